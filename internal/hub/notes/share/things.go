package share

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

type madeLink struct {
	event.Thing
	CreatedBy   string
	TokenSealed []byte
}

// linksMadeBy includes the links to notes in the trash and in deleted workspaces, which a restore would revive.
func linksMadeBy(tx *store.Tx, userID, workspaceID string) ([]madeLink, error) {
	return store.All[madeLink](tx, `SELECT 'public_links' AS kind, l.id, l.note_id, n.workspace_id,
			l.created_by, l.token_sealed
		FROM public_links l CROSS JOIN tree n
		WHERE l.created_by IN ({1}) AND n.id = l.note_id AND ($2 = '' OR n.workspace_id = $2)
			AND (l.expires_at IS NULL OR l.expires_at > $now)
		ORDER BY l.id`, identity.AndTheirKeys(userID), workspaceID)
}

// OnThingsListed adds the user's public links.
func OnThingsListed(tx *store.Tx, _ access.Actor, e event.ThingsListed) error {
	links, err := linksMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, l := range links {
		*e.Found = append(*e.Found, l.Thing)
	}
	return nil
}

// OnThingsSettled deletes the user's public links, or hands them over.
func (s *Service) OnThingsSettled(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	if e.Kind != event.PublicLinks {
		return nil
	}
	links, err := linksMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, l := range links {
		if !e.Covers(l.ID) {
			continue
		}
		if err := s.settleLink(tx, actor, e, l); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) settleLink(tx *store.Tx, actor access.Actor, e event.ThingsSettled, l madeLink) error {
	if e.HeirID == "" {
		if err := tx.Exec(`DELETE FROM public_links WHERE id = $1`, l.ID); err != nil {
			return err
		}
		n := event.Note{WorkspaceID: l.WorkspaceID, NoteID: l.NoteID}
		return tx.Emit(actor, event.PublicLinkDeleted{Note: n, LinkID: l.ID})
	}
	// The token is sealed under its creator's id, so it is sealed again for the heir.
	token, err := s.Key.Open(linkSealPurpose, l.CreatedBy, l.TokenSealed)
	if err != nil {
		return err
	}
	err = tx.Exec(`UPDATE public_links SET created_by = $2, token_sealed = $3 WHERE id = $1`,
		l.ID, e.HeirID, s.Key.Seal(linkSealPurpose, e.HeirID, token))
	if err != nil {
		return err
	}
	return tx.Emit(actor, e.HandedOver(l.Thing))
}

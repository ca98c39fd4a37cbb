package share

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

const linkSealPurpose = "public link"

var toPublish = access.Rights{Role: access.Viewer, Powers: access.Publish}

// NewLink publishes a note, with the notes below it that are not restricted.
type NewLink struct {
	Password  string    `json:"password,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero" doc:"Brought forward if the publisher's right to publish ends sooner."`
}

// PublicLink lets whoever holds it read.
type PublicLink struct {
	ID          string    `json:"id"`
	NoteID      string    `json:"note_id"`
	Token       string    `json:"token"`
	URL         string    `json:"url"`
	HasPassword bool      `json:"has_password"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
	LastUsedAt  time.Time `json:"last_used_at,omitzero" doc:"To within five minutes. Absent if nobody has used it."`
	CreatedBy   string    `json:"created_by"`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`

	TokenSealed []byte `json:"-"`
}

// Links lists a note's unexpired public links to those who may publish it.
func (s *Service) Links(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[PublicLink], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (none store.List[PublicLink], _ error) {
		if _, err := note.RequirePower(tx, actor, id, access.Publish); err != nil {
			return none, err
		}
		list, err := store.Paged[PublicLink](tx, page, "id", `SELECT id, note_id, token_sealed,
				password_hash IS NOT NULL AS has_password, expires_at, last_used_at,
				created_by, created_at, created_at AS updated_at
			FROM public_links WHERE note_id = $1 AND (expires_at IS NULL OR expires_at > $now)`, id)
		if err != nil {
			return none, err
		}
		for i := range list.Items {
			link := &list.Items[i]
			token, err := s.Key.Open(linkSealPurpose, link.CreatedBy, link.TokenSealed)
			if err != nil {
				return none, err
			}
			link.Token = string(token)
			link.URL = s.PublicURL + pagePath(link.Token)
		}
		return list, nil
	})
}

func pagePath(token string) string { return "/p/" + token }

// Publish makes a public link.
func (s *Service) Publish(ctx context.Context, actor access.Actor, id string, l NewLink) (PublicLink, error) {
	// Hashing a password is slow, so it happens outside the write, and only for somebody who may publish.
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		_, err := requirePublishable(tx, actor, id)
		return err
	})
	if err != nil {
		return PublicLink{}, err
	}
	passwordHash, err := s.hashPassword(ctx, l)
	if err != nil {
		return PublicLink{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (PublicLink, error) {
		n, err := requirePublishable(tx, actor, id)
		if err != nil {
			return PublicLink{}, err
		}
		return s.addLink(tx, actor, n, passwordHash, l.ExpiresAt)
	})
}

func (s *Service) hashPassword(ctx context.Context, l NewLink) (string, error) {
	if l.Password == "" {
		return "", nil
	}
	return s.Passwords.Hash(ctx, l.Password)
}

func requirePublishable(tx *store.Tx, actor access.Actor, id string) (note.Checked, error) {
	n, err := note.RequirePower(tx, actor, id, access.Publish)
	if err != nil {
		return note.Checked{}, err
	}
	if n.Trashed() {
		return note.Checked{}, note.ErrInTrash
	}
	if err := note.RequireWhereInherited(tx, actor, n, toPublish); err != nil {
		return note.Checked{}, err
	}
	return n, nil
}

func (s *Service) addLink(
	tx *store.Tx, actor access.Actor, n note.Checked, passwordHash string, expiresAt time.Time,
) (PublicLink, error) {
	if err := field.Future("expires_at", expiresAt, tx.Now); err != nil {
		return PublicLink{}, err
	}
	token := secret.NewToken()
	link := PublicLink{
		ID:          store.NewID(),
		NoteID:      n.ID,
		Token:       token,
		URL:         s.PublicURL + pagePath(token),
		HasPassword: passwordHash != "",
		ExpiresAt:   access.Within(n.Facts(), toPublish, tx.Now, expiresAt).UTC(),
		CreatedBy:   actor.UserID,
		CreatedAt:   tx.Now,
		UpdatedAt:   tx.Now,
	}
	sealed := s.Key.Seal(linkSealPurpose, actor.UserID, []byte(token))
	err := tx.Exec(`INSERT INTO public_links
			(id, note_id, token_hash, token_sealed, password_hash, expires_at, announce_at, created_by, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $6, $7, $now)`,
		link.ID, n.ID, secret.Hash(token), sealed, store.Null(passwordHash), link.ExpiresAt, actor.UserID)
	if err != nil {
		return PublicLink{}, err
	}
	return link, tx.Emit(actor, event.PublicLinkCreated{
		Note: n.Ref(), LinkID: link.ID, HasPassword: link.HasPassword, ExpiresAt: link.ExpiresAt,
	})
}

// Unpublish deletes one of a note's public links.
func (s *Service) Unpublish(ctx context.Context, actor access.Actor, id, linkID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		n, err := note.RequirePower(tx, actor, id, access.Publish)
		if err != nil {
			return err
		}
		return deleteLink(tx, actor, n, linkID)
	})
}

func deleteLink(tx *store.Tx, actor access.Actor, n note.Checked, linkID string) error {
	if err := n.RequirePower(access.Publish); err != nil {
		return err
	}
	_, err := store.Find[string](tx, "public link",
		`DELETE FROM public_links WHERE id = $1 AND note_id = $2 RETURNING id`, linkID, n.ID)
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.PublicLinkDeleted{Note: n.Ref(), LinkID: linkID})
}

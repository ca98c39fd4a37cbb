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

// NewLink publishes a note, with the notes below it that are not restricted.
type NewLink struct {
	Password  string    `json:"password,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero" doc:"Brought forward if the publisher's own admin role ends sooner."`
}

// PublicLink lets whoever holds it read.
type PublicLink struct {
	ID          string    `json:"id"`
	NoteID      string    `json:"note_id"`
	Token       string    `json:"token"`
	URL         string    `json:"url"`
	HasPassword bool      `json:"has_password"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
	CreatedBy   string    `json:"created_by"`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`

	TokenSealed []byte `json:"-"`
}

// Links lists a note's unexpired public links to its admins.
func (s *Service) Links(ctx context.Context, actor access.Actor, id string, page store.Page) (store.List[PublicLink], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (list store.List[PublicLink], err error) {
		if _, err := note.Require(tx, actor, id, access.Admin); err != nil {
			return list, err
		}
		list, err = store.Paged[PublicLink](tx, page, "id", `SELECT id, note_id, token_sealed, password_hash IS NOT NULL AS has_password, expires_at,
			created_by, created_at, created_at AS updated_at FROM public_links WHERE note_id = $1 AND (expires_at IS NULL OR expires_at > $now)`, id)
		for i, link := range list.Items {
			token, err := s.Key.Open(linkSealPurpose, link.CreatedBy, link.TokenSealed)
			if err != nil {
				return list, err
			}
			list.Items[i].Token, list.Items[i].URL = string(token), s.PublicURL+pagePath(string(token))
		}
		return list, err
	})
}

func pagePath(token string) string { return "/p/" + token }

// Publish makes a public link.
func (s *Service) Publish(ctx context.Context, actor access.Actor, id string, l NewLink) (PublicLink, error) {
	publishable := func(tx *store.Tx) (note.Checked, error) {
		n, err := note.Require(tx, actor, id, access.Admin)
		if err == nil && n.Trashed() {
			err = note.ErrInTrash
		}
		return n, err
	}
	var hash string
	_, err := store.Returning(ctx, s.DB.Read, publishable)
	if err == nil && l.Password != "" {
		hash, err = s.Passwords.Hash(ctx, l.Password)
	}
	if err != nil {
		return PublicLink{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (PublicLink, error) {
		n, err := publishable(tx)
		if err == nil {
			err = field.Future("expires_at", l.ExpiresAt, tx.Now)
		}
		if err != nil {
			return PublicLink{}, err
		}
		token := secret.NewToken()
		link := PublicLink{
			ID: store.NewID(), NoteID: id, Token: token, URL: s.PublicURL + pagePath(token), HasPassword: hash != "",
			ExpiresAt: access.Within(n.Facts(), tx.Now, l.ExpiresAt).UTC(), CreatedBy: actor.UserID, CreatedAt: tx.Now, UpdatedAt: tx.Now,
		}
		err = tx.Exec(`INSERT INTO public_links (id, note_id, token_hash, token_sealed, password_hash, expires_at, created_by, created_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $now)`,
			link.ID, id, secret.Hash(token), s.Key.Seal(linkSealPurpose, actor.UserID, []byte(token)), store.Null(hash), link.ExpiresAt, actor.UserID)
		if err == nil {
			err = note.Touch(tx, actor, n)
		}
		if err != nil {
			return link, err
		}
		return link, tx.Emit(actor, event.PublicLinkCreated{
			Note: n.Ref(), LinkID: link.ID, HasPassword: link.HasPassword, ExpiresAt: link.ExpiresAt,
		})
	})
}

// Unpublish deletes one of a note's public links.
func (s *Service) Unpublish(ctx context.Context, actor access.Actor, id, linkID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		n, err := note.Require(tx, actor, id, access.Admin)
		if err == nil {
			_, err = store.Find[string](tx, "public link", `DELETE FROM public_links WHERE id = $1 AND note_id = $2 RETURNING id`, linkID, id)
		}
		if err == nil {
			err = note.Touch(tx, actor, n)
		}
		if err != nil {
			return err
		}
		return tx.Emit(actor, event.PublicLinkDeleted{Note: n.Ref(), LinkID: linkID})
	})
}

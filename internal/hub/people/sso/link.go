package sso

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// LinkedProvider is a provider through which a user can sign in.
type LinkedProvider struct {
	ProviderID string    `json:"provider_id"`
	Name       string    `json:"name"`
	Enabled    bool      `json:"enabled"`
	Email      string    `json:"email,omitempty" doc:"The address that the provider last gave."`
	LastUsedAt time.Time `json:"last_used_at"`
	CreatedAt  time.Time `json:"created_at"`
	UpdatedAt  time.Time `json:"updated_at"`
}

// requireSelfOrHubAdmin returns a user to themselves, or to a hub admin.
func requireSelfOrHubAdmin(tx *store.Tx, actor access.Actor, userID string) (identity.User, error) {
	if userID != actor.UserID {
		if err := identity.RequireHubAdmin(tx, actor); err != nil {
			return identity.User{}, err
		}
	}
	return identity.LoadPerson(tx, userID)
}

// Links lists a user's providers to them or to a hub admin.
func (s *Service) Links(
	ctx context.Context, actor access.Actor, userID string, page store.Page,
) (store.List[LinkedProvider], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[LinkedProvider], error) {
		if _, err := requireSelfOrHubAdmin(tx, actor, userID); err != nil {
			return store.List[LinkedProvider]{}, err
		}
		return store.Paged[LinkedProvider](tx, page, "p.id", `SELECT l.provider_id, p.name, p.enabled, l.email,
				l.last_used_at, l.created_at, l.last_used_at AS updated_at
			FROM provider_links l JOIN providers p ON p.id = l.provider_id WHERE l.user_id = $1`, userID)
	})
}

// Unlink ends a link, and takes the user out of the provider's groups. Nobody can end their own last way to sign in.
func (s *Service) Unlink(ctx context.Context, actor access.Actor, userID, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, err := requireSelfOrHubAdmin(tx, actor, userID)
		if err != nil {
			return err
		}
		if err := identity.RequireRecent(tx, actor); err != nil {
			return err
		}
		_, err = store.Find[string](tx, "link",
			`DELETE FROM provider_links WHERE provider_id = $1 AND user_id = $2 RETURNING user_id`, id, userID)
		if err != nil {
			return err
		}
		if userID == actor.UserID {
			if err := s.Identity.CheckSignInRemains(tx, userID); err != nil {
				return err
			}
		}
		p, err := find(tx, id)
		if err != nil {
			return err
		}
		if err := s.setGroups(tx, actor, p, u, claims{}); err != nil {
			return err
		}
		unlinked := event.ProviderUnlinked{UserID: userID, ProviderID: id, ProviderName: p.Name}
		if err := tx.Emit(actor, unlinked); err != nil {
			return err
		}
		return s.Identity.Notify(tx, actor, u, p.Name+" was unlinked from your account.")
	})
}

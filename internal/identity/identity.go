// Package identity holds users, their passwords and their sessions.
package identity

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/audit"
	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/outbox"
	"github.com/felloe/felloe/internal/secret"
	"github.com/felloe/felloe/internal/setting"
	"github.com/felloe/felloe/internal/store"
)

// Service offers the operations on accounts.
type Service struct {
	DB        *store.DB
	Key       secret.Key
	Passwords *secret.Passwords
	Mailer    *outbox.Mailer
	Settings  setting.Store
	PublicURL string
	// AccessTTL and RefreshTTL are the lifetimes of an API client's two tokens.
	AccessTTL, RefreshTTL time.Duration
	Hooks                 Hooks
}

// Hook lets a higher package follow a change to a user, in the same transaction.
type Hook func(tx *store.Tx, actor access.Actor, u User) error

// Hooks are called with the user as they are after the change.
type Hooks struct {
	// Admitted gives somebody who has become an ordinary user, or was restored, what every such user has.
	Admitted Hook
	// Changed follows a change of name, status or rights.
	Changed Hook
	// Deleted ends what the user had, or refuses.
	Deleted Hook
	// Told shows the user a notice about their account in the app.
	Told func(tx *store.Tx, actor access.Actor, u User, notice string) error
}

// ErrSignedOut answers a credential that is missing, unknown or no longer good.
var ErrSignedOut = fault.Unauthenticated("unauthenticated", "You are not signed in, or your session has ended.")

// Acting returns the active user behind actor.
func Acting(tx *store.Tx, actor access.Actor) (User, error) {
	u, err := store.One[User](tx, selectUser+` WHERE id = $1`, actor.UserID)
	if err == nil && u.Status != Active {
		err = ErrSignedOut
	}
	return u, err
}

// Ordinary is Acting for what guests and service accounts may not do.
func Ordinary(tx *store.Tx, actor access.Actor) (User, error) {
	u, err := Acting(tx, actor)
	if err == nil && !u.Ordinary() {
		err = fault.Forbidden("guest_account", "A guest account cannot do this. A hub admin can make it an ordinary account.")
	}
	return u, err
}

// IsHubAdmin reports whether actor manages the hub. An API key never does.
func IsHubAdmin(tx *store.Tx, actor access.Actor) (bool, error) {
	if actor.Operator {
		return true, nil
	}
	u, err := Acting(tx, actor)
	return err == nil && u.IsAdmin && actor.Key == nil, err
}

// RequireHubAdmin refuses everybody else.
func RequireHubAdmin(tx *store.Tx, actor access.Actor) error {
	admin, err := IsHubAdmin(tx, actor)
	if err == nil && !admin {
		err = fault.Forbidden("forbidden", "Only a hub admin can do this.")
	}
	return err
}

// AsHubAdmin runs fn in a transaction that has found actor to be a hub admin.
func AsHubAdmin[T any](ctx context.Context, run func(context.Context, func(*store.Tx) error) error, actor access.Actor, fn func(*store.Tx) (T, error)) (T, error) {
	return store.Returning(ctx, run, func(tx *store.Tx) (none T, _ error) {
		if err := RequireHubAdmin(tx, actor); err != nil {
			return none, err
		}
		return fn(tx)
	})
}

// HubSettings returns the hub's settings to a hub admin.
func (s *Service) HubSettings(ctx context.Context, actor access.Actor) (setting.Values, error) {
	return AsHubAdmin(ctx, s.DB.Read, actor, s.Settings.Load)
}

// ChangeHubSettings applies a hub admin's change.
func (s *Service) ChangeHubSettings(ctx context.Context, actor access.Actor, change setting.Change) (setting.Values, error) {
	return AsHubAdmin(ctx, s.DB.Write, actor, func(tx *store.Tx) (setting.Values, error) {
		if err := s.Settings.Save(tx, change); err != nil {
			return setting.Values{}, err
		}
		if err := audit.Record(tx, actor, "settings.changed", audit.Target{Type: "hub"}, "settings", change); err != nil {
			return setting.Values{}, err
		}
		return s.Settings.Load(tx)
	})
}

// Audit returns the whole hub's log to a hub admin. The first page of an export is itself recorded.
func (s *Service) Audit(ctx context.Context, actor access.Actor, f audit.Filter, page store.Page, export bool) (store.List[audit.Entry], error) {
	if export && page.Cursor == "" {
		_, err := AsHubAdmin(ctx, s.DB.Write, actor, func(tx *store.Tx) (bool, error) {
			return true, audit.Record(tx, actor, "audit.exported", audit.Target{Type: "hub"})
		})
		if err != nil {
			return store.List[audit.Entry]{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[audit.Entry], error) {
		return audit.List(tx, audit.Scope{}, f, page)
	})
}

// Prune deletes the sessions and tokens that have expired.
func Prune(tx *store.Tx) error {
	return tx.ExecAll([]string{
		`DELETE FROM sessions WHERE expires_at <= $now`,
		`DELETE FROM refresh_tokens WHERE expires_at <= $now`,
		`DELETE FROM device_requests WHERE expires_at <= $now`,
		// A ticket stays a while, so that its link can say that it has expired.
		`DELETE FROM tickets WHERE expires_at <= $1`,
	}, tx.Now.Add(-7*24*time.Hour))
}

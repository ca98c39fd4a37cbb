// Package identity holds users, their passwords, second factors and sessions.
package identity

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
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
	// Redis, if there is one, holds refresh tokens and the list of revoked access tokens.
	Redis *cluster.Redis

	signed signatures
}

// ErrSignedOut answers a credential that is missing, unknown or no longer good.
var ErrSignedOut = fault.Unauthenticated("unauthenticated", "You are not signed in, or your session has ended.")

// ErrProviderOff ends a sign-in whose provider was switched off or unlinked on the way.
var ErrProviderOff = fault.Forbidden("provider_disabled", "This way of signing in has been switched off.")

// Acting returns the active user behind actor.
func Acting(tx *store.Tx, actor access.Actor) (User, error) {
	u, err := store.One[User](tx, selectUser+` WHERE id = $1`, actor.UserID)
	if err == nil && u.Status != Active {
		err = ErrSignedOut
	}
	return u, err
}

// RequireOrdinary is Acting for what guests and service accounts may not do.
func RequireOrdinary(tx *store.Tx, actor access.Actor) (User, error) {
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
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (setting.Values, error) {
		if err := checkPolicy(tx, actor, change); err != nil {
			return setting.Values{}, err
		}
		if err := s.Settings.Save(tx, change); err != nil {
			return setting.Values{}, err
		}
		if err := tx.Emit(actor, event.SettingsChanged{Settings: change}); err != nil {
			return setting.Values{}, err
		}
		return s.Settings.Load(tx)
	})
}

// checkPolicy refuses to switch on what would shut people out.
func checkPolicy(tx *store.Tx, actor access.Actor, change setting.Change) error {
	if field.Or(change.SSOOnly, false) {
		if ready, err := tx.Exists(`SELECT 1 FROM providers WHERE enabled`); !ready {
			return cmp.Or(err, fault.Conflict("no_provider", "SSO only needs a provider that is switched on."))
		}
	}
	if !field.Or(change.RequireSecondFactor, false) {
		return nil
	}
	if u, err := Acting(tx, actor); !u.MFAEnabled {
		return cmp.Or(err, fault.Conflict("no_second_factor", "Set up a second factor for yourself before you require one."))
	}
	// Open sockets look at their sessions again.
	lacking, err := store.All[string](tx, `SELECT DISTINCT s.user_id FROM sessions s JOIN users u ON u.id = s.user_id WHERE NOT u.mfa_enabled`)
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.SessionsInvalidated{UserIDs: lacking})
}

// Audit returns the whole hub's log to a hub admin. The first page of an export is itself recorded.
func (s *Service) Audit(ctx context.Context, actor access.Actor, f audit.Filter, page store.Page, export bool) (store.List[audit.Entry], error) {
	if export && page.Cursor == "" {
		_, err := AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (bool, error) {
			return true, tx.Emit(actor, event.AuditExported{})
		})
		if err != nil {
			return store.List[audit.Entry]{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[audit.Entry], error) {
		return audit.List(tx, audit.Scope{}, f, page)
	})
}

// Prune deletes the sessions, tokens and sign-ups that have expired.
func Prune(tx *store.Tx) error {
	if err := abandonSignUps(tx, access.Actor{}, `created_at <= $1`, tx.Now.Add(-pendingFor)); err != nil {
		return err
	}
	return tx.ExecAll([]string{
		`DELETE FROM sessions WHERE expires_at <= $now`,
		`DELETE FROM refresh_tokens WHERE expires_at <= $now`,
		`DELETE FROM device_requests WHERE expires_at <= $now`,
		`DELETE FROM spent WHERE expires_at <= $now`,
		// A ticket stays a while, so that its link can say that it has expired.
		`DELETE FROM tickets WHERE expires_at <= $1`,
	}, tx.Now.Add(-7*24*time.Hour))
}

package identity

import (
	"context"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// IsHubAdmin reports whether actor manages the hub. An API key never does.
func IsHubAdmin(tx *store.Tx, actor access.Actor) (bool, error) {
	if actor.Operator {
		return true, nil
	}
	u, err := Acting(tx, actor)
	if err != nil {
		return false, err
	}
	return u.IsAdmin && actor.Key == nil, nil
}

// RequireHubAdmin refuses an actor who does not manage the hub.
func RequireHubAdmin(tx *store.Tx, actor access.Actor) error {
	admin, err := IsHubAdmin(tx, actor)
	if err != nil {
		return err
	}
	if !admin {
		return fault.Forbidden("forbidden", "Only a hub admin can do this.")
	}
	return nil
}

// AsHubAdmin runs fn in a transaction that has found actor to be a hub admin.
func AsHubAdmin[T any](
	ctx context.Context, run store.Runner, actor access.Actor, fn func(*store.Tx) (T, error),
) (T, error) {
	return store.Returning(ctx, run, func(tx *store.Tx) (T, error) {
		if err := RequireHubAdmin(tx, actor); err != nil {
			var zero T
			return zero, err
		}
		return fn(tx)
	})
}

// HubSettings returns the hub's settings to a hub admin.
func (s *Service) HubSettings(ctx context.Context, actor access.Actor) (setting.Values, error) {
	return AsHubAdmin(ctx, s.DB.Read, actor, s.Settings.Load)
}

// ChangeHubSettings applies a hub admin's change.
func (s *Service) ChangeHubSettings(
	ctx context.Context, actor access.Actor, change setting.Change,
) (setting.Values, error) {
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

// checkPolicy refuses to switch on a setting that would shut people out. When a second factor becomes required,
// it also makes the open sockets of users who have none check their sessions again.
func checkPolicy(tx *store.Tx, actor access.Actor, change setting.Change) error {
	for _, domain := range field.Or(change.SignupDomains, nil) {
		if !strings.Contains(domain, ".") {
			return fault.Invalid("invalid_domain", "%q is not a domain like example.com.", field.Clip(domain, 254))
		}
	}
	if field.Or(change.SSOOnly, false) {
		hasProvider, err := tx.Exists(`SELECT 1 FROM providers WHERE enabled`)
		if err != nil {
			return err
		}
		if !hasProvider {
			return fault.Conflict("no_provider", "SSO only needs a provider that is switched on.")
		}
	}
	if !field.Or(change.RequireSecondFactor, false) {
		return nil
	}
	u, err := Acting(tx, actor)
	if err != nil {
		return err
	}
	if !u.MFAEnabled {
		return fault.Conflict("no_second_factor", "Set up a second factor for yourself before you require one.")
	}
	withoutFactor, err := store.All[string](tx, `SELECT DISTINCT s.user_id
		FROM sessions s JOIN users u ON u.id = s.user_id
		WHERE NOT u.mfa_enabled`)
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.SessionsInvalidated{UserIDs: withoutFactor})
}

// Audit returns the whole hub's log to a hub admin. The first page of an export is itself recorded.
func (s *Service) Audit(
	ctx context.Context, actor access.Actor, f audit.Filter, page store.Page, export bool,
) (store.List[audit.Entry], error) {
	if export && page.Cursor == "" {
		err := s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
			if err := RequireHubAdmin(tx, actor); err != nil {
				return err
			}
			return tx.Emit(actor, event.AuditExported{})
		})
		if err != nil {
			return store.List[audit.Entry]{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[audit.Entry], error) {
		return audit.List(tx, audit.Scope{}, f, page)
	})
}

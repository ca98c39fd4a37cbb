package identity

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// NewUser is an account that a hub admin creates. Its address counts as verified.
type NewUser struct {
	Username string `json:"username,omitempty" doc:"Made from the email if absent."`
	Password string `json:"password,omitempty" doc:"Without one, the user is mailed a link to choose it, or can be handed a reset link."`
	Email    string `json:"email,omitempty"`
	Name     string `json:"name,omitempty"`
	IsAdmin  bool   `json:"is_admin,omitempty"`
	IsGuest  bool   `json:"is_guest,omitempty"`
}

// UserChange is what a hub admin may change about anybody.
type UserChange struct {
	ProfileChange
	Password      *string `json:"password,omitempty" doc:"Ends the user's sessions; they are told."`
	Status        *string `json:"status,omitempty" enum:"active,disabled"`
	IsAdmin       *bool   `json:"is_admin,omitempty"`
	IsGuest       *bool   `json:"is_guest,omitempty" doc:"A guest can become an ordinary user, but not the reverse."`
	EmailVerified *bool   `json:"email_verified,omitempty"`
	Unlock        bool    `json:"unlock,omitempty" doc:"Ends a lockout."`
}

// hashAsHubAdmin does the slow hashing outside the write, and only for somebody who may ask for it.
func (s *Service) hashAsHubAdmin(ctx context.Context, actor access.Actor, password string) (string, error) {
	if err := s.DB.Read(ctx, func(tx *store.Tx) error { return RequireHubAdmin(tx, actor) }); err != nil {
		return "", err
	}
	return s.Passwords.Hash(ctx, password)
}

// CreateUser creates an account for a hub admin.
func (s *Service) CreateUser(ctx context.Context, actor access.Actor, n NewUser) (User, error) {
	var hash string
	if n.Password != "" {
		var err error
		if hash, err = s.hashAsHubAdmin(ctx, actor, n.Password); err != nil {
			return User{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		first, err := Empty(tx)
		if err != nil {
			return User{}, err
		}
		if err := CheckEmailUnused(tx, n.Email); err != nil {
			return User{}, err
		}
		u, err := s.Add(tx, actor, User{
			Username:      n.Username,
			Name:          n.Name,
			Email:         n.Email,
			EmailVerified: true,
			IsAdmin:       n.IsAdmin || first,
			IsGuest:       n.IsGuest,
		}, hash)
		if err != nil {
			return User{}, err
		}
		if u.HasPassword {
			return u, nil
		}
		return u, s.welcome(tx, u)
	})
}

// ChangeUser applies a hub admin's change.
func (s *Service) ChangeUser(ctx context.Context, actor access.Actor, id string, c UserChange) (User, error) {
	var hash string
	if c.Password != nil {
		var err error
		if hash, err = s.hashAsHubAdmin(ctx, actor, *c.Password); err != nil {
			return User{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		before, err := LoadPerson(tx, id)
		if err != nil {
			return User{}, err
		}
		u := c.apply(before)
		emailChanged := u.Email != before.Email
		if id == actor.UserID && (hash != "" || emailChanged) {
			if err := RequireRecent(tx, actor); err != nil {
				return User{}, err
			}
		}
		// A pending account does not hold its address, so approving it is a claim too.
		if emailChanged || (before.Status == Pending && field.Or(c.Status, Pending) == Active) {
			if err := CheckEmailUnused(tx, u.Email); err != nil {
				return User{}, err
			}
		}
		if hash != "" {
			if err := s.setPasswordAsHubAdmin(tx, actor, before, hash); err != nil {
				return User{}, err
			}
		}
		if c.Unlock {
			if err := endLockouts(tx, actor, id); err != nil {
				return User{}, err
			}
		}
		u.EmailVerified = field.Or(c.EmailVerified, u.EmailVerified || emailChanged)
		u.Status = field.Or(c.Status, u.Status)
		u.IsAdmin = field.Or(c.IsAdmin, u.IsAdmin)
		u.IsGuest = field.Or(c.IsGuest, u.IsGuest)
		if _, err := s.Save(tx, actor, before, u); err != nil {
			return User{}, err
		}
		if emailChanged && hash == "" && u.neverUsed() && u.Status == Active {
			if err := s.welcomeAgain(tx, u); err != nil {
				return User{}, err
			}
		}
		return Load(tx, id)
	})
}

// endLockouts forgets a user's wrong passwords and wrong second factors.
func endLockouts(tx *store.Tx, actor access.Actor, userID string) error {
	if err := unlock(tx, userID); err != nil {
		return err
	}
	if err := wrongFactors.Reset(tx, userID); err != nil {
		return err
	}
	return tx.Emit(actor, event.UserUnlocked{UserID: userID})
}

// DeleteUser deletes the actor's own account or, for a hub admin, anybody's.
func (s *Service) DeleteUser(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if id != actor.UserID {
			if err := RequireHubAdmin(tx, actor); err != nil {
				return err
			}
		}
		u, err := LoadPerson(tx, id)
		if err != nil {
			return err
		}
		return s.Remove(tx, actor, u, false)
	})
}

// Remove marks an account as deleted. The row stays, as the author of what the user wrote.
// The address is free again, but the username is not.
func (s *Service) Remove(tx *store.Tx, actor access.Actor, u User, offboarded bool) error {
	err := tx.Exec(`UPDATE users SET status = 'disabled', is_admin = FALSE, email_key = NULL,
			deleted_at = $now, deleted_by = $2, updated_at = $now
		WHERE id = $1`, u.ID, store.Null(actor.UserID))
	if err != nil {
		return err
	}
	if err := checkAdminRemains(tx, u); err != nil {
		return err
	}
	if err := endSessions(tx, actor, u.ID, ""); err != nil {
		return err
	}
	if err := dropTickets(tx, u.ID); err != nil {
		return err
	}
	return tx.Emit(actor, event.UserDeleted{User: u.forEvent(), Offboarded: offboarded})
}

// RestoreUser brings a deleted account back, with its personal notes unless they have been purged.
func (s *Service) RestoreUser(ctx context.Context, actor access.Actor, id string) (User, error) {
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		u, err := store.Find[User](tx, "deleted user",
			selectUser+` WHERE id = $1 AND type = 'user' AND deleted_at IS NOT NULL`, id)
		if err != nil {
			return User{}, err
		}
		u.assignPersonalWorkspace() // an account that was deleted while pending has none yet
		err = tx.ExecAll([]string{
			`UPDATE users SET email = NULL, email_verified = FALSE
				WHERE id = $1 AND EXISTS (SELECT 1 FROM users other WHERE other.email_key = $2)`,
			`UPDATE users SET status = 'active', email_key = email, personal_workspace_id = $3,
				deleted_at = NULL, deleted_by = NULL, updated_at = $now WHERE id = $1`,
		}, id, u.Email, store.Null(u.PersonalWorkspaceID))
		if err != nil {
			return User{}, err
		}
		if u.Ordinary() {
			if err := tx.Emit(actor, event.UserBecameOrdinary{User: u.forEvent()}); err != nil {
				return User{}, err
			}
		}
		if err := tx.Emit(actor, event.UserRestored{UserID: id}); err != nil {
			return User{}, err
		}
		return Load(tx, id)
	})
}

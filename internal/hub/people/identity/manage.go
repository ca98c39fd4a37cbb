package identity

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

// NewUser is an account that a hub admin creates. Its address counts as proved.
type NewUser struct {
	Username string `json:"username,omitempty" doc:"Made from the email if absent."`
	Password string `json:"password,omitempty" doc:"Without one, hand the user a reset link."`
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

// UserFilter narrows the list of users. Only Query applies for those who are not hub admins.
type UserFilter struct {
	Query   string `query:"q" doc:"Part of a username or name; for hub admins, of an address too."`
	Status  string `query:"status" enum:"pending,active,disabled"`
	Type    string `query:"type" enum:"user,service_account" doc:"user by default."`
	Deleted bool   `query:"deleted"`
}

// Listed is a user in full for a hub admin, and otherwise only the Person.
type Listed struct {
	User
	Full bool
}

// MarshalJSON leaves out what the caller may not see.
func (l Listed) MarshalJSON() ([]byte, error) {
	if l.Full {
		return json.Marshal(l.User)
	}
	return json.Marshal(Person{l.ID, l.Username, l.Name})
}

// Users lists accounts for a hub admin, and the directory for an ordinary user.
func (s *Service) Users(ctx context.Context, actor access.Actor, f UserFilter, page store.Page) (store.List[Listed], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (list store.List[Listed], _ error) {
		admin, err := directoryReader(tx, actor)
		if err != nil {
			return list, err
		}
		where := ` WHERE type = 'user' AND status = 'active' AND NOT is_guest AND name_key LIKE $1 ESCAPE '\'`
		if admin {
			where = ` WHERE type = COALESCE($2, 'user') AND status = COALESCE($3, status) AND (deleted_at IS NOT NULL) = $4
				AND (name_key LIKE $1 ESCAPE '\' OR email LIKE $1 ESCAPE '\')`
		}
		list, err = store.Paged[Listed](tx, page, "username_key", selectUser+where,
			"%"+store.Literally(words.Fold(f.Query))+"%", store.Null(f.Type), store.Null(f.Status), f.Deleted)
		for i := range list.Items {
			list.Items[i].Full = admin
		}
		return list, err
	})
}

// User returns one entry of Users.
func (s *Service) User(ctx context.Context, actor access.Actor, id string) (Listed, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Listed, error) {
		admin, err := directoryReader(tx, actor)
		if err != nil {
			return Listed{}, err
		}
		u, err := Load(tx, id)
		if err == nil && !admin && (!u.Ordinary() || u.Status != Active) {
			err = fault.NotFound("user")
		}
		return Listed{u, admin}, err
	})
}

func directoryReader(tx *store.Tx, actor access.Actor) (admin bool, err error) {
	if admin, err = IsHubAdmin(tx, actor); err == nil && !admin {
		_, err = RequireOrdinary(tx, actor)
	}
	return admin, err
}

// hashAsHubAdmin does the slow hashing outside the write, and only for somebody who may ask for it.
func (s *Service) hashAsHubAdmin(ctx context.Context, actor access.Actor, password string) (string, error) {
	if err := s.DB.Read(ctx, func(tx *store.Tx) error { return RequireHubAdmin(tx, actor) }); err != nil {
		return "", err
	}
	return s.Passwords.Hash(ctx, password)
}

// CreateUser creates an account for a hub admin.
func (s *Service) CreateUser(ctx context.Context, actor access.Actor, n NewUser) (_ User, err error) {
	var hash string
	if n.Password != "" {
		if hash, err = s.hashAsHubAdmin(ctx, actor, n.Password); err != nil {
			return User{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		first, err := Empty(tx)
		if err != nil {
			return User{}, err
		}
		return s.Add(tx, actor, User{
			Username: n.Username, Name: n.Name, Email: n.Email, EmailVerified: true, IsAdmin: n.IsAdmin || first, IsGuest: n.IsGuest,
		}, hash)
	})
}

// ChangeUser applies a hub admin's change.
func (s *Service) ChangeUser(ctx context.Context, actor access.Actor, id string, c UserChange) (_ User, err error) {
	var hash string
	if c.Password != nil {
		if hash, err = s.hashAsHubAdmin(ctx, actor, *c.Password); err != nil {
			return User{}, err
		}
	}
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		before, err := LoadPerson(tx, id)
		if err == nil && id == actor.UserID && (hash != "" || c.apply(before).Email != before.Email) {
			err = RequireRecent(tx, actor)
		}
		if err == nil && hash != "" {
			err = s.setPasswordFor(tx, actor, before, hash)
		}
		if err == nil && c.Unlock {
			if err = cmp.Or(unlock(tx, id), wrongFactors.Reset(tx, id)); err == nil {
				err = tx.Emit(actor, event.UserUnlocked{UserID: id})
			}
		}
		if err != nil {
			return before, err
		}
		u := c.apply(before)
		u.EmailVerified = field.Or(c.EmailVerified, u.EmailVerified || u.Email != before.Email)
		u.Status, u.IsAdmin, u.IsGuest = field.Or(c.Status, u.Status), field.Or(c.IsAdmin, u.IsAdmin), field.Or(c.IsGuest, u.IsGuest)
		if _, err := s.Save(tx, actor, before, u); err != nil {
			return u, err
		}
		return Load(tx, id)
	})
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
		return s.Remove(tx, actor, u)
	})
}

// Remove deletes softly: the row stays, as the author of what they wrote. The address is free again, the username is not.
func (s *Service) Remove(tx *store.Tx, actor access.Actor, u User) error {
	err := tx.Exec(`UPDATE users SET status = 'disabled', is_admin = FALSE, email_key = NULL, deleted_at = $now, deleted_by = $2, updated_at = $now
		WHERE id = $1`, u.ID, store.Null(actor.UserID))
	if err == nil {
		err = keepAnAdmin(tx, u)
	}
	if err == nil {
		err = endSessions(tx, actor, u.ID, "")
	}
	if err == nil {
		err = dropTickets(tx, u.ID)
	}
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.UserDeleted{User: u.state()})
}

// RestoreUser brings a deleted account back, with its personal notes unless they have been purged.
func (s *Service) RestoreUser(ctx context.Context, actor access.Actor, id string) (User, error) {
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		u, err := store.Find[User](tx, "deleted user", selectUser+` WHERE id = $1 AND type = 'user' AND deleted_at IS NOT NULL`, id)
		if err != nil {
			return u, err
		}
		u.admit() // one that was deleted while pending has no workspace yet
		err = tx.ExecAll([]string{
			`UPDATE users SET email = NULL, email_verified = FALSE WHERE id = $1 AND EXISTS (SELECT 1 FROM users other WHERE other.email_key = $2)`,
			`UPDATE users SET status = 'active', email_key = email, personal_workspace_id = $3, deleted_at = NULL, deleted_by = NULL, updated_at = $now WHERE id = $1`,
		}, id, u.Email, store.Null(u.PersonalWorkspaceID))
		if err == nil && u.Ordinary() {
			err = tx.Emit(actor, event.UserBecameOrdinary{User: u.state()})
		}
		if err == nil {
			err = tx.Emit(actor, event.UserRestored{UserID: id})
		}
		if err != nil {
			return u, err
		}
		return Load(tx, id)
	})
}

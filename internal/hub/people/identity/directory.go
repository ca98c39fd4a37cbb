package identity

import (
	"context"
	"encoding/json"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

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
func (s *Service) Users(
	ctx context.Context, actor access.Actor, f UserFilter, page store.Page,
) (store.List[Listed], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Listed], error) {
		admin, err := requireDirectoryAccess(tx, actor)
		if err != nil {
			return store.List[Listed]{}, err
		}
		where := ` WHERE type = 'user' AND status = 'active' AND NOT is_guest AND name_key LIKE $1 ESCAPE '\'`
		if admin {
			where = ` WHERE type = COALESCE($2, 'user') AND status = COALESCE($3, status)
				AND (deleted_at IS NOT NULL) = $4
				AND (name_key LIKE $1 ESCAPE '\' OR email LIKE $1 ESCAPE '\')`
		}
		pattern := "%" + store.Literally(words.Fold(f.Query)) + "%"
		list, err := store.Paged[Listed](tx, page, "username_key", selectUser+where,
			pattern, store.Null(f.Type), store.Null(f.Status), f.Deleted)
		if err != nil {
			return store.List[Listed]{}, err
		}
		for i := range list.Items {
			list.Items[i].Full = admin
		}
		return list, nil
	})
}

// User returns one entry of Users.
func (s *Service) User(ctx context.Context, actor access.Actor, id string) (Listed, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Listed, error) {
		admin, err := requireDirectoryAccess(tx, actor)
		if err != nil {
			return Listed{}, err
		}
		u, err := Load(tx, id)
		if err != nil {
			return Listed{}, err
		}
		inDirectory := u.Ordinary() && u.Status == Active
		if !admin && !inDirectory {
			return Listed{}, fault.NotFound("user")
		}
		return Listed{User: u, Full: admin}, nil
	})
}

// requireDirectoryAccess lets hub admins and ordinary users pass, and reports whether actor is a hub admin.
func requireDirectoryAccess(tx *store.Tx, actor access.Actor) (bool, error) {
	admin, err := IsHubAdmin(tx, actor)
	if err != nil {
		return false, err
	}
	if admin {
		return true, nil
	}
	_, err = RequireOrdinary(tx, actor)
	return false, err
}

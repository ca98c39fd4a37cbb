package workspace

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// NewRole is a rung below admin with some of an admin's powers.
type NewRole struct {
	Name   string        `json:"name"`
	Base   access.Role   `json:"base" doc:"From viewer to editor."`
	Powers access.Powers `json:"powers,omitempty"`
}

// CustomRole is a stored NewRole.
type CustomRole struct {
	ID          string        `json:"id"`
	WorkspaceID string        `json:"workspace_id"`
	Name        string        `json:"name"`
	Base        access.Role   `json:"base"`
	Powers      access.Powers `json:"powers"`
	MemberCount int           `json:"member_count" doc:"How many members were given it."`
	CreatedAt   time.Time     `json:"created_at"`
	UpdatedAt   time.Time     `json:"updated_at"`
}

// RoleChange alters a custom role, for all who hold it.
type RoleChange struct {
	Name   *string        `json:"name,omitempty"`
	Base   *access.Role   `json:"base,omitempty"`
	Powers *access.Powers `json:"powers,omitempty"`
}

const selectRole = `SELECT r.id, r.workspace_id, r.name, r.base, r.powers, r.created_at, r.updated_at,
		(SELECT COUNT(*) FROM members m JOIN users u ON u.id = m.user_id
			WHERE m.workspace_id = r.workspace_id AND m.custom_role_id = r.id AND u.type = 'user') AS member_count
	FROM custom_roles r WHERE r.workspace_id = $1`

func (r CustomRole) rights() access.Rights { return access.Rights{Role: r.Base, Powers: r.Powers} }

func (r CustomRole) emitSaved(tx *store.Tx, actor access.Actor, change event.Change) error {
	return tx.Emit(actor, event.CustomRoleSaved{
		WorkspaceID: r.WorkspaceID, RoleID: r.ID, Name: r.Name, Change: change, Rights: r.rights(),
	})
}

// Roles lists a workspace's custom roles to any of its members.
func (s *Service) Roles(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[CustomRole], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[CustomRole], error) {
		if _, err := Require(tx, actor, id, access.Viewer); err != nil {
			return store.List[CustomRole]{}, err
		}
		return store.Paged[CustomRole](tx, page, "r.name_key", selectRole, id)
	})
}

// CreateRole adds a custom role.
func (s *Service) CreateRole(ctx context.Context, actor access.Actor, id string, n NewRole) (CustomRole, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (CustomRole, error) {
		if _, err := Require(tx, actor, id, access.Admin); err != nil {
			return CustomRole{}, err
		}
		r := CustomRole{ID: store.NewID(), WorkspaceID: id, Name: n.Name, Base: n.Base, Powers: n.Powers}
		return saveRole(tx, actor, r, event.Created)
	})
}

// UpdateRole changes a custom role. Its holders have the new rights from their next request on.
func (s *Service) UpdateRole(
	ctx context.Context, actor access.Actor, id, roleID string, c RoleChange,
) (CustomRole, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (CustomRole, error) {
		before, err := requireRole(tx, actor, id, roleID)
		if err != nil {
			return CustomRole{}, err
		}
		r := before
		r.Name = field.Or(c.Name, r.Name)
		r.Base = field.Or(c.Base, r.Base)
		r.Powers = field.Or(c.Powers, r.Powers)
		if r, err = saveRole(tx, actor, r, event.Updated); err != nil {
			return CustomRole{}, err
		}
		if r.rights() == before.rights() {
			return r, nil
		}
		return r, s.redefine(tx, actor, r, Assignment{r.Base, r.Powers, r.ID, r.Name})
	})
}

// DeleteRole removes a custom role. Its holders keep its base, without its powers.
func (s *Service) DeleteRole(ctx context.Context, actor access.Actor, id, roleID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		r, err := requireRole(tx, actor, id, roleID)
		if err != nil {
			return err
		}
		if err := s.redefine(tx, actor, r, Plain(r.Base)); err != nil {
			return err
		}
		if err := tx.Exec(`DELETE FROM custom_roles WHERE id = $1`, roleID); err != nil {
			return err
		}
		return r.emitSaved(tx, actor, event.Deleted)
	})
}

func requireRole(tx *store.Tx, actor access.Actor, id, roleID string) (CustomRole, error) {
	if _, err := Require(tx, actor, id, access.Admin); err != nil {
		return CustomRole{}, err
	}
	return store.Find[CustomRole](tx, "role", selectRole+` AND r.id = $2`, id, roleID)
}

func saveRole(tx *store.Tx, actor access.Actor, r CustomRole, change event.Change) (_ CustomRole, err error) {
	if r.Name, err = field.Name("name", r.Name, 50); err != nil {
		return CustomRole{}, err
	}
	if r.Base < access.Viewer || r.Base > access.Editor {
		return CustomRole{}, fault.Invalid("invalid_base", "The base must be viewer, commenter, suggester or editor.")
	}
	key := field.Key(r.Name)
	taken, err := tx.Exists(`SELECT 1 FROM custom_roles WHERE workspace_id = $1 AND name_key = $2 AND id <> $3`,
		r.WorkspaceID, key, r.ID)
	if err != nil {
		return CustomRole{}, err
	}
	if taken || slices.Contains(access.RoleNames, key) {
		return CustomRole{}, fault.Conflict("name_taken", "There is a role named %s already.", r.Name)
	}
	err = tx.Exec(`INSERT INTO custom_roles (id, workspace_id, name, name_key, base, powers, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $now, $now)
		ON CONFLICT (id) DO UPDATE SET name = $3, name_key = $4, base = $5, powers = $6, updated_at = $now`,
		r.ID, r.WorkspaceID, r.Name, key, r.Base, r.Powers)
	if err != nil {
		return CustomRole{}, err
	}
	if err := r.emitSaved(tx, actor, change); err != nil {
		return CustomRole{}, err
	}
	return store.One[CustomRole](tx, selectRole+` AND r.id = $2`, r.WorkspaceID, r.ID)
}

// redefine gives everybody and everything that holds r another assignment.
func (s *Service) redefine(tx *store.Tx, actor access.Actor, r CustomRole, to Assignment) error {
	holders, err := store.All[string](tx, `SELECT m.user_id FROM members m JOIN users u ON u.id = m.user_id
		WHERE m.workspace_id = $1 AND m.custom_role_id = $2 AND u.type = 'user'`, r.WorkspaceID, r.ID)
	if err != nil {
		return err
	}
	for _, userID := range holders {
		if err := s.Assign(tx, actor, r.WorkspaceID, userID, to, ""); err != nil {
			return err
		}
	}
	groups, err := store.All[string](tx, `UPDATE group_ties SET role = $2, powers = $3, custom_role_id = $4
		WHERE custom_role_id = $1 RETURNING group_id`, r.ID, to.Role, to.Powers, store.Null(to.CustomRoleID))
	if err != nil {
		return err
	}
	for _, groupID := range groups {
		if err := s.applyTiesToGroup(tx, actor, r.WorkspaceID, groupID); err != nil {
			return err
		}
	}
	return tx.Emit(actor, event.CustomRoleRedefined{
		WorkspaceID: r.WorkspaceID, RoleID: r.ID, KeptID: to.CustomRoleID, Rights: to.Rights(),
	})
}

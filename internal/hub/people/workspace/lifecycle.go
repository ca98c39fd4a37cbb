package workspace

import (
	"context"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// UndoPeriod is how long a deleted workspace can be restored.
const UndoPeriod = 30 * 24 * time.Hour

// Delete ends everybody's access to a team workspace, and its invites and keys.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if _, err := RequireTeam(tx, actor, id, access.Owner); err != nil {
			return err
		}
		return s.markDeleted(tx, actor, id)
	})
}

func (s *Service) markDeleted(tx *store.Tx, actor access.Actor, id string) error {
	if err := tx.Exec(`UPDATE workspaces SET deleted_at = $now, updated_at = $now WHERE id = $1`, id); err != nil {
		return err
	}
	if err := s.Hooks.Deleted(tx, actor, id); err != nil {
		return err
	}
	tx.Announce(id)
	return audit.Record(tx, actor, "workspace.deleted", audit.Workspace(id))
}

// Restore undoes Delete for the owner. Members and grants return; invites and keys do not.
func (s *Service) Restore(ctx context.Context, actor access.Actor, id string) (Workspace, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Workspace, error) {
		n, err := tx.Affect(`UPDATE workspaces SET deleted_at = NULL, updated_at = $now WHERE id = $1 AND owner_id = $2 AND deleted_at > $3`,
			id, actor.UserID, tx.Now.Add(-UndoPeriod))
		if err == nil && n > 0 {
			err = announceReturn(tx, id)
		}
		if err == nil && n > 0 {
			err = audit.Record(tx, actor, "workspace.restored", audit.Workspace(id))
		}
		if err != nil {
			return Workspace{}, err
		}
		return Require(tx, actor, id, access.Owner)
	})
}

// announceReturn reaches the sockets that stopped following a workspace when it was deleted.
func announceReturn(tx *store.Tx, id string) error {
	topics, err := store.All[string](tx, `SELECT user_id FROM members WHERE workspace_id = $1
		UNION SELECT COALESCE(user_id, group_id, workspace_id) FROM grants WHERE workspace_id = $1`, id)
	tx.Announce(topics...)
	return err
}

// Purge erases the workspaces whose undo period is over. The audit log stays, and a row that names it.
func (s *Service) Purge(ctx context.Context) error {
	for {
		id, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (string, error) {
			id, err := store.One[string](tx, `SELECT id FROM workspaces WHERE deleted_at <= $1 AND purged_at IS NULL LIMIT 1`, tx.Now.Add(-UndoPeriod))
			if err != nil || id == "" {
				return "", err
			}
			if err := s.Hooks.Purged(tx, id); err != nil {
				return "", err
			}
			err = tx.ExecAll([]string{
				`DELETE FROM members WHERE workspace_id = $1`,
				`DELETE FROM group_ties WHERE workspace_id = $1`,
				`DELETE FROM workspace_smtp WHERE workspace_id = $1`,
				`UPDATE workspaces SET description = '', purged_at = $now WHERE id = $1`,
			}, id)
			if err != nil {
				return "", err
			}
			return id, audit.Record(tx, access.Actor{}, "workspace.purged", audit.Workspace(id))
		})
		if id == "" {
			return err
		}
	}
}

// Admit gives an ordinary user their personal workspace and their place in All Users.
func Admit(tx *store.Tx, _ access.Actor, u identity.User) error {
	if err := insert(tx, u.PersonalWorkspaceID, Draft{Name: u.Username}, u.ID, true); err != nil {
		return err
	}
	if err := announceReturn(tx, u.PersonalWorkspaceID); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO group_members (group_id, user_id, created_at) VALUES ($1, $2, $now)`, AllUsers, u.ID)
}

// FollowRename keeps a personal workspace named after its user.
func FollowRename(tx *store.Tx, _ access.Actor, u identity.User) error {
	n, err := tx.Affect(`UPDATE workspaces SET name = $2, updated_at = $now WHERE id = $1 AND name <> $2`, u.PersonalWorkspaceID, u.Username)
	if n > 0 {
		tx.Announce(u.PersonalWorkspaceID)
	}
	return err
}

// Dismiss ends a deleted user's memberships and deletes their personal workspace. It refuses the owner of a team.
func (s *Service) Dismiss(tx *store.Tx, actor access.Actor, u identity.User) error {
	owned, err := store.All[string](tx, `SELECT name FROM workspaces WHERE owner_id = $1 AND NOT personal AND deleted_at IS NULL ORDER BY name`, u.ID)
	if err != nil {
		return err
	}
	if len(owned) > 0 {
		return fault.Conflict("owns_workspaces", "%s owns these workspaces, which must be transferred or deleted first: %s.", u.Username, strings.Join(owned, ", "))
	}
	joined, err := store.All[string](tx, `SELECT workspace_id FROM members WHERE user_id = $1 AND role < 6`, u.ID)
	if err != nil {
		return err
	}
	for _, id := range joined {
		if _, err := s.Depart(tx, actor, id, u.ID); err != nil {
			return err
		}
	}
	err = tx.ExecAll([]string{`DELETE FROM group_members WHERE user_id = $1`, `UPDATE groups SET owner_id = NULL WHERE owner_id = $1`}, u.ID)
	if err != nil || u.PersonalWorkspaceID == "" {
		return err
	}
	return s.markDeleted(tx, actor, u.PersonalWorkspaceID)
}

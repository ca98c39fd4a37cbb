package workspace

import (
	"context"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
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
	return tx.Emit(actor, event.WorkspaceDeleted{WorkspaceID: id})
}

// Restore undoes Delete for the owner. Members and grants return; invites and keys do not.
func (s *Service) Restore(ctx context.Context, actor access.Actor, id string) (Workspace, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Workspace, error) {
		n, err := tx.Affect(`UPDATE workspaces SET deleted_at = NULL, updated_at = $now WHERE id = $1 AND owner_id = $2 AND deleted_at > $3`,
			id, actor.UserID, tx.Now.Add(-UndoPeriod))
		if err == nil && n > 0 {
			err = tx.Emit(actor, event.WorkspaceRestored{WorkspaceID: id})
		}
		if err != nil {
			return Workspace{}, err
		}
		return Require(tx, actor, id, access.Owner)
	})
}

// Purge erases the workspaces whose undo period is over. The audit log stays, and a row that names it.
func (s *Service) Purge(ctx context.Context) error {
	for {
		id, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (string, error) {
			id, err := store.One[string](tx, `SELECT id FROM workspaces WHERE deleted_at <= $1 AND purged_at IS NULL LIMIT 1`, tx.Now.Add(-UndoPeriod))
			if err != nil || id == "" {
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
			return id, tx.Emit(access.Actor{}, event.WorkspacePurged{WorkspaceID: id})
		})
		if id == "" {
			return err
		}
	}
}

// OnUserBecameOrdinary gives the user their personal workspace and their place in All Users.
func OnUserBecameOrdinary(tx *store.Tx, _ access.Actor, e event.UserBecameOrdinary) error {
	u := e.User
	if err := insert(tx, u.PersonalWorkspaceID, Draft{Name: u.Username}, u.ID, true); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO group_members (group_id, user_id, created_at) VALUES ($1, $2, $now)`, AllUsers, u.ID)
}

// OnUserChanged keeps a personal workspace named after its user.
func OnUserChanged(tx *store.Tx, _ access.Actor, e event.UserChanged) error {
	return tx.Exec(`UPDATE workspaces SET name = $2, updated_at = $now WHERE id = $1 AND name <> $2`,
		e.After.PersonalWorkspaceID, e.After.Username)
}

// OnUserDeleted ends the user's memberships and deletes their personal workspace. It refuses the owner of a team.
func (s *Service) OnUserDeleted(tx *store.Tx, actor access.Actor, e event.UserDeleted) error {
	u := e.User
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
		if _, err := s.EndMembership(tx, actor, id, u.ID); err != nil {
			return err
		}
	}
	err = tx.ExecAll([]string{`DELETE FROM group_members WHERE user_id = $1`, `UPDATE groups SET owner_id = NULL WHERE owner_id = $1`}, u.ID)
	if err != nil || u.PersonalWorkspaceID == "" {
		return err
	}
	return s.markDeleted(tx, actor, u.PersonalWorkspaceID)
}

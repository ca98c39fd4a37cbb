package workspace

import (
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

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
	owned, err := store.All[string](tx, `SELECT name FROM workspaces
		WHERE owner_id = $1 AND NOT personal AND deleted_at IS NULL ORDER BY name`, u.ID)
	if err != nil {
		return err
	}
	if len(owned) > 0 {
		return fault.Conflict("owns_workspaces",
			"%s owns these workspaces, which must be transferred or deleted first: %s.",
			u.Username, strings.Join(owned, ", "))
	}
	if err := s.leaveEverything(tx, actor, u.ID); err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM group_members WHERE user_id = $1 AND group_id = $2`, u.ID, AllUsers); err != nil {
		return err
	}
	if u.PersonalWorkspaceID == "" {
		return nil
	}
	return s.markDeleted(tx, actor, u.PersonalWorkspaceID)
}

// OnUserOffboarded ends the user's memberships.
func (s *Service) OnUserOffboarded(tx *store.Tx, actor access.Actor, e event.UserOffboarded) error {
	return s.leaveEverything(tx, actor, e.UserID)
}

// OnUserDeprovisioned passes on the groups that the user managed.
func (s *Service) OnUserDeprovisioned(tx *store.Tx, actor access.Actor, e event.UserDeprovisioned) error {
	return s.passOnGroups(tx, actor, e.UserID)
}

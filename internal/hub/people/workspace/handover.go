package workspace

import (
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// These functions pass on a workspace or a group whose owner cannot. Their callers check the actor and the heir.

// ActiveMembers returns the people in a workspace who have at least a role, highest role first.
func ActiveMembers(tx *store.Tx, id string, least access.Role) ([]identity.Person, error) {
	return store.All[identity.Person](tx, `SELECT u.id, u.username, u.name
		FROM members m JOIN users u ON u.id = m.user_id
		WHERE m.workspace_id = $1 AND m.role >= $2 AND u.type = 'user' AND u.status = 'active'
		ORDER BY m.role DESC, u.username_key`, id, least)
}

// ActiveGroupMembers returns the people in a group, those who joined first at the front.
func ActiveGroupMembers(tx *store.Tx, id string) ([]identity.Person, error) {
	return store.All[identity.Person](tx, `SELECT u.id, u.username, u.name
		FROM group_members m JOIN users u ON u.id = m.user_id
		WHERE m.group_id = $1 AND u.status = 'active' ORDER BY m.created_at, u.id`, id)
}

// HandOver makes a member the owner of a workspace and its owner an admin, and tells its admins.
func (s *Service) HandOver(tx *store.Tx, actor access.Actor, id string, heir identity.Person) error {
	type row struct{ Name, OwnerID, OwnerName string }
	w, err := store.Find[row](tx, "workspace", `SELECT w.name, w.owner_id, u.name AS owner_name
		FROM workspaces w JOIN users u ON u.id = w.owner_id WHERE w.id = $1`, id)
	if err != nil {
		return err
	}
	if err := s.SetRole(tx, actor, id, heir.ID, access.Admin, ""); err != nil {
		return err
	}
	if err := setOwner(tx, actor, id, w.OwnerID, heir.ID); err != nil {
		return err
	}
	return s.tellAdmins(tx, actor, id, w.OwnerID, identity.Notice{
		Subject: fmt.Sprintf("%s now owns %s", heir.Name, w.Name),
		Text:    fmt.Sprintf("A hub admin handed the workspace %s from %s to %s.", w.Name, w.OwnerName, heir.Name),
	})
}

func setOwner(tx *store.Tx, actor access.Actor, id, previousID, ownerID string) error {
	err := tx.ExecAll([]string{
		`UPDATE members SET role = 5, updated_at = $now WHERE workspace_id = $1 AND role = 6`,
		`UPDATE members SET role = 6, updated_at = $now WHERE workspace_id = $1 AND user_id = $2`,
		`UPDATE workspaces SET owner_id = $2, updated_at = $now WHERE id = $1`,
	}, id, ownerID)
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.WorkspaceTransferred{WorkspaceID: id, OwnerID: ownerID, PreviousOwnerID: previousID})
}

// tellAdmins tells a workspace's owner and admins, except the one whom the notice is about.
func (s *Service) tellAdmins(tx *store.Tx, actor access.Actor, id, exceptID string, n identity.Notice) error {
	admins, err := store.All[string](tx,
		`SELECT user_id FROM members WHERE workspace_id = $1 AND role >= 5 AND user_id <> $2`, id, exceptID)
	if err != nil {
		return err
	}
	return identity.Tell(tx, s.Mailer, actor, n, admins...)
}

// HandOverGroup makes somebody the manager of a group, and tells them.
func (s *Service) HandOverGroup(tx *store.Tx, actor access.Actor, id, heirID string) error {
	g, err := store.Find[Group](tx, "group", selectGroup+` WHERE g.id = $1`, id)
	if err != nil {
		return err
	}
	if err := tx.Exec(`UPDATE groups SET owner_id = $2, updated_at = $now WHERE id = $1`, id, heirID); err != nil {
		return err
	}
	handedOver := event.GroupHandedOver{GroupID: id, Name: g.Name, OwnerID: heirID, PreviousOwnerID: g.OwnerID}
	if err := tx.Emit(actor, handedOver); err != nil {
		return err
	}
	return identity.Tell(tx, s.Mailer, actor, identity.Notice{
		Subject: "You now manage the group " + g.Name,
		Text:    fmt.Sprintf("The group %s was left without its manager. You now decide who is in it.", g.Name),
	}, heirID)
}

// passOnGroups gives each group that a departed user manages to its member of longest standing.
// A group with no active member is left without a manager.
func (s *Service) passOnGroups(tx *store.Tx, actor access.Actor, userID string) error {
	managed, err := store.All[string](tx, `SELECT id FROM groups WHERE owner_id = $1 ORDER BY id`, userID)
	if err != nil {
		return err
	}
	for _, id := range managed {
		members, err := ActiveGroupMembers(tx, id)
		if err != nil {
			return err
		}
		if len(members) == 0 {
			continue
		}
		if err := s.HandOverGroup(tx, actor, id, members[0].ID); err != nil {
			return err
		}
	}
	return nil
}

// DeleteOwned deletes the team workspaces that a user still owns. Like their personal one, these can be restored.
func (s *Service) DeleteOwned(tx *store.Tx, actor access.Actor, userID string) error {
	owned, err := store.All[string](tx,
		`SELECT id FROM workspaces WHERE owner_id = $1 AND NOT personal AND deleted_at IS NULL`, userID)
	if err != nil {
		return err
	}
	for _, id := range owned {
		if err := s.markDeleted(tx, actor, id); err != nil {
			return err
		}
	}
	return nil
}

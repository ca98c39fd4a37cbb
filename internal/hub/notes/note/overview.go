package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Overview reads and ends grants all over one workspace. Only its admins get one.
type Overview struct {
	tx        *store.Tx
	actor     access.Actor
	Workspace workspace.Workspace
}

// Oversee refuses an actor who is not an admin of the workspace.
func Oversee(tx *store.Tx, actor access.Actor, workspaceID string) (Overview, error) {
	w, err := workspace.Require(tx, actor, workspaceID, access.Admin)
	if err != nil {
		return Overview{}, err
	}
	return Overview{tx, actor, w}, nil
}

// grants returns the workspace's unexpired grants g that meet a condition.
func (o Overview) grants(condition store.Fragment) ([]Grant, error) {
	return store.All[Grant](o.tx, selectGrants+` WHERE g.workspace_id = $1
		AND (g.expires_at IS NULL OR g.expires_at > $now) AND {2} ORDER BY g.id`, o.Workspace.ID, condition)
}

// GrantsHeldBy returns the grants that apply to a user: their own, their groups', and those to members.
func (o Overview) GrantsHeldBy(userID string) ([]Grant, error) {
	return o.grants(store.SQL(`g.id IN (SELECT id FROM ({1}) held)`, access.HeldGrants(access.Actor{UserID: userID})))
}

// GrantsToGroup returns a group's grants, and those to the members who have a role that the group is tied to.
func (o Overview) GrantsToGroup(groupID string, tied access.Role) ([]Grant, error) {
	return o.grants(store.SQL(`(g.group_id = $1 OR g.workspace_role <= $2)`, groupID, tied))
}

// GrantsToOutsiders returns the grants to people who are not members, and to groups that such a person is in
// or manages.
func (o Overview) GrantsToOutsiders() ([]Grant, error) {
	return o.grants(store.SQL(`(g.user_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM members m WHERE m.user_id = g.user_id AND m.workspace_id = $1)
		OR p.owner_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM members m WHERE m.user_id = p.owner_id AND m.workspace_id = $1)
		OR g.group_id IN (SELECT gm.group_id FROM group_members gm
			WHERE NOT EXISTS (SELECT 1 FROM members m WHERE m.user_id = gm.user_id AND m.workspace_id = $1)))`,
		o.Workspace.ID))
}

// EndGrantsOf removes a user's own grants, or a group's.
func (o Overview) EndGrantsOf(granteeID string) error {
	theirs := store.SQL(`(user_id = $1 OR group_id = $1) AND workspace_id = $2`, granteeID, o.Workspace.ID)
	return dropGrants(o.tx, o.actor, event.Revoked, theirs)
}

// HandOver gives all notes that one user owns to another. Owning a note gives no access by itself.
func (o Overview) HandOver(fromID, toID string) error {
	id := o.Workspace.ID
	count, err := store.One[int](o.tx, `SELECT COUNT(*) FROM tree WHERE workspace_id = $1 AND owner_id = $2`, id, fromID)
	if err != nil || count == 0 {
		return err
	}
	seq, err := journal.Advance(o.tx, id)
	if err != nil {
		return err
	}
	err = o.tx.ExecAsSystem([]string{
		// Ownership affects the roles on the notes below too, so those go into the feed as well.
		`UPDATE notes SET seq = $4 WHERE id IN (SELECT c.note_id FROM tree t CROSS JOIN chain c
			WHERE t.workspace_id = $1 AND t.owner_id = $2 AND c.ancestor_id = t.id)`,
		`UPDATE notes SET owner_id = $3 WHERE workspace_id = $1 AND owner_id = $2`,
	}, id, fromID, toID, seq)
	if err != nil {
		return err
	}
	if err := o.tx.Emit(o.actor, event.TreeAccessChanged{WorkspaceID: id}); err != nil {
		return err
	}
	return o.tx.Emit(o.actor, event.NotesHandedOver{
		WorkspaceID: id, OwnerID: toID, PreviousOwnerID: fromID, Count: count,
	})
}

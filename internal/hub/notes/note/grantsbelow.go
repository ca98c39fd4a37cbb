package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// FindGrant returns one of a note's grants to somebody who may share it.
func FindGrant(tx *store.Tx, n Checked, grantID string) (Grant, error) {
	if err := n.RequirePower(access.Share); err != nil {
		return Grant{}, err
	}
	return store.Find[Grant](tx, "grant", selectGrant+` AND g.id = $2`, n.ID, grantID)
}

// GrantsBelow returns the unexpired grants that g's grantee has on the notes below g's which actor may read.
// Only their ids, notes and roles are filled in.
func GrantsBelow(tx *store.Tx, actor access.Actor, g Grant) ([]Grant, error) {
	return store.All[Grant](tx, `SELECT g.id, g.note_id, g.role FROM chain c CROSS JOIN grants g CROSS JOIN tree n
		WHERE c.ancestor_id = $1 AND c.depth > 0 AND g.note_id = c.note_id AND n.id = c.note_id AND {5}
		AND (g.user_id = $2 OR g.group_id = $3 OR g.workspace_role = $4)
		AND (g.expires_at IS NULL OR g.expires_at > $now) ORDER BY c.depth, g.id`,
		g.NoteID, g.UserID, g.GroupID, g.WorkspaceRole, access.Readable(actor, "n"))
}

// CountSharedBelow counts the notes below n, among those that actor may read, with a grant or link of their own.
func CountSharedBelow(tx *store.Tx, actor access.Actor, n Checked) (int, error) {
	return store.One[int](tx, `SELECT COUNT(*) FROM chain c CROSS JOIN tree n
		WHERE c.ancestor_id = $1 AND c.depth > 0 AND n.id = c.note_id AND n.trashed_at IS NULL
		AND (EXISTS (SELECT 1 FROM grants WHERE note_id = n.id) OR EXISTS (SELECT 1 FROM public_links
			WHERE note_id = n.id AND (expires_at IS NULL OR expires_at > $now))) AND {2}`,
		n.ID, access.Readable(actor, "n"))
}

package access

import (
	"strconv"
	"strings"
)

// Readable is the SQL condition for "the actor may read the row n of notes". $1 is Actor.UserID and $2 is Actor.Folder().
//
// It can be this simple because every grant gives at least viewer: which grant decides matters only for the role.
const Readable = `(EXISTS (
	SELECT 1 FROM users ru CROSS JOIN workspaces rw
	LEFT JOIN members rm ON rm.user_id = $1 AND rm.workspace_id = rw.id
	WHERE ru.id = $1 AND ru.status = 'active' AND rw.id = n.workspace_id AND rw.deleted_at IS NULL
	AND ` + byRole + `) AND ` + inFolder + `)`

const (
	byRole = `(rm.role >= 5 OR (rm.role >= 1 AND n.inherits_workspace) OR EXISTS (
		SELECT 1 FROM chain rc CROSS JOIN grants rg
		WHERE rc.note_id = n.id AND rc.inherits AND rg.note_id = rc.ancestor_id
		AND (rg.expires_at IS NULL OR rg.expires_at > $now)
		AND (rg.user_id = $1 OR rg.workspace_role <= rm.role
			OR EXISTS (SELECT 1 FROM group_members rgm WHERE rgm.user_id = $1 AND rgm.group_id = rg.group_id))))`
	inFolder = `($2 = '' OR EXISTS (SELECT 1 FROM chain rf WHERE rf.note_id = n.id AND rf.ancestor_id = $2))`
)

// ReadableWith is Readable for the notes of one workspace, once the same transaction has found that the user is active,
// that the workspace is not deleted, and which role they have in it.
func ReadableWith(member Role) string {
	return "(" + strings.ReplaceAll(byRole, "rm.role", strconv.Itoa(int(member.known()))) + " AND " + inFolder + ")"
}

// ReadableAs is Readable for a row of notes with another alias.
func ReadableAs(alias string) string { return strings.ReplaceAll(Readable, " n.", " "+alias+".") }

// ReadableBy is Readable for the user whose id is an SQL expression, such as a column.
func ReadableBy(user string) string {
	return strings.NewReplacer("$1", user, "$2", "''").Replace(Readable)
}

// Held is a subquery for the unexpired grants that apply to user $1. It only tells a query where to look:
// Readable still decides.
const Held = `(SELECT * FROM (
	SELECT g.id, g.note_id, g.workspace_id, g.role, g.expires_at, g.granted_by FROM grants g WHERE g.user_id = $1
	UNION ALL SELECT g.id, g.note_id, g.workspace_id, g.role, g.expires_at, g.granted_by
		FROM group_members gm CROSS JOIN grants g WHERE gm.user_id = $1 AND g.group_id = gm.group_id
	UNION ALL SELECT g.id, g.note_id, g.workspace_id, g.role, g.expires_at, g.granted_by
		FROM members m CROSS JOIN grants g WHERE m.user_id = $1 AND g.workspace_id = m.workspace_id AND g.workspace_role <= m.role
	) given WHERE expires_at IS NULL OR expires_at > $now)`

// Granted is a subquery for the notes that the grants in Held reach. It can be followed by more conditions on held.
const Granted = `SELECT below.note_id FROM ` + Held + ` held CROSS JOIN chain below WHERE below.ancestor_id = held.note_id AND below.inherits = TRUE`

// ReadableIDs is Readable turned inside out: it lists the ids, some more than once, from the user's memberships and grants,
// and looks at no other note. $3 names the workspaces to look in, which are not deleted; the user is active.
const ReadableIDs = `SELECT note_id FROM (
	SELECT own.id AS note_id FROM members m CROSS JOIN tree own WHERE m.user_id = $1 AND m.workspace_id IN each($3)
		AND own.workspace_id = m.workspace_id AND (m.role >= 5 OR own.inherits_workspace)
	UNION ALL ` + Granted + ` AND held.workspace_id IN each($3)
	) reached WHERE ($2 = '' OR EXISTS (SELECT 1 FROM chain rf WHERE rf.note_id = reached.note_id AND rf.ancestor_id = $2))`

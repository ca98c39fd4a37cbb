package access

import (
	"strconv"
	"strings"
)

// Readable is the SQL condition for "the actor may read the row n of notes". $1 is Actor.UserID and $2 is Actor.Folder().
//
// It can be this simple because every grant gives at least viewer: which grant decides matters only for the role.
const Readable = `(EXISTS (SELECT 1 FROM users ru WHERE ru.id = $1 AND ru.status = 'active') AND EXISTS (
	SELECT 1 FROM workspaces rw LEFT JOIN members rm ON rm.user_id = $1 AND rm.workspace_id = rw.id
	WHERE rw.id = n.workspace_id AND rw.deleted_at IS NULL
	AND ` + byRole + `) AND ` + inFolder + `)`

const (
	byRole = `(rm.role >= 5 OR (rm.role >= 1 AND n.inherits_workspace) OR EXISTS (
		SELECT 1 FROM chain rc CROSS JOIN grants rg
		WHERE rc.note_id = n.id AND rc.inherits AND rg.note_id = rc.ancestor_id
		AND (rg.expires_at IS NULL OR rg.expires_at > $now)
		AND (rg.user_id = $1 OR rg.workspace_role <= rm.role
			OR EXISTS (SELECT 1 FROM group_members rgm WHERE rgm.user_id = $1 AND rgm.group_id = rg.group_id))` + rowByRow + `))`
	inFolder = `($2 = '' OR EXISTS (SELECT 1 FROM chain rf WHERE rf.note_id = n.id AND rf.ancestor_id = $2` + rowByRow + `))`
	// rowByRow keeps PostgreSQL from answering an EXISTS by first listing every note for which it holds.
	rowByRow = ` LIMIT 1 OFFSET 0`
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

// Reached is a query for the workspaces in which user $1 is a member or holds a grant, some more than once. It steps through
// the index from one workspace to the next, so that its cost does not grow with the number of grants.
const Reached = `WITH RECURSIVE own (workspace_id) AS (
		SELECT SUBSTR(id, 1, 0) FROM users WHERE id = $1
		UNION ALL SELECT (` + nextWorkspace + `own.workspace_id AND g.user_id = $1 ORDER BY 1 LIMIT 1) FROM own WHERE workspace_id IS NOT NULL
	), shared (group_id, workspace_id) AS (
		SELECT group_id, SUBSTR(group_id, 1, 0) FROM group_members WHERE user_id = $1
		UNION ALL SELECT group_id, (` + nextWorkspace + `shared.workspace_id AND g.group_id = shared.group_id ORDER BY 1 LIMIT 1)
		FROM shared WHERE workspace_id IS NOT NULL
	) SELECT workspace_id FROM members WHERE user_id = $1
	UNION ALL SELECT workspace_id FROM own WHERE workspace_id > '' UNION ALL SELECT workspace_id FROM shared WHERE workspace_id > ''`

const nextWorkspace = `SELECT g.workspace_id FROM grants g WHERE (g.expires_at IS NULL OR g.expires_at > $now) AND g.workspace_id > `

// Granted is a subquery for the notes that the grants in Held reach. It can be followed by more conditions on held.
const Granted = `SELECT below.note_id FROM ` + Held + ` held CROSS JOIN chain below WHERE below.ancestor_id = held.note_id AND below.inherits = TRUE`

// ReadableIDs is Readable turned inside out: from the user's memberships and grants it lists the ids after $3, some more than
// once, and looks at no other note. Those that one grant reaches come joined in one text, which costs far less than a row each.
func ReadableIDs(actor Actor) string {
	if actor.Folder() == "" {
		return idsByMembership + idsByGrant + heldInUse
	}
	return idsByMembership + ` AND ` + inFolder + idsByGrant + ` AND ` + strings.ReplaceAll(inFolder, "n.id", "below.note_id") + heldInUse
}

const (
	idsByMembership = `SELECT n.id FROM members m CROSS JOIN workspaces w CROSS JOIN tree n WHERE m.user_id = $1 AND w.id = m.workspace_id
		AND ` + inUse + ` AND n.workspace_id = m.workspace_id AND (m.role >= 5 OR n.inherits_workspace) AND n.id > $3`
	idsByGrant = ` UNION ALL SELECT (SELECT string_agg(note_id, '') FROM chain below WHERE ancestor_id = held.note_id AND inherits = TRUE AND note_id > $3`
	heldInUse  = `) FROM ` + Held + ` held CROSS JOIN workspaces w WHERE w.id = held.workspace_id AND ` + inUse
)

const inUse = `w.deleted_at IS NULL AND EXISTS (SELECT 1 FROM users WHERE id = $1 AND status = 'active')`

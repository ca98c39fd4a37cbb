package access

// Query is an SQL query together with its arguments, which another query names as it does a Filter.
// Unless its comment says otherwise, it only tells where to look: a Filter or Decide must still decide.
type Query struct{ fragment }

func query(text string, args ...any) Query { return Query{fragment{text, args}} }

const (
	heldColumns = `g.id, g.note_id, g.workspace_id, g.role, g.powers, g.expires_at, g.granted_by`
	heldGrants  = `SELECT * FROM (
		SELECT ` + heldColumns + ` FROM grants g WHERE g.user_id = $1
		UNION ALL SELECT ` + heldColumns + ` FROM group_members gm CROSS JOIN grants g
			WHERE gm.user_id = $1 AND g.group_id = gm.group_id
		UNION ALL SELECT ` + heldColumns + ` FROM members m CROSS JOIN grants g
			WHERE m.user_id = $1 AND g.workspace_id = m.workspace_id AND g.workspace_role <= m.role
	) given WHERE expires_at IS NULL OR expires_at > $now`

	grantedNotes = `SELECT below.note_id FROM (` + heldGrants + `) held CROSS JOIN chain below
		WHERE below.ancestor_id = held.note_id AND below.inherits = TRUE`
)

// HeldGrants lists the unexpired grants that apply to actor: their own, their groups', and those to members.
// Its columns are id, note_id, workspace_id, role, powers, expires_at and granted_by.
func HeldGrants(actor Actor) Query { return query(heldGrants, actor.UserID) }

// GrantedNotes lists, as note_id, the notes that actor's grants reach in some workspaces. Some come more than once.
func GrantedNotes(actor Actor, workspaceIDs ...string) Query {
	return query(grantedNotes+` AND held.workspace_id IN each($2)`, actor.UserID, workspaceIDs)
}

// GrantedByOthers lists the ids of the notes that somebody else has shared with actor.
func GrantedByOthers(actor Actor) Query {
	return query(grantedNotes+` AND held.granted_by <> $1`, actor.UserID)
}

// CandidateNotes lists ids among which are all the notes that actor may read.
func CandidateNotes(actor Actor) Query {
	return query(`SELECT own.id FROM members m CROSS JOIN notes own
		WHERE m.user_id = $1 AND own.workspace_id = m.workspace_id UNION ALL `+grantedNotes, actor.UserID)
}

// ReachedWorkspaces lists the ids of the workspaces in which actor is a member or holds a grant, some more than once.
// It steps through the index from one workspace to the next, so that its cost does not grow with the number of grants.
func ReachedWorkspaces(actor Actor) Query {
	const next = `SELECT g.workspace_id FROM grants g WHERE (g.expires_at IS NULL OR g.expires_at > $now)`
	return query(`WITH RECURSIVE own (workspace_id) AS (
			SELECT SUBSTR(id, 1, 0) FROM users WHERE id = $1
			UNION ALL SELECT (`+next+` AND g.workspace_id > own.workspace_id AND g.user_id = $1 ORDER BY 1 LIMIT 1)
			FROM own WHERE workspace_id IS NOT NULL
		), shared (group_id, workspace_id) AS (
			SELECT group_id, SUBSTR(group_id, 1, 0) FROM group_members WHERE user_id = $1
			UNION ALL SELECT group_id, (`+next+`
				AND g.workspace_id > shared.workspace_id AND g.group_id = shared.group_id ORDER BY 1 LIMIT 1)
			FROM shared WHERE workspace_id IS NOT NULL
		) SELECT workspace_id FROM members WHERE user_id = $1
		UNION ALL SELECT workspace_id FROM own WHERE workspace_id > ''
		UNION ALL SELECT workspace_id FROM shared WHERE workspace_id > ''`, actor.UserID)
}

// ReadableIDs lists exactly the ids past afterID that Readable allows, some more than once. It starts from the user's
// memberships and grants, and looks at no other note. The ids that one grant reaches come joined in one text,
// which costs far less than a row each.
func ReadableIDs(actor Actor, afterID string) Query {
	const inUse = `w.deleted_at IS NULL AND EXISTS (SELECT 1 FROM users WHERE id = $1 AND status = 'active')`
	byMembership := `SELECT n.id FROM members m CROSS JOIN workspaces w CROSS JOIN tree n
		WHERE m.user_id = $1 AND w.id = m.workspace_id AND ` + inUse + `
		AND n.workspace_id = m.workspace_id AND (m.role >= 5 OR n.inherits_workspace) AND n.id > $3` +
		andInFolder(actor, "n.id")
	belowGrant := `SELECT string_agg(note_id, '') FROM chain below
		WHERE ancestor_id = held.note_id AND inherits = TRUE AND note_id > $3` + andInFolder(actor, "below.note_id")
	byGrant := `SELECT (` + belowGrant + `) FROM (` + heldGrants + `) held CROSS JOIN workspaces w
		WHERE w.id = held.workspace_id AND ` + inUse
	return query(byMembership+` UNION ALL `+byGrant, actor.UserID, actor.Folder(), afterID)
}

const inheritedGrants = `SELECT g.id, g.user_id, g.group_id FROM chain c CROSS JOIN grants g
	WHERE c.note_id = $1 AND c.inherits AND g.note_id = c.ancestor_id`

// InheritedGrants lists the grants that reach a note, expired or not. Its columns are id, user_id and group_id.
func InheritedGrants(noteID string) Query { return query(inheritedGrants, noteID) }

// CandidateReaders lists ids among which are all the users who may read a note.
func CandidateReaders(noteID string) Query {
	return query(`SELECT m.user_id FROM tree t CROSS JOIN members m WHERE t.id = $1 AND m.workspace_id = t.workspace_id
		UNION SELECT user_id FROM (`+inheritedGrants+`) given
		UNION SELECT m.user_id FROM (`+inheritedGrants+`) given CROSS JOIN group_members m
			WHERE m.group_id = given.group_id`, noteID)
}

// Grantees lists, as id, whom the grants of a workspace are for: users, groups, or the workspace itself for its
// members. Its other columns are group_id and expires_at.
func Grantees(workspaceID string) Query {
	return query(`SELECT COALESCE(user_id, group_id, workspace_id) AS id, group_id, expires_at
		FROM grants WHERE workspace_id = $1`, workspaceID)
}

// CurrentGrantees lists the ids of those among Grantees whose grants have not expired, once for each grant.
func CurrentGrantees(workspaceID string) Query {
	all := Grantees(workspaceID)
	return query(`SELECT id FROM (`+all.text+`) grantees WHERE expires_at IS NULL OR expires_at > $now`, all.args...)
}

// InheritingNotes lists exactly the ids, as note_id, of the notes below a note that a grant on it reaches.
func InheritingNotes(noteID string) Query {
	return query(`SELECT note_id FROM chain WHERE ancestor_id = $1 AND inherits = TRUE AND depth > 0`, noteID)
}

// PublicLinksShowing lists exactly the ids of the unexpired public links that reach a note.
func PublicLinksShowing(noteID string) Query {
	return query(`SELECT l.id FROM chain c CROSS JOIN public_links l
		WHERE c.note_id = $1 AND c.inherits AND l.note_id = c.ancestor_id
		AND (l.expires_at IS NULL OR l.expires_at > $now)`, noteID)
}

// PathSteps lists what Facts.Path is made from: some notes and their ancestors, each once for every grant on it that
// may apply to actor. Titles and icons are read only if asked for, and are still to be checked.
func PathSteps(actor Actor, noteIDs []string, titles bool) Query {
	const columns = `a.id, a.parent_id, a.workspace_id, a.restricted, a.owner_id = $1 AS owned,
		g.role, g.powers, g.group_id, g.workspace_role, g.expires_at,
		CASE WHEN $3 THEN (SELECT title FROM notes WHERE id = a.id) END AS title,
		CASE WHEN $3 THEN (SELECT icon FROM notes WHERE id = a.id) END AS icon`
	const grants = `LEFT JOIN grants g ON g.note_id = a.id AND (g.user_id = $1 OR g.workspace_role IS NOT NULL
		OR EXISTS (SELECT 1 FROM group_members WHERE user_id = $1 AND group_id = g.group_id))`
	if len(noteIDs) == 1 {
		return query(`SELECT `+columns+` FROM chain c CROSS JOIN tree a `+grants+`
			WHERE c.note_id IN each($2) AND a.id = c.ancestor_id`, actor.UserID, noteIDs, titles)
	}
	// Several notes share ancestors, which are worth reading only once.
	return query(`SELECT `+columns+` FROM tree a `+grants+`
		WHERE a.id IN (SELECT ancestor_id FROM chain WHERE note_id IN each($2))`, actor.UserID, noteIDs, titles)
}

// Memberships lists what the rest of Facts is made from, for some workspaces. It leaves out those that are deleted,
// and is empty for a user who is not active.
func Memberships(actor Actor, workspaceIDs []string) Query {
	return query(`SELECT w.id, w.name, TRUE AS active, u.is_guest, m.role, m.powers
		FROM users u CROSS JOIN workspaces w LEFT JOIN members m ON m.user_id = $1 AND m.workspace_id = w.id
		WHERE u.id = $1 AND u.status = 'active' AND w.id IN each($2) AND w.deleted_at IS NULL`,
		actor.UserID, workspaceIDs)
}

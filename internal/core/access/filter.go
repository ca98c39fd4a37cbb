package access

import (
	"fmt"
	"strconv"
)

// Filter is an SQL condition together with its arguments. A query names it as {n} and takes it as argument n:
//
//	store.All[string](tx, `SELECT n.id FROM notes n WHERE n.parent_id = $1 AND {2}`, id, access.Readable(actor, "n"))
//
// Aliases and column names go into the SQL as they are, so they must be constants.
type Filter struct{ fragment }

type fragment struct {
	text string
	args []any
}

// Fragment returns the SQL, and the arguments that it names as $1, $2 and so on.
func (f fragment) Fragment() (string, []any) { return f.text, f.args }

func filter(text string, args ...any) Filter { return Filter{fragment{"(" + text + ")", args}} }

// Readable holds for a row of notes, given by its alias, that actor may read.
// It allows exactly the notes on which Actor.RoleOn gives a role.
func Readable(actor Actor, note string) Filter {
	rule := terms{note: note, user: "$1", now: "$now"}
	return filter(rule.readable()+andInFolder(actor, note+".id"), actor.UserID, actor.Folder())
}

// ReadableInWorkspace is a cheaper Readable for the notes of one workspace. The same transaction must have found
// that the user is active, that the workspace is not deleted, and that member is their role in it.
func ReadableInWorkspace(actor Actor, member Role, note string) Filter {
	rule := terms{note: note, user: "$1", now: "$now"}
	hasRole := rule.hasRole(strconv.Itoa(int(member.known())))
	return filter(hasRole+andInFolder(actor, note+".id"), actor.UserID, actor.Folder())
}

// ReadableBy is Readable for the user whose id is in a column of the same query.
func ReadableBy(userColumn, note string) Filter {
	return filter(terms{note: note, user: userColumn, now: "$now"}.readable())
}

// GrantedToGroup holds for a row of notes that a grant to the group reaches.
func GrantedToGroup(groupID, note string) Filter {
	return filter(fmt.Sprintf(`EXISTS (SELECT 1 FROM chain gc CROSS JOIN grants gg
		WHERE gc.note_id = %s.id AND gc.inherits AND gg.note_id = gc.ancestor_id AND gg.group_id = $1
		AND (gg.expires_at IS NULL OR gg.expires_at > $now))`, note), groupID)
}

// InheritsFrom holds for a row of notes that a grant on the note ancestorID would reach. That includes the note itself.
func InheritsFrom(ancestorID, note string) Filter { return filter(inheritsFrom(note), ancestorID) }

// Published holds for a row of notes that a public link on the note linkedID shows.
func Published(linkedID, note string) Filter {
	return filter(note+`.trashed_at IS NULL AND `+inheritsFrom(note), linkedID)
}

func inheritsFrom(note string) string {
	return `EXISTS (SELECT 1 FROM chain pc WHERE pc.note_id = ` + note + `.id AND pc.ancestor_id = $1 AND pc.inherits)`
}

// ThreadVisible holds for a row of threads that actor may see, provided that they may read its note.
func ThreadVisible(actor Actor, thread string) Filter {
	return filter(threadVisible("$1", thread), actor.UserID)
}

// ThreadVisibleTo is ThreadVisible for the user whose id is in a column of the same query.
func ThreadVisibleTo(userColumn, thread string) Filter {
	return filter(threadVisible(userColumn, thread))
}

func threadVisible(user, thread string) string {
	return fmt.Sprintf(`%[2]s.visibility = 'external'
		OR (%[2]s.visibility = 'suggestion' AND %[2]s.created_by = %[1]s)
		OR EXISTS (SELECT 1 FROM users WHERE id = %[1]s AND NOT is_guest)`, user, thread)
}

// terms are the SQL expressions in which the rule is written: a row of notes, a user's id and the time.
type terms struct{ note, user, now string }

// rowByRow keeps PostgreSQL from answering an EXISTS by first listing every note for which it holds.
const rowByRow = ` LIMIT 1 OFFSET 0`

func (t terms) readable() string {
	return fmt.Sprintf(`EXISTS (SELECT 1 FROM users ru WHERE ru.id = %[2]s AND ru.status = 'active') AND EXISTS (
		SELECT 1 FROM workspaces rw LEFT JOIN members rm ON rm.user_id = %[2]s AND rm.workspace_id = rw.id
		WHERE rw.id = %[1]s.workspace_id AND rw.deleted_at IS NULL AND %[3]s)`, t.note, t.user, t.hasRole("rm.role"))
}

// hasRole is simpler than Decide because every grant gives at least viewer: which grant decides matters only for
// the role. member is the user's role in the workspace, where 1 is viewer and 5 is admin.
func (t terms) hasRole(member string) string {
	return fmt.Sprintf(`(%[4]s >= 5 OR (%[4]s >= 1 AND %[1]s.inherits_workspace) OR EXISTS (
		SELECT 1 FROM chain rc CROSS JOIN grants rg
		WHERE rc.note_id = %[1]s.id AND rc.inherits AND rg.note_id = rc.ancestor_id
		AND (rg.expires_at IS NULL OR rg.expires_at > %[3]s)
		AND (rg.user_id = %[2]s OR rg.workspace_role <= %[4]s
			OR EXISTS (SELECT 1 FROM group_members rgm WHERE rgm.user_id = %[2]s AND rgm.group_id = rg.group_id))`+
		rowByRow+`))`, t.note, t.user, t.now, member)
}

// andInFolder confines a key to its folder, which is $2. It is empty for every other actor.
func andInFolder(actor Actor, noteID string) string {
	if actor.Folder() == "" {
		return ""
	}
	return ` AND EXISTS (SELECT 1 FROM chain rf WHERE rf.note_id = ` + noteID + ` AND rf.ancestor_id = $2` +
		rowByRow + `)`
}

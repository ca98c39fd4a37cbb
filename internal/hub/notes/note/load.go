package note

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Detail says how much Load reads.
type Detail int

// The details, which can be combined.
const (
	Bodies Detail = 1 << iota
	Paths
	// ShortBodies is Bodies without the long ones, which would take too much memory for a whole page.
	ShortBodies
	// withoutHash leaves the hash empty where typing has.
	withoutHash
)

const (
	noteColumns = `SELECT n.id, n.workspace_id, n.parent_id, n.kind, n.title, n.version, n.revision, n.hash, n.size,
		n.owner_id, n.restricted, n.conflicted, n.trashed_at, n.trashed_by, n.icon, n.default_template_id,
		n.id IN (SELECT note_id FROM favorites WHERE user_id = $3) AS favorite,
		n.created_by, n.updated_by, n.created_at, n.updated_at, writer.name AS updated_by_name,
		EXISTS (SELECT 1 FROM grants WHERE note_id = n.id)
			OR EXISTS (SELECT 1 FROM public_links WHERE note_id = n.id) AS shared, ` + isPublished + ` AS published,
		EXISTS (SELECT 1 FROM tree child
			WHERE child.parent_id = n.id AND child.trashed_at IS NULL AND {2}) AS has_children`
	noteTables  = ` FROM notes n LEFT JOIN users writer ON writer.id = n.updated_by`
	selectNotes = noteColumns + noteTables + ` WHERE n.id IN each($1)`
	// A short body comes with its row. A long body is read only once the access rule has allowed it.
	// As a join, PostgreSQL's plan for a small hub would check the policy on every revision of every note.
	selectNoteBodies = noteColumns + `, CASE WHEN n.size <= 16384 OR n.kind = 'file' THEN (SELECT body FROM revisions
		WHERE note_id = n.id AND version = n.revision AND NOT logged) END AS body` + noteTables + ` WHERE n.id IN each($1)`
)

// Load returns the notes among ids that actor may read, in the same order.
func Load(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Checked, error) {
	if !actor.Has(access.NotesRead) {
		detail &= Paths | withoutHash
	}
	rows, err := uncheckedRows(tx, actor, ids, detail)
	if err != nil {
		return nil, err
	}
	facts, err := factsForRows(tx, actor, rows, detail)
	if err != nil {
		return nil, err
	}
	notes := make([]Checked, 0, len(rows))
	for _, row := range rows {
		n := Checked{fields: row, facts: facts.Of(row.ID)}
		n.setRights(actor.RightsOn(n.facts, tx.Now))
		if n.Role == access.None {
			continue
		}
		if err := n.complete(tx, facts, detail); err != nil {
			return nil, err
		}
		notes = append(notes, n)
	}
	if err := hideUnusableTemplates(tx, actor, notes); err != nil {
		return nil, err
	}
	return notes, nil
}

// uncheckedRows returns a Note for each distinct id. If its row was not found, the Note has only its ID.
func uncheckedRows(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Note, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	rows := make([]Note, 0, len(ids))
	indexOf := make(map[string]int, len(ids))
	for _, id := range ids {
		if _, seen := indexOf[id]; !seen {
			indexOf[id] = len(rows)
			rows = append(rows, Note{ID: id})
		}
	}
	query := selectNotes
	if detail&(Bodies|ShortBodies) != 0 {
		query = selectNoteBodies
	}
	err := store.Each(tx, func(n Note) error {
		rows[indexOf[n.ID]] = n
		return nil
	}, query, ids, access.Readable(actor, "child"), actor.UserID)
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// factsForRows reads less than LoadAccessFacts would. Most notes have no grants of their own,
// so their row and their parent's facts are all that the rule needs.
func factsForRows(tx *store.Tx, actor access.Actor, rows []Note, detail Detail) (AccessFacts, error) {
	facts := newAccessFacts(tx, actor, len(rows))
	missing := make([]string, 0, 2)
	for i := range rows {
		n := &rows[i]
		if n.Shared || n.WorkspaceID == "" {
			missing = append(missing, n.ID)
			continue
		}
		step := access.Step{NoteID: n.ID, Restricted: n.Restricted, Owned: n.OwnerID == actor.UserID}
		facts.add(step, n.ParentID, n.WorkspaceID)
		if n.ParentID != "" {
			missing = append(missing, n.ParentID)
		}
	}
	slices.Sort(missing)
	if err := facts.load(tx, slices.Compact(missing), detail&Paths != 0); err != nil {
		return AccessFacts{}, err
	}
	return facts, nil
}

// complete takes out of a readable note what its reader may not know, and adds the details.
func (n *Checked) complete(tx *store.Tx, facts AccessFacts, detail Detail) error {
	if n.WorkspaceID == "" {
		return fmt.Errorf(
			"row-level security hides note %s, which the access rule allows: is the actor the context's user?", n.ID)
	}
	n.WorkspaceName = facts.memberships[n.WorkspaceID].Name
	n.Shared = n.Shared && (n.Role >= access.Editor || n.Powers&(access.Share|access.Publish) != 0)
	parent := n.facts
	parent.Path = parent.Path[:len(parent.Path)-1]
	if facts.actor.RoleOn(parent, tx.Now) == access.None {
		n.ParentID = ""
	}
	if detail&Paths != 0 {
		n.Path = facts.breadcrumbs(parent)
	}
	if detail&Bodies != 0 && n.Body == nil {
		body, err := Text(tx, *n)
		if err != nil {
			return err
		}
		n.Body = &body
	}
	n.justTyped = n.Hash == ""
	if !n.justTyped || detail&withoutHash != 0 {
		return nil
	}
	if n.Body != nil {
		n.Hash = protocol.Hash(*n.Body)
		return nil
	}
	var err error
	n.Hash, err = CurrentHash(tx, n.ID, n.Hash)
	return err
}

// LoadFound is Load for ids that a query found with access.Readable. If the rule disagrees, nothing is returned.
func LoadFound(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Checked, error) {
	notes, err := Load(tx, actor, ids, detail)
	if err != nil {
		return nil, err
	}
	if len(notes) != len(ids) {
		return nil, fmt.Errorf("the access rule allows %d of the %d notes that its SQL filter found",
			len(notes), len(ids))
	}
	return notes, nil
}

// Titles returns, by id, the titles of the notes among ids that actor may read.
func Titles(tx *store.Tx, actor access.Actor, ids []string) (map[string]string, error) {
	titles := map[string]string{}
	if len(ids) == 0 || !actor.Has(access.NotesRead) {
		return titles, nil
	}
	err := store.Each(tx, func(c Crumb) error {
		titles[c.ID] = c.Title
		return nil
	}, `SELECT n.id, n.title FROM notes n WHERE n.id IN each($1) AND {2}`, ids, access.Readable(actor, "n"))
	return titles, err
}

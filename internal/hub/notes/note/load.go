package note

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Detail says how much Load reads.
type Detail int

// The details, which can be combined.
const (
	Bodies Detail = 1 << iota
	Paths
	// ShortBodies leaves out those that would be too much to hold for a whole page.
	ShortBodies
)

var (
	noteColumns = `SELECT n.id, n.workspace_id, n.parent_id, n.kind, n.title, n.version, n.revision, n.hash, n.size, n.owner_id, n.restricted,
		n.conflicted, n.trashed_at, n.trashed_by, n.created_by, n.updated_by, n.created_at, n.updated_at, writer.name AS updated_by_name,
		EXISTS (SELECT 1 FROM grants WHERE note_id = n.id) OR EXISTS (SELECT 1 FROM public_links WHERE note_id = n.id) AS shared,
		EXISTS (SELECT 1 FROM tree child WHERE child.parent_id = n.id AND child.trashed_at IS NULL AND ` + access.ReadableAs("child") + `) AS has_children`
	noteTables  = ` FROM notes n LEFT JOIN users writer ON writer.id = n.updated_by`
	selectNotes = noteColumns + noteTables + ` WHERE n.id IN each($3)`
	// A short body comes with its row. A long one is worth a query of its own, and is not read for somebody who may not have it.
	selectNoteBodies = noteColumns + `, r.body` + noteTables + `
		LEFT JOIN revisions r ON r.note_id = n.id AND r.version = n.revision AND (n.size <= 16384 OR n.kind = 'file') WHERE n.id IN each($3)`
)

// Load returns the notes among ids that actor may read, in the same order.
func Load(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Note, error) {
	if !actor.Has(access.NotesRead) {
		detail &= Paths
	}
	notes, err := rows(tx, actor, ids, detail)
	if err != nil || len(notes) == 0 {
		return notes, err
	}
	// Most notes have no grants of their own, so their row and their parent's facts are all that the rule needs.
	sight, above := newSight(tx, actor, len(notes)), make([]string, 0, 2)
	for i := range notes {
		if n := &notes[i]; n.Shared || n.WorkspaceID == "" {
			above = append(above, n.ID)
		} else if sight.add(access.Step{NoteID: n.ID, Restricted: n.Restricted, Owned: n.OwnerID == actor.UserID}, n.ParentID, n.WorkspaceID); n.ParentID != "" {
			above = append(above, n.ParentID)
		}
	}
	slices.Sort(above)
	if err := sight.gather(tx, slices.Compact(above), detail&Paths != 0); err != nil {
		return nil, err
	}
	for i := range notes {
		n := &notes[i]
		n.facts = sight.Facts(n.ID)
		if n.Role = sight.decide(n.facts); n.Role == access.None {
			continue
		}
		if n.WorkspaceID == "" {
			return nil, fmt.Errorf("row-level security hides note %s, which the access rule allows: is the actor the context's user?", n.ID)
		}
		n.WorkspaceName, n.Shared = sight.seats[n.WorkspaceID].Name, n.Shared && n.Role >= access.Editor
		parent := n.facts
		if parent.Path = parent.Path[:len(parent.Path)-1]; sight.decide(parent) == access.None {
			n.ParentID = ""
		}
		if detail&Paths != 0 {
			n.Path = sight.path(parent)
		}
		if detail&Bodies != 0 && n.Body == nil {
			body, err := Text(tx, *n)
			if err != nil {
				return nil, err
			}
			n.Body = &body
		}
	}
	return slices.DeleteFunc(notes, func(n Note) bool { return n.Role == access.None }), nil
}

// rows returns one Note for each distinct id, before any check. One whose row was not found has only its ID.
func rows(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Note, error) {
	notes, place := make([]Note, 0, len(ids)), make(map[string]int, len(ids))
	for _, id := range ids {
		if _, twice := place[id]; !twice {
			place[id], notes = len(notes), append(notes, Note{ID: id})
		}
	}
	if len(notes) == 0 {
		return notes, nil
	}
	query := selectNotes
	if detail&(Bodies|ShortBodies) != 0 {
		query = selectNoteBodies
	}
	err := store.Each(tx, func(n Note) error {
		notes[place[n.ID]] = n
		return nil
	}, query, actor.UserID, actor.Folder(), ids)
	if err != nil {
		return nil, err
	}
	return notes, nil
}

// LoadFound is Load for ids that a query found with access.Readable. If the rule disagrees, nothing is returned.
func LoadFound(tx *store.Tx, actor access.Actor, ids []string, detail Detail) ([]Note, error) {
	notes, err := Load(tx, actor, ids, detail)
	if err == nil && len(notes) != len(ids) {
		return nil, fmt.Errorf("the access rule allows %d of the %d notes that its SQL twin found", len(notes), len(ids))
	}
	return notes, err
}

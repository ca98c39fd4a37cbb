// Package note holds the tree of notes, with their revisions, files and grants.
//
// Methods that take a context are whole operations. Those that take a transaction and a Note are the steps
// that they, sync and imports share: a Note comes only from Load, with the actor's role, which each step checks.
package note

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
)

// Service offers the operations on notes.
type Service struct {
	DB          *store.DB
	Files       blob.Store
	MaxFileSize int64
	Reads       *audit.Reads
	Hooks       Hooks
}

// Hooks connect the packages above.
type Hooks struct {
	// Index brings tags and links up to date, before a query that needs them.
	Index func(ctx context.Context) error
	// AccessChanged follows a change by which somebody may have lost rights on notes of a workspace.
	AccessChanged func(tx *store.Tx, actor access.Actor, workspaceID string) error
	// TextChanged follows the changes that turned a note's text from before into after.
	TextChanged func(tx *store.Tx, noteID, before, after string, changes []delta.Change) error
	// Shared follows a grant that somebody gave by hand.
	Shared func(tx *store.Tx, actor access.Actor, n Note, g Grant) error
	// Conflicted follows a merge in which the actor's text conflicts with that of others. n is the note before it.
	Conflicted func(tx *store.Tx, actor access.Actor, n Note, others []string) error
}

// Note is a node of the tree, as one actor may see it.
type Note struct {
	ID            string        `json:"id"`
	WorkspaceID   string        `json:"workspace_id"`
	WorkspaceName string        `json:"workspace_name"`
	ParentID      string        `json:"parent_id,omitempty" doc:"Absent at the top, and under a parent that the caller may not read."`
	Kind          protocol.Kind `json:"kind" enum:"note,folder,file"`
	Title         string        `json:"title"`
	Body          *string       `json:"body,omitempty" doc:"Left out of lists unless asked for."`
	Version       int64         `json:"version" doc:"Grows with every change of text, title, place or trash state."`
	Hash          string        `json:"hash" doc:"Hex SHA-256 of the body or the file."`
	Size          int64         `json:"size"`
	Role          access.Role   `json:"role" doc:"The caller's."`
	OwnerID       string        `json:"owner_id"`
	Restricted    bool          `json:"restricted"`
	Shared        bool          `json:"shared" doc:"It has grants or public links of its own. Told to editors and above."`
	Conflicted    bool          `json:"conflicted"`
	HasChildren   bool          `json:"has_children"`
	Path          []Crumb       `json:"path,omitzero" doc:"Its readable ancestors from the top, when one note is asked for."`
	TrashedAt     time.Time     `json:"trashed_at,omitzero"`
	TrashedBy     string        `json:"trashed_by,omitempty"`
	CreatedBy     string        `json:"created_by"`
	UpdatedBy     string        `json:"updated_by"`
	UpdatedByName string        `json:"updated_by_name"`
	CreatedAt     time.Time     `json:"created_at"`
	UpdatedAt     time.Time     `json:"updated_at"`

	// Revision is the version of the revision that holds the current body.
	Revision int64 `json:"-"`

	facts access.Facts
}

// Crumb is an ancestor.
type Crumb struct {
	ID    string `json:"id"`
	Title string `json:"title"`
}

// Facts returns what decided the actor's role.
func (n Note) Facts() access.Facts { return n.facts }

// Trashed reports whether n is in the trash.
func (n Note) Trashed() bool { return !n.TrashedAt.IsZero() }

// parent is the real one, readable or not.
func (n Note) parent() string {
	if path := n.facts.Path; len(path) > 1 {
		return path[len(path)-2].NoteID
	}
	return ""
}

// Target names n in the audit log.
func (n Note) Target() audit.Target { return audit.Note(n.WorkspaceID, n.ID) }

// ErrInTrash refuses a change to a deleted note.
var ErrInTrash = fault.Conflict("in_trash", "This note is in the trash. Restore it first.")

// Require returns a note on which actor has at least this role. In a write, it holds the note's workspace first.
func Require(tx *store.Tx, actor access.Actor, id string, least access.Role) (Note, error) {
	return require(tx, actor, id, least, 0)
}

func require(tx *store.Tx, actor access.Actor, id string, least access.Role, detail Detail) (Note, error) {
	if err := Lock(tx, id); err != nil {
		return Note{}, err
	}
	notes, err := Load(tx, actor, []string{id}, detail)
	if err != nil {
		return Note{}, err
	}
	if len(notes) == 0 {
		return Note{}, fault.NotFound("note")
	}
	if err := notes[0].Role.Require(least, "note"); err != nil {
		return Note{}, err
	}
	return notes[0], nil
}

// Lock holds the workspaces of the notes among ids, and the workspaces and users among them, for a shared write.
// A note changes workspace only in a write that runs alone.
func Lock(tx *store.Tx, ids ...string) error {
	if !tx.Locks() {
		return nil
	}
	streams, err := store.All[string](tx, `SELECT workspace_id FROM tree WHERE id IN each($1)
		UNION SELECT id FROM workspaces WHERE id IN each($1) UNION SELECT id FROM users WHERE id IN each($1)`, ids)
	if err != nil {
		return err
	}
	return tx.Lock(streams...)
}

// Get returns a note with its body.
func (s *Service) Get(ctx context.Context, actor access.Actor, id string) (Note, error) {
	n, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Note, error) { return require(tx, actor, id, access.Viewer, Bodies|Paths) })
	if err == nil {
		s.Reads.Record(actor, "note.read", n.Target())
	}
	return n, err
}

// change runs step on a note, and answers with the note as it is afterwards.
func change(ctx context.Context, run func(context.Context, func(*store.Tx) error) error, actor access.Actor, id string, step func(*store.Tx, *Note) error) (Note, error) {
	return store.Returning(ctx, run, func(tx *store.Tx) (Note, error) {
		n, err := Require(tx, actor, id, access.Viewer)
		if err == nil {
			err = step(tx, &n)
		}
		if err != nil {
			return Note{}, err
		}
		after, err := Load(tx, actor, []string{id}, Bodies|Paths)
		if len(after) == 0 {
			// The change took the note out of the actor's own reach.
			n.Role, n.ParentID = access.None, ""
			return n, err
		}
		return after[0], err
	})
}

// Text returns the current body of a note that was loaded without it.
func Text(tx *store.Tx, n Note) (string, error) {
	return store.One[string](tx, `SELECT body FROM revisions WHERE note_id = $1 AND version = $2`, n.ID, n.Revision)
}

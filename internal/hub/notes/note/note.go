// Package note holds the tree of notes, with their revisions, files and grants.
//
// Methods that take a context are whole operations, and answer with a Note. Those that take a transaction are the
// steps that operations, sync and imports share. They take a Checked, which only Require and Load can make.
package note

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Service offers the operations on notes.
type Service struct {
	DB          *store.DB
	Files       blob.Store
	MaxFileSize int64
	Reads       *audit.Reads

	typed typedTexts
}

// Note is a node of the tree, as one actor may see it.
type Note struct {
	ID            string        `json:"id"`
	WorkspaceID   string        `json:"workspace_id"`
	WorkspaceName string        `json:"workspace_name"`
	ParentID      string        `json:"parent_id,omitempty" doc:"Absent at the top, and under a parent that the caller may not read."`
	Kind          protocol.Kind `json:"kind" enum:"note,folder,file"`
	Title         string        `json:"title"`
	Icon          string        `json:"icon,omitempty" doc:"An emoji. A note's is the icon property of its front matter."`
	Body          *string       `json:"body,omitempty" doc:"Left out of lists unless asked for."`
	Version       int64         `json:"version" doc:"Grows with every change of text, title, place or trash state."`
	Hash          string        `json:"hash" doc:"Hex SHA-256 of the body or the file."`
	Size          int64         `json:"size"`
	Role          access.Role   `json:"role" doc:"The caller's."`
	Powers        access.Powers `json:"powers" doc:"The caller's. An admin has all four."`
	OwnerID       string        `json:"owner_id"`
	Restricted    bool          `json:"restricted"`
	Shared        bool          `json:"shared" doc:"It has grants or public links of its own. Told to editors and above."`
	Published     bool          `json:"published" doc:"A public link on it, or on a note above it, reaches it."`
	Conflicted    bool          `json:"conflicted"`
	HasChildren   bool          `json:"has_children"`
	Favorite      bool          `json:"favorite" doc:"It is among the caller's favourites."`
	Path          []Crumb       `json:"path,omitzero" doc:"Its readable ancestors from the top. Left out of lists unless asked for."`
	TrashedAt     time.Time     `json:"trashed_at,omitzero"`
	TrashedBy     string        `json:"trashed_by,omitempty"`
	CreatedBy     string        `json:"created_by"`
	UpdatedBy     string        `json:"updated_by"`
	UpdatedByName string        `json:"updated_by_name"`
	CreatedAt     time.Time     `json:"created_at"`
	UpdatedAt     time.Time     `json:"updated_at"`

	AttachmentsOnly   bool   `json:"attachments_only,omitempty" doc:"With order=tree: it is a note whose children are all files."`
	DefaultTemplateID string `json:"default_template_id,omitempty" doc:"The template for new notes inside it, if the caller may read that."`

	// Revision is the version of the revision that holds the current body.
	Revision int64 `json:"-"`
}

// Crumb is an ancestor.
type Crumb struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	Icon  string `json:"icon,omitempty"`
}

// Trashed reports whether n is in the trash.
func (n Note) Trashed() bool { return !n.TrashedAt.IsZero() }

// Ref names n in an event.
func (n Note) Ref() event.Note { return event.Note{WorkspaceID: n.WorkspaceID, NoteID: n.ID} }

// ErrInTrash refuses a change to a deleted note.
var ErrInTrash = fault.Conflict("in_trash", "This note is in the trash. Restore it first.")

// Get returns a note with its body.
func (s *Service) Get(ctx context.Context, actor access.Actor, id string) (Note, error) {
	n, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Checked, error) {
		return require(tx, actor, id, access.Viewer, Bodies|Paths)
	})
	if err != nil {
		return Note{}, err
	}
	s.Reads.Record(actor, event.NoteRead{Note: n.Ref()})
	return n.Note(), nil
}

// runAndReload runs step on a note, and returns the note as it is afterwards.
func runAndReload(
	ctx context.Context, run store.Runner, actor access.Actor, id string, step func(*store.Tx, *Checked) error,
) (Note, error) {
	return store.Returning(ctx, run, func(tx *store.Tx) (Note, error) {
		n, err := Require(tx, actor, id, access.Viewer)
		if err != nil {
			return Note{}, err
		}
		if err := step(tx, &n); err != nil {
			return Note{}, err
		}
		after, err := Load(tx, actor, []string{id}, Bodies|Paths)
		if err != nil {
			return Note{}, err
		}
		if len(after) == 0 {
			// After this change, the actor may no longer read the note.
			n.setRights(access.Rights{})
			n.ParentID = ""
			return n.Note(), nil
		}
		return after[0].Note(), nil
	})
}

// Text returns the current body of a note that was loaded without it.
func Text(tx *store.Tx, n Checked) (string, error) {
	if err := n.Require(access.Viewer); err != nil {
		return "", err
	}
	r, err := store.One[storedText](tx, `SELECT body, logged, packed FROM revisions
		WHERE note_id = $1 AND version = $2`, n.ID, n.Revision)
	if err != nil || (!r.Logged && r.Packed == nil) {
		return r.Body, err
	}
	text, _, err := RevisionText(tx, n.ID, n.Revision)
	return text, err
}

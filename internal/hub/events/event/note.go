package event

import (
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/delta"
)

// Note names the note that an event is about.
type Note struct{ WorkspaceID, NoteID string }

func (n Note) record(action string, details Details) Record {
	return Record{action, Target{"note", n.NoteID, n.WorkspaceID}, details}
}

// NoteCreated is emitted for a new note, folder or file.
type NoteCreated struct {
	Note
	Kind protocol.Kind
}

func (e NoteCreated) Audit() Record { return e.record("note.created", Details{"kind": e.Kind}) }

// NoteSaved is emitted whenever a note's newest revision changes, by whatever means. While people type,
// that is many times a second.
type NoteSaved struct {
	unlogged
	Note
}

// TextChanged comes with NoteSaved if the text is new, and holds the changes that turned Before into After.
type TextChanged struct {
	unlogged
	Note
	Before, After delta.Doc
	Changes       []delta.Change
}

// NoteUpdated is emitted for a text, file or kind that was saved whole.
type NoteUpdated struct {
	Note
	Version int64
}

func (e NoteUpdated) Audit() Record {
	return e.record("note.updated", Details{"version": e.Version})
}

// NoteRenamed is emitted for a new title.
type NoteRenamed struct {
	Note
	Version       int64
	PreviousTitle string
}

func (e NoteRenamed) Audit() Record {
	return e.record("note.renamed", Details{"version": e.Version})
}

// RevisionRestored is emitted when an old text or file is saved as the newest, Version.
type RevisionRestored struct {
	Note
	Version int64
}

func (e RevisionRestored) Audit() Record {
	return e.record("note.revision_restored", Details{"version": e.Version})
}

// TypingStarted is emitted when typing opens a new revision.
type TypingStarted struct {
	Note
	Version int64
}

func (e TypingStarted) Audit() Record {
	return e.record("note.updated", Details{"version": e.Version, "typing": true})
}

// TypingRested is emitted once typing has paused, or has gone on for long. Its actor typed last.
type TypingRested struct {
	unlogged
	Note
	Version int64
	TypedAt time.Time
}

// NoteConflicted is emitted when a merge finds that the actor's text conflicts with that of others.
type NoteConflicted struct {
	unlogged
	Note
	OtherIDs []string
	// Again is set if the note still held an earlier conflict.
	Again bool
}

// NoteTouched is emitted when a note enters the feed again without a new version.
type NoteTouched struct {
	unlogged
	Note
}

// NoteArranged is emitted for a change that only the web app shows: a note's place among its siblings,
// a folder's icon, or its default template.
type NoteArranged struct {
	unlogged
	Note
}

// FavoriteChanged is emitted when a note joins or leaves the actor's favourites.
type FavoriteChanged struct {
	unlogged
	Note
}

// NoteMoved is emitted for a move. A parent's id is empty for the top of a workspace.
type NoteMoved struct {
	Note
	ParentID, PreviousParentID, PreviousWorkspaceID string
}

func (e NoteMoved) Audit() Record {
	return e.record("note.moved", Details{"parent_id": e.ParentID, "previous_parent_id": e.PreviousParentID})
}

// NoteMovedOut is emitted just before a note and all below it leave their workspace. NoteMoved follows.
type NoteMovedOut struct {
	Note
	ToWorkspaceID string
	// GranteeIDs are the users and groups whose grants go with the notes.
	GranteeIDs []string
}

func (e NoteMovedOut) Audit() Record {
	return e.record("note.moved_out", Details{"workspace_id": e.ToWorkspaceID})
}

// NoteDeleted is emitted when a note goes to the trash, with all below it.
type NoteDeleted struct{ Note }

func (e NoteDeleted) Audit() Record { return e.record("note.deleted", nil) }

// NoteRestored is emitted when a note comes out of the trash.
type NoteRestored struct {
	Note
	TrashedAt time.Time
}

func (e NoteRestored) Audit() Record { return e.record("note.restored", nil) }

// NotePurged is emitted when a note is erased for good.
type NotePurged struct{ Note }

func (e NotePurged) Audit() Record { return e.record("note.purged", nil) }

// NoteRead is emitted for the read of one note, at most once an hour for each user.
type NoteRead struct{ Note }

func (e NoteRead) Audit() Record { return e.record("note.read", nil) }

// NoteReadPublicly is NoteRead through a public link.
type NoteReadPublicly struct{ Note }

func (e NoteReadPublicly) Audit() Record { return e.record("note.read_publicly", nil) }

// NotesListed is NoteRead for a list with bodies.
type NotesListed struct{ WorkspaceID string }

func (e NotesListed) Audit() Record { return onWorkspace("notes.listed", e.WorkspaceID, nil) }

// NotesSynced is NoteRead for the texts that a sync client gets.
type NotesSynced struct{ WorkspaceID string }

func (e NotesSynced) Audit() Record { return onWorkspace("notes.synced", e.WorkspaceID, nil) }

// NotesExported is emitted for the export of a note with all below it or, without a NoteID, of a workspace.
type NotesExported struct {
	Note
	Count int
}

func (e NotesExported) Audit() Record {
	if e.NoteID == "" {
		return onWorkspace("notes.exported", e.WorkspaceID, Details{"count": e.Count})
	}
	return e.record("notes.exported", Details{"count": e.Count})
}

// NotesImported is emitted at the end of an import.
type NotesImported struct {
	WorkspaceID, ParentID, Format string
	Created, Skipped              int
}

func (e NotesImported) Audit() Record {
	return onWorkspace("notes.imported", e.WorkspaceID, Details{
		"format": e.Format, "parent_id": e.ParentID, "created": e.Created, "skipped": e.Skipped,
	})
}

// CategoriesChanged is emitted when the actor's categories, or the notes that carry them, change.
type CategoriesChanged struct{ unlogged }

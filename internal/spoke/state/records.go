package state

import (
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
	"github.com/felloe/felloe/internal/text/textfile"
)

// Link says whose folder this is.
type Link struct {
	SpokeID  string `json:"spoke_id"` // Names the token in the user's configuration folder.
	HubURL   string `json:"hub_url"`
	HubID    string `json:"hub_id"`
	UserID   string `json:"user_id"`
	Username string `json:"username"`
	// WorkspaceID is set if the folder is that one workspace.
	WorkspaceID string `json:"workspace_id,omitempty"`
}

// Meta is the part of the state that is stored as a single record.
type Meta struct {
	Link
	Cursor     string               `json:"cursor,omitempty"`
	Workspaces []protocol.Workspace `json:"workspaces,omitempty"`
	Categories []protocol.Category  `json:"categories,omitempty"`
	// Suggestions holds the user's suggestions by note, as the hub last described them. Suggested holds, by note, the
	// hash of the file's text that the hub took as a suggestion, until the file holds a text of the note again.
	Suggestions map[string]protocol.FolderSuggestion `json:"suggestions,omitempty"`
	Suggested   map[string]string                    `json:"suggested,omitempty"`
	// Listed is the categories file as it was last read or written, and Listing the version that is being written.
	Listed  CategoryFile  `json:"listed,omitzero"`
	Listing *CategoryFile `json:"listing,omitempty"`
	// Batch ties together the pushes of one sync, and of those that take it up if it fails.
	Batch time.Time `json:"batch,omitzero"`
	// Compared is when the hub's checksum last matched. It is zero when a comparison is due.
	Compared time.Time `json:"compared,omitzero"`
	Changed  time.Time `json:"changed,omitzero"`
	Failure  *Failure  `json:"failure,omitempty"`
	Notices  []Problem `json:"notices,omitempty"`
	// Skipped holds what the last sync could not send, and why, which cannot be found out again without the hub.
	Skipped []Problem `json:"skipped,omitempty"`
	// Unreported holds the notices that failed syncs would have reported.
	Unreported []Problem `json:"untold,omitempty"`
	// Relisted is set once every note has been listed with UnderRestriction and Published, which older states lack.
	Relisted bool `json:"relisted_published,omitempty"`
	// Rejoining is set until the first scan of a folder that was synced before and has lost its state.
	Rejoining bool `json:"rejoining,omitempty"`
	// FirstUpload is set from the first part of a new folder's files to the last. Until then it has no text from the hub.
	FirstUpload bool `json:"first_upload,omitempty"`
}

// CategoryFile is one version of the file in which the user edits their categories.
type CategoryFile struct {
	Hash       string              `json:"hash"`
	Categories []protocol.Category `json:"categories,omitempty"`
	Paths      map[string]string   `json:"paths,omitempty"` // The note that each path in it stands for.
}

// Failure is why syncs have been failing.
type Failure struct {
	Message string    `json:"message"`
	Since   time.Time `json:"since"`
}

// The kinds of problem.
const (
	ProblemConflict   = "conflict"   // Both versions are kept.
	ProblemHeld       = "held"       // A mass delete or a revert waits for a decision.
	ProblemRefused    = "refused"    // A rename, move or delete was put back.
	ProblemRescued    = "rescued"    // Work that the hub did not take is at SavedAs.
	ProblemRestricted = "restricted" // A new note was restricted, like the one whose text it has.
	ProblemSkipped    = "skipped"    // A path is not being synced.
)

// The kinds of news, which is told like a problem but needs nothing from the user.
const (
	NewsShared    = "shared"    // A move gave a note new readers, or left it those of its own.
	NewsReplaced  = "replaced"  // A file that is like a vanished one became a new note.
	NewsRestored  = "restored"  // A note came back from the trash, or a change kept it out of it.
	NewsProtected = "protected" // A new note was restricted, in a place that nobody else reads.
)

// IsNews reports whether a kind is one of news.
func IsNews(kind string) bool {
	return kind == NewsShared || kind == NewsReplaced || kind == NewsRestored || kind == NewsProtected
}

// Problem is something that needs the user.
type Problem struct {
	Kind    string `json:"kind"`
	Path    string `json:"path,omitempty"`
	Message string `json:"message"`
	SavedAs string `json:"saved_as,omitempty"`
}

// Item is a file or directory that stands for a note. A note with children has one of each.
type Item struct {
	ID     string        `json:"id"`
	Kind   protocol.Kind `json:"kind"`             // KindFolder for every directory.
	Parent string        `json:"parent,omitempty"` // The id of the directory that holds it; empty at the top.
	Name   string        `json:"name"`
	Title  string        `json:"title"` // The title that Name stands for.
	// TemporaryName is set if Name was chosen only because the right name was taken for the moment.
	TemporaryName bool `json:"makeshift,omitempty"`
	// Virtual marks Shared and the workspaces' directories in it, which stand for no note.
	Virtual bool `json:"virtual,omitempty"`
	Content
	// Bases are the contents that the hub has acknowledged, newest first. Edits start from the first.
	Bases []protocol.Base `json:"bases,omitempty"`
	// Next is set while the file's content is being replaced.
	Next *Replacement `json:"next,omitempty"`

	ReadOnly bool `json:"read_only,omitempty"` // The spoke took away the permission to write.
	Ignored  bool `json:"ignored,omitempty"`
	// Unsent is set until the hub has created the note, which it is to restrict if Restricted is set.
	Unsent     bool `json:"unsent,omitempty"`
	Restricted bool `json:"restricted,omitempty"`
	// Stray marks an item that was in a team's directory when the folder was connected again without its state, until
	// the hub has acknowledged it. It may be a note that has been restricted since, so its text is sent only to a note
	// with a similar text.
	Stray bool `json:"stray,omitempty"`
	// MoveRefused is set from when the hub refuses to move the item until it is back in its place. What is written in
	// or below it meanwhile was meant for the readers of another place, and is never sent.
	MoveRefused bool `json:"move_refused,omitempty"`
	// Revert is set while the file is held for having jumped back to an earlier version.
	Revert *Revert `json:"revert,omitempty"`
	// Lost is what a restored hub may no longer have.
	Lost Lost `json:"lost,omitzero"`
}

// Content is what a file held when it had a stamp.
type Content struct {
	Stamp disk.Stamp `json:"stamp"`
	// Unsure is set if the file may have changed without its stamp changing.
	Unsure bool          `json:"unsure,omitempty"`
	Hash   string        `json:"hash,omitempty"` // As the hub would name it.
	Raw    string        `json:"raw,omitempty"`  // Of the bytes on disk, if that differs.
	Form   textfile.Form `json:"form,omitzero"`
	// Written is set while the file is as the spoke wrote it.
	Written bool `json:"written,omitempty"`
}

// Revert is an earlier version that a file holds again, with what the hub said against it.
type Revert struct {
	Hash   string `json:"hash"`
	Reason string `json:"reason"`
}

// Trace is what the folder remembers of a note's earlier places and texts, by which it knows a file that comes back.
// It holds neither text nor names, since the user may have lost the right to read them.
type Trace struct {
	ID string    `json:"id"`
	At time.Time `json:"at"`
	// Places are hashes of a directory's id and a name in it.
	Places []string        `json:"places,omitempty"`
	Bases  []protocol.Base `json:"bases,omitempty"`
	Print  likeness.Print  `json:"print,omitempty"`
	// File and Dir are the stamps that the note's file and directory had when they left the folder.
	File disk.Stamp `json:"file,omitzero"`
	Dir  disk.Stamp `json:"dir,omitzero"`
	// Secret is set if the note was under a restriction, or stopped being readable.
	Secret bool `json:"secret,omitempty"`
	// Lost is set if the hub has been restored from a backup, and so may no longer have the note's last content.
	Lost bool `json:"lost,omitempty"`
	// Deleted is set if this folder's user deleted the note.
	Deleted bool `json:"deleted,omitempty"`
}

// Replacement is the content that a file is about to get.
type Replacement struct {
	Content
	Version int64 `json:"version"`
}

// Lost lists what must be sent again, and the version that the note had reached.
type Lost struct {
	Version int64 `json:"version,omitempty"`
	Content bool  `json:"content,omitempty"`
	Title   bool  `json:"title,omitempty"`
	Place   bool  `json:"place,omitempty"`
}

// Pending is a change that the hub has not answered yet. Its text, if it has one, is kept under Hash.
type Pending struct {
	Seq    int64           `json:"seq"`
	Change protocol.Change `json:"change"`
	Hash   string          `json:"hash,omitempty"`
	Path   string          `json:"path,omitempty"`
	// Restriction says why a new note is restricted.
	Restriction string `json:"restriction,omitempty"`
	// Detached marks an edit that is no longer in any file, and so carries its text in Change.
	Detached bool `json:"detached,omitempty"`
}

// maxBases bounds how far back a merge after a restore can start.
const maxBases = 32

// IsDir reports whether the item is a directory.
func (it *Item) IsDir() bool { return it.Kind == protocol.KindFolder }

// Stem is the name without a note's extension.
func (it *Item) Stem() string { return Stem(it.Name, it.Kind) }

// Stem is the part of a name that stands for the title.
func Stem(name string, kind protocol.Kind) string {
	if kind == protocol.KindNote {
		name, _, _ = filename.CutMarkdown(name)
	}
	return name
}

// Base is the hash of the content that the hub last acknowledged.
func (it *Item) Base() string {
	if len(it.Bases) == 0 {
		return ""
	}
	return it.Bases[0].Hash
}

// HasBase reports whether the hub has ever acknowledged a content.
func (it *Item) HasBase(hash string) bool { return AmongBases(it.Bases, hash) }

// AmongBases reports whether any of some bases has a hash.
func AmongBases(bases []protocol.Base, hash string) bool {
	return slices.ContainsFunc(bases, func(b protocol.Base) bool { return b.Hash == hash })
}

// HubHas reports whether the hub is known to have the content with this hash.
func (it *Item) HubHas(hash string) bool { return hash == it.Base() && !it.Unsent && !it.Lost.Content }

// Acknowledge records that the hub has a content.
func (it *Item) Acknowledge(base protocol.Base) {
	it.Bases = append([]protocol.Base{base}, it.Bases...)
	if len(it.Bases) > maxBases {
		// Thin out the older half, so that the list reaches back to old backups too.
		kept := it.Bases[:maxBases/2]
		for i := maxBases / 2; i < len(it.Bases); i += 2 {
			kept = append(kept, it.Bases[i])
		}
		it.Bases = kept
	}
	it.Unsent = false
	it.Stray = false
	it.Lost.Content = false
	it.Revert = nil
}

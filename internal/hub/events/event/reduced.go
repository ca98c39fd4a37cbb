package event

import "github.com/felloe/felloe/internal/core/access"

// AccessReduced is emitted once for each person who loses by somebody else's move, restriction or change of a grant.
type AccessReduced struct {
	unlogged
	UserID  string
	IsGuest bool
	// WorkspaceID is where the notes were before the act.
	WorkspaceID string
	// LostNotes counts the notes that the user can no longer read. If it is 0, their role on NoteID went down.
	LostNotes int
	NoteID    string
	From, To  access.Rights
}

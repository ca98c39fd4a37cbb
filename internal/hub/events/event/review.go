package event

// Thread names the thread that an event is about. A suggestion has a thread with the same id.
type Thread struct {
	Note
	ThreadID string
	// External is set if every guest who reads the note sees the thread.
	External bool
	// SuggesterID is the author of a suggestion, who sees its thread even as a guest.
	SuggesterID string
}

// InThread lets a subscriber handle the events of all threads alike.
func (t Thread) InThread() Thread { return t }

func (t Thread) record(action string) Record {
	return t.Note.record(action, Details{"thread_id": t.ThreadID})
}

// Comment is a comment, with the people who are to be told of it. All of them may see its thread.
type Comment struct {
	CommentID, Text string
	// MentionedIDs are those whom it newly mentions. InvolvedIDs are the others in the thread.
	MentionedIDs, InvolvedIDs []string
}

// CommentCreated is emitted for a reply, and for the first comment of a thread.
type CommentCreated struct {
	Thread
	Comment
}

func (e CommentCreated) Audit() Record { return e.record("comment.created") }

// CommentEdited is emitted when its author changes a comment.
type CommentEdited struct {
	Thread
	Comment
}

func (e CommentEdited) Audit() Record { return e.record("comment.edited") }

// CommentDeleted is emitted when its author deletes a comment.
type CommentDeleted struct{ Thread }

func (e CommentDeleted) Audit() Record { return e.record("comment.deleted") }

// ThreadResolved is emitted when a thread is closed.
type ThreadResolved struct{ Thread }

func (e ThreadResolved) Audit() Record { return e.record("thread.resolved") }

// ThreadReopened is emitted when a resolved thread is opened again.
type ThreadReopened struct{ Thread }

func (e ThreadReopened) Audit() Record { return e.record("thread.reopened") }

// AnchorChanged is emitted when a thread's passage is deleted from the text, or comes back.
type AnchorChanged struct {
	unlogged
	Thread
}

// SuggestionCreated is emitted for a new suggestion. EditorIDs are those who are to be told.
type SuggestionCreated struct {
	Thread
	Message   string
	EditorIDs []string
}

func (e SuggestionCreated) Audit() Record { return e.record("suggestion.created") }

// SuggestionUpdated is emitted when its author changes an open suggestion.
type SuggestionUpdated struct{ Thread }

func (e SuggestionUpdated) Audit() Record { return e.record("suggestion.updated") }

// SuggestionDecided is emitted when a suggestion is closed. Status is accepted, rejected or withdrawn.
type SuggestionDecided struct {
	Thread
	Status string
}

func (e SuggestionDecided) Audit() Record { return e.record("suggestion." + e.Status) }

// SuggestionConflicted is emitted when the actor could not accept a suggestion, as the note has changed under it.
type SuggestionConflicted struct {
	unlogged
	Note
	SuggestionID, AuthorID string
}

// FolderSuggestionChanged comes with the events of a suggestion that was saved in a spoke.
type FolderSuggestionChanged struct {
	unlogged
	AuthorID string
}

// InboxChanged is emitted when a user gets a notification, or reads some.
type InboxChanged struct {
	unlogged
	UserID string
}

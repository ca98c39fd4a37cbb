package event

// AccessRequested is emitted when a request for access reaches a note's admins. The actor is the asker.
// It is not logged: a hub admin who asked would learn from the log that the note exists.
type AccessRequested struct {
	unlogged
	Note
	RequestID, Message string
	AdminIDs           []string
}

// AccessRequestAnswered is emitted when an admin grants or dismisses a request. The grant is what the log keeps.
type AccessRequestAnswered struct {
	unlogged
	Note
	RequestID, AskerID string
	Granted            bool
}

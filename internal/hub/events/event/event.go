// Package event lists what can happen in a hub.
//
// An operation emits an event with Tx.Emit, and its subscribers run at once, in the same transaction: the audit log,
// webhooks, notifications, the search index, the hints for sockets, and the packages above the one that emits.
// An error from any of them undoes the operation. hub/subscribe.go says who handles what.
//
// The package holds only types, so every layer of the hub may import it.
package event

// Event is something that has happened. Who did it travels beside it, as an access.Actor.
type Event interface {
	// Audit says what the audit log keeps of the event.
	Audit() Record
}

// Record is an event as the audit log shows it. Scripts rely on its names.
// It never holds a note's title or text: hub admins read the whole log, and may read no notes.
type Record struct {
	// Action is empty for an event that is not logged.
	Action  string
	Target  Target
	Details Details
}

// Target is what an act was done to, and in which workspace's log it shows.
type Target struct{ Type, ID, WorkspaceID string }

// Details become an entry's metadata. Empty texts, roles and times are left out.
type Details map[string]any

// unlogged is embedded in the events that the audit log leaves out.
type unlogged struct{}

func (unlogged) Audit() Record { return Record{} }

// Change says what happened, in an event that covers several actions. Each event names the ones that it takes.
type Change string

// The changes. Each is the end of an audit action.
const (
	Created Change = "created"
	Changed Change = "changed"
	Updated Change = "updated"
	Rotated Change = "rotated"
	Tested  Change = "tested"
	Revoked Change = "revoked"
	Expired Change = "expired"
	Deleted Change = "deleted"
)

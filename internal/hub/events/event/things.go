package event

import "slices"

// ThingKind is a kind of thing that goes on working after its maker has gone.
type ThingKind string

// The kinds of thing. A SCIM token belongs to no workspace.
const (
	PublicLinks   ThingKind = "public_links"
	WorkspaceKeys ThingKind = "api_keys"
	Webhooks      ThingKind = "webhooks"
	SCIMTokens    ThingKind = "scim_tokens"
)

// Thing is a public link, a workspace key, a webhook or a SCIM token that works, or can be made to work again.
type Thing struct {
	Kind            ThingKind
	ID, WorkspaceID string
	// Name is empty for a public link, which has a NoteID instead.
	Name, NoteID string
}

// ThingsListed asks what a user has made, by hand or through a workspace key. Subscribers add to Found.
type ThingsListed struct {
	unlogged
	UserID string
	// WorkspaceID is empty for all workspaces.
	WorkspaceID string
	Found       *[]Thing
}

// ThingsSettled ends the things of one kind that ThingsListed finds, or hands them over. Whoever emits it has checked
// the actor's rights and the heir. Settle keys last: what a key has made counts as its maker's only while it is theirs.
type ThingsSettled struct {
	unlogged
	Kind   ThingKind
	UserID string
	// WorkspaceID is empty for all workspaces.
	WorkspaceID string
	// IDs narrows the things down, unless it is nil.
	IDs []string
	// HeirID is the user who takes the things over, with their present secrets. If it is empty, they end.
	HeirID string
}

// Covers reports whether IDs lets the thing with this id pass.
func (e ThingsSettled) Covers(id string) bool { return e.IDs == nil || slices.Contains(e.IDs, id) }

// ThingHandedOver is emitted for each thing that ThingsSettled has given to an heir.
type ThingHandedOver struct {
	Thing
	OwnerID, PreviousOwnerID string
}

func (e ThingHandedOver) Audit() Record {
	details := Details{"name": e.Name, "owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID}
	if e.Kind == PublicLinks {
		details["link_id"] = e.ID
		return Record{"public_link.handed_over", Target{"note", e.NoteID, e.WorkspaceID}, details}
	}
	target := map[ThingKind]string{WorkspaceKeys: "api_key", Webhooks: "webhook", SCIMTokens: "scim_token"}[e.Kind]
	return Record{target + ".handed_over", Target{target, e.ID, e.WorkspaceID}, details}
}

// HandedOver returns the event for one of the things that e gives to its heir.
func (e ThingsSettled) HandedOver(t Thing) ThingHandedOver {
	return ThingHandedOver{Thing: t, OwnerID: e.HeirID, PreviousOwnerID: e.UserID}
}

// GroupHandedOver is emitted when a group whose manager has gone gets another.
type GroupHandedOver struct{ GroupID, Name, OwnerID, PreviousOwnerID string }

func (e GroupHandedOver) Audit() Record {
	return onGroup("group.handed_over", e.GroupID, Details{
		"name": e.Name, "owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID,
	})
}

// InviteHandedOver is emitted when a pending invite gets another sender.
type InviteHandedOver struct {
	Invite
	OwnerID, PreviousOwnerID string
}

func (e InviteHandedOver) Audit() Record {
	return e.record("invitation.handed_over", Details{"owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID})
}

// UserOffboarded is emitted when a hub admin has settled what a user leaves behind.
// Subscribers end the user's memberships, grants and personal keys.
type UserOffboarded struct {
	UserID  string
	Deleted bool
}

func (e UserOffboarded) Audit() Record {
	return onUser("user.offboarded", e.UserID, Details{"deleted": e.Deleted})
}

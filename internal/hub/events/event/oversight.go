package event

// NotesHandedOver is emitted when all of one person's notes in a workspace get another owner.
type NotesHandedOver struct {
	WorkspaceID, OwnerID, PreviousOwnerID string
	Count                                 int
}

func (e NotesHandedOver) Audit() Record {
	return onWorkspace("workspace.notes_handed_over", e.WorkspaceID, Details{
		"owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID, "count": e.Count,
	})
}

// PersonOffboarded is emitted when a workspace's admin has settled what a member or guest leaves behind there.
type PersonOffboarded struct{ WorkspaceID, UserID string }

func (e PersonOffboarded) Audit() Record {
	return Record{"member.offboarded", Target{"user", e.UserID, e.WorkspaceID}, nil}
}

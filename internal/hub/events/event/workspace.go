package event

import "github.com/felloe/felloe/internal/core/access"

func onWorkspace(action, id string, details Details) Record {
	return Record{action, Target{"workspace", id, id}, details}
}

// WorkspaceCreated is emitted for a new team workspace, which its actor owns.
type WorkspaceCreated struct{ WorkspaceID, Name string }

func (e WorkspaceCreated) Audit() Record {
	return onWorkspace("workspace.created", e.WorkspaceID, Details{"name": e.Name})
}

// WorkspaceUpdated is emitted for a new name, description or website.
type WorkspaceUpdated struct{ WorkspaceID, Name, Website string }

func (e WorkspaceUpdated) Audit() Record {
	return onWorkspace("workspace.updated", e.WorkspaceID, Details{"name": e.Name, "website": e.Website})
}

// WorkspaceTransferred is emitted when a workspace gets another owner.
type WorkspaceTransferred struct{ WorkspaceID, OwnerID, PreviousOwnerID string }

func (e WorkspaceTransferred) Audit() Record {
	return onWorkspace("workspace.transferred", e.WorkspaceID, Details{
		"owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID,
	})
}

// WorkspaceDeleted is emitted when all access to a workspace ends. It can still be restored.
type WorkspaceDeleted struct{ WorkspaceID string }

func (e WorkspaceDeleted) Audit() Record {
	return onWorkspace("workspace.deleted", e.WorkspaceID, nil)
}

// WorkspaceRestored is emitted when its owner brings a deleted workspace back.
type WorkspaceRestored struct{ WorkspaceID string }

func (e WorkspaceRestored) Audit() Record {
	return onWorkspace("workspace.restored", e.WorkspaceID, nil)
}

// WorkspacePurged is emitted when a deleted workspace is erased. Subscribers erase what they hold of it.
type WorkspacePurged struct{ WorkspaceID string }

func (e WorkspacePurged) Audit() Record {
	return onWorkspace("workspace.purged", e.WorkspaceID, nil)
}

// SMTPUpdated is emitted when a workspace's mail server is set.
type SMTPUpdated struct {
	WorkspaceID, Host string
	Enabled           bool
}

func (e SMTPUpdated) Audit() Record {
	return onWorkspace("smtp.updated", e.WorkspaceID, Details{"host": e.Host, "enabled": e.Enabled})
}

// SMTPDeleted is emitted when a workspace's mail server is removed.
type SMTPDeleted struct{ WorkspaceID string }

func (e SMTPDeleted) Audit() Record { return onWorkspace("smtp.deleted", e.WorkspaceID, nil) }

// SMTPTested is emitted for a test mail.
type SMTPTested struct{ WorkspaceID, Email string }

func (e SMTPTested) Audit() Record {
	return onWorkspace("smtp.tested", e.WorkspaceID, Details{"email": e.Email})
}

// Member names the membership that an event is about, with its role.
type Member struct {
	WorkspaceID, UserID string
	Role                access.Role
}

func (m Member) record(action string, details Details) Record {
	return Record{action, Target{"user", m.UserID, m.WorkspaceID}, details}
}

// MemberAdded is emitted when a person joins a workspace.
type MemberAdded struct {
	Member
	// CustomRole is a name.
	CustomRole, InvitedBy string
}

func (e MemberAdded) Audit() Record {
	return e.record("member.added", Details{"role": e.Role, "custom_role": e.CustomRole, "invited_by": e.InvitedBy})
}

// MemberRoleChanged is emitted for a member's new role. InvitedBy is set if an invite raised it.
type MemberRoleChanged struct {
	Member
	PreviousRole access.Role
	// CustomRole and PreviousCustomRole are names.
	CustomRole, PreviousCustomRole string
	InvitedBy                      string
	// Reduced says that the member lost a rung or a power.
	Reduced bool
}

func (e MemberRoleChanged) Audit() Record {
	return e.record("member.role_changed", Details{
		"role": e.Role, "previous_role": e.PreviousRole, "invited_by": e.InvitedBy,
		"custom_role": e.CustomRole, "previous_custom_role": e.PreviousCustomRole,
	})
}

// MemberRemoved is emitted when a membership ends. Subscribers end what goes with it, and add to Departure what stays.
type MemberRemoved struct {
	Member
	// Left is set if it was the member's own act.
	Left      bool
	Departure *Departure
}

func (e MemberRemoved) Audit() Record {
	if e.Left {
		return e.record("member.left", Details{"role": e.Role})
	}
	return e.record("member.removed", Details{"role": e.Role})
}

// Departure says what a former member leaves behind.
type Departure struct {
	Groups      []Leftover `json:"groups" doc:"Groups through which they can still read notes of this workspace."`
	APIKeys     []Leftover `json:"api_keys" doc:"Workspace keys that they made, which still work."`
	PublicLinks []Leftover `json:"public_links" doc:"Public links that they made, which still work."`
	Webhooks    []Leftover `json:"webhooks" doc:"Webhooks that they made, which still work."`
}

// Leftover names one such thing.
type Leftover struct {
	ID     string `json:"id"`
	Name   string `json:"name,omitempty"`
	NoteID string `json:"note_id,omitempty" doc:"The note of a public link, told to the admin who removed them."`
}

func onGroup(action, id string, details Details) Record {
	return Record{action, Target{Type: "group", ID: id}, details}
}

// GroupCreated is emitted for a new group. Source is set if it comes from an identity provider.
type GroupCreated struct{ GroupID, Name, Source string }

func (e GroupCreated) Audit() Record {
	return onGroup("group.created", e.GroupID, Details{"name": e.Name, "source": e.Source})
}

// GroupUpdated is emitted for a group's new name, description or owner.
type GroupUpdated struct {
	GroupID, Name, OwnerID, Source string
	// PreviousOwnerID is set if the owner has changed.
	PreviousOwnerID string
}

func (e GroupUpdated) Audit() Record {
	return onGroup("group.updated", e.GroupID, Details{
		"name": e.Name, "owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID, "source": e.Source,
	})
}

// GroupDeleted is emitted when a group goes, with its grants.
type GroupDeleted struct{ GroupID, Name string }

func (e GroupDeleted) Audit() Record {
	return onGroup("group.deleted", e.GroupID, Details{"name": e.Name})
}

// GroupMemberAdded is emitted when a user joins a group.
type GroupMemberAdded struct{ GroupID, UserID string }

func (e GroupMemberAdded) Audit() Record {
	return onGroup("group.member_added", e.GroupID, Details{"user_id": e.UserID})
}

// GroupMemberRemoved is emitted when a user leaves a group.
type GroupMemberRemoved struct{ GroupID, UserID string }

func (e GroupMemberRemoved) Audit() Record {
	return onGroup("group.member_removed", e.GroupID, Details{"user_id": e.UserID})
}

// GroupTied is emitted when a provider's group gives its members a role in a workspace.
type GroupTied struct {
	WorkspaceID, GroupID string
	Role                 access.Role
	// CustomRole is a name.
	CustomRole string
}

func (e GroupTied) Audit() Record {
	details := Details{"role": e.Role, "custom_role": e.CustomRole}
	return Record{"group.tied", Target{"group", e.GroupID, e.WorkspaceID}, details}
}

// GroupUntied is emitted when such a tie ends.
type GroupUntied struct{ WorkspaceID, GroupID string }

func (e GroupUntied) Audit() Record {
	return Record{"group.untied", Target{"group", e.GroupID, e.WorkspaceID}, nil}
}

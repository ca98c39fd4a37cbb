package access

import (
	"slices"
	"time"
)

// Facts is all that decides one user's role on one note.
type Facts struct {
	Active bool
	Guest  bool
	// Member is the user's role in the note's workspace.
	Member Role
	// Path runs from the top of the tree down to the note.
	Path []Step
}

// Step is one note on a path.
type Step struct {
	NoteID     string
	Restricted bool
	// Owned says that the user owns this note.
	Owned bool
	// Grants are those on this note for the user, for a group of theirs, or for the workspace's members.
	Grants []Grant
}

// Grant is the user's own unless it names a group or a workspace role.
type Grant struct {
	GroupID       string
	WorkspaceRole Role
	Role          Role
	ExpiresAt     time.Time
}

// Source says which part of the rule gave a role.
type Source string

// The sources of a role.
const (
	FromWorkspace     Source = "workspace"
	FromUserGrant     Source = "user_grant"
	FromGroupGrant    Source = "group_grant"
	FromMembersGrant  Source = "workspace_role_grant"
	FromNoteOwnership Source = "ownership"
)

// Decision is a role with its reason.
type Decision struct {
	Role   Role
	Source Source
	// NoteID is the note whose grant or ownership decided; Grant is that grant.
	NoteID string
	Grant  Grant
}

// Decide is the access rule. Readable must allow exactly the notes on which it gives a role.
func Decide(f Facts, now time.Time) Decision {
	if !f.Active || len(f.Path) == 0 {
		return Decision{}
	}
	member := f.Member.known()
	if member >= Admin {
		return Decision{Role: Admin, Source: FromWorkspace}
	}
	d := Decision{Role: member, Source: FromWorkspace}
	for _, step := range f.Path {
		d = step.decide(d, member, now)
	}
	if f.Guest {
		d.Role = min(d.Role, Editor)
	}
	return d
}

func (s Step) decide(inherited Decision, member Role, now time.Time) Decision {
	d := inherited
	if s.Restricted {
		d = Decision{}
	}
	for _, g := range s.Grants {
		role := min(g.Role.known(), Admin)
		if !g.ExpiresAt.IsZero() && !g.ExpiresAt.After(now) || g.WorkspaceRole > member {
			continue
		}
		source := g.source()
		if source == FromUserGrant || role > d.Role {
			d = Decision{Role: role, Source: source, NoteID: s.NoteID, Grant: g}
		}
		if source == FromUserGrant {
			break // one's own grant decides, even where more would be inherited
		}
	}
	if s.Owned && d.Role == Editor {
		d = Decision{Role: Admin, Source: FromNoteOwnership, NoteID: s.NoteID}
	}
	return d
}

func (g Grant) source() Source {
	switch {
	case g.GroupID != "":
		return FromGroupGrant
	case g.WorkspaceRole != None:
		return FromMembersGrant
	}
	return FromUserGrant
}

// Within shortens an expiry, where zero means never, so that what an admin gives does not outlast their own admin role.
func Within(giver Facts, now, expiry time.Time) time.Time {
	var ends []time.Time
	for _, step := range giver.Path {
		for _, g := range step.Grants {
			if g.ExpiresAt.After(now) && (expiry.IsZero() || g.ExpiresAt.Before(expiry)) {
				ends = append(ends, g.ExpiresAt)
			}
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	for _, end := range ends {
		if Decide(giver, end).Role < Admin {
			return end
		}
	}
	return expiry
}

package access

import (
	"slices"
	"time"
)

// Facts is all that decides one user's role on one note.
type Facts struct {
	Active bool
	Guest  bool
	// Member is the user's role in the note's workspace, and MemberPowers are the powers that come with it.
	Member       Role
	MemberPowers Powers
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
	Powers        Powers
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

// Decision is a role with its reason, and the powers from all sources.
type Decision struct {
	Role   Role
	Powers Powers
	Source Source
	// NoteID is the note whose grant or ownership decided; Grant is that grant.
	NoteID string
	Grant  Grant
}

// Rights returns d without its reason.
func (d Decision) Rights() Rights { return Rights{d.Role, d.Powers} }

// Decide is the access rule. Readable must allow exactly the notes on which it gives a role.
func Decide(f Facts, now time.Time) Decision {
	if !f.Active || len(f.Path) == 0 {
		return Decision{}
	}
	member := f.Member.known()
	if member >= Admin {
		return Decision{Role: Admin, Powers: AllPowers, Source: FromWorkspace}
	}
	d := Decision{Role: member, Powers: f.MemberPowers, Source: FromWorkspace}
	for _, step := range f.Path {
		d = step.decide(d, member, now)
	}
	d.Powers = d.Rights().Effective().Powers
	if f.Guest {
		d.Role, d.Powers = min(d.Role, Editor), 0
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
		given := Decision{Role: role, Powers: g.Powers, Source: g.source(), NoteID: s.NoteID, Grant: g}
		if given.Source == FromUserGrant {
			d = given
			break // one's own grant decides, even where more would be inherited
		}
		powers := d.Powers | g.Powers
		if role > d.Role {
			d = given
		}
		d.Powers = powers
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

// Within shortens an expiry, where zero means never, so that what somebody gives does not outlast the rights that
// they need to give it.
func Within(giver Facts, need Rights, now, expiry time.Time) time.Time {
	for _, end := range giver.expiries(now) {
		if !expiry.IsZero() && !end.Before(expiry) {
			break
		}
		if !Decide(giver, end).Rights().Covers(need) {
			return end
		}
	}
	return expiry
}

// Raises reports whether after gives a user anything that before does not, now or once some grant has expired.
func Raises(before, after Facts, now time.Time) bool {
	moments := slices.Concat([]time.Time{now}, before.expiries(now), after.expiries(now))
	return slices.ContainsFunc(moments, func(at time.Time) bool {
		return !Decide(before, at).Rights().Covers(Decide(after, at).Rights())
	})
}

// Unowned returns f as it would be if the user owned nothing on the path.
func (f Facts) Unowned() Facts {
	f.Path = slices.Clone(f.Path)
	for i := range f.Path {
		f.Path[i].Owned = false
	}
	return f
}

// expiries lists in order the moments after now at which a grant on the path ends.
func (f Facts) expiries(now time.Time) []time.Time {
	var ends []time.Time
	for _, step := range f.Path {
		for _, g := range step.Grants {
			if g.ExpiresAt.After(now) {
				ends = append(ends, g.ExpiresAt)
			}
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	return ends
}

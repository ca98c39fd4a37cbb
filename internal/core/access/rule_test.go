package access_test

import (
	"testing"
	"time"

	. "github.com/felloe/felloe/internal/core/access"
)

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func hours(n int) time.Time { return now.Add(time.Duration(n) * time.Hour) }

func own(r Role) Grant { return Grant{Role: r} }

func group(r Role) Grant { return Grant{GroupID: "g", Role: r} }

func until(g Grant, n int) Grant {
	g.ExpiresAt = hours(n)
	return g
}

func step(grants ...Grant) Step { return Step{Grants: grants} }

func restricted(grants ...Grant) Step { return Step{Restricted: true, Grants: grants} }

func owned(grants ...Grant) Step { return Step{Owned: true, Grants: grants} }

func user(member Role, path ...Step) Facts { return Facts{Active: true, Member: member, Path: path} }

func TestDecide(t *testing.T) {
	for name, c := range map[string]struct {
		facts Facts
		want  Role
	}{
		"somebody who is not active has nothing":       {Facts{Member: Owner, Path: []Step{owned(own(Admin))}}, None},
		"a workspace's owner is admin":                 {user(Owner, restricted(own(Viewer))), Admin},
		"so are its admins":                            {user(Admin, restricted()), Admin},
		"the top inherits the workspace role":          {user(Commenter, step(), step()), Commenter},
		"one's own grant decides, downwards too":       {user(Editor, step(group(Admin), own(Viewer))), Viewer},
		"whichever grant is listed first":              {user(Editor, step(own(Viewer), group(Admin))), Viewer},
		"and is inherited":                             {user(Editor, step(own(Viewer)), step()), Viewer},
		"until a group's grant further down":           {user(None, step(own(Viewer)), step(group(Editor))), Editor},
		"a group's grant never lowers":                 {user(Editor, step(group(Viewer))), Editor},
		"a grant ends at its expiry":                   {user(Editor, step(until(own(Viewer), 0))), Editor},
		"a restricted note inherits nothing":           {user(Editor, step(own(Admin)), restricted(), step()), None},
		"but has its own grants":                       {user(Editor, restricted(group(Viewer))), Viewer},
		"a grant for members from a role up":           {user(Editor, restricted(Grant{WorkspaceRole: Editor, Role: Suggester})), Suggester},
		"leaves out those below":                       {user(Viewer, restricted(Grant{WorkspaceRole: Editor, Role: Suggester})), None},
		"and those outside":                            {user(None, step(Grant{WorkspaceRole: Viewer, Role: Viewer})), None},
		"an owner who may edit is admin, below too":    {user(Editor, owned(), step()), Admin},
		"an owner who may not edit is not raised":      {user(Suggester, owned()), Suggester},
		"taken off a folder is off what one wrote":     {user(None, step(), owned()), None},
		"a guest is at most an editor":                 {Facts{Active: true, Guest: true, Path: []Step{owned(own(Editor))}}, Editor},
		"a number that is no role gives no access":     {user(99, step(own(42))), None},
		"a grant cannot make a workspace-like owner":   {user(None, step(own(Owner))), Admin},
		"without a note there is nothing to decide on": {user(Owner), None},
	} {
		if got := Decide(c.facts, now).Role; got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestNothingGivenOutlastsTheGiversAdminRole(t *testing.T) {
	var never time.Time
	for name, c := range map[string]struct {
		giver       Facts
		asked, want time.Time
	}{
		"a lasting admin":               {user(None, step(own(Admin))), never, never},
		"an admin for a while":          {user(None, step(until(own(Admin), 2)), step()), never, hours(2)},
		"asking for less":               {user(None, step(until(own(Admin), 2))), hours(1), hours(1)},
		"one grant takes over":          {user(None, step(until(own(Admin), 2), until(group(Admin), 5))), hours(9), hours(5)},
		"an owner, by an editor's role": {user(Viewer, step(until(group(Editor), 3)), owned()), never, hours(3)},
		"a workspace's admin":           {user(Admin, step(until(own(Admin), 2))), never, never},
	} {
		if got := Within(c.giver, Rights{Role: Admin}, now, c.asked); !got.Equal(c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

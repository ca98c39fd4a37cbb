package apitest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
)

// The test keeps its own record of what it asked for, and feeds that to the pure rule. After each random change, a
// user's role and powers by get, role, list, ids, search and an ever-running sync pull must be what the rule says.
func TestEveryWayInAgreesWithTheRule(t *testing.T) {
	steps, seed := 2000, uint64(1)
	if testing.Short() {
		steps = 100
	}
	if n, err := strconv.ParseUint(os.Getenv("FELLOE_SEED"), 10, 64); err == nil {
		seed = n
	}
	each(t, func(t *testing.T, h *Hub) {
		m := newModel(h, seed)
		changes := []func() string{
			m.create, m.grant, m.grant, m.grant, m.revoke, m.revoke, m.toggleGroup,
			m.move, m.move, m.restrict, m.handOver, m.membership, m.wait, m.trash, m.redefine,
		}
		for step := 0; step < steps && !t.Failed(); step++ {
			did := pick(m, changes)()
			when, u := fmt.Sprintf("seed %d, step %d (%s)", seed, step, did), pick(m, m.users)
			m.check(when, u)
			if step%4 == 0 {
				m.checkReview(when, u)
			}
			if h.Settings.Database != "" {
				m.checkPolicies(when, u)
			}
		}
		for _, u := range m.users {
			m.check("at the end", u)
		}
		if m.readable < steps || m.unreadable < steps {
			t.Errorf("a lopsided run: %d notes were readable and %d were not", m.readable, m.unreadable)
		}
	})
}

type model struct {
	*Hub
	random     *rand.Rand
	boss       *Client // owns the workspaces and groups, and makes every change
	users      []*modelUser
	workspaces []string
	groups     []string
	roles      map[string][]*modelRole
	notes      []*modelNote

	readable, unreadable int
}

type modelUser struct {
	*Client
	guest  bool
	member map[string]*modelRole
	groups map[string]bool
	cursor string
	held   map[string]protocol.Note
}

type modelNote struct {
	id, workspace, owner string
	parent               *modelNote
	restricted, trashed  bool
	grants               []modelGrant
}

type modelGrant struct {
	id, user string
	given    *modelRole
	access.Grant
}

// modelRole is a custom role or, without an id, a plain one. Its holders share it, and so see it change.
type modelRole struct {
	id string
	access.Rights
}

func (r *modelRole) rights() access.Rights {
	if r == nil {
		return access.Rights{}
	}
	return r.Rights
}

// fields names r in a request.
func (r *modelRole) fields() M {
	if r.id != "" {
		return M{"custom_role_id": r.id}
	}
	return M{"role": r.Role}
}

func pick[T any](m *model, from []T) T { return from[m.random.IntN(len(from))] }

func (m *model) role(most access.Role) access.Role { return access.Role(1 + m.random.IntN(int(most))) }

// someRole picks one of a workspace's custom roles, or a plain role up to most.
func (m *model) someRole(workspace string, most access.Role) *modelRole {
	if m.random.IntN(2) == 0 {
		return pick(m, m.roles[workspace])
	}
	return &modelRole{Rights: access.Rights{Role: m.role(most)}}
}

func (m *model) someRights() access.Rights {
	return access.Rights{Role: m.role(access.Editor), Powers: access.Powers(m.random.IntN(16))}
}

func (m *model) newRole(workspace string) *modelRole {
	r := &modelRole{Rights: m.someRights()}
	r.id = m.boss.Post("/workspaces/"+workspace+"/roles",
		M{"name": unique("Role"), "base": r.Role, "powers": r.Powers}).ID()
	return r
}

// redefine changes a custom role, or deletes it and makes another.
func (m *model) redefine() string {
	workspace, i := pick(m, m.workspaces), m.random.IntN(2)
	r := m.roles[workspace][i]
	path := "/workspaces/" + workspace + "/roles/" + r.id
	if m.random.IntN(3) > 0 {
		r.Rights = m.someRights()
		m.boss.Patch(path, M{"base": r.Role, "powers": r.Powers}).OK()
		return "change of " + path
	}
	m.boss.Delete(path).OK()
	r.id, r.Powers = "", 0
	m.roles[workspace][i] = m.newRole(workspace)
	return "deletion of " + path
}

func newModel(h *Hub, seed uint64) *model {
	m := &model{Hub: h, random: rand.New(rand.NewPCG(seed, 0)), boss: h.User("boss"), roles: map[string][]*modelRole{}}
	for i, c := range []*Client{h.Guest("gus"), h.User("ann"), h.User("bob"), h.Admin} {
		m.users = append(m.users, &modelUser{
			Client: c,
			guest:  i == 0,
			member: map[string]*modelRole{},
			groups: map[string]bool{},
			held:   map[string]protocol.Note{},
		})
	}
	for _, name := range []string{"One", "Two"} {
		id := m.boss.Workspace(name)
		m.workspaces = append(m.workspaces, id)
		m.roles[id] = []*modelRole{m.newRole(id), m.newRole(id)}
		m.groups = append(m.groups, m.boss.Post("/groups", M{"name": name}).ID())
	}
	for range 8 {
		m.create()
	}
	return m
}

func (m *model) decide(u *modelUser, n *modelNote) access.Role { return m.rights(u, n).Role }

func (m *model) rights(u *modelUser, n *modelNote) access.Rights {
	if n == nil {
		return access.Rights{}
	}
	member := u.member[n.workspace].rights()
	facts := access.Facts{Active: true, Guest: u.guest, Member: member.Role, MemberPowers: member.Powers}
	for ; n != nil; n = n.parent {
		step := access.Step{NoteID: n.id, Restricted: n.restricted, Owned: n.owner == u.ID}
		for _, g := range n.grants {
			if g.user == u.ID || u.groups[g.GroupID] || g.WorkspaceRole != access.None {
				g.Role, g.Powers = g.given.Role, g.given.Powers
				step.Grants = append(step.Grants, g.Grant)
			}
		}
		facts.Path = slices.Insert(facts.Path, 0, step)
	}
	return access.Decide(facts, m.Now()).Rights()
}

func (n *modelNote) within(top *modelNote) bool {
	return n != nil && (n == top || n.parent.within(top))
}

// place picks a parent outside the trash, or the top of a workspace.
func (m *model) place() (parent *modelNote, workspace string, body M) {
	if len(m.notes) > 0 && m.random.IntN(4) > 0 {
		parent = pick(m, m.notes)
		if !parent.trashed {
			return parent, parent.workspace, under(parent.id)
		}
	}
	workspace = pick(m, m.workspaces)
	return nil, workspace, in(workspace)
}

func (m *model) create() string {
	if len(m.notes) == 16 {
		return m.move()
	}
	parent, workspace, body := m.place()
	m.notes = append(m.notes, &modelNote{
		id:        m.boss.Note("Note", "needle", body),
		workspace: workspace,
		owner:     m.boss.ID,
		parent:    parent,
	})
	return "create"
}

func (m *model) grant() string {
	return m.grantUpTo(pick(m, m.users), access.Admin)
}

// grantUpTo gives a grant to u, to a group or to a workspace's members.
func (m *model) grantUpTo(u *modelUser, most access.Role) string {
	n := pick(m, m.notes)
	g := modelGrant{given: m.someRole(n.workspace, most)}
	body := M{}
	switch m.random.IntN(4) {
	case 0:
		g.GroupID = pick(m, m.groups)
		body["group_id"] = g.GroupID
	case 1:
		g.WorkspaceRole = m.role(access.Editor)
		body["workspace_role"] = g.WorkspaceRole
	default:
		g.user, body["user_id"] = u.ID, u.ID
		if u.guest {
			g.given.Role = min(g.given.Role, access.Editor)
		}
	}
	maps.Copy(body, g.given.fields())
	if m.random.IntN(2) == 0 {
		// Time moves by whole hours, so no expiry falls between a request and its check.
		g.ExpiresAt = m.Now().Add(time.Duration(m.random.IntN(3))*time.Hour + 30*time.Minute)
		body["expires_at"] = g.ExpiresAt
	}
	g.id = m.boss.Post("/notes/"+n.id+"/grants", body).ID()
	n.grants = append(slices.DeleteFunc(n.grants, func(old modelGrant) bool {
		return old.user == g.user && old.GroupID == g.GroupID && old.WorkspaceRole == g.WorkspaceRole
	}), g)
	return fmt.Sprint("grant ", body, " on ", n.id)
}

func (m *model) revoke() string {
	n := pick(m, m.notes)
	if len(n.grants) == 0 {
		return m.grant()
	}
	m.boss.Delete("/notes/" + n.id + "/grants/" + n.grants[0].id).OK()
	n.grants = n.grants[1:]
	return "revoke on " + n.id
}

func (m *model) toggleGroup() string {
	u, group := pick(m, m.users[1:]), pick(m, m.groups)
	u.groups[group] = !u.groups[group]
	if u.groups[group] {
		m.boss.Post("/groups/"+group+"/members", M{"user_id": u.ID}).OK()
	} else {
		m.boss.Delete("/groups/" + group + "/members/" + u.ID).OK()
	}
	return "group of " + u.Username
}

func (m *model) move() string {
	n := pick(m, m.notes)
	parent, workspace, body := m.place()
	answer := m.boss.Post("/notes/"+n.id+"/move", body)
	if n.trashed || parent.within(n) {
		answer.Is(409)
		return "a refused move"
	}
	answer.OK()
	n.parent = parent
	for _, below := range m.notes {
		if below.within(n) && below.workspace != workspace {
			below.workspace = workspace
			below.grants = slices.DeleteFunc(below.grants, func(g modelGrant) bool {
				return g.WorkspaceRole != access.None
			})
			for i, g := range below.grants {
				below.grants[i].given = &modelRole{Rights: access.Rights{Role: g.given.Role}}
			}
		}
	}
	return fmt.Sprint("move ", n.id, " to ", body)
}

func (m *model) restrict() string {
	n := pick(m, m.notes)
	n.restricted = !n.restricted
	m.boss.Patch("/notes/"+n.id, M{"restricted": n.restricted}).OK()
	return "restriction of " + n.id
}

func (m *model) handOver() string {
	n, u := pick(m, m.notes), pick(m, m.users)
	if m.decide(u, n) == access.None {
		return m.grant()
	}
	n.owner = u.ID
	m.boss.Patch("/notes/"+n.id, M{"owner_id": u.ID}).OK()
	return "hand " + n.id + " to " + u.Username
}

func (m *model) membership() string {
	u, workspace := pick(m, m.users[1:]), pick(m, m.workspaces)
	role := m.someRole(workspace, access.Admin)
	member := "/workspaces/" + workspace + "/members/" + u.ID
	switch {
	case u.member[workspace] == nil:
		admit(m.boss, workspace, u.Client, role.fields())
	case m.random.IntN(2) == 0:
		m.boss.Patch(member, role.fields()).OK()
	default:
		m.boss.Delete(member).OK()
		role = nil
		for _, n := range m.notes {
			n.grants = slices.DeleteFunc(n.grants, func(g modelGrant) bool {
				return g.user == u.ID && n.workspace == workspace
			})
		}
	}
	u.member[workspace] = role
	return fmt.Sprintf("%s becomes %v", u.Username, role.rights())
}

func (m *model) wait() string {
	m.Advance(time.Hour)
	for _, n := range m.notes {
		n.grants = slices.DeleteFunc(n.grants, func(g modelGrant) bool {
			return !g.ExpiresAt.IsZero() && g.ExpiresAt.Before(m.Now())
		})
	}
	return "an hour passes"
}

// trash deletes a note, or brings back the one subtree that is in the trash.
func (m *model) trash() string {
	top := pick(m, m.notes)
	topOfTrash := func(n *modelNote) bool { return n.trashed && (n.parent == nil || !n.parent.trashed) }
	if i := slices.IndexFunc(m.notes, topOfTrash); i >= 0 {
		top = m.notes[i]
		m.boss.Post("/notes/"+top.id+"/restore", nil).OK()
	} else {
		m.boss.Delete("/notes/" + top.id).OK()
	}
	trashed := !top.trashed
	for _, n := range m.notes {
		n.trashed = trashed && n.within(top)
	}
	return "trash or restore " + top.id
}

func (m *model) check(when string, u *modelUser) {
	want := map[string]string{} // the role and the visible parent
	var ids []string
	for _, n := range m.notes {
		role, parent := m.decide(u, n), ""
		if m.decide(u, n.parent) != access.None {
			parent = n.parent.id
		}
		if role == access.None {
			m.unreadable++
			continue
		}
		m.readable++
		ids = append(ids, n.id)
		if !n.trashed {
			want[n.id] = role.String() + " " + parent
		}
	}
	views := map[string]map[string]string{"list": {}, "search": {}, "pull": {}}
	for _, n := range u.All(fmt.Sprint("/notes?limit=", pick(m, []int{3, 12, 50, 50}))).Each("items") {
		views["list"][n.ID()] = n.Str("role") + " " + n.Str("parent_id")
		i := slices.IndexFunc(m.notes, func(known *modelNote) bool { return known.id == n.ID() })
		equal(m.T, when+": the powers of "+u.Username+" on "+n.ID(),
			n.Str("powers"), m.rights(u, m.notes[i]).Powers.Names())
	}
	for _, n := range u.All("/search?q=needle").Each("items") {
		views["search"][n.ID()] = n.Str("role") + " " + n.Str(fmt.Sprintf("path.%d.id", max(len(n.Each("path"))-1, 0)))
	}
	for id, n := range u.pull() {
		views["pull"][id] = n.Role + " " + n.ParentID
	}
	for way, got := range views {
		for _, n := range m.notes {
			if got[n.id] != want[n.id] {
				m.T.Errorf("%s: %s has %s by %s as %q; the rule says %q",
					when, u.Username, n.id, way, got[n.id], want[n.id])
			}
		}
	}
	slices.Sort(ids)
	equal(m.T, when+": the ids of "+u.Username, u.All("/notes/ids?limit=30").Str("items"), fmt.Sprint(ids))
	n := pick(m, m.notes)
	equal(m.T, when+": "+u.Username+" gets "+n.id, role(u.Client, n.id), m.decide(u, n))
	n = pick(m, m.notes)
	equal(m.T, when+": "+u.Username+" asks for "+n.id,
		u.Get("/notes/"+n.id+"/role").Str("role"),
		m.decide(u, n).String())
}

// pull brings held up to date as a spoke does, from its cursor and in small pages.
func (u *modelUser) pull() map[string]protocol.Note {
	for more := true; more; {
		var page protocol.Page
		u.Post("/sync/pull", protocol.PullRequest{Protocol: protocol.Version, Cursor: u.cursor, Limit: 7}).Into(&page)
		maps.DeleteFunc(u.held, func(_ string, n protocol.Note) bool {
			return !slices.ContainsFunc(page.Workspaces, func(w protocol.Workspace) bool {
				return w.ID == n.WorkspaceID && !w.Restart
			})
		})
		for _, n := range page.Notes {
			u.held[n.ID] = n
			if n.Trashed {
				delete(u.held, n.ID)
			}
		}
		u.cursor, more = page.Cursor, page.More
	}
	return u.held
}

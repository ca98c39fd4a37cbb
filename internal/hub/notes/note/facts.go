package note

import (
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// AccessFacts holds what the access rule needs for one actor on some notes and all their ancestors.
type AccessFacts struct {
	actor access.Actor
	now   time.Time
	nodes map[string]*node
	// memberships are by workspace.
	memberships map[string]*membership
}

type node struct {
	access.Step
	parent, title, icon string
	membership          *membership
}

// membership is the user's role in a workspace. It stays empty if the user is not active, or the workspace is deleted.
type membership struct {
	ID, Name        string
	Active, IsGuest bool
	Role            access.Role
	Powers          access.Powers
}

// LoadAccessFacts reads the facts for some notes, and nothing of the notes themselves.
func LoadAccessFacts(tx *store.Tx, actor access.Actor, ids []string) (AccessFacts, error) {
	f := newAccessFacts(tx, actor, len(ids))
	if err := f.load(tx, ids, false); err != nil {
		return AccessFacts{}, err
	}
	return f, nil
}

func newAccessFacts(tx *store.Tx, actor access.Actor, notes int) AccessFacts {
	return AccessFacts{
		actor:       actor,
		now:         tx.Now,
		nodes:       make(map[string]*node, notes+2),
		memberships: map[string]*membership{},
	}
}

// add returns a note's node, and creates it first if it is missing.
func (f AccessFacts) add(step access.Step, parentID, workspaceID string) *node {
	if n := f.nodes[step.NoteID]; n != nil {
		return n
	}
	if f.memberships[workspaceID] == nil {
		f.memberships[workspaceID] = &membership{}
	}
	n := &node{Step: step, parent: parentID, membership: f.memberships[workspaceID]}
	f.nodes[step.NoteID] = n
	return n
}

// load adds some notes with their ancestors and grants, and then fills in the memberships for all notes added so far.
func (f AccessFacts) load(tx *store.Tx, ids []string, titles bool) error {
	if err := f.loadPaths(tx, ids, titles); err != nil {
		return err
	}
	if len(f.memberships) == 0 {
		return nil
	}
	return store.Each(tx, func(found membership) error {
		*f.memberships[found.ID] = found
		return nil
	}, `{1}`, access.Memberships(f.actor, slices.Collect(maps.Keys(f.memberships))))
}

func (f AccessFacts) loadPaths(tx *store.Tx, ids []string, titles bool) error {
	if len(ids) == 0 {
		return nil
	}
	type row struct {
		ID, ParentID, WorkspaceID, Title, Icon string
		Restricted, Owned                      bool
		access.Grant
	}
	return store.Each(tx, func(r row) error {
		n := f.add(access.Step{NoteID: r.ID, Restricted: r.Restricted, Owned: r.Owned}, r.ParentID, r.WorkspaceID)
		n.title, n.icon = r.Title, r.Icon
		if r.Role != access.None {
			n.Grants = append(n.Grants, r.Grant)
		}
		return nil
	}, `{1}`, access.PathSteps(f.actor, ids, titles))
}

// Of returns the input of the access rule for one of the notes.
func (f AccessFacts) Of(id string) access.Facts {
	n := f.nodes[id]
	if n == nil || !n.membership.Active {
		return access.Facts{}
	}
	m := n.membership
	facts := access.Facts{Active: true, Guest: m.IsGuest, Member: m.Role, MemberPowers: m.Powers}
	facts.Path = make([]access.Step, 0, 2)
	for ; n != nil; n = f.nodes[n.parent] {
		facts.Path = append(facts.Path, n.Step)
	}
	slices.Reverse(facts.Path)
	return facts
}

// Role returns the actor's role on one of the notes, within the limits of their key.
func (f AccessFacts) Role(id string) access.Role { return f.actor.RoleOn(f.Of(id), f.now) }

// Rights is Role with the powers.
func (f AccessFacts) Rights(id string) access.Rights { return f.actor.RightsOn(f.Of(id), f.now) }

// breadcrumbs climbs from the end of a path for as long as the actor may read.
func (f AccessFacts) breadcrumbs(facts access.Facts) []Crumb {
	crumbs := []Crumb{}
	for f.actor.RoleOn(facts, f.now) != access.None {
		last := len(facts.Path) - 1
		id := facts.Path[last].NoteID
		crumbs = append(crumbs, Crumb{ID: id, Title: f.nodes[id].title, Icon: f.nodes[id].icon})
		facts.Path = facts.Path[:last]
	}
	slices.Reverse(crumbs)
	return crumbs
}

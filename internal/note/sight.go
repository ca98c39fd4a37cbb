package note

import (
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/store"
)

// Sight holds the facts for one actor on some notes and all their ancestors.
type Sight struct {
	actor access.Actor
	now   time.Time
	nodes map[string]*node
}

type node struct {
	access.Step
	parent string
	seat   *seat
}

// seat is the user's standing in a workspace. It stays empty if they are not active, or the workspace is deleted.
type seat struct {
	ID, Name        string
	Active, IsGuest bool
	Member          access.Role
}

const (
	stepColumns = `SELECT a.id, a.parent_id, a.workspace_id, a.restricted, a.owner_id = $1 AS owned, g.role, g.group_id, g.workspace_role, g.expires_at FROM `
	stepGrants  = ` LEFT JOIN grants g ON g.note_id = a.id AND (g.user_id = $1 OR g.workspace_role IS NOT NULL
		OR EXISTS (SELECT 1 FROM group_members WHERE user_id = $1 AND group_id = g.group_id))`
	// Several notes share ancestors, which are worth reading only once.
	stepsOfOne  = stepColumns + `chain c CROSS JOIN tree a` + stepGrants + ` WHERE c.note_id IN each($2) AND a.id = c.ancestor_id`
	stepsOfMany = stepColumns + `tree a` + stepGrants + ` WHERE a.id IN (SELECT ancestor_id FROM chain WHERE note_id IN each($2))`

	selectSeats = `SELECT w.id, w.name, TRUE AS active, u.is_guest, (SELECT role FROM members WHERE user_id = $1 AND workspace_id = w.id) AS member
		FROM users u CROSS JOIN workspaces w WHERE u.id = $1 AND u.status = 'active' AND w.id IN each($2) AND w.deleted_at IS NULL`
)

// See gathers what the access rule needs.
func See(tx *store.Tx, actor access.Actor, ids []string) (Sight, error) {
	type row struct {
		ID, ParentID, WorkspaceID string
		Restricted, Owned         bool
		access.Grant
	}
	s := Sight{actor: actor, now: tx.Now, nodes: make(map[string]*node, len(ids))}
	query, seats := stepsOfMany, map[string]*seat{}
	if len(ids) == 1 {
		query = stepsOfOne
	}
	err := store.Each(tx, func(r row) error {
		if seats[r.WorkspaceID] == nil {
			seats[r.WorkspaceID] = &seat{}
		}
		n := s.nodes[r.ID]
		if n == nil {
			n = &node{access.Step{NoteID: r.ID, Restricted: r.Restricted, Owned: r.Owned}, r.ParentID, seats[r.WorkspaceID]}
			s.nodes[r.ID] = n
		}
		if r.Role != access.None {
			n.Grants = append(n.Grants, r.Grant)
		}
		return nil
	}, query, actor.UserID, ids)
	if err != nil || len(seats) == 0 {
		return s, err
	}
	return s, store.Each(tx, func(found seat) error {
		*seats[found.ID] = found
		return nil
	}, selectSeats, actor.UserID, slices.Collect(maps.Keys(seats)))
}

// Facts returns the input of the access rule for one of the notes.
func (s Sight) Facts(id string) access.Facts {
	n := s.nodes[id]
	if n == nil || !n.seat.Active {
		return access.Facts{}
	}
	f := access.Facts{Active: true, Guest: n.seat.IsGuest, Member: n.seat.Member, Path: make([]access.Step, 0, 2)}
	for ; n != nil; n = s.nodes[n.parent] {
		f.Path = append(f.Path, n.Step)
	}
	slices.Reverse(f.Path)
	return f
}

// Role returns the actor's role on one of the notes, within the limits of their key.
func (s Sight) Role(id string) access.Role { return s.decide(s.Facts(id)) }

func (s Sight) decide(f access.Facts) access.Role {
	if folder := s.actor.Folder(); folder != "" && !slices.ContainsFunc(f.Path, func(step access.Step) bool { return step.NoteID == folder }) {
		return access.None
	}
	return s.actor.Limit(access.Decide(f, s.now).Role)
}

// path climbs from id for as long as the actor may read. It leaves the titles to be filled in.
func (s Sight) path(id string) []Crumb {
	path := []Crumb{}
	for ; s.Role(id) != access.None; id = s.nodes[id].parent {
		path = append(path, Crumb{ID: id})
	}
	slices.Reverse(path)
	return path
}

func titlePaths(tx *store.Tx, notes []Note) error {
	var ids []string
	for _, n := range notes {
		for _, crumb := range n.Path {
			ids = append(ids, crumb.ID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	titles := map[string]string{}
	err := store.Each(tx, func(c Crumb) error {
		titles[c.ID] = c.Title
		return nil
	}, `SELECT id, title FROM notes WHERE id IN each($1)`, ids)
	for _, n := range notes {
		for i, crumb := range n.Path {
			n.Path[i].Title = titles[crumb.ID]
		}
	}
	return err
}

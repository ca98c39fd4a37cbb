package note

import (
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Sight holds the facts for one actor on some notes and all their ancestors.
type Sight struct {
	actor access.Actor
	now   time.Time
	nodes map[string]*node
	seats map[string]*seat
}

type node struct {
	access.Step
	parent, title string
	seat          *seat
}

// seat is the user's standing in a workspace. It stays empty if they are not active, or the workspace is deleted.
type seat struct {
	ID, Name        string
	Active, IsGuest bool
	Member          access.Role
}

const (
	stepColumns = `a.id, a.parent_id, a.workspace_id, a.restricted, a.owner_id = $1 AS owned, g.role, g.group_id, g.workspace_role, g.expires_at,
		CASE WHEN $3 THEN (SELECT title FROM notes WHERE id = a.id) END AS title`
	stepGrants = ` LEFT JOIN grants g ON g.note_id = a.id AND (g.user_id = $1 OR g.workspace_role IS NOT NULL
		OR EXISTS (SELECT 1 FROM group_members WHERE user_id = $1 AND group_id = g.group_id))`
	// Several notes share ancestors, which are worth reading only once.
	stepsOfOne  = `SELECT ` + stepColumns + ` FROM chain c CROSS JOIN tree a` + stepGrants + ` WHERE c.note_id IN each($2) AND a.id = c.ancestor_id`
	stepsOfMany = `SELECT ` + stepColumns + ` FROM tree a` + stepGrants + ` WHERE a.id IN (SELECT ancestor_id FROM chain WHERE note_id IN each($2))`

	selectSeats = `SELECT w.id, w.name, TRUE AS active, u.is_guest, (SELECT role FROM members WHERE user_id = $1 AND workspace_id = w.id) AS member
		FROM users u CROSS JOIN workspaces w WHERE u.id = $1 AND u.status = 'active' AND w.id IN each($2) AND w.deleted_at IS NULL`
)

// See gathers what the access rule needs.
func See(tx *store.Tx, actor access.Actor, ids []string) (Sight, error) {
	s := newSight(tx, actor, len(ids))
	return s, s.gather(tx, ids, false)
}

func newSight(tx *store.Tx, actor access.Actor, notes int) Sight {
	return Sight{actor: actor, now: tx.Now, nodes: make(map[string]*node, notes+2), seats: map[string]*seat{}}
}

// add returns a note's node, which it makes unless there is one.
func (s Sight) add(step access.Step, parentID, workspaceID string) *node {
	n := s.nodes[step.NoteID]
	if n == nil {
		if s.seats[workspaceID] == nil {
			s.seats[workspaceID] = &seat{}
		}
		n = &node{Step: step, parent: parentID, seat: s.seats[workspaceID]}
		s.nodes[step.NoteID] = n
	}
	return n
}

// gather adds some notes with their ancestors and grants, and then fills in the seats.
func (s Sight) gather(tx *store.Tx, ids []string, titles bool) (err error) {
	type row struct {
		ID, ParentID, WorkspaceID, Title string
		Restricted, Owned                bool
		access.Grant
	}
	query := stepsOfMany
	if len(ids) == 1 {
		query = stepsOfOne
	}
	if len(ids) > 0 {
		err = store.Each(tx, func(r row) error {
			n := s.add(access.Step{NoteID: r.ID, Restricted: r.Restricted, Owned: r.Owned}, r.ParentID, r.WorkspaceID)
			if n.title = r.Title; r.Role != access.None {
				n.Grants = append(n.Grants, r.Grant)
			}
			return nil
		}, query, s.actor.UserID, ids, titles)
	}
	if err != nil || len(s.seats) == 0 {
		return err
	}
	return store.Each(tx, func(found seat) error {
		*s.seats[found.ID] = found
		return nil
	}, selectSeats, s.actor.UserID, slices.Collect(maps.Keys(s.seats)))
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

// path climbs from the end of f's path for as long as the actor may read.
func (s Sight) path(f access.Facts) []Crumb {
	path := []Crumb{}
	for ; s.decide(f) != access.None; f.Path = f.Path[:len(f.Path)-1] {
		id := f.Path[len(f.Path)-1].NoteID
		path = append(path, Crumb{id, s.nodes[id].title})
	}
	slices.Reverse(path)
	return path
}

package note

import (
	"slices"
	"time"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/store"
)

// Sight holds the facts for one actor on some notes and all their ancestors.
type Sight struct {
	actor access.Actor
	now   time.Time
	guest bool
	nodes map[string]*node
}

type node struct {
	access.Step
	parent string
	member access.Role
}

// A user who is not active, or a deleted workspace, yields no rows and so no role.
const selectSight = `SELECT a.id, a.parent_id, a.restricted, a.owner_id = $1 AS owned, u.is_guest,
		(SELECT role FROM members WHERE user_id = $1 AND workspace_id = a.workspace_id) AS member,
		g.role, g.group_id, g.workspace_role, g.expires_at
	FROM users u CROSS JOIN tree a
	LEFT JOIN grants g ON g.note_id = a.id AND (g.user_id = $1 OR g.workspace_role IS NOT NULL
		OR EXISTS (SELECT 1 FROM group_members WHERE user_id = $1 AND group_id = g.group_id))
	WHERE u.id = $1 AND u.status = 'active' AND a.id IN (SELECT ancestor_id FROM chain WHERE note_id IN each($2))
	AND EXISTS (SELECT 1 FROM workspaces WHERE id = a.workspace_id AND deleted_at IS NULL)`

// See gathers what the access rule needs, in one query.
func See(tx *store.Tx, actor access.Actor, ids []string) (Sight, error) {
	type row struct {
		ID, ParentID               string
		Restricted, Owned, IsGuest bool
		Member                     access.Role
		access.Grant
	}
	s := Sight{actor: actor, now: tx.Now, nodes: make(map[string]*node, len(ids))}
	err := store.Each(tx, func(r row) error {
		n := s.nodes[r.ID]
		if n == nil {
			n = &node{access.Step{NoteID: r.ID, Restricted: r.Restricted, Owned: r.Owned}, r.ParentID, r.Member}
			s.nodes[r.ID], s.guest = n, r.IsGuest
		}
		if r.Role != access.None {
			n.Grants = append(n.Grants, r.Grant)
		}
		return nil
	}, selectSight, actor.UserID, ids)
	return s, err
}

// Facts returns the input of the access rule for one of the notes.
func (s Sight) Facts(id string) access.Facts {
	n := s.nodes[id]
	if n == nil {
		return access.Facts{}
	}
	f := access.Facts{Active: true, Guest: s.guest, Member: n.member}
	for ; n != nil; n = s.nodes[n.parent] {
		f.Path = append(f.Path, n.Step)
	}
	slices.Reverse(f.Path)
	return f
}

// Role returns the actor's role on one of the notes, within the limits of their key.
func (s Sight) Role(id string) access.Role {
	f := s.Facts(id)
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

// Reach is a workspace in which a user may be able to read something.
type Reach struct {
	ID            string
	Name          string
	OwnerID       string
	Personal      bool
	Role          access.Role // None for somebody who only holds grants there
	AccessVersion int64
}

// Reaches lists the workspaces in which actor is a member or holds a grant.
func Reaches(tx *store.Tx, actor access.Actor) ([]Reach, error) {
	return store.All[Reach](tx, `SELECT w.id, w.name, w.owner_id, w.personal, w.access_version,
			(SELECT role FROM members WHERE user_id = $1 AND workspace_id = w.id) AS role
		FROM workspaces w WHERE w.id IN (SELECT workspace_id FROM members WHERE user_id = $1 UNION SELECT workspace_id FROM `+access.Held+` held)
		AND w.deleted_at IS NULL AND ($2 = '' OR w.id = (SELECT workspace_id FROM notes WHERE id = $2)) ORDER BY w.id`, actor.UserID, actor.Folder())
}

// Candidates is a subquery for the ids among which are all that user $1 may read. access.Readable still decides.
const Candidates = `SELECT own.id FROM members m CROSS JOIN notes own WHERE m.user_id = $1 AND own.workspace_id = m.workspace_id UNION ALL ` + access.Granted

package apitest

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// In a random tree, somebody with custom roles tries random things. The model is not told of them, so it says what
// she would have had without: she must never have more than that on another's note, also after grants have expired.
func TestNoSequenceOfPowersGivesItsHolderMore(t *testing.T) {
	seeds := 12
	if testing.Short() {
		seeds = 2
	}
	each(t, func(t *testing.T, h *Hub) {
		m := newModel(h, 1)
		done := map[string]int{}
		for round := range seeds {
			c := newClimber(m)
			for step := 0; step < 60 && !t.Failed(); step++ {
				what, answer := c.try()
				if answer.Status >= 500 {
					t.Fatal(answer)
				}
				if answer.Status < 300 {
					done[what]++
					c.check(fmt.Sprintf("round %d, step %d (%s)", round, step, answer))
				}
			}
			for range 3 {
				m.Advance(time.Hour)
				c.check(fmt.Sprintf("round %d, later", round))
			}
		}
		for _, what := range []string{"move", "trash", "restore", "share", "unshare", "publish"} {
			if done[what] == 0 && !testing.Short() {
				t.Errorf("a lopsided run: no %s succeeded in %v", what, done)
			}
		}
	})
}

type climber struct {
	*model
	u *modelUser
	// ids are of the boss's notes and of her own.
	ids []string
}

// newClimber gives m a new tree, in which a new user holds custom roles and is nowhere an admin.
func newClimber(m *model) *climber {
	team := m.boss.Workspace(unique("Team"))
	m.workspaces, m.notes = []string{team}, nil
	all := m.newRole(team)
	all.Rights = access.Rights{Role: access.Editor, Powers: access.Organize | access.Powers(m.random.IntN(16))}
	m.boss.Patch("/workspaces/"+team+"/roles/"+all.id, M{"base": all.Role, "powers": all.Powers}).OK()
	m.roles[team] = []*modelRole{all, all, m.newRole(team)}
	u := &modelUser{
		Client: m.User(unique("climber")),
		member: map[string]*modelRole{team: pick(m, m.roles[team])},
		groups: map[string]bool{m.groups[0]: true},
	}
	admit(m.boss, team, u.Client, u.member[team].fields())
	m.boss.Post("/groups/"+m.groups[0]+"/members", M{"user_id": u.ID}).OK()
	c := &climber{model: m, u: u}
	for range 10 {
		m.create()
		c.ids = append(c.ids, m.notes[len(m.notes)-1].id)
	}
	for range 3 {
		m.restrict()
		m.grantUpTo(u, access.Editor)
		m.grantUpTo(u, access.Editor)
	}
	if own := u.Post("/notes", M{"title": "Hers", "workspace_id": team}); own.Status < 300 {
		c.ids = append(c.ids, own.ID())
	}
	return c
}

func (c *climber) try() (string, hubtest.Response) {
	m, u := c.model, c.u
	id := pick(m, c.ids)
	path, team := "/notes/"+id, m.workspaces[0]
	place := pick(m, []M{in(team), in(u.PersonalID), under(pick(m, c.ids)), under(c.ids[len(c.ids)-1])})
	switch m.random.IntN(12) {
	case 0:
		place["title"] = "Hers"
		answer := u.Post("/notes", place)
		if answer.Status < 300 {
			c.ids = append(c.ids, answer.ID())
		}
		return "create", answer
	case 1:
		return "trash", u.Delete(path)
	case 2:
		for _, trashed := range u.All("/notes?trashed=true").Each("items") {
			path = "/notes/" + trashed.ID()
		}
		return "restore", u.Post(path+"/restore", nil)
	case 3, 4:
		grant := pick(m, []M{{"user_id": u.ID}, {"group_id": m.groups[0]}, {"workspace_role": "viewer"}})
		for name, value := range m.someRole(team, access.Admin).fields() {
			grant[name] = value
		}
		return "share", u.Post(path+"/grants", grant)
	case 5:
		grants := m.boss.Get(path + "/grants").Each("items")
		if len(grants) == 0 {
			return c.try()
		}
		return "unshare", u.Delete(path + "/grants/" + pick(m, grants).ID())
	case 6:
		return "publish", c.publish(path)
	case 7:
		return "change", u.Patch(path, pick(m, []M{{"restricted": true}, {"restricted": false}, {"owner_id": u.ID}}))
	}
	return "move", u.Post(path+"/move", place)
}

// publish checks that her link shows nothing that she cannot read.
func (c *climber) publish(path string) hubtest.Response {
	answer := c.u.Post(path+"/public-links", nil)
	if answer.Status >= 300 {
		return answer
	}
	for _, n := range c.notes {
		shown := c.Anon.Get("/public/"+answer.Str("token")+"?note_id="+n.id).Status == 200
		if !shown && n.id == answer.Str("note_id") {
			c.T.Errorf("%s does not show its own note", answer)
		}
		if shown && c.decide(c.u, n) == access.None {
			c.T.Errorf("%s shows %s", answer, n.id)
		}
	}
	return answer
}

func (c *climber) check(when string) {
	listed := slices.Concat(c.u.All("/notes").Each("items"), c.u.All("/notes?trashed=true").Each("items"))
	for _, item := range listed {
		i := slices.IndexFunc(c.notes, func(n *modelNote) bool { return n.id == item.ID() })
		if i < 0 {
			continue
		}
		if has, had := c.rightsIn(item), c.rights(c.u, c.notes[i]); !had.Covers(has) {
			c.T.Errorf("%s: she has %v on %s, and was given %v", when, has, item.ID(), had)
		}
	}
}

// rightsIn reads the role and powers of a list's item, which must have a role.
func (m *model) rightsIn(item hubtest.Response) (r access.Rights) {
	text, _ := json.Marshal(item.Value)
	if err := json.Unmarshal(text, &r); err != nil || r.Role == access.None {
		m.T.Fatalf("no rights in %s: %v", text, err)
	}
	return r
}

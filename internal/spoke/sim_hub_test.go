package spoke_test

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// A hubView is the hub's tables at one moment. It works out who may do what with none of the hub's code.
type hubView struct {
	notes map[string]note
	// roles holds, by user, their role on each note and workspace, from 0 for none.
	roles map[string]map[string]int
	// granted holds, by note, the users whom its own grants name.
	granted map[string]map[string]bool
	// words holds all that each note's readers can see: its text, history, threads and suggestions.
	words map[string]map[string]bool
}

const suggester, editor, admin = 3, 4, 5

func (s *sim) view() *hubView {
	if s.seen != nil {
		return s.seen
	}
	v := &hubView{
		notes:   s.notes(),
		roles:   map[string]map[string]int{},
		granted: map[string]map[string]bool{},
		words:   map[string]map[string]bool{},
	}
	own, inherited := map[string]map[string]int{}, map[string]map[string]int{}
	for _, u := range s.users {
		own[u.id], inherited[u.id] = map[string]int{}, map[string]int{}
	}
	var userID, id, hash, body string
	var role int
	var direct bool
	roles := fmt.Sprintf(`SELECT user_id, workspace_id, role, FALSE FROM members
		UNION ALL SELECT COALESCE(g.user_id, m.user_id), g.note_id, g.role, g.user_id IS NOT NULL
		FROM grants g LEFT JOIN group_members m ON m.group_id = g.group_id
		WHERE COALESCE(g.user_id, m.user_id) IS NOT NULL AND (g.expires_at IS NULL OR g.expires_at > %d)`,
		s.now().UnixMicro())
	s.query(roles, func() {
		addToSet(v.granted, id, userID)
		if direct {
			own[userID][id] = role
		} else {
			inherited[userID][id] = max(inherited[userID][id], role)
		}
	}, &userID, &id, &role, &direct)
	for _, u := range s.users {
		v.roles[u.id] = v.rolesOf(u, u == s.dee, own[u.id], inherited[u.id])
	}
	var rebuilt int64
	s.query(`SELECT note_id, hash, body, `+rebuiltVersion+` FROM revisions r
		UNION ALL SELECT note_id, '', body, 0 FROM suggestions
		UNION ALL SELECT t.note_id, '', c.body, 0 FROM comments c JOIN threads t ON t.id = c.thread_id`, func() {
		body = s.textOf(id, rebuilt, body)
		for _, w := range wordsIn(cmp.Or(s.contents[hash], body)) {
			addToSet(v.words, id, w)
		}
		for _, value := range date.FindAllString(body, -1) {
			if !s.dates[value] {
				s.t.Fatalf("invented: nobody wrote %s in %q", value, body)
			}
		}
	}, &id, &hash, &body, &rebuilt)
	s.seen = v
	return v
}

func addToSet(sets map[string]map[string]bool, key, member string) {
	if sets[key] == nil {
		sets[key] = map[string]bool{}
	}
	sets[key][member] = true
}

func (v *hubView) rolesOf(u *user, guest bool, own, inherited map[string]int) map[string]int {
	var of func(n note) int
	of = func(n note) int {
		role := inherited[n.ID]
		switch {
		case inherited[n.WorkspaceID] >= admin:
			return admin
		case own[n.ID] > 0:
			role = own[n.ID]
		case n.Restricted:
		case n.ParentID == "":
			role = max(role, inherited[n.WorkspaceID])
		default:
			role = max(role, of(v.notes[n.ParentID]))
		}
		if role >= editor && n.OwnerID == u.id {
			return admin
		}
		return role
	}
	roles := maps.Clone(inherited)
	for id, n := range v.notes {
		roles[id] = of(n)
		if guest {
			roles[id] = min(roles[id], editor)
		}
	}
	return roles
}

// readers gives the users who have at least a role on a note or a workspace.
func (v *hubView) readers(id string, least int) map[string]bool {
	users := map[string]bool{}
	for userID, roles := range v.roles {
		if roles[id] >= least {
			users[userID] = true
		}
	}
	return users
}

// under reports whether a note, or one above it, is as test says.
func (v *hubView) under(id string, test func(note) bool) bool {
	n, ok := v.notes[id]
	return ok && (test(n) || v.under(n.ParentID, test))
}

func (v *hubView) secret(id string) bool {
	return v.under(id, func(n note) bool { return n.Restricted })
}

func (v *hubView) path(n note) string {
	if n.ID == "" {
		return ""
	}
	return path.Join(v.path(v.notes[n.ParentID]), n.Title)
}

func (s *sim) sortedNotes() []note {
	return slices.SortedFunc(maps.Values(s.view().notes), func(a, b note) int {
		return strings.Compare(a.Title+a.Hash+a.ID, b.Title+b.Hash+b.ID)
	})
}

// ask makes one request of the hub, which may well refuse it.
func (s *sim) ask(u *user, method, route string, body obj) bool {
	var err error
	var about note
	if parts := strings.Split(route, "/"); len(parts) > 2 && parts[1] == "notes" {
		about = s.view().notes[parts[2]]
	}
	name := s.view().path(about)
	s.deliberately(func() {
		_, err = s.request(u, method, route, body)
		s.log("%s: %s %s (%s) %.200q: %v", u.name, method, route, name, fmt.Sprint(body), err)
	})
	return err == nil
}

// editOnHub reports whether the hub took the edit.
func (s *sim) editOnHub(u *user, n note) bool {
	before := maps.Clone(s.owed)
	text := s.edited(n.Body)
	s.typedInNote(u, n, text)
	ok := s.ask(u, "PATCH", "/notes/"+n.ID, obj{"body": text, "base_version": n.Version})
	if !ok {
		s.owed = before
	}
	return ok
}

// useAPI does one thing on the hub.
func (s *sim) useAPI() {
	notes := s.sortedNotes()
	if len(notes) == 0 {
		return
	}
	roles := []string{"viewer", "suggester", "editor", "editor", "admin"}
	n, other := pick(s, notes), pick(s, s.users)
	by := s.users[slices.IndexFunc(s.users, func(u *user) bool { return u.id == n.OwnerID })]
	route := "/notes/" + n.ID
	switch roll := s.IntN(100); {
	case roll < 8:
		s.decideOne()
	case roll < 18 && n.Kind == "note":
		s.editOnHub(other, n)
	case roll < 24:
		comment := s.word()
		s.deleted(comment)
		s.typedInNote(by, n, comment)
		s.ask(by, "POST", route+"/threads", obj{"body": comment})
	case roll < 33:
		s.ask(by, "POST", route+"/grants", obj{"user_id": other.id, "role": pick(s, roles)})
	case roll < 39:
		grant := obj{"user_id": other.id, "role": pick(s, roles), "expires_at": s.now().Add(10 * time.Minute)}
		s.ask(by, "POST", route+"/grants", grant)
	case roll < 44:
		s.log("a quarter of an hour passes")
		s.deliberately(func() { s.skew.Add(int64(15 * time.Minute)) })
	case roll < 47:
		s.ask(by, "POST", route+"/grants", obj{"group_id": s.group, "role": pick(s, roles)})
	case roll < 55:
		s.revokeOne()
	case roll < 59:
		members := "/groups/" + s.group + "/members"
		if !s.ask(s.ann, "DELETE", members+"/"+s.cy.id, nil) {
			s.ask(s.ann, "POST", members, obj{"user_id": s.cy.id})
		}
	case roll < 64:
		if u := pick(s, s.users[1:3]); !s.ask(s.ann, "DELETE", "/workspaces/"+s.team+"/members/"+u.id, nil) {
			role := pick(s, roles)
			s.log("%s joins as %s", u.name, role)
			s.deliberately(func() { s.join(u, role) })
		}
	case roll < 74:
		s.ask(by, "PATCH", route, obj{"restricted": !n.Restricted})
	case roll < 77:
		s.arrange(by, n, pick(s, notes))
	case roll < 82:
		s.ask(by, "PATCH", route, obj{"title": s.title()})
	case roll < 89 && s.gardening:
		s.confirm(s.bob, route, obj{"do": "move", "to": obj{"parent_id": pick(s, notes).ID}})
	case roll < 89:
		s.ask(by, "POST", route+"/move", obj{"parent_id": pick(s, notes).ID})
	case roll < 91:
		s.ask(s.ann, "PATCH", "/workspaces/"+s.team, obj{"name": pick(s, []string{"Team", "ann", "Crew"})})
	case n.Trashed:
		s.ask(by, "POST", route+"/restore", nil)
	default:
		s.ask(by, "DELETE", route, nil)
	}
}

// arrange copies a note, gives it a property, or puts it in front of another.
func (s *sim) arrange(u *user, n, other note) {
	route := "/notes/" + n.ID
	switch s.IntN(4) {
	case 0:
		s.ask(u, "POST", route+"/duplicate", obj{})
	case 1:
		beside := obj{"title": s.title(), "template_id": n.ID, "parent_id": n.ParentID, "workspace_id": n.WorkspaceID}
		s.ask(u, "POST", "/notes", beside)
	case 2:
		s.ask(u, "PATCH", route, obj{"properties": obj{"rank": s.IntN(9)}})
	default:
		s.ask(u, "POST", route+"/move", obj{"before_id": other.ID})
	}
}

func (s *sim) hireGardener() {
	team := "/workspaces/" + s.team
	gardener := obj{"name": "Gardener", "base": "editor", "powers": []string{"organize"}}
	role := s.call(s.ann, "POST", team+"/roles", gardener)
	s.gardening = s.ask(s.ann, "PATCH", team+"/members/"+s.bob.id, obj{"custom_role_id": role["id"]})
	if !s.gardening {
		s.t.Fatal("Bob did not become a Gardener")
	}
}

// confirm does an act as the web app does, after its preview.
func (s *sim) confirm(u *user, route string, act obj) {
	effect, _ := s.request(u, "POST", route+"/preview", act)
	act["fingerprint"] = fmt.Sprint(effect["fingerprint"])
	s.ask(u, "POST", route+"/confirm", act)
}

func (s *sim) revokeOne() {
	var routes []string
	var route string
	s.query(`SELECT '/notes/' || note_id || '/grants/' || id FROM grants ORDER BY created_at, id`,
		func() { routes = append(routes, route) }, &route)
	if len(routes) > 0 {
		s.ask(s.ann, "DELETE", pick(s, routes), nil)
	}
}

// goBack restores a backup. That destroys the words which were only on the hub, and puts access back as it was.
func (s *sim) goBack(backup files) {
	s.log("restore")
	s.late = nil
	s.restore(backup)
	s.seen = nil
	left := s.keptWords()
	for _, d := range s.folders {
		d.behind = true
		for _, content := range d.under(".") {
			addWords(left, content)
		}
	}
	maps.DeleteFunc(s.owed, func(w string, _ bool) bool { return !left[w] })
	for w := range s.audiences {
		s.addAudiences(w, s.everybody())
	}
}

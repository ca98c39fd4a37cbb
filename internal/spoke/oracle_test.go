package spoke_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/state"
)

// The simulation's judge. It works out who may do what from the hub's tables, with none of the hub's code.

const suggester, editor, admin = 3, 4, 5

// roles gives a user's role on every note, from 0 for none.
func (s *sim) roles(u *user, notes map[string]note) map[string]int {
	own, inherited := map[string]int{}, map[string]int{}
	var id string
	var role int
	var direct bool
	s.query(fmt.Sprintf(`SELECT workspace_id, role, FALSE FROM members WHERE user_id = '%[1]s'
		UNION ALL SELECT note_id, role, user_id IS NOT NULL FROM grants
		WHERE user_id = '%[1]s' OR group_id IN (SELECT group_id FROM group_members WHERE user_id = '%[1]s')`, u.id), func() {
		if direct {
			own[id] = role
		} else {
			inherited[id] = max(inherited[id], role)
		}
	}, &id, &role, &direct)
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
			role = max(role, of(notes[n.ParentID]))
		}
		if role >= editor && n.OwnerID == u.id {
			return admin
		}
		return role
	}
	roles := map[string]int{}
	for id, n := range notes {
		roles[id] = of(n)
	}
	return roles
}

// checked passes a request to the hub, and fails the test if the answer tells of a note that the user may not read.
func (s *sim) checked(d *device, r *http.Request) *http.Response {
	// A push's notes are as they were after each change, which a later one may have put out of reach.
	var before map[string]int
	if strings.HasSuffix(r.URL.Path, "/push") {
		before = s.roles(d.user, s.notes())
	}
	response := serve(s.hub.Load().Handler, r)
	body, _ := io.ReadAll(response.Body)
	response.Body = io.NopCloser(bytes.NewReader(body))
	if response.StatusCode >= http.StatusInternalServerError {
		s.t.Fatalf("%s: %s", r.URL.Path, body)
	}
	var answer struct {
		Notes       []protocol.Note
		Results     []protocol.Result
		Suggestions []protocol.FolderSuggestion
	}
	json.Unmarshal(body, &answer)
	for _, g := range answer.Suggestions {
		answer.Notes = append(answer.Notes, protocol.Note{ID: g.NoteID})
	}
	for _, result := range answer.Results {
		if result.Note != nil {
			answer.Notes = append(answer.Notes, *result.Note)
		}
	}
	if id, ok := strings.CutSuffix(r.URL.Path, "/content"); ok && response.StatusCode == http.StatusOK {
		answer.Notes = append(answer.Notes, protocol.Note{ID: path.Base(id)})
	}
	if len(answer.Notes) > 0 {
		roles := s.roles(d.user, s.notes())
		for _, n := range answer.Notes {
			if _, existed := before[n.ParentID]; roles[n.ID]+before[n.ID] == 0 && n.OwnerID != d.user.id ||
				n.ParentID != "" && roles[n.ParentID]+before[n.ParentID] == 0 && (existed || before == nil) {
				s.t.Fatalf("leak: %s was told of %+v by %s", d.user.name, n, r.URL.Path)
			}
		}
	}
	return response
}

func addWords(set map[string]bool, text string) {
	for _, w := range word.FindAllString(text, -1) {
		set[w] = true
	}
}

func (s *sim) content(n note) string { return cmp.Or(s.contents[n.Hash], n.Body) }

// words gives those in the present text of a note, in or out of the trash, or rescued. History does not count:
// it would hide a merge that drops a side.
func (s *sim) words() map[string]bool {
	found := map[string]bool{}
	for _, n := range s.notes() {
		addWords(found, s.content(n))
	}
	for _, d := range s.devices {
		for _, content := range d.rescued() {
			addWords(found, content)
		}
	}
	return found
}

func (s *sim) check() {
	notes, found := s.notes(), s.words()
	for _, d := range s.devices {
		held := d.under(".")
		for _, p := range d.status().Problems {
			if p.Kind == state.ProblemHeld { // The user emptied the folder, and is asked.
				d.close()
				d.opts.Missing = spoke.RestoreMissing
				s.sync(d)
				d.opts.Missing = spoke.HoldMissing
				s.syncAll(4)
				s.closeSuggestions()
				s.check()
				return
			} else if p.Kind != state.ProblemSkipped {
				continue
			} else if path.Dir(p.Path) != "Shared" && p.Path != "Shared" {
				s.t.Errorf("%s: %+v", s.name(d), p)
			}
			// What the user put directly into Shared stays there.
			maps.DeleteFunc(held, func(name, content string) bool {
				local := name == p.Path || strings.HasPrefix(name, p.Path+"/")
				if local {
					addWords(found, content)
				}
				return local
			})
		}
		if got, want := s.listing(held, d.readOnly), s.expected(d.user, notes); !slices.Equal(got, want) {
			s.t.Errorf("%s differs from the hub:\n got %q\nwant %q", s.name(d), got, want)
		}
		visible := map[string]bool{}
		addWords(visible, fmt.Sprint(d.under(".")))
		for _, w := range word.FindAllString(d.read(".felloe/state.db")+d.under(".felloe")["state.db-journal"]+fmt.Sprint(d.under(".felloe/tmp")), -1) {
			if !visible[w] {
				s.t.Errorf("%s: %s has left the folder but not the state", s.name(d), w)
			}
		}
		d.idle()
	}
	var revision string
	s.query(`SELECT body FROM revisions`, func() {
		for _, w := range word.FindAllString(revision, -1) {
			found[w] = found[w] || s.overwritten[w]
		}
	}, &revision)
	for _, w := range slices.Sorted(maps.Keys(s.owed)) {
		if !found[w] {
			s.t.Errorf("%s is lost", w)
		}
	}
	if !maps.Equal(notes, s.notes()) {
		s.t.Error("one more sync changed the hub")
	}
}

// plain takes from a path what may differ between devices: suffixes, and a name that the user chose for its safe form.
func plain(name string) string {
	return strings.ReplaceAll(suffix.ReplaceAllString(name, ""), "?", "？")
}

func (s *sim) listing(held files, readOnly func(string) bool) (lines []string) {
	for name, content := range held {
		dir, isDir := strings.CutSuffix(name, "/")
		if _, beside := held[dir+".md"]; !isDir {
			lines = append(lines, fmt.Sprint(plain(name), " ", !readOnly(name), " ", content))
		} else if !beside && dir != "Shared" && path.Dir(dir) != "Shared" {
			lines = append(lines, plain(name))
		}
	}
	slices.Sort(lines)
	return lines
}

func (s *sim) expected(u *user, notes map[string]note) (lines []string) {
	tops, roles := map[string]string{}, s.roles(u, notes)
	var id, name, holder string
	s.query(`SELECT id, name, CASE WHEN personal THEN owner_id ELSE '' END FROM workspaces`, func() {
		if holder != u.id {
			tops[id] = "Shared/" + name
		}
	}, &id, &name, &holder)
	var pathOf func(n note) string
	pathOf = func(n note) string {
		if roles[n.ParentID] == 0 {
			return path.Join(tops[n.WorkspaceID], filename.Safe(n.Title))
		}
		return path.Join(pathOf(notes[n.ParentID]), filename.Safe(n.Title))
	}
	filled := map[string]bool{}
	for _, n := range notes {
		filled[n.ParentID] = filled[n.ParentID] || !n.Trashed && roles[n.ID] > 0
	}
	for _, n := range notes {
		if n.Trashed || roles[n.ID] == 0 {
			continue
		}
		name := plain(pathOf(n))
		if n.Kind == "note" {
			name += ".md"
		}
		if n.Kind != "folder" {
			lines = append(lines, fmt.Sprint(name, " ", roles[n.ID] >= editor || roles[n.ID] == suggester && n.Kind == "note", " ", s.content(n)))
		} else if !filled[n.ID] {
			lines = append(lines, name+"/")
		}
	}
	slices.Sort(lines)
	return lines
}

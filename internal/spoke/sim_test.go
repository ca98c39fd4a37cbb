package spoke_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/protocol"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of the simulation; 0 also runs those that once failed")
	seedCount = flag.Uint64("seeds", 30, "how many seeds to simulate")
)

// These seeds each showed a fault once. The plain ones did so in a story without suggestions or typing, and keep to it.
var (
	plainSeeds  = []uint64{11, 13, 24, 27, 80, 99, 170, 265, 275, 624, 1125, 5115, 5197}
	faultySeeds = []uint64{2077, 2220, 2477, 5086}
)

// TestSimulation lets three users work at random, in four folders and through the API, while everything fails.
// Then it checks the promises; see oracle_test.go.
func TestSimulation(t *testing.T) {
	var seeds []uint64
	if *firstSeed == 0 {
		seeds = slices.Concat(plainSeeds, faultySeeds)
	}
	for n := range *seedCount {
		seeds = append(seeds, *firstSeed+n)
	}
	for _, seed := range slices.Compact(slices.Sorted(slices.Values(seeds))) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			simulate(t, seed)
		})
	}
}

type sim struct {
	*world
	*rand.Rand
	devices []*device
	// owed holds the words that somebody wrote and nobody deleted.
	owed    map[string]bool
	written int
	// overwritten holds the words of files that the user saved over without seeing them. History is enough for these.
	overwritten map[string]bool
	// contents holds the bytes of every file that is not a note, by hash.
	contents map[string]string
	backup   files
	story    []string
	// together is set if the story has suggestions and typing; see together_test.go.
	together bool
}

var word = regexp.MustCompile(`w\d{4}é`)

func simulate(t *testing.T, seed uint64) {
	s := &sim{world: newWorld(t), Rand: rand.New(rand.NewPCG(seed, 0)), owed: map[string]bool{}, overwritten: map[string]bool{}, contents: map[string]string{}}
	defer func() {
		if t.Failed() {
			t.Log("\n" + strings.Join(s.story, "\n"))
		}
	}()
	s.together = !slices.Contains(plainSeeds, seed)
	twice := s.ann
	if s.together && s.IntN(3) == 0 {
		twice = s.cy
	}
	for _, u := range []*user{s.ann, twice, s.bob, s.cy} {
		d := s.folder(u)
		must(t, d.connect(""))
		d.watched, d.clock = s.IntN(2) == 0, d.clock.AddDate(s.IntN(3)-1, 0, 0)
		s.devices = append(s.devices, d)
	}
	s.devices[0].writeAll(files{"A.md": s.lines(3), "A/B.md": s.lines(2), "Shared/Team/C/A.md": s.lines(3), "Shared/Team/C/B/C.md": s.lines(2)})
	s.sync(s.devices[0])
	s.grant(pick(s, s.sortedNotes()).ID, s.cy, "editor")
	if s.together && s.IntN(2) == 0 {
		s.join(s.cy, "suggester")
	}
	s.syncAll(1)

	restoreAt, steps := -1, 30+s.IntN(30)
	if s.IntN(3) == 0 {
		restoreAt = 10 + s.IntN(steps-10)
	}
	backupAt := s.IntN(max(1, restoreAt))
	for step := range steps {
		switch d, roll := pick(s, s.devices), s.IntN(100); {
		case step == backupAt && restoreAt >= 0:
			s.tell("back up")
			s.backup = s.backUp()
		case step == restoreAt:
			s.goBack()
		case s.together && s.IntN(6) == 0:
			s.workTogether()
		case roll < 50:
			s.work(d)
		case roll < 68:
			s.useAPI()
		case roll < 84:
			s.sync(d)
		default:
			s.syncWithBadLuck(d)
		}
	}
	s.syncAll(4)
	s.closeSuggestions()
	s.check()
}

func pick[T any](s *sim, from []T) T { return from[s.IntN(len(from))] }

func (s *sim) tell(format string, args ...any) {
	s.story = append(s.story, fmt.Sprintf(format, args...))
}

func (s *sim) name(d *device) string { return fmt.Sprint(d.user.name, slices.Index(s.devices, d)) }

func (s *sim) word() string {
	s.written++
	w := fmt.Sprintf("w%04dé", s.written)
	s.owed[w] = true
	return w
}

func (s *sim) lines(n int) (text string) {
	for range n {
		text += s.word() + " " + s.word() + "\n"
	}
	return text
}

func (s *sim) deleted(text string) {
	for _, w := range word.FindAllString(text, -1) {
		delete(s.owed, w)
	}
}

func (s *sim) title() string { return pick(s, []string{"A", "B", "C", "D", "E", "a", "why?"}) }

// edited adds a line or a word to a text, or replaces or deletes one.
func (s *sim) edited(text string) string {
	lines := strings.SplitAfter(text, "\n")
	at := s.IntN(len(lines))
	switch old := word.FindString(lines[at]); {
	case old == "" || s.IntN(3) == 0:
		lines = slices.Insert(lines, at, s.lines(1))
	case s.IntN(2) == 0:
		lines[at] = strings.Replace(lines[at], old, old+" "+s.word(), 1)
	case s.IntN(2) == 0:
		s.deleted(old)
		lines[at] = strings.Replace(lines[at], old, s.word(), 1)
	default:
		s.deleted(lines[at])
		lines[at] = ""
	}
	return strings.Join(lines, "")
}

func (s *sim) binary() string {
	content := "\x00" + s.word()
	s.contents[protocol.Hash(content)] = content
	return content
}

// work does one thing in a folder.
func (s *sim) work(d *device) {
	held := d.under(".")
	var names []string
	dirs := []string{"."}
	for _, name := range slices.Sorted(maps.Keys(held)) {
		if !strings.HasSuffix(name, "/") {
			names = append(names, name)
		}
		for dir := path.Dir(name); dir != "." && !slices.Contains(dirs, dir); dir = path.Dir(dir) {
			dirs = append(dirs, dir)
		}
	}
	into := pick(s, dirs)
	if len(names) > 0 && s.IntN(5) == 0 {
		into = strings.TrimSuffix(pick(s, names), ".md")
	} else if s.IntN(5) == 0 {
		into = path.Join(into, s.title())
	}
	target := path.Join(into, s.title())
	free := func(name string) bool {
		taken := slices.ContainsFunc(names, func(file string) bool { return strings.HasPrefix(name+"/", file+"/") })
		return !taken && !slices.Contains(dirs, name) && !strings.HasSuffix(into, ".png")
	}
	file, dir := "", pick(s, dirs)
	if len(names) > 0 {
		file = pick(s, names)
	}
	ext := path.Ext(file)
	did := func(what string, args ...any) { s.tell("%s: %s %q", s.name(d), what, args) }
	write := pick(s, []func(string, string){d.write, d.save})

	switch roll := s.IntN(100); {
	case roll < 40 && ext == ".md":
		write(file, s.edited(held[file]))
		did("edit", file, d.read(file))
	case roll < 40 && ext == ".png":
		s.deleted(held[file])
		write(file, s.binary())
		did("replace", file, d.read(file))
	case roll < 57 && free(target+".md"):
		d.write(target+".md", s.lines(2))
		did("create", target+".md", d.read(target+".md"))
	case roll < 62 && free(target+".png"):
		d.write(target+".png", s.binary())
		did("create", target+".png", d.read(target+".png"))
	case roll < 64 && free(target):
		did("mkdir", target)
		d.mkdir(target)
	case roll < 76 && file != "" && free(target+ext):
		did("move", file, target+ext)
		d.move(file, target+ext)
	case roll < 80 && file != "" && free(target+ext):
		did("copy and delete", file, target+ext)
		d.write(target+ext, held[file])
		d.remove(file)
	case roll < 90 && dir != "." && free(target) && !strings.HasPrefix(target, dir+"/"):
		did("move", dir, target)
		d.move(dir, target)
		if _, paired := held[dir+".md"]; paired && free(target+".md") && s.IntN(4) > 0 {
			did("move", dir+".md", target+".md")
			d.move(dir+".md", target+".md")
		}
	case roll >= 90 && roll < 96 && file != "":
		did("delete", file)
		s.deleted(held[file])
		d.remove(file)
	case roll >= 96 && dir != ".":
		did("delete", dir)
		for _, content := range d.under(dir) {
			s.deleted(content)
		}
		d.remove(dir)
	}
}

func (s *sim) sortedNotes() []note {
	return slices.SortedFunc(maps.Values(s.notes()), func(a, b note) int { return strings.Compare(a.Title+a.Hash+a.ID, b.Title+b.Hash+b.ID) })
}

// useAPI does one thing on the hub, which may well refuse it.
func (s *sim) useAPI() {
	notes := s.sortedNotes()
	if len(notes) == 0 {
		return
	}
	users, roles := []*user{s.ann, s.bob, s.cy}, []string{"viewer", "editor", "editor", "admin"}
	if s.together {
		roles = append(roles, "suggester")
	}
	n, other := pick(s, notes), pick(s, users)
	by := users[slices.IndexFunc(users, func(u *user) bool { return u.id == n.OwnerID })]
	try := func(u *user, method, route string, body obj) bool {
		_, err := s.request(u, method, route, body)
		s.tell("%s: %s %s (%s) %q: %v", u.name, method, route, n.Title, fmt.Sprint(body), err)
		return err == nil
	}
	switch route, roll := "/notes/"+n.ID, s.IntN(100); {
	case s.together && s.IntN(6) == 0:
		s.decideOne()
	case roll < 15 && n.Kind == "note":
		before := maps.Clone(s.owed)
		if !try(other, "PATCH", route, obj{"body": s.edited(n.Body), "base_version": n.Version}) {
			s.owed = before
		}
	case roll < 35:
		try(by, "POST", route+"/grants", obj{"user_id": other.id, "role": pick(s, roles)})
	case roll < 40:
		try(by, "POST", route+"/grants", obj{"group_id": s.group, "role": pick(s, roles)})
	case roll < 55:
		var routes []string
		var route string
		s.query(`SELECT '/notes/' || note_id || '/grants/' || id FROM grants ORDER BY created_at, id`, func() { routes = append(routes, route) }, &route)
		if len(routes) > 0 {
			try(s.ann, "DELETE", pick(s, routes), nil)
		}
	case roll < 61:
		_ = try(s.ann, "DELETE", "/groups/"+s.group+"/members/"+s.cy.id, nil) || try(s.ann, "POST", "/groups/"+s.group+"/members", obj{"user_id": s.cy.id})
	case roll < 67:
		if u := pick(s, users[1:]); !try(s.ann, "DELETE", "/workspaces/"+s.team+"/members/"+u.id, nil) {
			s.join(u, pick(s, roles))
		}
	case roll < 74:
		try(by, "PATCH", route, obj{"restricted": !n.Restricted})
	case roll < 80:
		try(by, "PATCH", route, obj{"title": s.title()})
	case roll < 88:
		try(by, "POST", route+"/move", obj{"parent_id": pick(s, notes).ID})
	case roll < 90:
		try(s.ann, "PATCH", "/workspaces/"+s.team, obj{"name": pick(s, []string{"Team", "ann", "Crew"})})
	case n.Trashed:
		try(by, "POST", route+"/restore", nil)
	default:
		try(by, "DELETE", route, nil)
	}
}

// goBack restores the backup. That destroys the words which were only on the hub.
func (s *sim) goBack() {
	s.tell("restore")
	s.restore(s.backup)
	left := s.words()
	for _, d := range s.devices {
		for _, content := range d.under(".") {
			addWords(left, content)
		}
	}
	maps.DeleteFunc(s.owed, func(w string, _ bool) bool { return !left[w] })
}

func (s *sim) sync(d *device) bool {
	if s.IntN(6) == 0 {
		d.close()
	}
	if d.exchange == nil {
		d.exchange = func(r *http.Request) (*http.Response, error) { return s.checked(d, r), nil }
	}
	report, err := d.try()
	if s.tell("%s: sync %+v %v", s.name(d), report, err); testing.Verbose() {
		s.tell("%q", d.under("."))
	}
	if err != nil && d.step == nil {
		s.t.Fatalf("%s: %v", s.name(d), err)
	}
	d.step, d.exchange = nil, nil
	return report.Sent+report.Received+report.Removed > 0
}

// syncAll goes on until a whole round changes nothing, or for so many rounds.
func (s *sim) syncAll(rounds int) {
	for changed := true; changed && rounds > 0; rounds-- {
		changed = false
		for _, d := range s.devices {
			changed = s.sync(d) || changed
		}
	}
}

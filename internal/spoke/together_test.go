package spoke_test

import (
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/fault"
)

// The simulation's suggestions and typing. A suggester's other work in a folder is that of any user.

func (s *sim) workTogether() {
	switch roll := s.IntN(10); {
	case roll < 4:
		s.typeSomething()
	case roll < 8: // Cy is the likeliest to be a suggester.
		d := s.devices[3]
		if s.devices[1].user == s.cy && s.IntN(2) == 0 {
			d = s.devices[1]
		}
		s.editShared(d)
		pick(s, []func(*device){func(d *device) { s.sync(d) }, s.syncWithBadLuck})(d)
	default:
		s.decideOne()
	}
}

func (s *sim) editShared(d *device) {
	held := d.under(".")
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(held)), func(name string) bool {
		return !strings.HasPrefix(name, "Shared/") || !strings.HasSuffix(name, ".md")
	})
	if len(names) == 0 {
		return
	}
	name := pick(s, names)
	var text string
	if i := slices.IndexFunc(s.suggestions(), func(g suggestion) bool { return g.Body == held[name] }); i >= 0 && s.IntN(4) == 0 {
		text = s.suggestions()[i].BaseBody // Undo.
		for _, w := range word.FindAllString(held[name], -1) {
			if !strings.Contains(text, w) {
				s.deleted(w)
			}
		}
	} else {
		text = s.edited(held[name])
	}
	d.write(name, text)
	s.tell("%s: edit %q %q", s.name(d), name, text)
}

func (s *sim) typeSomething() {
	notes := slices.DeleteFunc(s.sortedNotes(), func(n note) bool { return n.Kind != "note" })
	if len(notes) == 0 {
		return
	}
	id, u := pick(s, notes).ID, pick(s, []*user{s.ann, s.ann, s.bob})
	// A folder that syncs between two keystrokes gets a text that is in no revision.
	for burst := range 1 + s.IntN(2) {
		if burst > 0 {
			s.sync(pick(s, s.devices))
		}
		n, before := s.notes()[id], maps.Clone(s.owed)
		text := s.edited(n.Body)
		err := s.typeIn(u, n, text)
		if s.tell("%s: type in %s %q: %v", u.name, n.Title, text, err); fault.As(err) != nil {
			s.owed = before
		} else {
			must(s.t, err)
		}
	}
}

func (s *sim) decideOne() {
	if open := s.suggestions(); len(open) > 0 {
		s.decide(pick(s, open), pick(s, []string{"accept", "accept", "accept", "reject", "withdraw"}))
	}
}

// decide tries each user in turn. The hub may refuse them all.
func (s *sim) decide(g suggestion, verb string) bool {
	return slices.ContainsFunc([]*user{s.ann, s.bob, s.cy}, func(u *user) bool {
		_, err := s.request(u, "POST", "/suggestions/"+g.ID+"/"+verb, obj{})
		s.tell("%s: %s %q: %v", u.name, verb, g.Body, err)
		return err == nil
	})
}

// closeSuggestions checks that what a folder calls suggested is open on the hub, and then has all of it decided.
func (s *sim) closeSuggestions() {
	open, decided := s.suggestions(), false
	if len(open) == 0 {
		return
	}
	for _, d := range s.devices {
		for _, name := range d.status().Suggested {
			if !slices.ContainsFunc(open, func(g suggestion) bool { return g.AuthorID == d.user.id && g.Body == d.read(name) }) {
				s.t.Errorf("%s: %s is not an open suggestion", s.name(d), name)
			}
		}
	}
	for _, g := range open {
		decided = s.IntN(2) == 0 && s.decide(g, "accept") || s.decide(g, "reject") || s.decide(g, "withdraw") || decided
	}
	if decided {
		s.syncAll(4)
	}
}

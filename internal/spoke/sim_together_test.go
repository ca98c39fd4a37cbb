package spoke_test

import (
	"context"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/text/delta"
)

// The simulation's suggestions and typing. A suggester's other work in a folder is that of any user.

func (s *sim) workTogether() {
	switch roll := s.IntN(10); {
	case roll < 3:
		s.typeSomething()
	case roll < 5:
		s.editAtOnce(pick(s, s.folders))
	case roll < 8: // Cy is the likeliest to be a suggester.
		d := s.folders[3]
		if s.folders[1].user == s.cy && s.IntN(2) == 0 {
			d = s.folders[1]
		}
		s.editShared(d)
		pick(s, []func(*simFolder){func(d *simFolder) { s.sync(d) }, s.syncWithBadLuck})(d)
	default:
		s.decideOne()
	}
}

// editAtOnce changes one note both in a folder and on the hub.
func (s *sim) editAtOnce(d *simFolder) {
	g := s.glance(d)
	s.observe(d)
	if n := s.view().notes[d.ids[d.identity(g.file)]]; n.Kind == "note" && strings.HasSuffix(g.file, ".md") {
		s.put(d, g.file, s.edited(g.held[g.file]), d.write)
		s.editOnHub(s.ann, n)
	}
}

func (s *sim) editShared(d *simFolder) {
	held := d.visible()
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(held)), func(name string) bool {
		return !strings.HasPrefix(name, "Shared/") || !strings.HasSuffix(name, ".md")
	})
	if len(names) == 0 {
		return
	}
	name := pick(s, names)
	open := s.suggestions()
	if i := slices.IndexFunc(open, func(g suggestion) bool { return g.Body == held[name] }); i >= 0 && s.IntN(4) == 0 {
		s.put(d, name, open[i].BaseBody, d.write) // Undo.
	} else {
		s.put(d, name, s.edited(held[name]), d.write)
	}
}

// typeSomething opens a note as a browser does.
// A folder that syncs between two keystrokes gets a text that is in no revision.
func (s *sim) typeSomething() {
	u := pick(s, []*user{s.ann, s.ann, s.bob, s.dee})
	notes := slices.DeleteFunc(s.sortedNotes(), func(n note) bool {
		return n.Kind != "note" || s.view().roles[u.id][n.ID] == 0
	})
	if len(notes) == 0 {
		return
	}
	server := httptest.NewServer(s.hub.Load().Handler)
	defer server.Close()
	id := pick(s, notes).ID
	for burst := range 1 + s.IntN(2) {
		if burst > 0 {
			s.sync(pick(s, s.folders))
		}
		if n := s.view().notes[id]; n.Kind == "note" && s.view().roles[u.id][id] > 0 {
			s.typeOnce(server.URL, u, n)
		}
	}
}

type liveMessage struct {
	Type, Text        string
	Version, Checksum int64
	Updates           []struct {
		ClientID string `json:"client_id"`
	}
}

func (s *sim) typeOnce(address string, u *user, n note) {
	ctx, cancel := context.WithTimeout(s.t.Context(), service.Patience)
	defer cancel()
	socket, _, err := websocket.Dial(ctx, address+"/api/v1/notes/"+n.ID+"/live",
		&websocket.DialOptions{HTTPHeader: http.Header{"Authorization": {"Bearer " + u.token}}})
	must(s.t, err)
	defer socket.CloseNow()
	await := func(done func(liveMessage) bool) (m liveMessage) {
		for !done(m) {
			m = liveMessage{}
			must(s.t, wsjson.Read(ctx, socket, &m))
		}
		return m
	}
	clientID := s.word()
	s.deleted(clientID)
	must(s.t, wsjson.Write(ctx, socket, obj{"type": "hello", "client_id": clientID, "checksum": 1}))
	start := await(func(m liveMessage) bool { return m.Type == "reset" })

	before := maps.Clone(s.owed)
	text := s.edited(start.Text)
	if text == start.Text {
		return
	}
	s.typedInNote(u, n, text)
	s.deliberately(func() {
		updates := []any{delta.Between(start.Text, text)}
		push := obj{"type": "push", "version": start.Version, "checksum": start.Checksum, "updates": updates}
		must(s.t, wsjson.Write(ctx, socket, push))
		answer := await(func(m liveMessage) bool {
			return m.Type == "refused" || len(m.Updates) > 0 && m.Updates[0].ClientID == clientID
		})
		s.log("%s: type in %s %.200q: %s", u.name, n.Title, text, answer.Type)
		if answer.Type == "refused" {
			s.owed = before
		}
	})
}

func (s *sim) decideOne() {
	if open := s.suggestions(); len(open) > 0 {
		s.decide(pick(s, open), pick(s, []string{"accept", "accept", "accept", "reject", "withdraw"}))
	}
}

// decide tries each user in turn. The hub may refuse them all.
func (s *sim) decide(g suggestion, verb string) bool {
	return slices.ContainsFunc(s.users, func(u *user) bool {
		return s.ask(u, "POST", "/suggestions/"+g.ID+"/"+verb, obj{})
	})
}

// closeSuggestions checks that what a folder calls suggested is open on the hub, and then has all of it decided.
func (s *sim) closeSuggestions() {
	open := s.suggestions()
	if len(open) == 0 {
		return
	}
	for _, d := range s.folders {
		for _, name := range d.status().Suggested {
			isThisFile := func(g suggestion) bool { return g.AuthorID == d.user.id && g.Body == readable(d.read(name)) }
			if !slices.ContainsFunc(open, isThisFile) {
				s.t.Errorf("%s: %s is not an open suggestion", d.name, name)
			}
		}
	}
	decided := false
	for _, g := range open {
		if s.IntN(2) == 0 && s.decide(g, "accept") || s.decide(g, "reject") || s.decide(g, "withdraw") {
			decided = true
		}
	}
	if decided {
		s.syncAll(4)
	}
}

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/web"
)

const (
	// Everybody types five characters a second, which is 60 words a minute, for 20 seconds.
	keystrokes = 100
	keyEvery   = 200 * time.Millisecond
	// lineStart makes the note 2 KB long before anybody types.
	lineStart = "Each person types at the end of a line: "
)

// A draft is the text of the note, in which each person adds to a line of their own: how much each has typed.
type draft [people]int

func (d *draft) text() string {
	var text strings.Builder
	for _, typed := range d {
		text.WriteString(lineStart + strings.Repeat("word ", keystrokes/5)[:typed] + "\n")
	}
	return text.String()
}

// end is the place at which a person types.
func (d *draft) end(person int) int {
	at := person*(len(lineStart)+1) + len(lineStart)
	for _, typed := range d[:person+1] {
		at += typed
	}
	return at
}

func (d *draft) checksum() uint32 {
	text := d.text()
	units := make([]byte, 2*len(text))
	for i := range len(text) {
		units[2*i] = text[i]
	}
	return crc32.ChecksumIEEE(units)
}

// insertion is the change that takes a person's line to so many characters.
func (d *draft) insertion(person, typed int) []any {
	at := d.end(person)
	return []any{at, []any{0, strings.Repeat("word ", keystrokes/5)[d[person]:typed]}, d.end(people-1) + 1 - at}
}

// apply follows such a change, and returns whose it was and how much they had typed before.
func (d *draft) apply(changes []byte) (person, before int, err error) {
	var at, rest int
	var inserted []any
	if err := json.Unmarshal(changes, &[]any{&at, &inserted, &rest}); err != nil || len(inserted) != 2 {
		return 0, 0, fmt.Errorf("nobody typed %s", changes)
	}
	person = sort.Search(people, func(p int) bool { return d.end(p) >= at })
	text, _ := inserted[1].(string)
	if person == people || d.end(person) != at || d[person]+len(text) > keystrokes {
		return 0, 0, fmt.Errorf("nobody typed %s", changes)
	}
	before = d[person]
	d[person] += len(text)
	return person, before, nil
}

// A room knows when each key is pressed. The times are set beforehand, so a slow hub does not slow the typing.
type room struct {
	started time.Time
	presses [people][keystrokes]time.Duration
}

// A typist does on the wire what the web app does: one push at a time, and the cursor after each.
type typist struct {
	*room
	person int
	socket *websocket.Conn

	mu        sync.Mutex
	confirmed draft
	version   int64
	typed     int
	pushing   bool
	// delays are the seconds that the others' keystrokes took to get here.
	delays []float64
}

func (b *bench) typing(database string) (measure.Table, error) {
	s, err := b.start(database, "hub")
	if err != nil {
		return nil, err
	}
	defer s.stop()
	users, err := gather(s, new(draft).text(), "api")
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	r := &room{}
	typists := make([]*typist, people)
	var final draft
	for person, u := range users {
		random := rand.New(rand.NewPCG(4, uint64(person)))
		var at time.Duration
		for key := range keystrokes {
			at += time.Duration((0.25 + 1.5*random.Float64()) * float64(keyEvery))
			r.presses[person][key] = at
		}
		final[person] = keystrokes
		typists[person] = &typist{room: r, person: person}
		if err := typists[person].join(ctx, u); err != nil {
			return nil, err
		}
		defer typists[person].socket.CloseNow()
	}
	s.WaitIdle()
	before := s.cpu()
	r.started = time.Now()
	err = measure.Each(2*people, 2*people, func(_, i int) (err error) {
		if t := typists[i/2]; i%2 == 0 {
			err = t.listen(ctx, final)
		} else {
			err = t.press(ctx)
		}
		if err != nil {
			cancel()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	busy := (s.cpu() - before) / time.Since(r.started).Seconds()
	var stored struct{ Body string }
	if err := s.Admin.Get("/notes/"+hub.NoteID(0), &stored); err != nil {
		return nil, err
	}
	if stored.Body != final.text() {
		return nil, errors.New("the hub stored another text than was typed")
	}
	var delays []float64
	for _, t := range typists {
		delays = append(delays, t.delays...)
	}
	p99 := measure.Percentile(delays, 99)
	return measure.Table{
		{"50 people typing in one note", "", "p99 under 100 ms"},
		{"Keystroke to the others, median", measure.Time(measure.Median(delays))},
		{"p99", measure.Time(p99), measure.Verdict(p99 < 0.1)},
		{"Slowest", measure.Time(slices.Max(delays))},
		{"CPU", measure.Number(100*busy) + "% of a core"},
		{"Hub memory at peak", formatMemory(s.Peak())},
	}, nil
}

type message struct {
	Type, Code string
	Version    int64
	Updates    []struct {
		Version int64
		Changes json.RawMessage
	}
}

func (t *typist) join(ctx context.Context, u *hub.User) (err error) {
	if t.socket, err = dial(ctx, u, "/notes/"+hub.NoteID(0)+"/live"); err != nil {
		return err
	}
	t.socket.SetReadLimit(-1)
	hello := web.M{"type": "hello", "client_id": u.Name, "version": 0, "checksum": 0}
	if err := wsjson.Write(ctx, t.socket, hello); err != nil {
		return err
	}
	for {
		var m message
		if err := wsjson.Read(ctx, t.socket, &m); err != nil {
			return err
		}
		switch m.Type {
		case "reset":
			t.version = m.Version
		case "ready":
			return nil
		}
	}
}

// press types each key at its time.
func (t *typist) press(ctx context.Context) error {
	for key := range keystrokes {
		time.Sleep(time.Until(t.started.Add(t.presses[t.person][key])))
		if err := ctx.Err(); err != nil {
			return err
		}
		t.mu.Lock()
		t.typed++
		err := t.push(ctx)
		t.mu.Unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *typist) push(ctx context.Context) error {
	if t.pushing || t.typed == t.confirmed[t.person] {
		return nil
	}
	t.pushing = true
	return wsjson.Write(ctx, t.socket, web.M{"type": "push", "version": t.version, "checksum": t.confirmed.checksum(),
		"updates": []any{t.confirmed.insertion(t.person, t.typed)}})
}

// listen follows the hub until the text is complete.
func (t *typist) listen(ctx context.Context, final draft) error {
	for t.confirmed != final {
		_, data, err := t.socket.Read(ctx)
		if err != nil {
			return err
		}
		if bytes.HasPrefix(data, []byte(`{"type":"peers"`)) { // Decoding these would only take the hub's CPU.
			continue
		}
		var m message
		if err := json.Unmarshal(data, &m); err != nil {
			return err
		}
		if m.Type == "reset" || m.Type == "refused" {
			return fmt.Errorf("the hub answered typing with %s %s", m.Type, m.Code)
		}
		if err := t.receive(ctx, m); err != nil {
			return err
		}
	}
	return nil
}

func (t *typist) receive(ctx context.Context, m message) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Since(t.started)
	ownConfirmed := false
	for _, update := range m.Updates {
		person, before, err := t.confirmed.apply(update.Changes)
		if err != nil {
			return err
		}
		t.version = update.Version
		if person == t.person {
			ownConfirmed = true
			t.pushing = false
			continue
		}
		for _, pressed := range t.presses[person][before:t.confirmed[person]] {
			t.delays = append(t.delays, (now - pressed).Seconds())
		}
	}
	if err := t.push(ctx); err != nil {
		return err
	}
	if !ownConfirmed || t.pushing {
		return nil
	}
	at := t.confirmed.end(t.person)
	return wsjson.Write(ctx, t.socket, web.M{"type": "cursor", "version": t.version, "anchor": at, "head": at})
}

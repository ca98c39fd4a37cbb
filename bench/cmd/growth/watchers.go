package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/coder/websocket"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
	"github.com/felloe/felloe/internal/core/protocol"
)

const (
	people   = 50
	watchers = 1000
	// A watching spoke pings and pulls this often when nothing happens.
	pingEvery, pullEvery = 15 * time.Second, time.Minute
)

// gather makes note 0 with this text, and people who may edit it and have a session of this kind.
func gather(s *site, text, session string) ([]*hub.User, error) {
	workspace, err := s.Admin.Make("/workspaces", web.M{"name": "Team"})
	if err != nil {
		return nil, err
	}
	note := hub.NewNote(0, work.BodySize, "")
	note.WorkspaceID, note.Body = workspace, text
	if err := s.Admin.Push(note); err != nil {
		return nil, err
	}
	users := make([]*hub.User, people)
	admins := s.Admin.Clones(2)
	err = measure.Each(len(admins), people, func(worker, i int) error {
		name := fmt.Sprint("person", i)
		id, err := admins[worker].Make("/users", web.M{"username": name, "password": work.Password})
		if err != nil {
			return err
		}
		if users[i], err = s.SignIn(name, session); err != nil {
			return err
		}
		return admins[worker].Post("/notes/"+note.ID+"/grants", web.M{"user_id": id, "role": "editor"}, nil)
	})
	if err != nil {
		return nil, err
	}
	return users, s.finishBackgroundWork()
}

func dial(ctx context.Context, u *hub.User, path string) (*websocket.Conn, error) {
	options := &websocket.DialOptions{HTTPHeader: http.Header{"Authorization": {"Bearer " + u.Token}}}
	socket, _, err := websocket.Dial(ctx, "ws://"+u.Addr+u.Prefix+path, options)
	return socket, err
}

// watchers keeps spokes that do on the wire what `felloe sync --watch` does. Each person has twenty.
func (b *bench) watchers(database string) (measure.Table, error) {
	s, err := b.start(database, "hub")
	if err != nil {
		return nil, err
	}
	defer s.stop()
	text := work.Body(0, work.BodySize)
	users, err := gather(s, text, "spoke")
	if err != nil {
		return nil, err
	}
	ctx, fail := context.WithCancelCause(context.Background())
	defer fail(nil)
	arrivals := make(chan string, watchers)
	// await returns the seconds after which each of n spokes had the text.
	await := func(n int, started time.Time) (waits []float64, err error) {
		for timeout := time.After(2 * pullEvery); len(waits) < n; {
			select {
			case got := <-arrivals:
				if got != text {
					return nil, fmt.Errorf("a spoke got the text %.20q", got)
				}
				waits = append(waits, time.Since(started).Seconds())
			case <-ctx.Done():
				return nil, context.Cause(ctx)
			case <-timeout:
				return nil, fmt.Errorf("only %d of %d spokes got the text", len(waits), n)
			}
		}
		return waits, nil
	}

	alone := s.Memory()
	for i := range watchers {
		u := *users[i%people]
		u.Client = u.Clones(1)[0]
		go func() { fail(watch(ctx, &spoke{User: &u}, arrivals)) }()
		if _, err := await(1, time.Now()); err != nil {
			return nil, err
		}
	}
	measure.Progress("%d spokes are watching", watchers)
	before := s.cpu()
	time.Sleep(pullEvery)
	idleCPU := (s.cpu() - before) / pullEvery.Seconds()
	idleMemory := s.Memory()

	reach, err := measure.InTurn(b.rounds, func() ([]float64, error) {
		s.WaitIdle()
		started := time.Now()
		old := text
		text = "Another line.\n" + text
		if err := s.Admin.Push(edit(hub.NoteID(0), old, text)); err != nil {
			return nil, err
		}
		waits, err := await(watchers, started)
		if err != nil {
			return nil, err
		}
		return []float64{measure.Median(waits), waits[watchers-1]}, nil
	})
	if err != nil {
		return nil, err
	}
	return measure.Table{
		{"1,000 watching spokes", ""},
		{"Hub memory before they connect", formatMemory(alone)},
		{"Hub memory while they idle", formatMemory(idleMemory)},
		{"CPU while they idle", measure.Number(100*idleCPU) + "% of a core"},
		{"One change reaches half of them", measure.Time(reach[0][0])},
		{"It reaches all", measure.Time(reach[0][1])},
		{"Hub memory at peak", formatMemory(s.Peak())},
	}, nil
}

// watch pulls whenever the hub says so, and fetches the text of what has changed.
func watch(ctx context.Context, s *spoke, arrivals chan<- string) error {
	defer s.Close()
	socket, err := dial(ctx, s.User, "/sync/watch")
	if err != nil {
		return err
	}
	defer socket.CloseNow()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	changed := make(chan struct{}, 1)
	go func() {
		for ctx.Err() == nil {
			if _, _, err := socket.Read(ctx); err != nil {
				fail(err)
			}
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	}()
	// Real spokes did not all start within the same second.
	ping, pull := time.NewTimer(rand.N(pingEvery)), time.NewTimer(rand.N(pullEvery))
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ping.C:
			ping.Reset(pingEvery)
			err = socket.Ping(ctx)
		case <-pull.C:
			pull.Reset(pullEvery)
			err = s.refresh(arrivals)
		case <-changed:
			err = s.refresh(arrivals)
		}
		if err != nil {
			return err
		}
	}
}

func (s *spoke) refresh(arrivals chan<- string) error {
	page, err := s.pull(false)
	if err != nil {
		return err
	}
	if len(page.Notes) == 0 {
		return nil
	}
	var fetched protocol.Fetched
	if err := s.Post("/sync/fetch", protocol.FetchRequest{IDs: []string{page.Notes[0].ID}}, &fetched); err != nil {
		return err
	}
	for _, n := range fetched.Notes {
		if n.Body != nil {
			arrivals <- *n.Body
		}
	}
	return nil
}

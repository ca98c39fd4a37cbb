package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
)

// createsPerRound is a count and not a time, so that both databases grow alike.
const createsPerRound = 3000

// requests measures the rows whose peer is PocketBase.
func (b *bench) requests() error {
	if !b.wants("read", "list", "search", "create", "memory") {
		return nil
	}
	h, err := b.startHub("requests")
	if err != nil {
		return err
	}
	felloe, reader, err := felloeServer(h)
	if err != nil {
		return err
	}
	defer b.release(h, reader)
	servers := []*server{felloe}
	if !b.alone {
		peer, err := pocketBaseServer(b.dir + "/pocketbase")
		if err != nil {
			return err
		}
		defer peer.Stop()
		servers = append(servers, peer)
	}
	var idle, peak []proc.Memory
	for _, s := range servers {
		if err := s.readers[0].Get(s.records+"/"+s.id(0), nil); err != nil {
			return err
		}
		s.WaitIdle()
		idle = append(idle, s.Memory())
	}

	for _, w := range []struct {
		name    string
		prepare func(*server, time.Duration) (measure.Round, error)
		rows    []row
	}{
		{"read", (*server).reads, []row{{"Read a note", "PocketBase", true, 4}}},
		{"list", (*server).lists, []row{{"Newest 50, with bodies", "PocketBase", true, 3}}},
		{"search", (*server).searches, []row{{"Search", "PocketBase", true, 30}}},
		{"create", (*server).creates, []row{
			{"Create, durably", "PocketBase, no fsync", true, 2},
			{"Create, until all are indexed", "PocketBase, no index", true, 0},
		}},
	} {
		if !b.wants(w.name) {
			continue
		}
		rounds := make([]measure.Round, len(servers))
		for i, s := range servers {
			if rounds[i], err = w.prepare(s, b.length); err != nil {
				return err
			}
		}
		medians, err := measure.InTurn(b.rounds, rounds...)
		if err != nil {
			return err
		}
		for f, r := range w.rows {
			b.add(r, medians, f)
		}
	}

	if b.wants("memory") {
		for _, s := range servers {
			peak = append(peak, s.Peak())
		}
		b.addMemory("idle", idle, 40e6)
		b.addMemory("at peak", peak, 250e6)
	}
	return nil
}

// addMemory judges the target twice. Private memory is the least that a server needs. With the mapped pages it is
// the most, since the system counts a page of the database once for each connection that maps it.
func (b *bench) addMemory(when string, held []proc.Memory, target float64) {
	for _, kind := range []struct {
		name   string
		bytes  func(proc.Memory) float64
		judged bool
	}{
		{"Private memory", func(m proc.Memory) float64 { return m.Private }, true},
		{"Mapped pages", func(m proc.Memory) float64 { return m.Mapped }, false},
		{"Private and mapped", func(m proc.Memory) float64 { return m.Private + m.Mapped }, true},
	} {
		felloe := kind.bytes(held[0])
		peerName, peer := "", ""
		if len(held) > 1 {
			peerName, peer = "PocketBase", measure.MB(kind.bytes(held[1]))
		}
		cells := []string{kind.name + ", " + when, measure.MB(felloe), peerName, peer, ""}
		if kind.judged {
			cells = append(cells, fmt.Sprint(target/1e6, " MB"), measure.Verdict(felloe <= target))
		}
		b.table.Add(cells...)
	}
}

type record struct{ ID, Title, Body string }

func (r record) check(i int) error {
	if r.Title != work.Title(i) || r.Body != work.Body(i, work.BodySize) {
		return fmt.Errorf("got %q with %d bytes in place of note %d", r.Title, len(r.Body), i)
	}
	return nil
}

// A get is a request, with the quick check that each timed answer must pass: it holds mark so many times.
type get struct {
	path  string
	mark  []byte
	times int
}

func (g get) do(c *web.Client) error {
	answer, err := c.OK(http.MethodGet, g.path, nil)
	if err != nil {
		return err
	}
	if times := bytes.Count(answer, g.mark); times != g.times {
		return fmt.Errorf("the answer to %s holds %s %d times, not %d", g.path, g.mark, times, g.times)
	}
	return nil
}

// repeat is a round that sends the requests over and over. It goes on where the round before it stopped.
func (s *server) repeat(length time.Duration, gets []get) measure.Round {
	next := make([]int, len(s.readers))
	for worker := range next {
		next[worker] = worker * len(gets) / len(next)
	}
	return func() ([]float64, error) {
		defer s.WaitIdle()
		rate, err := measure.Rate(len(s.readers), length, func(worker, _ int) error {
			next[worker]++
			return gets[next[worker]%len(gets)].do(s.readers[worker])
		})
		return []float64{rate}, err
	}
}

func (s *server) reads(length time.Duration) (measure.Round, error) {
	status, _, err := s.stranger.Do(http.MethodGet, s.records+"/"+s.id(1), nil)
	if err != nil {
		return nil, err
	}
	if status != http.StatusNotFound {
		return nil, fmt.Errorf("a stranger's read was answered with %d", status)
	}
	gets := make([]get, notes)
	err = measure.Each(len(s.readers), notes, func(worker, count int) error {
		i := work.Scatter(count, notes)
		gets[count] = get{s.records + "/" + s.id(i), []byte(work.Ref(i)), 1}
		var got record
		if err := s.readers[worker].Get(gets[count].path, &got); err != nil {
			return err
		}
		return got.check(i)
	})
	return s.repeat(length, gets), err
}

func (s *server) lists(length time.Duration) (measure.Round, error) {
	var list struct{ Items []record }
	if err := s.readers[0].Get(s.newest, &list); err != nil {
		return nil, err
	}
	if len(list.Items) != hub.Newest {
		return nil, fmt.Errorf("the list has %d notes", len(list.Items))
	}
	for place, got := range list.Items {
		if err := got.check(notes - 1 - place); err != nil {
			return nil, err
		}
	}
	// A letter that is rare in the text makes for the quickest count.
	return s.repeat(length, []get{{s.newest, []byte(work.Ref(notes - 1)[:5]), hub.Newest}}), nil
}

func (s *server) searches(length time.Duration) (measure.Round, error) {
	queries := work.Queries(notes)
	gets := make([]get, len(queries))
	err := measure.Each(len(s.readers), len(queries), func(worker, i int) error {
		gets[i] = get{s.search(queries[i].Word), []byte(s.hit), queries[i].Want()}
		var found struct{ Items []record }
		if err := s.readers[worker].Get(gets[i].path, &found); err != nil {
			return err
		}
		var titles []string
		for _, hit := range found.Items {
			titles = append(titles, hit.Title)
		}
		return queries[i].Check(titles)
	})
	return s.repeat(length, gets), err
}

// creates gives two rates: until the last answer, and until a search finds the last note.
func (s *server) creates(time.Duration) (measure.Round, error) {
	return func() ([]float64, error) {
		first := notes + s.created
		s.created += createsPerRound
		drafts, answers := make([][]byte, createsPerRound), make([][]byte, createsPerRound)
		for n := range drafts {
			drafts[n], _ = json.Marshal(struct {
				Title string `json:"title"`
				Body  string `json:"body"`
				Owner string `json:"owner,omitempty"`
			}{work.Title(first + n), work.Body(first+n, work.BodySize), s.owner})
		}
		started := time.Now()
		err := measure.Each(len(s.readers), createsPerRound, func(worker, n int) error {
			answer, err := s.readers[worker].OK(http.MethodPost, s.records, drafts[n])
			answers[n] = bytes.Clone(answer)
			return err
		})
		if err != nil {
			return nil, err
		}
		answered := time.Since(started)
		if err := s.indexed(first + createsPerRound - 1); err != nil {
			return nil, err
		}
		rates := []float64{createsPerRound / answered.Seconds(), createsPerRound / time.Since(started).Seconds()}
		defer s.WaitIdle()
		return rates, measure.Each(len(s.readers), createsPerRound, func(worker, n int) error {
			var made, stored record
			if err := json.Unmarshal(answers[n], &made); err != nil {
				return err
			}
			if err := s.readers[worker].Get(s.records+"/"+made.ID, &stored); err != nil {
				return err
			}
			return stored.check(first + n)
		})
	}, nil
}

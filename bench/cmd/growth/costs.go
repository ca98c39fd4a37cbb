package main

import (
	"fmt"
	"time"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
)

// few is how many notes the narrow user may read.
const few = 20

// A library is a filled hub.
type library struct {
	*site
	notes, body int
	// callers are the user who may read every note, and the one who may read few.
	callers [2]*caller
	// grantee is who gets the grants.
	grantee *hub.User
	// edited holds the notes' texts that are no longer the first, and created counts the notes made since.
	edited  map[int]string
	created int
	// facts are the figures of filling it, as cells.
	facts []string
}

var facts = []string{
	"Filling and indexing it by pushes",
	"Hub's private memory at peak, while filled",
	"Hub's mapped pages at peak, while filled",
	"Data on disk",
	"Listing all of it for a new spoke",
}

func (b *bench) library(database, name string, notes, body int) (*library, error) {
	s, err := b.start(database, name)
	if err != nil {
		return nil, err
	}
	l := &library{site: s, notes: notes, body: body, edited: map[int]string{}}
	started := time.Now()
	wide, _, err := s.Seed(notes, body)
	if err != nil {
		return nil, err
	}
	peak := s.Peak()
	l.facts = []string{measure.Time(time.Since(started).Seconds()), measure.MB(peak.Private), measure.MB(peak.Mapped)}
	narrow, err := s.NewUser("narrow")
	if err != nil {
		return nil, err
	}
	if l.grantee, err = s.NewUser("grantee"); err != nil {
		return nil, err
	}
	for k := range few {
		if err := wide.Share(hub.NoteID(k*notes/few), narrow, "admin"); err != nil {
			return nil, err
		}
	}
	if err := s.finishBackgroundWork(); err != nil {
		return nil, err
	}
	l.facts = append(l.facts, measure.MB(s.disk()))
	for i, c := range []*caller{{User: wide, readable: notes}, {User: narrow, readable: few}} {
		c.library = l
		l.callers[i] = c
		if c.spoke.User, err = s.SignIn(c.Name, "spoke"); err != nil {
			return nil, err
		}
	}
	started = time.Now()
	listed, err := l.callers[0].spoke.catchUp()
	if err != nil {
		return nil, err
	}
	if listed != notes {
		return nil, fmt.Errorf("a new spoke was told of %d notes, not %d", listed, notes)
	}
	l.facts = append(l.facts, measure.Time(time.Since(started).Seconds()))
	return l, nil
}

// costs compares each operation on a small hub and a large one.
func (b *bench) costs(database string, large, body int, judge bool) (measure.Table, error) {
	var libraries []*library
	for i, notes := range []int{b.small, large} {
		l, err := b.library(database, fmt.Sprint("hub", i), notes, body)
		if err != nil {
			return nil, err
		}
		defer l.stop()
		libraries = append(libraries, l)
	}
	measure.Progress("filled")
	smallSize, largeSize := measure.Number(float64(b.small)), measure.Number(float64(large))
	table := measure.Table{{
		"Work", "Who may read",
		"CPU at " + smallSize, "At " + largeSize, "Ratio",
		"Wait at " + smallSize, "At " + largeSize,
	}}
	if judge {
		table[0] = append(table[0], "At most 2×")
	}
	for _, op := range operations {
		for who, reads := range []string{"all", fmt.Sprint(few)} {
			onSmall, onLarge := libraries[0].callers[who], libraries[1].callers[who]
			m, err := measure.InTurn(b.rounds, onSmall.round(op), onLarge.round(op))
			if err != nil {
				return table, fmt.Errorf("%s: %w", op.name, err)
			}
			const cpu, wait = 0, 1
			ratio := m[1][cpu] / m[0][cpu]
			cells := []string{
				op.name, reads,
				measure.Time(m[0][cpu]), measure.Time(m[1][cpu]), measure.Times(ratio),
				measure.Time(m[0][wait]), measure.Time(m[1][wait]),
			}
			if judge {
				cells = append(cells, measure.Verdict(ratio <= 2))
			}
			table.Add(cells...)
		}
	}
	for i, fact := range facts {
		table.Add(fact, "", "", "", "", libraries[0].facts[i], libraries[1].facts[i])
	}
	return table, nil
}

// round repeats an operation, one at a time, and gives the CPU time that each took and the median wait.
func (c *caller) round(op operation) measure.Round {
	return func() ([]float64, error) {
		if _, err := c.spoke.catchUp(); err != nil {
			return nil, err
		}
		c.library.WaitIdle()
		var waits []float64
		before := c.library.cpu()
		for began := time.Now(); len(waits) < op.calls && time.Since(began) < time.Second; {
			c.count++
			started := time.Now()
			if err := op.do(c); err != nil {
				return nil, err
			}
			waits = append(waits, time.Since(started).Seconds())
		}
		if op.writes { // The indexing that it put off is part of its cost.
			if err := c.Find(c.note()); err != nil {
				return nil, err
			}
		}
		figures := []float64{(c.library.cpu() - before) / float64(len(waits)), measure.Median(waits)}
		if op.check != nil {
			return figures, op.check(c)
		}
		return figures, nil
	}
}

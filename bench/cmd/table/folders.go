package main

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/work"
)

const savesPerRound = 3

// A syncer has all the notes at one end.
type syncer interface {
	// fill brings them to the new folder dir, and returns the seconds that this took.
	fill(dir string) (float64, error)
	// watch returns two full folders, between which changes travel from now on.
	watch() (from, to string, err error)
}

// folders measures the rows whose peer is Syncthing.
func (b *bench) folders() error {
	if !b.wants("sync", "save") {
		return nil
	}
	h, err := b.startHub("folders")
	if err != nil {
		return err
	}
	reader, _, err := h.Seed(notes, work.BodySize)
	if err != nil {
		return err
	}
	defer b.release(h, reader)
	syncers := []syncer{spokes{h, reader}}
	source := b.dir + "/source"
	if !b.alone {
		if err := work.WriteFiles(source, notes); err != nil {
			return err
		}
		peer, err := newSyncthing(source, b.rounds+1)
		if err != nil {
			return err
		}
		syncers = append(syncers, peer)
	}
	h.WaitIdle()
	if b.wants("sync") {
		if err := b.firstSyncs(syncers, source); err != nil {
			return err
		}
	}
	if !b.wants("save") {
		return nil
	}
	var rounds []measure.Round
	for _, s := range syncers {
		from, to, err := s.watch()
		if err != nil {
			return err
		}
		round := saves(from, to)
		if _, err := round(); err != nil { // Until a save has arrived, either end may still be starting.
			return err
		}
		rounds = append(rounds, round)
	}
	medians, err := measure.InTurn(b.rounds, rounds...)
	if err != nil {
		return err
	}
	b.add(row{"From a save to the other folder", "Syncthing", false, 7}, medians, 0)
	return nil
}

func (b *bench) firstSyncs(syncers []syncer, source string) error {
	var rounds []measure.Round
	for _, s := range syncers {
		rounds = append(rounds, b.firstSync(s.fill))
	}
	if !b.alone {
		rounds = append(rounds, b.firstSync(func(dir string) (float64, error) {
			cost, err := proc.Run(proc.Command(nil, "rsync", "-a", source+"/", dir), dir+".log")
			return cost.Seconds, err
		}))
	}
	medians, err := measure.InTurn(b.rounds, rounds...)
	if err != nil {
		return err
	}
	b.add(row{"First sync of 10,000 files", "Syncthing", false, 5}, medians, 0)
	if !b.alone {
		b.add(row{"The same, beside a plain copy", "rsync, no fsync", false, 0}, [][]float64{medians[0], medians[2]}, 0)
	}
	return nil
}

func (b *bench) firstSync(fill func(dir string) (float64, error)) measure.Round {
	return func() ([]float64, error) {
		parent, err := os.MkdirTemp(b.dir, "copy")
		if err != nil {
			return nil, err
		}
		syscall.Sync() // Nobody pays for what the one before left unwritten.
		seconds, err := fill(parent + "/notes")
		if err != nil {
			return nil, err
		}
		return []float64{seconds}, work.CheckFiles(os.DirFS(parent+"/notes"), notes)
	}
}

// saves is a round that changes files in one folder, and gives the median time until the other has the same text.
func saves(from, to string) measure.Round {
	count := 0
	return func() ([]float64, error) {
		var times []float64
		for range savesPerRound {
			count++
			i := 2 * work.Scatter(count, notes/2) // One of the reader's own, which has the same path everywhere.
			text := fmt.Sprintf("%s\nSave %d.\n", work.Body(i, work.BodySize), count)
			time.Sleep(300 * time.Millisecond) // The echo of the last save dies down.
			started := time.Now()
			if err := os.WriteFile(filepath.Join(from, work.Path(i)), []byte(text), 0o644); err != nil {
				return nil, err
			}
			err := measure.Until("a save to arrive", time.Millisecond, func() (bool, error) {
				arrived, _ := os.ReadFile(filepath.Join(to, work.Path(i))) // It may be away while it is replaced.
				return string(arrived) == text, nil
			})
			if err != nil {
				return nil, err
			}
			times = append(times, time.Since(started).Seconds())
		}
		return []float64{measure.Median(times)}, nil
	}
}

type spokes struct {
	hub    *hub.Hub
	reader *hub.User
}

func (s spokes) fill(dir string) (float64, error) {
	cost, err := s.hub.Connect(s.reader, dir)
	return cost.Seconds, err
}

func (s spokes) watch() (from, to string, err error) {
	from, to = s.hub.Data+"-from", s.hub.Data+"-to"
	for _, dir := range []string{from, to} {
		if _, err := s.fill(dir); err != nil {
			return "", "", err
		}
		if _, err := proc.Start(hub.Spoke(dir, "sync", "--watch", dir), dir+".log"); err != nil {
			return "", "", err
		}
	}
	return from, to, nil
}

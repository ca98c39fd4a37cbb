package main

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
)

// A transfer is what one command took: seconds, the CPU time of the hub, and each side's most memory.
type transfer struct {
	name                         string
	seconds, cpu, hub, commanded float64
}

// transfers runs the commands that handle every note, once at each size.
func (b *bench) transfers(database string) (measure.Table, error) {
	small, err := b.transfersOf(database, "small", b.small)
	if err != nil {
		return nil, err
	}
	large, err := b.transfersOf(database, "large", b.large)
	if err != nil {
		return nil, err
	}
	table := measure.Table{{fmt.Sprintf("At %s and %s notes", measure.Number(float64(b.small)), measure.Number(float64(b.large))),
		"Time", "Ratio", "Hub CPU", "Ratio", "Hub memory", "Command's memory"}}
	for i, s := range small {
		l := large[i]
		both := func(format func(float64) string, s, l float64) string { return format(s) + ", " + format(l) }
		table.Add(s.name, both(measure.Time, s.seconds, l.seconds), measure.Times(l.seconds/s.seconds),
			both(measure.Time, s.cpu, l.cpu), measure.Times(l.cpu/s.cpu), both(measure.MB, s.hub, l.hub), both(measure.MB, s.commanded, l.commanded))
	}
	return table, nil
}

func (b *bench) transfersOf(database, name string, notes int) (done []transfer, err error) {
	s, err := b.start(database, name)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	source, folder, archive := s.Data+"-source", s.Data+"-folder", s.Data+".zip"
	if err := work.WriteFiles(source, notes); err != nil {
		return nil, err
	}
	var key struct{ Key string }
	if err := s.Admin.Post("/api-keys", web.M{"name": "bench", "scopes": []string{"notes:read", "notes:write"}}, &key); err != nil {
		return nil, err
	}
	command := func(args ...string) (seconds, peak float64, err error) {
		return proc.Run(proc.Command([]string{"FELLOE_API_KEY=" + key.Key}, hub.Binary, append(args, "--hub", s.URL())...), s.Data+"-command.log")
	}
	steps := []struct {
		name string
		run  func() (seconds, peak float64, err error)
	}{
		{"Import, until indexed", func() (float64, float64, error) {
			started := time.Now()
			_, peak, err := command("import", source)
			if err == nil {
				err = s.Admin.Find(notes - 1)
			}
			return time.Since(started).Seconds(), peak, err
		}},
		{"First sync", func() (float64, float64, error) { return s.Connect(s.Admin, folder) }},
		{"`felloe sync` with nothing to do", func() (float64, float64, error) {
			return proc.Run(hub.Spoke(folder, "sync", folder), folder+".log")
		}},
		{"Export", func() (float64, float64, error) { return command("export", archive) }},
	}
	for _, step := range steps {
		measure.Progress("%s, of %d notes", step.name, notes)
		s.Admin.Close()
		if err := errors.Join(s.Restart(), s.rest()); err != nil {
			return nil, err
		}
		syscall.Sync()
		t, before := transfer{name: step.name}, s.cpu()
		if t.seconds, t.commanded, err = step.run(); err != nil {
			return nil, err
		}
		t.cpu, t.hub = s.cpu()-before, s.Peak()
		done = append(done, t)
	}
	exported, err := zip.OpenReader(archive)
	if err != nil {
		return nil, err
	}
	defer exported.Close()
	return done, errors.Join(work.CheckFiles(os.DirFS(folder), notes), work.CheckFiles(exported, notes))
}

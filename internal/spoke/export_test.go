package spoke

import (
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/felloe/felloe/internal/spoke/state"
)

// Report stands in for the operating system: from the first call on, the spoke scans only the paths that it is told.
func (s *Spoke) Report(paths ...string) {
	if s.watcher == nil {
		s.watcher = &watcher{
			root:    s.opts.Dir,
			watch:   func(string) error { return nil },
			wake:    func() {},
			changed: map[string]bool{"": true},
			dirs:    map[string]bool{},
		}
	}
	for _, name := range paths {
		s.watcher.handle(fsnotify.Event{Name: s.opts.file(name)})
	}
}

// TakeTurns limits how long files travel in one sync, as Watch does.
func (s *Spoke) TakeTurns(turn time.Duration) { s.turn = turn }

// Unfinished reports whether Watch would sync again without being woken.
func (s *Spoke) Unfinished() bool { return s.unfinished }

// State returns what the spoke has in memory, or nil.
func (s *Spoke) State() *state.State { return s.state }

// Forget damages the state as a bug might, a day after the last comparison with the hub.
func (s *Spoke) Forget(id string) {
	s.state.Drop(s.state.File(id))
	s.state.DropNote(id)
	s.state.Compared = s.state.Compared.Add(-25 * time.Hour)
}

// Overflow delivers the error with which the operating system says that it dropped events.
func (s *Spoke) Overflow() {
	s.watcher.events = &fsnotify.Watcher{Errors: make(chan error, 1)}
	s.watcher.events.Errors <- fsnotify.ErrEventOverflow
	close(s.watcher.events.Errors)
	s.watcher.listen()
}

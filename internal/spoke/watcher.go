package spoke

import (
	"errors"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/fsnotify/fsnotify"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// A watcher collects the paths at which the operating system reports a change.
type watcher struct {
	root   string
	events *fsnotify.Watcher
	watch  func(dir string) error
	wake   func()

	mu      sync.Mutex
	changed map[string]bool
	dirs    map[string]bool
	stale   []string
	// failure is set once a directory could not be watched, so that changes may be missed.
	failure error
}

func newWatcher(opts Options, wake func()) (*watcher, error) {
	events, err := fsnotify.NewBufferedWatcher(1024)
	if err != nil {
		return nil, err
	}
	w := &watcher{root: opts.Dir, events: events, wake: wake, changed: map[string]bool{}, dirs: map[string]bool{}}
	w.watch = func(dir string) error {
		if err := opts.Step("watch " + dir); err != nil {
			return err
		}
		return events.Add(opts.file(dir))
	}
	w.add(state.Dir)
	go w.listen()
	return w, nil
}

func (w *watcher) close() { _ = w.events.Close() }

// add watches a directory. A scan calls it before it lists the directory, so that no change falls in between.
func (w *watcher) add(dir string) {
	w.mu.Lock()
	w.dirs[dir] = true
	w.mu.Unlock()
	if err := w.watch(dir); err != nil && !disk.IsAbsent(err) && !errors.Is(err, fs.ErrPermission) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.failure = err
	}
}

func (w *watcher) listen() {
	for {
		select {
		case event, ok := <-w.events.Events:
			if !ok {
				return
			}
			w.handle(event)
		case err, ok := <-w.events.Errors:
			if !ok {
				return
			}
			// After an overflow of the queue anything may have changed. EINVAL is only a watch that was gone already.
			if !errors.Is(err, syscall.EINVAL) {
				w.mark("")
			}
		}
	}
}

func (w *watcher) handle(event fsnotify.Event) {
	name, err := filepath.Rel(w.root, event.Name)
	name = filepath.ToSlash(name)
	if err != nil || name == "." {
		name = ""
	}
	if event.Has(fsnotify.Rename|fsnotify.Remove) && name != state.Dir {
		w.markStale(name)
	}
	if original, ok := filename.Placeholder(path.Base(name)); ok {
		name = path.Join(path.Dir(name), original)
	}
	switch {
	case name == state.IgnoreFile || name == state.CategoryPath || name == state.Dir:
		w.wake()
	case !strings.HasPrefix(name, state.Dir+"/") && (name == "" || !filename.IsLocal(path.Base(name))):
		w.mark(name)
	}
}

// markStale marks the watches at and below a directory that has moved, which would go on reporting its old path.
// Removing them is left to drain, because fsnotify holds its lock while it waits for listen to take an error.
func (w *watcher) markStale(name string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.dirs[name] {
		return
	}
	for dir := range w.dirs {
		if dir == name || strings.HasPrefix(dir, name+"/") {
			w.stale = append(w.stale, dir)
			delete(w.dirs, dir)
		}
	}
	w.changed[name] = true
}

func (w *watcher) mark(name string) {
	w.mu.Lock()
	w.changed[name] = true
	w.mu.Unlock()
	w.wake()
}

// drain returns the paths that have changed since it was last called.
func (w *watcher) drain() []string {
	w.mu.Lock()
	names := slices.Collect(maps.Keys(w.changed))
	stale := w.stale
	w.changed = map[string]bool{}
	w.stale = nil
	w.mu.Unlock()
	for _, dir := range stale {
		_ = w.events.Remove(filepath.Join(w.root, dir)) // The system may have dropped it already.
	}
	return names
}

func (w *watcher) failed() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.failure
}

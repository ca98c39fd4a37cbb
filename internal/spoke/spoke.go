// Package spoke keeps a folder of Markdown files in sync with a hub.
//
// A sync compares three trees: the hub's notes as last pulled, the folder's items as last seen (both in package
// state), and the disk. Where the disk differs from the items, the user did something: the items follow, and the
// changes go to the hub. Where the notes then differ from the items, the disk is made to follow the hub. So
// whatever the hub refuses is put back by the step that brings other people's work.
package spoke

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// The names that a spoke gives a meaning in its folder.
const (
	stateDir     = ".felloe"
	stateFile    = stateDir + "/state.db"
	lockFile     = stateDir + "/lock"
	tmpDir       = stateDir + "/tmp"
	rescuedDir   = stateDir + "/rescued"
	categoryFile = stateDir + "/categories.yaml"
	ignoreFile   = ".felloeignore"
	sharedDir    = "Shared"
)

// The failures that only the user can mend.
var (
	ErrNotConnected = errors.New("not connected to a hub")
	ErrBusy         = errors.New("another felloe is syncing this folder")
	ErrSignedOut    = errors.New("this folder's session has ended")
	ErrWrongHub     = errors.New("not the hub that this folder was connected to")
)

// Options are the same for every way of using a folder. Only Dir is required.
type Options struct {
	Dir string
	// ConfigDir holds the tokens. By default it is felloe in the user's configuration folder.
	ConfigDir string
	// Encoding is the legacy code page in which to read notes that are not Unicode.
	Encoding string
	// Missing decides what becomes of very many notes that vanish at once. It counts for one sync.
	Missing  Missing
	Progress func(task string, done, total int)

	// Transport, Step and Pause let a simulation stand between the spoke and the world.
	Transport http.RoundTripper
	// Step is called before every operation on the disk, which fails if Step does.
	Step  func(name string) error
	Pause func(time.Duration)
}

// Missing is what to do about a mass delete.
type Missing int

// The answers to a mass delete.
const (
	HoldMissing Missing = iota
	DeleteMissing
	RestoreMissing
)

func (o Options) complete() (Options, error) {
	if o.Progress == nil {
		o.Progress = func(string, int, int) {}
	}
	if o.Step == nil {
		o.Step = func(string) error { return nil }
	}
	if o.Pause == nil {
		o.Pause = time.Sleep
	}
	var err error
	o.Dir, err = filepath.Abs(o.Dir)
	return o, err
}

func (o Options) file(name string) string { return filepath.Join(o.Dir, filepath.FromSlash(name)) }

// connected fails unless the folder has a state file, which it describes.
func (o Options) connected() (os.FileInfo, error) {
	if _, err := os.Stat(o.Dir); err != nil {
		return nil, fmt.Errorf("cannot open the folder; is its disk mounted? %w", err)
	}
	info, err := os.Stat(o.file(stateFile))
	if disk.IsAbsent(err) {
		return nil, fmt.Errorf("%s is %w: run 'felloe connect HUB_URL DIR', or mount its disk", o.Dir, ErrNotConnected)
	}
	return info, err
}

// Find returns the connected folder that is dir or holds it, or else dir.
func Find(dir string) string {
	at, err := filepath.Abs(dir)
	for ; err == nil && at != filepath.Dir(at); at = filepath.Dir(at) {
		if _, err := os.Stat(filepath.Join(at, stateFile)); err == nil {
			return at
		}
	}
	return dir
}

// Spoke is a connected folder, locked against other syncs. It is not safe for concurrent use.
type Spoke struct {
	opts   Options
	lock   *flock.Flock
	locked os.FileInfo // The state file when the lock was taken.
	state  *state.State
	client *client.Client
	// hub is empty until the address is known to lead to the right hub.
	hub        protocol.Hub
	ignore     filename.Ignore
	ignoreText string
	// watcher is set while every change in the folder is being reported, so that only those need scanning.
	watcher *watcher
	// recheck holds the paths that the next scan must look at, changed or not.
	recheck map[string]bool
	// watching is set in Watch, and unfinished if the last sync ran out of rounds.
	watching, unfinished bool
}

// Open locks a connected folder and finishes whatever a crash interrupted.
func Open(opts Options) (opened *Spoke, err error) {
	if opts, err = opts.complete(); err != nil {
		return nil, err
	}
	s := &Spoke{opts: opts}
	defer func() {
		if opened == nil {
			_ = s.Close()
		}
	}()
	if err := s.load(); err != nil {
		return nil, err
	}
	return s, nil
}

// load reads the state unless it is in memory already, and still that of the folder at this path.
func (s *Spoke) load() (err error) {
	info, err := s.opts.connected()
	if err != nil {
		return err
	}
	if s.lock == nil || !os.SameFile(info, s.locked) {
		_ = s.Close()
		if s.lock, err = lock(s.opts); err != nil {
			return err
		}
		s.locked = info
	}
	if s.state != nil {
		return nil
	}
	if s.state, err = state.Open(s.opts.file(stateFile)); err != nil {
		return fmt.Errorf("%w. If it is damaged, move %s and %s out of the folder and connect it again; your notes stay", err, stateDir, sharedDir)
	}
	s.recheck, s.hub = map[string]bool{"": true}, protocol.Hub{}
	r, err := s.begin(context.Background())
	if err == nil {
		defer r.close()
		err = r.resume()
	}
	if err != nil {
		s.unload()
	}
	return err
}

func lock(opts Options) (*flock.Flock, error) {
	file := flock.New(opts.file(lockFile))
	// Status takes the lock for an instant, to see whether a sync is running.
	for range 5 {
		if ok, err := file.TryLock(); err != nil {
			return nil, err
		} else if ok {
			return file, nil
		}
		time.Sleep(20 * time.Millisecond)
	}
	return nil, fmt.Errorf("%w: %s", ErrBusy, opts.Dir)
}

func (s *Spoke) unload() {
	if s.state != nil {
		_ = s.state.Close() // Nothing is written on closing.
		s.state = nil
	}
}

// Close releases the folder.
func (s *Spoke) Close() (err error) {
	s.unload()
	if s.lock != nil {
		err, s.lock = s.lock.Close(), nil
	}
	return err
}

// Sync sends what changed in the folder and brings what changed on the hub.
func (s *Spoke) Sync(ctx context.Context) (Report, error) {
	if err := s.load(); err != nil {
		return Report{}, err
	}
	r, err := s.begin(ctx)
	if err != nil {
		return Report{}, err
	}
	defer r.close()
	if err = r.sync(); err == nil {
		s.opts.Missing, s.unfinished = HoldMissing, r.again
		return r.report(), nil
	}
	if client.HasStatus(err, http.StatusUnauthorized) {
		err = s.signedOut()
	} else if client.HasCode(err, protocol.CodeWrongHub) {
		err = s.wrongHub()
	}
	s.hub = protocol.Hub{}
	if r.underway { // What is in memory may be half done; what was committed never is.
		s.unload()
	}
	if s.load() == nil && ctx.Err() == nil {
		s.recordFailure(err)
	}
	return Report{}, err
}

func (s *Spoke) recordFailure(cause error) {
	if s.state.Failure == nil {
		s.state.Failure = &state.Failure{Since: time.Now().UTC()}
	}
	s.state.Failure.Message = cause.Error()
	if s.state.Commit() != nil { // On a full disk, say. The caller reports the cause all the same.
		s.unload()
	}
}

func (s *Spoke) signedOut() error {
	return fmt.Errorf("%w; nothing was deleted. To sign in again, run: felloe connect %s %q", ErrSignedOut, s.state.HubURL, s.opts.Dir)
}

func (s *Spoke) wrongHub() error {
	return fmt.Errorf("%s is %w, so nothing was synced. If the hub has moved, run 'felloe connect' with its new address; "+
		"to use this other hub, run 'felloe disconnect' first", s.state.HubURL, ErrWrongHub)
}

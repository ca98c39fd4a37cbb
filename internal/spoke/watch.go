package spoke

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/scan"
)

const (
	// quiet is how long the folder must be still before a sync, and patience the longest that one is put off for that.
	quiet, patience = 15 * time.Millisecond, 500 * time.Millisecond
	// rescanEvery is the safety net under the watcher, and pollEvery replaces a watcher that does not work.
	rescanEvery, pollEvery = 10 * time.Minute, 2 * time.Second
	minBackoff, maxBackoff = 250 * time.Millisecond, 30 * time.Second
	// transferTurn is how long files may travel before the spoke looks for texts and revocations again.
	transferTurn = 5 * time.Second
)

// Watch syncs whenever the folder or the hub changes, and passes each outcome to synced, until ctx ends.
// It outlasts any failure, except those that only the user can mend.
func (s *Spoke) Watch(ctx context.Context, synced func(Report, error)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	local, remote := make(signal, 1), make(signal, 1)
	s.watching, s.sightings, s.turn = true, scan.Sightings{}, transferTurn
	defer s.stopWatcher()
	var (
		backoff            backoff
		listening, polling bool
		rescanned          time.Time
	)
	for {
		// Wall-clock time, which unlike the monotonic kind also passes during sleep.
		if now := time.Now().Round(0); now.Sub(rescanned).Abs() >= rescanEvery {
			rescanned = now
			s.stopWatcher()
		}
		var blind error
		if s.watcher == nil && !polling {
			s.watcher, blind = newWatcher(s.opts, local.raise)
			s.memory.Recheck[""] = true
		}
		started := time.Now()
		report, err := s.Sync(ctx)
		if ctx.Err() != nil {
			return nil
		} else if errors.Is(err, ErrSignedOut) || errors.Is(err, ErrWrongHub) {
			return err
		}
		synced(report, err)
		if s.watcher != nil {
			blind = s.watcher.failed()
		}
		if blind != nil {
			s.stopWatcher()
			polling = true
			synced(Report{}, fmt.Errorf("cannot watch every directory (%w), so the folder is scanned every few seconds instead; "+
				"on Linux, raise fs.inotify.max_user_watches", blind))
		}
		if !listening && s.hub.HubID != "" {
			listening = true
			go listen(ctx, *s.client, s.hub.HubID, remote.raise)
		}
		wait := time.Minute
		if polling {
			wait = max(pollEvery, 5*time.Since(started))
		}
		saves := local
		if err != nil {
			s.stopWatcher() // The folder may be on a disk that comes back without its watches.
			wait, saves = backoff.next(), nil
		} else if backoff = 0; s.unfinished {
			wait = patience
		}
		select {
		case <-ctx.Done():
			return nil
		case <-saves:
			saves.awaitQuiet()
		case <-remote:
		case <-time.After(wait):
		}
	}
}

func (s *Spoke) stopWatcher() {
	if s.watcher != nil {
		s.watcher.close()
		s.watcher = nil
	}
}

// listen keeps a socket to the hub open. Each time that one fails it asks for a sync, which finds out why.
func listen(ctx context.Context, c client.Client, hubID string, changed func()) {
	var backoff backoff
	for {
		if hub, err := c.Hub(ctx); err == nil && hub.HubID == hubID {
			opened := time.Now()
			_ = c.Watch(ctx, changed)
			if time.Since(opened) > time.Second {
				backoff = 0
			}
		}
		changed()
		select {
		case <-ctx.Done():
			return
		case <-time.After(backoff.next()):
		}
	}
}

// A signal remembers that it was raised, however often.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s signal) awaitQuiet() {
	for limit := time.After(patience); ; {
		select {
		case <-s:
		case <-time.After(quiet):
			return
		case <-limit:
			return
		}
	}
}

// backoff doubles each wait. The jitter keeps all the spokes of a hub that restarts from coming back at once.
type backoff time.Duration

func (b *backoff) next() time.Duration {
	wait := min(max(2*time.Duration(*b), minBackoff), maxBackoff)
	*b = backoff(wait)
	return wait/2 + rand.N(wait/2)
}

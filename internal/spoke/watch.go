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
	// quietPeriod is how long the folder must be still before a sync. maxDelay is the longest that a sync waits for it.
	quietPeriod = 15 * time.Millisecond
	maxDelay    = 500 * time.Millisecond
	// rescanEvery is the safety net under the watcher, and pollEvery replaces a watcher that does not work.
	rescanEvery = 10 * time.Minute
	pollEvery   = 2 * time.Second
	minBackoff  = 250 * time.Millisecond
	maxBackoff  = 30 * time.Second
	// transferTurn is how long files may be transferred before the spoke looks for texts and revocations again.
	transferTurn = 5 * time.Second
)

// Watch syncs whenever the folder or the hub changes, and passes each outcome to synced, until ctx ends.
// It outlasts any failure, except those that only the user can fix.
func (s *Spoke) Watch(ctx context.Context, synced func(Report, error)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	local, remote := make(signal, 1), make(signal, 1)
	s.watching = true
	s.observations = scan.Observations{}
	s.turn = transferTurn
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
		var watchErr error
		if s.watcher == nil && !polling {
			s.watcher, watchErr = newWatcher(s.opts, local.raise)
			s.memory.Recheck[""] = true
		}
		started := time.Now()
		report, err := s.Sync(ctx)
		if ctx.Err() != nil {
			return nil
		}
		if errors.Is(err, ErrSignedOut) || errors.Is(err, ErrWrongHub) {
			return err
		}
		synced(report, err)
		if s.watcher != nil {
			watchErr = s.watcher.failed()
		}
		if watchErr != nil {
			s.stopWatcher()
			polling = true
			synced(Report{}, fmt.Errorf("cannot watch every directory (%w), "+
				"so the folder is scanned every few seconds instead; "+
				"on Linux, raise fs.inotify.max_user_watches", watchErr))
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
			wait = backoff.next()
			saves = nil
		} else {
			backoff = 0
			if s.unfinished {
				wait = maxDelay
			}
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

// listen keeps a socket to the hub open. Whenever the socket fails it asks for a sync, which finds out why.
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
	limit := time.After(maxDelay)
	for {
		select {
		case <-s:
		case <-time.After(quietPeriod):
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

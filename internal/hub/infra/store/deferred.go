package store

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	deferDelay  = 250 * time.Millisecond
	maxDeferred = 50_000
)

type deferred struct {
	mu       sync.Mutex
	waiting  map[string]func(*Tx) error
	timer    *time.Timer
	stopped  bool
	flushing sync.Mutex
}

// Defer runs fn in a write soon, off the caller's path. It is for bookkeeping that a crash may lose,
// such as when a session was last seen. Of calls with the same key that wait together, the last one runs.
func (db *DB) Defer(key string, fn func(*Tx) error) {
	d := &db.deferred
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stopped || len(d.waiting) >= maxDeferred {
		return
	}
	if d.waiting == nil {
		d.waiting = map[string]func(*Tx) error{}
		d.timer = time.AfterFunc(deferDelay, db.Flush)
	}
	d.waiting[key] = fn
}

// Flush writes what was deferred.
func (db *DB) Flush() {
	d := &db.deferred
	d.flushing.Lock()
	defer d.flushing.Unlock()
	d.mu.Lock()
	waiting := d.waiting
	d.waiting = nil
	d.mu.Unlock()
	if len(waiting) == 0 {
		return
	}
	err := db.WriteShared(context.Background(), func(tx *Tx) error {
		if err := tx.Lock("deferred"); err != nil {
			return err
		}
		for _, fn := range waiting {
			if err := fn(tx); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		slog.Error("deferred writes failed", "error", err)
	}
}

func (d *deferred) stop() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stopped = true
	if d.timer != nil {
		d.timer.Stop()
	}
}

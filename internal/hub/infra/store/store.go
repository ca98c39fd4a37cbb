// Package store runs transactions on SQLite or PostgreSQL, so that every other package writes its SQL once.
//
// Queries take $1, $2, … (unused numbers are fine), $now for the transaction's time, and `IN each($1)` for a
// []string. {1}, {2}, … name the arguments that are a Fragment, such as an access.Filter.
// Times are stored as microseconds, slices and maps as JSON, and NULL reads as the zero value.
package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/fair"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/google/uuid"
)

// DB is an open, migrated database.
type DB struct {
	// Hints receives what transactions announce, after they commit.
	Hints pubsub.Bus
	// Heavy queues the work that takes much time or memory.
	Heavy *fair.Heavy

	// connections bounds how many of the engine's connections each caller holds.
	connections *fair.Gate
	rests       fair.Rests
	subscribers atomic.Pointer[[]subscriber]
	clock       func() time.Time
	engine      engine
	dialect     *dialect
	deferred    deferred
	// roles is nil until the database has row-level security.
	roles atomic.Pointer[roles]
	fence atomic.Pointer[Fence]
}

type mode int

const (
	reading mode = iota
	writingShared
	writingLockingHub
)

type engine interface {
	// run calls fn in a transaction, and commits unless fn fails.
	run(ctx context.Context, m mode, fn func(conn) error) error
	// capacity is how many connections there are to share out.
	capacity() int
	close() error
}

// IsPostgres reports whether target names a PostgreSQL database and not an SQLite file.
func IsPostgres(target string) bool {
	return strings.HasPrefix(target, "postgres://") || strings.HasPrefix(target, "postgresql://")
}

// Open connects to a postgres:// URL or an SQLite file and migrates it. A nil clock is the real one.
func Open(ctx context.Context, target string, clock func() time.Time) (*DB, error) {
	db, err := Connect(ctx, target, clock)
	if err != nil {
		return nil, err
	}
	if err := db.Migrate(ctx, LatestVersion()); err != nil {
		return nil, errors.Join(err, db.engine.close())
	}
	return db, nil
}

// Connect is Open that leaves the schema as it is.
func Connect(ctx context.Context, target string, clock func() time.Time) (*DB, error) {
	db := &DB{clock: clock, Heavy: fair.NewHeavy()}
	if clock == nil {
		db.clock = time.Now
	}
	var err error
	if IsPostgres(target) {
		db.dialect = postgresDialect
		db.engine, err = openPostgres(ctx, target)
	} else {
		db.dialect = sqliteDialect
		db.engine, err = openSQLite(target)
	}
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	db.connections = fair.NewGate((db.engine.capacity() + callerShare - 1) / callerShare)
	err = db.Read(ctx, func(tx *Tx) error {
		r, err := usableRoles(tx)
		db.roles.Store(r)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, db.engine.close())
	}
	return db, nil
}

// Close writes what was deferred and disconnects.
func (db *DB) Close() error {
	db.deferred.stop()
	db.Flush()
	return db.engine.close()
}

// Now is the hub's time, at the precision that is stored.
func (db *DB) Now() time.Time { return db.clock().UTC().Truncate(time.Microsecond) }

// Read runs fn on one consistent snapshot.
func (db *DB) Read(ctx context.Context, fn func(*Tx) error) error { return db.run(ctx, reading, fn) }

// WriteShared runs fn in a write that concerns one workspace or user. On PostgreSQL it runs beside other shared
// writes, so fn must call Tx.Lock, or note.Require, before it reads what it will act on.
//
// Success means that the write is on disk. fn must not start another transaction or wait for the network.
func (db *DB) WriteShared(ctx context.Context, fn func(*Tx) error) error {
	return db.write(ctx, writingShared, fn)
}

// WriteLockingHub is WriteShared under the hub-wide lock: every other write, on every hub that shares the database,
// waits until fn has committed. It is for changes of access and of accounts, whose checks span workspaces,
// and for rare writes that take no locks of their own.
// Anything that people do many times a minute belongs in WriteShared.
func (db *DB) WriteLockingHub(ctx context.Context, fn func(*Tx) error) error {
	return db.write(ctx, writingLockingHub, fn)
}

func (db *DB) write(ctx context.Context, m mode, fn func(*Tx) error) error {
	if ctx.Value(restartableKey{}) != nil {
		return db.runRestartable(ctx, m, fn)
	}
	return db.run(ctx, m, fn)
}

func (db *DB) run(ctx context.Context, m mode, fn func(*Tx) error) error {
	tx := &Tx{dialect: db.dialect, subscribers: db.subscribed(), mode: m}
	err := db.runAndRest(ctx, m, func(c conn) (err error) {
		defer recoverInto(&err)
		tx.conn, tx.Now = c, db.Now()
		tx.ActBegan, tx.Batch = tx.Now, tx.Now
		if err := tx.enter(ctx, db.roles.Load()); err != nil {
			return err
		}
		if err := db.fence.Load().check(ctx, tx); err != nil {
			return err
		}
		return fn(tx)
	})
	if err != nil {
		return db.fence.Load().explain(err)
	}
	if len(tx.hints) > 0 {
		db.Hints.Publish(tx.hints...)
	}
	for _, fn := range tx.after {
		fn()
	}
	return nil
}

// Runner is DB.Read, DB.WriteShared or DB.WriteLockingHub.
type Runner = func(context.Context, func(*Tx) error) error

// Returning runs fn in a transaction, and hands back its value.
func Returning[T any](ctx context.Context, run Runner, fn func(*Tx) (T, error)) (T, error) {
	var value T
	err := run(ctx, func(tx *Tx) (err error) {
		value, err = fn(tx)
		return err
	})
	if err != nil {
		var zero T
		return zero, err
	}
	return value, nil
}

// IDLength is the length of every valid id.
const IDLength = 36

// NewID returns a UUID that sorts by time, which keeps indexes compact.
func NewID() string { return uuid.Must(uuid.NewV7()).String() }

// ValidID reports whether s is a UUID in its usual lower-case form.
func ValidID(s string) bool {
	id, err := uuid.Parse(s)
	return err == nil && id.String() == s
}

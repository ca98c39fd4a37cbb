package store

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
)

// conn runs statements inside one transaction.
type conn interface {
	// send may wait to run the statement, and so leave its error to a later call.
	send(query string, args ...any) error
	// exec returns how many rows it changed.
	exec(query string, args ...any) (int64, error)
	query(query string, args ...any) (rows, error)
	// script runs statements that are used once.
	script(text string) error
}

// rows is a running query. close reports what made next stop early.
type rows interface {
	columns() ([]string, error)
	next() bool
	scan([]cell) error
	close() error
}

// Tx is a transaction in progress.
type Tx struct {
	// Now is when the transaction began; SQL reads it as $now.
	Now time.Time
	// ActBegan is Now, unless the transaction is a later part of one act and has been told when that began.
	ActBegan time.Time
	// Batch is Now, unless the transaction belongs to an import, a copy or a folder's sync, and has been told when
	// that began. For links, all of a batch happens at that instant, so the order of its notes does not matter.
	Batch time.Time

	conn    conn
	dialect *dialect
	mode    mode
	roles   *roles
	user    string
	system  bool
	locked  []string
	hints   []pubsub.Hint
	after   []func()
	// unfinished is set by a step of DB.Prune that has more to do.
	unfinished bool
	// ahead is nil unless the transaction is a Restartable write.
	ahead *ahead

	subscribers []subscriber
}

// Postgres tells the few queries that cannot be written once which database they run on.
func (tx *Tx) Postgres() bool { return tx.dialect == postgresDialect }

// Exec runs a statement, at the latest before the next that has a result.
// Its error may come only then, or at the commit.
func (tx *Tx) Exec(query string, args ...any) error {
	st, bound, err := tx.dialect.prepare(tx.Now, query, args)
	if err != nil {
		return err
	}
	if err := tx.conn.send(st.text, bound...); err != nil {
		return st.failed(err)
	}
	return nil
}

// Affect runs a statement and returns how many rows it changed.
func (tx *Tx) Affect(query string, args ...any) (int64, error) {
	st, bound, err := tx.dialect.prepare(tx.Now, query, args)
	if err != nil {
		return 0, err
	}
	changed, err := tx.conn.exec(st.text, bound...)
	if err != nil {
		return 0, st.failed(err)
	}
	return changed, nil
}

// ExecAll runs several statements with the same arguments.
func (tx *Tx) ExecAll(queries []string, args ...any) error {
	for _, query := range queries {
		if err := tx.Exec(query, args...); err != nil {
			return err
		}
	}
	return nil
}

// Exists reports whether a query has any row.
func (tx *Tx) Exists(query string, args ...any) (bool, error) {
	return One[bool](tx, "SELECT EXISTS ("+query+")", args...)
}

// Locks reports whether Lock does anything in this transaction.
func (tx *Tx) Locks() bool { return tx.mode == writingShared && tx.Postgres() }

// Lock keeps other shared writes away from these ids until the transaction ends.
// Name all ids in one call: locks taken in different orders can deadlock.
func (tx *Tx) Lock(ids ...string) error {
	if !tx.Locks() {
		return nil
	}
	for _, id := range slices.Sorted(slices.Values(ids)) {
		if id == "" || slices.Contains(tx.locked, id) {
			continue
		}
		if _, err := tx.Affect(`SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, id); err != nil {
			return err
		}
		tx.locked = append(tx.locked, id)
	}
	return nil
}

// Try runs fn, and undoes only its work if it refuses. A statement that fails may end the whole transaction.
func (tx *Tx) Try(fn func() error) error {
	before := *tx
	if err := savepoint(tx.conn, fn); err != nil {
		tx.hints, tx.locked, tx.after, tx.user = before.hints, before.locked, before.after, before.user
		return err
	}
	return nil
}

// errBroken marks a transaction that the database has given up, as SQLite does on a full disk.
var errBroken = errors.New("the transaction was rolled back")

func savepoint(c conn, fn func() error) error {
	if err := c.send("SAVEPOINT step"); err != nil {
		return errors.Join(errBroken, err)
	}
	failure := fn()
	err := endSavepoint(c, failure != nil)
	if err == nil {
		return failure
	}
	if fault.As(failure) != nil {
		// The refusal loses its type, so that no caller takes a broken transaction for one refused step.
		failure = errors.New(failure.Error())
	}
	return errors.Join(errBroken, failure, err)
}

func endSavepoint(c conn, undo bool) error {
	if undo {
		if _, err := c.exec("ROLLBACK TO step"); err != nil {
			return err
		}
	}
	return c.send("RELEASE step")
}

// After calls fn once the transaction has committed, before its caller hears of that.
func (tx *Tx) After(fn func()) { tx.after = append(tx.after, fn) }

// Null stores an empty value as NULL.
func Null[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// Literally escapes text for a pattern in `LIKE … ESCAPE '\'`.
// It cuts off what is longer than any name or title, since SQLite refuses a pattern of 50,000 bytes.
func Literally(text string) string { return likeEscaper.Replace(field.Clip(text, 20_000)) }

package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

// maxBatch bounds how many writes share one commit, and so how long the first of them waits.
const maxBatch = 256

var errClosed = errors.New("the database is closed")

// sqliteEngine has a pool of readers, and one writer that commits waiting writes together.
type sqliteEngine struct {
	pool    *sql.DB
	conns   []*sqliteConn
	readers chan *sqliteConn
	writes  chan write
	closing chan struct{}
	stopped chan struct{}
}

type write struct {
	fn   func(conn) error
	done chan error
}

func openSQLite(ctx context.Context, path string) (engine, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite would create the file readable by everybody.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = file.Close()
	}
	dsn := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: url.Values{"_pragma": {
		"busy_timeout(30000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)",
		"temp_store(MEMORY)", "cache_size(-16000)", "journal_size_limit(67108864)",
	}}.Encode()}
	pool, err := sql.Open("sqlite", dsn.String())
	if err != nil {
		return nil, err
	}
	readers := max(4, runtime.GOMAXPROCS(0))
	e := &sqliteEngine{
		pool: pool, readers: make(chan *sqliteConn, readers), writes: make(chan write),
		closing: make(chan struct{}), stopped: make(chan struct{}),
	}
	for i := range readers + 1 {
		c, err := pool.Conn(ctx)
		if err == nil {
			e.conns = append(e.conns, &sqliteConn{conn: c, prepared: map[string]*sql.Stmt{}})
			if i > 0 {
				e.readers <- e.conns[i]
				err = e.conns[i].script("PRAGMA query_only = ON")
			}
		}
		if err != nil {
			return nil, errors.Join(err, e.disconnect())
		}
	}
	go e.writeLoop(e.conns[0])
	return e, nil
}

func (e *sqliteEngine) run(ctx context.Context, m mode, fn func(conn) error) error {
	if m == reading {
		return e.read(ctx, fn)
	}
	w := write{fn: fn, done: make(chan error, 1)}
	select {
	case e.writes <- w:
		return <-w.done
	case <-e.closing:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *sqliteEngine) read(ctx context.Context, fn func(conn) error) error {
	select {
	case c := <-e.readers:
		defer func() {
			_, _ = c.exec("ROLLBACK")
			e.readers <- c
		}()
		if _, err := c.exec("BEGIN"); err != nil {
			return err
		}
		return fn(c)
	case <-e.closing:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *sqliteEngine) writeLoop(c *sqliteConn) {
	defer close(e.stopped)
	for {
		select {
		case w := <-e.writes:
			e.commit(c, w)
		case <-e.closing:
			return
		}
	}
}

// commit runs first and whatever else is waiting, each under its own savepoint, and syncs once for all.
func (e *sqliteEngine) commit(c *sqliteConn, first write) {
	batch := []write{first}
	var results []error
	_, err := c.exec("BEGIN IMMEDIATE")
	for i := 0; err == nil && i < len(batch); i++ {
		result := savepoint(c, func() error { return guarded(c, batch[i].fn) })
		results = append(results, result)
		if errors.Is(result, errBroken) {
			err = result
		} else if len(batch) < maxBatch {
			select {
			case w := <-e.writes:
				batch = append(batch, w)
			default:
			}
		}
	}
	if err == nil {
		_, err = c.exec("COMMIT")
	}
	if err != nil {
		_, _ = c.exec("ROLLBACK")
	}
	for i, w := range batch {
		if err != nil {
			w.done <- err
		} else {
			w.done <- results[i]
		}
	}
}

// guarded keeps a panic in one write from taking the writer down.
func guarded(c conn, fn func(conn) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	return fn(c)
}

func (e *sqliteEngine) close() error {
	close(e.closing)
	<-e.stopped
	for range cap(e.readers) {
		<-e.readers
	}
	return e.disconnect()
}

func (e *sqliteEngine) disconnect() error {
	var errs []error
	for _, c := range e.conns {
		for _, stmt := range c.prepared {
			errs = append(errs, stmt.Close())
		}
		errs = append(errs, c.conn.Close())
	}
	return errors.Join(append(errs, e.pool.Close())...)
}

// sqliteConn keeps its statements prepared. They take no context: the driver would start a goroutine for each.
type sqliteConn struct {
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
}

func (c *sqliteConn) prepare(query string) (stmt *sql.Stmt, err error) {
	if stmt = c.prepared[query]; stmt == nil {
		if stmt, err = c.conn.PrepareContext(context.Background(), query); err == nil {
			c.prepared[query] = stmt
		}
	}
	return stmt, err
}

func (c *sqliteConn) exec(query string, args ...any) (sql.Result, error) {
	stmt, err := c.prepare(query)
	if err != nil {
		return nil, err
	}
	return stmt.Exec(args...)
}

func (c *sqliteConn) query(query string, args ...any) (*sql.Rows, error) {
	stmt, err := c.prepare(query)
	if err != nil {
		return nil, err
	}
	return stmt.Query(args...)
}

func (c *sqliteConn) script(text string) error {
	_, err := c.conn.ExecContext(context.Background(), text)
	return err
}

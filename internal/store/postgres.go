package store

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const postgresConnections = 16

// Every write holds this advisory lock: alone, or shared with others that lock their own workspace.
const (
	lockAlone  = "SELECT pg_advisory_xact_lock(7420, 1)"
	lockShared = "SELECT pg_advisory_xact_lock_shared(7420, 1)"
)

type postgresEngine struct{ pool *sql.DB }

func openPostgres(ctx context.Context, url string) (engine, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	config.RuntimeParams["application_name"] = "felloe " + NewID() // see Tx.OthersConnected
	pool := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, c *pgx.Conn) error {
		// Compiling costs more than these short queries take, and a hub that hangs must not keep the write lock.
		// The schema is pinned because "$user" in the search path would change with the role.
		_, err := c.Exec(ctx, `SET jit = off; SET idle_in_transaction_session_timeout = '2min';
			SELECT set_config('search_path', quote_ident(current_schema()), FALSE)`)
		return err
	}))
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	if err := pool.PingContext(ctx); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return postgresEngine{pool}, nil
}

func (e postgresEngine) run(ctx context.Context, m mode, fn func(conn) error) error {
	// A write reads what was committed before it got its locks, which a snapshot from its start would hide.
	options, caller := sql.TxOptions{Isolation: sql.LevelReadCommitted}, ctx
	if m == reading {
		options = sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	} else {
		// A commit that outlives its request must still be announced.
		ctx = context.WithoutCancel(ctx)
	}
	// Until a write has its connection and its lock, its caller may still give up.
	taken, err := e.pool.Conn(caller)
	if err != nil {
		return err
	}
	defer func() { _ = taken.Close() }()
	tx, err := taken.BeginTx(ctx, &options)
	if errors.Is(err, driver.ErrBadConn) && caller.Err() == nil {
		_ = taken.Close() // it died in the pool, as in a restart of the server
		tx, err = e.pool.BeginTx(ctx, &options)
	}
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	c := postgresConn{ctx, tx}
	switch m {
	case writingAlone:
		_, err = tx.ExecContext(caller, lockAlone)
	case writingShared:
		_, err = tx.ExecContext(caller, lockShared)
	case reading:
	}
	if err == nil {
		err = fn(c)
	}
	if err != nil {
		return err
	}
	return tx.Commit()
}

func (e postgresEngine) close() error { return e.pool.Close() }

type postgresConn struct {
	ctx context.Context
	tx  *sql.Tx
}

func (c postgresConn) exec(query string, args ...any) (int64, error) {
	result, err := c.tx.ExecContext(c.ctx, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (c postgresConn) query(query string, args ...any) (rows, error) {
	found, err := c.tx.QueryContext(c.ctx, query, args...) //nolint:rowserrcheck // postgresRows.close does
	return &postgresRows{rows: found}, err
}

func (c postgresConn) script(text string) error {
	_, err := c.exec(text)
	return err
}

type postgresRows struct {
	rows    *sql.Rows
	targets []any
}

func (r *postgresRows) columns() ([]string, error) { return r.rows.Columns() }

func (r *postgresRows) next() bool { return r.rows.Next() }

func (r *postgresRows) scan(cells []cell) error {
	r.targets = r.targets[:0]
	for i := range cells {
		r.targets = append(r.targets, &cells[i])
	}
	return r.rows.Scan(r.targets...)
}

func (r *postgresRows) close() error { return cmp.Or(r.rows.Err(), r.rows.Close()) }

package store

import (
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

func (c postgresConn) exec(query string, args ...any) (sql.Result, error) {
	return c.tx.ExecContext(c.ctx, query, args...)
}

func (c postgresConn) query(query string, args ...any) (*sql.Rows, error) {
	return c.tx.QueryContext(c.ctx, query, args...)
}

func (c postgresConn) script(text string) error {
	_, err := c.exec(text)
	return err
}

package store

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// Each folder is one version, whose files run in the order of their names. A file named
// x.sqlite.sql or x.postgres.sql runs on that database only; {key} and the like are in dialect.go.
//
//go:embed migrations
var migrations embed.FS

// LatestVersion is the version of the schema that this build works with.
func LatestVersion() int {
	versions, _ := migrations.ReadDir("migrations") // embedded, so it cannot fail
	return len(versions)
}

// Migrate raises the schema to a version. It takes the write lock,
// so of many hubs that start together one does the work.
func (db *DB) Migrate(ctx context.Context, version int) error {
	db.roles.Store(nil) // the schema is the login's own
	r, err := Returning(ctx, db.changeSchema, func(tx *Tx) (*roles, error) {
		if tx.Postgres() {
			return migratePostgres(tx, version)
		}
		return nil, migrate(tx, version)
	})
	db.roles.Store(r)
	if errors.Is(err, errReadOnly) {
		return fmt.Errorf("%w\n%s", err, readOnlyAdvice)
	}
	return err
}

const schemaTries = 5

// changeSchema is WriteLockingHub for a write that locks one table after another. Readers do not wait for the hub-wide
// lock, and take tables in any order, so PostgreSQL may end the write to break a deadlock. It then starts again.
func (db *DB) changeSchema(ctx context.Context, fn func(*Tx) error) error {
	for try := 1; ; try++ {
		err := db.WriteLockingHub(ctx, fn)
		if !hasCode(err, "40P01") || try == schemaTries {
			return err
		}
	}
}

// migratePostgres also sets up row-level security, with the last version. A database in which all is as it should be
// is left alone, so that a login which owns nothing can use it.
func migratePostgres(tx *Tx, version int) (*roles, error) {
	s, err := inspect(tx)
	if err != nil {
		return nil, err
	}
	current := 0
	if s.Migrated {
		if current, err = schemaVersion(tx); err != nil {
			return nil, err
		}
	}
	if current > version {
		return nil, nil
	}
	intact, err := s.policiesIntact(tx)
	if err != nil {
		return nil, err
	}
	changes := !intact || current < LatestVersion()
	if err := s.requireRights(tx, changes); err != nil {
		return nil, err
	}
	if !changes {
		return &s.roles, nil
	}
	if err := s.dropPolicies(tx); err != nil {
		return nil, err
	}
	if err := migrate(tx, version); err != nil || version < LatestVersion() {
		return nil, err
	}
	return &s.roles, s.applyPolicies(tx)
}

// schemaVersion refuses a database that a later felloe has migrated.
func schemaVersion(tx *Tx) (int, error) {
	current, err := One[int](tx, `SELECT MAX(version) FROM schema_versions`)
	if err != nil {
		return 0, err
	}
	if current > LatestVersion() {
		return 0, fmt.Errorf("the database has schema version %d, but this felloe knows only up to %d: upgrade felloe",
			current, LatestVersion())
	}
	return current, nil
}

func migrate(tx *Tx, version int) error {
	const create = `CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY, applied_at BIGINT NOT NULL)`
	if err := tx.conn.script(create); err != nil {
		return err
	}
	current, err := schemaVersion(tx)
	if err != nil {
		return err
	}
	versions, err := fs.Glob(migrations, "migrations/*")
	if err != nil {
		return err
	}
	for i := current; i < version; i++ {
		if err := apply(tx, versions[i]); err != nil {
			return err
		}
		if err := tx.Exec(`INSERT INTO schema_versions VALUES ($1, $now)`, i+1); err != nil {
			return err
		}
	}
	return nil
}

func apply(tx *Tx, folder string) error {
	files, err := fs.Glob(migrations, folder+"/*.sql")
	if err != nil {
		return err
	}
	for _, file := range files {
		if only := path.Ext(strings.TrimSuffix(file, ".sql")); only != "" && only[1:] != tx.dialect.name {
			continue
		}
		text, err := migrations.ReadFile(file)
		if err != nil {
			return err
		}
		if err := tx.conn.script(tx.dialect.types.Replace(string(text))); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	return nil
}

package store

import (
	"context"
	"embed"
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
	r, err := Returning(ctx, db.WriteLockingHub, func(tx *Tx) (*roles, error) {
		if err := migrate(tx, version); err != nil {
			return nil, err
		}
		if !tx.Postgres() || version < LatestVersion() {
			return nil, nil
		}
		return applyPolicies(tx)
	})
	db.roles.Store(r)
	return err
}

func migrate(tx *Tx, version int) error {
	const create = `CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY, applied_at BIGINT NOT NULL)`
	if err := tx.conn.script(create); err != nil {
		return err
	}
	current, err := One[int](tx, `SELECT MAX(version) FROM schema_versions`)
	if err != nil {
		return err
	}
	versions, err := fs.Glob(migrations, "migrations/*")
	if err != nil {
		return err
	}
	if current > len(versions) {
		return fmt.Errorf("the database has schema version %d, but this felloe knows only up to %d: upgrade felloe",
			current, len(versions))
	}
	if current < version && tx.Postgres() {
		if err := dropPolicies(tx); err != nil {
			return err
		}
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

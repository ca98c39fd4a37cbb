package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/jackc/pgx/v5"
)

// On PostgreSQL, row-level security is a second wall behind the checks in Go. A transaction runs as the user in its
// context; with none it sees no notes. SQLite has no such wall, and ignores all of this.

type (
	userKey   struct{}
	systemKey struct{}
)

// WithUser makes transactions see and change only the rows that this user may.
func WithUser(ctx context.Context, userID string) context.Context {
	return context.WithValue(ctx, userKey{}, userID)
}

// WithSystem lets transactions past row-level security. docs/row-security.md lists each use of this and of Tx.AsSystem.
func WithSystem(ctx context.Context) context.Context {
	return context.WithValue(ctx, systemKey{}, true)
}

// roles are named after their database, since all databases of a server share their roles.
type roles struct{ User, System string }

const selectRoles = `SELECT LEFT(current_database(), 50) || '_user' AS "user",
	LEFT(current_database(), 50) || '_system' AS system`

// enter gives a new transaction its role.
func (tx *Tx) enter(ctx context.Context, r *roles) error {
	tx.roles = r
	if r == nil {
		return nil
	}
	tx.user, _ = ctx.Value(userKey{}).(string)
	tx.system = ctx.Value(systemKey{}) != nil
	return tx.Exec(`SELECT set_config('role', $1, TRUE), set_config('felloe.user', $2, TRUE),
		set_config('felloe.now', CAST($now AS BIGINT)::text, TRUE)`, tx.role(), tx.user)
}

func (tx *Tx) role() string {
	if tx.system {
		return tx.roles.System
	}
	return tx.roles.User
}

func (tx *Tx) setSystem(system bool) error {
	tx.system = system
	if tx.roles == nil {
		return nil
	}
	return tx.Exec(`SELECT set_config('role', $1, TRUE)`, tx.role())
}

// AsUser makes the rest of a transaction that several people share run as this one of them.
func (tx *Tx) AsUser(userID string) error {
	if tx.roles == nil || userID == tx.user {
		return nil
	}
	tx.user = userID
	return tx.Exec(`SELECT set_config('felloe.user', $1, TRUE)`, userID)
}

// AsSystem runs fn past row-level security, for a step whose caller has checked in Go what the policies cannot express.
func (tx *Tx) AsSystem(fn func() error) error {
	if tx.system {
		return fn()
	}
	if err := tx.setSystem(true); err != nil {
		return err
	}
	failure := fn()
	// After a failed statement this fails too, and the rollback that must follow restores the role.
	if err := tx.setSystem(false); failure == nil {
		return err
	}
	return failure
}

// ExecAsSystem is ExecAll inside AsSystem.
func (tx *Tx) ExecAsSystem(queries []string, args ...any) error {
	return tx.AsSystem(func() error { return tx.ExecAll(queries, args...) })
}

// findPolicies returns the roles if the database has its policies, and the digest of the script that made them.
func findPolicies(tx *Tx) (r *roles, digest string, err error) {
	if !tx.Postgres() {
		return nil, "", nil
	}
	digest, err = One[string](tx, `SELECT obj_description(to_regclass('tree'), 'pg_class')`)
	if err != nil {
		return nil, "", err
	}
	if digest == "" {
		return nil, "", nil
	}
	found, err := One[roles](tx, selectRoles)
	return &found, digest, err
}

// applyPolicies brings the policies up to date. They are code and not a migration, because they hold the access rule.
func applyPolicies(tx *Tx) (*roles, error) {
	r, err := One[roles](tx, selectRoles)
	if err != nil {
		return nil, err
	}
	user, system := pgx.Identifier{r.User}.Sanitize(), pgx.Identifier{r.System}.Sanitize()
	script := access.RowSecurity(user, system)
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(script)))
	_, current, err := findPolicies(tx)
	if err != nil {
		return nil, err
	}
	if current == digest {
		return &r, nil
	}
	if err := createRoles(tx, r); err != nil {
		return nil, fmt.Errorf("row-level security needs two roles. "+
			"Give the hub's login CREATEROLE, or have a superuser run: "+
			"CREATE ROLE %[1]s NOINHERIT; CREATE ROLE %[2]s; GRANT %[2]s TO %[1]s; GRANT %[1]s TO the_login; (%[3]w)",
			user, system, err)
	}
	if err := dropPolicies(tx); err != nil {
		return nil, err
	}
	return &r, tx.conn.script(strings.Replace(script, "{digest}", digest, 1))
}

// createRoles chains login → user → system. The user role inherits nothing, so the system role's policies
// apply only to a transaction that asks for it.
func createRoles(tx *Tx, r roles) error {
	user, system := pgx.Identifier{r.User}.Sanitize(), pgx.Identifier{r.System}.Sanitize()
	const isMember = `SELECT 1 FROM pg_auth_members m WHERE roleid = to_regrole($1) AND member = to_regrole($2)
		AND COALESCE(to_jsonb(m) ->> 'set_option', 'true') = 'true'`
	login, err := One[string](tx, `SELECT quote_ident(session_user)`)
	if err != nil {
		return err
	}
	for _, step := range []struct{ done, name, member, statement string }{
		{`SELECT 1 WHERE to_regrole($1) IS NOT NULL`, user, "", `CREATE ROLE ` + user + ` NOINHERIT`},
		{`SELECT 1 WHERE to_regrole($1) IS NOT NULL`, system, "", `CREATE ROLE ` + system},
		{isMember, system, user, `GRANT ` + system + ` TO ` + user},
		{isMember, user, login, `GRANT ` + user + ` TO ` + login},
	} {
		done, err := tx.Exists(step.done, step.name, step.member)
		if err != nil {
			return err
		}
		if done {
			continue
		}
		if err := tx.conn.script(step.statement); err != nil {
			return err
		}
	}
	unsafe, err := tx.Exists(`SELECT 1 FROM pg_roles WHERE rolname = $1 AND (rolsuper OR rolbypassrls OR rolinherit)`,
		r.User)
	if err != nil {
		return err
	}
	if unsafe {
		return fmt.Errorf("%s must be NOSUPERUSER, NOBYPASSRLS and NOINHERIT", user)
	}
	return nil
}

// dropPolicies takes the policies off, so that a migration sees every row and can change any column.
func dropPolicies(tx *Tx) error {
	return tx.conn.script(`DO $$ DECLARE p record; BEGIN
		FOR p IN SELECT polname, polrelid::regclass AS relation FROM pg_policy JOIN pg_class c ON c.oid = polrelid
			WHERE c.relnamespace = to_regnamespace(quote_ident(current_schema())) AND polname LIKE 'felloe%' LOOP
			EXECUTE format('DROP POLICY %I ON %s; ALTER TABLE %2$s DISABLE ROW LEVEL SECURITY', p.polname, p.relation);
		END LOOP;
		IF to_regclass('tree') IS NOT NULL THEN
			-- As the owner of the schema the login may drop the view; as anybody else it must be the view's owner.
			PERFORM set_config('role',
					(SELECT pg_get_userbyid(relowner) FROM pg_class WHERE oid = to_regclass('tree')), TRUE)
				WHERE NOT pg_has_role((SELECT nspowner FROM pg_namespace WHERE nspname = current_schema()), 'USAGE');
			DROP VIEW tree;
			RESET ROLE;
		END IF;
	END $$`)
}

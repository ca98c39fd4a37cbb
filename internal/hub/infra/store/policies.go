package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
)

// The policies are code and not a migration, because they hold the access rule. The comment on the view `tree` has two
// digests: of the script, and of the catalogue as the script left it. A dump keeps the comment, but may lose owners,
// grants or policies, so the catalogue is compared each time.

const selectOwnFunctions = `SELECT * FROM pg_proc
	WHERE proname LIKE 'felloe\_%' AND pronamespace = to_regnamespace(quote_ident(current_schema()))`

// selectSecurity describes, in lines, all that row-level security rests on. It leaves out what other roles may do.
const selectSecurity = `WITH tables AS (` + selectOwnTables + `),
	things AS (SELECT * FROM tables UNION ALL SELECT * FROM pg_class WHERE oid = to_regclass('tree')),
	roles AS (SELECT oid AS role, rolname FROM pg_roles WHERE oid IN (to_regrole($2), to_regrole($3)))
	SELECT line FROM (
		SELECT concat_ws(' ', relname, relrowsecurity, relforcerowsecurity, rolname,
			has_schema_privilege(role, relnamespace, 'USAGE'),
			ARRAY(SELECT has_table_privilege(role, t.oid, p)
				FROM unnest('{SELECT,INSERT,UPDATE,DELETE,TRUNCATE}'::text[]) p),
			ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = t.oid AND attacl IS NOT NULL
				AND has_column_privilege(role, t.oid, attnum, 'UPDATE') ORDER BY attname)) AS line
			FROM things t, roles
		UNION ALL SELECT concat_ws(' ', relname, polname, polcmd, polpermissive, polroles::regrole[],
			pg_get_expr(polqual, polrelid), '/', pg_get_expr(polwithcheck, polrelid))
			FROM pg_policy JOIN tables t ON t.oid = polrelid
			WHERE polname LIKE 'felloe\_%' OR polroles && ARRAY[0::oid, to_regrole($2)::oid, to_regrole($3)::oid]
		UNION ALL SELECT concat_ws(' ', relowner::regrole, reloptions, pg_get_viewdef(oid))
			FROM things WHERE relkind = 'v'
		UNION ALL SELECT concat_ws(' ', pg_get_functiondef(oid), rolname, has_function_privilege(role, oid, 'EXECUTE'))
			FROM (` + selectOwnFunctions + `) f, roles
		UNION ALL SELECT concat_ws(' ', sequence, has_sequence_privilege(to_regrole($3), sequence, 'UPDATE'))
			FROM (` + selectOwnSequences + `) s
		UNION ALL SELECT concat_ws(' ', rolsuper, rolbypassrls, pg_has_role(oid, to_regrole($3), 'USAGE'))
			FROM pg_roles WHERE oid = to_regrole($2)
	) lines ORDER BY line COLLATE "C"`

const selectOwnSequences = `SELECT objid::regclass AS sequence
	FROM pg_depend JOIN pg_sequence ON seqrelid = objid JOIN (` + selectOwnTables + `) t ON t.oid = refobjid
	WHERE classid = 'pg_class'::regclass AND refclassid = classid`

func (r roles) script() string { return access.RowSecurity(quote(r.User), quote(r.System)) }

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// seal returns what the comment on the view must say of the database as it is now.
func (r roles) seal(tx *Tx) (string, error) {
	lines, err := All[string](tx, selectSecurity, ownTables(), quote(r.User), quote(r.System))
	return digest(r.script()) + " " + digest(strings.Join(lines, "\n")), err
}

func storedSeal(tx *Tx) (string, error) {
	return One[string](tx, `SELECT obj_description(to_regclass('tree'), 'pg_class')`)
}

func (r roles) policiesIntact(tx *Tx) (bool, error) {
	stored, err := storedSeal(tx)
	if err != nil || stored == "" {
		return false, err
	}
	seal, err := r.seal(tx)
	return seal == stored, err
}

// runEach runs the statements that a query gives. It takes the hub's tables and the two roles.
func (r roles) runEach(tx *Tx, query string) error {
	statements, err := All[string](tx, query, ownTables(), quote(r.User), quote(r.System))
	if err != nil {
		return err
	}
	return tx.conn.script(strings.Join(statements, ";\n"))
}

// dropPolicies takes row-level security off, so that a migration sees every row and can change any column.
// The roles of the database that a dump came from lose their rights here too.
func (s site) dropPolicies(tx *Tx) error {
	return s.runEach(tx, `WITH tables AS (`+selectOwnTables+`),
		policies AS (SELECT p.* FROM pg_policy p JOIN tables t ON t.oid = polrelid WHERE polname LIKE 'felloe\_%')
		SELECT format('DROP POLICY %I ON %s', polname, polrelid::regclass) FROM policies
		UNION ALL SELECT format('ALTER TABLE %I DISABLE ROW LEVEL SECURITY', relname) FROM tables WHERE relrowsecurity
		UNION ALL SELECT format('REVOKE ALL ON %s FROM %s',
				(SELECT string_agg(quote_ident(relname), ', ') FROM tables), role::regrole)
			FROM (SELECT DISTINCT unnest(polroles) AS role FROM policies) former WHERE role <> 0
		UNION ALL SELECT CASE WHEN pg_has_role(nspowner, 'USAGE') OR pg_has_role(relowner, 'USAGE')
				THEN 'DROP VIEW tree'
				ELSE format('SET LOCAL ROLE %s; DROP VIEW tree; SET LOCAL ROLE NONE', relowner::regrole) END
			FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass('tree')`)
}

func (s site) applyPolicies(tx *Tx) error {
	err := s.runEach(tx, `SELECT format('GRANT USAGE ON SCHEMA %1$I TO %2$s, %3$s; GRANT CREATE ON SCHEMA %1$I TO %3$s',
			current_schema(), $2::text, $3::text)
		UNION ALL SELECT format('REVOKE ALL ON %1$s FROM %2$s, %3$s; REVOKE UPDATE, TRUNCATE ON %1$s FROM PUBLIC;
				GRANT SELECT, INSERT, UPDATE, DELETE ON %1$s TO %2$s, %3$s',
			string_agg(quote_ident(relname), ', '), $2, $3) FROM (`+selectOwnTables+`) t
		UNION ALL SELECT format('GRANT ALL ON SEQUENCE %s TO %s', sequence, $3) FROM (`+selectOwnSequences+`) s`)
	if err != nil {
		return err
	}
	if err := tx.conn.script(s.script()); err != nil {
		return err
	}
	err = s.runEach(tx, `SELECT format('GRANT EXECUTE ON FUNCTION %s TO %s, %s', oid::regprocedure, $2::text, $3::text)
		FROM (`+selectOwnFunctions+`) f`)
	if err != nil {
		return err
	}
	seal, err := s.seal(tx)
	if err != nil {
		return err
	}
	return tx.conn.script(`SET LOCAL ROLE ` + quote(s.System) + `; COMMENT ON VIEW tree IS '` + seal + `';
		SET LOCAL ROLE NONE`)
}

// CheckRowSecurity sets row-level security up again if somebody has changed it under a running hub.
// It leaves alone what another version of felloe has set up.
func (db *DB) CheckRowSecurity(ctx context.Context) error {
	r := db.roles.Load()
	if r == nil {
		return nil
	}
	asLogin := func(tx *Tx) error {
		tx.roles = nil
		return tx.Exec(`SELECT set_config('role', 'none', TRUE)`)
	}
	sound, err := Returning(ctx, db.Read, func(tx *Tx) (bool, error) {
		if err := asLogin(tx); err != nil {
			return false, err
		}
		stored, err := storedSeal(tx)
		if err != nil {
			return false, err
		}
		if script, _, sealed := strings.Cut(stored, " "); sealed && script != digest(r.script()) {
			return true, nil
		}
		return r.policiesIntact(tx)
	})
	if err != nil || sound {
		return err
	}
	slog.Error("row-level security has been changed in the database, and is being set up again")
	r, err = Returning(withoutFence(ctx), db.changeSchema, func(tx *Tx) (*roles, error) {
		if err := asLogin(tx); err != nil {
			return nil, err
		}
		return migratePostgres(tx, LatestVersion())
	})
	if err != nil {
		return err
	}
	db.roles.Store(r)
	return nil
}

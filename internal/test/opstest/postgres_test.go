package opstest

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

var deploymentKey = strings.Repeat("5a", 32)

func withKey(s *hub.Settings) { s.Key = deploymentKey }

// A deployment is a login and a database on a server.
type deployment struct {
	*pgtest.Server
	login, database string
}

// owned is the usual deployment: the login owns the database.
func owned(t *testing.T, s *pgtest.Server, attributes string) deployment {
	login := s.Login(t, attributes)
	return deployment{s, login, s.Database(t, login)}
}

func (d deployment) url() string { return d.URL(d.login, d.database) }

func (d deployment) superuserURL() string { return d.URL(pgtest.Superuser, d.database) }

func (d deployment) exec(t *testing.T, sql string) {
	t.Helper()
	d.Exec(t, d.database, strings.NewReplacer("{login}", d.login, "{database}", d.database).Replace(sql))
}

// follow wants the start to be refused with these words, and pastes the statements that the refusal names into psql.
func (d deployment) follow(t *testing.T, words string) {
	t.Helper()
	db, err := store.Open(t.Context(), d.url(), nil)
	if err == nil {
		db.Close()
		t.Fatalf("the hub started, and should have said %q", words)
	}
	_, statements, found := strings.Cut(err.Error(), "have a superuser run: ")
	if !found || !strings.Contains(err.Error(), words) {
		t.Fatalf("want statements and %q, got: %v", words, err)
	}
	_, err = d.Run(statements, "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", d.superuserURL())
	must(t, err)
}

// start runs a hub, after following one piece of advice if there are words for it.
func (d deployment) start(t *testing.T, advice string) *Hub {
	t.Helper()
	if advice != "" {
		d.follow(t, advice)
	}
	h := hubtest.Start(t, d.url(), withKey)
	works(t, h)
	return h
}

// works does a little of everything, and checks that row-level security is whole.
func works(t *testing.T, h *Hub) {
	t.Helper()
	stranger := h.User("u" + store.NewID()[24:])
	id := h.Admin.Note("Fresh", "quince\n", nil)
	h.Admin.Patch("/notes/"+id, M{"body": "quince jelly \\x41\n"}).OK()
	h.Admin.Note("Below", "", M{"parent_id": id})
	h.Admin.Post("/notes/"+id+"/threads", M{"body": "Hello"}).Is(201)
	h.Anon.Post("/auth/refresh", M{"refresh_token": stranger.RefreshToken}).OK()
	h.RunJobs()
	h.Admin.Get("/search?q=quince").Says(id)
	h.Admin.Get("/notes/"+id).Has("body", "quince jelly \\x41\n")
	h.Anon.Get(h.URL + "/readyz").OK()

	affect := func(user, statement string) (int64, error) {
		return store.Returning(store.WithUser(t.Context(), user), h.Core.DB.WriteShared,
			func(tx *store.Tx) (int64, error) { return tx.Affect(statement) })
	}
	for _, table := range []string{"notes", "revisions", "threads", "comments"} {
		for user, sees := range map[string]bool{h.Admin.ID: true, stranger.ID: false, "": false} {
			n, err := affect(user, "SELECT 1 FROM "+table)
			must(t, err)
			equal(t, fmt.Sprintf("whether %q sees %s", user, table), n > 0, sees)
		}
	}
	if _, err := affect(h.Admin.ID, "UPDATE notes SET restricted = restricted"); err == nil {
		t.Error("a user may write the system's columns")
	}
}

const oldText = "written before the dump\n"

// filled returns a deployment in which a hub, now stopped, has stored a note.
func filled(t *testing.T, s *pgtest.Server) (d deployment, noteID string) {
	d = owned(t, s, "CREATEROLE")
	t.Run("fill", func(t *testing.T) { noteID = hubtest.Start(t, d.url(), withKey).Admin.Note("Old", oldText, nil) })
	return d, noteID
}

// dump needs no superuser.
func (d deployment) dump(t *testing.T, flags ...string) string {
	t.Helper()
	args := append(flags, "--role", d.database+"_system", "--enable-row-security", d.url())
	script, err := d.Run("", "pg_dump", args...)
	must(t, err)
	return script
}

// restore goes on after errors, as psql does.
func (d deployment) restore(t *testing.T, login, script string) {
	t.Helper()
	_, err := d.Run(script, "psql", "--no-psqlrc", d.URL(login, d.database))
	must(t, err)
}

func TestARestoredDumpStartsOrSaysWhatMendsIt(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		source, id := filled(t, s)
		for name, c := range map[string]struct {
			flags, attributes, advice string
			bySuperuser               bool
		}{
			"by the login":                     {attributes: "CREATEROLE"},
			"without owners":                   {flags: "--no-owner", attributes: "CREATEROLE"},
			"bare, by a login without rights":  {flags: "-O -x --no-comments", advice: "CREATE ROLE"},
			"by a superuser for another login": {bySuperuser: true, attributes: "CREATEROLE", advice: "OWNER TO"},
			"by a superuser without owners":    {flags: "--no-owner", bySuperuser: true, advice: "OWNER TO"},
		} {
			t.Run(name, func(t *testing.T) {
				d := owned(t, s, c.attributes)
				by := d.login
				if c.bySuperuser {
					by = pgtest.Superuser
				}
				d.restore(t, by, source.dump(t, strings.Fields(c.flags)...))
				d.start(t, c.advice).Admin.Get("/notes/"+id).Has("body", oldText)
				equal(t, "whether the first hub's role reaches the copy", pgtest.Value[bool](t,
					pgtest.Connect(t, d.superuserURL()), `SELECT has_table_privilege($1, 'users', 'SELECT')`,
					source.database+"_system"), false)
			})
		}
		for _, flag := range []string{"--no-acl", "--no-owner"} {
			t.Run("under the same names with "+flag, func(t *testing.T) {
				script := source.dump(t, flag)
				s.Exec(t, "postgres", "DROP DATABASE "+source.database+" WITH (FORCE)")
				s.Exec(t, "postgres", "CREATE DATABASE "+source.database+" OWNER "+source.login)
				source.restore(t, source.login, script)
				source.start(t, "").Admin.Get("/notes/"+id).Has("body", oldText)
			})
		}
	})
}

// The other server has none of the roles, so the dump leaves row-level security switched on with no policy.
func TestADumpOfRelease1IsUpgradedOnAnotherServer(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		other := pgtest.Version(t, pgtest.Newest)
		if other == s {
			other = s.Another(t, pgtest.Options{})
		}
		source := owned(t, s, "CREATEROLE")
		old := bintest.Releases[0].Binary(t).Serve(
			append([]string{"FELLOE_DATABASE=" + source.url(), "FELLOE_KEY=" + deploymentKey}, firstAdmin...))
		id := hubtest.At(t, old.URL).Admin.Note("Old", oldText, nil)
		old.Stop()
		d := owned(t, other, "CREATEROLE")
		d.restore(t, d.login, source.dump(t))

		settings := hub.Defaults()
		settings.Data, settings.Database, settings.Key = t.TempDir(), d.url(), deploymentKey
		_, err := hub.Backup(t.Context(), settings, filepath.Join(t.TempDir(), "backup.zip"))
		if err == nil || !strings.Contains(err.Error(), "Start the hub on this database once") {
			t.Errorf("a backup that can see no note: %v", err)
		}
		h := d.start(t, "")
		h.Admin.Get("/notes/"+id).Has("body", oldText)
		h.Admin.Get("/notes/" + id + "/revisions?include=body").Says("written before the dump")
	})
}

func TestALoginThatOwnsNothing(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		t.Run("on an empty database", func(t *testing.T) {
			d := deployment{s, s.Login(t, ""), s.Database(t, pgtest.Superuser)}
			d.exec(t, `REVOKE ALL ON DATABASE {database} FROM PUBLIC; GRANT ALL ON SCHEMA public TO {login};
				ALTER DEFAULT PRIVILEGES FOR ROLE {login} REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
				ALTER DEFAULT PRIVILEGES FOR ROLE {login} GRANT ALL ON TABLES TO PUBLIC`)
			d.follow(t, "GRANT CONNECT")
			d.start(t, "WITH GRANT OPTION")
			d.exec(t, `COMMENT ON VIEW tree IS 'from an earlier version'`)
			d.start(t, "")
		})
		t.Run("on another login's tables", func(t *testing.T) {
			d, _ := filled(t, s)
			d.login = s.Login(t, "")
			d.exec(t, `GRANT ALL ON SCHEMA public TO {login}; GRANT ALL ON ALL TABLES IN SCHEMA public TO {login}`)
			d.start(t, `GRANT "`+d.database+`_user" TO`)
			equal(t, "tables that it had to own", pgtest.Value[int](t, pgtest.Connect(t, d.url()),
				`SELECT count(*) FROM pg_tables WHERE tableowner = session_user`), 0)
			d.exec(t, `COMMENT ON VIEW tree IS 'from an earlier version'`)
			d.start(t, "OWNER TO")
		})
	})
}

func TestTheHubKeepsToItsOwnTablesAndNames(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		d := owned(t, s, "CREATEROLE")
		d.exec(t, `ALTER ROLE {login} RENAME TO {database}_user`)
		d.login = d.database + "_user"
		d.exec(t, `CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_buffercache; CREATE EXTENSION citext;
			CREATE TABLE theirs (id serial); CREATE TABLE mine (id serial); ALTER TABLE mine OWNER TO {login}`)
		h := d.start(t, "")
		must(t, h.Core.DB.Read(t.Context(), func(tx *store.Tx) error {
			_, tables, err := tx.Schema()
			equal(t, "whether a backup takes other tables", strings.Contains(fmt.Sprint(tables), "{mine "), false)
			return err
		}))
		equal(t, "whether the hub's role got other tables", pgtest.Value[bool](t, pgtest.Connect(t, d.url()),
			`SELECT has_table_privilege($1, 'mine', 'SELECT')`, d.database+"_system"), false)
	})
}

func TestTablesInASchemaOffThePathAreNotTakenForAnEmptyHub(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		d, id := filled(t, s)
		d.exec(t, `ALTER SCHEMA public RENAME TO former_login; CREATE SCHEMA public AUTHORIZATION {login}`)
		d.start(t, "search_path").Admin.Get("/notes/"+id).Has("body", oldText)
	})
}

func TestRowSecurityThatWasChangedIsMendedOrRefused(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		d := owned(t, s, "CREATEROLE")
		h := d.start(t, "")
		for _, damage := range []string{
			`ALTER TABLE comments DISABLE ROW LEVEL SECURITY`,
			`REVOKE ALL ON settings FROM {database}_user, {database}_system`,
			`ALTER POLICY felloe_read ON revisions USING (TRUE)`,
			`GRANT UPDATE (restricted) ON notes TO {database}_user`,
			`CREATE OR REPLACE FUNCTION felloe_user() RETURNS text LANGUAGE sql RETURN '` + h.Admin.ID + `'`,
		} {
			d.exec(t, damage)
			must(t, h.Core.DB.CheckRowSecurity(t.Context()))
			works(t, h)
		}
		d.exec(t, `ALTER ROLE {database}_user BYPASSRLS INHERIT; GRANT {database}_system TO {database}_user;
			CREATE POLICY everybody ON notes USING (TRUE)`)
		if h.Core.DB.CheckRowSecurity(t.Context()) == nil {
			t.Error("the running hub noticed nothing")
		}
		d.start(t, "NOBYPASSRLS")
	})
}

func TestRowSecurityIsSetUpAgainAfterADeadlockWithAReader(t *testing.T) {
	pgtest.Versions(t, func(t *testing.T, s *pgtest.Server) {
		d := owned(t, s, "CREATEROLE")
		db, err := store.Open(t.Context(), d.url(), nil)
		must(t, err)
		defer db.Close()
		watcher := pgtest.Connect(t, d.superuserURL())
		awaitWaiting := func(n int) {
			service.Eventually(t, fmt.Sprint(n, " sessions to wait"), func() bool {
				return n == pgtest.Value[int](t, watcher, `SELECT count(*) FROM pg_stat_activity
					WHERE datname = current_database() AND wait_event_type = 'Lock'`)
			})
		}
		for name, mend := range map[string]func() error{
			"at a start":          func() error { return db.Migrate(t.Context(), store.LatestVersion()) },
			"under a running hub": func() error { return db.CheckRowSecurity(t.Context()) },
		} {
			d.exec(t, `ALTER TABLE notes DISABLE ROW LEVEL SECURITY`)
			first, second := pgtest.Connect(t, d.superuserURL()), pgtest.Connect(t, d.superuserURL())
			_, err := first.Exec(t.Context(), `BEGIN; LOCK comments IN ACCESS SHARE MODE`)
			must(t, err)
			// The comment locks the view alone, which the hub needs last. This session never looks for a deadlock.
			_, err = second.Exec(t.Context(), `BEGIN; SET LOCAL deadlock_timeout = '1h'; COMMENT ON VIEW tree IS ''`)
			must(t, err)

			done := make(chan error, 2)
			go func() { done <- mend() }()
			awaitWaiting(1)
			go func() {
				_, err := second.Exec(t.Context(), `LOCK comments IN ACCESS SHARE MODE; ROLLBACK`)
				done <- err
			}()
			awaitWaiting(2)
			_, err = first.Exec(t.Context(), `ROLLBACK`)
			must(t, errors.Join(err, <-done, <-done))
			equal(t, "whether the notes are guarded "+name, pgtest.Value[bool](t, watcher,
				`SELECT relrowsecurity FROM pg_class WHERE oid = 'notes'::regclass`), true)
		}
	})
}

package store_test

import (
	"cmp"
	"path/filepath"
	"slices"
	"testing"

	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
)

func TestAnUpgradeFindsTheRevisionsOfOpenConflicts(t *testing.T) {
	pgtest.Each(t, func(t *testing.T, url string) {
		db, err := store.Connect(t.Context(), cmp.Or(url, filepath.Join(t.TempDir(), "hub.db")), nil)
		must(t, err)
		defer db.Close()
		must(t, db.Migrate(t.Context(), 1))
		const markers = "<<<<<<< current\nten\n=======\nnoon\n>>>>>>> incoming\n"
		must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
			must(t, tx.Exec(`INSERT INTO users
				(id, type, username, username_key, name, name_key, status, is_admin, is_guest, created_at, updated_at)
				VALUES ('u', 'user', 'u', 'u', 'u', 'u', 'active', FALSE, FALSE, 0, 0)`))
			must(t, tx.Exec(`INSERT INTO workspaces (id, name, description, personal, owner_id, created_at, updated_at)
				VALUES ('w', 'w', '', TRUE, 'u', 0, 0)`))
			for _, id := range []string{"conflicted", "about git"} {
				must(t, tx.Exec(`INSERT INTO notes (id, workspace_id, kind, title, title_key, version, revision, hash, size,
					owner_id, restricted,
					inherits_workspace, conflicted, seq, created_by, updated_by, created_at, updated_at)
					VALUES ($1, 'w', 'note', '', '', 5, 5, '', 0, 'u', FALSE, TRUE, $2, 1, 'u', 'u', 0, 0)`,
					id, id == "conflicted"))
				for i, r := range []struct {
					body string
					at   int
				}{{"nine", 1}, {"ten", 2}, {"noon", 3}, {markers, 3}, {markers + "more", 4}} {
					must(t, tx.Exec(`INSERT INTO revisions
					(note_id, version, kind, title, hash, size, author_id, body, created_at)
						VALUES ($1, $2, 'note', '', '', 0, 'u', $3, $4)`, id, i+1, r.body, r.at))
				}
			}
			return nil
		}))
		must(t, db.Migrate(t.Context(), store.LatestVersion()))
		got, err := store.Returning(t.Context(), db.Read, func(tx *store.Tx) ([]string, error) {
			return store.All[string](tx, `SELECT note_id || ' ' || version FROM conflict_revisions ORDER BY version`)
		})
		must(t, err)
		if want := []string{"conflicted 3", "conflicted 4", "conflicted 5"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

package store_test

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
)

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// each runs a test on both databases. target opens the same one again.
func each(t *testing.T, test func(t *testing.T, db *store.DB, target string)) {
	pgtest.Each(t, func(t *testing.T, url string) {
		target := cmp.Or(url, filepath.Join(t.TempDir(), "a #1 ?%.db"))
		db, err := store.Open(t.Context(), target, nil)
		must(t, err)
		t.Cleanup(func() { db.Close() })
		test(t, db, target)
	})
}

func set(tx *store.Tx, name, value string) error {
	return tx.Exec(`INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2`,
		name, value)
}

func stored(t *testing.T, db *store.DB) string {
	rows, err := store.Returning(t.Context(), db.Read, func(tx *store.Tx) ([]string, error) {
		return store.All[string](tx, `SELECT name || '=' || value FROM settings ORDER BY name`)
	})
	must(t, err)
	return strings.Join(rows, " ")
}

func TestValuesComeBackAsTheyWent(t *testing.T) {
	type row struct {
		Text, Missing string
		Flag          bool
		CreatedAt     time.Time
		Never         time.Time
		List          []string
		Optional      *string
		Listed        bool
	}
	each(t, func(t *testing.T, db *store.DB, _ string) {
		must(t, db.Read(t.Context(), func(tx *store.Tx) error {
			want := row{Text: `'); $1 "é😀\`, Flag: true, CreatedAt: tx.Now, List: []string{"a", `"b"`}, Listed: true}
			got, err := store.One[row](tx, `SELECT CAST($2 AS TEXT) AS text, NULL AS missing, 1 = 1 AS flag,
				CAST($now AS BIGINT) AS created_at,
				CAST($3 AS BIGINT) AS never, CAST($4 AS TEXT) AS list, NULL AS optional, '"b"' IN each($5) AS listed`,
				"unused", want.Text, time.Time{}, want.List, want.List)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			return err
		}))
		for _, bad := range []string{"a\x00b", "\xff"} {
			err := db.WriteLockingHub(t.Context(), func(tx *store.Tx) error { return set(tx, "x", bad) })
			if !fault.Is(err, fault.KindInvalid) {
				t.Errorf("storing %q: %v", bad, err)
			}
		}
		if db.Read(t.Context(), func(tx *store.Tx) error { return set(tx, "x", "y") }) == nil {
			t.Error("a read could write")
		}
	})
}

func TestWritesThatRunTogetherStandOrFallAlone(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		events := db.Hints.Subscribe("kept", "undone")
		defer events.Close()
		refused := errors.New("refused")
		var all sync.WaitGroup
		for i := range 60 {
			all.Go(func() {
				run := db.WriteLockingHub
				if i%2 == 0 {
					run = db.WriteShared
				}
				err := run(t.Context(), func(tx *store.Tx) error {
					if err := tx.Lock("count"); err != nil {
						return err
					}
					text, err := store.One[string](tx, `SELECT value FROM settings WHERE name = 'count'`)
					n, _ := strconv.Atoi(text)
					if err = cmp.Or(err, set(tx, "count", strconv.Itoa(n+1))); i%3 == 0 {
						tx.Announce("undone")
						return refused
					}
					tx.Announce("kept")
					return err
				})
				if (i%3 == 0) != (err != nil) {
					t.Errorf("write %d: %v", i, err)
				}
			})
		}
		all.Wait()
		if got := fmt.Sprint(stored(t, db), " ", len(events.Take())); got != "count=40 1" {
			t.Errorf("got %s, want 40 increments and one kind of event", got)
		}
	})
}

func TestTryUndoesOneStep(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
			first := set(tx, "a", "1")
			err := tx.Try(func() error { return cmp.Or(set(tx, "b", "2"), set(tx, "d", "\xff")) })
			if !fault.Is(err, fault.KindInvalid) {
				t.Errorf("the step's refusal came back as %v", err)
			}
			return cmp.Or(first, set(tx, "c", "3"))
		}))
		if got := stored(t, db); got != "a=1 c=3" {
			t.Errorf("got %s", got)
		}
	})
}

// On PostgreSQL the failure comes late, when the statement is sent, and must not be taken for that of a later step.
func TestAStatementThatFailsNeverLeavesHalfAWrite(t *testing.T) {
	failing := map[string]string{
		"when run":      `INSERT INTO settings VALUES ('a', 'twice')`,
		"when prepared": `INSERT INTO nowhere VALUES (1)`,
	}
	each(t, func(t *testing.T, db *store.DB, _ string) {
		for name, statement := range failing {
			for _, after := range []int{0, 1, 500} {
				err := db.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
					return tx.Try(func() error {
						if err := cmp.Or(set(tx, "a", "1"), tx.Exec(statement)); err != nil {
							return err
						}
						for i := range after {
							err := tx.Try(func() error { return cmp.Or(set(tx, strconv.Itoa(i), ""), fault.NotFound("step")) })
							if fault.As(err) == nil {
								return err
							}
						}
						return nil
					})
				})
				if got := stored(t, db); err == nil || fault.As(err) != nil || got != "" {
					t.Errorf("failing %s, before %d refused steps: %v, and stored %q", name, after, err, got)
				}
			}
		}
	})
}

func TestAReadSeesOneSnapshot(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		must(t, db.Read(t.Context(), func(tx *store.Tx) error {
			for range 2 {
				if seen, err := tx.Exists(`SELECT 1 FROM settings`); seen || err != nil {
					t.Errorf("a later write shows: %v", err)
				}
				must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error { return set(tx, "a", "1") }))
			}
			return nil
		}))
	})
}

func TestPagesCoverAListOnce(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
			return cmp.Or(set(tx, "b", ""), set(tx, "é", ""), set(tx, "a", ""), set(tx, "Z", ""))
		}))
		for order, want := range map[string]string{"name": "[{Z} {a}][{b} {é}]", "name DESC": "[{é} {b}][{a} {Z}]"} {
			got := ""
			for page := (store.Page{Limit: 2}); got == "" || page.Cursor != ""; {
				list, err := store.Returning(t.Context(), db.Read, func(tx *store.Tx) (store.List[struct{ Name string }], error) {
					return store.Paged[struct{ Name string }](tx, page, order, `SELECT name FROM settings WHERE value = $1`, "")
				})
				must(t, err)
				got, page.Cursor = got+fmt.Sprint(list.Items), list.NextCursor
			}
			if got != want {
				t.Errorf("by %s: got %s, want %s", order, got, want)
			}
		}
	})
}

func TestADatabaseOpensAgainUnlessItIsNewer(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, target string) {
		must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error { return set(tx, "a", "1") }))
		again, err := store.Open(t.Context(), target, nil)
		must(t, err)
		if got := stored(t, again); got != "a=1" {
			t.Errorf("got %s", got)
		}
		must(t, again.Close())

		must(t, db.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
			return tx.Exec(`INSERT INTO schema_versions VALUES ($1, 0)`, store.LatestVersion()+1)
		}))
		if _, err := store.Open(t.Context(), target, nil); err == nil || !strings.Contains(err.Error(), "upgrade felloe") {
			t.Errorf("opening a newer database: %v", err)
		}
	})
}

package store_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

func TestFragmentsBringTheirOwnArguments(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		named := func(names ...string) store.Fragment { return store.SQL(`name IN each($1)`, names) }
		not := func(f store.Fragment) store.Fragment { return store.SQL(`NOT ({1})`, f) }
		const query = `SELECT name FROM settings WHERE {2} AND value = $1 ORDER BY name`
		err := db.WriteShared(t.Context(), func(tx *store.Tx) error {
			err := errors.Join(set(tx, "a", "x"), set(tx, "b", "x"), set(tx, "c", "x"), set(tx, "d", "y"))
			if err != nil {
				return err
			}
			// One query text takes each of these in turn, so none may get the statement that another has left cached.
			for _, c := range []struct {
				fragment store.Fragment
				want     string
			}{
				{named("a"), "[a]"},
				{named("a", "b", "d"), "[a b]"},
				{named(), "[]"},
				{not(named("a")), "[b c]"},
				{store.And(not(named("a")), named("a", "b")), "[b]"},
				{store.And(store.SQL(`name = $1 OR name = $2`, "a", "b"), named("b")), "[b]"},
				{store.SQL(`name = $2`, "a", "c"), "[c]"},
				{named("{1} $1"), "[]"},
			} {
				got, err := store.All[string](tx, query, "x", c.fragment)
				if err != nil || fmt.Sprint(got) != c.want {
					t.Errorf("%v: got %v, %v; want %s", c.fragment, got, err, c.want)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	})
}

// SQLite would take a text that starts with a digit for true, so a filter in the wrong place must never get that far.
func TestAFilterThatIsNotInPlaceFailsTheQuery(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		readable := access.Readable(access.Actor{UserID: "1"}, "n")
		for _, c := range []struct {
			condition string
			args      []any
			want      string
		}{
			{`n.id = $1`, []any{"1", readable}, "not used"},
			{`n.id = $1 AND $2`, []any{"1", readable}, "does not fit"},
			{`{1}`, []any{"1", readable}, "does not fit"},
			{`n.id = $1 AND {2}`, []any{"1"}, "no argument"},
			{`{1} AND {2}`, []any{store.SQL(`n.id = $1`), readable}, "no argument"},
			{`{1}`, []any{access.Filter{}}, ""},
		} {
			err := db.Read(t.Context(), func(tx *store.Tx) error {
				_, err := store.All[string](tx, `SELECT id FROM notes n WHERE `+c.condition, c.args...)
				return err
			})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want an error with %q", c.condition, err, c.want)
			}
		}
	})
}

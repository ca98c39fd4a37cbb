package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/search"
)

// PostgreSQL takes rows in batches, to spare round trips; a batch is cut short once it holds batchBytes.
const (
	batchRows  = 64
	batchBytes = 4 << 20
)

// RestoreTables replaces all that db holds by the backup's rows, in one transaction that ends with finish.
// The rows go into the schema that they came from; the caller migrates afterwards.
func (a *Archive) RestoreTables(ctx context.Context, db *store.DB, finish func(*store.Tx) error) error {
	if err := db.Migrate(ctx, a.Schema); err != nil {
		return err
	}
	return db.WriteLockingHub(ctx, func(tx *store.Tx) error {
		version, tables, err := tx.Schema()
		if err != nil {
			return err
		}
		if version != a.Schema {
			return fmt.Errorf("the backup has schema version %d and the database %d: restore into an empty database",
				a.Schema, version)
		}
		if err := a.load(ctx, tx, sortByReferences(tables)); err != nil {
			return err
		}
		if err := search.MarkAllStale(tx); err != nil {
			return err
		}
		return finish(tx)
	})
}

// sortByReferences puts each table after the tables that it refers to.
// Where references form a cycle, those that may be NULL are ignored.
func sortByReferences(left []store.Table) (ordered []store.Table) {
	firstReady := func(ignoreNullable bool) int {
		return slices.IndexFunc(left, func(t store.Table) bool {
			return !slices.ContainsFunc(t.Columns, func(c store.Column) bool {
				return c.Refers != t.Name && indexOf(left, c.Refers) >= 0 && !(ignoreNullable && c.Nullable)
			})
		})
	}
	for len(left) > 0 {
		i := firstReady(false)
		if i < 0 {
			i = max(0, firstReady(true))
		}
		ordered = append(ordered, left[i])
		left = slices.Delete(left, i, i+1)
	}
	return ordered
}

func indexOf(tables []store.Table, name string) int {
	return slices.IndexFunc(tables, func(t store.Table) bool { return t.Name == name })
}

// loader fills one table in two passes: insert adds the rows, and link sets the references to rows that may not have
// been there yet, such as a note's parent.
type loader struct {
	*Archive
	tx      *store.Tx
	saved   Table
	columns []store.Column // in the backup's order
	late    []int          // the indexes of the columns that link sets
}

func (a *Archive) load(ctx context.Context, tx *store.Tx, tables []store.Table) error {
	for _, t := range slices.Backward(tables) {
		if err := tx.Exec(`DELETE FROM ` + quoted(t.Name)); err != nil {
			return err
		}
	}
	loaders := make([]*loader, len(tables))
	for _, saved := range a.Tables {
		i := indexOf(tables, saved.Name)
		if i < 0 {
			return fmt.Errorf("the backup has a table %s, which this felloe does not know", saved.Name)
		}
		l := &loader{Archive: a, tx: tx, saved: saved}
		for n, name := range saved.Columns {
			at := slices.IndexFunc(tables[i].Columns, func(c store.Column) bool { return c.Name == name })
			if at < 0 {
				return fmt.Errorf("the backup has a column %s.%s, which this felloe does not know", saved.Name, name)
			}
			c := tables[i].Columns[at]
			l.columns = append(l.columns, c)
			if c.Nullable && indexOf(tables, c.Refers) >= i {
				l.late = append(l.late, n)
			}
		}
		loaders[i] = l
	}
	loaders = slices.DeleteFunc(loaders, func(l *loader) bool { return l == nil })
	for _, l := range loaders {
		if err := l.insert(ctx); err != nil {
			return err
		}
	}
	for _, l := range loaders {
		if err := l.link(ctx); err != nil {
			return err
		}
	}
	for _, t := range tables {
		if err := tx.CatchUpSerials(t); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) insert(ctx context.Context) error {
	size := 1
	if l.tx.Postgres() {
		size = batchRows
	}
	one, many := l.insertSQL(1), l.insertSQL(size)
	var batch []any
	var bytes int
	flush := func() error {
		values := batch
		batch, bytes = batch[:0], 0
		if len(values) == size*len(l.columns) {
			return l.tx.Exec(many, values...)
		}
		for row := range slices.Chunk(values, len(l.columns)) {
			if err := l.tx.Exec(one, row...); err != nil {
				return err
			}
		}
		return nil
	}
	err := l.each(ctx, func(row []any, rowBytes int) error {
		for _, i := range l.late {
			row[i] = nil
		}
		batch = append(batch, row...)
		bytes += rowBytes
		if len(batch) == size*len(row) || bytes > batchBytes {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

func (l *loader) insertSQL(rows int) string {
	tuples := make([]string, rows)
	for r := range tuples {
		params := make([]string, len(l.columns))
		for c := range params {
			params[c] = fmt.Sprintf("$%d", r*len(params)+c+1)
		}
		tuples[r] = "(" + strings.Join(params, ", ") + ")"
	}
	return fmt.Sprintf(`INSERT INTO %s (%s) VALUES %s`,
		quoted(l.saved.Name), quoted(l.saved.Columns...), strings.Join(tuples, ", "))
}

func (l *loader) link(ctx context.Context) error {
	if len(l.late) == 0 {
		return nil
	}
	var set, where []string
	for i, c := range l.columns {
		equals := fmt.Sprintf("%s = $%d", quoted(c.Name), i+1)
		if c.Key {
			where = append(where, equals)
		} else if slices.Contains(l.late, i) {
			set = append(set, equals)
		}
	}
	update := fmt.Sprintf(`UPDATE %s SET %s WHERE %s`,
		quoted(l.saved.Name), strings.Join(set, ", "), strings.Join(where, " AND "))
	return l.each(ctx, func(row []any, _ int) error {
		if !slices.ContainsFunc(l.late, func(i int) bool { return row[i] != nil }) {
			return nil
		}
		return l.tx.Exec(update, row...)
	})
}

func (l *loader) each(ctx context.Context, use func(row []any, bytes int) error) error {
	return l.read(l.saved.entry(), func(r io.Reader) error {
		lines := json.NewDecoder(r)
		for range l.saved.Rows {
			var cells []json.RawMessage
			start := lines.InputOffset()
			if err := errors.Join(ctx.Err(), lines.Decode(&cells)); err != nil {
				return err
			}
			if len(cells) != len(l.columns) {
				return fmt.Errorf("a row has %d values, not %d", len(cells), len(l.columns))
			}
			row := make([]any, len(cells))
			for i, cell := range cells {
				var err error
				if row[i], err = decode(l.columns[i].Kind, cell); err != nil {
					return fmt.Errorf("%s: %w", l.columns[i].Name, err)
				}
			}
			if err := use(row, int(lines.InputOffset()-start)); err != nil {
				return err
			}
		}
		return nil
	})
}

func decode(kind string, cell json.RawMessage) (any, error) {
	switch {
	case string(cell) == "null":
		return nil, nil
	case kind == "bool":
		return decodeAs[bool](cell)
	case kind == "int":
		return decodeAs[int64](cell)
	case kind == "float":
		return decodeAs[float64](cell)
	case kind == "bytes":
		return decodeAs[[]byte](cell)
	}
	return decodeAs[string](cell)
}

func decodeAs[T any](cell json.RawMessage) (any, error) {
	var value T
	err := json.Unmarshal(cell, &value)
	return value, err
}

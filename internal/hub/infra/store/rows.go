package store

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/felloe/felloe/internal/core/fault"
)

// Each calls fn with every row. fn must not use the transaction.
//
// T is a single value, or a struct whose field names are the column names in camel case.
func Each[T any](tx *Tx, fn func(T) error, query string, args ...any) (err error) {
	st, bound, err := tx.dialect.prepare(tx.Now, query, args)
	if err != nil {
		return err
	}
	rows, err := tx.conn.query(st.text, bound...)
	if err != nil {
		return st.failed(err)
	}
	defer func() {
		if failure := rows.close(); failure != nil {
			err = errors.Join(err, st.failed(failure))
		}
	}()

	plan, err := st.plan(reflect.TypeFor[T](), rows)
	if err != nil {
		return st.failed(err)
	}
	var row, zero T
	cells := make([]cell, len(plan))
	for i, path := range plan {
		cells[i].field = reflect.ValueOf(&row).Elem()
		if path != nil {
			cells[i].field = cells[i].field.FieldByIndex(path)
		}
	}
	for rows.next() {
		row = zero
		if err := rows.scan(cells); err != nil {
			return st.failed(err)
		}
		if err := fn(row); err != nil {
			return err
		}
	}
	return nil
}

// All returns every row, and never nil.
func All[T any](tx *Tx, query string, args ...any) ([]T, error) {
	all := []T{}
	err := Each(tx, func(row T) error {
		all = append(all, row)
		return nil
	}, query, args...)
	return all, err
}

// One returns the row of a query that has at most one, or the zero value.
func One[T any](tx *Tx, query string, args ...any) (T, error) {
	var one T
	err := Each(tx, func(row T) error {
		one = row
		return nil
	}, query, args...)
	return one, err
}

// Find is One for a row that must exist. what names the row in the error for a missing one.
func Find[T any](tx *Tx, what, query string, args ...any) (T, error) {
	var zero T
	rows, err := All[T](tx, query, args...)
	if err != nil {
		return zero, err
	}
	if len(rows) == 0 {
		return zero, fault.NotFound(what)
	}
	return rows[0], nil
}

var timeType = reflect.TypeFor[time.Time]()

func (st *statement) plan(t reflect.Type, from rows) ([][]int, error) {
	if plan, ok := st.plans.Load(t); ok {
		return plan.([][]int), nil
	}
	names, err := from.columns()
	if err != nil {
		return nil, err
	}
	plan := make([][]int, len(names))
	if t.Kind() == reflect.Struct && t != timeType {
		for i, name := range names {
			if plan[i] = fieldFor(t, strings.ReplaceAll(name, "_", "")); plan[i] == nil {
				return nil, fmt.Errorf("%s has no field for column %s", t, name)
			}
		}
	}
	st.plans.Store(t, plan)
	return plan, nil
}

// fieldFor looks through embedded structs, and through a field tagged `db:"inline"`.
func fieldFor(t reflect.Type, name string) []int {
	matches := func(field string) bool { return unicode.IsUpper(rune(field[0])) && strings.EqualFold(field, name) }
	if f, ok := t.FieldByNameFunc(matches); ok {
		return f.Index
	}
	for f := range t.Fields() {
		if f.Tag.Get("db") == "inline" {
			if path := fieldFor(f.Type, name); path != nil {
				return slices.Concat(f.Index, path)
			}
		}
	}
	return nil
}

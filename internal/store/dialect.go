package store

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/fault"
)

// dialect holds everything in which the two databases' SQL differs.
type dialect struct {
	name       string
	mark       string // what a numbered parameter starts with
	each       string // membership in a JSON array
	types      *strings.Replacer
	statements sync.Map // query → *statement
}

var sqliteDialect = &dialect{
	name: "sqlite",
	mark: "?",
	each: `IN (SELECT value FROM json_each($1))`,
	types: strings.NewReplacer(
		"{key}", "TEXT", "{bytes}", "BLOB", "{serial}", "INTEGER PRIMARY KEY AUTOINCREMENT", "{compact}", "WITHOUT ROWID"),
}

var postgresDialect = &dialect{
	name: "postgres",
	mark: "$",
	each: `= ANY (ARRAY(SELECT jsonb_array_elements_text($1::text::jsonb)))`,
	types: strings.NewReplacer(
		"{key}", `TEXT COLLATE "C"`, "{bytes}", "BYTEA", "{serial}", "BIGSERIAL PRIMARY KEY", "{compact}", ""),
}

// statement is a query in one dialect.
type statement struct {
	text  string
	args  []int    // for each parameter, the caller's argument counted from 1, or 0 for $now
	plans sync.Map // row type → [][]int, the field of each column
}

var (
	eachPattern  = regexp.MustCompile(`IN each\(([$\w.]+)\)`)
	paramPattern = regexp.MustCompile(`\$(\d+|now)`)
)

func (d *dialect) statement(query string) *statement {
	if st, ok := d.statements.Load(query); ok {
		return st.(*statement)
	}
	st := &statement{}
	st.text = paramPattern.ReplaceAllStringFunc(eachPattern.ReplaceAllString(query, d.each), func(param string) string {
		arg, _ := strconv.Atoi(param[1:])
		if !slices.Contains(st.args, arg) {
			st.args = append(st.args, arg)
		}
		return d.mark + strconv.Itoa(slices.Index(st.args, arg)+1)
	})
	d.statements.Store(query, st)
	return st
}

func (st *statement) bind(now time.Time, args []any) ([]any, error) {
	bound := make([]any, len(st.args))
	for i, arg := range st.args {
		var err error
		switch {
		case arg == 0:
			bound[i] = now.UnixMicro()
		case arg > len(args):
			err = st.failed(fmt.Errorf("no argument for $%d", arg))
		default:
			bound[i], err = encode(args[arg-1])
		}
		if err != nil {
			return nil, err
		}
	}
	return bound, nil
}

func (st *statement) failed(err error) error {
	return fmt.Errorf("%.80s: %w", strings.Join(strings.Fields(st.text), " "), err)
}

func encode(arg any) (any, error) {
	switch v := arg.(type) {
	case nil, bool, int64, float64, []byte:
		return v, nil
	case string:
		// PostgreSQL cannot hold such text, so neither database is given it.
		if strings.IndexByte(v, 0) >= 0 || !utf8.ValidString(v) {
			return nil, fault.Invalid("invalid_text", "Text must be valid UTF-8 without NUL characters.")
		}
		return v, nil
	case time.Time:
		if v.IsZero() {
			return nil, nil
		}
		return v.UnixMicro(), nil
	}
	v := reflect.ValueOf(arg)
	switch {
	case v.Kind() == reflect.String:
		return encode(v.String())
	case v.CanInt():
		return v.Int(), nil
	case v.Kind() == reflect.Pointer && v.IsNil():
		return nil, nil
	case v.Kind() == reflect.Pointer:
		return encode(v.Elem().Interface())
	case v.Kind() == reflect.Slice && v.Len() == 0:
		return "[]", nil
	case v.Kind() == reflect.Map && v.Len() == 0:
		return "{}", nil
	}
	if list, ok := arg.([]string); ok {
		if _, err := encode(strings.Join(list, "")); err != nil {
			return nil, err
		}
	}
	text, err := json.Marshal(arg)
	return string(text), err
}

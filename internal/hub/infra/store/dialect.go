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

	"github.com/felloe/felloe/internal/core/fault"
)

// dialect holds everything in which the two databases' SQL differs.
type dialect struct {
	name       string
	mark       string // what a numbered parameter starts with
	each       string // membership in a JSON array
	types      *strings.Replacer
	statements sync.Map // form → *statement
}

var sqliteDialect = &dialect{
	name: "sqlite",
	mark: "?",
	each: `IN (SELECT value FROM json_each($1))`,
	types: strings.NewReplacer(
		"{key}", "TEXT", "{bytes}", "BLOB",
		"{serial}", "INTEGER PRIMARY KEY AUTOINCREMENT", "{compact}", "WITHOUT ROWID"),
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
	text string
	// args holds, for each parameter, the caller's argument counted from 1, or 0 for $now.
	args []int
	// single is the part of form.single that this statement compares directly.
	single uint64
	plans  sync.Map // row type → [][]int, the field of each column
}

// form is a query as its caller wrote it, with all that its statement depends on.
type form struct {
	query, fragments string
	// single has bit n-1 set if argument n is a list with one element. Comparing with that element is far cheaper
	// than building a set.
	single uint64
}

func hasBit(bits uint64, arg int) bool { return arg > 0 && bits>>(arg-1)&1 == 1 }

var (
	eachPattern  = regexp.MustCompile(`IN each\(([$\w.]+)\)`)
	paramPattern = regexp.MustCompile(`\$(\d+|now)`)
)

// prepare returns a query's statement, and its arguments as the database takes them.
func (d *dialect) prepare(now time.Time, query string, args []any) (*statement, []any, error) {
	all, fragments := flatten(args)
	f := form{query: query, fragments: fragmentsKey(fragments)}
	for i, arg := range all {
		if list, ok := arg.([]string); ok && len(list) == 1 {
			f.single |= 1 << i
		}
	}
	known, ok := d.statements.Load(f)
	if !ok {
		whole, err := splice(part{text: query, count: len(args)}, fragments)
		if err != nil {
			return nil, nil, failedIn(query, err)
		}
		known, _ = d.statements.LoadOrStore(f, d.translate(whole, f.single))
	}
	st := known.(*statement)
	bound, err := st.bind(now, all)
	return st, bound, err
}

func (d *dialect) translate(query string, single uint64) *statement {
	st := &statement{}
	text := eachPattern.ReplaceAllStringFunc(query, func(each string) string {
		list := eachPattern.FindStringSubmatch(each)[1]
		if arg, _ := strconv.Atoi(strings.TrimPrefix(list, "$")); hasBit(single, arg) {
			st.single |= 1 << (arg - 1) // any other list is a value, to be stored as JSON
			return "= " + list
		}
		return eachPattern.ReplaceAllString(each, d.each)
	})
	st.text = paramPattern.ReplaceAllStringFunc(text, func(param string) string {
		arg, _ := strconv.Atoi(param[1:])
		if !slices.Contains(st.args, arg) {
			st.args = append(st.args, arg)
		}
		return d.mark + strconv.Itoa(slices.Index(st.args, arg)+1)
	})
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
		case hasBit(st.single, arg):
			bound[i], err = encode(args[arg-1].([]string)[0])
		default:
			bound[i], err = encode(args[arg-1])
		}
		if err != nil {
			return nil, err
		}
	}
	return bound, nil
}

func (st *statement) failed(err error) error { return failedIn(st.text, err) }

func failedIn(query string, err error) error {
	return fmt.Errorf("%.80s: %w", strings.Join(strings.Fields(query), " "), err)
}

// textBytes is the size of the text and bytes among bound arguments.
func textBytes(args []any) (size int) {
	for _, arg := range args {
		switch v := arg.(type) {
		case string:
			size += len(v)
		case []byte:
			size += len(v)
		}
	}
	return size
}

// CheckText refuses what PostgreSQL cannot hold, so that neither database is given it.
// Every argument passes through it.
func CheckText(text string) error {
	if strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text) {
		return fault.Invalid("invalid_text", "Text must be valid UTF-8 without NUL characters.")
	}
	return nil
}

func encode(arg any) (any, error) {
	switch v := arg.(type) {
	case nil, bool, int64, float64, []byte:
		return v, nil
	case string:
		return arg, CheckText(v)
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

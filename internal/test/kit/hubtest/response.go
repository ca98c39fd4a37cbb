package hubtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// Response is an answer, or a part of one.
type Response struct {
	Status int
	Header http.Header
	Body   string
	Value  any // the decoded JSON

	hub     *Hub
	request string
}

func (r Response) String() string { return fmt.Sprintf("%s: %d %.1500s", r.request, r.Status, r.Body) }

// OK ends the test unless the request succeeded.
func (r Response) OK() Response {
	r.hub.T.Helper()
	if r.Status/100 != 2 {
		r.hub.T.Fatalf("want success\n%s", r)
	}
	return r
}

// Is ends the test unless the answer has this status and, if one is given, this error code.
func (r Response) Is(status int, code ...string) Response {
	r.hub.T.Helper()
	if r.Status != status || len(code) > 0 && r.Str("code") != code[0] {
		r.hub.T.Fatalf("want %d %v\n%s", status, code, r)
	}
	return r
}

// Has fails the test unless, for each pair of a path and a value, the two print alike. An absent value is "".
func (r Response) Has(pairs ...any) Response {
	r.hub.T.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got, want := r.Str(fmt.Sprint(pairs[i])), fmt.Sprint(pairs[i+1]); got != want {
			r.hub.T.Errorf("%s is %.300q, want %.300q\n%s", pairs[i], got, want, r)
		}
	}
	return r
}

// Says fails the test unless the answer contains text.
func (r Response) Says(text string) Response {
	r.hub.T.Helper()
	if !strings.Contains(r.Body, text) {
		r.hub.T.Errorf("want %q in the answer\n%s", text, r)
	}
	return r
}

// Hides fails the test if the answer or its headers contain any of texts, in any case.
func (r Response) Hides(texts ...string) Response {
	r.hub.T.Helper()
	whole := strings.ToLower(r.Body + fmt.Sprint(r.Header))
	for _, text := range texts {
		if strings.Contains(whole, strings.ToLower(text)) {
			r.hub.T.Errorf("the answer gives away %q\n%s", text, r)
		}
	}
	return r
}

// At returns the part at a path such as "items.0.user". In a list, "#" is its length, "name=value" picks the first
// item with that field, and any other name gives that field of every item.
func (r Response) At(path string) Response {
	for step := range strings.SplitSeq(path, ".") {
		switch value := r.Value.(type) {
		case M:
			r.Value = value[step]
		case []any:
			r.Value = inList(value, step)
		default:
			r.Value = nil
		}
	}
	return r
}

func inList(list []any, step string) any {
	if step == "#" {
		return len(list)
	}
	if i, err := strconv.Atoi(step); err == nil {
		if i >= len(list) {
			return nil
		}
		return list[i]
	}
	name, want, picking := strings.Cut(step, "=")
	fields := []any{}
	for _, item := range list {
		object, _ := item.(M)
		if picking && fmt.Sprint(object[name]) == want {
			return item
		}
		fields = append(fields, object[name])
	}
	if picking {
		return nil
	}
	return fields
}

// Str prints the part at a path; a list prints as "[a b]".
func (r Response) Str(path string) string {
	switch value := r.At(path).Value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	default:
		return fmt.Sprint(value)
	}
}

// ID returns the id in an answer that must be a success.
func (r Response) ID() string {
	r.hub.T.Helper()
	return r.OK().Str("id")
}

// Each returns the items of the list at a path.
func (r Response) Each(path string) []Response {
	var items []Response
	for _, r.Value = range r.list(path) {
		items = append(items, r)
	}
	return items
}

func (r Response) list(path string) []any {
	list, _ := r.At(path).Value.([]any)
	return list
}

// Into decodes an answer that must be a success.
func (r Response) Into(target any) {
	r.hub.T.Helper()
	if err := json.Unmarshal([]byte(r.OK().Body), target); err != nil {
		r.hub.T.Fatalf("%v\n%s", err, r)
	}
}

package hubtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
)

// M is a JSON object.
type M = map[string]any

// Client calls the API with one credential. Paths are under /api/v1 unless they are whole URLs.
type Client struct {
	// The user's, where there is one.
	ID, Username, Email, PersonalID string
	Token, RefreshToken             string

	hub    *Hub
	header http.Header
}

// With returns a copy that also sends a header.
func (c *Client) With(name, value string) *Client {
	clone := *c
	clone.header = http.Header{}
	maps.Copy(clone.header, c.header)
	clone.header.Set(name, value)
	return &clone
}

// Get sends a GET.
func (c *Client) Get(path string) Response { return c.Do(http.MethodGet, path, nil) }

// Post sends a POST.
func (c *Client) Post(path string, body any) Response { return c.Do(http.MethodPost, path, body) }

// Put sends a PUT.
func (c *Client) Put(path string, body any) Response { return c.Do(http.MethodPut, path, body) }

// Patch sends a PATCH.
func (c *Client) Patch(path string, body any) Response { return c.Do(http.MethodPatch, path, body) }

// Delete sends a DELETE.
func (c *Client) Delete(path string) Response { return c.Do(http.MethodDelete, path, nil) }

// Do sends a reader or a []byte as it is, and any other body as JSON. It may be called from any goroutine.
func (c *Client) Do(method, path string, body any) Response {
	r := Response{hub: c.hub, request: fmt.Sprintf("%s %.200s as %q", method, path, c.Username)}
	if err := c.do(method, path, body, &r); err != nil {
		c.hub.T.Errorf("%s: %v", r.request, err)
	}
	return r
}

func (c *Client) do(method, path string, body any, r *Response) error {
	var content io.Reader
	contentType := "application/octet-stream"
	switch body := body.(type) {
	case nil:
	case io.Reader:
		content = body
	case []byte:
		content = bytes.NewReader(body)
	default:
		encoded, err := json.Marshal(body)
		if err != nil {
			return err
		}
		content, contentType = bytes.NewReader(encoded), "application/json"
	}
	if !strings.HasPrefix(path, "http") {
		path = c.hub.URL + "/api/v1" + path
	}
	req, err := http.NewRequestWithContext(c.hub.T.Context(), method, path, content)
	if err != nil {
		return err
	}
	if content != nil {
		req.Header.Set("Content-Type", contentType)
	}
	if c.Token != "" {
		req.Header.Set("Authorization", "Bearer "+c.Token)
	}
	maps.Copy(req.Header, c.header)
	req.Host = c.header.Get("Host")
	resp, err := c.hub.client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	r.Status, r.Header, r.Body = resp.StatusCode, resp.Header, string(answer)
	_ = json.Unmarshal(answer, &r.Value) // not every answer is JSON
	return err
}

// All follows a list to its last page, and returns its items as one answer.
func (c *Client) All(path string) Response {
	c.hub.T.Helper()
	joiner := "?"
	if strings.Contains(path, "?") {
		joiner = "&"
	}
	page := c.Get(path).Is(http.StatusOK)
	items := page.list("items")
	for page.Str("next_cursor") != "" {
		page = c.Get(path + joiner + "cursor=" + page.Str("next_cursor")).Is(http.StatusOK)
		items = append(items, page.list("items")...)
	}
	page.Value = M{"items": items}
	return page
}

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
	if i, err := strconv.Atoi(step); err == nil && i < len(list) {
		return list[i]
	} else if err == nil {
		return nil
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

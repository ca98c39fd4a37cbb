package hubtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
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

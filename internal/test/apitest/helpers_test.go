package apitest

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

type (
	M      = hubtest.M
	Hub    = hubtest.Hub
	Client = hubtest.Client
)

const (
	password = hubtest.Password
	day      = 24 * time.Hour
	absentID = "01900000-0000-7000-8000-000000000000"
)

var each = hubtest.Each

func under(parentID string) M { return M{"parent_id": parentID} }

func in(workspaceID string) M { return M{"workspace_id": workspaceID} }

func equal(t testing.TB, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// titles returns the sorted titles in a list.
func titles(c *Client, path string) string {
	var all []string
	for _, item := range c.All(path).Each("items") {
		all = append(all, item.Str("title"))
	}
	slices.Sort(all)
	return fmt.Sprint(all)
}

// role is the caller's on a note, or "" if it looks absent.
func role(c *Client, noteID string) string {
	r := c.Get("/notes/" + noteID)
	if r.Status == 404 {
		return ""
	}
	return r.OK().Str("role")
}

// dial opens a socket under /api/v1.
func dial(h *Hub, c *Client, path string) (*websocket.Conn, error) {
	options := &websocket.DialOptions{HTTPHeader: http.Header{"Authorization": {"Bearer " + c.Token}}}
	conn, _, err := websocket.Dial(h.T.Context(), h.URL+"/api/v1"+path, options)
	return conn, err
}

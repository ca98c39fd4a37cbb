package apitest

import (
	"context"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/test/kit/service"
)

type socket struct {
	t    testing.TB
	conn *websocket.Conn
}

// watch opens a spoke's socket and takes its greeting.
func watch(h *Hub, c *Client) socket {
	h.T.Helper()
	conn, err := dial(h, c, "/sync/watch")
	if err != nil {
		h.T.Fatal(err)
	}
	h.T.Cleanup(func() { conn.CloseNow() })
	s := socket{h.T, conn}
	s.wantChange()
	return s
}

func (s socket) read() error {
	ctx, cancel := context.WithTimeout(s.t.Context(), service.Patience)
	defer cancel()
	_, _, err := s.conn.Read(ctx)
	return err
}

func (s socket) wantChange() {
	s.t.Helper()
	if err := s.read(); err != nil {
		s.t.Fatal(err)
	}
}

func (s socket) wantSignedOut() {
	s.t.Helper()
	err := s.read()
	for err == nil {
		err = s.read()
	}
	equal(s.t, err.Error(), int(websocket.CloseStatus(err)), protocol.CloseSignedOut)
}

func TestASocketHearsWhenAccessEnds(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		spoke, id := bob.Session("spoke"), ann.Note("Plan", "", nil)
		grant := ann.Share(id, bob, "viewer")
		open := watch(h, spoke)
		ann.Delete("/notes/" + id + "/grants/" + grant).OK()
		open.wantChange()

		ann.Post("/notes/"+id+"/grants", M{"user_id": bob.ID, "role": "viewer", "expires_at": h.Now().Add(time.Hour)}).
			Is(201)
		open = watch(h, spoke)
		h.Advance(time.Hour)
		open.wantChange()
		spoke.Get("/sync/status").Has("note_count", 0)
	})
}

func TestSyncTakesTheAuthorFromTheToken(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		hidden := ann.Note("Hidden", "old", nil)
		viewed := ann.Note("Viewed", "old", nil)
		edited := ann.Note("Edited", "old", nil)
		ann.Share(viewed, bob, "viewer")
		ann.Share(edited, bob, "editor")
		push := protocol.PushRequest{Protocol: protocol.Version}
		for _, id := range []string{hidden, absentID, viewed, edited} {
			push.Changes = append(push.Changes, protocol.Change{
				OpID:  id,
				Op:    protocol.OpEdit,
				ID:    id,
				Body:  "new",
				Bases: []protocol.Base{{Hash: protocol.Hash("old")}},
			})
		}
		spoke := bob.Session("spoke")
		for range 2 {
			r := spoke.Post("/sync/push", push).
				Has("results.outcome", "[refused refused refused applied]").Hides("Hidden")
			r.Has("results.0.code", r.Str("results.1.code"), "results.0.message", r.Str("results.1.message"))
		}
		ann.Get("/notes?include=body").
			Has("items.body", "[new old old]", "items.0.updated_by", bob.ID, "items.0.version", 2)
	})
}

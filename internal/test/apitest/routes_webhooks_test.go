package apitest

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"github.com/felloe/felloe/internal/hub"
)

// unreachable makes every name look public, and connects to nothing.
func unreachable(h *Hub) {
	for _, core := range []*hub.Hub{h.Core, h.Twin} {
		if core == nil || core.Webhooks.Guard.Dial != nil {
			continue
		}
		guard := &core.Webhooks.Guard
		guard.Resolve = func(context.Context, string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr("203.0.113.1")}, nil
		}
		guard.Dial = func(context.Context, string, string) (net.Conn, error) {
			return nil, errors.New("no network in this test")
		}
	}
}

func init() {
	const all, one = "/workspaces/{id}/webhooks", "/workspaces/{id}/webhooks/{webhook_id}"
	may := inWorkspace("admin").keys("workspace:manage")
	draft := M{"url": "https://receiver.example/" + marker, "events": []string{"note.purged"}}
	with := func(body any) func(*world, *Client) request {
		return func(w *world, _ *Client) request {
			unreachable(w.Hub)
			hooks := "/workspaces/" + w.workspace + "/webhooks"
			id := w.owner.Get(hooks).Str("items.0.id")
			if id == "" {
				id = w.owner.Post(hooks, draft).ID()
			}
			return request{params: []string{w.workspace, id}, body: body}
		}
	}
	route("GET "+all, may, with(nil))
	route("POST "+all, may, with(draft))
	route("PATCH "+one, may, with(M{"description": "Chat"}))
	for _, name := range []string{
		"GET " + one, "DELETE " + one, "POST " + one + "/rotate", "POST " + one + "/test", "GET " + one + "/deliveries",
	} {
		route(name, may, with(nil))
	}
}

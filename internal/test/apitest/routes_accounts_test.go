package apitest

import (
	"net/url"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func address() string { return unique("someone") + "@example.com" }

func form(h *Hub, path string, values url.Values) hubtest.Response {
	return h.Anon.With("Content-Type", "application/x-www-form-urlencoded").Post(path, []byte(values.Encode()))
}

func init() {
	route("GET /hub", anybody, nil)
	route("POST /auth/register", anybody,
		always(request{body: M{"username": "uninvited", "password": password}, status: 403}))
	route("POST /auth/login", anybody, sends(M{"username": "admin", "password": password}))
	refreshToken := func(w *world, _ *Client) request {
		return request{body: M{"refresh_token": w.spare.Session("api").RefreshToken}}
	}
	route("POST /auth/refresh", anybody, refreshToken)
	route("POST /auth/revoke", anybody, refreshToken)
	route("POST /auth/logout", signedIn.and("spoke"), always(request{spoils: true}))
	route("POST /auth/forgot-password", anybody, func(*world, *Client) request {
		return request{body: M{"email": address()}}
	})
	route("POST /auth/reset-password", anybody,
		always(request{body: M{"token": "unknown", "password": password}, status: 410}))
	route("POST /auth/check-link", anybody, always(request{body: M{"token": "unknown"}, status: 410}))
	route("POST /auth/device", anybody, nil)
	route("POST /auth/device/token", anybody, always(request{status: 400}))
	userCode := func(w *world, _ *Client) request {
		w.Advance(15 * time.Second) // keeps within the limit on codes
		return request{params: []string{form(w.Hub, "/auth/device", nil).OK().Str("user_code")}}
	}
	route("GET /me/devices/{user_code}", signedIn, userCode)
	route("POST /me/devices/{user_code}/approve", signedIn, userCode)
	route("POST /me/devices/{user_code}/deny", signedIn, userCode)

	route("GET /me", signedIn.and(machines...), nil)
	route("PATCH /me", signedIn, sends(M{"name": "Somebody"}))
	route("DELETE /me", signedIn, func(w *world, caller *Client) request {
		if caller == w.owner {
			return request{status: 409}
		}
		return request{spoils: true}
	})
	route("POST /me/password", signedIn, func(w *world, caller *Client) request {
		return request{body: M{"current_password": password, "new_password": password}, spoils: caller == w.owner}
	})
	route("GET /me/sessions", signedIn, nil)
	route("DELETE /me/sessions", signedIn, func(w *world, caller *Client) request {
		return request{query: "keep_current=true", spoils: caller == w.owner}
	})
	route("DELETE /me/sessions/{id}", ownersOwn, func(w *world, _ *Client) request {
		return request{params: []string{w.owner.Session("api").Get("/me/sessions").Str("items.current=true.id")}}
	})

	someone := func(w *world) []string { return []string{w.Admin.Post("/users", M{"email": address()}).ID()} }
	route("GET /users", ordinary, nil)
	route("GET /users/{id}", ordinary, nil)
	route("POST /users", hubAdmin, func(*world, *Client) request { return request{body: M{"email": address()}} })
	route("PATCH /users/{id}", hubAdmin, sends(M{"name": "Somebody"}))
	route("DELETE /users/{id}", hubAdmin, func(w *world, _ *Client) request { return request{params: someone(w)} })
	route("POST /users/{id}/restore", hubAdmin, func(w *world, _ *Client) request {
		id := someone(w)
		w.Admin.Delete("/users/" + id[0]).OK()
		return request{params: id}
	})
	route("POST /users/{id}/reset-link", hubAdmin, nil)
	route("GET /admin/settings", hubAdmin, nil)
	route("PATCH /admin/settings", hubAdmin, sends(M{"workspace_creation": "everyone"}))
	route("GET /admin/audit", hubAdmin, always(request{query: "limit=1000"}))
	route("GET /admin/audit/export", hubAdmin, nil)

	hubInvite := func(w *world, _ *Client) request {
		return request{params: []string{w.Admin.Post("/admin/invites", M{"email": address()}).ID()}}
	}
	route("GET /admin/invites", hubAdmin, nil)
	route("POST /admin/invites", hubAdmin, nil)
	route("DELETE /admin/invites/{invite_id}", hubAdmin, hubInvite)
	route("POST /admin/invites/{invite_id}/resend", hubAdmin, hubInvite)

	newKey := func(w *world, _ *Client) request {
		return request{params: []string{w.owner.Key("notes:read", in(w.workspace)).ID}}
	}
	route("GET /api-keys", inWorkspace("admin"), func(w *world, _ *Client) request {
		return request{query: "workspace_id=" + w.workspace}
	})
	route("POST /api-keys", inWorkspace("admin"), func(w *world, _ *Client) request {
		return request{body: M{"name": "Key", "scopes": []string{"notes:read"}, "workspace_id": w.workspace}}
	})
	route("GET /api-keys/{id}", inWorkspace("admin"), nil)
	route("PATCH /api-keys/{id}", inWorkspace("admin"), sends(M{"description": "Changed"}))
	route("POST /api-keys/{id}/revoke", inWorkspace("admin"), newKey)
	route("POST /api-keys/{id}/rotate", inWorkspace("admin"), newKey)
}

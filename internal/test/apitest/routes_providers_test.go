package apitest

func init() {
	// Google needs no discovery when it is saved, and one that is switched off is never asked.
	provider := func(w *world) []string {
		w.Admin.Post("/me/confirm", M{"password": password}).OK()
		return []string{w.Admin.Post("/admin/providers", M{"kind": "google"}).ID()}
	}
	onProvider := func(body any, status int) func(*world, *Client) request {
		return recently(func(w *world, _ *Client) request {
			return request{params: provider(w), body: body, status: status}
		})
	}
	route("GET /admin/providers", hubAdmin, nil)
	route("POST /admin/providers", hubAdmin, recently(sends(M{"kind": "google"})))
	route("GET /admin/providers/{id}", hubAdmin, onProvider(nil, 0))
	route("PATCH /admin/providers/{id}", hubAdmin, onProvider(M{"name": "Work"}, 0))
	route("DELETE /admin/providers/{id}", hubAdmin, onProvider(nil, 0))

	route("POST /admin/providers/{id}/test", hubAdmin, onProvider(nil, 404))
	route("POST /auth/sso/{id}/password", anybody, onProvider(M{"username": "ann", "password": password}, 403))
	route("POST /auth/sso/{id}/start", anybody, onProvider(nil, 403))
	route("GET /auth/sso/{id}/start", anybody, onProvider(nil, 403))
	route("POST /auth/sso/{id}/acs", anybody, onProvider(nil, 403))
	route("GET /auth/sso/{id}/callback", anybody, onProvider(nil, 410))
	route("GET /auth/sso/{id}/metadata", anybody, onProvider(nil, 404))
	route("GET /me/providers", signedIn, nil)
	route("DELETE /me/providers/{id}", signedIn, onProvider(nil, 404))
	route("GET /users/{id}/providers", hubAdmin, nil)
	route("DELETE /users/{id}/providers/{provider_id}", hubAdmin, onProvider(nil, 404))

	token := func(w *world) (id, token string) {
		w.Admin.Post("/me/confirm", M{"password": password}).OK()
		made := w.Admin.Post("/admin/scim-tokens", M{"name": "Okta"})
		return made.ID(), made.Str("token")
	}
	route("GET /admin/scim-tokens", hubAdmin, nil)
	route("POST /admin/scim-tokens", hubAdmin, recently(sends(M{"name": "Okta"})))
	route("DELETE /admin/scim-tokens/{id}", hubAdmin, func(w *world, _ *Client) request {
		id, _ := token(w)
		return request{params: []string{id}}
	})

	tie := func(w *world) M {
		_, bearer := token(w)
		return M{
			"group_id": w.Bearer(bearer).Post(w.URL+"/scim/v2/Groups", M{"displayName": unique("Staff")}).ID(),
			"role":     "viewer",
		}
	}
	route("GET /workspaces/{id}/group-ties", inWorkspace("admin").keys("workspace:read"), nil)
	managers := inWorkspace("admin").keys("workspace:manage")
	route("POST /workspaces/{id}/group-ties", managers, func(w *world, _ *Client) request {
		return request{body: tie(w)}
	})
	route("DELETE /workspaces/{id}/group-ties/{group_id}", managers, func(w *world, _ *Client) request {
		tied := w.owner.Post("/workspaces/"+w.workspace+"/group-ties", tie(w)).OK()
		return request{params: []string{tied.Str("group_id")}}
	})
}

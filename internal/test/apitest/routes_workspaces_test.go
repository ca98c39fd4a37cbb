package apitest

func init() {
	const read, manage = "workspace:read", "workspace:manage"
	route("GET /workspaces", signedIn.keys(read), nil)
	route("POST /workspaces", ordinary, sends(M{"name": "Another"}))
	route("GET /workspaces/{id}", inWorkspace("viewer").keys(read), nil)
	route("PATCH /workspaces/{id}", inWorkspace("admin").keys(manage), sends(M{"description": "Changed"}))
	route("DELETE /workspaces/{id}", inWorkspace("owner"), always(request{spoils: true}))
	route("POST /workspaces/{id}/restore", ownersOwn, func(w *world, _ *Client) request {
		id := w.owner.Workspace("Deleted")
		w.owner.Admit(id, w.callers["admin"], "admin")
		w.owner.Delete("/workspaces/" + id).OK()
		return request{params: []string{id}}
	})
	route("POST /workspaces/{id}/leave", inWorkspace("viewer"), func(w *world, caller *Client) request {
		if caller == w.owner {
			return request{status: 409}
		}
		return request{spoils: true}
	})
	route("POST /workspaces/{id}/transfer", inWorkspace("owner"), func(w *world, _ *Client) request {
		return request{body: M{"user_id": w.callers["admin"].ID}, spoils: true}
	})
	member := func(w *world, _ *Client) request {
		return request{
			params: []string{w.owner.Admit(w.workspace, w.User(unique("member")), "viewer").ID},
			body:   M{"role": "editor"},
		}
	}
	route("GET /workspaces/{id}/members", inWorkspace("viewer").keys(read), nil)
	route("PATCH /workspaces/{id}/members/{user_id}", inWorkspace("admin").keys(manage), member)
	route("DELETE /workspaces/{id}/members/{user_id}", inWorkspace("admin").keys(manage), member)
	route("GET /workspaces/{id}/audit", inWorkspace("admin").keys(read), nil)
	route("GET /workspaces/{id}/audit/export", inWorkspace("admin").keys(read), nil)

	route("GET /workspaces/{id}/smtp", inWorkspace("owner"), nil)
	route("PUT /workspaces/{id}/smtp", inWorkspace("owner"),
		sends(M{"enabled": false, "host": "127.0.0.1", "port": 1, "from_email": "team@example.com"}))
	route("DELETE /workspaces/{id}/smtp", inWorkspace("owner"), nil)
	route("GET /workspaces/{id}/smtp/status", inWorkspace("admin").keys(read), nil)
	route("POST /workspaces/{id}/smtp/test", inWorkspace("owner"), nil)

	invite := func(w *world, _ *Client) request {
		invite := w.owner.Post("/workspaces/"+w.workspace+"/invites", M{"email": address()})
		return request{params: []string{invite.ID()}}
	}
	route("GET /workspaces/{id}/invites", inWorkspace("viewer").keys(read), nil)
	route("POST /workspaces/{id}/invites", inWorkspace("admin").keys(manage), nil)
	route("DELETE /workspaces/{id}/invites/{invite_id}", inWorkspace("admin").keys(manage), invite)
	route("POST /workspaces/{id}/invites/{invite_id}/resend", inWorkspace("admin").keys(manage), invite)
	link := func(w *world, _ *Client) request {
		invite := w.spare.Post("/workspaces/"+w.spare.Workspace("Elsewhere")+"/invites", nil)
		return request{params: []string{invite.OK().Str("token")}}
	}
	route("GET /invites/{token}", anybody, link)
	route("POST /invites/{token}/accept", ordinary, link)

	manager := audience{allowed: []string{"owner"}, hidden: []string{"guest"}}
	route("GET /groups", ordinary, nil)
	route("GET /me/groups", signedIn, nil)
	route("POST /groups", ordinary, func(*world, *Client) request { return request{body: M{"name": unique("Group")}} })
	route("GET /groups/{id}", ordinary.hiding("guest"), nil)
	route("PATCH /groups/{id}", manager, sends(M{"description": "Changed"}))
	route("DELETE /groups/{id}", manager.and("hub admin"), func(w *world, _ *Client) request {
		return request{params: []string{w.owner.Post("/groups", M{"name": unique("Group")}).ID()}}
	})
	route("GET /groups/{id}/members", ordinary.hiding("guest"), nil)
	route("POST /groups/{id}/members", manager, func(w *world, _ *Client) request {
		return request{body: M{"user_id": w.spare.ID}}
	})
	route("DELETE /groups/{id}/members/{user_id}", manager.and("hub admin"), func(w *world, _ *Client) request {
		w.owner.Post("/groups/"+w.ids["groups"]+"/members", M{"user_id": w.spare.ID}).OK()
		return request{params: []string{w.spare.ID}}
	})
}

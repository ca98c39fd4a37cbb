package apitest

func init() {
	const read, manage = "workspace:read", "workspace:manage"
	aRole := func(w *world, _ *Client) request {
		return request{params: []string{customRole(w.owner, w.workspace, "viewer")}, body: M{"base": "editor"}}
	}
	route("GET /workspaces/{id}/roles", inWorkspace("viewer").keys(read), nil)
	route("POST /workspaces/{id}/roles", inWorkspace("admin").keys(manage), func(*world, *Client) request {
		return request{body: M{"name": unique("Role"), "base": "editor", "powers": []string{"organize"}}}
	})
	route("PATCH /workspaces/{id}/roles/{role_id}", inWorkspace("admin").keys(manage), aRole)
	route("DELETE /workspaces/{id}/roles/{role_id}", inWorkspace("admin").keys(manage), aRole)

	admins := inWorkspace("admin")
	ofTheSpare := func(w *world, _ *Client) request { return request{query: "user_id=" + w.spare.ID} }
	route("GET /workspaces/{id}/access", admins.keys(read), ofTheSpare)
	route("GET /workspaces/{id}/access/export", admins.keys(read), ofTheSpare)
	route("GET /workspaces/{id}/access/subjects", admins.keys(read), nil)
	route("GET /workspaces/{id}/outside", admins.keys(read), nil)
	route("GET /workspaces/{id}/outside/export", admins.keys(read), nil)
	route("GET /workspaces/{id}/people/{user_id}/holdings", admins, func(w *world, _ *Client) request {
		return request{params: []string{w.spare.ID}}
	})
	route("POST /workspaces/{id}/people/{user_id}/offboard", admins, func(w *world, _ *Client) request {
		leaver := w.owner.Admit(w.workspace, w.User(unique("member")), "viewer")
		holdings := w.owner.Get("/workspaces/" + w.workspace + "/people/" + leaver.ID + "/holdings").OK()
		return request{params: []string{leaver.ID}, body: M{"version": holdings.Str("version")}}
	})
}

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
}

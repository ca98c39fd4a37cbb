package apitest

func init() {
	route("POST /import", inWorkspace("editor").keys("notes:write"), func(w *world, _ *Client) request {
		return request{query: "name=Imported.md&workspace_id=" + w.workspace, body: []byte(unique("text"))}
	})
	route("GET /export", inWorkspace("editor").keys("notes:read"), func(w *world, _ *Client) request {
		return request{query: "workspace_id=" + w.workspace}
	})
}

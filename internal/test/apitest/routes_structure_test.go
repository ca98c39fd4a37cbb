package apitest

func init() {
	const write = "notes:write"
	plant(func(w *world) {
		w.owner.Put("/notes/"+w.secret+"/favorite", nil).OK()
		w.owner.Patch("/workspaces/"+w.workspace, M{"home_id": w.secret}).OK()
		w.owner.Patch("/notes/"+w.note, M{"default_template_id": w.secret}).OK()
		templates := w.owner.Note("Templates", "", M{"workspace_id": w.workspace, "kind": "folder", "restricted": true})
		w.owner.Note(marker, marker, under(templates))
	})
	// These two hand out texts, which a key that only writes may not have.
	route("POST /notes/{id}/duplicate", onNote("editor").and("workspace key"), func(w *world, _ *Client) request {
		return request{params: []string{w.child()}}
	})
	route("POST /notes/today", inWorkspace("editor").and("workspace key"), func(w *world, _ *Client) request {
		for _, folder := range w.owner.Get("/notes?title=Daily+notes&workspace_id=" + w.workspace).Each("items") {
			w.owner.Delete("/notes/" + folder.ID()).OK()
		}
		return request{body: in(w.workspace)}
	})
	route("PUT /notes/{id}/favorite", onNote("viewer").keys(write), nil)
	route("DELETE /notes/{id}/favorite", onNote("viewer").keys(write), nil)
	route("POST /notes/upload", onNote("editor").keys(write), func(w *world, _ *Client) request {
		return request{query: "title=c.txt&parent_id=" + w.note, body: []byte("bytes")}
	})
}

package apitest

func init() {
	plant(func(w *world) {
		for _, caller := range []string{"editor", "guest", "hub admin"} {
			askFor(w.callers[caller], w.secret, "Please")
		}
	})
	asked := func(w *world, _ *Client) request {
		noteID := w.child()
		askFor(w.User(unique("asker")), noteID, "")
		return request{params: []string{requestIn(w.Hub, w.owner, noteID)}}
	}
	admins := onNote("admin").hiding(people...)
	route("POST /access-requests", signedIn, func(w *world, _ *Client) request {
		return request{body: M{"note_id": w.secret}}
	})
	route("GET /access-requests/{id}", admins, asked)
	route("POST /access-requests/{id}/grant", admins, asked)
	route("POST /access-requests/{id}/dismiss", admins, asked)
}

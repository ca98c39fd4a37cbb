package apitest

func init() {
	// The owner has published the note that is full of the marker.
	route("GET /users/{id}/holdings", hubAdmin, func(w *world, _ *Client) request {
		w.owner.Post("/notes/"+w.secret+"/public-links", M{}).OK()
		return request{params: []string{w.owner.ID}}
	})
	route("POST /users/{id}/offboard", hubAdmin, func(w *world, _ *Client) request {
		id := w.Admin.Post("/users", M{"username": unique("leaver")}).ID()
		version := w.Admin.Get("/users/" + id + "/holdings").Str("version")
		return request{params: []string{id}, body: M{"version": version}}
	})
	route("GET /users/{id}/former-places", hubAdmin, nil)
	route("POST /users/{id}/rejoin", hubAdmin, sends(M{"ids": []string{}}))
	route("GET /admin/orphans", hubAdmin, nil)
	route("POST /admin/orphans/{id}/hand-over", hubAdmin, func(w *world, _ *Client) request {
		manager := w.User(unique("manager"))
		id := groupOf(manager, unique("Group"), w.spare)
		w.Admin.Patch("/users/"+manager.ID, M{"status": "disabled"}).OK()
		return request{params: []string{id}, body: M{"user_id": w.spare.ID}}
	})
}

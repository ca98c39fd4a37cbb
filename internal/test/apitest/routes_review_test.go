package apitest

// suggest makes a note of the owner's under w.note, with a suggestion by author.
func (w *world) suggest(author *Client) string {
	return author.Post("/notes/"+w.child()+"/suggestions", M{"body": "Better", "base_version": 1}).ID()
}

// author is the caller if they may comment and suggest, and otherwise the owner.
func (w *world) author(caller *Client) *Client {
	for _, name := range onNote("suggester").and("workspace key").allowed {
		if w.callers[name] == caller {
			return caller
		}
	}
	return w.owner
}

func init() {
	const read, write = "notes:read", "notes:write"
	readers, commenters := onNote("viewer").keys(read), onNote("commenter").keys(write)
	plant(func(w *world) {
		w.ids["threads"] = w.owner.Post("/notes/"+w.note+"/threads", M{"body": "Hello", "visibility": "external"}).ID()
		everybody := marker
		for _, name := range people {
			everybody += " @" + w.callers[name].Username
		}
		w.owner.Post("/notes/"+w.secret+"/threads", M{
			"body":       everybody,
			"quote":      marker,
			"visibility": "external",
		}).OK()
		w.owner.Post("/notes/"+w.secret+"/suggestions", M{"body": marker, "base_version": 1, "message": marker}).OK()
	})

	route("GET /notes/{id}/live", onNote("viewer"), always(request{status: 400})) // only a WebSocket gets further
	route("GET /notes/{id}/people", onNote("commenter"), nil)
	route("GET /notes/{id}/threads", readers, nil)
	route("POST /notes/{id}/threads", commenters, sends(M{"body": "Hello"}))
	route("GET /threads/{id}", readers, nil)
	route("POST /threads/{id}/resolve", onNote("commenter").and("workspace key"), nil)
	route("POST /threads/{id}/reopen", onNote("commenter").and("workspace key"), nil)
	route("POST /threads/{id}/comments", commenters, sends(M{"body": "Reply"}))
	ownComment := func(w *world, caller *Client) request {
		if caller != w.callers["commenter"] {
			caller = w.author(caller)
		}
		return request{
			params: []string{caller.Post("/threads/"+w.ids["threads"]+"/comments", M{"body": "Mine"}).ID()},
			body:   M{"body": "Changed"},
		}
	}
	route("PATCH /threads/{id}/comments/{comment_id}", commenters, ownComment)
	route("DELETE /threads/{id}/comments/{comment_id}", commenters, ownComment)

	proposal := M{"body": "Other", "base_version": 1}
	others := func(w *world, _ *Client) request { return request{params: []string{w.suggest(w.callers["suggester"])}} }
	own := func(body any) func(*world, *Client) request {
		return func(w *world, caller *Client) request {
			return request{params: []string{w.suggest(w.author(caller))}, body: body}
		}
	}
	route("GET /notes/{id}/suggestions", readers, nil)
	route("POST /notes/{id}/suggestions", onNote("suggester").keys(write), sends(proposal))
	route("GET /suggestions/{id}", readers.but("guest").hiding("guest"), others)
	route("PATCH /suggestions/{id}", onNote("suggester").keys(write), own(proposal))
	route("POST /suggestions/{id}/withdraw", onNote("suggester").keys(write), own(nil))
	route("POST /suggestions/{id}/accept", onNote("editor").keys(write).but("guest").hiding("guest"), others)
	route("POST /suggestions/{id}/reject", onNote("editor").keys(write).but("guest").hiding("guest"), others)

	route("GET /notifications", signedIn, nil)
	route("POST /notifications/read", signedIn, nil)
	route("GET /me/notification-mail", signedIn, nil)
	route("PATCH /me/notification-mail", signedIn, sends(M{"shares": true}))
}

package apitest

import "github.com/felloe/felloe/internal/core/protocol"

func init() {
	const read, write, manage = "notes:read", "notes:write", "workspace:manage"
	readers, editors, admins := onNote("viewer").keys(read), onNote("editor").keys(write), onNote("admin").keys(write)
	trashed := func(w *world, _ *Client) request {
		id := w.child()
		w.owner.Delete("/notes/" + id).OK()
		return request{params: []string{id}}
	}
	plant(func(w *world) {
		w.owner.Note(marker, marker, nil)
		w.owner.Delete("/notes/" + w.owner.Note(marker, marker, under(w.secret))).OK()
		w.owner.Put("/notes/"+w.note+"/categories/"+w.owner.Post("/categories", M{"name": marker}).ID(), nil).OK()
		w.owner.Post("/notes/"+w.secret+"/public-links", nil).OK()
		w.owner.Post("/notes/"+w.secret+"/invites", M{
			"email": unique("confidant") + "@example.com",
			"role":  "viewer",
		}).OK()
	})
	route("GET /notes", signedIn.keys(read), always(request{query: "include=body"}))
	route("POST /notes", editors, func(w *world, _ *Client) request {
		return request{body: M{"title": "New", "parent_id": w.note}}
	})
	route("GET /notes/ids", signedIn.keys(read), nil)
	route("GET /notes/{id}", readers, nil)
	route("GET /notes/{id}/role", readers, nil)
	route("PATCH /notes/{id}", editors, func(w *world, _ *Client) request {
		return request{params: []string{w.child()}, body: M{"title": "Changed", "body": "changed"}}
	})
	route("POST /notes/{id}/merge", editors, func(w *world, _ *Client) request {
		return request{
			params: []string{w.child()},
			body:   M{"client_id": "away", "version": 1, "base_body": "", "body": "changed"},
		}
	})
	route("POST /notes/{id}/move", admins, func(w *world, _ *Client) request {
		return request{params: []string{w.child()}, body: under(w.child())}
	})
	route("DELETE /notes/{id}", admins, func(w *world, _ *Client) request {
		return request{params: []string{w.child()}}
	})
	route("POST /notes/{id}/restore", admins, trashed)
	route("POST /notes/{id}/purge", onNote("admin"), trashed)
	route("GET /notes/{id}/content", readers, nil)
	route("PUT /notes/{id}/content", editors, func(w *world, _ *Client) request {
		return request{params: []string{w.owner.File("b.txt", "", under(w.note))}, body: []byte("new")}
	})
	route("GET /notes/{id}/revisions", readers, always(request{query: "include=body"}))
	route("GET /notes/{id}/revisions/{version}", readers, always(request{params: []string{"1"}}))
	route("POST /notes/{id}/revisions/{version}/restore", editors, always(request{params: []string{"1"}}))

	route("GET /search", signedIn.keys(read), always(request{query: "q=plan"}))
	route("GET /tags", signedIn.keys(read), nil)
	route("GET /notes/{id}/html", readers, nil)
	route("GET /notes/{id}/links", readers, nil)
	route("GET /notes/{id}/resolve", readers, always(request{query: "target=Other+name"}))
	route("GET /notes/{id}/link-targets", readers, func(w *world, _ *Client) request {
		return request{query: "to=" + w.note + "," + w.secret}
	})
	route("GET /notes/{id}/backlinks", readers, nil)
	route("POST /notes/{id}/relink", onNote("viewer").keys(write), nil) // it edits only the notes that the caller may

	// A workspace key's service account has categories of its own, and so none of the owner's.
	own := ownersOwn.hiding("workspace key")
	category := func(w *world, _ *Client) request {
		return request{params: []string{w.owner.Post("/categories", M{"name": unique("Category")}).ID()}}
	}
	route("GET /categories", signedIn.keys(read), nil)
	route("POST /categories", signedIn.keys(write), func(*world, *Client) request {
		return request{body: M{"name": unique("Category")}}
	})
	route("GET /categories/{id}", own.and(read), nil)
	route("PATCH /categories/{id}", own.and(write), sends(M{"description": "Changed"}))
	route("DELETE /categories/{id}", own.and(write), category)
	route("GET /notes/{id}/categories", readers, nil)
	route("PUT /notes/{id}/categories/{category_id}", own.and(write), category)
	route("DELETE /notes/{id}/categories/{category_id}", own.and(write), category)

	sharers := onNote("admin").keys(manage)
	route("GET /notes/{id}/access", sharers, nil)
	route("GET /notes/{id}/hidden-embeds", onNote("admin"), nil)
	route("GET /notes/{id}/grants", sharers, nil)
	route("POST /notes/{id}/grants", sharers, func(w *world, _ *Client) request {
		return request{body: M{"user_id": w.spare.ID, "role": "viewer"}}
	})
	route("DELETE /notes/{id}/grants/{grant_id}", sharers, func(w *world, _ *Client) request {
		return request{params: []string{w.owner.Share(w.note, w.spare, "viewer")}}
	})
	invite := func(w *world, _ *Client) request {
		invite := w.owner.Post("/notes/"+w.note+"/invites", M{"email": address(), "role": "viewer"})
		return request{params: []string{invite.ID()}}
	}
	route("GET /notes/{id}/invites", sharers, nil)
	route("POST /notes/{id}/invites", sharers, func(*world, *Client) request {
		return request{body: M{"email": address(), "role": "viewer"}}
	})
	route("DELETE /notes/{id}/invites/{invite_id}", sharers, invite)
	route("POST /notes/{id}/invites/{invite_id}/resend", sharers, invite)

	publish := func(w *world, field string) string {
		return w.owner.Post("/notes/"+w.note+"/public-links", nil).OK().Str(field)
	}
	route("GET /notes/{id}/public-links", sharers, nil)
	route("POST /notes/{id}/public-links", sharers, nil)
	route("DELETE /notes/{id}/public-links/{link_id}", sharers, func(w *world, _ *Client) request {
		return request{params: []string{publish(w, "id")}}
	})
	route("GET /public/{token}", anybody, func(w *world, _ *Client) request {
		return request{params: []string{publish(w, "token")}}
	})
	route("GET /public/{token}/files/{note_id}", anybody, func(w *world, _ *Client) request {
		w.owner.Note("Gallery", "![[a.txt]]", under(w.note))
		return request{params: []string{publish(w, "token"), w.file}}
	})
	route("POST /public/{token}/unlock", anybody, func(w *world, _ *Client) request {
		return request{params: []string{publish(w, "token")}, body: M{"password": ""}}
	})

	pullers, pushers := signedIn.keys(read).and("spoke"), signedIn.keys(write).and("spoke")
	route("GET /sync/hub", anybody, nil)
	route("POST /sync/pull", pullers, sends(protocol.PullRequest{Protocol: protocol.Version, Bodies: true}))
	route("POST /sync/fetch", pullers, func(w *world, _ *Client) request {
		return request{body: M{"ids": []string{w.note, w.secret}}}
	})
	route("POST /sync/push", pushers, func(w *world, _ *Client) request {
		change := protocol.Change{OpID: unique("op"), Op: protocol.OpRename, ID: w.secretFile, Title: marker + ".txt"}
		return request{body: protocol.PushRequest{Protocol: protocol.Version, Changes: []protocol.Change{change}}}
	})
	route("GET /sync/status", pullers, nil)
	route("PUT /sync/files/{hash}", pushers,
		always(request{params: []string{protocol.Hash("bytes")}, body: []byte("bytes")}))
	route("POST /sync/files/{hash}/join", pushers,
		always(request{params: []string{protocol.Hash("by parts")}, body: M{"parts": []string{protocol.Hash("by ")}}}))
	route("GET /sync/notes/{id}/content", readers.and("spoke"), func(w *world, _ *Client) request {
		return request{params: []string{w.file}}
	})
	route("GET /sync/watch", pullers, always(request{status: 400})) // admitted, and then not a WebSocket
}

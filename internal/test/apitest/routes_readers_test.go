package apitest

func init() {
	route("GET /notes/{id}/readers", onNote("commenter"), nil)
	route("POST /notes/{id}/preview", onNote("admin"), sends(M{"do": "publish"}))
	route("POST /notes/{id}/confirm", onNote("admin"), func(w *world, _ *Client) request {
		id := w.child()
		preview := w.owner.Post("/notes/"+id+"/preview", M{"do": "trash"}).OK()
		return request{params: []string{id}, body: M{"do": "trash", "fingerprint": preview.Str("fingerprint")}}
	})
}

package api

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

type (
	noteQuery struct {
		note.Filter
		store.Page
	}
	revisionQuery struct {
		ID      string `path:"id"`
		Include string `query:"include" enum:"body"`
		store.Page
	}
	idQuery struct {
		Limit  int    `query:"limit" minimum:"1" maximum:"10000" doc:"At most this many ids; 10,000 by default."`
		Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	}
	ownRole struct {
		Role access.Role `json:"role"`
	}
	byVersion struct {
		ID      string `path:"id"`
		Version int64  `path:"version"`
	}
	contentQuery struct {
		ID       string `path:"id"`
		Version  int64  `query:"version" doc:"An earlier revision."`
		Download bool   `query:"download"`
	}
)

const bytesType = "application/octet-stream"

func (a *API) noteRoutes() {
	route(a, "GET /notes", "List the notes that you may read, last changed first", readNotes,
		func(c call, in *noteQuery) (store.List[note.Note], error) {
			return a.Search.ListNotes(c, c.actor, in.Filter, in.Page)
		}, compressed)
	route(a, "POST /notes", "Create a note, folder or file", writeNotes,
		func(c call, in *body[note.Draft]) (note.Note, error) {
			return a.Notes.Create(c, c.actor, in.Body)
		}, created, withText)
	route(a, "GET /notes/{id}", "Get a note", readNotes,
		func(c call, in *byID) (note.Note, error) {
			return a.Notes.Get(c, c.actor, in.ID)
		})
	route(a, "GET /notes/ids", "List the ids of all notes that you may read, the trash included", readNotes,
		func(c call, in *idQuery) (store.List[string], error) {
			return a.Notes.ReadableIDs(c, c.actor, store.Page(*in))
		})
	route(a, "GET /notes/{id}/role", "Get your role on a note, without reading it", readNotes,
		func(c call, in *byID) (ownRole, error) {
			role, err := a.Notes.Role(c, c.actor, in.ID)
			return ownRole{role}, err
		})
	route(a, "PATCH /notes/{id}", "Change a note", writeNotes,
		func(c call, in *bodyByID[note.Patch]) (note.Note, error) {
			return a.Notes.Update(c, c.actor, in.ID, in.Body)
		}, withText)
	route(a, "POST /notes/{id}/move", "Move a note with all below it, or change its order", writeNotes,
		func(c call, in *bodyByID[note.Destination]) (note.Note, error) {
			return a.Notes.Move(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /notes/{id}", "Move a note to the trash", writeNotes,
		func(c call, in *byID) error {
			return a.Notes.Delete(c, c.actor, in.ID)
		})
	route(a, "POST /notes/{id}/restore", "Take a note out of the trash", writeNotes,
		func(c call, in *byID) (note.Note, error) {
			return a.Notes.Restore(c, c.actor, in.ID)
		})
	action(a, "POST /notes/{id}/purge", "Delete a note in the trash for good", people,
		func(c call, in *byID) error {
			return a.Notes.Purge(c, c.actor, in.ID)
		})
}

func (a *API) contentRoutes() {
	streamed(a, "GET /notes/{id}/content", "Download a file, or a note as Markdown", readNotes, bytesType, a.download)
	raw(a, "PUT /notes/{id}/content", "Replace a file's bytes", writeNotes, bytesType,
		func(c call) (note.Note, error) {
			return a.Notes.PutContent(c, c.actor, c.r.PathValue("id"), c.r.Body, c.r.ContentLength)
		})

	route(a, "POST /notes/{id}/merge", "Merge the text of an editor that was away", writeNotes,
		func(c call, in *bodyByID[note.Unsent]) (note.Note, error) {
			return a.Notes.MergeUnsent(c, c.actor, in.ID, in.Body)
		}, withText)
	route(a, "GET /notes/{id}/revisions", "List a note's history", readNotes,
		func(c call, in *revisionQuery) (store.List[note.Revision], error) {
			return a.Notes.Revisions(c, c.actor, in.ID, in.Include == "body", in.Page)
		})
	route(a, "GET /notes/{id}/revisions/{version}", "Get a revision", readNotes,
		func(c call, in *byVersion) (note.Revision, error) {
			return a.Notes.Revision(c, c.actor, in.ID, in.Version)
		})
	route(a, "POST /notes/{id}/revisions/{version}/restore", "Save an old text as the newest", writeNotes,
		func(c call, in *byVersion) (note.Note, error) {
			return a.Notes.RestoreRevision(c, c.actor, in.ID, in.Version)
		})
}

func (a *API) download(c call, in *contentQuery) error {
	leave, err := a.waitToRead(c)
	if err != nil {
		return err
	}
	defer leave()
	file, err := a.Notes.Open(c, c.actor, in.ID, in.Version)
	if err != nil {
		return err
	}
	w := a.newAnswer(c.w, leave)
	defer w.close()
	if text, inMemory := file.ReadSeekCloser.(interface{ Len() int }); inMemory {
		w.expect(int64(text.Len()))
	}
	c.w = w
	serveFile(c, file, in.Download)
	w.finish()
	return nil
}

package api

import (
	"net/http"

	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

type (
	copyByID struct {
		ID   string `path:"id"`
		Body *note.Copy
	}
	uploadQuery struct {
		Title       string `query:"title" required:"true" doc:"The file's name."`
		ParentID    string `query:"parent_id"`
		WorkspaceID string `query:"workspace_id" doc:"For the top of a workspace."`
	}
)

func (a *API) structureRoutes() {
	route(a, "POST /notes/{id}/duplicate", "Copy a note with all below it that you may read", writeNotes,
		func(c call, in *copyByID) (note.Note, error) {
			to := field.Or(in.Body, note.Copy{})
			return a.Notes.Duplicate(c, c.actor, in.ID, to, a.Search.LinksForCopy(c.actor, in.ID))
		}, created, optionalBody)
	route(a, "POST /notes/today", "Get today's note, and create it if there is none", writeNotes,
		func(c call, in *body[*note.Day]) (note.Note, error) {
			return a.Notes.Today(c, c.actor, field.Or(in.Body, note.Day{}))
		}, optionalBody)
	action(a, "PUT /notes/{id}/favorite", "Add a note to your favourites", writeNotes,
		func(c call, in *byID) error {
			return a.Notes.SetFavorite(c, c.actor, in.ID, true)
		})
	action(a, "DELETE /notes/{id}/favorite", "Take a note off your favourites", writeNotes,
		func(c call, in *byID) error {
			return a.Notes.SetFavorite(c, c.actor, in.ID, false)
		})
	answers := content{"application/json": mediaType[note.Note](a)}
	upload(a, "POST /notes/upload", "Create a file from its bytes, or nothing if they do not arrive", writeNotes, answers,
		func(c call, in *uploadQuery) error {
			d := note.Draft{Title: in.Title, Place: note.Place{ParentID: in.ParentID, WorkspaceID: in.WorkspaceID}}
			n, err := a.Notes.CreateFile(c, c.actor, d, c.r.Body, c.r.ContentLength)
			if err != nil {
				return err
			}
			writeJSON(c.w, http.StatusCreated, n)
			return nil
		}, created)
}

package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/hub/notes/share"
)

// passCookie shows that a visitor has given a public link's password.
const passCookie = "felloe_pass"

type (
	byGrant struct {
		ID      string `path:"id"`
		GrantID string `path:"grant_id"`
	}
	byLink struct {
		ID     string `path:"id"`
		LinkID string `path:"link_id"`
	}
	embedQuery struct {
		ID string `path:"id"`
		share.Audience
		store.Page
	}
	publicPage struct {
		Token  string `path:"token"`
		NoteID string `query:"note_id" doc:"A note below the published one."`
	}
	publicFile struct {
		Token  string `path:"token"`
		NoteID string `path:"note_id"`
	}
	linkPassword struct {
		Password string `json:"password"`
	}
	unlockInput struct {
		Token string `path:"token"`
		Body  linkPassword
	}
)

func (a *API) grantRoutes() {
	route(a, "GET /notes/{id}/grants", "List a note's own grants", manageTeam,
		func(c call, in *pageByID) (store.List[note.Grant], error) {
			return a.Notes.Grants(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /notes/{id}/grants", "Share a note", manageTeam,
		func(c call, in *bodyByID[note.NewGrant]) (note.Grant, error) {
			return a.Notes.Share(c, c.actor, in.ID, in.Body)
		}, created)
	action(a, "DELETE /notes/{id}/grants/{grant_id}", "Remove a grant", manageTeam,
		func(c call, in *byGrant) error {
			return a.Notes.Unshare(c, c.actor, in.ID, in.GrantID)
		})
	route(a, "GET /notes/{id}/access", "Who can read a note, and why", manageTeam,
		func(c call, in *pageByID) (share.Readers, error) {
			return a.Share.Readers(c, c.actor, in.ID, in.Page)
		})
	route(a, "GET /notes/{id}/hidden-embeds", "What a note embeds that a new reader would not see", people,
		func(c call, in *embedQuery) (store.List[search.Resolved], error) {
			return a.Share.HiddenEmbeds(c, c.actor, in.ID, in.Audience, in.Page)
		})
}

func (a *API) publicLinkRoutes() {
	route(a, "GET /notes/{id}/public-links", "List a note's public links", manageTeam,
		func(c call, in *pageByID) (store.List[share.PublicLink], error) {
			return a.Share.Links(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /notes/{id}/public-links", "Publish a note", manageTeam,
		func(c call, in *bodyByID[share.NewLink]) (share.PublicLink, error) {
			return a.Share.Publish(c, c.actor, in.ID, in.Body)
		}, created, optionalBody)
	action(a, "DELETE /notes/{id}/public-links/{link_id}", "Delete a public link", manageTeam,
		func(c call, in *byLink) error {
			return a.Share.Unpublish(c, c.actor, in.ID, in.LinkID)
		})

	route(a, "GET /public/{token}", "Read a published note", public,
		func(c call, in *publicPage) (share.PublicPage, error) {
			return a.Share.Page(c, c.actor, visit(c, in.Token, in.NoteID))
		})
	streamed(a, "GET /public/{token}/files/{note_id}", "Download a published file", public, bytesType,
		func(c call, in *publicFile) error {
			file, err := a.Share.File(c, c.actor, visit(c, in.Token, in.NoteID))
			if err != nil {
				return err
			}
			serveFile(c, file, false)
			return nil
		})
	action(a, "POST /public/{token}/unlock", "Give a public link's password, for a cookie", public,
		func(c call, in *unlockInput) error {
			pass, err := a.Share.Unlock(c, c.actor, in.Token, in.Body.Password)
			if err != nil {
				return err
			}
			a.setCookie(c, passCookie, prefix+"/public/"+in.Token, pass)
			return nil
		})
}

func visit(c call, token, noteID string) share.Visit {
	return share.Visit{Token: token, NoteID: noteID, Pass: cookieValue(c.r, passCookie)}
}

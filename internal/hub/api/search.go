package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/render"
	"github.com/felloe/felloe/internal/hub/notes/search"
)

type (
	searchQuery struct {
		search.Query
		store.Page
	}
	byPart struct {
		ID   string `path:"id"`
		Part string `query:"part" maxLength:"2000" doc:"A heading (Goals, Goals#Costs) or a block (^id) to render alone."`
	}
	relinkQuery struct {
		ID string `path:"id"`
		search.RelinkOptions
	}
	linkTargetsQuery struct {
		ID string   `path:"id"`
		To []string `query:"to" required:"true" maxItems:"100" doc:"Ids of notes, with commas. Those that you may not read are left out."`
		store.Page
	}
	byTarget struct {
		ID     string `path:"id"`
		Target string `query:"target" required:"true" maxLength:"2000"`
	}
)

func (a *API) searchRoutes() {
	route(a, "GET /search", "Search the notes that you may read", readNotes,
		func(c call, in *searchQuery) (store.List[search.Hit], error) {
			return a.Search.Search(c, c.actor, in.Query, in.Page)
		})
	route(a, "GET /tags", "List the tags in them", readNotes,
		func(c call, in *pageInWorkspace) (store.List[search.Tag], error) {
			return a.Search.Tags(c, c.actor, in.WorkspaceID, in.Page)
		})
	route(a, "GET /notes/{id}/html", "A note or a canvas as you see it, with what it embeds", readNotes,
		func(c call, in *byPart) (render.Rendered, error) {
			return a.Render.For(c, c.actor, in.ID, in.Part)
		})
	route(a, "GET /notes/{id}/links", "Where each link in a note leads", readNotes,
		func(c call, in *pageByID) (store.List[search.Resolved], error) {
			links, err := a.Search.Links(c, c.actor, in.ID)
			if err != nil {
				return store.List[search.Resolved]{}, err
			}
			return store.Slice(links, in.Page)
		})
	route(a, "GET /notes/{id}/resolve", "Where a link from this note would lead", readNotes,
		func(c call, in *byTarget) (search.Resolved, error) {
			links, err := a.Search.Links(c, c.actor, in.ID, in.Target)
			if err != nil {
				return search.Resolved{}, err
			}
			return links[0], nil
		})
	route(a, "GET /notes/{id}/backlinks", "List the notes that link to a note", readNotes,
		func(c call, in *pageByID) (store.List[search.Backlink], error) {
			return a.Search.Backlinks(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /notes/{id}/relink", "Update the links that use a former title or place", writeNotes,
		func(c call, in *relinkQuery) (search.Relinked, error) {
			return a.Search.Relink(c, c.actor, in.ID, in.RelinkOptions)
		})
	route(a, "GET /notes/{id}/link-targets", "What to write in this note to link to others", readNotes,
		func(c call, in *linkTargetsQuery) (store.List[search.Resolved], error) {
			targets, err := a.Search.TargetsFor(c, c.actor, in.ID, in.To)
			if err != nil {
				return store.List[search.Resolved]{}, err
			}
			return store.Slice(targets, in.Page)
		})
}

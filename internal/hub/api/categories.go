package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/category"
)

type (
	byLabel struct {
		ID         string `path:"id"`
		CategoryID string `path:"category_id"`
	}
	labelChoice struct {
		Subcategories []string `json:"subcategories,omitempty"`
	}
	labelChange struct {
		ID         string `path:"id"`
		CategoryID string `path:"category_id"`
		Body       labelChoice
	}
)

func (a *API) categoryRoutes() {
	route(a, "GET /categories", "List your categories", readNotes,
		func(c call, in *store.Page) (store.List[category.Category], error) {
			return a.Categories.List(c, c.actor, *in)
		})
	route(a, "POST /categories", "Create a category", writeNotes,
		func(c call, in *body[category.Draft]) (category.Category, error) {
			return a.Categories.Create(c, c.actor, in.Body)
		}, created)
	route(a, "GET /categories/{id}", "Get a category", readNotes,
		func(c call, in *byID) (category.Category, error) {
			return a.Categories.Get(c, c.actor, in.ID)
		})
	route(a, "PATCH /categories/{id}", "Change a category", writeNotes,
		func(c call, in *bodyByID[category.Change]) (category.Category, error) {
			return a.Categories.Update(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /categories/{id}", "Delete a category", writeNotes,
		func(c call, in *byID) error {
			return a.Categories.Delete(c, c.actor, in.ID)
		})
	route(a, "GET /notes/{id}/categories", "List your categories on a note", readNotes,
		func(c call, in *pageByID) (store.List[category.Label], error) {
			return a.Categories.Labels(c, c.actor, in.ID, in.Page)
		})
	route(a, "PUT /notes/{id}/categories/{category_id}", "Put a category on a note", writeNotes,
		func(c call, in *labelChange) (category.Label, error) {
			return a.Categories.Assign(c, c.actor, in.ID, in.CategoryID, in.Body.Subcategories)
		}, optionalBody)
	action(a, "DELETE /notes/{id}/categories/{category_id}", "Take a category off a note", writeNotes,
		func(c call, in *byLabel) error {
			return a.Categories.Unassign(c, c.actor, in.ID, in.CategoryID)
		})
}

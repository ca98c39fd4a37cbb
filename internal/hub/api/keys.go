package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/apikey"
)

type pageInWorkspace struct {
	WorkspaceID string `query:"workspace_id"`
	store.Page
}

func (a *API) keyRoutes() {
	route(a, "GET /api-keys", "List a workspace's keys, or your personal ones", people,
		func(c call, in *pageInWorkspace) (store.List[apikey.APIKey], error) {
			return a.Keys.List(c, c.actor, in.WorkspaceID, in.Page)
		})
	route(a, "POST /api-keys", "Create a key", people,
		func(c call, in *body[apikey.Draft]) (apikey.APIKey, error) {
			return a.Keys.Create(c, c.actor, in.Body)
		}, created)
	route(a, "GET /api-keys/{id}", "Get a key", people,
		func(c call, in *byID) (apikey.APIKey, error) {
			return a.Keys.Get(c, c.actor, in.ID)
		})
	route(a, "PATCH /api-keys/{id}", "Change a key", people,
		func(c call, in *bodyByID[apikey.Change]) (apikey.APIKey, error) {
			return a.Keys.Update(c, c.actor, in.ID, in.Body)
		})
	route(a, "POST /api-keys/{id}/revoke", "Revoke a key", people,
		func(c call, in *byID) (apikey.APIKey, error) {
			return a.Keys.Revoke(c, c.actor, in.ID)
		})
	route(a, "POST /api-keys/{id}/rotate", "Replace a key with a new one", people,
		func(c call, in *byID) (apikey.APIKey, error) {
			return a.Keys.Rotate(c, c.actor, in.ID)
		}, created)
}

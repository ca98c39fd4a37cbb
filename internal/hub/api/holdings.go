package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/offboard"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

type chosenPlaces struct {
	IDs []string `json:"ids" maxItems:"1000"`
}

func (a *API) hubOffboardingRoutes() {
	route(a, "GET /users/{id}/holdings", "What a user owns, made and still reaches", people,
		func(c call, in *byID) (offboard.Holdings, error) {
			return a.Offboard.Holdings(c, c.actor, in.ID)
		})
	route(a, "POST /users/{id}/offboard", "Hand over or end a user's holdings, and disable or delete them", people,
		func(c call, in *bodyByID[offboard.Plan]) (identity.User, error) {
			return a.Offboard.Offboard(c, c.actor, in.ID, in.Body)
		})
	route(a, "GET /users/{id}/former-places", "The workspaces and groups that a user can be given back", people,
		func(c call, in *pageByID) (store.List[workspace.FormerPlace], error) {
			return a.Workspaces.FormerPlaces(c, c.actor, in.ID, in.Page)
		})
	action(a, "POST /users/{id}/rejoin", "Give a user former workspaces and groups back", people,
		func(c call, in *bodyByID[chosenPlaces]) error {
			return a.Workspaces.Rejoin(c, c.actor, in.ID, in.Body.IDs)
		})
	route(a, "GET /admin/orphans", "The workspaces and groups whose owner is disabled or gone", people,
		func(c call, in *store.Page) (store.List[offboard.Holding], error) {
			return a.Offboard.Orphans(c, c.actor, *in)
		})
	action(a, "POST /admin/orphans/{id}/hand-over", "Hand an orphaned workspace or group to one of its members", people,
		func(c call, in *bodyByID[chosenUser]) error {
			return a.Offboard.HandOverOrphan(c, c.actor, in.ID, in.Body.UserID)
		})
}

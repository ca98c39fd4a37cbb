package api

import (
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

type userQuery struct {
	identity.UserFilter
	store.Page
}

func (a *API) userRoutes() {
	route(a, "GET /users", "List users; in full for hub admins, by name for others", people,
		func(c call, in *userQuery) (store.List[identity.Listed], error) {
			return a.Identity.Users(c, c.actor, in.UserFilter, in.Page)
		})
	route(a, "POST /users", "Create a user", people,
		func(c call, in *body[identity.NewUser]) (identity.User, error) {
			return a.Identity.CreateUser(c, c.actor, in.Body)
		}, created)
	route(a, "GET /users/{id}", "Get a user", people,
		func(c call, in *byID) (identity.Listed, error) {
			return a.Identity.User(c, c.actor, in.ID)
		})
	route(a, "PATCH /users/{id}", "Change a user", people,
		func(c call, in *bodyByID[identity.UserChange]) (identity.User, error) {
			return a.Identity.ChangeUser(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /users/{id}", "Delete a user", people,
		func(c call, in *byID) error {
			return a.Identity.DeleteUser(c, c.actor, in.ID)
		})
	route(a, "POST /users/{id}/restore", "Bring a deleted user back", people,
		func(c call, in *byID) (identity.User, error) {
			return a.Identity.RestoreUser(c, c.actor, in.ID)
		})
	route(a, "POST /users/{id}/reset-link", "Make a password reset link to hand over", people,
		func(c call, in *byID) (identity.ResetLink, error) {
			return a.Identity.CreateResetLink(c, c.actor, in.ID)
		}, created)
	route(a, "GET /admin/settings", "The hub's settings", people,
		func(c call, _ *nothing) (setting.Values, error) {
			return a.Identity.HubSettings(c, c.actor)
		})
	route(a, "PATCH /admin/settings", "Change the hub's settings", people,
		func(c call, in *body[setting.Change]) (setting.Values, error) {
			return a.Identity.ChangeHubSettings(c, c.actor, in.Body)
		})
}

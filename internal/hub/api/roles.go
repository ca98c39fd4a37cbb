package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

type (
	byRole struct {
		ID     string `path:"id"`
		RoleID string `path:"role_id"`
	}
	customRoleChange struct {
		ID     string `path:"id"`
		RoleID string `path:"role_id"`
		Body   workspace.RoleChange
	}
)

func (a *API) roleRoutes() {
	route(a, "GET /workspaces/{id}/roles", "List custom roles", readTeam,
		func(c call, in *pageByID) (store.List[workspace.CustomRole], error) {
			return a.Workspaces.Roles(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /workspaces/{id}/roles", "Create a custom role", manageTeam,
		func(c call, in *bodyByID[workspace.NewRole]) (workspace.CustomRole, error) {
			return a.Workspaces.CreateRole(c, c.actor, in.ID, in.Body)
		}, created)
	route(a, "PATCH /workspaces/{id}/roles/{role_id}", "Change a custom role, for all who hold it", manageTeam,
		func(c call, in *customRoleChange) (workspace.CustomRole, error) {
			return a.Workspaces.UpdateRole(c, c.actor, in.ID, in.RoleID, in.Body)
		})
	action(a, "DELETE /workspaces/{id}/roles/{role_id}", "Delete a custom role; its holders keep its base", manageTeam,
		func(c call, in *byRole) error {
			return a.Workspaces.DeleteRole(c, c.actor, in.ID, in.RoleID)
		})
}

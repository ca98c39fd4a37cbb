package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

type nameQuery struct {
	Query string `query:"q" doc:"Part of the name."`
	store.Page
}

func (a *API) groupRoutes() {
	route(a, "GET /groups", "List groups", people,
		func(c call, in *nameQuery) (store.List[workspace.Group], error) {
			return a.Workspaces.Groups(c, c.actor, in.Query, in.Page)
		})
	route(a, "GET /me/groups", "List the groups that you are in", people,
		func(c call, in *store.Page) (store.List[workspace.Group], error) {
			return a.Workspaces.MyGroups(c, c.actor, *in)
		})
	route(a, "POST /groups", "Create a group", people,
		func(c call, in *body[workspace.Draft]) (workspace.Group, error) {
			return a.Workspaces.CreateGroup(c, c.actor, in.Body)
		}, created)
	route(a, "GET /groups/{id}", "Get a group with its members", people,
		func(c call, in *byID) (workspace.Group, error) {
			return a.Workspaces.Group(c, c.actor, in.ID)
		})
	route(a, "PATCH /groups/{id}", "Change a group", people,
		func(c call, in *bodyByID[workspace.GroupChange]) (workspace.Group, error) {
			return a.Workspaces.UpdateGroup(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /groups/{id}", "Delete a group with its grants", people,
		func(c call, in *byID) error {
			return a.Workspaces.DeleteGroup(c, c.actor, in.ID)
		})
	route(a, "GET /groups/{id}/members", "List a group's members", people,
		func(c call, in *pageByID) (store.List[workspace.GroupMember], error) {
			return a.Workspaces.GroupMembers(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /groups/{id}/members", "Add a user to a group", people,
		func(c call, in *bodyByID[chosenUser]) (workspace.GroupMember, error) {
			return a.Workspaces.AddGroupMember(c, c.actor, in.ID, in.Body.UserID)
		}, created)
	action(a, "DELETE /groups/{id}/members/{user_id}", "Take a user out of a group", people,
		func(c call, in *byMember) error {
			return a.Workspaces.RemoveGroupMember(c, c.actor, in.ID, in.UserID)
		})
}

package api

import (
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

type (
	workspaceQuery struct {
		Deleted bool `query:"deleted" doc:"The deleted ones that the caller can still restore."`
		store.Page
	}
	byMember struct {
		ID     string `path:"id"`
		UserID string `path:"user_id"`
	}
	memberChange struct {
		ID     string `path:"id"`
		UserID string `path:"user_id"`
		Body   workspace.MemberChange
	}
	chosenUser struct {
		UserID string `json:"user_id"`
	}
	testMail struct {
		To string `json:"to,omitempty" doc:"The caller's own address by default."`
	}
)

func (a *API) workspaceRoutes() {
	route(a, "GET /workspaces", "List your workspaces", readTeam,
		func(c call, in *workspaceQuery) (store.List[workspace.Workspace], error) {
			return a.Workspaces.List(c, c.actor, in.Deleted, in.Page)
		})
	route(a, "POST /workspaces", "Create a workspace", people,
		func(c call, in *body[workspace.NewWorkspace]) (workspace.Workspace, error) {
			return a.Workspaces.Create(c, c.actor, in.Body)
		}, created)
	route(a, "GET /workspaces/{id}", "Get a workspace", readTeam,
		func(c call, in *byID) (workspace.Workspace, error) {
			return a.Workspaces.Get(c, c.actor, in.ID)
		})
	route(a, "PATCH /workspaces/{id}", "Change a workspace", manageTeam,
		func(c call, in *bodyByID[workspace.SettingsChange]) (workspace.Workspace, error) {
			return a.Workspaces.Update(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /workspaces/{id}", "Delete a workspace", people,
		func(c call, in *byID) error {
			return a.Workspaces.Delete(c, c.actor, in.ID)
		})
	route(a, "POST /workspaces/{id}/restore", "Undo its deletion, within 30 days", people,
		func(c call, in *byID) (workspace.Workspace, error) {
			return a.Workspaces.Restore(c, c.actor, in.ID)
		})
}

func (a *API) memberRoutes() {
	route(a, "GET /workspaces/{id}/members", "List members", readTeam,
		func(c call, in *pageByID) (store.List[workspace.Member], error) {
			return a.Workspaces.Members(c, c.actor, in.ID, in.Page)
		})
	route(a, "PATCH /workspaces/{id}/members/{user_id}", "Change a member's role", manageTeam,
		func(c call, in *memberChange) (workspace.Member, error) {
			return a.Workspaces.ChangeRole(c, c.actor, in.ID, in.UserID, in.Body)
		})
	route(a, "DELETE /workspaces/{id}/members/{user_id}", "Remove a member", manageTeam,
		func(c call, in *byMember) (event.Departure, error) {
			return a.Workspaces.RemoveMember(c, c.actor, in.ID, in.UserID)
		})
	route(a, "POST /workspaces/{id}/leave", "Leave a workspace", people,
		func(c call, in *byID) (event.Departure, error) {
			return a.Workspaces.Leave(c, c.actor, in.ID)
		})
	route(a, "POST /workspaces/{id}/transfer", "Make one of its admins the owner", people,
		func(c call, in *bodyByID[chosenUser]) (workspace.Workspace, error) {
			return a.Workspaces.Transfer(c, c.actor, in.ID, in.Body.UserID)
		})
}

func (a *API) smtpRoutes() {
	route(a, "GET /workspaces/{id}/smtp", "Its own mail server; empty if it has none", people,
		func(c call, in *byID) (workspace.SMTP, error) {
			return a.Workspaces.SMTP(c, c.actor, in.ID)
		})
	route(a, "PUT /workspaces/{id}/smtp", "Set its own mail server", people,
		func(c call, in *bodyByID[workspace.SMTP]) (workspace.SMTP, error) {
			return a.Workspaces.SetSMTP(c, c.actor, in.ID, in.Body)
		})
	action(a, "DELETE /workspaces/{id}/smtp", "Go back to the hub's mail server", people,
		func(c call, in *byID) error {
			return a.Workspaces.DeleteSMTP(c, c.actor, in.ID)
		})
	route(a, "GET /workspaces/{id}/smtp/status", "Which mail server is in use", readTeam,
		func(c call, in *byID) (workspace.SMTPStatus, error) {
			return a.Workspaces.SMTPStatus(c, c.actor, in.ID)
		})
	route(a, "POST /workspaces/{id}/smtp/test", "Send a test mail", people,
		func(c call, in *bodyByID[testMail]) (workspace.SMTPStatus, error) {
			return a.Workspaces.TestSMTP(c, c.actor, in.ID, in.Body.To)
		}, optionalBody)
}

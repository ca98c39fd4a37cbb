package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/invite"
)

type (
	// InviteQuery is exported only so that huma can fill it in where it is embedded.
	InviteQuery struct {
		Status string `query:"status" enum:"pending,accepted,expired,revoked"`
		store.Page
	}
	invitesByID struct {
		ID string `path:"id"`
		InviteQuery
	}
	byHubInvite struct {
		InviteID string `path:"invite_id"`
	}
	byInvite struct {
		ID       string `path:"id"`
		InviteID string `path:"invite_id"`
	}
	byToken struct {
		Token string `path:"token"`
	}
)

func (a *API) inviteRoutes() {
	hub := invite.Target{Kind: invite.ToHub}
	route(a, "GET /admin/invites", "List invites to the hub", people,
		func(c call, in *InviteQuery) (store.List[invite.Invite], error) {
			return a.Invites.List(c, c.actor, hub, in.Status, in.Page)
		})
	route(a, "POST /admin/invites", "Invite somebody to the hub", people,
		func(c call, in *body[invite.HubInvite]) (invite.Invite, error) {
			return a.Invites.InviteToHub(c, c.actor, in.Body)
		}, created, optionalBody)
	action(a, "DELETE /admin/invites/{invite_id}", "Revoke an invite to the hub", people,
		func(c call, in *byHubInvite) error {
			return a.Invites.Revoke(c, c.actor, hub, in.InviteID)
		})
	route(a, "POST /admin/invites/{invite_id}/resend", "Mail an invite to the hub again", people,
		func(c call, in *byHubInvite) (invite.Invite, error) {
			return a.Invites.Resend(c, c.actor, hub, in.InviteID)
		})

	route(a, "POST /workspaces/{id}/invites", "Invite to a workspace, by mail or link", manageTeam,
		func(c call, in *bodyByID[invite.WorkspaceInvite]) (invite.Invite, error) {
			return a.Invites.InviteToWorkspace(c, c.actor, in.ID, in.Body)
		}, created, optionalBody)
	a.manageInviteRoutes(invite.ToWorkspace, readTeam)
	route(a, "POST /notes/{id}/invites", "Invite a guest to a note", manageTeam,
		func(c call, in *bodyByID[invite.GuestInvite]) (invite.Invite, error) {
			return a.Invites.InviteToNote(c, c.actor, in.ID, in.Body)
		}, created)
	a.manageInviteRoutes(invite.ToNote, manageTeam)

	route(a, "GET /invites/{token}", "Preview an invite, which spends nothing", public,
		func(c call, in *byToken) (invite.Preview, error) {
			return a.Invites.Preview(c, in.Token)
		})
	route(a, "POST /invites/{token}/accept", "Accept an invite as the signed-in user", people,
		func(c call, in *byToken) (invite.Accepted, error) {
			return a.Invites.Accept(c, c.actor, in.Token)
		})
}

// manageInviteRoutes adds the routes that list, revoke and resend the invites to a workspace or to a note.
func (a *API) manageInviteRoutes(kind string, listers audience) {
	path := "/" + kind + "s/{id}/invites"
	route(a, "GET "+path, "List invites to a "+kind, listers,
		func(c call, in *invitesByID) (store.List[invite.Invite], error) {
			return a.Invites.List(c, c.actor, invite.Target{Kind: kind, ID: in.ID}, in.Status, in.Page)
		})
	action(a, "DELETE "+path+"/{invite_id}", "Revoke an invite to a "+kind, manageTeam,
		func(c call, in *byInvite) error {
			return a.Invites.Revoke(c, c.actor, invite.Target{Kind: kind, ID: in.ID}, in.InviteID)
		})
	route(a, "POST "+path+"/{invite_id}/resend", "Mail an invite to a "+kind+" again", manageTeam,
		func(c call, in *byInvite) (invite.Invite, error) {
			return a.Invites.Resend(c, c.actor, invite.Target{Kind: kind, ID: in.ID}, in.InviteID)
		})
}

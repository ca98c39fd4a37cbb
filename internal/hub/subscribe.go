package hub

import (
	"github.com/felloe/felloe/internal/hub/api/scim"
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/hint"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/notes/request"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/hub/notes/share"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/sso"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// subscribe says who handles which event. Handlers run in this order, inside the transaction that emits.
func (h *Hub) subscribe() {
	db := h.DB

	// Accounts.
	store.Subscribe(db, workspace.OnUserBecameOrdinary)
	store.Subscribe(db, workspace.OnUserChanged)
	store.Subscribe(db, h.Workspaces.OnUserDeleted)
	store.Subscribe(db, note.OnUserDeleted)
	store.Subscribe(db, h.Keys.OnUserDeleted)
	store.Subscribe(db, invite.OnUserDeleted)
	store.Subscribe(db, request.OnUserDeleted)
	store.Subscribe(db, sso.OnUserDeleted)
	store.Subscribe(db, sso.OnUserDeprovisioned)
	store.Subscribe(db, sso.OnCredentialsEnded)
	store.Subscribe(db, h.Keys.OnCredentialsEnded)

	// What a person leaves behind.
	store.Subscribe(db, share.OnThingsListed)
	store.Subscribe(db, webhook.OnThingsListed)
	store.Subscribe(db, apikey.OnThingsListed)
	store.Subscribe(db, scim.OnThingsListed)
	store.Subscribe(db, h.Share.OnThingsSettled)
	store.Subscribe(db, webhook.OnThingsSettled)
	store.Subscribe(db, h.Keys.OnThingsSettled)
	store.Subscribe(db, scim.OnThingsSettled)
	store.Subscribe(db, h.Workspaces.OnUserOffboarded)
	store.Subscribe(db, h.Workspaces.OnUserDeprovisioned)
	store.Subscribe(db, workspace.OnMemberAdded)
	store.Subscribe(db, workspace.OnPersonOffboarded)
	store.Subscribe(db, workspace.OnGroupMemberAdded)
	store.Subscribe(db, note.OnUserOffboarded)
	store.Subscribe(db, h.Keys.OnUserOffboarded)

	// Members and workspaces.
	store.Subscribe(db, note.OnMemberRemoved)
	store.Subscribe(db, apikey.OnMemberRemoved)
	store.Subscribe(db, webhook.OnMemberRemoved)
	store.Subscribe(db, share.OnMemberRemoved)
	store.Subscribe(db, invite.OnMemberRemoved)
	store.Subscribe(db, h.Workspaces.OnMemberRemoved)
	store.Subscribe(db, h.Workspaces.OnMemberRoleChanged)
	store.Subscribe(db, h.Workspaces.OnWorkspaceDeleted)
	store.Subscribe(db, invite.OnMemberRoleChanged)
	store.Subscribe(db, invite.OnRightsReduced)
	// Grants come after invites, since their change has the invites checked again.
	store.Subscribe(db, invite.OnCustomRoleRedefined)
	store.Subscribe(db, note.OnCustomRoleRedefined)
	store.Subscribe(db, h.Keys.OnCustomRoleRedefined)
	store.Subscribe(db, invite.OnWorkspaceDeleted)
	store.Subscribe(db, h.Keys.OnWorkspaceDeleted)
	store.Subscribe(db, webhook.OnWorkspaceDeleted)
	store.Subscribe(db, invite.OnWorkspacePurged)
	store.Subscribe(db, apikey.OnWorkspacePurged)
	store.Subscribe(db, webhook.OnWorkspacePurged)
	store.Subscribe(db, note.OnWorkspacePurged)

	// Notes.
	store.Subscribe(db, invite.OnGrantChanged)
	store.Subscribe(db, invite.OnTreeAccessChanged)
	store.Subscribe(db, invite.OnNoteMovedOut)
	store.Subscribe(db, note.OnPublicLinkCreated)
	store.Subscribe(db, note.OnPublicLinkDeleted)
	store.Subscribe(db, note.OnPublicLinkDue)
	store.Subscribe(db, share.OnRevivedUnpublished)
	store.Subscribe(db, notify.OnAccessReduced)
	store.Subscribe(db, review.OnTextChanged)
	store.Subscribe(db, search.OnNoteCreated)
	store.Subscribe(db, search.OnNoteSaved)
	store.Subscribe(db, search.OnNoteRenamed)
	store.Subscribe(db, search.OnNoteMoved)
	store.Subscribe(db, search.OnNoteRestored)

	// These get every event. They come last, so that an act is logged after the acts that it caused.
	store.Subscribe(db, h.Inbox.Notify)
	store.Subscribe(db, h.Webhooks.Queue)
	store.Subscribe(db, hint.Announce)
	store.Subscribe(db, audit.Record)
}

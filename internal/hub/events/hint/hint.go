// Package hint turns events into hints for open sockets.
//
// A hint goes out once the transaction has committed, and only says that something under a topic may have changed.
// The socket then reads again as its own user, so a hint carries no content and decides no access.
package hint

import (
	"cmp"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Announce subscribes to every event. Most topics are the id of a workspace, a user or a group.
func Announce(tx *store.Tx, actor access.Actor, e event.Event) error {
	if invite, ok := e.(interface{ InvitedNote() event.Note }); ok && invite.InvitedNote().NoteID != "" {
		tx.AnnounceNote(invite.InvitedNote().WorkspaceID, invite.InvitedNote().NoteID, "")
	}
	switch e := e.(type) {
	case event.NoteCreated:
		tx.AnnounceNote(e.WorkspaceID, e.NoteID, pubsub.Titled)
	case event.NoteRenamed:
		tx.AnnounceNote(e.WorkspaceID, e.NoteID, pubsub.Titled)
	case event.NoteSaved:
		tx.AnnounceNote(e.WorkspaceID, e.NoteID, pubsub.Edited)
	case event.NoteArranged:
		tx.AnnounceNote(e.WorkspaceID, e.NoteID, pubsub.Arranged)
	case event.FavoriteChanged:
		tx.AnnounceNote(actor.UserID, e.NoteID, pubsub.Arranged)
	case event.NoteTouched:
		tx.AnnounceNote(e.WorkspaceID, e.NoteID, "")
	case event.WorkspaceRestored:
		return announceToMembersAndGrantees(tx, e.WorkspaceID)
	case event.UserBecameOrdinary:
		return announceToMembersAndGrantees(tx, e.User.PersonalWorkspaceID)
	case interface{ InThread() event.Thread }:
		tx.Announce(threadTopics(e.InThread())...)
	default:
		tx.Announce(noteTopics(actor, e)...)
		tx.Announce(peopleTopics(actor, e)...)
		tx.Announce(teamTopics(e)...)
	}
	return nil
}

func noteTopics(actor access.Actor, e event.Event) []string {
	switch e := e.(type) {
	case event.NoteDeleted:
		return []string{e.WorkspaceID}
	case event.NoteRestored:
		return []string{e.WorkspaceID}
	case event.TreeAccessChanged:
		return []string{e.WorkspaceID}
	case event.NoteMovedOut:
		// A socket follows a workspace only once its user reaches it, so those who now do are told directly.
		return e.GranteeIDs
	case event.GrantChanged:
		return []string{cmp.Or(e.UserID, e.GroupID, e.WorkspaceID)}
	case event.CategoriesChanged:
		return []string{actor.UserID}
	case event.FolderSuggestionChanged:
		return []string{e.AuthorID}
	case event.InboxChanged:
		return []string{e.UserID}
	}
	return nil
}

func peopleTopics(actor access.Actor, e event.Event) []string {
	switch e := e.(type) {
	case event.UserChanged:
		if e.After.Username != e.Before.Username && e.After.PersonalWorkspaceID != "" {
			return []string{e.After.ID, e.After.PersonalWorkspaceID}
		}
		return []string{e.After.ID}
	case event.FactorsChanged:
		return []string{e.UserID}
	case event.SessionEnded:
		return []string{e.UserID}
	case event.SessionsInvalidated:
		return e.UserIDs
	case event.APIKeySaved:
		if e.Change == event.Updated {
			return []string{e.UserID}
		}
	case event.APIKeyRevoked:
		return []string{e.UserID}
	case event.WorkspaceCreated:
		return []string{actor.UserID}
	case event.WorkspaceUpdated:
		return []string{e.WorkspaceID}
	case event.WorkspaceDeleted:
		return []string{e.WorkspaceID}
	case event.WorkspaceTransferred:
		return []string{e.OwnerID, e.PreviousOwnerID, e.WorkspaceID}
	case event.MemberAdded:
		return []string{e.UserID, e.WorkspaceID}
	case event.MemberRoleChanged:
		return []string{e.UserID, e.WorkspaceID}
	case event.MemberRemoved:
		return []string{e.UserID, e.WorkspaceID}
	case event.GroupDeleted:
		return []string{e.GroupID}
	case event.GroupMemberAdded:
		return []string{e.UserID}
	case event.GroupMemberRemoved:
		return []string{e.UserID}
	}
	return nil
}

// teamTopics keep the open pages of a workspace's other admins up to date.
func teamTopics(e event.Event) []string {
	switch e.(type) {
	case event.CustomRoleSaved, event.GroupTied, event.GroupUntied, event.InviteSent, event.InviteRevoked:
		if id := e.Audit().Target.WorkspaceID; id != "" {
			return []string{id}
		}
	}
	return nil
}

// announceToMembersAndGrantees reaches the sockets that do not follow a workspace, because it is new or was deleted.
func announceToMembersAndGrantees(tx *store.Tx, workspaceID string) error {
	topics, err := store.All[string](tx,
		`SELECT user_id FROM members WHERE workspace_id = $1 UNION SELECT id FROM ({2}) grantees`,
		workspaceID, access.Grantees(workspaceID))
	if err != nil {
		return err
	}
	tx.Announce(topics...)
	return nil
}

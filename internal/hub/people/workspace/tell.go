package workspace

import (
	"cmp"
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Those who lose access by somebody else's act are told.

// OnMemberRoleChanged tells a member who now has less.
func (s *Service) OnMemberRoleChanged(tx *store.Tx, actor access.Actor, e event.MemberRoleChanged) error {
	if !e.Reduced {
		return nil
	}
	name, err := NameOf(tx, e.WorkspaceID)
	if err != nil {
		return err
	}
	now, before := cmp.Or(e.CustomRole, e.Role.String()), cmp.Or(e.PreviousCustomRole, e.PreviousRole.String())
	text := fmt.Sprintf("Your role in %s is now %s. It was %s.", name, now, before)
	if now == before {
		text = fmt.Sprintf("Your role in %s, %s, now allows less than before.", name, now)
	}
	notice := identity.Notice{Subject: "Your role in " + name + " has changed", Text: text}
	return identity.Tell(tx, s.Mailer, actor, notice, e.UserID)
}

// OnMemberRemoved tells the former member, unless they left by themselves.
func (s *Service) OnMemberRemoved(tx *store.Tx, actor access.Actor, e event.MemberRemoved) error {
	name, err := NameOf(tx, e.WorkspaceID)
	if err != nil {
		return err
	}
	return identity.Tell(tx, s.Mailer, actor, identity.Notice{
		Subject: "You are no longer in " + name,
		Text:    fmt.Sprintf("You were removed from the workspace %s. What you wrote there stays.", name),
	}, e.UserID)
}

// OnWorkspaceDeleted tells its members, and the people with whom its notes were shared by name.
func (s *Service) OnWorkspaceDeleted(tx *store.Tx, actor access.Actor, e event.WorkspaceDeleted) error {
	name, err := store.One[string](tx, `SELECT CASE WHEN w.personal THEN 'The personal workspace of ' || u.name
		ELSE 'The workspace ' || w.name END FROM workspaces w JOIN users u ON u.id = w.owner_id WHERE w.id = $1`,
		e.WorkspaceID)
	if err != nil {
		return err
	}
	ids, err := store.All[string](tx, `SELECT user_id FROM members WHERE workspace_id = $1 UNION {2}`,
		e.WorkspaceID, access.CurrentGrantees(e.WorkspaceID))
	if err != nil {
		return err
	}
	return identity.Tell(tx, s.Mailer, actor, identity.Notice{
		Subject: name + " was deleted",
		Text: name + " was deleted, with its notes. For 30 days its owner can bring it back. " +
			"If their account is gone too, a hub admin must restore that first.",
	}, ids...)
}

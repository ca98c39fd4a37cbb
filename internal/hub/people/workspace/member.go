package workspace

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Member is a person in a workspace. The service accounts of its keys are listed with the keys.
type Member struct {
	UserID   string `json:"user_id"`
	Username string `json:"username"`
	Name     string `json:"name"`
	Email    string `json:"email,omitempty"`
	Status   string `json:"status" enum:"pending,active,disabled"`
	Assignment
	TiedRole   access.Role   `json:"tied_role,omitempty" doc:"The least role that their groups' ties give them."`
	TiedPowers access.Powers `json:"tied_powers,omitempty" doc:"The powers that those ties give them."`
	OnlyTied   bool          `json:"only_tied,omitempty" doc:"They are a member only for as long as a tie says so."`
	InvitedBy  string        `json:"invited_by,omitempty"`
	JoinedAt   time.Time     `json:"joined_at"`
	CreatedAt  time.Time     `json:"created_at"`
	UpdatedAt  time.Time     `json:"updated_at"`
}

var selectMember = `SELECT m.user_id, u.username, u.name, u.email, u.status, m.tied_role, m.invited_by,
		m.tied_powers, m.role = m.tied_role AND m.own_role = 0 AND m.custom_role_id IS NULL AS only_tied,
		m.joined_at, m.joined_at AS created_at, m.updated_at, ` + AssignmentColumns("m") + `
	FROM members m JOIN users u ON u.id = m.user_id
	WHERE m.workspace_id = $1 AND u.type = 'user'`

func findMember(tx *store.Tx, id, userID string) (Member, error) {
	return store.Find[Member](tx, "member", selectMember+` AND m.user_id = $2`, id, userID)
}

// RoleOf returns a user's role in a workspace, or None.
func RoleOf(tx *store.Tx, id, userID string) (access.Role, error) {
	return store.One[access.Role](tx, `SELECT role FROM members WHERE workspace_id = $1 AND user_id = $2`, id, userID)
}

// Members lists a workspace's people to any of them.
func (s *Service) Members(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Member], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Member], error) {
		if _, err := Require(tx, actor, id, access.Viewer); err != nil {
			return store.List[Member]{}, err
		}
		return store.Paged[Member](tx, page, "u.username_key", selectMember, id)
	})
}

// SetRole is Assign for a plain role.
func (s *Service) SetRole(
	tx *store.Tx, actor access.Actor, id, userID string, role access.Role, invitedBy string,
) error {
	return s.Assign(tx, actor, id, userID, Plain(role), invitedBy)
}

// requireHigherRole refuses an actor who is not an admin with a higher role than the member's.
func requireHigherRole(tx *store.Tx, actor access.Actor, id, userID string) error {
	w, err := Require(tx, actor, id, access.Admin)
	if err != nil {
		return err
	}
	m, err := findMember(tx, id, userID)
	switch {
	case err != nil:
		return err
	case userID == actor.UserID:
		return fault.Forbidden("own_membership",
			"You cannot change or remove yourself. Leave the workspace, or transfer it.")
	case m.Role >= w.Role:
		return fault.Forbidden("outranked", "You can change or remove only members whose role is below yours.")
	}
	return nil
}

// MemberChange names a role or a custom role.
type MemberChange struct {
	Role         access.Role `json:"role,omitempty"`
	CustomRoleID string      `json:"custom_role_id,omitempty" doc:"In place of role."`
	Previous     string      `json:"previous,omitempty" doc:"The role or custom role id that the caller saw. If the member has another by now, the answer is 409."`
}

// checkFresh refuses a change that was decided on an outdated list.
func (c MemberChange) checkFresh(tx *store.Tx, id, userID string) error {
	m, err := findMember(tx, id, userID)
	if err != nil {
		return err
	}
	if c.Previous != "" && c.Previous != cmp.Or(m.CustomRoleID, m.Role.String()) {
		return fault.Conflict("role_changed", "Somebody has made %s %s meanwhile, so nothing was changed.",
			m.Name, cmp.Or(m.CustomRoleName, m.Role.String()))
	}
	return nil
}

// ChangeRole gives a member another role.
func (s *Service) ChangeRole(
	ctx context.Context, actor access.Actor, id, userID string, c MemberChange,
) (Member, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Member, error) {
		if err := requireHigherRole(tx, actor, id, userID); err != nil {
			return Member{}, err
		}
		if err := c.checkFresh(tx, id, userID); err != nil {
			return Member{}, err
		}
		role, err := Resolve(tx, id, c.Role, c.CustomRoleID)
		if err != nil {
			return Member{}, err
		}
		if err := checkTiedRole(tx, id, userID, role.Role); err != nil {
			return Member{}, err
		}
		if err := s.Assign(tx, actor, id, userID, role, ""); err != nil {
			return Member{}, err
		}
		return findMember(tx, id, userID)
	})
}

// CheckRemovable refuses an actor who may not remove a member, and a member whom a tie would bring back.
func CheckRemovable(tx *store.Tx, actor access.Actor, id, userID string) error {
	if err := requireHigherRole(tx, actor, id, userID); err != nil {
		return err
	}
	return checkTiedRole(tx, id, userID, access.None)
}

// RemoveMember takes somebody out of a workspace.
func (s *Service) RemoveMember(ctx context.Context, actor access.Actor, id, userID string) (event.Departure, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (event.Departure, error) {
		if err := CheckRemovable(tx, actor, id, userID); err != nil {
			return event.Departure{}, err
		}
		return s.EndMembership(tx, actor, id, userID)
	})
}

// Leave takes the actor out of a workspace.
func (s *Service) Leave(ctx context.Context, actor access.Actor, id string) (event.Departure, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (event.Departure, error) {
		w, err := RequireTeam(tx, actor, id, access.Viewer)
		if err != nil {
			return event.Departure{}, err
		}
		if w.OwnerID == actor.UserID {
			return event.Departure{}, fault.Conflict("owner_cannot_leave",
				"The owner cannot leave. Transfer the workspace to one of its admins first.")
		}
		if err := checkTiedRole(tx, id, actor.UserID, access.None); err != nil {
			return event.Departure{}, err
		}
		return s.EndMembership(tx, actor, id, actor.UserID)
	})
}

// EndMembership ends a membership that is not the owner's. The caller checks the actor's rights.
func (s *Service) EndMembership(tx *store.Tx, actor access.Actor, id, userID string) (event.Departure, error) {
	role, err := store.Find[access.Role](tx, "member",
		`DELETE FROM members WHERE workspace_id = $1 AND user_id = $2 AND role < 6 RETURNING role`, id, userID)
	if err != nil {
		return event.Departure{}, err
	}
	// The event's handlers fill in what the former member leaves behind.
	none := []event.Leftover{}
	d := event.Departure{Groups: none, APIKeys: none, PublicLinks: none, Webhooks: none}
	err = tx.Emit(actor, event.MemberRemoved{
		Member:    event.Member{WorkspaceID: id, UserID: userID, Role: role},
		Left:      userID == actor.UserID,
		Departure: &d,
	})
	return d, err
}

// Transfer makes one of the admins the owner, and the owner an admin.
func (s *Service) Transfer(ctx context.Context, actor access.Actor, id, userID string) (Workspace, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Workspace, error) {
		w, err := RequireTeam(tx, actor, id, access.Owner)
		if err != nil {
			return Workspace{}, err
		}
		newOwner, err := findMember(tx, id, userID)
		if err != nil {
			return Workspace{}, err
		}
		if newOwner.Role != access.Admin || newOwner.Status != identity.Active {
			return Workspace{}, fault.Conflict("not_an_admin",
				"A workspace can be transferred only to one of its admins whose account is active.")
		}
		if err := setOwner(tx, actor, id, w.OwnerID, userID); err != nil {
			return Workspace{}, err
		}
		err = identity.Tell(tx, s.Mailer, actor, identity.Notice{
			Subject: "You now own " + w.Name,
			Text:    "The workspace " + w.Name + " was transferred to you. Only you can now delete it or pass it on.",
		}, userID)
		if err != nil {
			return Workspace{}, err
		}
		return Require(tx, actor, id, access.Admin)
	})
}

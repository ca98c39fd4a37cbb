package workspace

import (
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
	UserID    string      `json:"user_id"`
	Username  string      `json:"username"`
	Name      string      `json:"name"`
	Email     string      `json:"email,omitempty"`
	Status    string      `json:"status" enum:"pending,active,disabled"`
	Role      access.Role `json:"role"`
	TiedRole  access.Role `json:"tied_role,omitempty" doc:"The least role that their groups' ties give them."`
	InvitedBy string      `json:"invited_by,omitempty"`
	JoinedAt  time.Time   `json:"joined_at"`
	CreatedAt time.Time   `json:"created_at"`
	UpdatedAt time.Time   `json:"updated_at"`
}

const selectMember = `SELECT m.user_id, u.username, u.name, u.email, u.status, m.role, m.tied_role, m.invited_by,
		m.joined_at, m.joined_at AS created_at, m.updated_at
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

// SetRole adds a member or changes their role. The caller checks the actor's rights.
func (s *Service) SetRole(
	tx *store.Tx, actor access.Actor, id, userID string, role access.Role, invitedBy string,
) error {
	before, err := RoleOf(tx, id, userID)
	if err != nil {
		return err
	}
	if before == role {
		return nil
	}
	if err := upsertMember(tx, id, userID, role, invitedBy); err != nil {
		return err
	}
	if role < before {
		if err := tx.Emit(actor, event.RightsReduced{UserID: userID}); err != nil {
			return err
		}
	}
	member := event.Member{WorkspaceID: id, UserID: userID, Role: role}
	if before == access.None {
		return tx.Emit(actor, event.MemberAdded{Member: member, InvitedBy: invitedBy})
	}
	return tx.Emit(actor, event.MemberRoleChanged{Member: member, PreviousRole: before, InvitedBy: invitedBy})
}

// SetServiceAccountRole is SetRole for the account behind a workspace's key.
// It emits nothing, since the key has its own events.
func SetServiceAccountRole(tx *store.Tx, actor access.Actor, id, userID string, role access.Role) error {
	return upsertMember(tx, id, userID, role, actor.UserID)
}

func upsertMember(tx *store.Tx, id, userID string, role access.Role, invitedBy string) error {
	return tx.Exec(`INSERT INTO members (workspace_id, user_id, role, invited_by, joined_at, updated_at)
		VALUES ($1, $2, $3, $4, $now, $now)
		ON CONFLICT (user_id, workspace_id) DO UPDATE SET role = $3, updated_at = $now`,
		id, userID, role, store.Null(invitedBy))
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

// ChangeRole gives a member another role.
func (s *Service) ChangeRole(
	ctx context.Context, actor access.Actor, id, userID string, role access.Role,
) (Member, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Member, error) {
		if err := requireHigherRole(tx, actor, id, userID); err != nil {
			return Member{}, err
		}
		if err := role.CheckGivable(); err != nil {
			return Member{}, err
		}
		if err := checkTiedRole(tx, id, userID, role); err != nil {
			return Member{}, err
		}
		if err := s.SetRole(tx, actor, id, userID, role, ""); err != nil {
			return Member{}, err
		}
		return findMember(tx, id, userID)
	})
}

// RemoveMember takes somebody out of a workspace.
func (s *Service) RemoveMember(ctx context.Context, actor access.Actor, id, userID string) (event.Departure, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (event.Departure, error) {
		if err := requireHigherRole(tx, actor, id, userID); err != nil {
			return event.Departure{}, err
		}
		if err := checkTiedRole(tx, id, userID, access.None); err != nil {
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
		err = tx.ExecAll([]string{
			`UPDATE members SET role = 5, updated_at = $now WHERE workspace_id = $1 AND role = 6`,
			`UPDATE members SET role = 6, updated_at = $now WHERE workspace_id = $1 AND user_id = $2`,
			`UPDATE workspaces SET owner_id = $2, updated_at = $now WHERE id = $1`,
		}, id, userID)
		if err != nil {
			return Workspace{}, err
		}
		transferred := event.WorkspaceTransferred{WorkspaceID: id, OwnerID: userID, PreviousOwnerID: w.OwnerID}
		if err := tx.Emit(actor, transferred); err != nil {
			return Workspace{}, err
		}
		return Require(tx, actor, id, access.Admin)
	})
}

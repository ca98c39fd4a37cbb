package workspace

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Assignment is the role that a member, tie, grant, invite or key was given: a rung, or a custom role.
type Assignment struct {
	Role           access.Role   `json:"role" doc:"For a custom role, its base."`
	Powers         access.Powers `json:"powers,omitempty" doc:"Those of custom roles. An admin has all, unlisted."`
	CustomRoleID   string        `json:"custom_role_id,omitempty"`
	CustomRoleName string        `json:"custom_role_name,omitempty"`
}

// Plain is a rung without powers.
func Plain(role access.Role) Assignment { return Assignment{Role: role} }

// Rights returns what a gives.
func (a Assignment) Rights() access.Rights { return access.Rights{Role: a.Role, Powers: a.Powers} }

// AssignmentColumns selects an Assignment from the row with this alias, which must be a constant.
func AssignmentColumns(alias string) string {
	return alias + `.role, ` + alias + `.powers, ` + alias + `.custom_role_id,
		(SELECT name FROM custom_roles WHERE id = ` + alias + `.custom_role_id) AS custom_role_name`
}

// ErrUnknownRole refuses a custom role that cannot be given here.
var ErrUnknownRole = fault.Invalid("invalid_role", "This workspace has no such custom role. It may have been deleted.")

// Resolve turns a request's role or custom_role_id into an assignment that can be given in a workspace.
// A request may name both if they agree, as an answer does.
func Resolve(tx *store.Tx, id string, role access.Role, customRoleID string) (Assignment, error) {
	if customRoleID == "" {
		return Plain(role), role.CheckGivable()
	}
	a, err := store.One[Assignment](tx, `SELECT base AS role, powers, id AS custom_role_id, name AS custom_role_name
		FROM custom_roles WHERE workspace_id = $1 AND id = $2`, id, customRoleID)
	switch {
	case err != nil:
		return Assignment{}, err
	case a.CustomRoleID == "":
		return Assignment{}, ErrUnknownRole
	case role != access.None && role != a.Role:
		return Assignment{}, fault.Invalid("invalid_role", "Give either role or custom_role_id, not both.")
	}
	return a, nil
}

// seat is a row of members: the higher rung and all the powers of what was given by hand and what ties give.
type seat struct {
	Assignment
	OwnRole, TiedRole     access.Role
	OwnPowers, TiedPowers access.Powers
	// OwnBeforeTies is OwnRole as it was when the ties were last applied.
	OwnBeforeTies access.Role
}

func loadSeat(tx *store.Tx, id, userID string) (seat, error) {
	s, err := store.One[seat](tx, `SELECT m.role, m.powers, m.custom_role_id, m.tied_role, m.tied_powers,
			m.own_role AS own_before_ties, r.base AS own_role, r.name AS custom_role_name, r.powers AS own_powers
		FROM members m LEFT JOIN custom_roles r ON r.id = m.custom_role_id
		WHERE m.workspace_id = $1 AND m.user_id = $2`, id, userID)
	if err != nil {
		return seat{}, err
	}
	if s.CustomRoleID == "" {
		s.OwnRole = s.ownPart(s.Role)
	}
	return s, nil
}

// ownPart returns what would be left of a plain role without the ties. One above theirs was given by hand. One that they
// give anyway is not meant to outlast them, so a promotion that is taken back leaves no membership of its own.
func (s seat) ownPart(role access.Role) access.Role {
	if role > s.TiedRole {
		return role
	}
	return min(role, s.OwnBeforeTies)
}

// RightsOf returns a user's role and powers in a workspace.
func RightsOf(tx *store.Tx, id, userID string) (access.Rights, error) {
	return store.One[access.Rights](tx,
		`SELECT role, powers FROM members WHERE workspace_id = $1 AND user_id = $2`, id, userID)
}

// Assign adds a member or changes what they were given by hand. The caller checks the actor's rights.
func (s *Service) Assign(tx *store.Tx, actor access.Actor, id, userID string, a Assignment, invitedBy string) error {
	before, err := loadSeat(tx, id, userID)
	if err != nil {
		return err
	}
	after := before
	after.CustomRoleID, after.CustomRoleName, after.OwnPowers = a.CustomRoleID, a.CustomRoleName, a.Powers
	after.OwnRole = a.Role
	if a.CustomRoleID == "" {
		after.OwnRole = before.ownPart(a.Role)
	}
	return saveSeat(tx, actor, memberKey{id, userID}, before, after, invitedBy)
}

// saveSeat works out after's role and powers, stores it, and tells of the change.
func saveSeat(tx *store.Tx, actor access.Actor, m memberKey, before, after seat, invitedBy string) error {
	after.Role = max(after.OwnRole, after.TiedRole)
	after.Powers = after.OwnPowers | after.TiedPowers
	if after == before {
		return nil
	}
	if err := upsertMember(tx, m, after, invitedBy); err != nil {
		return err
	}
	if after.Assignment == before.Assignment {
		return nil
	}
	member := event.Member{WorkspaceID: m.WorkspaceID, UserID: m.UserID, Role: after.Role}
	if before.Role == access.None {
		return tx.Emit(actor, event.MemberAdded{Member: member, CustomRole: after.CustomRoleName, InvitedBy: invitedBy})
	}
	if after.Powers != before.Powers {
		// Open pages offer actions by the powers, and read them again when this version moves.
		if err := AdvanceAccessVersion(tx, m.WorkspaceID); err != nil {
			return err
		}
	}
	reduced := !after.Rights().Covers(before.Rights())
	if reduced {
		if err := tx.Emit(actor, event.RightsReduced{UserID: m.UserID}); err != nil {
			return err
		}
	}
	return tx.Emit(actor, event.MemberRoleChanged{
		Member: member, CustomRole: after.CustomRoleName, InvitedBy: invitedBy,
		PreviousRole: before.Role, PreviousCustomRole: before.CustomRoleName, Reduced: reduced,
	})
}

// SetServiceAccountRole is Assign for the account behind a workspace's key.
// It emits nothing, since the key has its own events.
func SetServiceAccountRole(tx *store.Tx, actor access.Actor, id, userID string, a Assignment) error {
	return upsertMember(tx, memberKey{id, userID}, seat{Assignment: a}, actor.UserID)
}

func upsertMember(tx *store.Tx, m memberKey, s seat, invitedBy string) error {
	return tx.Exec(`INSERT INTO members (workspace_id, user_id, role, powers, custom_role_id,
			own_role, tied_role, tied_powers, invited_by, joined_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $now, $now)
		ON CONFLICT (user_id, workspace_id) DO UPDATE SET role = $3, powers = $4, custom_role_id = $5,
			own_role = $6, tied_role = $7, tied_powers = $8, updated_at = $now`,
		m.WorkspaceID, m.UserID, s.Role, s.Powers, store.Null(s.CustomRoleID),
		s.OwnBeforeTies, s.TiedRole, s.TiedPowers, store.Null(invitedBy))
}

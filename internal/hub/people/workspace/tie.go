package workspace

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// NewTie makes everybody in a provider's group a member of a workspace, with at least a role.
type NewTie struct {
	GroupID      string      `json:"group_id"`
	Role         access.Role `json:"role,omitempty"`
	CustomRoleID string      `json:"custom_role_id,omitempty" doc:"In place of role."`
}

// Tie is a stored NewTie.
type Tie struct {
	GroupID string `json:"group_id"`
	Assignment
	GroupName   string    `json:"group_name"`
	MemberCount int       `json:"member_count"`
	CreatedBy   string    `json:"created_by"`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`
}

var selectTie = `SELECT t.group_id, g.name AS group_name, t.created_by, t.created_at, t.updated_at,
	` + AssignmentColumns("t") + `,
	(SELECT COUNT(*) FROM group_members WHERE group_id = g.id) AS member_count
	FROM group_ties t JOIN groups g ON g.id = t.group_id WHERE t.workspace_id = $1`

// Ties lists a workspace's ties to its admins.
func (s *Service) Ties(ctx context.Context, actor access.Actor, id string, page store.Page) (store.List[Tie], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Tie], error) {
		if _, err := Require(tx, actor, id, access.Admin); err != nil {
			return store.List[Tie]{}, err
		}
		return store.Paged[Tie](tx, page, "g.name_key", selectTie, id)
	})
}

// checkTieChange applies the rule for members to ties: an admin takes nothing away from other admins.
func checkTieChange(tx *store.Tx, actor access.Actor, id string, n NewTie) error {
	w, err := RequireTeam(tx, actor, id, access.Admin)
	if err != nil {
		return err
	}
	before, err := store.One[Tie](tx, selectTie+` AND t.group_id = $2`, id, n.GroupID)
	if err != nil {
		return err
	}
	if before.Role >= w.Role && n.Role < before.Role {
		return fault.Forbidden("outranked", "You can change or remove only ties whose role is below yours.")
	}
	return nil
}

// TieGroup adds a tie, or changes its role.
func (s *Service) TieGroup(ctx context.Context, actor access.Actor, id string, n NewTie) (Tie, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Tie, error) {
		if err := checkTieChange(tx, actor, id, n); err != nil {
			return Tie{}, err
		}
		g, err := FindGroup(tx, actor, n.GroupID)
		if err != nil {
			return Tie{}, err
		}
		if !g.FromProvider() {
			return Tie{}, fault.Invalid("not_a_provider_group",
				"Only a group from an identity provider can be tied to a role. Share notes with %s instead.", g.Name)
		}
		role, err := Resolve(tx, id, n.Role, n.CustomRoleID)
		if err != nil {
			return Tie{}, err
		}
		err = tx.Exec(`INSERT INTO group_ties (workspace_id, group_id, role, powers, custom_role_id,
				created_by, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $6, $now, $now)
			ON CONFLICT (workspace_id, group_id)
				DO UPDATE SET role = $3, powers = $4, custom_role_id = $5, updated_at = $now`,
			id, g.ID, role.Role, role.Powers, store.Null(role.CustomRoleID), actor.UserID)
		if err != nil {
			return Tie{}, err
		}
		tied := event.GroupTied{WorkspaceID: id, GroupID: n.GroupID, Role: role.Role, CustomRole: role.CustomRoleName}
		if err := tx.Emit(actor, tied); err != nil {
			return Tie{}, err
		}
		if err := s.applyTiesToGroup(tx, actor, id, n.GroupID); err != nil {
			return Tie{}, err
		}
		return store.One[Tie](tx, selectTie+` AND t.group_id = $2`, id, g.ID)
	})
}

// UntieGroup removes a tie, and the memberships that rest on it alone.
func (s *Service) UntieGroup(ctx context.Context, actor access.Actor, id, groupID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := checkTieChange(tx, actor, id, NewTie{GroupID: groupID, Role: access.None}); err != nil {
			return err
		}
		_, err := store.Find[string](tx, "tie",
			`DELETE FROM group_ties WHERE workspace_id = $1 AND group_id = $2 RETURNING group_id`, id, groupID)
		if err != nil {
			return err
		}
		if err := tx.Emit(actor, event.GroupUntied{WorkspaceID: id, GroupID: groupID}); err != nil {
			return err
		}
		return s.applyTiesToGroup(tx, actor, id, groupID)
	})
}

// applyTiesToGroup brings the roles of a group's members in one workspace up to date.
func (s *Service) applyTiesToGroup(tx *store.Tx, actor access.Actor, id, groupID string) error {
	affected, err := store.All[memberKey](tx, `SELECT w.id AS workspace_id, m.user_id
		FROM workspaces w, group_members m WHERE w.id = $1 AND m.group_id = $2`, id, groupID)
	if err != nil {
		return err
	}
	return s.applyTies(tx, actor, affected)
}

// memberKey names a user in a workspace, of which they need not be a member yet.
type memberKey struct{ WorkspaceID, UserID string }

// applyTies gives each user the higher of what their groups' ties give and what they were given by hand.
func (s *Service) applyTies(tx *store.Tx, actor access.Actor, affected []memberKey) error {
	for _, m := range affected {
		if err := s.applyTiesToUser(tx, actor, m.WorkspaceID, m.UserID); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) applyTiesToUser(tx *store.Tx, actor access.Actor, id, userID string) error {
	before, err := loadSeat(tx, id, userID)
	if err != nil {
		return err
	}
	after := before
	after.OwnBeforeTies = before.OwnRole
	after.TiedRole, after.TiedPowers = access.None, 0
	err = store.Each(tx, func(tie access.Rights) error {
		after.TiedRole = max(after.TiedRole, tie.Role)
		after.TiedPowers |= tie.Powers
		return nil
	}, `SELECT t.role, t.powers FROM group_ties t JOIN group_members g ON g.group_id = t.group_id
		WHERE t.workspace_id = $1 AND g.user_id = $2`, id, userID)
	if err != nil {
		return err
	}
	if before.Role != access.None && max(after.OwnRole, after.TiedRole) == access.None {
		_, err := s.EndMembership(tx, actor, id, userID)
		return err
	}
	return saveSeat(tx, actor, memberKey{id, userID}, before, after, "")
}

// checkTiedRole refuses to put a member below what a tie gives them, which the provider's next change would undo.
func checkTiedRole(tx *store.Tx, id, userID string, role access.Role) error {
	m, err := findMember(tx, id, userID)
	if err != nil {
		return err
	}
	if role < m.TiedRole {
		return fault.Conflict("tied_member",
			"%s has the %s role through a group. Change the group at the identity provider, or its tie here.",
			m.Name, m.TiedRole)
	}
	return nil
}

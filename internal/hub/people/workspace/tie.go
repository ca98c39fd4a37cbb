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
	GroupID string      `json:"group_id"`
	Role    access.Role `json:"role"`
}

// Tie is a NewTie in force.
type Tie struct {
	NewTie
	GroupName   string    `json:"group_name"`
	MemberCount int       `json:"member_count"`
	CreatedBy   string    `json:"created_by"`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`
}

const selectTie = `SELECT t.group_id, t.role, g.name AS group_name, t.created_by, t.created_at, t.updated_at,
	(SELECT COUNT(*) FROM group_members WHERE group_id = g.id) AS member_count
	FROM group_ties t JOIN groups g ON g.id = t.group_id WHERE t.workspace_id = $1`

// Ties lists a workspace's to its admins.
func (s *Service) Ties(ctx context.Context, actor access.Actor, id string, page store.Page) (store.List[Tie], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Tie], error) {
		if _, err := Require(tx, actor, id, access.Admin); err != nil {
			return store.List[Tie]{}, err
		}
		return store.Paged[Tie](tx, page, "g.name_key", selectTie, id)
	})
}

// mayRetie applies the rule for members to ties: an admin takes nothing away from other admins.
func mayRetie(tx *store.Tx, actor access.Actor, id string, n NewTie) error {
	w, err := RequireTeam(tx, actor, id, access.Admin)
	if err != nil {
		return err
	}
	before, err := store.One[Tie](tx, selectTie+` AND t.group_id = $2`, id, n.GroupID)
	if before.Role >= w.Role && n.Role < before.Role {
		err = fault.Forbidden("outranked", "You can change or remove only ties whose role is below yours.")
	}
	return err
}

// TieGroup adds a tie, or changes its role.
func (s *Service) TieGroup(ctx context.Context, actor access.Actor, id string, n NewTie) (Tie, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Tie, error) {
		if err := mayRetie(tx, actor, id, n); err != nil {
			return Tie{}, err
		}
		g, err := FindGroup(tx, actor, n.GroupID)
		if err == nil && !g.FromProvider() {
			err = fault.Invalid("not_a_provider_group", "Only a group from an identity provider can be tied to a role. Share notes with %s instead.", g.Name)
		}
		if err == nil {
			err = n.Role.CheckGivable()
		}
		if err == nil {
			err = tx.Exec(`INSERT INTO group_ties (workspace_id, group_id, role, created_by, created_at, updated_at) VALUES ($1, $2, $3, $4, $now, $now)
				ON CONFLICT (workspace_id, group_id) DO UPDATE SET role = $3, updated_at = $now`, id, g.ID, n.Role, actor.UserID)
		}
		if err == nil {
			err = s.retied(tx, actor, id, n.GroupID, event.GroupTied{WorkspaceID: id, GroupID: n.GroupID, Role: n.Role})
		}
		if err != nil {
			return Tie{}, err
		}
		return store.One[Tie](tx, selectTie+` AND t.group_id = $2`, id, g.ID)
	})
}

// UntieGroup removes a tie, and the memberships that rest on it alone.
func (s *Service) UntieGroup(ctx context.Context, actor access.Actor, id, groupID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		gone := NewTie{GroupID: groupID}
		if err := mayRetie(tx, actor, id, gone); err != nil {
			return err
		}
		if _, err := store.Find[string](tx, "tie", `DELETE FROM group_ties WHERE workspace_id = $1 AND group_id = $2 RETURNING group_id`, id, groupID); err != nil {
			return err
		}
		return s.retied(tx, actor, id, groupID, event.GroupUntied{WorkspaceID: id, GroupID: groupID})
	})
}

func (s *Service) retied(tx *store.Tx, actor access.Actor, id, groupID string, change event.Event) error {
	if err := tx.Emit(actor, change); err != nil {
		return err
	}
	moved, err := store.All[membership](tx, `SELECT w.id AS workspace_id, m.user_id FROM workspaces w, group_members m WHERE w.id = $1 AND m.group_id = $2`, id, groupID)
	if err != nil {
		return err
	}
	return s.followTies(tx, actor, moved)
}

type membership struct{ WorkspaceID, UserID string }

// followTies gives each user the higher of what their groups' ties give and what they were given by hand.
func (s *Service) followTies(tx *store.Tx, actor access.Actor, moved []membership) error {
	for _, m := range moved {
		held, err := store.One[struct{ Role, TiedRole, OwnRole access.Role }](tx,
			`SELECT role, tied_role, own_role FROM members WHERE workspace_id = $1 AND user_id = $2`, m.WorkspaceID, m.UserID)
		if err != nil {
			return err
		}
		tied, err := store.One[access.Role](tx, `SELECT MAX(t.role) FROM group_ties t JOIN group_members g ON g.group_id = t.group_id
			WHERE t.workspace_id = $1 AND g.user_id = $2`, m.WorkspaceID, m.UserID)
		if err != nil {
			return err
		}
		own := min(held.OwnRole, held.Role)
		if held.Role > held.TiedRole {
			own = held.Role
		}
		if role := max(own, tied); role != access.None {
			err = s.SetRole(tx, actor, m.WorkspaceID, m.UserID, role, "")
		} else if held.Role != access.None {
			_, err = s.EndMembership(tx, actor, m.WorkspaceID, m.UserID)
		}
		if err == nil {
			err = tx.Exec(`UPDATE members SET tied_role = $3, own_role = $4 WHERE workspace_id = $1 AND user_id = $2`, m.WorkspaceID, m.UserID, tied, own)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keepTie refuses to put a member below what a tie gives them, which the provider's next change would undo.
func keepTie(tx *store.Tx, id, userID string, role access.Role) error {
	m, err := findMember(tx, id, userID)
	if err == nil && role < m.TiedRole {
		err = fault.Conflict("tied_member", "%s has the %s role through a group. Change the group at the identity provider, or its tie here.", m.Name, m.TiedRole)
	}
	return err
}

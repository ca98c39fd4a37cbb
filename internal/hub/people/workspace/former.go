package workspace

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// A hub admin may undo what the end of an account took, and nothing else. So the offer lapses with the undo period,
// and as soon as the user has joined the place by any way: from then on its own admins have decided.

// FormerPlace is a workspace or group that a user lost when their account was deleted or offboarded.
type FormerPlace struct {
	ID             string      `json:"id"`
	Kind           string      `json:"kind" enum:"workspace,group"`
	Name           string      `json:"name"`
	Role           access.Role `json:"role,omitempty" doc:"In a workspace. A former owner comes back as an admin."`
	CustomRoleID   string      `json:"custom_role_id,omitempty"`
	CustomRoleName string      `json:"custom_role_name,omitempty"`
	Manages        bool        `json:"manages" doc:"They managed the group, and nobody does now."`
	EndedAt        time.Time   `json:"ended_at"`

	WasMember bool `json:"-"`
}

// leaveEverything ends a user's memberships but those of the workspaces that they own and of All Users, and remembers
// those that were given by hand. What a provider gave comes back when the provider says so.
func (s *Service) leaveEverything(tx *store.Tx, actor access.Actor, userID string) error {
	err := tx.ExecAll([]string{
		`DELETE FROM former_places WHERE ended_at <= $2`,
		`INSERT INTO former_places (user_id, place_id, role, custom_role_id, managed, ended_at)
			SELECT user_id, workspace_id, CASE WHEN role > tied_role THEN role ELSE own_role END, custom_role_id,
				FALSE, $now
			FROM members WHERE user_id = $1 AND role < 6 AND (role > tied_role OR own_role > 0)
			ON CONFLICT DO NOTHING`,
		`INSERT INTO former_places (user_id, place_id, role, managed, ended_at)
			SELECT m.user_id, g.id, 1, FALSE, $now FROM group_members m JOIN groups g ON g.id = m.group_id
			WHERE m.user_id = $1 AND g.source = 'manual' ON CONFLICT DO NOTHING`,
		`INSERT INTO former_places (user_id, place_id, role, managed, ended_at)
			SELECT owner_id, id, 0, TRUE, $now FROM groups WHERE owner_id = $1
			ON CONFLICT (user_id, place_id) DO UPDATE SET managed = TRUE`,
	}, userID, tx.Now.Add(-UndoPeriod))
	if err != nil {
		return err
	}
	joined, err := store.All[string](tx, `SELECT workspace_id FROM members WHERE user_id = $1 AND role < 6`, userID)
	if err != nil {
		return err
	}
	for _, id := range joined {
		if _, err := s.EndMembership(tx, actor, id, userID); err != nil {
			return err
		}
	}
	groups, err := store.All[string](tx, `SELECT group_id FROM group_members WHERE user_id = $1 AND group_id <> $2`,
		userID, AllUsers)
	if err != nil {
		return err
	}
	for _, id := range groups {
		if err := s.LeaveGroup(tx, actor, id, userID); err != nil {
			return err
		}
	}
	if err := s.passOnGroups(tx, actor, userID); err != nil {
		return err
	}
	return tx.Exec(`UPDATE groups SET owner_id = NULL WHERE owner_id = $1`, userID)
}

// OnMemberAdded ends the offer of that workspace.
func OnMemberAdded(tx *store.Tx, _ access.Actor, e event.MemberAdded) error {
	return forgetPlace(tx, e.UserID, e.WorkspaceID)
}

// OnPersonOffboarded ends the offer too: the workspace's admins can offboard somebody who is no member just now.
func OnPersonOffboarded(tx *store.Tx, _ access.Actor, e event.PersonOffboarded) error {
	return forgetPlace(tx, e.UserID, e.WorkspaceID)
}

// OnGroupMemberAdded ends the offer of that group.
func OnGroupMemberAdded(tx *store.Tx, _ access.Actor, e event.GroupMemberAdded) error {
	return forgetPlace(tx, e.UserID, e.GroupID)
}

func forgetPlace(tx *store.Tx, userID, placeID string) error {
	return tx.Exec(`DELETE FROM former_places WHERE user_id = $1 AND place_id = $2`, userID, placeID)
}

func formerPlaces(tx *store.Tx, userID string) ([]FormerPlace, error) {
	return store.All[FormerPlace](tx, `SELECT w.id AS id, 'workspace' AS kind, w.name AS name,
				COALESCE(r.base, f.role) AS role, r.id AS custom_role_id, r.name AS custom_role_name,
				FALSE AS manages, TRUE AS was_member, f.ended_at
			FROM former_places f JOIN workspaces w ON w.id = f.place_id
				LEFT JOIN custom_roles r ON r.id = f.custom_role_id
			WHERE f.user_id = $1 AND f.ended_at > $2 AND w.deleted_at IS NULL
		UNION ALL SELECT g.id, 'group', g.name, 0, NULL, NULL,
				f.managed AND g.owner_id IS NULL, f.role > 0, f.ended_at
			FROM former_places f JOIN groups g ON g.id = f.place_id
			WHERE f.user_id = $1 AND f.ended_at > $2 AND (f.role > 0 OR g.owner_id IS NULL)
		ORDER BY kind DESC, name, id`, userID, tx.Now.Add(-UndoPeriod))
}

// FormerPlaces lists to a hub admin what can be given back to a user.
func (s *Service) FormerPlaces(
	ctx context.Context, actor access.Actor, userID string, page store.Page,
) (store.List[FormerPlace], error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[FormerPlace], error) {
		if _, err := identity.Load(tx, userID); err != nil {
			return store.List[FormerPlace]{}, err
		}
		places, err := formerPlaces(tx, userID)
		if err != nil {
			return store.List[FormerPlace]{}, err
		}
		return store.Slice(places, page)
	})
}

// Rejoin gives a user some of their former places back, and tells those who run them.
func (s *Service) Rejoin(ctx context.Context, actor access.Actor, userID string, placeIDs []string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := identity.RequireHubAdmin(tx, actor); err != nil {
			return err
		}
		u, err := identity.LoadPerson(tx, userID)
		switch {
		case err != nil:
			return err
		case u.ID == actor.UserID:
			return fault.Forbidden("own_account",
				"You cannot give yourself access. Ask another hub admin, or ask for an invite.")
		case u.Status != identity.Active:
			return fault.Conflict("account_disabled", "This account is disabled. Enable it first.")
		}
		offered, err := formerPlaces(tx, userID)
		if err != nil {
			return err
		}
		for _, id := range slices.Compact(slices.Sorted(slices.Values(placeIDs))) {
			i := slices.IndexFunc(offered, func(p FormerPlace) bool { return p.ID == id })
			if i < 0 {
				return fault.Conflict("not_offered",
					"One of these can no longer be given back, so nothing was changed. Look at the list again.")
			}
			if err := s.rejoin(tx, actor, u, offered[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Service) rejoin(tx *store.Tx, actor access.Actor, u identity.User, p FormerPlace) error {
	notice := identity.Notice{
		Subject: fmt.Sprintf("%s is back in %s", u.Name, p.Name),
		Text:    fmt.Sprintf("A hub admin restored %s, and put them back in the %s %s.", u.Name, p.Kind, p.Name),
	}
	if p.Kind == "workspace" {
		role, err := Resolve(tx, p.ID, p.Role, p.CustomRoleID)
		if err != nil {
			return err
		}
		if err := s.Assign(tx, actor, p.ID, u.ID, role, ""); err != nil {
			return err
		}
		return s.tellAdmins(tx, actor, p.ID, u.ID, notice)
	}
	if p.WasMember {
		if err := JoinGroup(tx, actor, p.ID, u.ID); err != nil {
			return err
		}
	}
	if err := forgetPlace(tx, u.ID, p.ID); err != nil {
		return err
	}
	if p.Manages {
		return s.HandOverGroup(tx, actor, p.ID, u.ID)
	}
	managerID, err := store.One[string](tx, `SELECT owner_id FROM groups WHERE id = $1`, p.ID)
	if err != nil {
		return err
	}
	return identity.Tell(tx, s.Mailer, actor, notice, managerID)
}

package note

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// NewGrant gives a role on a note to exactly one of a user, a group, or the workspace's members from a role up.
type NewGrant struct {
	UserID        string      `json:"user_id,omitempty"`
	GroupID       string      `json:"group_id,omitempty"`
	WorkspaceRole access.Role `json:"workspace_role,omitempty"`
	Role          access.Role `json:"role,omitempty"`
	CustomRoleID  string      `json:"custom_role_id,omitempty" doc:"In place of role."`
	ExpiresAt     time.Time   `json:"expires_at,omitzero" doc:"Brought forward if the giver's right to give it ends sooner."`
}

// Grant is a stored NewGrant.
type Grant struct {
	ID            string      `json:"id"`
	NoteID        string      `json:"note_id"`
	UserID        string      `json:"user_id,omitempty"`
	GroupID       string      `json:"group_id,omitempty"`
	WorkspaceRole access.Role `json:"workspace_role,omitempty"`
	workspace.Assignment
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	Name      string    `json:"name,omitempty" doc:"The user's or the group's."`
	Username  string    `json:"username,omitempty"`
	IsGuest   bool      `json:"is_guest,omitempty"`
	GrantedBy string    `json:"granted_by"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

const selectGrants = `SELECT g.id, g.note_id, g.user_id, g.group_id, g.workspace_role, g.expires_at,
		g.role, g.powers, g.custom_role_id, r.name AS custom_role_name,
		g.granted_by, g.created_at, g.updated_at, COALESCE(u.name, p.name) AS name, u.username, u.is_guest
	FROM grants g LEFT JOIN users u ON u.id = g.user_id LEFT JOIN groups p ON p.id = g.group_id
	LEFT JOIN custom_roles r ON r.id = g.custom_role_id`

const selectGrant = selectGrants + ` WHERE g.note_id = $1`

// Grants lists a note's own unexpired grants to those who may share it.
func (s *Service) Grants(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Grant], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Grant], error) {
		if _, err := RequirePower(tx, actor, id, access.Share); err != nil {
			return store.List[Grant]{}, err
		}
		return store.Paged[Grant](tx, page, "g.id",
			selectGrant+` AND (g.expires_at IS NULL OR g.expires_at > $now)`, id)
	})
}

// Share gives a grant, in place of any that the grantee has on this note.
func (s *Service) Share(ctx context.Context, actor access.Actor, id string, g NewGrant) (Grant, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Grant, error) {
		n, err := RequirePower(tx, actor, id, access.Share)
		if err != nil {
			return Grant{}, err
		}
		given, _, err := s.ShareWatched(tx, actor, n, g)
		return given, err
	})
}

// ShareWatched is Share inside the caller's transaction.
func (s *Service) ShareWatched(tx *store.Tx, actor access.Actor, n Checked, g NewGrant) (Grant, Impact, error) {
	var given Grant
	impact, err := Watch(tx, actor, n, g.UserID, func() (err error) {
		given, err = s.Give(tx, actor, n, g)
		return err
	})
	if err != nil {
		return Grant{}, Impact{}, err
	}
	lowered := slices.ContainsFunc(impact.Shifts, func(s Shift) bool { return s.Lowered != nil })
	if given.CreatedAt.Before(tx.Now) || lowered {
		return given, impact, nil // The grantee had a grant already, or has just been told of their lower role.
	}
	return given, impact, tx.Emit(actor, event.NoteShared{Note: n.Ref(), UserID: given.UserID, GroupID: given.GroupID})
}

// Give checks and stores a grant, and tells nobody.
func (s *Service) Give(tx *store.Tx, actor access.Actor, n Checked, g NewGrant) (Grant, error) {
	if err := n.RequirePower(access.Share); err != nil {
		return Grant{}, err
	}
	role, err := workspace.Resolve(tx, n.WorkspaceID, g.Role, g.CustomRoleID)
	if err != nil {
		return Grant{}, err
	}
	if err := CheckMayGrant(tx, actor, n, role.Rights()); err != nil {
		return Grant{}, err
	}
	if err := field.Future("expires_at", g.ExpiresAt, tx.Now); err != nil {
		return Grant{}, err
	}
	if err := checkGrantee(tx, actor, n, g); err != nil {
		return Grant{}, err
	}
	return putGrant(tx, actor, n, g, role)
}

func checkGrantee(tx *store.Tx, actor access.Actor, n Checked, g NewGrant) error {
	toUser := g.UserID != ""
	toGroup := g.GroupID != ""
	toMembers := g.WorkspaceRole != access.None
	switch {
	case toUser && !toGroup && !toMembers:
		u, err := identity.LoadPerson(tx, g.UserID)
		if err != nil {
			return err
		}
		if u.IsGuest && g.Role > access.Editor {
			return ErrGuestRole
		}
		return nil
	case toGroup && !toUser && !toMembers:
		_, err := workspace.FindGroup(tx, actor, g.GroupID)
		return err
	case toMembers && !toUser && !toGroup:
		personal, err := store.One[bool](tx, `SELECT personal FROM workspaces WHERE id = $1`, n.WorkspaceID)
		if err != nil {
			return err
		}
		if personal {
			return fault.Conflict("personal_workspace", "A personal workspace has no other members to share with.")
		}
		return nil
	}
	return fault.Invalid("invalid_grantee", "Name exactly one of user_id, group_id and workspace_role.")
}

// ErrGuestRole refuses more than a guest can have.
var ErrGuestRole = fault.Invalid("invalid_role", "A guest can be at most an editor.")

// keepAdmin gives actor, who is an admin of n, a grant that says so.
func keepAdmin(tx *store.Tx, actor access.Actor, n Checked) error {
	_, err := putGrant(tx, actor, n, NewGrant{UserID: actor.UserID}, workspace.Plain(access.Admin))
	return err
}

func putGrant(tx *store.Tx, actor access.Actor, n Checked, g NewGrant, role workspace.Assignment) (Grant, error) {
	g.ExpiresAt = access.Within(n.facts, role.Rights().NeededToGive(), tx.Now, g.ExpiresAt)
	old, err := store.One[Grant](tx, selectGrant+` AND (g.user_id = $2 OR g.group_id = $3 OR g.workspace_role = $4)`,
		n.ID, g.UserID, g.GroupID, g.WorkspaceRole)
	if err != nil {
		return Grant{}, err
	}
	old.UserID = g.UserID
	id := cmp.Or(old.ID, store.NewID())
	err = changeGrant(tx, actor, n, old, func() error {
		return tx.Exec(`INSERT INTO grants (id, note_id, workspace_id, user_id, group_id, workspace_role,
				role, powers, custom_role_id, expires_at, granted_by, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $now, $now)
			ON CONFLICT (id) DO UPDATE SET role = $7, powers = $8, custom_role_id = $9,
				expires_at = $10, granted_by = $11, updated_at = $now`,
			id, n.ID, n.WorkspaceID, store.Null(g.UserID), store.Null(g.GroupID), store.Null(g.WorkspaceRole),
			role.Role, role.Powers, store.Null(role.CustomRoleID), g.ExpiresAt, actor.UserID)
	})
	if err != nil {
		return Grant{}, err
	}
	stored, err := store.One[Grant](tx, selectGrant+` AND g.id = $2`, n.ID, id)
	if err != nil {
		return Grant{}, err
	}
	change := event.Created
	if old.ID != "" {
		change = event.Changed
	}
	return stored, grantChanged(tx, actor, n.Ref(), stored, change)
}

// grantChanged lets spokes learn of a change to a grant, and emits its event.
func grantChanged(tx *store.Tx, actor access.Actor, n event.Note, g Grant, change event.Change) error {
	if err := touch(tx, actor, n); err != nil {
		return err
	}
	if err := workspace.AdvanceGrantVersion(tx, n.WorkspaceID); err != nil {
		return err
	}
	return tx.Emit(actor, event.GrantChanged{
		Note: n, Change: change, GrantID: g.ID,
		UserID: g.UserID, GroupID: g.GroupID, WorkspaceRole: g.WorkspaceRole,
		Role: g.Role, CustomRole: g.CustomRoleName, ExpiresAt: g.ExpiresAt,
	})
}

// Unshare removes one of a note's grants.
func (s *Service) Unshare(ctx context.Context, actor access.Actor, id, grantID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		n, err := RequirePower(tx, actor, id, access.Share)
		if err != nil {
			return err
		}
		g, err := FindGrant(tx, n, grantID)
		if err != nil {
			return err
		}
		_, err = Watch(tx, actor, n, g.UserID, func() error { return Revoke(tx, actor, n, grantID) })
		return err
	})
}

// Revoke checks and removes a grant, and tells nobody.
func Revoke(tx *store.Tx, actor access.Actor, n Checked, grantID string) error {
	g, err := FindGrant(tx, n, grantID)
	if err != nil {
		return err
	}
	return changeGrant(tx, actor, n, g, func() error { return dropGrant(tx, actor, n.Ref(), grantID, event.Revoked) })
}

func dropGrant(tx *store.Tx, actor access.Actor, n event.Note, grantID string, change event.Change) error {
	g, err := store.Find[Grant](tx, "grant", selectGrant+` AND g.id = $2`, n.NoteID, grantID)
	if err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM grants WHERE id = $1`, grantID); err != nil {
		return err
	}
	return grantChanged(tx, actor, n, g, change)
}

type grantRef struct {
	ID string
	event.Note
}

func findGrants(tx *store.Tx, condition store.Fragment) ([]grantRef, error) {
	return store.All[grantRef](tx, `SELECT id, note_id, workspace_id FROM grants WHERE {1}`, condition)
}

// dropGrants removes the grants that meet a condition.
func dropGrants(tx *store.Tx, actor access.Actor, change event.Change, condition store.Fragment) error {
	rows, err := findGrants(tx, condition)
	if err != nil {
		return err
	}
	for _, r := range rows {
		if err := dropGrant(tx, actor, r.Note, r.ID, change); err != nil {
			return err
		}
	}
	return nil
}

// ExpireGrants removes the grants that have run out. They stopped counting when they expired;
// removing them tells the sockets and the audit log.
func (s *Service) ExpireGrants(ctx context.Context) error {
	due := func(tx *store.Tx) ([]grantRef, error) { return findGrants(tx, store.SQL(`expires_at <= $now`)) }
	return store.EachDue(ctx, s.DB, due, func(tx *store.Tx, g grantRef) error {
		return dropGrant(tx, access.Actor{}, g.Note, g.ID, event.Expired)
	})
}

// OnMemberRemoved ends a former member's own grants in the workspace.
func OnMemberRemoved(tx *store.Tx, actor access.Actor, e event.MemberRemoved) error {
	theirs := store.SQL(`user_id = $1 AND workspace_id = $2`, e.UserID, e.WorkspaceID)
	return dropGrants(tx, actor, event.Revoked, theirs)
}

// OnUserDeleted ends all of the user's own grants.
func OnUserDeleted(tx *store.Tx, actor access.Actor, e event.UserDeleted) error {
	return dropGrants(tx, actor, event.Revoked, store.SQL(`user_id = $1`, e.User.ID))
}

// Restrict stops a note from inheriting access, or lets it inherit again.
// Whoever restricts a note keeps their admin role on it by a grant.
func (s *Service) Restrict(tx *store.Tx, actor access.Actor, n *Checked, restricted bool) error {
	if err := n.Require(access.Admin); err != nil {
		return err
	}
	if n.Restricted == restricted {
		return nil
	}
	if restricted && n.facts.Member < access.Admin {
		if err := keepAdmin(tx, actor, *n); err != nil {
			return err
		}
	}
	n.Restricted = restricted
	err := tx.ExecAsSystem([]string{`UPDATE notes SET restricted = $2 WHERE id = $1`}, n.ID, restricted)
	if err != nil {
		return err
	}
	if err := s.rebuildChain(tx, actor, *n, n.parentID()); err != nil {
		return err
	}
	if restricted {
		return tx.Emit(actor, event.NoteRestricted{Note: n.Ref()})
	}
	return tx.Emit(actor, event.NoteUnrestricted{Note: n.Ref()})
}

// ChangeOwner hands a note over to somebody who can read it.
func (s *Service) ChangeOwner(tx *store.Tx, actor access.Actor, n *Checked, ownerID string) error {
	if err := n.Require(access.Admin); err != nil {
		return err
	}
	if n.OwnerID == ownerID {
		return nil
	}
	if _, err := identity.LoadPerson(tx, ownerID); err != nil {
		return err
	}
	rights, err := RightsOf(tx, ownerID, n.ID)
	if err != nil {
		return err
	}
	if rights.Role == access.None {
		return fault.Conflict("owner_without_access",
			"Share the note with this user first: owning it gives no access by itself.")
	}
	return setOwner(tx, actor, n.Ref(), n.OwnerID, ownerID)
}

func setOwner(tx *store.Tx, actor access.Actor, n event.Note, previousID, ownerID string) error {
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	err = tx.ExecAsSystem([]string{
		`UPDATE notes SET owner_id = $2 WHERE id = $1`,
		// Ownership affects the roles on the notes below too, so the whole subtree goes into the feed.
		`UPDATE notes SET seq = $3 WHERE id IN (` + subtree + `)`,
	}, n.NoteID, ownerID, seq)
	if err != nil {
		return err
	}
	if err := tx.Emit(actor, event.TreeAccessChanged{WorkspaceID: n.WorkspaceID}); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteOwnerChanged{Note: n, OwnerID: ownerID, PreviousOwnerID: previousID})
}

// Package offboard lets a hub admin settle what a departing person leaves behind, without seeing any note.
package offboard

import (
	"context"
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Service offers offboarding from the hub.
type Service struct {
	DB         *store.DB
	Mailer     *outbox.Mailer
	Identity   *identity.Service
	Workspaces *workspace.Service
}

// The kinds of Holding, beside those of event.ThingKind.
const (
	kindWorkspace  = "workspaces"
	kindGroup      = "groups"
	kindInvite     = "invites"
	kindInviteLink = "invite_links"
)

// Holding is something that outlasts a person's account, unless it is ended.
type Holding struct {
	Kind          string            `json:"kind" enum:"workspaces,groups,public_links,api_keys,webhooks,scim_tokens,invites,invite_links"`
	ID            string            `json:"id"`
	Name          string            `json:"name,omitempty" doc:"A link has none, and an invite has its address."`
	WorkspaceID   string            `json:"workspace_id,omitempty"`
	WorkspaceName string            `json:"workspace_name,omitempty"`
	OwnerName     string            `json:"owner_name,omitempty" doc:"Of an orphan that still has an owner."`
	Heirs         []identity.Person `json:"heirs" doc:"Who can take it over. What is in a workspace can also go to that workspace's heir, except an invite link."`
}

// Membership is a workspace or group that a person is in.
type Membership struct {
	ID   string      `json:"id"`
	Name string      `json:"name"`
	Role access.Role `json:"role,omitempty"`
}

// Holdings is what a person owns, manages and made, and what they still reach.
type Holdings struct {
	Things       []Holding    `json:"things" doc:"Each is handed over or ended."`
	Workspaces   []Membership `json:"workspaces"`
	Groups       []Membership `json:"groups"`
	SharedNotes  int          `json:"shared_notes" doc:"How many notes are shared with them by name."`
	Dependants   int          `json:"dependants" doc:"How many other people and groups have notes shared with them in workspaces that would be deleted with the account."`
	Sessions     int          `json:"sessions"`
	Spokes       int          `json:"spokes"`
	PersonalKeys int          `json:"personal_keys"`
	Version      string       `json:"version" doc:"Changes with the things, their heirs and the memberships."`
}

// Holdings lists to a hub admin what somebody else would leave behind.
func (s *Service) Holdings(ctx context.Context, actor access.Actor, userID string) (Holdings, error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (Holdings, error) {
		if _, err := findLeaver(tx, actor, userID); err != nil {
			return Holdings{}, err
		}
		return loadHoldings(tx, actor, userID)
	})
}

// findLeaver finds a deleted user too, since what they made outlasts a plain deletion.
func findLeaver(tx *store.Tx, actor access.Actor, userID string) (identity.User, error) {
	u, err := identity.Load(tx, userID)
	switch {
	case err != nil:
		return identity.User{}, err
	case u.Type != identity.TypeUser:
		return identity.User{}, fault.NotFound("user")
	case u.ID == actor.UserID:
		return identity.User{}, fault.Conflict("own_account", "You cannot offboard yourself. Ask another hub admin.")
	}
	return u, nil
}

func loadHoldings(tx *store.Tx, actor access.Actor, userID string) (Holdings, error) {
	h, err := store.One[Holdings](tx, `SELECT
		(SELECT COUNT(*) FROM sessions WHERE user_id = $1 AND expires_at > $now AND kind <> 'spoke') AS sessions,
		(SELECT COUNT(*) FROM sessions WHERE user_id = $1 AND expires_at > $now AND kind = 'spoke') AS spokes,
		(SELECT COUNT(*) FROM api_keys WHERE user_id = $1 AND revoked_at IS NULL) AS personal_keys`, userID)
	if err != nil {
		return Holdings{}, err
	}
	if h.SharedNotes, err = note.CountGrants(tx, userID); err != nil {
		return Holdings{}, err
	}
	h.Workspaces, err = store.All[Membership](tx, `SELECT w.id, w.name, m.role
		FROM members m JOIN workspaces w ON w.id = m.workspace_id
		WHERE m.user_id = $1 AND NOT w.personal AND w.deleted_at IS NULL ORDER BY w.name, w.id`, userID)
	if err != nil {
		return Holdings{}, err
	}
	h.Groups, err = store.All[Membership](tx, `SELECT g.id, g.name
		FROM group_members m JOIN groups g ON g.id = m.group_id
		WHERE m.user_id = $1 AND g.id <> $2 ORDER BY g.name_key`, userID, workspace.AllUsers)
	if err != nil {
		return Holdings{}, err
	}
	if h.Things, err = listItems(tx, actor, userID); err != nil {
		return Holdings{}, err
	}
	if h.Dependants, err = countDependants(tx, userID, h.Things); err != nil {
		return Holdings{}, err
	}
	h.Version = secret.Hash(fmt.Sprint(userID, h.Dependants, h.Things, h.Workspaces, h.Groups))
	return h, nil
}

// countDependants looks at the user's personal workspace, and at those of theirs that have no heir.
func countDependants(tx *store.Tx, userID string, items []Holding) (int, error) {
	doomed, err := store.All[string](tx,
		`SELECT id FROM workspaces WHERE owner_id = $1 AND personal AND deleted_at IS NULL`, userID)
	if err != nil {
		return 0, err
	}
	for _, item := range items {
		if item.Kind == kindWorkspace && len(item.Heirs) == 0 {
			doomed = append(doomed, item.ID)
		}
	}
	dependants := map[string]bool{}
	for _, id := range doomed {
		err := store.Each(tx, func(granteeID string) error {
			dependants[granteeID] = true
			return nil
		}, `SELECT id FROM ({1}) g WHERE id NOT IN ($2, $3)`, access.CurrentGrantees(id), userID, id)
		if err != nil {
			return 0, err
		}
	}
	return len(dependants), nil
}

func listItems(tx *store.Tx, actor access.Actor, userID string) ([]Holding, error) {
	items, err := ownedPlaces(tx, store.SQL(`u.id = $1`, userID))
	if err != nil {
		return nil, err
	}
	var things []event.Thing
	if err := tx.Emit(actor, event.ThingsListed{UserID: userID, Found: &things}); err != nil {
		return nil, err
	}
	for _, t := range things {
		items = append(items, Holding{Kind: string(t.Kind), ID: t.ID, Name: t.Name, WorkspaceID: t.WorkspaceID})
	}
	invites, err := invite.SentBy(tx, userID)
	if err != nil {
		return nil, err
	}
	for _, inv := range invites {
		item := Holding{Kind: kindInvite, ID: inv.ID, Name: inv.Email, WorkspaceID: inv.WorkspaceID}
		if inv.Email == "" {
			item.Kind = kindInviteLink
		}
		items = append(items, item)
	}
	for i := range items {
		item := &items[i]
		item.OwnerName = ""
		item.WorkspaceName, err = workspace.NameOf(tx, item.WorkspaceID)
		if err != nil {
			return nil, err
		}
		if item.Heirs, err = heirsOf(tx, actor, *item); err != nil {
			return nil, err
		}
		item.Heirs = without(item.Heirs, userID)
	}
	return items, nil
}

// ownedPlaces returns the team workspaces and hand-made groups whose owner u, who may be NULL, meets a condition.
func ownedPlaces(tx *store.Tx, condition store.Fragment) ([]Holding, error) {
	return store.All[Holding](tx, `SELECT 'workspaces' AS kind, w.id AS id, w.name AS name, u.name AS owner_name
			FROM workspaces w JOIN users u ON u.id = w.owner_id WHERE NOT w.personal AND w.deleted_at IS NULL AND {1}
		UNION ALL SELECT 'groups', g.id, g.name, u.name
			FROM groups g LEFT JOIN users u ON u.id = g.owner_id WHERE g.source = 'manual' AND {1}
		ORDER BY kind DESC, name, id`, condition)
}

// heirsOf is the rule for who may take something over. By it the actor never comes to read more than before, and
// nobody does through a link, key, webhook or invite: those go only to admins, who read the whole workspace already.
func heirsOf(tx *store.Tx, actor access.Actor, item Holding) ([]identity.Person, error) {
	switch {
	case item.Kind == kindWorkspace:
		return workspaceHeirs(tx, actor, item.ID)
	case item.Kind == kindGroup:
		return workspace.ActiveGroupMembers(tx, item.ID)
	case item.Kind == kindInviteLink:
		return []identity.Person{}, nil // its maker could come back in by it, with a new account
	case item.WorkspaceID == "":
		return identity.HubAdmins(tx)
	}
	return workspace.ActiveMembers(tx, item.WorkspaceID, access.Admin)
}

func workspaceHeirs(tx *store.Tx, actor access.Actor, id string) ([]identity.Person, error) {
	members, err := workspace.ActiveMembers(tx, id, access.Viewer)
	if err != nil {
		return nil, err
	}
	role, err := workspace.RoleOf(tx, id, actor.UserID)
	if err != nil {
		return nil, err
	}
	if role < access.Admin {
		return without(members, actor.UserID), nil
	}
	return members, nil
}

func without(people []identity.Person, id string) []identity.Person {
	return slices.DeleteFunc(people, func(p identity.Person) bool { return p.ID == id })
}

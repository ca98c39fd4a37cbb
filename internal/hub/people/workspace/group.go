package workspace

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// AllUsers is the id of the built-in group of every ordinary user.
const AllUsers = "00000000-0000-4000-8000-000000000001"

const sourceManual = "manual"

// Group is a hub-wide set of users.
type Group struct {
	ID          string        `json:"id"`
	Name        string        `json:"name"`
	Description string        `json:"description"`
	Source      string        `json:"source" doc:"manual, or else the hub or an identity provider decides who is in it."`
	BuiltIn     bool          `json:"built_in"`
	OwnerID     string        `json:"owner_id,omitempty" doc:"Who manages it; at first its creator."`
	MemberCount int           `json:"member_count"`
	Members     []GroupMember `json:"members,omitzero" doc:"The first 1,000, when one group is asked for."`
	CreatedAt   time.Time     `json:"created_at"`
	UpdatedAt   time.Time     `json:"updated_at"`
}

// GroupChange alters a group.
type GroupChange struct {
	Change
	OwnerID *string `json:"owner_id,omitempty" doc:"Hands the group to another ordinary user."`
}

const (
	selectGroup = `SELECT g.id, g.name, g.description, g.source, g.source = 'built_in' AS built_in, g.owner_id,
			g.created_at, g.updated_at, (SELECT COUNT(*) FROM group_members WHERE group_id = g.id) AS member_count
		FROM groups g`
	selectGroupMember = `SELECT m.user_id, u.username, u.name, m.added_by, m.created_at, m.created_at AS updated_at
		FROM group_members m JOIN users u ON u.id = m.user_id WHERE m.group_id = $1`
)

// CreateAllUsers makes sure that the built-in group exists.
func CreateAllUsers(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO groups (id, name, name_key, description, source, created_at, updated_at)
		VALUES ($1, 'All Users', 'all users', 'Everybody on this hub except guests', 'built_in', $now, $now)
		ON CONFLICT DO NOTHING`, AllUsers)
}

// FindGroup returns a group to an ordinary user. For guests, no group exists.
func FindGroup(tx *store.Tx, actor access.Actor, id string) (Group, error) {
	u, err := identity.Acting(tx, actor)
	if err != nil {
		return Group{}, err
	}
	return store.Find[Group](tx, "group", selectGroup+` WHERE g.id = $1 AND NOT $2`, id, u.IsGuest)
}

func groupWithMembers(tx *store.Tx, actor access.Actor, id string) (Group, error) {
	g, err := FindGroup(tx, actor, id)
	if err != nil {
		return Group{}, err
	}
	g.Members, err = store.All[GroupMember](tx, selectGroupMember+` ORDER BY u.username_key LIMIT 1000`, id)
	return g, err
}

// Group returns a group with its members.
func (s *Service) Group(ctx context.Context, actor access.Actor, id string) (Group, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Group, error) {
		return groupWithMembers(tx, actor, id)
	})
}

// Groups lists the hub's groups whose name contains query.
func (s *Service) Groups(
	ctx context.Context, actor access.Actor, query string, page store.Page,
) (store.List[Group], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Group], error) {
		if _, err := identity.RequireOrdinary(tx, actor); err != nil {
			return store.List[Group]{}, err
		}
		pattern := "%" + store.Literally(field.Key(query)) + "%"
		return store.Paged[Group](tx, page, "g.name_key", selectGroup+` WHERE g.name_key LIKE $1 ESCAPE '\'`, pattern)
	})
}

// MyGroups lists the groups that the actor is in.
func (s *Service) MyGroups(ctx context.Context, actor access.Actor, page store.Page) (store.List[Group], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Group], error) {
		return store.Paged[Group](tx, page, "g.name_key",
			selectGroup+` WHERE g.id IN (SELECT group_id FROM group_members WHERE user_id = $1)`, actor.UserID)
	})
}

func checkGroupName(tx *store.Tx, id, name string) error {
	taken, err := groupNameTaken(tx, id, name)
	if err != nil {
		return err
	}
	if taken {
		return fault.Conflict("name_taken", "A group named %s exists already.", name)
	}
	return nil
}

func groupNameTaken(tx *store.Tx, exceptID, name string) (bool, error) {
	return tx.Exists(`SELECT 1 FROM groups WHERE name_key = $1 AND id <> $2`, field.Key(name), exceptID)
}

// CreateGroup makes a group that the actor manages and is in.
func (s *Service) CreateGroup(ctx context.Context, actor access.Actor, d Draft) (Group, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Group, error) {
		if _, err := identity.RequireOrdinary(tx, actor); err != nil {
			return Group{}, err
		}
		if err := d.validate(); err != nil {
			return Group{}, err
		}
		id := store.NewID()
		if err := checkGroupName(tx, id, d.Name); err != nil {
			return Group{}, err
		}
		err := tx.Exec(`INSERT INTO groups (id, name, name_key, description, source, owner_id, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $6, $now, $now)`,
			id, d.Name, field.Key(d.Name), d.Description, sourceManual, actor.UserID)
		if err != nil {
			return Group{}, err
		}
		if err := tx.Emit(actor, event.GroupCreated{GroupID: id, Name: d.Name}); err != nil {
			return Group{}, err
		}
		if err := JoinGroup(tx, actor, id, actor.UserID); err != nil {
			return Group{}, err
		}
		return groupWithMembers(tx, actor, id)
	})
}

// requireGroupManager returns a group that actor manages. For a removal, of a member or of the group, a hub admin
// passes too. Hub admins may do nothing else, since adding themselves would let them read the group's notes.
func requireGroupManager(tx *store.Tx, actor access.Actor, id string, removal bool) (Group, error) {
	g, err := findEditableGroup(tx, actor, id)
	if err != nil {
		return Group{}, err
	}
	if g.OwnerID == actor.UserID {
		return g, nil
	}
	admin, err := identity.IsHubAdmin(tx, actor)
	if err != nil {
		return Group{}, err
	}
	if admin && removal {
		return g, nil
	}
	return Group{}, fault.Forbidden("forbidden", "Only the user who manages this group can do this.")
}

// findEditableGroup is like FindGroup, but refuses the built-in group and those of identity providers.
func findEditableGroup(tx *store.Tx, actor access.Actor, id string) (Group, error) {
	g, err := FindGroup(tx, actor, id)
	if err != nil {
		return Group{}, err
	}
	if g.Source != sourceManual {
		return Group{}, fault.Forbidden("managed_group",
			"The group %s is kept up to date automatically and is not edited by hand.", g.Name)
	}
	return g, nil
}

// UpdateGroup renames a group or hands it over.
func (s *Service) UpdateGroup(ctx context.Context, actor access.Actor, id string, c GroupChange) (Group, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Group, error) {
		g, err := requireGroupManager(tx, actor, id, false)
		if err != nil {
			return Group{}, err
		}
		d, err := c.apply(g.Name, g.Description)
		if err != nil {
			return Group{}, err
		}
		if err := checkGroupName(tx, id, d.Name); err != nil {
			return Group{}, err
		}
		ownerID := field.Or(c.OwnerID, g.OwnerID)
		if err := checkNotGuest(tx, ownerID); err != nil {
			return Group{}, err
		}
		err = tx.Exec(`UPDATE groups SET name = $2, name_key = $3, description = $4, owner_id = $5, updated_at = $now
			WHERE id = $1`, id, d.Name, field.Key(d.Name), d.Description, ownerID)
		if err != nil {
			return Group{}, err
		}
		updated := event.GroupUpdated{GroupID: id, Name: d.Name, OwnerID: ownerID}
		if ownerID != g.OwnerID {
			updated.PreviousOwnerID = g.OwnerID
		}
		if err := tx.Emit(actor, updated); err != nil {
			return Group{}, err
		}
		return groupWithMembers(tx, actor, id)
	})
}

// DeleteGroup deletes a group with its grants.
func (s *Service) DeleteGroup(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		g, err := requireGroupManager(tx, actor, id, true)
		if err != nil {
			return err
		}
		return s.DropGroup(tx, actor, g)
	})
}

// DropGroup deletes a group with its grants. The caller checks the actor's rights.
func (s *Service) DropGroup(tx *store.Tx, actor access.Actor, g Group) error {
	members, err := store.All[string](tx, `DELETE FROM group_members WHERE group_id = $1 RETURNING user_id`, g.ID)
	if err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM groups WHERE id = $1`, g.ID); err != nil {
		return err
	}
	for _, userID := range members {
		if err := tx.Emit(actor, event.RightsReduced{UserID: userID}); err != nil {
			return err
		}
	}
	return tx.Emit(actor, event.GroupDeleted{GroupID: g.ID, Name: g.Name})
}

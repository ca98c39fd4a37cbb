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

// GroupMember is a user in a group.
type GroupMember struct {
	UserID    string    `json:"user_id"`
	Username  string    `json:"username"`
	Name      string    `json:"name"`
	AddedBy   string    `json:"added_by,omitempty"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

// GroupMembers pages through a group's members.
func (s *Service) GroupMembers(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[GroupMember], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[GroupMember], error) {
		if _, err := FindGroup(tx, actor, id); err != nil {
			return store.List[GroupMember]{}, err
		}
		return store.Paged[GroupMember](tx, page, "u.username_key", selectGroupMember, id)
	})
}

// AddGroupMember puts a user in the actor's group. Doing it twice changes nothing.
func (s *Service) AddGroupMember(ctx context.Context, actor access.Actor, id, userID string) (GroupMember, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (GroupMember, error) {
		if _, err := requireGroupManager(tx, actor, id, false); err != nil {
			return GroupMember{}, err
		}
		if err := JoinGroup(tx, actor, id, userID); err != nil {
			return GroupMember{}, err
		}
		return store.One[GroupMember](tx, selectGroupMember+` AND m.user_id = $2`, id, userID)
	})
}

// JoinGroup adds a member. The caller checks the actor's rights.
func JoinGroup(tx *store.Tx, actor access.Actor, id, userID string) error {
	if err := checkNotGuest(tx, userID); err != nil {
		return err
	}
	added, err := tx.Affect(`INSERT INTO group_members (group_id, user_id, added_by, created_at)
		VALUES ($1, $2, $3, $now) ON CONFLICT DO NOTHING`, id, userID, store.Null(actor.UserID))
	if err != nil {
		return err
	}
	if added == 0 {
		return nil
	}
	return tx.Emit(actor, event.GroupMemberAdded{GroupID: id, UserID: userID})
}

// RemoveGroupMember takes a user out of a group. Anybody may take themselves out.
func (s *Service) RemoveGroupMember(ctx context.Context, actor access.Actor, id, userID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) (err error) {
		if userID == actor.UserID {
			_, err = findEditableGroup(tx, actor, id)
		} else {
			_, err = requireGroupManager(tx, actor, id, true)
		}
		if err != nil {
			return err
		}
		return s.LeaveGroup(tx, actor, id, userID)
	})
}

// LeaveGroup removes a member. The caller checks the actor's rights.
func (s *Service) LeaveGroup(tx *store.Tx, actor access.Actor, id, userID string) error {
	_, err := store.Find[string](tx, "member",
		`DELETE FROM group_members WHERE group_id = $1 AND user_id = $2 RETURNING user_id`, id, userID)
	if err != nil {
		return err
	}
	if err := tx.Emit(actor, event.RightsReduced{UserID: userID}); err != nil {
		return err
	}
	return tx.Emit(actor, event.GroupMemberRemoved{GroupID: id, UserID: userID})
}

func checkNotGuest(tx *store.Tx, userID string) error {
	u, err := identity.LoadPerson(tx, userID)
	if err != nil {
		return err
	}
	if u.IsGuest {
		return fault.Conflict("guest_account", "A guest cannot be in a group or manage one.")
	}
	return nil
}

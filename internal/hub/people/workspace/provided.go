package workspace

import (
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// An identity provider keeps its groups up to date with these functions. Their callers check the actor's rights.

// FromProvider reports whether an identity provider decides who is in g.
func (g Group) FromProvider() bool { return g.Source != sourceManual && !g.BuiltIn }

// freeGroupName adds a number to a name that another group has, so that a provider never takes that group over.
func freeGroupName(tx *store.Tx, id, wanted string) (string, error) {
	wanted, err := field.Name("group's name", field.Clip(wanted, 180), 200)
	if err != nil {
		return "", err
	}
	name := wanted
	for n := 2; ; n++ {
		taken, err := groupNameTaken(tx, id, name)
		if err != nil {
			return "", err
		}
		if !taken {
			return name, nil
		}
		name = fmt.Sprintf("%s (%d)", wanted, n)
	}
}

// SaveProviderGroup creates a provider's group, or renames it.
func SaveProviderGroup(tx *store.Tx, actor access.Actor, id, source, wantedName string) error {
	oldName, err := store.One[string](tx, `SELECT name FROM groups WHERE id = $1`, id)
	if err != nil {
		return err
	}
	if wantedName == oldName {
		return nil
	}
	name, err := freeGroupName(tx, id, wantedName)
	if err != nil {
		return err
	}
	if name == oldName {
		return nil
	}
	err = tx.Exec(`INSERT INTO groups (id, name, name_key, description, source, created_at, updated_at)
		VALUES ($1, $2, $3, '', $4, $now, $now)
		ON CONFLICT (id) DO UPDATE SET name = $2, name_key = $3, updated_at = $now`, id, name, field.Key(name), source)
	if err != nil {
		return err
	}
	if oldName == "" {
		return tx.Emit(actor, event.GroupCreated{GroupID: id, Name: name, Source: source})
	}
	return tx.Emit(actor, event.GroupUpdated{GroupID: id, Name: name, Source: source})
}

// GroupMembership says that a user is in a group.
type GroupMembership struct{ GroupID, UserID string }

// ReplaceGroupMemberships adds the memberships that are only in after, and then removes those that are only in before.
// Ties are applied at the end, so that somebody who goes from one tied group to another never leaves the workspace.
func (s *Service) ReplaceGroupMemberships(tx *store.Tx, actor access.Actor, before, after []GroupMembership) error {
	var affected []memberKey
	changeAll := func(memberships []GroupMembership, change func(*store.Tx, access.Actor, string, string) error) error {
		for _, m := range memberships {
			if err := change(tx, actor, m.GroupID, m.UserID); err != nil {
				return err
			}
			tiedTo, err := store.All[string](tx, `SELECT workspace_id FROM group_ties WHERE group_id = $1`, m.GroupID)
			if err != nil {
				return err
			}
			for _, id := range tiedTo {
				affected = append(affected, memberKey{WorkspaceID: id, UserID: m.UserID})
			}
		}
		return nil
	}
	if err := changeAll(difference(after, before), JoinGroup); err != nil {
		return err
	}
	if err := changeAll(difference(before, after), s.LeaveGroup); err != nil {
		return err
	}
	return s.applyTies(tx, actor, affected)
}

// difference returns the memberships of a that are not in b, in their order and once each.
func difference(a, b []GroupMembership) []GroupMembership {
	skip := map[GroupMembership]bool{}
	for _, m := range b {
		skip[m] = true
	}
	var rest []GroupMembership
	for _, m := range a {
		if !skip[m] {
			skip[m] = true
			rest = append(rest, m)
		}
	}
	return rest
}

// GroupMemberships lists a group's members.
func GroupMemberships(tx *store.Tx, groupID string) ([]GroupMembership, error) {
	return store.All[GroupMembership](tx, `SELECT group_id, user_id FROM group_members WHERE group_id = $1`, groupID)
}

// DeleteProviderGroup deletes a provider's group, and ends the memberships that its ties gave.
func (s *Service) DeleteProviderGroup(tx *store.Tx, actor access.Actor, id string) error {
	g, err := store.Find[Group](tx, "group", selectGroup+` WHERE g.id = $1`, id)
	if err != nil {
		return err
	}
	memberships, err := GroupMemberships(tx, id)
	if err != nil {
		return err
	}
	if err := s.ReplaceGroupMemberships(tx, actor, memberships, nil); err != nil {
		return err
	}
	return s.DropGroup(tx, actor, g)
}

package workspace

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// The steps by which an identity provider keeps its groups. Their callers have decided that they may.

// FromProvider reports whether an identity provider decides who is in g.
func (g Group) FromProvider() bool { return g.Source != sourceManual && !g.BuiltIn }

// freeGroupName numbers a name that another group has, so that a provider's group never takes that one over.
func freeGroupName(tx *store.Tx, id, wanted string) (string, error) {
	wanted, err := field.Name("group's name", field.Clip(wanted, 180), 200)
	for n, name := 2, wanted; err == nil; n, name = n+1, fmt.Sprintf("%s (%d)", wanted, n) {
		if err = checkGroupName(tx, id, name); err == nil {
			return name, nil
		}
		if fault.Is(err, fault.KindConflict) {
			err = nil
		}
	}
	return "", err
}

// SaveProviderGroup creates a provider's group, or renames it.
func SaveProviderGroup(tx *store.Tx, actor access.Actor, id, source, name string) error {
	before, err := store.One[string](tx, `SELECT name FROM groups WHERE id = $1`, id)
	if err != nil || before == name {
		return err
	}
	if name, err = freeGroupName(tx, id, name); err != nil || before == name {
		return err
	}
	err = tx.Exec(`INSERT INTO groups (id, name, name_key, description, source, created_at, updated_at) VALUES ($1, $2, $3, '', $4, $now, $now)
		ON CONFLICT (id) DO UPDATE SET name = $2, name_key = $3, updated_at = $now`, id, name, field.Key(name), source)
	if err != nil {
		return err
	}
	if before == "" {
		return tx.Emit(actor, event.GroupCreated{GroupID: id, Name: name, Source: source})
	}
	return tx.Emit(actor, event.GroupUpdated{GroupID: id, Name: name, Source: source})
}

// GroupMembership is one user's place in one group.
type GroupMembership struct{ GroupID, UserID string }

// ReplaceGroupMemberships makes the seats before into those after. Ties are followed at the end, so that somebody who goes from
// one tied group to another never leaves the workspace.
func (s *Service) ReplaceGroupMemberships(tx *store.Tx, actor access.Actor, before, after []GroupMembership) error {
	const held, wanted = 1, 2
	state := map[GroupMembership]int{}
	for _, seat := range before {
		state[seat] |= held
	}
	for _, seat := range after {
		state[seat] |= wanted
	}
	var moved []membership
	for _, seat := range slices.Concat(after, before) {
		var err error
		switch state[seat] {
		case wanted:
			err = JoinGroup(tx, actor, seat.GroupID, seat.UserID)
		case held:
			err = s.LeaveGroup(tx, actor, seat.GroupID, seat.UserID)
		default:
			continue
		}
		if err != nil {
			return err
		}
		delete(state, seat)
		workspaces, err := store.All[string](tx, `SELECT workspace_id FROM group_ties WHERE group_id = $1`, seat.GroupID)
		if err != nil {
			return err
		}
		for _, id := range workspaces {
			moved = append(moved, membership{id, seat.UserID})
		}
	}
	return s.followTies(tx, actor, moved)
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
	seats, err := GroupMemberships(tx, id)
	if err == nil {
		err = s.ReplaceGroupMemberships(tx, actor, seats, nil)
	}
	if err != nil {
		return err
	}
	return s.DropGroup(tx, actor, g)
}

package scim

import (
	"cmp"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// A client sees only the groups that SCIM made, so it can add nobody to anybody else's.
var groups = &Type{
	Name: "Group", Endpoint: "/Groups", schema: groupSchema, table: "scim_groups", named: "displayName", related: "members",
	rows:      `SELECT g.id, s.name_key, s.external_id, s.document, g.created_at, s.updated_at FROM scim_groups s JOIN groups g ON g.id = s.id`,
	relatives: `SELECT u.id, u.name FROM group_members m JOIN users u ON u.id = m.user_id WHERE m.group_id = $1 ORDER BY u.id`,
	describe:  func(row, Document) {}, save: (*Service).saveGroup,
	remove: func(s *Service, tx *store.Tx, actor access.Actor, id string) error {
		return s.Workspaces.DeleteProviderGroup(tx, actor, id)
	},
}

func (s *Service) saveGroup(tx *store.Tx, actor access.Actor, id string, _, d Document) (string, error) {
	id = cmp.Or(id, store.NewID())
	if err := workspace.SaveProviderGroup(tx, actor, id, "scim", text(d, "displayName")); err != nil || d["members"] == nil {
		return id, err // a PUT that says nothing of the members keeps them
	}
	before, err := workspace.GroupMemberships(tx, id)
	if err != nil {
		return id, err
	}
	seated := map[string]bool{}
	for _, seat := range before {
		seated[seat.UserID] = true
	}
	var after []workspace.GroupMembership
	for _, member := range objects(d, "members") {
		userID := text(member, "value")
		if !seated[userID] {
			if known, err := users.lookUp(tx, "id", userID); len(known) == 0 {
				return id, cmp.Or(err, fault.Invalid("invalidValue", "The member %q is not the id of a user. A group cannot hold another group.", field.Clip(userID, 100)))
			}
		}
		after = append(after, workspace.GroupMembership{GroupID: id, UserID: userID})
	}
	return id, s.Workspaces.ReplaceGroupMemberships(tx, actor, before, after)
}

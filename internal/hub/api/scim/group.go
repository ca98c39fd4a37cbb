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
	Name:          "Group",
	Endpoint:      "/Groups",
	schema:        groupSchema,
	table:         "scim_groups",
	nameAttribute: "displayName",
	listAttribute: "members",
	selectRows: `SELECT g.id, s.name_key, s.external_id, s.document, g.created_at, s.updated_at
		FROM scim_groups s JOIN groups g ON g.id = s.id`,
	selectList: `SELECT u.id, u.name FROM group_members m JOIN users u ON u.id = m.user_id
		WHERE m.group_id = $1 ORDER BY u.id`,
	describe: func(row, Document) {},
	save:     (*Service).saveGroup,
	remove: func(s *Service, tx *store.Tx, actor access.Actor, id string) error {
		return s.Workspaces.DeleteProviderGroup(tx, actor, id)
	},
}

func (s *Service) saveGroup(tx *store.Tx, actor access.Actor, id string, _, d Document) (string, error) {
	id = cmp.Or(id, store.NewID())
	if err := workspace.SaveProviderGroup(tx, actor, id, "scim", text(d, "displayName")); err != nil {
		return "", err
	}
	if d["members"] == nil { // a PUT that says nothing of the members keeps them
		return id, nil
	}
	before, err := workspace.GroupMemberships(tx, id)
	if err != nil {
		return "", err
	}
	isMember := map[string]bool{}
	for _, membership := range before {
		isMember[membership.UserID] = true
	}
	var after []workspace.GroupMembership
	for _, member := range objects(d, "members") {
		userID := text(member, "value")
		if !isMember[userID] {
			if err := checkNewMember(tx, userID); err != nil {
				return "", err
			}
		}
		after = append(after, workspace.GroupMembership{GroupID: id, UserID: userID})
	}
	return id, s.Workspaces.ReplaceGroupMemberships(tx, actor, before, after)
}

// checkNewMember refuses an id that is not that of a user whom clients can see.
func checkNewMember(tx *store.Tx, userID string) error {
	found, err := users.rowsWhere(tx, "id", userID)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return fault.Invalid("invalidValue",
			"The member %q is not the id of a user. A group cannot hold another group.", field.Clip(userID, 100))
	}
	return nil
}

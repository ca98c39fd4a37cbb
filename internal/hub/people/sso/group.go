package sso

import (
	"cmp"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

const maxGroups = 1000

// groupName returns the name for a value of the groups claim, or "" if it makes no group.
func (p provider) groupName(value string) string {
	name, listed := p.Config.GroupNames[value]
	if p.Config.GroupsClaim == "" || !listed && len(p.Config.GroupNames) > 0 || value != field.Clip(value, 1000) {
		return ""
	}
	name, _ = field.Line("name", cmp.Or(strings.TrimSpace(name), value), 1000)
	return name
}

// setGroups puts u in exactly the groups of this provider that the values name.
func (s *Service) setGroups(tx *store.Tx, actor access.Actor, p provider, u identity.User, values []string) error {
	var after []workspace.GroupMembership
	for _, value := range values {
		name := p.groupName(value)
		if name == "" || u.IsGuest {
			continue
		}
		if len(after) == maxGroups {
			return fault.TooLarge("too_many_groups", "%s names more than %d groups for you. A hub admin can list the ones that matter.", p.Name, maxGroups)
		}
		id, err := store.One[string](tx, `SELECT group_id FROM provider_groups WHERE provider_id = $1 AND external_id = $2`, p.ID, value)
		if err == nil && id == "" {
			id = store.NewID()
			if err = workspace.SaveProviderGroup(tx, actor, id, "sso", name); err == nil {
				err = tx.Exec(`INSERT INTO provider_groups (group_id, provider_id, external_id) VALUES ($1, $2, $3)`, id, p.ID, value)
			}
		}
		if err != nil {
			return err
		}
		after = append(after, workspace.GroupMembership{GroupID: id, UserID: u.ID})
	}
	before, err := store.All[workspace.GroupMembership](tx, `SELECT m.group_id, m.user_id FROM group_members m JOIN provider_groups g ON g.group_id = m.group_id
		WHERE m.user_id = $1 AND g.provider_id = $2`, u.ID, p.ID)
	if err != nil {
		return err
	}
	return s.Workspaces.ReplaceGroupMemberships(tx, actor, before, after)
}

// regroup renames the provider's groups after its settings, and deletes those that it would no longer keep up to date.
func (s *Service) regroup(tx *store.Tx, actor access.Actor, p provider) error {
	groups, err := store.All[struct{ GroupID, ExternalID string }](tx, `SELECT group_id, external_id FROM provider_groups WHERE provider_id = $1`, p.ID)
	for i := 0; i < len(groups) && err == nil; i++ {
		if name := p.groupName(groups[i].ExternalID); name == "" {
			err = s.Workspaces.DeleteProviderGroup(tx, actor, groups[i].GroupID)
		} else {
			err = workspace.SaveProviderGroup(tx, actor, groups[i].GroupID, "sso", name)
		}
	}
	return err
}

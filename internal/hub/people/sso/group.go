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
	leftOut := len(p.Config.GroupNames) > 0 && !listed
	if p.Config.GroupsClaim == "" || leftOut || value != field.Clip(value, 1000) {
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
			return fault.TooLarge("too_many_groups",
				"%s names more than %d groups for you. A hub admin can list the ones that matter.", p.Name, maxGroups)
		}
		id, err := findOrCreateGroup(tx, actor, p, value, name)
		if err != nil {
			return err
		}
		after = append(after, workspace.GroupMembership{GroupID: id, UserID: u.ID})
	}
	before, err := store.All[workspace.GroupMembership](tx, `SELECT m.group_id, m.user_id
		FROM group_members m JOIN provider_groups g ON g.group_id = m.group_id
		WHERE m.user_id = $1 AND g.provider_id = $2`, u.ID, p.ID)
	if err != nil {
		return err
	}
	return s.Workspaces.ReplaceGroupMemberships(tx, actor, before, after)
}

// findOrCreateGroup returns the id of the group for a value of the groups claim.
func findOrCreateGroup(tx *store.Tx, actor access.Actor, p provider, value, name string) (string, error) {
	id, err := store.One[string](tx, `SELECT group_id FROM provider_groups WHERE provider_id = $1 AND external_id = $2`,
		p.ID, value)
	if err != nil {
		return "", err
	}
	if id != "" {
		return id, nil
	}
	id = store.NewID()
	if err := workspace.SaveProviderGroup(tx, actor, id, "sso", name); err != nil {
		return "", err
	}
	return id, tx.Exec(`INSERT INTO provider_groups (group_id, provider_id, external_id) VALUES ($1, $2, $3)`,
		id, p.ID, value)
}

// syncGroups renames the provider's groups as its settings say, and deletes those that it would no longer keep
// up to date.
func (s *Service) syncGroups(tx *store.Tx, actor access.Actor, p provider) error {
	type row struct{ GroupID, ExternalID string }
	groups, err := store.All[row](tx, `SELECT group_id, external_id FROM provider_groups WHERE provider_id = $1`, p.ID)
	if err != nil {
		return err
	}
	for _, g := range groups {
		if name := p.groupName(g.ExternalID); name == "" {
			err = s.Workspaces.DeleteProviderGroup(tx, actor, g.GroupID)
		} else {
			err = workspace.SaveProviderGroup(tx, actor, g.GroupID, "sso", name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

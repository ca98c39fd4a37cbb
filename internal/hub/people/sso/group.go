package sso

import (
	"cmp"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/sso/directory"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

const maxGroups = 1000

func (p provider) hasGroups() bool {
	return p.Config.GroupsClaim != "" || p.Config.LDAP.GroupBaseDN != ""
}

// group returns the key and the name for a value of the groups claim. The name is "" if the value makes no group.
func (p provider) group(value string) (key, name string) {
	key, name = value, value
	if p.Config.Kind == kindLDAP {
		key, name = directory.ParseGroup(value)
	}
	chosen, listed := p.Config.GroupNames[key]
	leftOut := len(p.Config.GroupNames) > 0 && !listed
	if !p.hasGroups() || leftOut || key != field.Clip(key, 1000) {
		return key, ""
	}
	name, _ = field.Line("name", cmp.Or(strings.TrimSpace(chosen), name), 1000)
	return key, name
}

// setGroups puts u in exactly the groups of this provider that the claims name. If those are incomplete, it takes u
// out of none: leaving a tied group ends a membership and its grants, which the next sign-in would not bring back.
func (s *Service) setGroups(tx *store.Tx, actor access.Actor, p provider, u identity.User, c claims) error {
	var after []workspace.GroupMembership
	for _, value := range c.Groups {
		key, name := p.group(value)
		if name == "" || u.IsGuest {
			continue
		}
		if len(after) == maxGroups {
			return fault.TooLarge("too_many_groups",
				"%s names more than %d groups for you. A hub admin can list the ones that matter.", p.Name, maxGroups)
		}
		id, err := findOrCreateGroup(tx, actor, p, key, name)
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
	if c.GroupsIncomplete != "" && p.hasGroups() && !u.IsGuest {
		after = append(after, before...)
		err := tx.Emit(actor, event.ProviderGroupsIncomplete{
			ProviderID: p.ID, ProviderName: p.Name, UserID: u.ID, UserName: u.Name, Reason: c.GroupsIncomplete,
		})
		if err != nil {
			return err
		}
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

// checkGroupsStay names the groups that syncGroups would delete.
func checkGroupsStay(tx *store.Tx, p provider) error {
	var going []string
	err := store.Each(tx, func(g struct{ Name, ExternalID string }) error {
		if _, name := p.group(g.ExternalID); name == "" {
			going = append(going, g.Name)
		}
		return nil
	}, `SELECT g.name, x.external_id FROM provider_groups x JOIN groups g ON g.id = x.group_id
		WHERE x.provider_id = $1 ORDER BY g.name_key`, p.ID)
	if err != nil || len(going) == 0 {
		return err
	}
	return fault.Conflict("groups_would_go",
		"These groups would be deleted, with all that is shared with them and the memberships that they give: %s.",
		field.Clip(strings.Join(going, ", "), 1000))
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
		switch _, name := p.group(g.ExternalID); {
		case name == "":
			err = s.Workspaces.DeleteProviderGroup(tx, actor, g.GroupID)
		case p.Config.Kind == kindLDAP && len(p.Config.GroupNames) == 0:
			// The group keeps its name, whose capitals its key has lost.
		default:
			err = workspace.SaveProviderGroup(tx, actor, g.GroupID, "sso", name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package apikey

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// setAccountRole makes a workspace key's service account a member, with the role that the key stands for.
func setAccountRole(tx *store.Tx, actor access.Actor, k APIKey) error {
	if k.WorkspaceID == "" {
		return nil
	}
	role := access.Editor
	if slices.Contains(k.Scopes, access.WorkspaceManage) {
		role = access.Admin
	}
	given := workspace.Assignment{Role: cmp.Or(k.Role, role), Powers: k.Powers, CustomRoleID: k.CustomRoleID}
	return workspace.SetServiceAccountRole(tx, actor, k.WorkspaceID, k.UserID, given)
}

// changeAccount changes a workspace key's service account. It emits an event even if the account stays the same,
// so that whatever depends on the key's rights is checked again.
func (s *Service) changeAccount(tx *store.Tx, actor access.Actor, k APIKey, change func(*identity.User)) error {
	if k.WorkspaceID == "" {
		return nil
	}
	before, err := identity.Load(tx, k.UserID)
	if err != nil {
		return err
	}
	after := before
	change(&after)
	if after == before {
		return tx.Emit(actor, event.RightsReduced{UserID: k.UserID})
	}
	_, err = s.Identity.Save(tx, actor, before, after)
	return err
}

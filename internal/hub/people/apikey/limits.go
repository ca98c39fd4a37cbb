package apikey

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// validate checks and normalizes k's fields. It checks a limit only if it differs from before.
func (k *APIKey) validate(tx *store.Tx, actor access.Actor, before Draft) (err error) {
	if k.Name, err = field.Name("name", k.Name, 100); err != nil {
		return err
	}
	if k.Description, err = field.Text("description", k.Description, 2000); err != nil {
		return err
	}
	k.Scopes = slices.Compact(slices.Sorted(slices.Values(k.Scopes)))
	if k.Role != before.Role || k.CustomRoleID != before.CustomRoleID {
		if err := k.resolveRole(tx, actor); err != nil {
			return err
		}
	}
	if !k.ExpiresAt.Equal(before.ExpiresAt) {
		if err := field.Future("expires_at", k.ExpiresAt, tx.Now); err != nil {
			return err
		}
	}
	if k.FolderID == "" || k.FolderID == before.FolderID {
		return nil
	}
	folder, err := note.Require(tx, actor, k.FolderID, access.Viewer)
	if err != nil {
		return err
	}
	if k.WorkspaceID != "" && folder.WorkspaceID != k.WorkspaceID {
		return fault.Invalid("invalid_folder", "The folder is not in the key's workspace.")
	}
	return nil
}

// resolveRole fills in k's custom role. A personal key may take one from any workspace of its holder.
func (k *APIKey) resolveRole(tx *store.Tx, actor access.Actor) error {
	if k.Role == access.None && k.CustomRoleID == "" {
		k.Powers, k.CustomRoleName = 0, ""
		return nil
	}
	workspaceID, err := store.One[string](tx, `SELECT r.workspace_id FROM custom_roles r CROSS JOIN members m
		WHERE r.id = $1 AND m.user_id = $2 AND m.workspace_id = r.workspace_id AND ($3 = '' OR r.workspace_id = $3)`,
		k.CustomRoleID, actor.UserID, k.WorkspaceID)
	if err != nil {
		return err
	}
	role, err := workspace.Resolve(tx, workspaceID, k.Role, k.CustomRoleID)
	if err != nil {
		return err
	}
	k.Role, k.Powers, k.CustomRoleName = role.Role, role.Powers, role.CustomRoleName
	return nil
}

// nameFolders fills in the titles of the keys' folders that actor may read.
func nameFolders(tx *store.Tx, actor access.Actor, keys []APIKey) error {
	var ids []string
	for _, k := range keys {
		if k.FolderID != "" {
			ids = append(ids, k.FolderID)
		}
	}
	titles, err := note.Titles(tx, actor, ids)
	if err != nil {
		return err
	}
	for i := range keys {
		keys[i].FolderTitle = titles[keys[i].FolderID]
	}
	return nil
}

// OnCustomRoleRedefined rewrites the keys that are limited to the role.
func (s *Service) OnCustomRoleRedefined(tx *store.Tx, actor access.Actor, e event.CustomRoleRedefined) error {
	keys, err := store.All[APIKey](tx, selectKey+` WHERE k.custom_role_id = $1 AND k.revoked_at IS NULL`, e.RoleID)
	if err != nil {
		return err
	}
	for _, k := range keys {
		k.Role, k.Powers, k.CustomRoleID = e.Role, e.Powers, e.KeptID
		if e.KeptID == "" {
			k.CustomRoleName = ""
		}
		if err := s.save(tx, actor, k); err != nil {
			return err
		}
	}
	return nil
}

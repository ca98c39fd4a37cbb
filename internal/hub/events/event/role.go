package event

import "github.com/felloe/felloe/internal/core/access"

// CustomRoleSaved is emitted when a custom role is Created, Updated or Deleted.
type CustomRoleSaved struct {
	WorkspaceID, RoleID, Name string
	Change                    Change
	access.Rights
}

func (e CustomRoleSaved) Audit() Record {
	return Record{"role." + string(e.Change), Target{"role", e.RoleID, e.WorkspaceID}, Details{
		"name": e.Name, "base": e.Role, "powers": e.Powers.Names(),
	}}
}

// CustomRoleRedefined is emitted when those who hold a custom role are to get other rights.
// Subscribers rewrite the rows that name RoleID.
type CustomRoleRedefined struct {
	unlogged
	WorkspaceID, RoleID string
	// KeptID is what those rows name from now on: RoleID, or nothing if the role is being deleted.
	KeptID string
	access.Rights
}

// Package access holds every form of the rule for who may do what with a note. It does no I/O.
//
// Decide is the rule itself. Readable is the same rule as an SQL filter, for lists, search and sync, and RowSecurity
// has PostgreSQL hold it a third time. No other package works out from grants who may read.
package access

import (
	"fmt"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

// Role is a rung of the ladder; each includes those before it. The numbers are stored.
type Role int

// The roles. Owner exists only for workspaces.
const (
	None Role = iota
	Viewer
	Commenter
	Suggester
	Editor
	Admin
	Owner
)

// RoleNames lists the roles from Viewer up.
var RoleNames = []string{"viewer", "commenter", "suggester", "editor", "admin", "owner"}

// known turns a number that is no role into no access.
func (r Role) known() Role {
	if r < Viewer || r > Owner {
		return None
	}
	return r
}

func (r Role) String() string {
	if r.known() == None {
		return ""
	}
	return RoleNames[r-1]
}

// MarshalText writes the role's name.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a role's name.
func (r *Role) UnmarshalText(text []byte) error {
	*r = Role(slices.Index(RoleNames, string(text)) + 1)
	if *r == None && len(text) > 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(RoleNames, ", "))
	}
	return nil
}

// Require refuses a role below least. Without any role, what is hidden looks absent.
func (r Role) Require(least Role, what string) error {
	switch {
	case r.known() == None:
		return fault.NotFound(what)
	case r < least:
		return fault.Forbidden("forbidden", "This needs the %s role on the %s; yours is %s.", least, what, r)
	}
	return nil
}

// CheckGivable refuses a role that cannot be given by a grant, an invite, a key or a role change.
func (r Role) CheckGivable() error {
	if r < Viewer || r > Admin {
		return fault.Invalid("invalid_role", "The role must be viewer, commenter, suggester, editor or admin.")
	}
	return nil
}

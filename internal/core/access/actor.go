package access

import (
	"cmp"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
)

// Scope is a kind of work that an API key may do.
type Scope string

// The scopes. None includes another.
const (
	NotesRead       Scope = "notes:read"
	NotesWrite      Scope = "notes:write"
	WorkspaceRead   Scope = "workspace:read"
	WorkspaceManage Scope = "workspace:manage"
)

// Actor says who acts, and never what they may do: operations look that up inside their transaction.
// The zero Actor is somebody who is not signed in.
type Actor struct {
	UserID    string
	SessionID string
	// Spoke marks a session that can only sync.
	Spoke bool
	// Key is set when the user acts through an API key.
	Key *Key
	// Operator is a command on the hub's machine. It manages accounts as a hub admin does, and reads no notes.
	Operator bool
	// SCIMToken is the id of the token with which an identity provider manages accounts. It acts as no user.
	SCIMToken string

	IP        string
	UserAgent string
}

// Key holds the limits of an API key.
type Key struct {
	ID       string
	Scopes   []Scope
	Role     Role   // the most that it gives, or None for no such limit
	Powers   Powers // the most that it gives, if Role is below admin
	FolderID string // the only part of the tree that it reaches, if set
}

// Has reports whether the actor may work in a scope. Only keys are limited.
func (a Actor) Has(scope Scope) bool { return a.Key == nil || slices.Contains(a.Key.Scopes, scope) }

// Need refuses a key that lacks a scope.
func (a Actor) Need(scope Scope) error {
	if !a.Has(scope) {
		return fault.Forbidden("missing_scope", "This API key lacks the scope %s.", scope)
	}
	return nil
}

// Folder is the note to whose subtree the actor is confined, or "".
func (a Actor) Folder() string {
	if a.Key == nil {
		return ""
	}
	return a.Key.FolderID
}

// RoleOn returns the actor's role on the note at the end of f's path, within the limits of their key.
func (a Actor) RoleOn(f Facts, now time.Time) Role { return a.RightsOn(f, now).Role }

// RightsOn is RoleOn with the powers.
func (a Actor) RightsOn(f Facts, now time.Time) Rights {
	isFolder := func(step Step) bool { return step.NoteID == a.Folder() }
	if a.Folder() != "" && !slices.ContainsFunc(f.Path, isFolder) {
		return Rights{}
	}
	d := Decide(f, now)
	return Rights{a.Limit(d.Role), a.LimitPowers(d.Powers)}
}

// LimitPowers cuts the user's powers down to what their key gives.
func (a Actor) LimitPowers(powers Powers) Powers {
	switch {
	case a.Key == nil:
		return powers
	case !a.Has(NotesWrite) && !a.Has(WorkspaceManage):
		return 0
	}
	return powers & Rights{cmp.Or(a.Key.Role, Admin), a.Key.Powers}.Effective().Powers
}

// Limit cuts the user's role on a note down to what their key gives.
func (a Actor) Limit(role Role) Role {
	if !a.Has(NotesWrite) && !a.Has(WorkspaceManage) {
		role = min(role, Viewer)
	}
	return a.Key.limit(role)
}

// LimitInWorkspace is Limit for a workspace role. A key for one folder only sees the workspace around it.
func (a Actor) LimitInWorkspace(role Role) Role {
	role = role.known()
	if a.Folder() != "" {
		role = min(role, Viewer)
	}
	return a.Key.limit(role)
}

func (k *Key) limit(role Role) Role {
	if k == nil {
		return role
	}
	return min(role, cmp.Or(k.Role, Admin))
}

package feed

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// updateAccess brings the Access digest up to date. The digest changes whenever the actor may have gained or lost
// notes other than by those notes' own changes. The actor's grants are read only if a grant in the workspace,
// or the actor's role or groups, have changed.
func (at *position) updateAccess(
	tx *store.Tx, actor access.Actor, u identity.User, w note.WorkspaceAccess, groups []string,
) error {
	membership := fmt.Sprintln(w.ID, w.Role, w.AccessVersion, u.IsGuest, actor.Limit(access.Admin))
	if actor.Folder() != "" {
		// Any move can take a note out of a key's folder.
		membership += fmt.Sprintln(actor.Folder(), at.Head.Seq)
	}
	if w.Role >= access.Admin {
		// An admin reads everything, so grants make no difference.
		at.Access = shortHash(membership)
		at.Basis, at.Until = "", 0
		return nil
	}
	basis := shortHash(fmt.Sprintln(membership, w.GrantVersion, groups))
	grantExpired := at.Until != 0 && tx.Now.UnixMicro() >= at.Until
	if at.Basis == basis && !grantExpired {
		return nil
	}
	grants, firstExpiry, err := heldGrants(tx, actor, w.ID)
	if err != nil {
		return err
	}
	at.Access = shortHash(fmt.Sprint(membership, grants))
	at.Basis, at.Until = basis, firstExpiry
	return nil
}

// heldGrants returns the id, role and powers of each grant that actor holds in a workspace, sorted.
// firstExpiry is when the first of them ends, in Unix microseconds, or 0 if none does.
func heldGrants(tx *store.Tx, actor access.Actor, workspaceID string) (grants []string, firstExpiry int64, _ error) {
	type row struct {
		ID        string
		Role      access.Role
		Powers    access.Powers
		ExpiresAt int64
	}
	err := store.Each(tx, func(g row) error {
		grants = append(grants, g.ID+g.Role.String()+g.Powers.String())
		if g.ExpiresAt != 0 && (firstExpiry == 0 || g.ExpiresAt < firstExpiry) {
			firstExpiry = g.ExpiresAt
		}
		return nil
	}, `SELECT id, role, powers, expires_at FROM ({1}) held WHERE workspace_id = $2`,
		access.HeldGrants(actor), workspaceID)
	if err != nil {
		return nil, 0, err
	}
	slices.Sort(grants)
	return grants, firstExpiry, nil
}

func groupsOf(tx *store.Tx, actor access.Actor) ([]string, error) {
	return store.All[string](tx, `SELECT group_id FROM group_members WHERE user_id = $1 ORDER BY 1`, actor.UserID)
}

func shortHash(text string) string { return protocol.Hash(text)[:24] }

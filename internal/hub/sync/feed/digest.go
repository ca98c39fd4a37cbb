package feed

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// weigh brings Access up to date. It changes whenever the actor may have gained or lost notes other than by those notes'
// own changes. The actor's grants are read only if some grant in the workspace, or the actor's standing, has changed.
func (at *position) weigh(tx *store.Tx, actor access.Actor, u identity.User, r note.WorkspaceAccess, groups []string) error {
	standing := fmt.Sprintln(r.ID, r.Role, r.AccessVersion, u.IsGuest, actor.Limit(access.Admin))
	if actor.Folder() != "" {
		// Any move can take a note out of a key's folder.
		standing += fmt.Sprintln(actor.Folder(), at.Head.Seq)
	}
	if r.Role >= access.Admin {
		at.Access, at.Basis, at.Until = short(standing), "", 0
		return nil
	}
	basis := short(fmt.Sprintln(standing, r.GrantVersion, groups))
	if at.Basis == basis && (at.Until == 0 || tx.Now.UnixMicro() < at.Until) {
		return nil
	}
	type held struct {
		ID        string
		Role      access.Role
		ExpiresAt int64
	}
	var grants []string
	at.Basis, at.Until = basis, 0
	err := store.Each(tx, func(g held) error {
		if grants = append(grants, g.ID+g.Role.String()); g.ExpiresAt != 0 {
			at.Until = min(cmp.Or(at.Until, g.ExpiresAt), g.ExpiresAt)
		}
		return nil
	}, `SELECT id, role, expires_at FROM ({1}) held WHERE workspace_id = $2`, access.HeldGrants(actor), r.ID)
	slices.Sort(grants)
	at.Access = short(fmt.Sprint(standing, grants))
	return err
}

func groupsOf(tx *store.Tx, actor access.Actor) ([]string, error) {
	return store.All[string](tx, `SELECT group_id FROM group_members WHERE user_id = $1 ORDER BY 1`, actor.UserID)
}

func short(text string) string { return protocol.Hash(text)[:24] }

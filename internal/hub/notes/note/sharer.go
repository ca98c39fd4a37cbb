package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// CheckMayGive refuses a role that n's actor may not give on it. An admin gives any. Somebody with the share power
// gives none above their own, and no powers.
func (n Checked) CheckMayGive(given access.Rights) error {
	if err := n.RequirePower(access.Share); err != nil {
		return err
	}
	if !n.rights.Covers(given.NeededToGive()) {
		return fault.Forbidden("role_too_high",
			"You can give and take away roles up to %s, without powers. An admin of the note can do more.",
			n.rights.Role)
	}
	return nil
}

// CheckMayGrant is CheckMayGive for n and for the notes below that a grant on it would reach.
func CheckMayGrant(tx *store.Tx, actor access.Actor, n Checked, given access.Rights) error {
	if err := n.CheckMayGive(given); err != nil {
		return err
	}
	return RequireWhereInherited(tx, actor, n, given.NeededToGive())
}

// RequireWhereInherited refuses somebody who is no admin of n, and has less than need on a note below it that a grant
// or link on n would reach. Only a grant of their own can give them less there.
func RequireWhereInherited(tx *store.Tx, actor access.Actor, n Checked, need access.Rights) error {
	if n.rights.Role >= access.Admin {
		return nil
	}
	ids, err := store.All[string](tx, `SELECT note_id FROM grants WHERE user_id = $1 AND note_id IN ({2})`,
		actor.UserID, access.InheritingNotes(n.ID))
	if err != nil {
		return err
	}
	_, err = requireBelow(tx, actor, n, ids, need)
	return err
}

// changeGrant runs write, which replaces or removes old, a grant that may not exist yet. For somebody who is not
// an admin of n, it refuses a change to their own access, and to anybody's who has or would get what they cannot give.
func changeGrant(tx *store.Tx, actor access.Actor, n Checked, old Grant, write func() error) error {
	if n.rights.Role >= access.Admin {
		return write()
	}
	if old.UserID == actor.UserID {
		return fault.Forbidden("own_grant", "You cannot change your own access to this note.")
	}
	if err := n.CheckMayGive(old.Rights()); err != nil {
		return err
	}
	if old.UserID == "" {
		return write()
	}
	before, err := RightsOf(tx, old.UserID, n.ID)
	if err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	after, err := RightsOf(tx, old.UserID, n.ID)
	if err != nil || after == before {
		return err
	}
	if err := n.CheckMayGive(before); err != nil {
		return err
	}
	return n.CheckMayGive(after)
}

// RightsOf returns any user's role and powers on a note. Whether the actor may be told is the caller's to decide.
func RightsOf(tx *store.Tx, userID, id string) (access.Rights, error) {
	facts, err := LoadAccessFacts(tx, access.Actor{UserID: userID}, []string{id})
	if err != nil {
		return access.Rights{}, err
	}
	return facts.Rights(id), nil
}

// OnCustomRoleRedefined rewrites the grants that give the role.
func OnCustomRoleRedefined(tx *store.Tx, actor access.Actor, e event.CustomRoleRedefined) error {
	err := tx.ExecAsSystem([]string{
		`UPDATE grants SET role = $2, powers = $3, custom_role_id = $4 WHERE custom_role_id = $1`,
	}, e.RoleID, e.Role, e.Powers, store.Null(e.KeptID))
	if err != nil {
		return err
	}
	return readersChanged(tx, actor, e.WorkspaceID)
}

package invite

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Revoke ends an invite. One that has ended already stays as it is.
func (s *Service) Revoke(ctx context.Context, actor access.Actor, t Target, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error { return Withdraw(tx, actor, t, id) })
}

// Withdraw is Revoke inside the caller's transaction.
func Withdraw(tx *store.Tx, actor access.Actor, t Target, id string) error {
	dest, err := requireAccess(tx, actor, t, access.Admin)
	if err != nil {
		return err
	}
	inv, err := store.Find[Invite](tx, "invite", selectInvite+t.where()+` AND i.id = $2`, t.ID, id)
	if err != nil {
		return err
	}
	if t.Kind == ToNote {
		if err := dest.note.CheckMayGive(inv.rights()); err != nil {
			return err
		}
	}
	if inv.Status == accepted || inv.Status == revoked {
		return nil
	}
	return end(tx, actor, inv, revoked, "")
}

// end gives inv the status expired or revoked, and cancels its mail.
func end(tx *store.Tx, actor access.Actor, inv Invite, status, reason string) error {
	err := tx.ExecAll([]string{
		`UPDATE invites SET status = $2, token_sealed = NULL, updated_at = $now WHERE id = $1`,
		`UPDATE invites SET revoked_at = $now, revoked_by = $3 WHERE id = $1 AND status = 'revoked'`,
	}, inv.ID, status, store.Null(actor.UserID))
	if err != nil {
		return err
	}
	if err := outbox.Cancel(tx, inv.ID); err != nil {
		return err
	}
	if status == expired {
		return tx.Emit(actor, event.InviteExpired{Invite: inv.forEvent()})
	}
	return tx.Emit(actor, event.InviteRevoked{Invite: inv.forEvent(), Reason: reason})
}

// eachPending calls fn with the pending invites that meet a condition.
func eachPending(tx *store.Tx, condition store.Fragment, fn func(Invite) error) error {
	invites, err := store.All[Invite](tx, selectInvite+` WHERE i.status = 'pending' AND {1}`, condition)
	if err != nil {
		return err
	}
	for _, inv := range invites {
		if err := fn(inv); err != nil {
			return err
		}
	}
	return nil
}

// revokeUnauthorized revokes the invites, among those that meet a condition, whose sender could not send them
// now. They then stay revoked even if the sender's right returns.
func revokeUnauthorized(tx *store.Tx, actor access.Actor, condition store.Fragment) error {
	return eachPending(tx, store.SQL(`{1} AND i.expires_at > $now`, condition), func(inv Invite) error {
		_, err := inv.checkSender(tx)
		if refusal := fault.As(err); refusal != nil {
			return end(tx, actor, inv, revoked, "sender_lost_right")
		}
		return err
	})
}

// Expire records the invites that have run out. They stopped working at that moment.
func (s *Service) Expire(ctx context.Context) error {
	due := func(tx *store.Tx) ([]Invite, error) {
		return store.All[Invite](tx, selectInvite+` WHERE i.status = 'pending' AND i.expires_at <= $now`)
	}
	return store.EachDue(ctx, s.DB, due, func(tx *store.Tx, inv Invite) error {
		return end(tx, access.Actor{}, inv, expired, "")
	})
}

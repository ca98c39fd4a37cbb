package invite

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// SentBy returns the pending invites that a user sent, by hand or through a workspace key. They have no tokens.
func SentBy(tx *store.Tx, userID string) ([]Invite, error) {
	return store.All[Invite](tx, selectInvite+` WHERE i.status = 'pending' AND i.expires_at > $now
		AND i.created_by IN ({1}) ORDER BY i.id`, identity.AndTheirKeys(userID))
}

// Settle revokes a pending invite or, given an heir, lets it depend on the heir's rights from now on.
// The caller checks the actor's rights and the heir.
func Settle(tx *store.Tx, actor access.Actor, id, heirID string) error {
	return eachPending(tx, store.SQL(`i.id = $1`, id), func(inv Invite) error {
		if heirID == "" {
			return end(tx, actor, inv, revoked, "sender_offboarded")
		}
		err := tx.Exec(`UPDATE invites SET created_by = $2, updated_at = $now WHERE id = $1`, id, heirID)
		if err != nil {
			return err
		}
		handedOver := event.InviteHandedOver{Invite: inv.forEvent(), OwnerID: heirID, PreviousOwnerID: inv.CreatedBy}
		return tx.Emit(actor, handedOver)
	})
}

package webhook

import (
	"cmp"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

type madeWebhook struct {
	Webhook
	ChosenBy string
}

// webhooksMadeBy returns the webhooks whose address the user chose, or whose secret they were shown.
func webhooksMadeBy(tx *store.Tx, userID, workspaceID string) ([]madeWebhook, error) {
	return store.All[madeWebhook](tx, `SELECT id, workspace_id, url, description, enabled, chosen_by FROM webhooks
		WHERE (created_by IN ({1}) OR chosen_by IN ({1}) OR rotated_by IN ({1})) AND ($2 = '' OR workspace_id = $2)
		ORDER BY id`, identity.AndTheirKeys(userID), workspaceID)
}

func (w Webhook) thing() event.Thing {
	name := cmp.Or(w.Description, host(w.URL))
	return event.Thing{Kind: event.Webhooks, ID: w.ID, WorkspaceID: w.WorkspaceID, Name: name}
}

// OnThingsListed adds the user's webhooks.
func OnThingsListed(tx *store.Tx, _ access.Actor, e event.ThingsListed) error {
	webhooks, err := webhooksMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, w := range webhooks {
		*e.Found = append(*e.Found, w.thing())
	}
	return nil
}

// OnThingsSettled deletes the user's webhooks, or hands them over.
func OnThingsSettled(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	if e.Kind != event.Webhooks {
		return nil
	}
	webhooks, err := webhooksMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, w := range webhooks {
		if !e.Covers(w.ID) {
			continue
		}
		if err := w.settle(tx, actor, e); err != nil {
			return err
		}
	}
	return nil
}

func (w madeWebhook) settle(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	if e.HeirID != "" {
		return w.handOver(tx, actor, e)
	}
	if err := outbox.Cancel(tx, w.ID); err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM webhooks WHERE id = $1`, w.ID); err != nil {
		return err
	}
	return w.emit(tx, actor, event.Deleted)
}

func (w madeWebhook) handOver(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	actorRole, err := workspace.RoleOf(tx, w.WorkspaceID, actor.UserID)
	if err != nil {
		return err
	}
	// A chooser whose account is disabled counts as no admin.
	chooser, err := workspace.Require(tx, access.Actor{UserID: w.ChosenBy}, w.WorkspaceID, access.Admin)
	if err != nil && fault.As(err) == nil {
		return err
	}
	// In the heir's name the receiver would get names and titles again. Only the workspace's admins may decide that.
	if max(actorRole, chooser.Role) < access.Admin {
		if err := switchOff(tx, w.ID); err != nil {
			return err
		}
	}
	err = tx.Exec(`UPDATE webhooks SET created_by = $2, chosen_by = $2, rotated_by = NULL, updated_at = $now
		WHERE id = $1`, w.ID, e.HeirID)
	if err != nil {
		return err
	}
	return tx.Emit(actor, e.HandedOver(w.thing()))
}

package notify

import (
	"fmt"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// providerWarnings keeps a fault that shows at every sign-in from filling inboxes. The audit log has each case.
var providerWarnings = store.Quota{Name: "provider warning", Count: 1, Window: 24 * time.Hour}

// onGroupsIncomplete tells the hub admins, who alone can mend a provider.
func onGroupsIncomplete(tx *store.Tx, actor access.Actor, e event.ProviderGroupsIncomplete) error {
	wait, err := providerWarnings.Take(tx, e.ProviderID)
	if err != nil || wait > 0 {
		return err
	}
	adminIDs, err := store.All[string](tx, `SELECT id FROM users WHERE is_admin AND status = 'active'`)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("%s did not name all groups of %s, who keeps the ones that they had. %s",
		e.ProviderName, e.UserName, e.Reason)
	warning := notice{kind: KindProvider, text: text}
	for _, id := range adminIDs {
		if err := warning.deliver(tx, actor, id); err != nil {
			return err
		}
	}
	return nil
}

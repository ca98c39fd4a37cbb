package identity

import "github.com/felloe/felloe/internal/hub/infra/store"

// AndTheirKeys is a query for the id of a user, and for the service accounts whose latest key that user made.
func AndTheirKeys(userID string) store.Fragment {
	return store.SQL(`SELECT id FROM users WHERE id = $1
		UNION SELECT k.user_id FROM api_keys k WHERE k.created_by = $1 AND k.workspace_id IS NOT NULL
			AND NOT EXISTS (SELECT 1 FROM api_keys later WHERE later.user_id = k.user_id AND later.id > k.id)`, userID)
}

// Package audit records who did what, in the transaction of the act.
//
// Entries hold ids and never a note's title or text: hub admins read the whole log, and may read no notes.
package audit

import (
	"fmt"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Target is what an act was done to, and in which workspace's log it shows.
type Target struct {
	Type        string
	ID          string
	WorkspaceID string
}

// User is the target for an account.
func User(id string) Target { return Target{Type: "user", ID: id} }

// Workspace is the target for a workspace.
func Workspace(id string) Target { return Target{"workspace", id, id} }

// Note is the target for a note.
func Note(workspaceID, id string) Target { return Target{"note", id, workspaceID} }

// Typing is the detail that marks an entry as the start of some typing, which goes on after it.
const Typing = "typing"

// Record writes one entry. details alternate between names and values; empty values are left out.
func Record(tx *store.Tx, actor access.Actor, action string, target Target, details ...any) error {
	metadata := map[string]any{}
	for i := 0; i+1 < len(details); i += 2 {
		if value := details[i+1]; value != "" && value != access.None && value != (time.Time{}) {
			metadata[fmt.Sprint(details[i])] = value
		}
	}
	if actor.Key != nil {
		metadata["api_key_id"] = actor.Key.ID
	}
	if actor.SCIMToken != "" {
		metadata["via"], metadata["scim_token_id"] = "SCIM", actor.SCIMToken
	}
	if actor.Operator {
		metadata["via"] = "command line"
	}
	err := tx.Tell(Entry{Action: action, ActorID: actor.UserID, WorkspaceID: target.WorkspaceID, TargetType: target.Type, TargetID: target.ID, Metadata: metadata, CreatedAt: tx.Now})
	if err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO audit (id, workspace_id, action, actor_id, target_type, target_id, metadata, ip, user_agent, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $now)`,
		store.NewID(), store.Null(target.WorkspaceID), action, store.Null(actor.UserID), target.Type, target.ID, metadata, actor.IP, actor.UserAgent)
}

// Prune deletes up to limit entries older than keep, and returns how many.
func Prune(tx *store.Tx, keep time.Duration, limit int) (int64, error) {
	return tx.Affect(`DELETE FROM audit WHERE id IN (SELECT id FROM audit ORDER BY id LIMIT $2) AND created_at < $1`, tx.Now.Add(-keep), limit)
}

// Reads records reads off the request's path, at most once an hour for each user and target.
type Reads struct {
	DB *store.DB

	mu   sync.Mutex
	seen map[read]time.Time
}

type read struct{ user, action, target string }

// rememberedReads bounds memory only: the database has the last word on what was recorded.
const rememberedReads = 50_000

// Record notes that actor has read target.
func (r *Reads) Record(actor access.Actor, action string, target Target) {
	key, now := read{actor.UserID, action, target.ID}, r.DB.Now()
	r.mu.Lock()
	if now.Sub(r.seen[key]) < time.Hour {
		r.mu.Unlock()
		return
	}
	if r.seen == nil || len(r.seen) >= rememberedReads {
		r.seen = map[read]time.Time{}
	}
	r.seen[key] = now
	r.mu.Unlock()

	r.DB.Defer(action+actor.UserID+target.ID, func(tx *store.Tx) error {
		recorded, err := tx.Exists(`SELECT 1 FROM audit WHERE target_id = $1 AND created_at > $2 AND action = $3 AND COALESCE(actor_id, '') = $4`,
			target.ID, tx.Now.Add(-time.Hour), action, actor.UserID)
		if recorded || err != nil {
			return err
		}
		return Record(tx, actor, action, target)
	})
}

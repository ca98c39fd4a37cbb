package audit

import (
	"sync"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Reads emits the events of reads, which have no write of their own. It does so off the request's path,
// and at most once an hour for each user, action and target.
type Reads struct {
	DB *store.DB

	mu   sync.Mutex
	seen map[read]time.Time
}

type read struct{ user, action, target string }

// rememberedReads only bounds memory: the log itself says what has been recorded.
const rememberedReads = 50_000

// Record emits e soon, unless the same read has been recorded within the hour.
func (r *Reads) Record(actor access.Actor, e event.Event) {
	record := e.Audit()
	key := read{actor.UserID, record.Action, record.Target.ID}
	if !r.remember(key) {
		return
	}
	r.DB.Defer(key.action+key.user+key.target, func(tx *store.Tx) error {
		recorded, err := tx.Exists(`SELECT 1 FROM audit
			WHERE target_id = $1 AND created_at > $2 AND action = $3 AND COALESCE(actor_id, '') = $4`,
			key.target, tx.Now.Add(-time.Hour), key.action, key.user)
		if err != nil {
			return err
		}
		if recorded {
			return nil
		}
		return tx.Emit(actor, e)
	})
}

// remember reports whether this hub has not seen the read within the hour.
func (r *Reads) remember(key read) bool {
	now := r.DB.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.Sub(r.seen[key]) < time.Hour {
		return false
	}
	if r.seen == nil || len(r.seen) >= rememberedReads {
		r.seen = map[read]time.Time{}
	}
	r.seen[key] = now
	return true
}

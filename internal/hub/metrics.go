package hub

import (
	"context"
	"math"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/monitor"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// newMetrics returns the hub's metrics. The gauges that query the database are the same on every hub.
func (h *Hub) newMetrics() *monitor.Metrics {
	m := monitor.NewMetrics()
	count := func(name, help, query string) {
		m.Gauge(name, help, func() float64 {
			ctx, cancel := context.WithTimeout(store.WithSystem(h.closing), 2*time.Second)
			defer cancel()
			n, err := store.Returning(ctx, h.DB.Read, func(tx *store.Tx) (int64, error) {
				return store.One[int64](tx, query)
			})
			if err != nil {
				return math.NaN()
			}
			return float64(n)
		})
	}
	count("felloe_outbox_waiting", "Mails and webhooks not yet delivered.",
		`SELECT COUNT(*) FROM outbox WHERE next_at IS NOT NULL`)
	count("felloe_notes_unindexed", "Notes that wait for the search index.",
		`SELECT COUNT(*) FROM stale_notes`)
	if h.settings.BackupDir != "" {
		count("felloe_last_backup_timestamp_seconds", "When the last whole scheduled backup was taken; 0 if none was.",
			`SELECT succeeded_at / 1000000 FROM jobs WHERE name = '`+backupJob+`'`)
	}
	if h.redis != nil {
		m.Gauge("felloe_redis_up", "1 while Redis answers this hub.", func() float64 {
			if h.redis.Up() {
				return 1
			}
			return 0
		})
	}
	return m
}

package api

import (
	"sync"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"golang.org/x/time/rate"
)

// burstSeconds is how many seconds' worth of requests a caller may send at once.
const burstSeconds = 5

// limiter gives each caller a token bucket: in Redis while that answers, and otherwise in memory.
type limiter struct {
	perSecond int
	redis     *cluster.Redis

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	swept   time.Time
}

func newLimiter(perSecond int, redis *cluster.Redis) *limiter {
	return &limiter{perSecond: perSecond, redis: redis, buckets: map[string]*rate.Limiter{}}
}

// take counts one request, and refuses it if the caller is over the limit.
func (l *limiter) take(caller string) error {
	if l.perSecond == 0 || l.allow(caller) {
		return nil
	}
	return fault.TooMany("rate_limited", time.Second, "The limit is %d requests a second. Slow down.", l.perSecond)
}

func (l *limiter) allow(caller string) bool {
	if l.redis != nil {
		if allowed, err := l.redis.Allow(caller, l.perSecond, l.perSecond*burstSeconds); err == nil {
			return allowed
		}
	}
	return l.allowLocally(caller)
}

func (l *limiter) allowLocally(caller string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	// A full bucket is the same as a new one, so full ones are dropped now and then.
	if now.Sub(l.swept) > time.Minute {
		l.swept = now
		for key, bucket := range l.buckets {
			if bucket.TokensAt(now) >= float64(bucket.Burst()) {
				delete(l.buckets, key)
			}
		}
	}
	if l.buckets[caller] == nil {
		l.buckets[caller] = rate.NewLimiter(rate.Limit(l.perSecond), l.perSecond*burstSeconds)
	}
	return l.buckets[caller].AllowN(now, 1)
}

package api

import (
	"sync"
	"time"

	"github.com/felloe/felloe/internal/fault"
	"golang.org/x/time/rate"
)

// burstSeconds is how many seconds' worth of requests a caller may send at once.
const burstSeconds = 5

// limiter gives each caller a token bucket.
type limiter struct {
	perSecond int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	swept   time.Time
}

func newLimiter(perSecond int) *limiter {
	return &limiter{perSecond: perSecond, buckets: map[string]*rate.Limiter{}}
}

func (l *limiter) take(caller string) error {
	if l.perSecond == 0 {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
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
	if !l.buckets[caller].AllowN(now, 1) {
		return fault.TooMany("rate_limited", time.Second, "The limit is %d requests a second. Slow down.", l.perSecond)
	}
	return nil
}

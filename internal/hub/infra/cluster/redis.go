// Package cluster is what several hubs share through Redis. All of it may vanish at any time:
// the database has the last word, and each caller has a way to go on without.
package cluster

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

// timeout bounds each exchange, so that a Redis that hangs delays a request only briefly.
const timeout = 2 * time.Second

// ErrAway is returned without trying while Redis is known not to answer.
var ErrAway = errors.New("Redis does not answer")

// Redis is a connection that mends itself.
type Redis struct {
	// client is a *redis.Client; see clientOf.
	client any
	prefix string
	// retryAt is when to try again after a failure, in Unix nanoseconds; 0 while all is well.
	retryAt atomic.Int64
}

func init() { logging.Disable() } // failures are logged here, once for each outage

// clientOf hides the type redis.Client from other packages, and so does go:noinline on the short functions here.
// Each package that saw the type would compile 1,600 method wrappers for it, which takes about three seconds.
func clientOf(r *Redis) *redis.Client { return r.client.(*redis.Client) }

// CheckURL refuses what New would.
//
//go:noinline
func CheckURL(url string) error {
	_, err := parse(url)
	return err
}

func parse(url string) (*redis.Options, error) {
	options, err := redis.ParseURL(url)
	if err != nil {
		// The parser's own words may repeat the password.
		return nil, errors.New("must be a URL such as redis://host:6379/0 or rediss://user:password@host")
	}
	return options, nil
}

// New does not connect yet. Keys start with the hub's id, so that unrelated hubs can use one Redis.
func New(url, hubID string) (*Redis, error) {
	o, err := parse(url)
	if err != nil {
		return nil, err
	}
	o.DialTimeout, o.ReadTimeout, o.WriteTimeout, o.PoolTimeout = timeout, timeout, timeout, timeout
	o.Protocol, o.MaxRetries, o.DialerRetries, o.DisableIdentity = 2, 1, 1, true
	return &Redis{client: redis.NewClient(o), prefix: "felloe:" + hubID + ":"}, nil
}

// Close disconnects.
//
//go:noinline
func (r *Redis) Close() error { return clientOf(r).Close() }

// Ping asks Redis whatever is known of it.
func (r *Redis) Ping(ctx context.Context) error { return clientOf(r).Ping(ctx).Err() }

// Up reports whether the last exchange succeeded.
func (r *Redis) Up() bool { return r.retryAt.Load() == 0 }

// try runs one exchange. During an outage it lets one through each second, and fails the others at once.
func (r *Redis) try(exchange func(context.Context) error) error {
	next := func() int64 { return time.Now().Add(time.Second).UnixNano() }
	if at := r.retryAt.Load(); at != 0 && (time.Now().UnixNano() < at || !r.retryAt.CompareAndSwap(at, next())) {
		return ErrAway
	}
	err := exchange(context.Background())
	if err == nil || errors.Is(err, redis.Nil) {
		if !r.Up() && r.retryAt.Swap(0) != 0 {
			slog.Info("Redis is back")
		}
		return nil
	}
	if r.retryAt.Swap(next()) == 0 {
		slog.Warn("Redis does not answer; the hub goes on without it", "error", err)
	}
	return errors.Join(ErrAway, err)
}

// Set keeps a value for a time.
//
//go:noinline
func (r *Redis) Set(key, value string, ttl time.Duration) error {
	return r.try(func(ctx context.Context) error { return clientOf(r).Set(ctx, r.prefix+key, value, ttl).Err() })
}

// Get returns "" for a key that is absent.
//
//go:noinline
func (r *Redis) Get(key string) (value string, err error) {
	err = r.try(func(ctx context.Context) (err error) {
		value, err = clientOf(r).Get(ctx, r.prefix+key).Result()
		return err
	})
	return value, err
}

// takeToken is a token bucket that stores only when it will be full again, in microseconds of Redis's own clock.
var takeToken = redis.NewScript(`
	local time = redis.call('TIME')
	local now = time[1] * 1000000 + time[2]
	local full = math.max(tonumber(redis.call('GET', KEYS[1]) or 0), now) + ARGV[1]
	if full - now > ARGV[1] * ARGV[2] then return 0 end
	redis.call('SET', KEYS[1], string.format('%.0f', full), 'PX', math.ceil((full - now) / 1000))
	return 1`)

// Allow counts one request of a caller against a limit that all hubs share.
//
//go:noinline
func (r *Redis) Allow(caller string, perSecond, burst int) (allowed bool, err error) {
	err = r.try(func(ctx context.Context) (err error) {
		keys := []string{r.prefix + "rate:" + caller}
		allowed, err = takeToken.Run(ctx, clientOf(r), keys, max(1, 1_000_000/perSecond), burst).Bool()
		return err
	})
	return allowed, err
}

package cluster

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/redis/go-redis/v9"
)

const (
	// A hub sends a message at least every heartbeat, and one that has sent none for silence is taken to be cut off.
	heartbeat = time.Second
	silence   = 3 * heartbeat
	// forgetAfter is when a silent hub is taken to be gone for good.
	forgetAfter = time.Hour
	maxWaiting  = 10_000
)

// message carries hints. Its sender numbers every one, sent or not, so a receiver can tell when it has missed any.
type message struct {
	From   string        `json:"from"`
	Number int64         `json:"number"`
	Hints  []pubsub.Hint `json:"events,omitempty"`
	Last   bool          `json:"last,omitempty"`
}

// Relay carries a bus's hints to and from other hubs. Redis delivers at most once,
// so whenever something may have been lost, the relay wakes all subscribers to look for themselves.
type Relay struct {
	redis   *Redis
	bus     *pubsub.Bus
	id      string
	channel string

	mu      sync.Mutex
	waiting []pubsub.Hint
	number  int64
	added   chan struct{}

	peers map[string]peer
}

type peer struct {
	number int64
	heard  time.Time
	// patience is how long it may be silent before everybody is woken. It doubles each time that it runs out.
	patience time.Duration
}

// NewRelay attaches a relay to bus. Nothing travels until Run.
func NewRelay(r *Redis, bus *pubsub.Bus) *Relay {
	relay := &Relay{
		redis:   r,
		bus:     bus,
		id:      rand.Text(),
		channel: r.prefix + "events",
		added:   make(chan struct{}, 1),
		peers:   map[string]peer{},
	}
	bus.Relay = relay.add
	return relay
}

func (r *Relay) add(hints []pubsub.Hint) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting = append(r.waiting, hints...)
	if len(r.waiting) > maxWaiting {
		r.waiting = nil
		r.number++
	}
	select {
	case r.added <- struct{}{}:
	default:
	}
}

// Run sends and receives until ctx ends, and then sends what still waits.
func (r *Relay) Run(ctx context.Context) {
	var receiving sync.WaitGroup
	defer receiving.Wait()
	receiving.Go(func() {
		for ctx.Err() == nil {
			r.receive(ctx)
			r.bus.WakeAll()
			select {
			case <-time.After(heartbeat):
			case <-ctx.Done():
			}
		}
	})
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for ctx.Err() == nil {
		r.send(false)
		select {
		case <-r.added:
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	r.send(true)
}

func (r *Relay) send(last bool) {
	r.mu.Lock()
	r.number++
	m := message{From: r.id, Number: r.number, Hints: r.waiting, Last: last}
	r.waiting = nil
	r.mu.Unlock()
	if text, err := json.Marshal(m); err == nil {
		_ = r.redis.try(func(ctx context.Context) error { return clientOf(r.redis).Publish(ctx, r.channel, text).Err() })
	}
}

// receive returns when the subscription breaks. The hub hears its own heartbeat, so silence means just that.
func (r *Relay) receive(ctx context.Context) {
	subscription := clientOf(r.redis).Subscribe(ctx, r.channel)
	defer func() { _ = subscription.Close() }()
	defer context.AfterFunc(ctx, func() { _ = subscription.Close() })()
	for {
		received, err := subscription.ReceiveTimeout(ctx, silence)
		if err != nil {
			return
		}
		missed := true // until the subscription began
		if text, ok := received.(*redis.Message); ok {
			missed = r.deliver(text.Payload, time.Now())
		}
		if missed {
			r.bus.WakeAll()
		}
	}
}

// deliver passes on a message, and reports whether any other may have been lost.
func (r *Relay) deliver(text string, now time.Time) (missed bool) {
	var m message
	if json.Unmarshal([]byte(text), &m) != nil {
		return true
	}
	if m.From != r.id {
		missed = m.Number != r.peers[m.From].number+1
		r.peers[m.From] = peer{m.Number, now, silence}
		if m.Last {
			delete(r.peers, m.From)
		}
		r.bus.Deliver(m.Hints...)
		return missed
	}
	// A silent hub may have died between a commit and its hint, or may still be writing without Redis.
	for id, p := range r.peers {
		if now.Sub(p.heard) > p.patience {
			missed = true
			p.patience *= 2
			r.peers[id] = p
			if p.patience > forgetAfter {
				delete(r.peers, id)
			}
		}
	}
	return missed
}

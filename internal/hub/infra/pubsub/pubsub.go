// Package pubsub tells open sockets and background jobs that something was committed.
// A hint only says to look again: it carries no note's text and decides no access.
package pubsub

import "sync"

// Hint is addressed to a topic: the id of a workspace, user or group, or the name of a job.
type Hint struct {
	Topic string `json:"topic"`
	// Note is the note that changed. Without one, access or anything else under the topic may have.
	Note string `json:"note,omitempty"`
	// Change narrows down what has happened to Note. Without one, anything may have, to its readers too.
	Change Change `json:"change,omitempty"`
	// Data is for what is never stored, such as where somebody's cursor is. A subscriber that falls behind loses it.
	Data string `json:"data,omitempty"`
}

// Change is a kind of change that leaves a note's place and readers as they are.
type Change string

// The kinds of change.
const (
	Edited Change = "edited" // It has another content.
	Titled Change = "titled" // It is new, or has another title.
	// Arranged is for what no spoke holds, such as the order of siblings.
	Arranged Change = "arranged"
)

// backlog bounds what is kept for a slow subscriber.
const backlog = 256

// Bus delivers hints without ever waiting for a subscriber. The zero value is ready.
type Bus struct {
	// Relay, if set before the bus is used, passes what is published here on to other hubs. It must not wait.
	Relay func([]Hint)

	mu     sync.Mutex
	topics map[string]map[*Subscription]struct{}
}

// Subscription collects the hints of its topics until they are taken.
type Subscription struct {
	// Ready receives when Take has something.
	Ready chan struct{}

	bus     *Bus
	topics  []string
	pending map[Hint]struct{}
}

// Subscribe starts collecting. The caller must Close the subscription.
func (b *Bus) Subscribe(topics ...string) *Subscription {
	s := &Subscription{Ready: make(chan struct{}, 1), bus: b, pending: map[Hint]struct{}{}}
	s.Follow(topics...)
	return s
}

// Publish delivers hints to the subscribers of their topics, on every hub.
func (b *Bus) Publish(hints ...Hint) {
	b.Deliver(hints...)
	if b.Relay != nil {
		b.Relay(hints)
	}
}

// WakeAll tells each subscriber on this hub that anything may have changed. It stands in for hints that were lost.
func (b *Bus) WakeAll() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for topic, subscribers := range b.topics {
		for s := range subscribers {
			s.add(Hint{Topic: topic})
		}
	}
}

// Deliver is Publish for this hub alone.
func (b *Bus) Deliver(hints ...Hint) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, h := range hints {
		for s := range b.topics[h.Topic] {
			s.add(h)
		}
	}
}

func (s *Subscription) add(h Hint) {
	if len(s.pending) >= backlog {
		h = Hint{Topic: h.Topic}
	}
	s.pending[h] = struct{}{}
	select {
	case s.Ready <- struct{}{}:
	default:
	}
}

// Follow replaces the subscription's topics.
func (s *Subscription) Follow(topics ...string) {
	b := s.bus
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, topic := range s.topics {
		delete(b.topics[topic], s)
		if len(b.topics[topic]) == 0 {
			delete(b.topics, topic)
		}
	}
	s.topics = topics
	if b.topics == nil {
		b.topics = map[string]map[*Subscription]struct{}{}
	}
	for _, topic := range topics {
		if b.topics[topic] == nil {
			b.topics[topic] = map[*Subscription]struct{}{}
		}
		b.topics[topic][s] = struct{}{}
	}
}

// Take returns the distinct hints since the last call, in no order.
func (s *Subscription) Take() []Hint {
	s.bus.mu.Lock()
	defer s.bus.mu.Unlock()
	hints := make([]Hint, 0, len(s.pending))
	for h := range s.pending {
		hints = append(hints, h)
	}
	clear(s.pending)
	return hints
}

// Close ends the subscription.
func (s *Subscription) Close() { s.Follow() }

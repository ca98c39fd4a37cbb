package state

import (
	"cmp"
	"maps"
	"slices"
)

// Outbox returns the unanswered changes, oldest first.
func (s *State) Outbox() []*Pending {
	return slices.SortedFunc(maps.Values(s.outbox), func(a, b *Pending) int { return cmp.Compare(a.Seq, b.Seq) })
}

// Queue adds a change to the outbox, or records a change to one that is there.
func (s *State) Queue(p *Pending) {
	if p.Seq == 0 {
		s.lastSeq++
		p.Seq = s.lastSeq
	}
	s.outbox[p.Seq] = p
	s.write(tableOutbox, p.Seq, p)
}

// Unqueue takes a change out of the outbox.
func (s *State) Unqueue(p *Pending) {
	delete(s.outbox, p.Seq)
	s.write(tableOutbox, p.Seq, nil)
}

// Queued reports whether a change is still in the outbox.
func (s *State) Queued(p *Pending) bool { return s.outbox[p.Seq] == p }

package state

import "time"

// tracePeriod is how long a trace is kept, which is as long as the hub's trash.
const tracePeriod = 30 * 24 * time.Hour

// Trace returns what is remembered of a note, or nil.
func (s *State) Trace(id string) *Trace { return s.traces[id] }

// Traces returns all traces by id. The caller must not change the map.
func (s *State) Traces() map[string]*Trace { return s.traces }

// PutTrace records a trace.
func (s *State) PutTrace(t *Trace) {
	s.traces[t.ID] = t
	s.write(tableTraces, t.ID, t)
}

// MarkTracesLost records that the hub may have lost the contents with which notes left.
func (s *State) MarkTracesLost() {
	for _, t := range s.traces {
		t.Lost = true
		s.PutTrace(t)
	}
}

// ExpireTraces forgets the traces that are older than tracePeriod.
func (s *State) ExpireTraces(now time.Time) {
	for id, t := range s.traces {
		if now.Sub(t.At) > tracePeriod {
			delete(s.traces, id)
			s.write(tableTraces, id, nil)
		}
	}
}

package live

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// If each socket read the log after each keystroke, the work would grow with the square of the typists.
// So in a crowd the sockets of one hub gather for a moment, and one of them reads for all.
const (
	crowd     = 6
	gathering = 15 * time.Millisecond
)

// round is one shared read of a note's log. Its results are set before done closes.
type round struct {
	done     chan struct{}
	sessions []string
	// from is the oldest version among the sockets.
	from int64

	note  note.Checked
	edits []note.Edit
	// allowed are the sessions that could read the note in the snapshot that held the edits. It is empty if the read failed.
	allowed []string
}

// crowded leaves keys out, as the shared check does not know their limits.
func (s *session) crowded() bool { return len(s.room.others) >= crowd && s.actor.Key == nil }

// join adds this socket to the round that is gathering, or starts one.
func (s *session) join(ctx context.Context) *round {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.rounds[s.noteID]
	if r == nil {
		r = &round{done: make(chan struct{}), from: s.version}
		s.rounds[s.noteID] = r
		time.AfterFunc(gathering, func() { s.readFor(ctx, r) })
	}
	r.sessions, r.from = append(r.sessions, s.actor.SessionID), min(r.from, s.version)
	return r
}

// readFor runs outside the session's goroutine, so it uses only the fields that never change.
func (s *session) readFor(ctx context.Context, r *round) {
	defer close(r.done)
	s.mu.Lock()
	delete(s.rounds, s.noteID)
	s.mu.Unlock()
	// After a failure each socket reads for itself, and meets the error if it is its own.
	r.allowed, _ = store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (_ []string, err error) {
		if r.note, err = s.open(tx, access.Viewer); err != nil {
			return nil, err
		}
		if r.edits, err = note.EditsAfter(tx, r.note, r.from, maxUpdates); err != nil {
			return nil, err
		}
		return store.All[string](tx, `SELECT live.id FROM (`+identity.LiveSessions+`) live CROSS JOIN tree n
			WHERE n.id = $2 AND {3}`, r.sessions, s.noteID, access.ReadableBy("live.user_id", "n"))
	})
}

// finishRound passes on the round's edits. Anything but plain typing sends the socket to read for itself.
func (s *session) finishRound(ctx context.Context) (err error) {
	r := s.round
	s.round = nil
	if slices.Contains(r.allowed, s.actor.SessionID) && s.stateOf(r.note, s.state.Role) == s.state && s.version >= r.from && len(r.edits) < maxUpdates {
		err = s.sendEdits(after(r.edits, s.version))
	} else {
		err = s.catchUp(ctx)
	}
	if err != nil {
		return err
	}
	return s.meet(s.held)
}

package live

import (
	"context"
	"errors"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/delta"
	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/note"
	"github.com/felloe/felloe/internal/store"
)

const (
	maxUpdates = 1000
	// An editor further behind than maxBehind starts again from the hub's text, and merges what it has not sent.
	maxBehind = 10_000
	// maxWork bounds, in pairs of edits, the rebasing that one push can ask for while it holds the write.
	maxWork = 5_000_000
)

// errOutOfStep says that the log does not lead from the editor's text to the hub's.
var errOutOfStep = errors.New("the editor is out of step")

// since returns the changes after the text that an editor has, and the current text if it was read.
func since(tx *store.Tx, n note.Note, version, checksum int64) (edits []note.Edit, text *string, err error) {
	if edits, err = note.EditsAfter(tx, n, version, maxBehind+1); err != nil {
		return nil, nil, err
	}
	if len(edits) > 0 {
		if len(edits) > maxBehind || edits[0].Checksum != checksum {
			return nil, nil, errOutOfStep
		}
		return edits, nil, nil
	}
	current, err := note.Text(tx, n)
	if err == nil && (version < 1 || version > n.Version || delta.NewDoc(current).Checksum() != checksum) {
		err = errOutOfStep
	}
	return nil, &current, err
}

// push rebases an editor's unconfirmed changes and stores them. Its answer is their arrival in the log.
func (s *session) push(ctx context.Context, r Request) error {
	if len(r.Updates) > maxUpdates {
		return fault.TooLarge("too_many_updates", "A push can have at most %d updates.", maxUpdates)
	}
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		n, err := s.open(tx, access.Editor)
		if err != nil {
			return err
		}
		missed, text, err := since(tx, n, r.Version, r.Checksum)
		if err != nil {
			return err
		}
		if text == nil {
			current, err := note.Text(tx, n)
			if text = &current; err != nil {
				return err
			}
		}
		changes, err := s.rebase(r.Updates, missed)
		if err != nil {
			return err
		}
		return s.Notes.Type(tx, s.actor, &n, *text, s.clientID, changes)
	})
}

// rebase does to the pending changes exactly what the editor will do when it receives each logged one.
// Composing the logged changes first would be quicker, but can order ties differently and so diverge.
func (s *session) rebase(pending []delta.Change, missed []note.Edit) ([]delta.Change, error) {
	work := 0
	for _, logged := range missed {
		if len(pending) > 0 && s.own(logged) {
			pending = pending[1:] // sent before, on this socket or an earlier one
			continue
		}
		over := logged.Change
		for i, mine := range pending {
			if work += len(mine.Edits) + len(over.Edits) + 1; work > maxWork {
				return nil, errOutOfStep
			}
			var err error
			if pending[i], err = mine.Over(over, false); err != nil {
				return nil, err
			}
			if over, err = over.Over(mine, true); err != nil {
				return nil, err
			}
		}
	}
	return pending, nil
}

// own asks for the user too, so that nobody can confirm another's changes by taking their client id.
func (s *session) own(e note.Edit) bool {
	return e.ClientID == s.clientID && e.AuthorID == s.actor.UserID
}

package execute

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/state"
)

// pushBytes is how much text one push aims for. A larger note goes alone.
const pushBytes = 4 << 20

const (
	// maxMisses is how many notes in a row may fail for no clear reason before the hub is taken to be at fault.
	maxMisses = 10
	// smallText is the size up to which a failed note counts as a miss. Any number of larger notes may fail at a
	// proxy's limit.
	smallText = 8 << 10
)

// A sender takes changes from the outbox to the hub, and acts on the answers.
type sender struct {
	*Executor
	// limit is how many changes go in one push. It is halved after a failure, until the one at fault goes alone.
	limit  int
	misses int
	// retried holds the changes that have failed alone once, which may have been the network's fault.
	retried map[*state.Pending]bool
	// whole holds the changes whose differences the hub could not use.
	whole map[*state.Pending]bool
	// adoptions maps the ids that the spoke chose to the notes that the hub had already.
	adoptions map[string]string
}

// outgoing is a change as it travels, with the whole text that it stands for.
type outgoing struct {
	pending *state.Pending
	change  protocol.Change
	text    string
}

// Resend sends what an earlier sync left unanswered. It reports whether there was anything.
func (x *Executor) Resend(ctx context.Context) (bool, error) { return x.send(ctx, x.State.Outbox()) }

// SendTexts sends all that needs no upload. It reports whether there was anything.
func (x *Executor) SendTexts(ctx context.Context) (bool, error) {
	return x.send(ctx, slices.DeleteFunc(x.State.Outbox(), NeedsUpload))
}

// NeedsUpload reports whether a change names a file's bytes.
func NeedsUpload(p *state.Pending) bool { return p.Change.Hash != "" }

func (x *Executor) send(ctx context.Context, queue []*state.Pending) (bool, error) {
	s := &sender{
		Executor: x, limit: protocol.MaxPage, retried: map[*state.Pending]bool{}, adoptions: map[string]string{},
		whole: map[*state.Pending]bool{},
	}
	dequeued := func(p *state.Pending) bool { return !x.State.Queued(p) }
	total := len(queue)
	for len(queue) > 0 {
		batch, err := s.batch(queue)
		if err != nil {
			return true, err
		}
		tried := max(1, len(batch))
		if len(batch) > 0 {
			if err := s.push(ctx, batch); err != nil {
				return true, fmt.Errorf("%d changes are still to be sent: %w", len(queue), err)
			}
		}
		// The changes that are to be sent again stay at the front.
		again := slices.DeleteFunc(slices.Clone(queue[:tried]), dequeued)
		queue = queue[tried-len(again):]
		copy(queue, again)
		x.Progress("Sending", total-len(queue), total)
	}
	return total > 0, nil
}

// batch gives the first changes of a queue, with their texts. If the very first cannot be sent, it deals with that one
// and gives none.
func (s *sender) batch(queue []*state.Pending) (batch []outgoing, err error) {
	size := 0
	for _, p := range queue[:min(s.limit, len(queue))] {
		change := p.Change
		hasText := p.Hash != "" && !NeedsUpload(p) && !p.Detached
		if hasText {
			if change.Body, _, err = s.State.Text(change.ID, p.Hash); err != nil {
				return nil, err
			}
		}
		lost := hasText && protocol.Hash(change.Body) != p.Hash
		obstacle := s.obstacle(p)
		text := change.Body
		baseSize, err := s.shorten(p, &change)
		if err != nil {
			return nil, err
		}
		size += len(text) + baseSize + 128*len(change.Seen)
		if change.BaseBody != nil {
			size += len(*change.BaseBody)
		}
		switch {
		case len(batch) > 0 && (lost || obstacle != "" || size > pushBytes):
			return batch, nil
		case lost:
			s.readAgain(p)
			return nil, nil
		case obstacle != "":
			return nil, s.setAside(p, obstacle)
		}
		batch = append(batch, outgoing{p, change, text})
	}
	return batch, nil
}

// readAgain repairs a state that lacks the text of a change: the file still has it, or else the change is out of date.
func (s *sender) readAgain(p *state.Pending) {
	s.State.Unqueue(p)
	s.unsent[p.Change.ID] = p.Change.Op == protocol.OpCreate
	s.Rescan = true
	s.Retry(p.Path)
	if it := s.State.File(p.Change.ID); it != nil {
		it.Content = state.Content{Stamp: it.Stamp, Form: it.Form}
		s.State.KeepOnlyTexts(it.ID, it.Base())
		s.State.Save(it)
	}
}

func (s *sender) push(ctx context.Context, batch []outgoing) error {
	changes := make([]protocol.Change, len(batch))
	for i, o := range batch {
		changes[i] = o.change
	}
	pushed, err := s.Client.Push(ctx, s.State.Cursor, s.State.Batch, changes)
	if client.HasCode(err, protocol.CodeNeedsText) && s.sendWhole(batch) {
		return nil
	}
	if err != nil {
		return s.narrowDown(ctx, batch, err)
	}
	s.limit = min(protocol.MaxPage, s.limit+s.limit/4+1)
	s.misses = 0
	s.State.Cursor, s.State.Batch = pushed.Cursor, pushed.Batch
	full := false
	for i, result := range pushed.Results {
		if result.Code == protocol.CodeQuotaExceeded {
			full = true
			if err := s.giveUp(batch[i].pending, describeFull(result)); err != nil {
				return err
			}
			continue
		}
		if full && result.Outcome == protocol.Refused {
			continue // It may only lack the folder or the move that found no room. The next batch sees that.
		}
		if result.Code == protocol.CodeInvalidChange && s.sendWhole(batch[i:i+1]) {
			continue // An older hub has taken the place of the one that offered differences.
		}
		if err := s.handleResult(batch[i].pending, batch[i].text, result); err != nil {
			return err
		}
	}
	s.followAdoptions()
	return s.Commit()
}

// narrowDown looks for the change that made a push fail. It returns the failure if that is not about any one change.
func (s *sender) narrowDown(ctx context.Context, batch []outgoing, failure error) error {
	tooLarge := client.HasStatus(failure, http.StatusRequestEntityTooLarge)
	if affectsAllRequests(ctx, failure) || s.misses >= maxMisses {
		return failure
	}
	if !tooLarge {
		// A proxy may cut a request off without an answer. An empty push tells that from a hub that is away.
		if _, err := s.Client.Push(ctx, s.State.Cursor, s.State.Batch, []protocol.Change{}); err != nil {
			return failure
		}
	}
	p := batch[0].pending
	switch {
	case len(batch) > 1:
		s.limit = len(batch) / 2
		return nil
	case tooLarge:
		return s.giveUp(p, "it is too large for a proxy in front of the hub; ask the hub's admin to raise its limit")
	case !s.retried[p]:
		s.retried[p] = true
		return nil
	}
	if len(batch[0].text) <= smallText {
		s.misses++
	}
	return s.giveUp(p, "cannot send it: "+failure.Error())
}

// affectsAllRequests reports whether every other request would fail in the same way.
func affectsAllRequests(ctx context.Context, err error) bool {
	refusal, ok := errors.AsType[*client.Error](err)
	if !ok {
		return ctx.Err() != nil
	}
	return slices.Contains([]int{
		http.StatusUnauthorized, http.StatusConflict, http.StatusTooManyRequests,
		http.StatusServiceUnavailable, http.StatusInsufficientStorage,
	}, refusal.Status)
}

// followAdoptions points what is still in the outbox at the notes that the hub answered with.
func (s *sender) followAdoptions() {
	if len(s.adoptions) == 0 {
		return
	}
	for _, p := range s.State.Outbox() {
		parent := s.adoptions[p.Change.ParentID]
		id := ""
		if p.Hash == "" {
			id = s.adoptions[p.Change.ID]
		}
		if parent != "" || id != "" {
			p.Change.ParentID = cmp.Or(parent, p.Change.ParentID)
			p.Change.ID = cmp.Or(id, p.Change.ID)
			s.State.Queue(p)
		}
	}
	clear(s.adoptions)
}

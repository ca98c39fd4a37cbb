package feed

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/review"
)

const (
	maxOpID = 128
	// receiptRetention is how late a retry may come. A later one is merged like any other edit.
	receiptRetention = 30 * 24 * time.Hour
)

var errRestored = fault.Conflict(protocol.CodeHubRestored,
	"The hub has lost changes that this cursor has seen, as after a restore. Pull first.")

// Push applies changes in actor's name, in order and each on its own.
func (s *Service) Push(ctx context.Context, actor access.Actor, req protocol.PushRequest) (protocol.Pushed, error) {
	if len(req.Changes) > protocol.MaxPage {
		return protocol.Pushed{}, fault.TooLarge("too_many_changes",
			"A push can have at most %d changes.", protocol.MaxPage)
	}
	at, valid, err := s.parseCursor(actor, req.Protocol, req.Cursor)
	if err != nil {
		return protocol.Pushed{}, err
	}
	if !valid {
		return protocol.Pushed{}, errRestored
	}
	size, err := expandedSize(req.Changes)
	if err != nil {
		return protocol.Pushed{}, err
	}
	if !slices.ContainsFunc(req.Changes, isByDiff) {
		return s.pushTexts(ctx, actor, req, at)
	}
	// A few bytes can stand for megabytes, so the texts count against the caller's share for as long as they are held.
	var pushed protocol.Pushed
	err = s.DB.Heavy.Run(ctx, 2*int64(size), func(ctx context.Context) (err error) {
		if err := s.expand(ctx, actor, req.Changes, protocol.MaxDiffBytes-size); err != nil {
			return err
		}
		pushed, err = s.pushTexts(ctx, actor, req, at)
		return err
	})
	return pushed, err
}

// pushTexts is Push for changes that have their whole texts.
func (s *Service) pushTexts(
	ctx context.Context, actor access.Actor, req protocol.PushRequest, at cursor,
) (protocol.Pushed, error) {
	p := s.newPush(actor, req.Changes, at)
	p.batch = req.Batch
	// Even an empty push writes: a client sends one to learn whether the hub can.
	for more := true; more; more = p.done < len(p.changes) {
		if err := p.write(ctx, s.DB); err != nil {
			return protocol.Pushed{}, err
		}
	}
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		if err := requireHeld(tx, p.written); err != nil {
			return err
		}
		if err := p.attachNotes(tx); err != nil {
			return err
		}
		// With its heads past this push, the cursor shows later whether the hub still has what it acknowledges now.
		return at.advance(tx, p.acknowledgedStreams())
	})
	if err != nil {
		return protocol.Pushed{}, err
	}
	if req.Diffs {
		if err := s.shortenResults(ctx, p.changes, p.results); err != nil {
			return protocol.Pushed{}, err
		}
	}
	sealed, err := s.sealCursor(actor, at)
	return protocol.Pushed{Results: p.results, Cursor: sealed, Batch: p.batch}, err
}

func requireHeld(tx *store.Tx, at cursor) error {
	held, err := at.held(tx)
	if err != nil {
		return err
	}
	if !held {
		return errRestored
	}
	return nil
}

func validIDs(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !store.ValidID(id) })
}

// push is the state of one batch of changes while it is applied.
type push struct {
	notes   *note.Service
	review  *review.Service
	actor   access.Actor
	changes []protocol.Change
	// results and noteIDs have an entry for each change.
	results []protocol.Result
	noteIDs []string
	began   time.Time
	// batch is when the first push of the spoke's present sync began.
	batch time.Time
	progress

	// The rest belongs to the present write.
	tx        *store.Tx
	audiences note.Audiences
	trash     map[note.Place][]trashedNote
	// gained is what the present change added to its note's readers.
	gained *protocol.Gained
}

func (s *Service) newPush(actor access.Actor, changes []protocol.Change, at cursor) *push {
	return &push{
		notes:   s.Notes,
		review:  s.Review,
		actor:   actor,
		changes: changes,
		results: make([]protocol.Result, len(changes)),
		noteIDs: make([]string, len(changes)),
		progress: progress{
			adopted:    map[string]string{},
			unmoved:    map[string]bool{},
			restricted: map[string]*restrictedNotes{},
			written:    at,
		},
	}
}

// receipt records how a change ended, so that a retry gets the same answer.
type receipt struct {
	NoteID  string
	Outcome protocol.Outcome
}

// findReceipt returns the zero receipt for a change that has not been applied.
func (p *push) findReceipt(opID string) (receipt, error) {
	return store.One[receipt](p.tx, `SELECT note_id, outcome FROM sync_receipts WHERE user_id = $1 AND op_id = $2`,
		p.actor.UserID, opID)
}

// applyOrRefuse returns a change's result, and the id of its note. A refusal undoes only this change,
// and becomes its result. Any other error fails the write, and so the push.
func (p *push) applyOrRefuse(c protocol.Change) (protocol.Result, string, error) {
	spokeID := c.ID
	c.ID = cmp.Or(p.adopted[c.ID], c.ID)
	c.ParentID = cmp.Or(p.adopted[c.ParentID], c.ParentID)
	p.gained = nil
	var r receipt
	err := p.tx.Try(func() (err error) {
		r, err = p.applyOnce(c)
		return err
	})
	if c.Op == protocol.OpMove {
		p.unmoved[c.ID] = r.Outcome != protocol.Applied
	}
	if refusal := fault.Refusal(err); refusal != nil {
		result := protocol.Result{OpID: c.OpID, Outcome: protocol.Refused, Code: refusal.Code, Message: refusal.Message}
		return result, c.ID, nil
	}
	if err != nil {
		return protocol.Result{}, "", err
	}
	if (c.Op == protocol.OpCreate || c.Op == protocol.OpMove) && r.NoteID != cmp.Or(p.adopted[spokeID], spokeID) {
		p.adopted[spokeID] = r.NoteID
	}
	return protocol.Result{OpID: c.OpID, Outcome: r.Outcome, Gained: p.gained}, r.NoteID, nil
}

// applyOnce applies a change, unless a receipt shows that it was applied before.
func (p *push) applyOnce(c protocol.Change) (receipt, error) {
	if c.OpID == "" || len(c.OpID) > maxOpID || len(c.Needs) > maxOpID {
		return receipt{}, fault.Invalid("invalid_op_id", "An op_id must have 1 to %d bytes.", maxOpID)
	}
	earlier, err := p.findReceipt(c.OpID)
	if err != nil {
		return receipt{}, err
	}
	if earlier.Outcome != "" {
		return earlier, nil
	}
	if err := p.requireMove(c); err != nil {
		return receipt{}, err
	}
	outcome, err := p.apply(&c)
	if err != nil {
		return receipt{}, err
	}
	r := receipt{NoteID: c.ID, Outcome: outcome}
	if outcome == protocol.NeedsBase {
		return r, nil // Nothing was applied, and the spoke will send the change again with its base.
	}
	return r, p.tx.Exec(`INSERT INTO sync_receipts (user_id, op_id, note_id, outcome, created_at)
		VALUES ($1, $2, $3, $4, $now)`, p.actor.UserID, c.OpID, c.ID, outcome)
}

// attachNotes adds each note's present state to its result, with the body if the spoke does not have it.
func (p *push) attachNotes(tx *store.Tx) error {
	if !p.actor.Has(access.NotesRead) {
		return nil
	}
	notes, err := note.Load(tx, p.actor, validIDs(p.noteIDs), 0)
	if err != nil {
		return err
	}
	byID := make(map[string]note.Checked, len(notes))
	for _, n := range notes {
		byID[n.ID] = n
	}
	var bytes int64
	for i, c := range p.changes {
		n, readable := byID[p.noteIDs[i]]
		if !readable {
			continue
		}
		sentText := c.Op == protocol.OpEdit || c.Op == protocol.OpCreate
		if sentText && n.Kind == protocol.KindNote && bytes <= note.PageBytes && n.Hash != protocol.Hash(c.Body) {
			body, err := note.Text(tx, n)
			if err != nil {
				return err
			}
			n.Body = &body
			bytes += n.Size
		}
		p.results[i].Note = new(toWire(n))
	}
	return nil
}

// acknowledgedStreams lists the user's stream, and the workspaces of the notes in the results.
func (p *push) acknowledgedStreams() []string {
	streams := []string{p.actor.UserID}
	for _, r := range p.results {
		if r.Note != nil && !slices.Contains(streams, r.Note.WorkspaceID) {
			streams = append(streams, r.Note.WorkspaceID)
		}
	}
	return streams
}

// Prune forgets old receipts.
func Prune(tx *store.Tx) error {
	return tx.Prune(`DELETE FROM sync_receipts WHERE created_at < $1`, tx.Now.Add(-receiptRetention))
}

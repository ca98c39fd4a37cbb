package feed

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/review"
)

const (
	maxOpID = 128
	// receiptRetention is how late a retry may come. A later one is merged like any other edit.
	receiptRetention = 30 * 24 * time.Hour
)

// Push applies changes in actor's name, each on its own, and commits them together.
func (s *Service) Push(ctx context.Context, actor access.Actor, req protocol.PushRequest) (protocol.Pushed, error) {
	if len(req.Changes) > protocol.MaxPage {
		return protocol.Pushed{}, fault.TooLarge("too_many_changes",
			"A push can have at most %d changes.", protocol.MaxPage)
	}
	run := s.DB.WriteShared
	if slices.ContainsFunc(req.Changes, needsHubLock) {
		run = s.DB.WriteLockingHub
	}
	named := []string{actor.UserID}
	for _, c := range req.Changes {
		named = append(named, c.ID, c.ParentID, c.WorkspaceID)
	}
	return store.Returning(ctx, run, func(tx *store.Tx) (protocol.Pushed, error) {
		if err := note.Lock(tx, validIDs(named)...); err != nil {
			return protocol.Pushed{}, err
		}
		at, valid, err := s.openCursor(tx, actor, req.Protocol, req.Cursor)
		if err != nil {
			return protocol.Pushed{}, err
		}
		if !valid {
			return protocol.Pushed{}, fault.Conflict(protocol.CodeHubRestored,
				"The hub has lost changes that this cursor has seen, as after a restore. Pull first.")
		}
		p := s.newPush(tx, actor, req.Changes)
		results, err := p.applyAll()
		if err != nil {
			return protocol.Pushed{}, err
		}
		if err := p.advanceHeads(at, results); err != nil {
			return protocol.Pushed{}, err
		}
		sealed, err := s.sealCursor(actor, at)
		if err != nil {
			return protocol.Pushed{}, err
		}
		return protocol.Pushed{Results: results, Cursor: sealed}, nil
	})
}

// needsHubLock reports whether a change needs the hub-wide lock, and not only those of the ids that it names.
func needsHubLock(c protocol.Change) bool {
	createsAtHome := c.Op == protocol.OpCreate && c.ParentID == "" && c.WorkspaceID == ""
	return c.Op == protocol.OpMove || c.Op == protocol.OpDelete || c.Restricted || createsAtHome
}

func validIDs(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !store.ValidID(id) })
}

// push is the state of one batch of changes while it is applied.
type push struct {
	notes   *note.Service
	review  *review.Service
	tx      *store.Tx
	actor   access.Actor
	changes []protocol.Change
	// adopted maps the ids that the spoke chose to the notes that were there already.
	adopted map[string]string
	// unmoved holds the notes whose move in this batch was not made.
	unmoved map[string]bool
	// gained is what the present change added to its note's readers.
	gained *protocol.Gained

	// The rest is looked up once for the whole batch.
	audiences  note.Audiences
	trash      map[note.Place][]trashedNote
	restricted map[string]*restrictedNotes // by workspace
}

func (s *Service) newPush(tx *store.Tx, actor access.Actor, changes []protocol.Change) *push {
	return &push{
		notes:      s.Notes,
		review:     s.Review,
		tx:         tx,
		actor:      actor,
		changes:    changes,
		adopted:    map[string]string{},
		unmoved:    map[string]bool{},
		audiences:  note.Audiences{},
		trash:      map[note.Place][]trashedNote{},
		restricted: map[string]*restrictedNotes{},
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

// applyAll applies the batch, and returns a result for each change.
func (p *push) applyAll() ([]protocol.Result, error) {
	results := make([]protocol.Result, len(p.changes))
	noteIDs := make([]string, len(p.changes))
	for i, c := range p.changes {
		var err error
		if results[i], noteIDs[i], err = p.applyOrRefuse(c); err != nil {
			return nil, err
		}
	}
	if err := p.attachNotes(results, noteIDs); err != nil {
		return nil, err
	}
	return results, nil
}

// applyOrRefuse returns a change's result, and the id of its note. A refusal undoes only this change,
// and becomes its result. Any other error fails the whole batch.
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
	if refusal := fault.As(err); refusal != nil {
		result := protocol.Result{OpID: c.OpID, Outcome: protocol.Refused, Code: refusal.Code, Message: refusal.Message}
		return result, c.ID, nil
	}
	if err != nil {
		return protocol.Result{}, "", err
	}
	if c.Op == protocol.OpCreate || c.Op == protocol.OpMove {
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
func (p *push) attachNotes(results []protocol.Result, ids []string) error {
	if !p.actor.Has(access.NotesRead) {
		return nil
	}
	notes, err := note.Load(p.tx, p.actor, validIDs(ids), 0)
	if err != nil {
		return err
	}
	byID := make(map[string]note.Checked, len(notes))
	for _, n := range notes {
		byID[n.ID] = n
	}
	var bytes int64
	for i, c := range p.changes {
		n, readable := byID[ids[i]]
		if !readable {
			continue
		}
		sentText := c.Op == protocol.OpEdit || c.Op == protocol.OpCreate
		if sentText && n.Kind == protocol.KindNote && bytes <= note.PageBytes && n.Hash != protocol.Hash(c.Body) {
			body, err := note.Text(p.tx, n)
			if err != nil {
				return err
			}
			n.Body = &body
			bytes += n.Size
		}
		results[i].Note = new(toWire(n))
	}
	return nil
}

// advanceHeads moves the cursor's heads past this push, so that a later request shows whether the hub still has
// what it acknowledges now.
func (p *push) advanceHeads(at cursor, results []protocol.Result) (err error) {
	streams := map[string]bool{p.actor.UserID: true}
	for _, r := range results {
		if r.Note != nil {
			streams[r.Note.WorkspaceID] = true
		}
	}
	for stream := range streams {
		pos := at[stream]
		if pos.Head, err = journal.Head(p.tx, stream); err != nil {
			return err
		}
		at[stream] = pos
	}
	return nil
}

// Prune forgets old receipts.
func Prune(tx *store.Tx) error {
	return tx.Exec(`DELETE FROM sync_receipts WHERE created_at < $1`, tx.Now.Add(-receiptRetention))
}

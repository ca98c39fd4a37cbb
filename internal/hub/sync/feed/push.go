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
	// keepReceipts is how late a retry may come. A later one is merged like any other edit.
	keepReceipts = 30 * 24 * time.Hour
)

// Push applies changes in actor's name, each on its own, and commits them together.
func (s *Service) Push(ctx context.Context, actor access.Actor, req protocol.PushRequest) (protocol.Pushed, error) {
	if len(req.Changes) > protocol.MaxPage {
		return protocol.Pushed{}, fault.TooLarge("too_many_changes", "A push can have at most %d changes.", protocol.MaxPage)
	}
	run, named := s.DB.WriteShared, []string{actor.UserID}
	for _, c := range req.Changes {
		if c.Op == protocol.OpMove || c.Op == protocol.OpDelete || c.Restricted || c.Op == protocol.OpCreate && c.ParentID == "" && c.WorkspaceID == "" {
			run = s.DB.WriteLockingHub
		}
		named = append(named, c.ID, c.ParentID, c.WorkspaceID)
	}
	return store.Returning(ctx, run, func(tx *store.Tx) (out protocol.Pushed, _ error) {
		if err := note.Lock(tx, slices.DeleteFunc(named, func(id string) bool { return !store.ValidID(id) })...); err != nil {
			return out, err
		}
		at, proved, err := s.open(tx, actor, req.Protocol, req.Cursor)
		if !proved {
			return out, cmp.Or(err, fault.Conflict(protocol.CodeHubRestored, "The hub has lost changes that this cursor has seen, as after a restore. Pull first."))
		}
		p := s.newPush(tx, actor, req.Changes)
		ids := make([]string, len(req.Changes))
		out.Results = make([]protocol.Result, len(req.Changes))
		for i, c := range req.Changes {
			if out.Results[i], ids[i], err = p.one(c); err != nil {
				return out, err
			}
		}
		if err := p.describe(req.Changes, ids, out.Results); err != nil {
			return out, err
		}
		if err := p.raiseHeads(at, out.Results); err != nil {
			return out, err
		}
		out.Cursor, err = s.seal(actor, at)
		return out, err
	})
}

// push is one batch in the making.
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
	audiences note.Audiences
	trash     map[note.Place][]trashed
	secrets   map[string]*secrets
}

func (s *Service) newPush(tx *store.Tx, actor access.Actor, changes []protocol.Change) *push {
	return &push{
		notes: s.Notes, review: s.Review, tx: tx, actor: actor, changes: changes,
		adopted: map[string]string{}, unmoved: map[string]bool{},
		audiences: note.Audiences{}, trash: map[note.Place][]trashed{}, secrets: map[string]*secrets{},
	}
}

type receipt struct {
	NoteID  string
	Outcome protocol.Outcome
}

func (p *push) receipt(opID string) (receipt, error) {
	return store.One[receipt](p.tx, `SELECT note_id, outcome FROM sync_receipts WHERE user_id = $1 AND op_id = $2`,
		p.actor.UserID, opID)
}

// one answers a change, and returns the id of its note.
func (p *push) one(c protocol.Change) (protocol.Result, string, error) {
	chosen := c.ID
	c.ID, c.ParentID = cmp.Or(p.adopted[c.ID], c.ID), cmp.Or(p.adopted[c.ParentID], c.ParentID)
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
		return protocol.Result{OpID: c.OpID, Outcome: protocol.Refused, Code: refusal.Code, Message: refusal.Message}, c.ID, nil
	}
	if c.Op == protocol.OpCreate || c.Op == protocol.OpMove {
		p.adopted[chosen] = r.NoteID
	}
	return protocol.Result{OpID: c.OpID, Outcome: r.Outcome, Gained: p.gained}, r.NoteID, err
}

// applyOnce applies a change unless it has been.
func (p *push) applyOnce(c protocol.Change) (receipt, error) {
	if c.OpID == "" || len(c.OpID) > maxOpID || len(c.Needs) > maxOpID {
		return receipt{}, fault.Invalid("invalid_op_id", "An op_id must have 1 to %d bytes.", maxOpID)
	}
	earlier, err := p.receipt(c.OpID)
	if err != nil || earlier.Outcome != "" {
		return earlier, err
	}
	if err := p.requireMove(c); err != nil {
		return receipt{}, err
	}
	outcome, err := p.apply(&c)
	if err != nil {
		return receipt{}, err
	}
	if outcome == protocol.NeedsBase {
		return receipt{c.ID, outcome}, nil
	}
	return receipt{c.ID, outcome}, p.tx.Exec(`INSERT INTO sync_receipts (user_id, op_id, note_id, outcome, created_at)
		VALUES ($1, $2, $3, $4, $now)`, p.actor.UserID, c.OpID, c.ID, outcome)
}

// describe adds each note's present state to its result, with the body if the spoke does not have it.
func (p *push) describe(changes []protocol.Change, ids []string, results []protocol.Result) error {
	if !p.actor.Has(access.NotesRead) {
		return nil
	}
	notes, err := note.Load(p.tx, p.actor, slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !store.ValidID(id) }), 0)
	if err != nil {
		return err
	}
	byID := make(map[string]note.Checked, len(notes))
	for _, n := range notes {
		byID[n.ID] = n
	}
	var bytes int64
	for i, c := range changes {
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
			n.Body, bytes = &body, bytes+n.Size
		}
		results[i].Note = new(wire(n))
	}
	return nil
}

// raiseHeads makes the cursor prove that the hub still has what it acknowledges now.
func (p *push) raiseHeads(at cursor, results []protocol.Result) (err error) {
	streams := map[string]bool{p.actor.UserID: true}
	for _, r := range results {
		if r.Note != nil {
			streams[r.Note.WorkspaceID] = true
		}
	}
	for stream := range streams {
		place := at[stream]
		if place.Head, err = journal.Head(p.tx, stream); err != nil {
			return err
		}
		at[stream] = place
	}
	return nil
}

// Prune forgets old receipts.
func Prune(tx *store.Tx) error {
	return tx.Exec(`DELETE FROM sync_receipts WHERE created_at < $1`, tx.Now.Add(-keepReceipts))
}

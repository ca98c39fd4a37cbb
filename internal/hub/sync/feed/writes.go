package feed

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// A push is applied in short writes, so that other writers get their turns in between.
// Should one fail, the receipts of those before it make the retry safe.
const (
	writeTime    = 25 * time.Millisecond
	writeChanges = 200
	// writeBytes bounds the texts of one write. A change with more has a write of its own.
	writeBytes = 256 << 10
)

// progress is what the writes so far have left for the later ones.
type progress struct {
	// done is how many changes have been applied or refused.
	done int
	// adopted maps the ids that the spoke chose to the notes that were there already.
	adopted map[string]string
	// unmoved holds the notes whose move in this batch was not made.
	unmoved map[string]bool
	// restricted is by workspace. It is too costly to work out for each write.
	restricted map[string]*restrictedNotes
	// written holds the places in the journal that the hub must still have when it answers.
	written cursor
}

func (p progress) clone() progress {
	return progress{p.done, maps.Clone(p.adopted), maps.Clone(p.unmoved), maps.Clone(p.restricted), maps.Clone(p.written)}
}

// nextWrite returns the first of some changes, as many as one write may take.
func nextWrite(changes []protocol.Change) []protocol.Change {
	changes = store.Leading(changes[:min(len(changes), writeChanges)], writeBytes, func(c protocol.Change) int {
		return len(c.Body) + len(field.Or(c.BaseBody, ""))
	})
	for i, c := range changes {
		if needsHubLock(c) != needsHubLock(changes[0]) {
			return changes[:i]
		}
	}
	return changes
}

// needsHubLock reports whether a change needs the hub-wide lock, and not only those of the ids that it names.
func needsHubLock(c protocol.Change) bool {
	return c.Op == protocol.OpMove || c.Op == protocol.OpDelete || c.Op == protocol.OpCreate && c.Restricted
}

// write applies the next few changes. Its transaction may be started again, so each run starts from a copy of the
// progress. The results of a run that was rolled back are overwritten.
func (p *push) write(ctx context.Context, db *store.DB) error {
	before := p.progress
	changes := store.Portion[protocol.Change]{Items: nextWrite(p.changes[p.done:]), Time: writeTime}
	run := db.WriteShared
	if slices.ContainsFunc(changes.Items, needsHubLock) {
		run = db.WriteLockingHub
	}
	return run(store.Restartable(ctx), func(tx *store.Tx) error {
		p.began = cmp.Or(p.began, tx.Now)
		p.tx, p.progress, tx.ActBegan = tx, before.clone(), p.began
		// A spoke goes on with its batch for at most a day.
		if age := tx.Now.Sub(p.batch); age < 0 || age > 24*time.Hour {
			p.batch = tx.Now
		}
		tx.Batch = p.batch
		p.audiences, p.trash = note.Audiences{}, map[note.Place][]trashedNote{}
		if err := p.lock(changes.Items); err != nil {
			return err
		}
		if err := requireHeld(tx, p.written); err != nil {
			return err
		}
		if _, err := changes.Apply(p.applyNext); err != nil {
			return err
		}
		return p.markWritten(p.noteIDs[before.done:p.done])
	})
}

func (p *push) applyNext(c protocol.Change) (err error) {
	if p.results[p.done], p.noteIDs[p.done], err = p.applyOrRefuse(c); err != nil {
		return err
	}
	p.done++
	return nil
}

// lock takes all the locks that some changes need at once.
func (p *push) lock(changes []protocol.Change) error {
	if !p.tx.Locks() {
		return nil
	}
	named := []string{p.actor.UserID}
	atHome := false
	for _, c := range changes {
		named = append(named, cmp.Or(p.adopted[c.ID], c.ID), cmp.Or(p.adopted[c.ParentID], c.ParentID), c.WorkspaceID)
		atHome = atHome || c.Op == protocol.OpCreate && c.ParentID == "" && c.WorkspaceID == ""
	}
	if atHome {
		home, err := note.Home(p.tx, p.actor)
		if err != nil && fault.As(err) == nil { // A refusal becomes the change's own result.
			return err
		}
		named = append(named, home.ParentID, home.WorkspaceID)
	}
	return note.Lock(p.tx, validIDs(named)...)
}

// markWritten records where this write ends in the journal, so that a failover that loses it fails the push.
func (p *push) markWritten(noteIDs []string) error {
	streams, err := store.All[string](p.tx, `SELECT DISTINCT workspace_id FROM tree WHERE id IN each($1)`,
		validIDs(noteIDs))
	if err != nil {
		return err
	}
	return p.written.advance(p.tx, append(streams, p.actor.UserID))
}

// advance moves some of the cursor's heads to the present.
func (c cursor) advance(tx *store.Tx, streams []string) (err error) {
	for _, stream := range streams {
		at := c[stream]
		if at.Head, err = journal.Head(tx, stream); err != nil {
			return err
		}
		c[stream] = at
	}
	return nil
}

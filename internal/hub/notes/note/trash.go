package note

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// TrashPeriod is how long a deleted note can be restored.
const TrashPeriod = 30 * 24 * time.Hour

// Delete moves a note, with all below it, to the trash.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		n, err := RequirePower(tx, actor, id, access.Organize)
		if err != nil {
			return err
		}
		_, err = s.Trash(tx, actor, n, nil)
		return err
	})
}

// Trash is Delete inside the caller's transaction, and reports whether the whole subtree went to the trash.
// If seen is not nil, it maps the ids of the notes that the actor knew to their hashes.
// A note that is new or has changed since then stays, and so do its ancestors.
func (s *Service) Trash(tx *store.Tx, actor access.Actor, n Checked, seen map[string]string) (whole bool, err error) {
	if err := n.RequirePower(access.Organize); err != nil {
		return false, err
	}
	ids, err := distinctAmong(tx, actor, n, store.SQL(`t.trashed_at IS NULL`))
	if err != nil {
		return false, err
	}
	if _, err := requireBelow(tx, actor, n, ids, toOrganize); err != nil {
		return false, err
	}
	kept, err := unseenWithAncestors(tx, n.ID, seen)
	if err != nil {
		return false, err
	}
	whole = len(kept) == 0
	going := store.SQL(`id IN (`+subtree+`) AND trashed_at IS NULL AND NOT (id IN each($2))`, n.ID, kept)
	some, err := tx.Exists(`SELECT 1 FROM tree WHERE {1}`, going)
	if err != nil || !some {
		return whole, err
	}
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return false, err
	}
	err = tx.ExecAsSystem([]string{`UPDATE notes
		SET trash_id = $2, trashed_at = $now, trashed_by = $3, version = version + 1, seq = $4
		WHERE {1}`}, going, store.NewID(), actor.UserID, seq)
	if err != nil {
		return false, err
	}
	return whole, tx.Emit(actor, event.NoteDeleted{Note: n.Ref()})
}

// unseenWithAncestors returns the ids that Trash must keep.
func unseenWithAncestors(tx *store.Tx, id string, seen map[string]string) ([]string, error) {
	if seen == nil {
		return nil, nil
	}
	rows, err := store.All[struct{ ID, ParentID, Hash string }](tx, `SELECT id, parent_id,
			(SELECT hash FROM notes WHERE id = tree.id) AS hash
		FROM tree WHERE id IN (`+subtree+`) AND trashed_at IS NULL`, id)
	if err != nil {
		return nil, err
	}
	parents := map[string]string{}
	for i, r := range rows {
		if seen[r.ID] != "" {
			if rows[i].Hash, err = CurrentHash(tx, r.ID, r.Hash); err != nil {
				return nil, err
			}
		}
		parents[r.ID] = r.ParentID
	}
	kept := map[string]bool{}
	for _, r := range rows {
		if r.Hash != "" && seen[r.ID] == r.Hash {
			continue
		}
		for id := r.ID; id != "" && !kept[id]; id = parents[id] {
			kept[id] = true
		}
	}
	return slices.Collect(maps.Keys(kept)), nil
}

// Restore takes a note out of the trash, with what was deleted along with it, and its ancestors.
func (s *Service) Restore(ctx context.Context, actor access.Actor, id string) (Note, error) {
	return runAndReload(ctx, s.DB.WriteLockingHub, actor, id, func(tx *store.Tx, n *Checked) error {
		return restore(tx, actor, n)
	})
}

func restore(tx *store.Tx, actor access.Actor, n *Checked) error {
	if err := n.RequirePower(access.Organize); err != nil {
		return err
	}
	if !n.Trashed() {
		return nil
	}
	if err := checkMayRestore(tx, actor, *n); err != nil {
		return err
	}
	return untrash(tx, actor, n, store.SQL(`id IN (`+subtree+` UNION ALL `+ancestry+`)
		AND (trash_id = (SELECT trash_id FROM notes WHERE id = $1) OR id IN (`+ancestry+`))`, n.ID))
}

// checkMayRestore lets the organize power bring back only what it could have deleted, and nothing into a
// published note.
func checkMayRestore(tx *store.Tx, actor access.Actor, n Checked) error {
	if n.rights.Role >= access.Admin {
		return nil
	}
	ids, err := distinctAmong(tx, actor, n, store.SQL(`t.trashed_at = $1`, n.TrashedAt))
	if err != nil {
		return err
	}
	held, err := requireBelow(tx, actor, n, ids, toOrganize)
	if err != nil || held.Powers.Has(access.Publish) || n.TrashedBy == actor.UserID {
		return err
	}
	publishes, err := tx.Exists(`SELECT 1 FROM public_links l CROSS JOIN tree linked
		WHERE l.id IN ({1}) AND linked.id = l.note_id AND linked.trashed_at IS NULL`, access.PublicLinksShowing(n.ID))
	if err != nil || !publishes {
		return err
	}
	return fault.Forbidden("restore_publishes",
		"The note would be public again, and your role may not publish. An admin of the note can restore it.")
}

// endRevivedLinks ends the public links of the notes that are about to be restored, unless the actor may publish
// them or is undoing their own delete. An edit must be able to bring a note back, but not to put it on the web again.
func endRevivedLinks(tx *store.Tx, actor access.Actor, n Checked, restored store.Fragment) error {
	var ids []string
	// The notes above n may be hidden from the actor.
	err := tx.AsSystem(func() (err error) {
		ids, err = store.All[string](tx, `SELECT id FROM notes WHERE {1} AND trashed_by <> $2
			AND EXISTS (SELECT 1 FROM public_links WHERE note_id = notes.id)`, restored, actor.UserID)
		return err
	})
	if err != nil {
		return err
	}
	facts, err := LoadAccessFacts(tx, actor, ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if facts.Rights(id).Powers.Has(access.Publish) {
			continue
		}
		revived := event.RevivedUnpublished{Note: event.Note{WorkspaceID: n.WorkspaceID, NoteID: id}}
		if err := tx.Emit(actor, revived); err != nil {
			return err
		}
	}
	return nil
}

// ancestry selects note $1 and everything above it.
const ancestry = `SELECT ancestor_id FROM chain WHERE note_id = $1`

// Revive takes only a note and its ancestors out of the trash, for an editor who did not know of the delete.
func (s *Service) Revive(tx *store.Tx, actor access.Actor, n *Checked) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	if !n.Trashed() {
		return nil
	}
	return untrash(tx, actor, n, store.SQL(`id IN (`+ancestry+`)`, n.ID))
}

// untrash restores the rows of notes that meet a condition.
func untrash(tx *store.Tx, actor access.Actor, n *Checked, restored store.Fragment) error {
	if err := endRevivedLinks(tx, actor, *n, restored); err != nil {
		return err
	}
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	err = tx.ExecAsSystem([]string{`UPDATE notes
		SET trash_id = NULL, trashed_at = NULL, trashed_by = NULL, version = version + 1, seq = $2
		WHERE {1} AND trashed_at IS NOT NULL`}, restored, seq)
	if err != nil {
		return err
	}
	n.Version++
	back := event.NoteRestored{Note: n.Ref(), TrashedAt: n.TrashedAt}
	n.TrashedAt, n.TrashedBy = time.Time{}, ""
	return tx.Emit(actor, back)
}

package note

import (
	"context"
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
		n, err := Require(tx, actor, id, access.Admin)
		if err == nil {
			_, err = s.Trash(tx, actor, n, nil)
		}
		return err
	})
}

// Trash is the step of Delete. If seen is not nil, it maps the notes that the actor knew to their hashes:
// one that is new or changed stays, with its ancestors. It reports whether everything went.
func (s *Service) Trash(tx *store.Tx, actor access.Actor, n Checked, seen map[string]string) (whole bool, err error) {
	if err := n.Require(access.Admin); err != nil {
		return false, err
	}
	type row struct{ ID, ParentID, Hash string }
	rows, err := store.All[row](tx, `SELECT id, parent_id, (SELECT hash FROM notes WHERE id = tree.id) AS hash FROM tree
		WHERE id IN (`+subtree+`) AND trashed_at IS NULL`, n.ID)
	if err != nil {
		return false, err
	}
	var all, going []string
	parents, kept := map[string]string{}, map[string]bool{}
	for _, r := range rows {
		all, parents[r.ID] = append(all, r.ID), r.ParentID
	}
	if err := requireAdminBelow(tx, actor, n, all); err != nil {
		return false, err
	}
	for _, r := range rows {
		if seen != nil && seen[r.ID] != r.Hash {
			for id := r.ID; id != "" && !kept[id]; id = parents[id] {
				kept[id] = true
			}
		}
	}
	for _, id := range all {
		if !kept[id] {
			going = append(going, id)
		}
	}
	if len(going) == 0 {
		return len(kept) == 0, nil
	}
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return false, err
	}
	err = tx.ExecAsSystem([]string{`UPDATE notes SET trash_id = $2, trashed_at = $now, trashed_by = $3, version = version + 1, seq = $4 WHERE id IN each($1)`},
		going, store.NewID(), actor.UserID, seq)
	if err != nil {
		return false, err
	}
	return len(kept) == 0, tx.Emit(actor, event.NoteDeleted{Note: n.Ref()})
}

// Restore takes a note out of the trash, with what was deleted along with it, and its ancestors.
func (s *Service) Restore(ctx context.Context, actor access.Actor, id string) (Note, error) {
	return change(ctx, s.DB.WriteLockingHub, actor, id, func(tx *store.Tx, n *Checked) error {
		if err := n.Require(access.Admin); err != nil || !n.Trashed() {
			return err
		}
		return untrash(tx, actor, n, `SELECT below.id FROM notes below WHERE below.id IN (`+subtree+`)
			AND below.trash_id = (SELECT trash_id FROM notes WHERE id = $1) UNION `+ancestry)
	})
}

const ancestry = `SELECT ancestor_id FROM chain WHERE note_id = $1`

// Revive takes only a note and its ancestors out of the trash, for an editor whose work met a delete.
func (s *Service) Revive(tx *store.Tx, actor access.Actor, n *Checked) error {
	if err := n.Require(access.Editor); err != nil || !n.Trashed() {
		return err
	}
	return untrash(tx, actor, n, ancestry)
}

func untrash(tx *store.Tx, actor access.Actor, n *Checked, ids string) error {
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	err = tx.ExecAsSystem([]string{`UPDATE notes SET trash_id = NULL, trashed_at = NULL, trashed_by = NULL, version = version + 1, seq = $2
		WHERE id IN (` + ids + `) AND trashed_at IS NOT NULL`}, n.ID, seq)
	if err != nil {
		return err
	}
	n.Version++
	n.TrashedAt, n.TrashedBy = time.Time{}, ""
	return tx.Emit(actor, event.NoteRestored{Note: n.Ref()})
}

// Purge erases a note in the trash for good, with its history and all below it.
func (s *Service) Purge(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		n, err := Require(tx, actor, id, access.Admin)
		if err != nil {
			return err
		}
		if !n.Trashed() {
			return fault.Conflict("not_in_trash", "Only a note in the trash can be deleted for good.")
		}
		ids, err := store.All[string](tx, subtree, id)
		if err == nil {
			err = requireAdminBelow(tx, actor, n, ids)
		}
		if err != nil {
			return err
		}
		return purge(tx, actor, n.Ref())
	})
}

func purge(tx *store.Tx, actor access.Actor, n event.Note) error {
	if err := erase(tx, subtree, n.NoteID); err != nil {
		return err
	}
	if err := readersChanged(tx, actor, n.WorkspaceID); err != nil {
		return err
	}
	return tx.Emit(actor, event.NotePurged{Note: n})
}

func erase(tx *store.Tx, query, arg string) error {
	ids, err := store.All[string](tx, query, arg)
	if err != nil {
		return err
	}
	return tx.ExecAll([]string{`INSERT INTO purged_notes (id) SELECT id FROM notes WHERE id IN each($1)`, `DELETE FROM notes WHERE id IN each($1)`}, ids)
}

// EmptyTrash erases the notes that have been in the trash for TrashPeriod.
// Those of a deleted workspace wait for it: its owner may bring it back as it was.
func (s *Service) EmptyTrash(ctx context.Context) error {
	for {
		n, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Note, error) {
			n, err := store.One[Note](tx, `SELECT id, workspace_id FROM notes n WHERE trashed_at <= $1
				AND NOT EXISTS (SELECT 1 FROM notes parent WHERE parent.id = n.parent_id AND parent.trashed_at <= $1)
				AND EXISTS (SELECT 1 FROM workspaces WHERE id = n.workspace_id AND deleted_at IS NULL) LIMIT 1`, tx.Now.Add(-TrashPeriod))
			if err != nil || n.ID == "" {
				return n, err
			}
			return n, purge(tx, access.Actor{}, n.Ref())
		})
		if n.ID == "" {
			return err
		}
	}
}

// OnWorkspacePurged erases all notes of the workspace.
func OnWorkspacePurged(tx *store.Tx, _ access.Actor, e event.WorkspacePurged) error {
	return erase(tx, `SELECT id FROM notes WHERE workspace_id = $1`, e.WorkspaceID)
}

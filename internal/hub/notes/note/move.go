package note

import (
	"context"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// subtree selects note $1 and everything below it.
const subtree = `SELECT note_id FROM chain WHERE ancestor_id = $1`

// Subtree lists the ids of a note and everything below it, readable or not.
func Subtree(id string) store.Fragment { return store.SQL(subtree, id) }

// ErrCycle refuses to move a note under itself.
var ErrCycle = fault.Conflict("cycle", "A note cannot be moved into itself or into a note below it.")

// ErrNoPlace refuses a move that does not say where to.
var ErrNoPlace = fault.Invalid("required", "Give parent_id, or workspace_id for the top of a workspace.")

// Move puts a note, with all below it, at another place, or elsewhere among its siblings.
func (s *Service) Move(ctx context.Context, actor access.Actor, id string, to Destination) (Note, error) {
	return runAndReload(ctx, s.DB.WriteLockingHub, actor, id, func(tx *store.Tx, n *Checked) error {
		_, err := s.MoveTo(tx, actor, n, to)
		return err
	})
}

// MoveWatched is MoveTo without a place in the order, which a spoke does not know of.
func (s *Service) MoveWatched(tx *store.Tx, actor access.Actor, n *Checked, to Place) (Impact, error) {
	if n.Trashed() && n.Powers.Has(access.Organize) {
		return Impact{}, ErrInTrash
	}
	move := func() error { return s.Relocate(tx, actor, n, to) }
	matters, err := mayChangeReaders(tx, *n, to)
	if err != nil {
		return Impact{}, err
	}
	if !matters {
		return Impact{}, move()
	}
	return Watch(tx, actor, *n, "", move)
}

// mayChangeReaders is false for a move within a workspace that passes only plain folders, and so needs no census.
func mayChangeReaders(tx *store.Tx, n Checked, to Place) (bool, error) {
	workspaceID := to.WorkspaceID
	if to.ParentID != "" {
		var err error
		workspaceID, err = store.One[string](tx, `SELECT workspace_id FROM tree WHERE id = $1`, to.ParentID)
		if err != nil {
			return false, err
		}
	}
	if workspaceID != n.WorkspaceID {
		return true, nil
	}
	passed, err := store.All[string](tx, `SELECT ancestor_id FROM chain WHERE note_id = $1 OR note_id = $2
		GROUP BY ancestor_id HAVING COUNT(*) = 1`, n.parentID(), to.ParentID)
	if err != nil {
		return false, err
	}
	return anyLeavesAMark(tx, n, passed)
}

// Relocate moves a note, even one in the trash. It needs the hub-wide lock, and belongs inside Watch.
func (s *Service) Relocate(tx *store.Tx, actor access.Actor, n *Checked, to Place) error {
	if err := n.RequirePower(access.Organize); err != nil {
		return err
	}
	ids, err := distinctBelow(tx, actor, *n)
	if err != nil {
		return err
	}
	held, err := requireBelow(tx, actor, *n, ids, toOrganize)
	if err != nil {
		return err
	}
	if to.ParentID == "" && to.WorkspaceID == "" {
		return ErrNoPlace
	}
	parent, err := s.destination(tx, actor, to)
	if err != nil {
		return err
	}
	if parent.ID == n.parentID() && parent.WorkspaceID == n.WorkspaceID {
		return nil
	}
	if slices.ContainsFunc(parent.facts.Path, func(step access.Step) bool { return step.NoteID == n.ID }) {
		return ErrCycle
	}
	if err := checkDepth(tx, *n, parent); err != nil {
		return err
	}
	if held.Role >= access.Admin {
		return s.reparent(tx, actor, n, parent)
	}
	if parent.WorkspaceID != n.WorkspaceID {
		return errMoveOut
	}
	if err := keepMoverLevel(tx, actor, *n, ids, parent); err != nil {
		return err
	}
	return giveNoMore(tx, *n, parent, held, func() error { return s.reparent(tx, actor, n, parent) })
}

// checkDepth refuses to put n under parent if the tree would be too deep. It cannot be unless n sinks.
func checkDepth(tx *store.Tx, n, parent Checked) error {
	if len(parent.facts.Path) < len(n.facts.Path) {
		return nil
	}
	height, err := store.One[int](tx, `SELECT MAX(depth) + 1 FROM chain WHERE ancestor_id = $1`, n.ID)
	if err != nil {
		return err
	}
	if len(parent.facts.Path)+height > protocol.MaxDepth {
		return errTooDeep
	}
	return nil
}

var errMoveOut = fault.Forbidden("forbidden", "Only an admin of its workspace can move a note out of it.")

// reparent makes a move that Relocate has checked.
func (s *Service) reparent(tx *store.Tx, actor access.Actor, n *Checked, parent Checked) error {
	moved := event.NoteMoved{ParentID: parent.ID, PreviousParentID: n.parentID(), PreviousWorkspaceID: n.WorkspaceID}
	if parent.WorkspaceID != n.WorkspaceID {
		if err := s.grantRestrictedToMover(tx, actor, *n, parent.WorkspaceID); err != nil {
			return err
		}
		if err := s.changeWorkspace(tx, actor, n, parent.WorkspaceID); err != nil {
			return err
		}
	}
	n.Version++
	err := tx.ExecAsSystem([]string{`UPDATE notes
		SET parent_id = $2, sort_key = NULL, version = $3, updated_by = $4, updated_at = $now WHERE id = $1`},
		n.ID, store.Null(parent.ID), n.Version, actor.UserID)
	if err != nil {
		return err
	}
	if err := s.rebuildChain(tx, actor, *n, parent.ID); err != nil {
		return err
	}
	moved.Note = n.Ref()
	return tx.Emit(actor, moved)
}

// grantRestrictedToMover gives actor a grant on the restricted notes that they move to a workspace of which they are
// no admin. They had those notes as an admin of the old workspace, and would otherwise lose them by their own move.
func (s *Service) grantRestrictedToMover(tx *store.Tx, actor access.Actor, n Checked, to string) error {
	role, err := workspace.RoleOf(tx, to, actor.UserID)
	if err != nil {
		return err
	}
	if role >= access.Admin || n.facts.Member < access.Admin {
		return nil
	}
	ids, err := store.All[string](tx, `SELECT id FROM tree WHERE id IN (`+subtree+`) AND restricted`, n.ID)
	if err != nil {
		return err
	}
	notes, err := Load(tx, actor, ids, 0)
	if err != nil {
		return err
	}
	for _, restricted := range notes {
		if err := keepAdmin(tx, actor, restricted); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) changeWorkspace(tx *store.Tx, actor access.Actor, n *Checked, to string) error {
	from := n.WorkspaceID
	_, err := workspace.Require(tx, actor, from, access.Admin)
	if fault.As(err) != nil {
		return errMoveOut
	}
	if err != nil {
		return err
	}
	if err := chargeMove(tx, n.ID, from, to); err != nil {
		return err
	}
	grantees, err := store.All[string](tx, `SELECT DISTINCT COALESCE(user_id, group_id) FROM grants
		WHERE note_id IN (`+subtree+`) AND workspace_role IS NULL`, n.ID)
	if err != nil {
		return err
	}
	if err := tx.Emit(actor, event.NoteMovedOut{Note: n.Ref(), ToWorkspaceID: to, GranteeIDs: grantees}); err != nil {
		return err
	}
	n.WorkspaceID = to
	seq, err := journal.Advance(tx, to)
	if err != nil {
		return err
	}
	err = tx.ExecAsSystem([]string{
		// A grant to the old workspace's members must not pass to the new one's.
		`DELETE FROM grants WHERE note_id IN (` + subtree + `) AND workspace_role IS NOT NULL`,
		// Custom roles belong to the old workspace too, so their grants keep only the base.
		`UPDATE grants SET workspace_id = $2, custom_role_id = NULL, powers = 0 WHERE note_id IN (` + subtree + `)`,
		`UPDATE notes SET workspace_id = $2, seq = $3 WHERE id IN (` + subtree + `)`,
	}, n.ID, to, seq)
	if err != nil {
		return err
	}
	if err := workspace.AdvanceGrantVersion(tx, to); err != nil {
		return err
	}
	return readersChanged(tx, actor, from)
}

// readersChanged makes every spoke of a workspace compare what it holds with what it may read.
func readersChanged(tx *store.Tx, actor access.Actor, workspaceID string) error {
	if _, err := journal.Advance(tx, workspaceID); err != nil {
		return err
	}
	if err := workspace.AdvanceAccessVersion(tx, workspaceID); err != nil {
		return err
	}
	return tx.Emit(actor, event.TreeAccessChanged{WorkspaceID: workspaceID})
}

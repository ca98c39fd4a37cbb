package feed

import (
	"errors"
	"slices"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/note"
	"github.com/felloe/felloe/internal/protocol"
)

var errMoveRefused = fault.Conflict(protocol.CodeMoveRefused,
	"It was written after a move that the hub did not make, so it may not be meant for the note's readers.")

// requireMove refuses what was written in a place that its note, or a folder above it, did not reach.
func (p *push) requireMove(c protocol.Change) error {
	var inside string
	switch c.Op {
	case protocol.OpEdit, protocol.OpSuggest, protocol.OpRename:
		inside = c.ID
	case protocol.OpCreate, protocol.OpMove:
		inside = c.ParentID
	default:
	}
	if c.Needs == "" && len(p.unmoved) == 0 || !protocol.IsID(inside) {
		return nil
	}
	n, err := note.Require(p.tx, p.actor, inside, access.Viewer)
	if err != nil {
		return err
	}
	path := n.Facts().Path
	// Not every client says what a change needs, so the moves of this batch count too.
	if slices.ContainsFunc(path, func(step access.Step) bool { return p.unmoved[step.NoteID] }) {
		return errMoveRefused
	}
	if c.Needs == "" {
		return nil
	}
	// The note must also have gone along: somebody may have taken it out of the folder before that was moved.
	move, err := p.receipt(c.Needs)
	if err != nil {
		return err
	}
	if move.Outcome != protocol.Applied || !slices.ContainsFunc(path, func(step access.Step) bool { return step.NoteID == move.NoteID }) {
		return errMoveRefused
	}
	return nil
}

var errDoubtfulMove = errors.New("a move that may be a guess would add readers")

// move relocates a note, and says who gains by it. It sets c.ID to another note if it makes one instead.
func (p *push) move(c *protocol.Change, n *note.Note) (protocol.Outcome, error) {
	original := *n
	rename, edit, doubtful := p.mayBeGuess(*c, original)
	err := p.tx.Try(func() error {
		gained, err := p.relocate(*c, n)
		if gained != nil && c.KeepReaders {
			return fault.Conflict("would_share", "The move would give the note new readers, and was only guessed from its text.")
		}
		if gained != nil && doubtful {
			return errDoubtfulMove
		}
		p.gained = gained
		return err
	})
	switch {
	case errors.Is(err, note.ErrCycle):
		return protocol.Superseded, nil
	case !errors.Is(err, errDoubtfulMove):
		return protocol.Applied, err
	}

	// The new text goes where its user put it. The old title, history and threads stay behind, in the trash.
	fresh := protocol.Change{
		Op: protocol.OpCreate, ParentID: c.ParentID, WorkspaceID: c.WorkspaceID, Title: rename.Title, Body: edit.Body,
	}
	if err := p.create(&fresh); err != nil {
		return "", err
	}
	c.ID = fresh.ID
	_, err = p.notes.Trash(p.tx, p.actor, original, map[string]string{original.ID: edit.Bases[0].Hash})
	return protocol.Applied, err
}

func (p *push) relocate(c protocol.Change, n *note.Note) (*protocol.Gained, error) {
	before, err := p.audiences.Of(p.tx, n.ID)
	if err != nil {
		return nil, err
	}
	n.Version = max(n.Version, c.Version)
	if err := p.notes.Relocate(p.tx, p.actor, n, place(c)); err != nil {
		return nil, err
	}
	// Only now, so that the folders which it has left stay in the trash.
	if err := p.notes.Revive(p.tx, p.actor, n); err != nil {
		return nil, err
	}
	after, err := p.audiences.Of(p.tx, n.ID)
	if err != nil {
		return nil, err
	}
	return after.Beyond(before), nil
}

// mayBeGuess reports whether a move could be a client's guess that a deleted note and a new one are the same:
// the title and the text change too, and the note has no grants or children that would show it to be the same.
func (p *push) mayBeGuess(c protocol.Change, n note.Note) (rename, edit protocol.Change, ok bool) {
	if c.Checked || c.Version != 0 || n.Kind != protocol.KindNote || n.Shared || n.HasChildren {
		return rename, edit, false
	}
	for _, other := range p.changes {
		switch {
		case other.ID != c.ID:
		case other.Op == protocol.OpRename:
			rename = other
		case other.Op == protocol.OpEdit:
			edit = other
		}
	}
	return rename, edit, rename.Title != "" && len(edit.Bases) > 0
}

package note

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Destination is where a move puts a note.
type Destination struct {
	Place
	BeforeID   string `json:"before_id,omitempty" doc:"The sibling that it goes in front of. Without one, a note that keeps its parent goes last."`
	SameParent bool   `json:"same_parent,omitempty" doc:"Refuses anything but a change of order, so that nobody's access can change."`
}

const (
	// sortGap lies between the keys of a level when they are first given, and leaves room for 32 halvings.
	sortGap = 1 << 32
	// maxOrdered bounds the write that first gives a level its keys.
	maxOrdered = 10_000
)

var errNoSibling = fault.NotFound("sibling")

// MoveTo is Move inside the caller's transaction, which needs the hub-wide lock. The order of a level belongs to its
// parent and changes nobody's access, so an editor there may change it, whoever owns the notes.
func (s *Service) MoveTo(tx *store.Tx, actor access.Actor, n *Checked, to Destination) (impact Impact, err error) {
	if err := to.checkSibling(tx, actor); err != nil {
		return Impact{}, err
	}
	// A parent that the actor cannot read counts as any other, or the answer would confirm a guess at it.
	stays := n.ParentID == n.parentID() && to.ParentID == n.ParentID &&
		(to.ParentID != "" || to.WorkspaceID == n.WorkspaceID)
	switch {
	case !stays && to.SameParent:
		err = fault.Conflict("other_parent", "This note belongs somewhere else, so it has no place in this order.")
	// A request that says nothing of the order needs the right to move, wherever it leads.
	case !stays, to.BeforeID == "" && !to.SameParent:
		impact, err = s.MoveWatched(tx, actor, n, to.Place)
	case n.Trashed():
		err = ErrInTrash
	default:
		_, err = s.destination(tx, actor, to.Place)
	}
	if err != nil || to.BeforeID == n.ID {
		return impact, err
	}
	return impact, putInOrder(tx, actor, *n, to, stays || to.BeforeID != "")
}

// putInOrder gives n its place in the level at to. Unless somebody has chosen that, a level without an order gets none.
func putInOrder(tx *store.Tx, actor access.Actor, n Checked, to Destination, chosen bool) error {
	level, err := wholeLevel(tx, Place{ParentID: to.ParentID, WorkspaceID: n.WorkspaceID})
	if err != nil {
		return err
	}
	ordered := slices.ContainsFunc(level, func(s sibling) bool { return s.SortKey != 0 })
	switch {
	case !chosen && (!ordered || len(level) > maxOrdered):
		return nil
	case len(level) > maxOrdered:
		return fault.Invalid("too_many_siblings", "At most 10,000 notes side by side can be put in an order by hand.")
	}
	if err := storeKeys(tx, arrange(level, n.ID, to.BeforeID)); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteArranged{Note: n.Ref()})
}

// checkSibling refuses alike a BeforeID that is absent, unreadable or elsewhere. One that comes alone names the place.
func (d *Destination) checkSibling(tx *store.Tx, actor access.Actor) error {
	if d.BeforeID == "" {
		return nil
	}
	found, err := Load(tx, actor, []string{d.BeforeID}, 0)
	if err != nil {
		return err
	}
	if len(found) == 0 || found[0].Trashed() {
		return errNoSibling
	}
	at := Place{ParentID: found[0].ParentID, WorkspaceID: found[0].WorkspaceID}
	if d.ParentID == "" && d.WorkspaceID == "" {
		d.Place = at
	}
	if d.ParentID != at.ParentID || cmp.Or(d.WorkspaceID, at.WorkspaceID) != at.WorkspaceID {
		return errNoSibling
	}
	return nil
}

// wholeLevel lists in order the notes at a place, and stops once they are too many to order. It holds those that the
// actor cannot see or that are in the trash too, so that they keep their places.
func wholeLevel(tx *store.Tx, p Place) (level []sibling, err error) {
	err = tx.AsSystem(func() (err error) {
		level, err = store.All[sibling](tx, `SELECT `+siblingColumns+`, n.sort_key FROM notes n WHERE {1} LIMIT $2`,
			p.level(), maxOrdered+1)
		return err
	})
	sortSiblings(level)
	return level, err
}

// arrange returns the notes of a sorted level that need another key for id to stand before beforeID, or last.
// Once a level has its keys, that is nearly always the one note.
func arrange(level []sibling, id, beforeID string) (changed []sibling) {
	indexOf := func(id string) int { return slices.IndexFunc(level, func(s sibling) bool { return s.ID == id }) }
	from := indexOf(id)
	level = slices.Delete(slices.Clone(level), from, from+1)
	to := indexOf(beforeID)
	if to < 0 {
		to = len(level)
	}
	level = slices.Insert(level, to, sibling{ID: id})

	var last int64
	for i := range level {
		if level[i].SortKey <= last {
			changed = append(changed, spread(level[i:], last)...)
		}
		last = level[i].SortKey
	}
	return changed
}

// spread gives the first note a key above floor, and returns it. If there is no room before the next note,
// it spreads out as many as it takes to leave room between them again.
func spread(notes []sibling, floor int64) []sibling {
	count, step := len(notes), int64(sortGap)
	for i := 1; i < len(notes); i++ {
		// The more notes it takes, the more room is wanted, so that it is long before they are written again.
		wanted := min(int64(i*i*i*i), sortGap/2)
		if gap := (notes[i].SortKey - floor) / int64(i+1); gap >= wanted {
			count, step = i, gap
			break
		}
	}
	for i := range count {
		notes[i].SortKey = floor + int64(i+1)*step
	}
	return notes[:count]
}

// storeKeys makes no new version, since a folder on disk has no order to be told of.
func storeKeys(tx *store.Tx, changed []sibling) error {
	return tx.AsSystem(func() error {
		for _, s := range changed {
			if err := tx.Exec(`UPDATE notes SET sort_key = $2 WHERE id = $1`, s.ID, s.SortKey); err != nil {
				return err
			}
		}
		return nil
	})
}

package review

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/delta"
)

// Anchor is a passage, in UTF-16 units of the note's text at a version.
type Anchor struct {
	From    int   `json:"from"`
	To      int   `json:"to"`
	Version int64 `json:"version"`
}

// anchorRow is an anchor as it is stored. Once its passage is gone, the range is empty and LostText holds the passage.
type anchorRow struct {
	ThreadID             string
	AnchorFrom, AnchorTo int
	LostText             string
}

func (a anchorRow) lost() bool { return a.AnchorFrom == a.AnchorTo }

const selectAnchor = `SELECT thread_id, anchor_from, anchor_to, lost_text FROM anchors`

// occurrences returns where passage starts in text, in UTF-16 units.
func occurrences(text, passage string) []int {
	var starts []int
	offset := 0
	for {
		before, after, found := strings.Cut(text, passage)
		if !found {
			return starts
		}
		start := offset + delta.Units(before)
		starts = append(starts, start)
		offset = start + delta.Units(passage)
		text = after
	}
}

// addAnchor anchors a new thread at the occurrence of its quote that is nearest to hint.
func addAnchor(tx *store.Tx, n note.Checked, t Thread, hint int) error {
	text, err := note.Text(tx, n)
	if err != nil {
		return err
	}
	starts := occurrences(text, t.Quote)
	if len(starts) == 0 {
		return fault.Conflict("quote_not_found",
			"The quoted passage is not in the note's text; somebody may just have changed it.")
	}
	distance := func(start int) int { return max(start-hint, hint-start) }
	from := slices.MinFunc(starts, func(a, b int) int { return distance(a) - distance(b) })
	return tx.Exec(`INSERT INTO anchors (thread_id, note_id, anchor_from, anchor_to) VALUES ($1, $2, $3, $4)`,
		t.ID, n.ID, from, from+delta.Units(t.Quote))
}

// OnTextChanged moves a note's anchors through changes from any source. An anchor whose passage is gone waits for
// that text to be inserted again, as by a paste, an undo or a restored revision.
func OnTextChanged(tx *store.Tx, actor access.Actor, e event.TextChanged) error {
	anchors, err := store.All[anchorRow](tx, selectAnchor+` WHERE note_id = $1`, e.NoteID)
	if err != nil {
		return err
	}
	for _, old := range anchors {
		a := old.after(e)
		if a == old {
			continue
		}
		err := tx.Exec(`UPDATE anchors SET anchor_from = $2, anchor_to = $3, lost_text = $4 WHERE thread_id = $1`,
			a.ThreadID, a.AnchorFrom, a.AnchorTo, store.Null(a.LostText))
		if err != nil {
			return err
		}
		if a.lost() != old.lost() {
			if err := anchorChanged(tx, actor, e.Note, a.ThreadID); err != nil {
				return err
			}
		}
	}
	return nil
}

// after returns the anchor as it is after a change of the text.
func (a anchorRow) after(e event.TextChanged) anchorRow {
	moved := a
	for _, c := range e.Changes {
		moved.AnchorFrom, moved.AnchorTo = c.Follow(moved.AnchorFrom, moved.AnchorTo)
	}
	if !moved.lost() {
		return moved
	}
	if !a.lost() {
		moved.LostText = delta.NewDoc(e.Before).Slice(a.AnchorFrom, a.AnchorTo)
	}
	return moved.findAgain(e.After, e.Changes)
}

func anchorChanged(tx *store.Tx, actor access.Actor, n event.Note, threadID string) error {
	isExternal, err := tx.Exists(`SELECT 1 FROM threads WHERE id = $1 AND visibility = 'external'`, threadID)
	if err != nil {
		return err
	}
	thread := event.Thread{Note: n, ThreadID: threadID, External: isExternal}
	return tx.Emit(actor, event.AnchorChanged{Thread: thread})
}

// findAgain looks for a lost passage. It takes only an occurrence that these changes wrote:
// an occurrence that was there before is another passage.
func (a anchorRow) findAgain(text string, changes []delta.Change) anchorRow {
	length := delta.Units(a.LostText)
	for _, from := range occurrences(text, a.LostText) {
		if insertedBy(from, from+length, changes) {
			return anchorRow{ThreadID: a.ThreadID, AnchorFrom: from, AnchorTo: from + length}
		}
	}
	return anchorRow{ThreadID: a.ThreadID, LostText: a.LostText}
}

// insertedBy reports whether any of the passage from..to was inserted by changes.
func insertedBy(from, to int, changes []delta.Change) bool {
	for _, c := range slices.Backward(changes) {
		shift := 0
		for _, e := range c.Edits {
			start := e.From + shift
			inserted := delta.Units(e.Text)
			if start >= to {
				break
			}
			if inserted > 0 && start+inserted > from {
				return true
			}
			shift += inserted - (e.To - e.From)
		}
		from, to = from-shift, to-shift
	}
	return false
}

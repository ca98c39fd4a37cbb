package review

import (
	"math"
	"slices"
	"strconv"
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

// maxFollowed bounds the changes that a new thread's passage is followed through.
const maxFollowed = 2000

// addAnchor anchors a new thread at its passage.
func addAnchor(tx *store.Tx, n note.Checked, threadID string, d NewThread) error {
	p, err := findPassage(tx, n, d)
	if err != nil {
		return err
	}
	lostText := ""
	if p.from == p.to {
		lostText = d.Quote
	}
	return tx.Exec(`INSERT INTO anchors (thread_id, note_id, anchor_from, anchor_to, lost_text)
		VALUES ($1, $2, $3, $4, $5)`, threadID, n.ID, p.from, p.to, store.Null(lostText))
}

// findPassage returns what has become of a quote since its version, or else its nearest occurrence.
// The result is empty if a quote with a version is gone.
func findPassage(tx *store.Tx, n note.Checked, d NewThread) (span, error) {
	text, err := note.Text(tx, n)
	if err != nil {
		return span{}, err
	}
	end, length := delta.Units(text), delta.Units(d.Quote)
	p := span{min(d.From, math.MaxInt32), min(d.From, math.MaxInt32) + length}
	if d.Version > 0 {
		var changed bool
		if p, changed, err = followSince(tx, n, p, d.Version); err != nil {
			return span{}, err
		}
		if changed && p.to <= end {
			return p, nil
		}
	}
	starts := occurrences(text, d.Quote)
	if len(starts) == 0 && d.Version > 0 {
		return span{}, nil
	}
	if len(starts) == 0 {
		return span{}, fault.Conflict("quote_not_found",
			"The quoted passage is not in the note's text; somebody may just have changed it.")
	}
	distance := func(start int) int { return max(start-p.from, p.from-start) }
	from := slices.MinFunc(starts, func(a, b int) int { return distance(a) - distance(b) })
	return span{from, from + length}, nil
}

// followSince moves a passage through the logged changes after a version, and reports whether one of them changed it.
func followSince(tx *store.Tx, n note.Checked, p span, version int64) (_ span, changed bool, _ error) {
	edits, more, err := note.EditsAfter(tx, n, version, maxFollowed)
	if err != nil {
		return span{}, false, err
	}
	for _, e := range edits {
		isInside := func(edit delta.Edit) bool { return edit.To > p.from && edit.From < p.to }
		changed = changed || slices.ContainsFunc(e.Change.Edits, isInside)
		if p = newSteps([]delta.Change{e.Change})[0].follow(p); p.from == p.to {
			return span{}, true, nil
		}
	}
	return p, changed && !more, nil
}

// OnTextChanged moves a note's anchors through changes from any source. An anchor whose passage is gone waits for
// that text to be inserted again, as by a paste, an undo or a restored revision.
func OnTextChanged(tx *store.Tx, actor access.Actor, e event.TextChanged) error {
	anchors, err := store.All[anchorRow](tx, selectAnchor+` WHERE note_id = $1 ORDER BY thread_id`, e.NoteID)
	if err != nil {
		return err
	}
	if len(anchors) == 0 {
		return nil
	}
	steps := newSteps(e.Changes)
	moved := make([]anchorRow, len(anchors))
	for i, a := range anchors {
		moved[i] = a.after(steps, e.Before)
	}
	if err := anchorAgain(tx, moved, steps, e.After); err != nil {
		return err
	}
	var lostOrFound []string
	for i, a := range moved {
		if a == anchors[i] {
			continue
		}
		err := tx.Exec(`UPDATE anchors SET anchor_from = $2, anchor_to = $3, lost_text = $4 WHERE thread_id = $1`,
			a.ThreadID, a.AnchorFrom, a.AnchorTo, store.Null(a.LostText))
		if err != nil {
			return err
		}
		if a.lost() != anchors[i].lost() {
			lostOrFound = append(lostOrFound, a.ThreadID)
		}
	}
	return announceAnchors(tx, actor, e.Note, lostOrFound)
}

// after returns the anchor as it is after the steps.
func (a anchorRow) after(steps []step, before delta.Doc) anchorRow {
	if a.lost() {
		return a
	}
	p := span{a.AnchorFrom, a.AnchorTo}
	for _, s := range steps {
		p = s.follow(p)
		if p.from == p.to {
			return anchorRow{ThreadID: a.ThreadID, LostText: before.Slice(a.AnchorFrom, a.AnchorTo)}
		}
	}
	return anchorRow{ThreadID: a.ThreadID, AnchorFrom: p.from, AnchorTo: p.to}
}

// anchorAgain gives lost anchors their place back if the steps have written their passage into the text.
func anchorAgain(tx *store.Tx, anchors []anchorRow, steps []step, text delta.Doc) error {
	var lost []int
	var passages []string
	reach := 0
	for i, a := range anchors {
		if a.LostText != "" {
			lost, passages = append(lost, i), append(passages, a.LostText)
			reach = max(reach, delta.Units(a.LostText))
		}
	}
	if len(lost) == 0 {
		return nil
	}
	in := excerpts(text, written(steps), reach)
	input := slices.Clone(passages)
	for _, e := range in {
		input = append(input, e.text, e.places())
	}
	found, err := note.Ahead(tx, "anchors "+strconv.Itoa(len(lost)), input, func(store.Reader) ([]span, error) {
		return findAgain(in, passages), nil
	})
	if err != nil {
		return err
	}
	for i, p := range found {
		if a := &anchors[lost[i]]; p.from < p.to {
			*a = anchorRow{ThreadID: a.ThreadID, AnchorFrom: p.from, AnchorTo: p.to}
		}
	}
	return nil
}

// announceAnchors emits AnchorChanged for each of the threads.
func announceAnchors(tx *store.Tx, actor access.Actor, n event.Note, threadIDs []string) error {
	if len(threadIDs) == 0 {
		return nil
	}
	threads, err := store.All[event.Thread](tx, `SELECT id AS thread_id, visibility = 'external' AS external
		FROM threads WHERE id IN each($1)`, threadIDs)
	if err != nil {
		return err
	}
	for _, thread := range threads {
		thread.Note = n
		if err := tx.Emit(actor, event.AnchorChanged{Thread: thread}); err != nil {
			return err
		}
	}
	return nil
}

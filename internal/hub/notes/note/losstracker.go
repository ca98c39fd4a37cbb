package note

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/felloe/felloe/internal/text/delta"
)

const (
	// Typed text is established once it has been saved for establishedAfter. History must keep established text.
	establishedAfter = 10 * time.Second
	// maxCorrection is how many units of established text one revision may lose to corrections.
	maxCorrection = 4
	// A single deletion of bulkDeletion units is never a correction, however new the text is.
	bulkDeletion = 80
	// Past maxRuns, the whole text counts as one established run.
	maxRuns = 500
	// lineContext is how far along a line text still belongs together with what is deleted.
	lineContext = 80
)

// lossTracker tracks the text that only the open revision holds. Typing overwrites that revision, so the tracker says
// which versions history must keep for none of that text to be lost. It does no I/O, and is stored as JSON.
type lossTracker struct {
	// Runs are in the order of the text.
	Runs []run `json:"runs,omitempty"`
	// Corrections are the small deletions so far. They become versions to keep if the deleting goes on.
	Corrections []correction `json:"corrections,omitempty"`
}

// run is a stretch of typed text.
type run struct {
	From int `json:"from"`
	To   int `json:"to"`
	// Version is that of its newest character, and At the time of its oldest in Unix milliseconds.
	Version int64 `json:"version"`
	At      int64 `json:"at,omitempty"`
	// Socket is the socket that typed the run, and is empty once the run is established. For every other socket
	// the run is established at once: either its writer has left the note, or somebody else is deleting it.
	Socket string `json:"socket,omitempty"`
}

// correction is a deletion of Units units from lines with established text.
type correction struct {
	// Before is the version before the deletion, and Typed the newest at which the text around it was typed.
	Before int64 `json:"before"`
	Typed  int64 `json:"typed"`
	Units  int   `json:"units"`
}

func (t lossTracker) clone() lossTracker {
	return lossTracker{Runs: slices.Clone(t.Runs), Corrections: slices.Clone(t.Corrections)}
}

// track takes an edit of doc, and returns the earlier versions that history must now keep.
func (t *lossTracker) track(doc delta.Doc, e Edit, socket string, now time.Time) (keep []int64) {
	t.markEstablished(now)
	overflow := len(t.Runs)+len(e.Change.Edits) > maxRuns
	if overflow {
		t.Runs = []run{{To: doc.Len(), Version: e.Version - 1}}
	}
	if c := t.measureLoss(doc, e, socket); c.Units > 0 {
		t.Corrections = append(t.Corrections, c)
	}
	lost := 0
	for _, c := range t.Corrections {
		lost += c.Units
	}
	if lost > maxCorrection {
		keep = t.flushCorrections()
	}
	if overflow {
		t.Runs = []run{{To: e.Change.NewLength(), Version: e.Version}}
		return keep
	}
	for _, part := range slices.Backward(e.Change.Edits) {
		t.applyEdit(part, run{Version: e.Version, At: now.UnixMilli(), Socket: socket})
	}
	return keep
}

// markEstablished marks the runs that are established by now, and joins neighbours that are alike.
func (t *lossTracker) markEstablished(now time.Time) {
	joined := t.Runs[:0]
	for _, r := range t.Runs {
		if now.Sub(time.UnixMilli(r.At)) >= establishedAfter {
			r.At, r.Socket = 0, ""
		}
		if n := len(joined); n > 0 {
			last := &joined[n-1]
			if last.To == r.From && last.Socket == r.Socket && last.At/1000 == r.At/1000 {
				last.To = r.To
				last.Version = max(last.Version, r.Version)
				last.At = min(last.At, r.At)
				continue
			}
		}
		joined = append(joined, r)
	}
	t.Runs = joined
}

// measureLoss returns what an edit deletes from lines that have established runs. Older text on such a line
// counts too, because otherwise no revision would hold the line as it was.
func (t *lossTracker) measureLoss(doc delta.Doc, e Edit, socket string) correction {
	c := correction{Before: e.Version - 1}
	if deleted := e.Change.Deleted(); deleted >= bulkDeletion {
		c.Typed = c.Before
		c.Units = deleted
		return c
	}
	for _, part := range e.Change.Edits {
		if part.From == part.To {
			continue
		}
		units := part.To - part.From
		var typed int64
		start, end := doc.Lines(part.From, part.To, lineContext)
		for _, r := range t.Runs {
			if r.Socket == socket {
				units -= max(0, min(r.To, part.To)-max(r.From, part.From))
			} else if r.From <= end && r.To >= start {
				typed = max(typed, r.Version)
			}
		}
		if units == 0 || typed == 0 {
			continue
		}
		if removesValue(doc, part) {
			units += maxCorrection
		}
		c.Typed = max(c.Typed, typed)
		c.Units += units
	}
	return c
}

// removesValue reports whether an edit removes a whole number or a whole line.
// However short that is, it is no mere correction.
func removesValue(doc delta.Doc, e delta.Edit) bool {
	has := func(from, to int, is func(rune) bool) bool {
		return strings.ContainsFunc(doc.Slice(max(from, 0), min(to, doc.Len())), is)
	}
	besideDigit := has(e.From-1, e.From, unicode.IsNumber) || has(e.To, e.To+1, unicode.IsNumber)
	if has(e.From, e.To, unicode.IsNumber) && !besideDigit {
		return true
	}
	visible := func(r rune) bool { return !unicode.IsSpace(r) }
	start, end := doc.Lines(e.From, e.To, lineContext)
	if strings.HasSuffix(doc.Slice(e.From, e.To), "\n") && e.From-start <= maxCorrection {
		// Backspacing a short line starts with its line end, after which it looks like part of the next.
		return has(start, e.To, visible)
	}
	return has(e.From, e.To, visible) && !has(start, e.From, visible) && !has(e.To, end, visible)
}

// flushCorrections clears the corrections, and returns the fewest versions that hold all that they deleted.
func (t *lossTracker) flushCorrections() (keep []int64) {
	var kept int64
	for _, c := range t.Corrections {
		if c.Typed > kept {
			keep = append(keep, c.Before)
			kept = c.Before
		}
	}
	t.Corrections = nil
	t.dropSavedIn(kept)
	return keep
}

// dropSavedIn stops tracking what is safe in a finished revision of this version.
func (t *lossTracker) dropSavedIn(version int64) {
	t.Runs = slices.DeleteFunc(t.Runs, func(r run) bool { return r.Version <= version })
	t.Corrections = slices.DeleteFunc(t.Corrections, func(c correction) bool { return c.Before < version })
}

// applyEdit cuts the deleted units out of the runs, and adds a run for the inserted text.
// The new run is typed, with its range filled in.
func (t *lossTracker) applyEdit(e delta.Edit, typed run) {
	typed.From, typed.To = e.From, e.From+delta.Units(e.Text)
	shift := typed.To - e.To
	var before, after []run
	for _, r := range t.Runs {
		left, right := r, r
		left.From, left.To = min(r.From, e.From), min(r.To, e.From)
		right.From, right.To = max(r.From, e.To)+shift, r.To+shift
		if r.To > e.To {
			after = append(after, right)
		}
		// An established run that is deleted whole stays as an empty run, so that deleting on from there still counts.
		established := r.Socket != typed.Socket
		if r.From < e.From || (r.To <= e.To && established) {
			before = append(before, left)
		}
	}
	if e.Text != "" {
		before = append(before, typed)
	}
	t.Runs = append(before, after...)
}

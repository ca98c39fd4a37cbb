package note

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/felloe/felloe/internal/text/delta"
)

const (
	// standingTime is how long typed text must have been saved for history to keep it.
	standingTime = 10 * time.Second
	// maxCorrection is how many units of standing text one revision may lose to corrections.
	maxCorrection = 4
	// A single deletion of bulkDeletion units is never a correction, however new the text is.
	bulkDeletion = 80
	// Past maxRuns, the whole text counts as one run that stands.
	maxRuns = 500
	// lineReach is how far along a line text still belongs together with what is deleted.
	lineReach = 80
)

// unkept follows the text that only the open revision holds, which typing overwrites,
// and says which versions history must keep so that none of it is lost. It does no I/O.
type unkept struct {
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
	// Socket typed it, and is empty once the run stands. To every other socket it stands at once:
	// its writer has left the note, or it is somebody else who deletes.
	Socket string `json:"socket,omitempty"`
}

type correction struct {
	// Before is the version before the deletion, and Typed the newest at which the text around it was typed.
	Before int64 `json:"before"`
	Typed  int64 `json:"typed"`
	Units  int   `json:"units"`
}

func (u unkept) clone() unkept { return unkept{slices.Clone(u.Runs), slices.Clone(u.Corrections)} }

// follow takes an edit of doc, and returns the earlier versions that history must now keep.
func (u *unkept) follow(doc delta.Doc, e Edit, socket string, now time.Time) (keep []int64) {
	u.age(now)
	overflow := len(u.Runs)+len(e.Change.Edits) > maxRuns
	if overflow {
		u.Runs = []run{{To: doc.Len(), Version: e.Version - 1}}
	}
	if c := u.judge(doc, e, socket); c.Units > 0 {
		u.Corrections = append(u.Corrections, c)
	}
	lost := 0
	for _, c := range u.Corrections {
		lost += c.Units
	}
	if lost > maxCorrection {
		keep = u.keepCorrected()
	}
	if overflow {
		u.Runs = []run{{To: e.Change.NewLength(), Version: e.Version}}
		return keep
	}
	for _, part := range slices.Backward(e.Change.Edits) {
		u.replace(part, run{Version: e.Version, At: now.UnixMilli(), Socket: socket})
	}
	return keep
}

// age marks the runs that stand by now, and joins neighbours that are alike.
func (u *unkept) age(now time.Time) {
	joined := u.Runs[:0]
	for _, r := range u.Runs {
		if now.Sub(time.UnixMilli(r.At)) >= standingTime {
			r.At, r.Socket = 0, ""
		}
		if n := len(joined); n > 0 {
			last := &joined[n-1]
			if last.To == r.From && last.Socket == r.Socket && last.At/1000 == r.At/1000 {
				last.To, last.Version, last.At = r.To, max(last.Version, r.Version), min(last.At, r.At)
				continue
			}
		}
		joined = append(joined, r)
	}
	u.Runs = joined
}

// judge returns what an edit takes from lines that have standing text. Older text on such a line
// counts too, or the line as it stood would be in no revision.
func (u *unkept) judge(doc delta.Doc, e Edit, socket string) correction {
	c := correction{Before: e.Version - 1}
	if deleted := e.Change.Deleted(); deleted >= bulkDeletion {
		c.Typed, c.Units = c.Before, deleted
		return c
	}
	for _, part := range e.Change.Edits {
		if part.From == part.To {
			continue
		}
		units, typed := part.To-part.From, int64(0)
		start, end := doc.Lines(part.From, part.To, lineReach)
		for _, r := range u.Runs {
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
		c.Typed, c.Units = max(c.Typed, typed), c.Units+units
	}
	return c
}

// removesValue reports whether an edit leaves nothing of a number or of a line, which is no correction however short.
func removesValue(doc delta.Doc, e delta.Edit) bool {
	has := func(from, to int, is func(rune) bool) bool {
		return strings.ContainsFunc(doc.Slice(max(from, 0), min(to, doc.Len())), is)
	}
	if has(e.From, e.To, unicode.IsNumber) && !has(e.From-1, e.From, unicode.IsNumber) && !has(e.To, e.To+1, unicode.IsNumber) {
		return true
	}
	visible := func(r rune) bool { return !unicode.IsSpace(r) }
	start, end := doc.Lines(e.From, e.To, lineReach)
	if strings.HasSuffix(doc.Slice(e.From, e.To), "\n") && e.From-start <= maxCorrection {
		// Backspacing a short line starts with its line end, after which it looks like part of the next.
		return has(start, e.To, visible)
	}
	return has(e.From, e.To, visible) && !has(start, e.From, visible) && !has(e.To, end, visible)
}

// keepCorrected returns the fewest versions that hold all that the corrections took.
func (u *unkept) keepCorrected() (keep []int64) {
	var kept int64
	for _, c := range u.Corrections {
		if c.Typed > kept {
			keep, kept = append(keep, c.Before), c.Before
		}
	}
	u.Corrections = nil
	u.forget(kept)
	return keep
}

// forget drops what a finished revision of this version makes safe.
func (u *unkept) forget(version int64) {
	u.Runs = slices.DeleteFunc(u.Runs, func(r run) bool { return r.Version <= version })
	u.Corrections = slices.DeleteFunc(u.Corrections, func(c correction) bool { return c.Before < version })
}

// replace cuts the deleted units out of the runs, and adds the typed ones as a run like typed.
func (u *unkept) replace(e delta.Edit, typed run) {
	typed.From, typed.To = e.From, e.From+delta.Units(e.Text)
	shift := typed.To - e.To
	var before, after []run
	for _, r := range u.Runs {
		left, right := r, r
		left.From, left.To = min(r.From, e.From), min(r.To, e.From)
		right.From, right.To = max(r.From, e.To)+shift, r.To+shift
		if r.To > e.To {
			after = append(after, right)
		}
		// A standing run that is deleted whole stays as an empty one, so that deleting on from there still counts.
		if r.From < e.From || r.To <= e.To && r.Socket != typed.Socket {
			before = append(before, left)
		}
	}
	if e.Text != "" {
		before = append(before, typed)
	}
	u.Runs = append(before, after...)
}

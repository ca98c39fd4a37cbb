// Package merge joins Markdown texts that were changed apart from each other. It does no I/O.
// A merge may conflict, but it never says what nobody wrote; docs/merging.md has the rules.
package merge

import (
	"slices"
	"strings"
)

// Names say who wrote the two sides, for the markers of a conflict. The zero value names nobody.
type Names struct {
	// Current is called once for each conflict, with the lines in question as they were and as ours has them.
	Current  func(base, ours string) string
	Incoming string
}

// Text is Names.Text without names.
func Text(base, ours, theirs string) (merged string, conflicted bool) {
	return Names{}.Text(base, ours, theirs)
}

// KeepBoth is Names.KeepBoth without names.
func KeepBoth(ours, theirs string) (merged string, conflicted bool) {
	return Names{}.KeepBoth(ours, theirs)
}

// Text applies to base both what ours and what theirs changed.
// Where that cannot be done, both versions of the lines stand between git-style markers, ours first.
func (n Names) Text(base, ours, theirs string) (merged string, conflicted bool) {
	if text, ok := pick(base, ours, theirs); ok {
		return text, false
	}
	m := newMerger(n)
	front, bodies := m.frontMatter(texts{withLineEnd(base), withLineEnd(ours), withLineEnd(theirs)})
	// The last line end is merged apart from the lines, or every addition at the end would change the line above it.
	noLineEnd, _ := pick(lacksLineEnd(base), lacksLineEnd(ours), lacksLineEnd(theirs))
	return restoreEnd(front+m.body(bodies), noLineEnd), m.conflicted
}

// KeepBoth joins two texts that have no known common base. Lines that only one has are kept,
// and where each has its own lines at one place, both stand between markers.
func (n Names) KeepBoth(ours, theirs string) (merged string, conflicted bool) {
	m := newMerger(n)
	front, bodies := m.frontMatter(texts{"", withLineEnd(ours), withLineEnd(theirs)})
	noLineEnd := lacksLineEnd(theirs) || theirs == "" && lacksLineEnd(ours)
	if bodies.lineCount() > maxLines {
		return restoreEnd(front+m.wholeConflict(bodies), noLineEnd), m.conflicted
	}
	return restoreEnd(front+join(m.union(splitLines(bodies.ours), splitLines(bodies.theirs))), noLineEnd), m.conflicted
}

// A merger holds the state of one merge.
type merger struct {
	names      Names
	budget     *int
	conflicted bool
	// bothRemoved is set once both sides have removed lines of one block, which each may have put elsewhere.
	bothRemoved bool
}

func newMerger(names Names) *merger {
	budget := workBudget
	return &merger{names: names, budget: &budget}
}

// texts are the three versions of a note, or of a piece of it.
type texts struct{ base, ours, theirs string }

// A part is texts, cut into lines or words.
type part struct{ base, ours, theirs []string }

func (t texts) lines() part {
	return part{splitLines(t.base), splitLines(t.ours), splitLines(t.theirs)}
}

func (p part) texts() texts { return texts{join(p.base), join(p.ours), join(p.theirs)} }

// pick gives the result where at most one side changed, or both alike. Otherwise it gives ours and false.
func pick[T comparable](base, ours, theirs T) (T, bool) {
	if ours == base {
		return theirs, true
	}
	return ours, theirs == base || theirs == ours
}

// pick is the function of that name, for slices.
func (p part) pick() ([]string, bool) {
	if slices.Equal(p.ours, p.base) {
		return p.theirs, true
	}
	return p.ours, slices.Equal(p.theirs, p.base) || slices.Equal(p.theirs, p.ours)
}

// body merges what is below the front matter.
func (m *merger) body(t texts) string {
	if text, ok := pick(t.base, t.ours, t.theirs); ok {
		return text
	}
	if t.lineCount() <= maxLines {
		p := alignTables(t.lines(), m.budget)
		merged := m.lines(p)
		if m.bothRemoved && m.hasLineTwice(p, merged) {
			return m.wholeConflict(t)
		}
		return join(merged)
	}
	if first, second, ok := t.halve("\n", lineMargin, m.budget); ok {
		return m.body(first) + m.body(second)
	}
	return m.wholeConflict(t)
}

func join(pieces []string) string { return strings.Join(pieces, "") }

// lacksLineEnd reports whether the last line of text lacks its line end.
func lacksLineEnd(text string) bool { return text != "" && !strings.HasSuffix(text, "\n") }

func withLineEnd(text string) string {
	if lacksLineEnd(text) {
		return text + "\n"
	}
	return text
}

// restoreEnd takes the last line end off text if noLineEnd is set, unless it ends a blank line or a conflict.
func restoreEnd(text string, noLineEnd bool) string {
	trimmed := strings.TrimSuffix(text, "\n")
	last := trimmed[strings.LastIndexByte(trimmed, '\n')+1:]
	if !noLineEnd || last == "" || strings.HasPrefix(last, markTheirs) {
		return text
	}
	return trimmed
}

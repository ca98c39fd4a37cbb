// Package merge joins Markdown texts that were changed apart from each other. It does no I/O.
// A merge may conflict, but it never says what nobody wrote; docs/merging.md has the rules.
package merge

import (
	"slices"
	"strings"
)

// Names say who wrote the two sides, for the markers of a conflict. The zero value names nobody.
type Names struct {
	// Current is asked once for each conflict, with the lines in question as they were and as ours has them.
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
	front, bodies := m.frontMatter(texts{closed(base), closed(ours), closed(theirs)})
	// The last line end is merged apart from the lines, or every addition at the end would change the line above it.
	open, _ := pick(isOpen(base), isOpen(ours), isOpen(theirs))
	return finish(front+m.body(bodies), open), m.conflicted
}

// KeepBoth joins two texts that have no known common base. Lines that only one has are kept,
// and where each has its own lines at one place, both stand between markers.
func (n Names) KeepBoth(ours, theirs string) (merged string, conflicted bool) {
	m := newMerger(n)
	front, bodies := m.frontMatter(texts{"", closed(ours), closed(theirs)})
	open := isOpen(theirs) || theirs == "" && isOpen(ours)
	if bodies.lineCount() > maxLines {
		return finish(front+m.wholeConflict(bodies), open), m.conflicted
	}
	return finish(front+join(m.union(splitLines(bodies.ours), splitLines(bodies.theirs))), open), m.conflicted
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
		if m.bothRemoved && m.hasTwice(p, merged) {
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

// isOpen reports whether the last line of text lacks its line end.
func isOpen(text string) bool { return text != "" && !strings.HasSuffix(text, "\n") }

func closed(text string) string {
	if isOpen(text) {
		return text + "\n"
	}
	return text
}

// finish takes the last line end off a text that is to be open, unless it ends a blank line or a conflict.
func finish(text string, open bool) string {
	trimmed := strings.TrimSuffix(text, "\n")
	last := trimmed[strings.LastIndexByte(trimmed, '\n')+1:]
	if !open || last == "" || strings.HasPrefix(last, markTheirs) {
		return text
	}
	return trimmed
}

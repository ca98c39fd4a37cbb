// Package merge joins texts that were changed apart from each other. It does no I/O.
package merge

import (
	"slices"
	"strings"
)

// The lines around the two sides of a conflict.
const (
	markOurs   = "<<<<<<< current\n"
	markMiddle = "=======\n"
	markTheirs = ">>>>>>> incoming\n"
)

// Text applies to base both what ours and what theirs changed: line by line, and word by word where both
// changed the same lines. Two additions at one place are both kept, ours first. Where both changed the same
// words, both versions of those lines stand between git-style markers.
func Text(base, ours, theirs string) (merged string, conflicted bool) {
	switch {
	case ours == theirs, theirs == base:
		return ours, false
	case ours == base:
		return theirs, false
	}
	budget := workBudget
	old := lines(base)
	var out strings.Builder
	for part := range parts(old, changes(old, lines(ours), &budget), changes(old, lines(theirs), &budget)) {
		if tokens, ok := part.resolve(); ok {
			write(&out, tokens)
		} else if len(part.base) == 0 {
			write(&out, part.ours, part.theirs)
		} else if text, ok := byWord(part, &budget); ok {
			out.WriteString(text)
		} else {
			writeConflict(&out, part.ours, part.theirs)
			conflicted = true
		}
	}
	// The last line end is merged apart from the lines, or every addition at the end would change the line above it.
	open := isOpen(ours)
	if open == isOpen(base) {
		open = isOpen(theirs)
	}
	return finish(out.String(), open), conflicted
}

// KeepBoth joins two texts that have no known common base. Lines that only one has are kept,
// and where each has its own lines at one place, both stand between markers.
func KeepBoth(ours, theirs string) (merged string, conflicted bool) {
	budget := workBudget
	old, at := lines(ours), 0
	var out strings.Builder
	for _, c := range changes(old, lines(theirs), &budget) {
		write(&out, old[at:c.from])
		if mine := old[c.from:c.to]; len(mine) == 0 || len(c.tokens) == 0 {
			write(&out, mine, c.tokens)
		} else {
			writeConflict(&out, mine, c.tokens)
			conflicted = true
		}
		at = c.to
	}
	write(&out, old[at:])
	return finish(out.String(), isOpen(theirs) || theirs == "" && isOpen(ours)), conflicted
}

// HasMarkers reports whether text holds a whole set of conflict markers.
func HasMarkers(text string) bool {
	wanted := []string{"<<<<<<< ", markMiddle, ">>>>>>> "}
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, wanted[0]) {
			if wanted = wanted[1:]; len(wanted) == 0 {
				return true
			}
		}
	}
	return false
}

// isOpen reports whether the last line of text lacks its line end.
func isOpen(text string) bool { return text != "" && !strings.HasSuffix(text, "\n") }

func finish(text string, open bool) string {
	if open && !strings.HasSuffix(text, markTheirs) && !strings.HasSuffix(text, "\n\n") {
		return strings.TrimSuffix(text, "\n")
	}
	return text
}

func lines(text string) []string {
	if isOpen(text) {
		text += "\n"
	}
	return slices.AppendSeq(make([]string, 0, strings.Count(text, "\n")), strings.Lines(text))
}

func write(out *strings.Builder, runs ...[]string) {
	for _, run := range runs {
		for _, token := range run {
			out.WriteString(token)
		}
	}
}

func writeConflict(out *strings.Builder, ours, theirs []string) {
	start, end := commonEnds(ours, theirs)
	write(out, ours[:start],
		[]string{markOurs}, ours[start:len(ours)-end],
		[]string{markMiddle}, theirs[start:len(theirs)-end],
		[]string{markTheirs}, ours[len(ours)-end:])
}

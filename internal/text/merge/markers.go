package merge

import (
	"strings"
	"unicode"
)

// The lines around the two sides of a conflict. A name may follow the first and the last.
const (
	markOurs   = "<<<<<<< current"
	markMiddle = "=======\n"
	markTheirs = ">>>>>>> incoming"

	maxNameLength = 100
)

// HasMarkers reports whether text holds a whole set of conflict markers.
func HasMarkers(text string) bool {
	wanted := []string{"<<<<<<< ", markMiddle, ">>>>>>> "}
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, wanted[0]) {
			wanted = wanted[1:]
			if len(wanted) == 0 {
				return true
			}
		}
	}
	return false
}

// HasOwnMarker reports whether a line of text begins or ends a conflict in the words that this package uses.
func HasOwnMarker(text string) bool {
	begins := func(mark string) bool { return strings.HasPrefix(text, mark) || strings.Contains(text, "\n"+mark) }
	return begins(markOurs) || begins(markTheirs)
}

// conflict puts both versions between markers, less the lines that they begin and end with alike.
// What is between the markers counts as one line from then on.
func (m *merger) conflict(p part) []string {
	start, end := commonEnds(p.ours, p.theirs)
	ours, theirs := p.ours[start:len(p.ours)-end], p.theirs[start:len(p.theirs)-end]
	marked := m.mark(texts{join(p.base), join(ours), join(theirs)})
	return append(append(p.ours[:start:start], marked), p.ours[len(p.ours)-end:]...)
}

// wholeConflict is conflict for texts that are too large to cut into lines.
func (m *merger) wholeConflict(t texts) string {
	if t.ours == t.theirs {
		return t.ours
	}
	start, end := commonBytes(t.ours, t.theirs)
	start = strings.LastIndexByte(t.ours[:start], '\n') + 1
	_, tail, _ := strings.Cut(t.ours[len(t.ours)-end:], "\n")
	differing := texts{t.base, t.ours[start : len(t.ours)-len(tail)], t.theirs[start : len(t.theirs)-len(tail)]}
	return t.ours[:start] + m.mark(differing) + tail
}

func (m *merger) mark(t texts) string {
	m.conflicted = true
	current := ""
	if m.names.Current != nil {
		current = m.names.Current(t.base, t.ours)
	}
	return marker(markOurs, current) + unmarked(t.ours) +
		markMiddle +
		unmarked(t.theirs) + marker(markTheirs, m.names.Incoming)
}

// unsafeInName reports whether r could end a marker's line, or act as a link, tag, mention or comment.
func unsafeInName(r rune) bool {
	const joiners = "\u200c\u200d" // part of the spelling in Persian and Indic names
	invisible := !unicode.IsGraphic(r) && !strings.ContainsRune(joiners, r)
	return unicode.IsSpace(r) || strings.ContainsRune("<>[]`%#@$*\\|=~:", r) || invisible
}

// marker adds a name to a mark, with single spaces in place of its unsafe characters.
func marker(mark, name string) string {
	plain := []rune(strings.Join(strings.FieldsFunc(name, unsafeInName), " "))
	if len(plain) == 0 {
		return mark + "\n"
	}
	return mark + " (" + string(plain[:min(len(plain), maxNameLength)]) + ")\n"
}

// conflictLength returns the length of the conflict that text begins with, or 0.
func conflictLength(text string) int {
	if !strings.HasPrefix(text, markOurs) {
		return 0
	}
	length := 0
	divided := false
	for line := range strings.Lines(text) {
		if length > 0 && strings.HasPrefix(line, markOurs) {
			return 0
		}
		length += len(line)
		divided = divided || line == markMiddle
		if divided && strings.HasPrefix(line, markTheirs) {
			return length
		}
	}
	return 0
}

// unmarked keeps both sides of the conflicts in text and drops their markers, since editors cannot read nested ones.
func unmarked(text string) string {
	if !strings.Contains(text, markOurs) {
		return text
	}
	var out strings.Builder
	for line := range eachLine(text) {
		if conflictLength(line) > 0 {
			ours, theirs, _ := strings.Cut(line[strings.IndexByte(line, '\n'):], "\n"+markMiddle)
			line = (ours + "\n")[1:] + theirs[:strings.LastIndex("\n"+theirs, "\n"+markTheirs)]
		}
		out.WriteString(line)
	}
	return out.String()
}

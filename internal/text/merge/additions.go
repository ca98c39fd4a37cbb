package merge

import (
	"slices"
	"strings"
)

// minSharedText is how many bytes of whole lines two additions must share to count as versions of one text.
const minSharedText = 200

// additions keeps what both sides added at one place, ours first unless theirs belongs closer to the line above.
func (m *merger) additions(ours, theirs []string) ([]string, bool) {
	switch {
	case holdsInOrder(ours, theirs):
		return ours, true
	case holdsInOrder(theirs, ours):
		return theirs, true
	case areSiblings(slices.Concat(ours, theirs)):
		known := lineSet(ours)
		onlyTheirs := slices.DeleteFunc(slices.Clone(theirs), func(line string) bool { return known[line] })
		return slices.Concat(ours, onlyTheirs), true
	}
	shorter := min(len(join(ours)), len(join(theirs)))
	if shared := sharedText(ours, theirs); shared >= minSharedText && 2*shared > shorter {
		return nil, false
	}
	if closeness(theirs) > closeness(ours) {
		return slices.Concat(theirs, ours), true
	}
	return slices.Concat(ours, theirs), true
}

// union keeps the lines that only one text has, and conflicts where each has its own at one place.
func (m *merger) union(ours, theirs []string) []string {
	var merged []string
	at := 0
	for _, c := range changes(ours, theirs, m.budget) {
		lines := slices.Concat(ours[c.from:c.to], c.tokens)
		if !c.inserts() && !c.deletes() {
			lines = m.conflict(part{nil, ours[c.from:c.to], c.tokens})
		}
		merged = append(merged, ours[at:c.from]...)
		merged = append(merged, lines...)
		at = c.to
	}
	return append(merged, ours[at:]...)
}

// closeness ranks added lines by how tightly they hold to the line above: a sub-item most, a new section least.
func closeness(lines []string) int {
	first := firstText(lines)
	if p := parseLine(first); p.isHeading() {
		return len(p.bullet) - 10
	}
	if isBlank(lines[0]) {
		return 2*depth(first) - 1
	}
	return 2 * depth(first)
}

// dependsOn reports whether added lines would mean something else without the lines above them:
// as sub-items, as part of a section, or as rows under a table's head.
func dependsOn(added, above []string) bool {
	first := firstText(added)
	if first == "" {
		return false
	}
	p := parseLine(first)
	deep := depth(first)
	return slices.ContainsFunc(above, func(line string) bool {
		if heading := parseLine(line); heading.isHeading() {
			return !p.isHeading() || len(p.bullet) > len(heading.bullet)
		}
		return !isBlank(line) && (depth(line) < deep && parseLine(line).isItem() || p.isRow() && isDelimiterRow(line))
	})
}

// moveUp restates an insertion as one at the earlier place to.
// That works if only blank lines lie between the two places, and the insertion ends with the same blank lines.
func moveUp(base []string, c change, to int) (change, bool) {
	n := c.from - to
	if !c.inserts() || n >= len(c.tokens) {
		return c, false
	}
	if between := base[to:c.from]; !all(between, isBlank) || !slices.Equal(between, c.tokens[len(c.tokens)-n:]) {
		return c, false
	}
	return change{to, to, slices.Concat(base[to:c.from], c.tokens[:len(c.tokens)-n]), c.kind}, true
}

// areSiblings reports whether lines are all items of one list, or rows of one table.
func areSiblings(lines []string) bool {
	return all(lines, func(line string) bool { return isEntry(line) && depth(line) == depth(lines[0]) })
}

// holdsInOrder reports whether long has every line of short that is not blank, in the same order.
func holdsInOrder(long, short []string) bool {
	for _, line := range short {
		if isBlank(line) {
			continue
		}
		at := slices.Index(long, line)
		if at < 0 {
			return false
		}
		long = long[at+1:]
	}
	return true
}

// sharedText counts the bytes of the lines of b that have words and are in a too.
func sharedText(a, b []string) (size int) {
	known := lineSet(a)
	for _, line := range b {
		if known[line] && isWord(line) && !parseLine(line).isFence() {
			size += len(strings.TrimSpace(line))
		}
	}
	return size
}

func lineSet(lines []string) map[string]bool {
	set := make(map[string]bool, len(lines))
	for _, line := range lines {
		set[line] = true
	}
	return set
}

package merge

import "strings"

// Texts past these sizes are merged in halves, which bounds the memory that their lines and words take.
const (
	maxLines     = 150_000
	maxWordBytes = 64 << 10
	// This much unchanged text must lie on each side of a cut: inside a line, enough to clear a link or a code span.
	lineMargin, wordMargin = 24, 256
)

func (t texts) lineCount() int {
	return max(strings.Count(t.base, "\n"), strings.Count(t.ours, "\n"), strings.Count(t.theirs, "\n"))
}

func (t texts) size() int { return max(len(t.base), len(t.ours), len(t.theirs)) }

// halve cuts all three texts at one place that neither side has changed, right after a separator.
func (t texts) halve(separator string, margin int, budget *int) (first, second texts, ok bool) {
	ours, theirs := newLocator(t.base, t.ours), newLocator(t.base, t.theirs)
	// Between the changes of the two sides, a cut is found even in a text that repeats itself.
	between := (min(ours.end, theirs.end) + max(ours.start, theirs.start)) / 2
	size := len(t.base)
	places := []int{between}
	for _, sixteenths := range []int{8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14} {
		places = append(places, size/16*sixteenths)
	}
	for _, at := range places {
		*budget -= t.size() / 32
		skip := strings.Index(t.base[at:], separator)
		at += skip + len(separator)
		if *budget <= 0 || skip < 0 || at < margin || at+margin > size {
			continue
		}
		inOurs, inTheirs := ours.find(at, margin), theirs.find(at, margin)
		if inOurs >= 0 && inTheirs >= 0 {
			first = texts{t.base[:at], t.ours[:inOurs], t.theirs[:inTheirs]}
			second = texts{t.base[at:], t.ours[inOurs:], t.theirs[inTheirs:]}
			return first, second, true
		}
	}
	return texts{}, texts{}, false
}

// A locator finds places of the base in a side, all of whose changes lie in base[start:end].
type locator struct {
	base, side string
	start, end int
}

func newLocator(base, side string) locator {
	start, end := commonBytes(base, side)
	return locator{base, side, start, len(base) - end}
}

// find returns where an offset of the base is in the side, or -1 if that is not certain.
func (l locator) find(at, margin int) int {
	if at+margin <= l.start {
		return at
	}
	if at-margin >= l.end {
		return at + len(l.side) - len(l.base)
	}
	around := l.base[at-margin : at+margin]
	found := onlyIndex(l.side, around)
	if found < 0 || onlyIndex(l.base, around) < 0 {
		return -1
	}
	return found + margin
}

// onlyIndex is strings.Index for a piece that occurs exactly once.
func onlyIndex(text, piece string) int {
	at := strings.Index(text, piece)
	if at < 0 || strings.Contains(text[at+1:], piece) {
		return -1
	}
	return at
}

// commonBytes is commonEnds for strings.
func commonBytes(a, b string) (start, end int) {
	n := min(len(a), len(b))
	for start < n && a[start] == b[start] {
		start++
	}
	for end < n-start && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	return start, end
}

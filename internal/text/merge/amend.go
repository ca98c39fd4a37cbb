package merge

import (
	"slices"
	"strings"
)

// AmendIncoming applies the edit from base to body to current, if all the lines that it changes stand on the incoming
// side of a conflict. Somebody has then typed on while their text was being merged, which is no second conflict.
func AmendIncoming(current, base, body string) (amended string, ok bool) {
	old, typed := changedLines(base, body)
	if old == "" || strings.Count(current, "\n"+old) != 1 {
		return "", false
	}
	at := strings.Index(current, "\n"+old) + 1
	before, after := current[:at], current[at+len(old):]
	const divider, end = "\n" + markMiddle, "\n" + markTheirs
	if strings.LastIndex(before, divider) <= strings.LastIndex(before, end) || !strings.Contains("\n"+after, end) {
		return "", false
	}
	return before + typed + after, true
}

// changedLines returns two texts without the lines that they begin and end with alike. Each line has its line end.
func changedLines(a, b string) (ofA, ofB string) {
	lines := func(text string) []string {
		return slices.Collect(strings.Lines(strings.TrimSuffix(text, "\n") + "\n"))
	}
	x, y := lines(a), lines(b)
	start, end := commonEnds(x, y)
	return join(x[start : len(x)-end]), join(y[start : len(y)-end])
}

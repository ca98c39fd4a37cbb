package note

import (
	"slices"
	"strings"
)

// amendIncoming applies the edit from base to body to current, if all the lines that it changes stand on the incoming
// side of a conflict. Somebody has then typed on while their text was being merged, which is no second conflict.
func amendIncoming(current, base, body string) (amended string, ok bool) {
	old, typed := changedLines(base, body)
	if old == "" || strings.Count(current, "\n"+old) != 1 {
		return "", false
	}
	at := strings.Index(current, "\n"+old) + 1
	before, after := current[:at], current[at+len(old):]
	const divider, end = "\n=======\n", "\n>>>>>>> incoming"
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
	for len(x) > 0 && len(y) > 0 && x[0] == y[0] {
		x, y = x[1:], y[1:]
	}
	for len(x) > 0 && len(y) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	return strings.Join(x, ""), strings.Join(y, "")
}

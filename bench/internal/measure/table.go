package measure

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Table is rows of cells, the first of which is the heading.
type Table [][]string

// Add appends a row.
func (t *Table) Add(cells ...string) { *t = append(*t, cells) }

// String is the table in Markdown, with its columns lined up.
func (t Table) String() string {
	widths := make([]int, len(t[0]))
	for _, row := range t {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(cell))
		}
	}
	var out strings.Builder
	for r, row := range t {
		for c, width := range widths {
			cell := ""
			if c < len(row) {
				cell = row[c]
			}
			fmt.Fprintf(&out, "| %-*s ", width, cell)
		}
		out.WriteString("|\n")
		if r == 0 {
			for _, width := range widths {
				out.WriteString("|" + strings.Repeat("-", width+2))
			}
			out.WriteString("|\n")
		}
	}
	return out.String()
}

// Number gives three significant digits.
func Number(x float64) string {
	if x <= 0 {
		return "0"
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	text := strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(x)))), 64)
	for at := len(text) - 3; x >= 1000 && at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Time writes seconds in the unit that suits them.
func Time(seconds float64) string {
	switch {
	case seconds < 1e-3:
		return Number(seconds*1e6) + " µs"
	case seconds < 1:
		return Number(seconds*1e3) + " ms"
	}
	return Number(seconds) + " s"
}

// PerSecond writes a rate.
func PerSecond(rate float64) string { return Number(rate) + "/s" }

// MB writes bytes as millions.
func MB(bytes float64) string { return Number(bytes/1e6) + " MB" }

// Times writes a ratio.
func Times(ratio float64) string { return Number(ratio) + "×" }

// Verdict names the outcome of a target.
func Verdict(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}

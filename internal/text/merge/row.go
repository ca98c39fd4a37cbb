package merge

import (
	"strings"
	"unicode"
)

// cells cuts a table's row at its pipes. Each cell keeps its padding.
func cells(line string) []string {
	text := strings.TrimPrefix(strings.TrimSpace(strings.TrimLeft(line, " \t>")), "|")
	var list []string
	start := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '|':
			list = append(list, text[start:i])
			start = i + 1
		}
		if len(list) == maxColumns {
			break
		}
	}
	if start < len(text) {
		list = append(list, text[start:])
	}
	return list
}

// maxColumns is where the rest of a row counts as one cell.
const maxColumns = 256

// cellValues returns the cells without padding, and those of a delimiter row without their length.
func cellValues(line string) []string {
	list := cells(line)
	delimiter := isDelimiterRow(line)
	for i, cell := range list {
		list[i] = strings.TrimSpace(cell)
		if value := list[i]; delimiter && value != "" {
			list[i] = value[:1] + "-" + value[len(value)-1:]
		}
	}
	return list
}

func formatRow(like string, cells []string) string {
	return parseLine(like).indent + "|" + strings.Join(cells, "|") + "|\n"
}

func isDelimiterRow(line string) bool {
	return strings.Trim(line, "|-: \t>\r\n") == "" && strings.Contains(line, "|") && strings.Contains(line, "-")
}

// rowName returns a row's first cell with a letter in it. A number may only count the rows.
func rowName(line string) string {
	if !parseLine(line).isRow() {
		return ""
	}
	for _, value := range cellValues(line) {
		if strings.ContainsFunc(value, unicode.IsLetter) {
			return value
		}
	}
	return ""
}

// sameRow reports whether a row kept its first cell, or half of those that were filled.
func sameRow(before, after []string) bool {
	if len(before) != len(after) || len(before) == 0 {
		return false
	}
	filled, kept := 0, 0
	for i, value := range before {
		if value != "" {
			filled++
		}
		if value != "" && value == after[i] {
			kept++
		}
	}
	return 2*kept >= filled || before[0] == after[0] && strings.ContainsFunc(before[0], unicode.IsLetter)
}

// row merges two edits of a table's row, cell by cell.
func (m *merger) row(t texts) (string, bool) {
	base, ours, theirs := cellValues(t.base), cellValues(t.ours), cellValues(t.theirs)
	if !sameRow(base, ours) || !sameRow(base, theirs) {
		return "", false
	}
	padded := part{cells(t.base), cells(t.ours), cells(t.theirs)}
	merged := make([]string, len(base))
	for i := range base {
		value, ok := pick(base[i], ours[i], theirs[i])
		switch {
		case !ok:
			if merged[i], ok = m.words(texts{padded.base[i], padded.ours[i], padded.theirs[i]}); !ok {
				return "", false
			}
		case ours[i] == theirs[i]:
			merged[i], _ = pick(padded.base[i], padded.ours[i], padded.theirs[i])
		case value == ours[i]:
			merged[i] = padded.ours[i]
		default:
			merged[i] = padded.theirs[i]
		}
	}
	return formatRow(t.ours, merged), true
}

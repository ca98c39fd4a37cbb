package markdown

import "strings"

// A page is parsed whole, and only within these bounds.
const (
	maxPageNodes   = 200_000
	maxPageSteps   = 200_000_000
	maxPrefixBytes = 1024 // of the quote marks, list marks and spaces that begin a line
)

// affordable estimates from above the work of rendering a body. The parser's memory grows with the marks, lines and
// table cells of the whole body, and its time with the square of the marks in one paragraph.
func affordable(body string) bool {
	var nodes, steps int64
	var paragraph paragraphCost
	for line := range strings.Lines(body) {
		prefix := len(line) - len(strings.TrimLeft(line, " \t>-+*.)0123456789"))
		if prefix > maxPrefixBytes {
			return false
		}
		content := strings.TrimLeft(line, " \t\r\n")
		startsItem := strings.HasPrefix(line, "- ") && len(line) > 4
		if content == "" || startsItem {
			steps += paragraph.steps()
			paragraph = paragraphCost{}
		}

		marks := countAll(content, "[", "]", "*", "_", "~", "`", "<", ">", "(", "@", "=", "$", "^", "#")
		listItems := countAll(content, "- ", "+ ", ". ", ") ")
		addresses := countAll(content, "://", "www.")
		paragraph.marks += marks
		paragraph.size += int64(len(line))
		paragraph.columns = max(paragraph.columns, countAll(content, "|")) // a table fills up its short rows
		nodes += 1 + marks + listItems + addresses + paragraph.columns
		if nodes > maxPageNodes || steps+paragraph.steps() > maxPageSteps {
			return false
		}
	}
	return true
}

type paragraphCost struct{ marks, size, columns int64 }

func (p paragraphCost) steps() int64 { return p.marks * (p.marks + p.size/4) }

func countAll(s string, substrings ...string) int64 {
	var count int64
	for _, substring := range substrings {
		count += int64(strings.Count(s, substring))
	}
	return count
}

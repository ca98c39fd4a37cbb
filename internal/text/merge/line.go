package merge

import (
	"iter"
	"slices"
	"strings"
)

// eachLine yields lines with their ends. An earlier conflict is one line: if its lines merged
// apart, two people who each kept a different side would between them delete both.
func eachLine(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for text != "" {
			n := conflictLength(text)
			if n == 0 {
				n = strings.IndexByte(text, '\n') + 1
			}
			if n == 0 {
				n = len(text)
			}
			if !yield(text[:n]) {
				return
			}
			text = text[n:]
		}
	}
}

func splitLines(text string) []string {
	return slices.AppendSeq(make([]string, 0, strings.Count(text, "\n")), eachLine(text))
}

// isCompound reports whether a line stands for several that must not be merged apart.
func isCompound(line string) bool { return strings.IndexByte(line, '\n') < len(line)-1 }

// A parsedLine is a line cut into the marks that it starts with, and the rest.
type parsedLine struct {
	// indent includes the marks of block quotes.
	indent string
	// bullet is "- ", "1. " or a heading's "## ".
	bullet string
	// box is a task's "[ ] ".
	box  string
	text string
}

func parseLine(line string) parsedLine {
	text := strings.TrimLeft(line, " \t>")
	p := parsedLine{indent: line[:len(line)-len(text)], text: text}
	n := bulletLength(text)
	if n == 0 {
		return p
	}
	p.bullet, p.text = text[:n], text[n:]
	if t := p.text; p.isItem() && len(t) > 3 && t[0] == '[' && t[2] == ']' && t[3] == ' ' {
		p.box, p.text = t[:4], t[4:]
	}
	return p
}

func bulletLength(text string) int {
	n := 0
	digits := len(text) - len(strings.TrimLeft(text, "0123456789"))
	switch {
	case text == "":
	case strings.IndexByte("-*+", text[0]) >= 0:
		n = 1
	case text[0] == '#':
		n = len(text) - len(strings.TrimLeft(text, "#"))
	case digits > 0 && digits < 10 && digits < len(text) && (text[digits] == '.' || text[digits] == ')'):
		n = digits + 1
		// "15. Januar" is a date, whose day is no item's number.
		if word, _, _ := strings.Cut(strings.TrimSpace(text[n:]), " "); inSet(monthNames, token{text: word}) {
			return 0
		}
	}
	if n == 0 || n == len(text) || text[n] != ' ' && text[n] != '\t' {
		return 0
	}
	return n + 1
}

func (p parsedLine) isHeading() bool { return strings.HasPrefix(p.bullet, "#") }

func (p parsedLine) isItem() bool { return p.bullet != "" && !p.isHeading() }

func (p parsedLine) isNumbered() bool { return p.isItem() && len(p.bullet) > 2 }

func (p parsedLine) isRow() bool { return p.bullet == "" && strings.HasPrefix(p.text, "|") }

func (p parsedLine) isFence() bool {
	return strings.HasPrefix(p.text, "```") || strings.HasPrefix(p.text, "~~~")
}

func isBlank(line string) bool { return strings.TrimLeft(line, " \t>\r\n") == "" }

// isEntry reports whether a line is a list's item or a table's row.
func isEntry(line string) bool {
	p := parseLine(line)
	return p.isItem() || p.isRow() && !isDelimiterRow(line)
}

// startsBlock reports whether a line cannot be the next line of a paragraph.
func startsBlock(line string) bool {
	p := parseLine(line)
	return p.bullet != "" || p.isRow() || p.isFence() || isCompound(line)
}

// depth is how far a line is indented.
func depth(line string) int {
	indent := parseLine(line).indent
	return len(indent) + 3*strings.Count(indent, "\t")
}

// content is what a line says, without its indentation, number, tick or padding.
func content(line string) string {
	p := parseLine(line)
	switch {
	case p.isHeading():
		return line
	case p.isRow():
		return strings.Join(cellValues(line), "|")
	}
	return strings.TrimSpace(p.text)
}

// firstText returns the first line that is not blank.
func firstText(lines []string) string {
	for _, line := range lines {
		if !isBlank(line) {
			return line
		}
	}
	return ""
}

// codeLines marks the lines of fenced code, fences included.
func codeLines(lines []string) []bool {
	code := make([]bool, len(lines))
	fence := ""
	for i, line := range lines {
		p := parseLine(line)
		code[i] = fence != ""
		switch {
		case !p.isFence():
		case fence == "":
			info := strings.TrimLeft(p.text, p.text[:1])
			if !strings.Contains(info, "`") {
				code[i] = true
				fence = p.text[:len(p.text)-len(info)]
			}
		case strings.HasPrefix(p.text, fence) && isBlank(strings.TrimLeft(p.text, fence[:1])):
			fence = ""
		}
	}
	return code
}

// all reports whether every element passes the test.
func all[T any](list []T, test func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !test(v) })
}

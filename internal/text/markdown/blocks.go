package markdown

import "strings"

const (
	maxNesting = 32
	quoteMark  = 0 // in the list of open containers; any other value is the indent of a list item's content
)

// eachProse visits, in one pass from start, the paragraphs, headings and table rows: all that is not a block of code.
func eachProse(body string, start int, visit func(span)) {
	b := blocks{visit: visit}
	for text := range strings.Lines(body[start:]) {
		b.line(strings.TrimRight(text, " \t\r\n"), start)
		start += len(text)
	}
	b.flush()
}

type blocks struct {
	visit     func(span)
	open      []int  // quotes and list items around the current line
	paragraph span   // being gathered
	fence     string // the run that opened the current code block
	until     string // what ends the current HTML comment or raw element
}

func (b *blocks) flush() {
	if !b.paragraph.empty() {
		b.visit(b.paragraph)
		b.paragraph = span{}
	}
}

func (b *blocks) line(text string, at int) {
	c := cursor{rest: text}
	c.skipSpace()
	kept := 0
	for kept < len(b.open) && c.continues(b.open[kept]) {
		kept++
	}
	if kept == len(b.open) && b.inCode(c) {
		return
	}
	b.fence, b.until = "", ""
	for kept < maxNesting {
		container, ok := c.opens()
		if !ok {
			break
		}
		b.flush()
		b.open = append(b.open[:kept], container)
		kept++
	}
	here := span{at + len(text) - len(c.rest), at + len(text)}
	switch {
	case c.rest == "", c.indent >= 4 && b.paragraph.empty():
		b.flush()
	case c.indent < 4 && (b.opensCode(c.rest) || isRule(c.rest)):
		b.flush()
	case c.indent < 4 && (c.rest[0] == '|' || isHeading(c.rest)):
		b.flush()
		b.visit(here)
	case b.paragraph.empty():
		b.paragraph = here
	default:
		b.paragraph.end = here.end
		return // a paragraph's later lines may leave out their containers' marks
	}
	b.open = b.open[:kept]
}

// inCode reports whether the line belongs to an open code block, which it may end.
func (b *blocks) inCode(c cursor) bool {
	switch {
	case b.fence != "":
		if c.indent < 4 && strings.HasPrefix(c.rest, b.fence) && strings.Trim(c.rest, b.fence[:1]) == "" {
			b.fence = ""
		}
	case b.until != "":
		if strings.Contains(c.rest, b.until) {
			b.until = ""
		}
	default:
		return false
	}
	return true
}

var rawElements = [][2]string{{"<!--", "-->"}, {"<pre", "</pre>"}, {"<script", "</script>"}, {"<style", "</style>"}}

func (b *blocks) opensCode(s string) bool {
	switch s[0] {
	case '`', '~':
		if n := runLength(s); n >= 3 && (s[0] == '~' || !strings.Contains(s[n:], "`")) {
			b.fence = s[:n]
			return true
		}
	case '<':
		for _, e := range rawElements {
			after, ok := strings.CutPrefix(s, e[0])
			if ok && (e[0] == "<!--" || after == "" || after[0] == '>' || after[0] == ' ') {
				if !strings.Contains(after, e[1]) {
					b.until = e[1]
				}
				return true
			}
		}
	}
	return false
}

func isHeading(s string) bool {
	if s[0] != '#' {
		return false
	}
	n := runLength(s)
	return n <= 6 && (n == len(s) || s[n] == ' ' || s[n] == '\t')
}

// isRule also accepts the line under a heading.
func isRule(s string) bool {
	return strings.IndexByte("-*_=", s[0]) >= 0 && strings.Trim(s, s[:1]+" ") == "" && strings.Count(s, s[:1]) >= 3
}

// runLength counts how often s repeats its first byte.
func runLength(s string) int {
	n := 1
	for n < len(s) && s[n] == s[0] {
		n++
	}
	return n
}

// cursor stands before the first character of rest, with indent columns of space not yet claimed by a container.
type cursor struct {
	rest           string
	column, indent int
}

func (c *cursor) skipSpace() {
	for c.rest != "" && (c.rest[0] == ' ' || c.rest[0] == '\t') {
		width := 1
		if c.rest[0] == '\t' {
			width = 4 - c.column%4
		}
		c.rest, c.column, c.indent = c.rest[1:], c.column+width, c.indent+width
	}
}

func (c *cursor) skipMark(n int) {
	c.rest, c.column, c.indent = c.rest[n:], c.column+n, 0
	c.skipSpace()
}

func (c *cursor) continues(container int) bool {
	if container == quoteMark {
		if c.indent >= 4 || !strings.HasPrefix(c.rest, ">") {
			return false
		}
		c.skipMark(1)
		c.indent = max(c.indent-1, 0)
		return true
	}
	if c.rest != "" && c.indent < container {
		return false
	}
	c.indent = max(c.indent-container, 0)
	return true
}

func (c *cursor) opens() (container int, ok bool) {
	if c.continues(quoteMark) {
		return quoteMark, true
	}
	n := listMark(c.rest)
	if n == 0 || c.indent >= 4 || isRule(c.rest) {
		return 0, false
	}
	before := c.indent
	c.skipMark(n)
	gap := c.indent
	if gap == 0 || gap > 4 {
		gap = 1
	}
	c.indent = max(c.indent-gap, 0)
	return before + n + gap, true
}

// listMark returns the length of the bullet or number that s starts with, or 0.
func listMark(s string) int {
	n, marks := 0, "-+*"
	for n < len(s) && n < 9 && s[n] >= '0' && s[n] <= '9' {
		n, marks = n+1, ".)"
	}
	if n == len(s) || strings.IndexByte(marks, s[n]) < 0 || n+1 < len(s) && s[n+1] != ' ' && s[n+1] != '\t' {
		return 0
	}
	return n + 1
}

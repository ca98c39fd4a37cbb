package frontmatter

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// entry is the lines of one property, without the comments and blank lines that follow it.
type entry struct {
	start, end int
	// The first line is key, which ends with the colon, then gap, the value or its start, and comment.
	key, gap, comment string
	value             *yaml.Node
}

var keyEnd = regexp.MustCompile(`:(\s|$)`)

func indentOf(line string) string { return line[:len(line)-len(strings.TrimLeft(line, " \t"))] }

func entryAt(lines []string, root *yaml.Node, at int) entry {
	e := entry{start: lineOf(root.Content[at]), end: len(lines), value: root.Content[at+1]}
	if at+2 < len(root.Content) {
		e.end = max(e.start+1, lineOf(root.Content[at+2]))
	}
	e.end = contentEnd(lines, e.start, e.end, e.value)

	line := strings.TrimRight(lines[e.start], "\r\n")
	length := len(indentOf(line))
	if strings.IndexAny(line[length:], `"'`) == 0 {
		length += quotedLength(line[length:])
	}
	if colon := keyEnd.FindStringIndex(line[length:]); colon != nil {
		length += colon[0] + 1
	}
	rest := line[length:]
	value := rest[:commentStart(rest)]
	e.key, e.gap, e.comment = line[:length], indentOf(value), rest[len(value):]
	if value == "" && strings.TrimSpace(e.comment) == "" {
		e.comment = ""
	}
	return e
}

// contentEnd moves end back over the blank lines and comments after a value whose first line is start.
func contentEnd(lines []string, start, end int, value *yaml.Node) int {
	for len(value.Content) > 0 {
		value = value.Content[len(value.Content)-1]
	}
	isBlockText := value.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0
	for ; end > start+1; end-- {
		line := strings.TrimSpace(lines[end-1])
		inText := isBlockText && len(indentOf(lines[end-1])) > len(indentOf(lines[start]))
		if line != "" && (line[0] != '#' || inText) {
			break
		}
	}
	return end
}

// write returns the entry's lines with another value, in the style of the old one.
func (e entry) write(lines []string, value any) string {
	if value == nil {
		return ""
	}
	items, _ := value.([]any)
	wasList := e.value.Kind == yaml.SequenceNode && len(e.value.Content) > 0
	written := ""
	switch {
	case len(items) == 0:
		written = inline(value, e.value.Style, false)
	case !wasList:
		return e.key + e.comment + "\n" + newItems(indentOf(e.key)+"  - ", items...)
	case e.value.Style&yaml.FlowStyle == 0:
		return lines[e.start] + e.blockList(lines, items)
	default:
		written = e.flowList(items)
	}
	return e.key + cmp.Or(e.gap, " ") + written + e.comment + "\n"
}

func newItems(bullet string, items ...any) string {
	var out strings.Builder
	for _, item := range items {
		out.WriteString(bullet + inline(item, 0, false) + "\n")
	}
	return out.String()
}

// flowList keeps the quotes of the items that stay.
func (e entry) flowList(items []any) string {
	styles := map[string]yaml.Style{}
	for _, old := range e.value.Content {
		styles[old.Value] = old.Style
	}
	written := make([]string, len(items))
	for i, item := range items {
		text, _ := item.(string)
		written[i] = inline(item, styles[text], true)
	}
	return "[" + strings.Join(written, ", ") + "]"
}

// blockList keeps the lines of the items that stay, each with the comments above it.
func (e entry) blockList(lines []string, items []any) string {
	old := slices.Clone(e.value.Content)
	kept := make([]string, len(old))
	from := e.start + 1
	for i, item := range old {
		to := e.end
		if i+1 < len(old) {
			to = contentEnd(lines, lineOf(item), lineOf(old[i+1]), item)
		}
		to = max(from, min(to, e.end))
		kept[i], from = strings.Join(lines[from:to], ""), to
	}
	bullet := indentOf(lines[min(lineOf(old[0]), len(lines)-1)]) + "- "
	var out strings.Builder
	for _, item := range items {
		i := slices.IndexFunc(old, func(n *yaml.Node) bool { return holds(n, item) })
		if i < 0 {
			out.WriteString(newItems(bullet, item))
			continue
		}
		out.WriteString(kept[i])
		old, kept = slices.Delete(old, i, i+1), slices.Delete(kept, i, i+1)
	}
	return out.String()
}

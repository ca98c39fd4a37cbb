package markdown

import (
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
)

var calloutMark = regexp.MustCompile(`^\[!([A-Za-z0-9-]+)(?:\|[^\]]*)?\]([+-]?)[ \t]*`)

// markCallout turns "> [!kind] Title" into a title, followed by the rest of the quote. With "-" or "+" after the
// bracket the callout folds, and starts closed or open.
func markCallout(quote *ast.Blockquote, source []byte) {
	first, ok := quote.FirstChild().(*ast.Paragraph)
	if !ok || first.Lines().Len() == 0 {
		return
	}
	line := first.Lines().At(0)
	mark := calloutMark.FindSubmatch(line.Value(source))
	if mark == nil {
		return
	}
	kind := strings.ToLower(string(mark[1]))
	quote.SetAttributeString("class", []byte("callout callout-"+kind))

	title := newElement("p", "class", "callout-title")
	moveFirstLine(first, title, line.Start+len(mark[0]))
	if !title.HasChildren() {
		title.AppendChild(title, plainText(strings.ToUpper(kind[:1])+kind[1:]))
	}
	quote.InsertBefore(quote, first, title)
	if !first.HasChildren() {
		detach(first)
	}
	if fold := string(mark[2]); fold != "" {
		title.tag = "summary"
		details := newElement("details").with(childrenOf(quote)...)
		if fold == "+" {
			details.SetAttributeString("open", nil)
		}
		quote.AppendChild(quote, details)
	}
}

// moveFirstLine moves the nodes of a paragraph's first line to another node, and drops the text before start.
func moveFirstLine(from, to ast.Node, start int) {
	for from.HasChildren() {
		n := from.FirstChild()
		from.RemoveChild(from, n)
		t, isText := n.(*ast.Text)
		if !isText {
			to.AppendChild(to, n)
			continue
		}
		endsLine := t.SoftLineBreak() || t.HardLineBreak()
		t.SetSoftLineBreak(false)
		t.SetHardLineBreak(false)
		t.Segment.Start = max(t.Segment.Start, start)
		if t.Segment.Start < t.Segment.Stop {
			to.AppendChild(to, t)
		}
		if endsLine {
			return
		}
	}
}

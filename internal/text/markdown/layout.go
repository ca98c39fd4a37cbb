package markdown

import (
	"bytes"
	"html"
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// layout changes a parsed note into the tree that is rendered.
type layout struct {
	Options
	page   *Page
	images *regexp.Regexp
	source []byte
	doc    ast.Node
}

// prepare returns false if the note lacks the part that is asked for.
func (l *layout) prepare() bool {
	l.joinTexts()
	blocks := l.takeBlockIDs()
	definitions := takeFootnotes(l.doc)
	headings := l.nameHeadings()
	if l.Part != "" && !l.keepOnly(l.Part, headings, blocks) {
		return false
	}
	l.placeFootnotes(definitions)
	var contents []ast.Node
	for _, n := range descendants[ast.Node](l.doc) {
		if paragraph, ok := n.(*ast.Paragraph); ok && l.asksForContents(paragraph) {
			contents = append(contents, n)
		}
		l.prepareNode(n)
	}
	if l.Nested == "" {
		l.placeIDs(headings, blocks)
	}
	l.placeContents(contents, headings)
	return true
}

// joinTexts mends the texts that goldmark has cut wherever a tag or an address could begin, as in "&#35;".
func (l *layout) joinTexts() {
	for _, parent := range descendants[ast.Node](l.doc) {
		for _, child := range childrenOf(parent) {
			t, isText := child.(*ast.Text)
			before, follows := child.PreviousSibling().(*ast.Text)
			if !isText || !follows || t.IsRaw() || before.SoftLineBreak() || before.HardLineBreak() ||
				before.Segment.Stop != t.Segment.Start {
				continue
			}
			t.Segment.Start = before.Segment.Start
			detach(before)
			if t.SoftLineBreak() || t.HardLineBreak() {
				t.Segment = t.Segment.TrimRightSpace(l.source)
			}
		}
	}
}

func (l *layout) prepareNode(n ast.Node) {
	switch n := n.(type) {
	case *wikilinkNode:
		l.resolveWikilink(n)
	case *ast.Link:
		n.Title = publicTitle(n.Title)
		l.resolveLink(n)
	case *ast.Image:
		n.Title = publicTitle(n.Title)
		l.resolveImage(n)
	case *ast.Blockquote:
		markCallout(n, l.source)
	case *ast.FencedCodeBlock:
		if string(n.Language(l.source)) == "mermaid" {
			l.dropDiagramComments(n)
		}
	case *tagNode:
		replace(n, l.tag(n))
	case *mathNode:
		replace(n, l.math(n))
	case *mathBlock:
		tex := bytes.TrimSpace(joined(linesOf(n), l.source))
		// The block stays, since an id may name it. It is rendered as nothing but its children.
		n.AppendChild(n, newElement("div", "class", "math math-display").with(plainText(string(tex))))
	}
}

// dropDiagramComments empties Mermaid's comment lines. Their writer sees a drawing without them, and takes them for
// hidden. "%%{" starts a setting.
func (l *layout) dropDiagramComments(n *ast.FencedCodeBlock) {
	for i, line := range linesOf(n) {
		code := bytes.TrimSpace(line.Value(l.source))
		if bytes.HasPrefix(code, []byte(commentMark)) && !bytes.HasPrefix(code, []byte(commentMark+"{")) {
			n.Lines().Set(i, text.NewSegment(line.Stop-1, line.Stop))
		}
	}
}

func (l *layout) tag(n *tagNode) ast.Node {
	label := plainText("#" + n.name)
	if !validTag(n.name) || l.TagURL == nil || isInLink(n) {
		return label
	}
	url := l.TagURL(strings.ToLower(n.name))
	if url == "" {
		return label
	}
	return newElement("a", "class", "tag", "href", url).with(label)
}

func (l *layout) math(n *mathNode) ast.Node {
	tex := string(joined(n.tex, l.source))
	if n.Parent().Kind() == extast.KindTableCell {
		tex = strings.ReplaceAll(tex, `\|`, "|") // a cell escapes the bar
	}
	class := "math"
	if n.display {
		class += " math-display"
	}
	return newElement("span", "class", class).with(plainText(tex))
}

// wordsOf returns the text in a node, without its formatting and its footnotes' numbers.
func (l *layout) wordsOf(root ast.Node) string {
	var words strings.Builder
	_ = ast.Walk(root, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if e, ok := n.(*element); !entering || ok && e.tag == "sup" {
			return ast.WalkSkipChildren, nil
		}
		switch n := n.(type) {
		case *ast.Text:
			words.WriteString(html.UnescapeString(string(util.UnescapePunctuations(n.Value(l.source)))))
			if n.SoftLineBreak() {
				words.WriteByte(' ')
			}
		case *ast.String:
			words.WriteString(html.UnescapeString(string(n.Value)))
		case *ast.AutoLink:
			words.Write(n.Label(l.source))
		case *tagNode:
			words.WriteString("#" + n.name)
		case *mathNode:
			words.Write(joined(n.tex, l.source))
		}
		return ast.WalkContinue, nil
	})
	return words.String()
}

func isInLink(n ast.Node) bool {
	for n = n.Parent(); n != nil; n = n.Parent() {
		if n.Kind() == ast.KindLink {
			return true
		}
	}
	return false
}

// publicTitle drops the title of a link or an image if it holds a comment, since the parser finds no marks there.
func publicTitle(title []byte) []byte {
	if bytes.Contains(title, []byte(commentMark)) {
		return nil
	}
	return title
}

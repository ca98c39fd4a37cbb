package markdown

import (
	"bytes"
	"math"
	"sync"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// From each mark, such as a bracket or a backtick, goldmark may search to the end of the block. A block with many
// marks is therefore parsed in overlapping windows. Only what begins among a window's first trustedMarks is taken
// from it; the rest of the window lets those links and code spans reach their ends.
const (
	windowMarks  = 384
	trustedMarks = 256
)

var isMark = [256]bool{
	'[': true, ']': true, '(': true, '`': true, '<': true, '#': true, '%': true, ':': true, '\n': true, '$': true,
}

// inlineParser reads all that it is given as one paragraph. It leaves out emphasis, which cannot hide a link or a tag.
var inlineParser = sync.OnceValue(func() parser.Parser {
	return parser.NewParser(
		parser.WithBlockParsers(util.Prioritized(parser.NewParagraphParser(), 1000)),
		parser.WithInlineParsers(
			util.Prioritized(parser.NewCodeSpanParser(), 100),
			util.Prioritized(mathParser{}, 150),
			util.Prioritized(footnoteMarkParser{}, 198),
			util.Prioritized(wikilinkParser{}, 199),
			util.Prioritized(parser.NewLinkParser(), 200),
			util.Prioritized(parser.NewAutoLinkParser(), 300),
			util.Prioritized(parser.NewRawHTMLParser(), 400),
			util.Prioritized(tagParser{}, 500),
			util.Prioritized(commentMarkParser{}, 500),
			util.Prioritized(bareAddressParser{extension.NewLinkifyParser()}, 999),
		),
	)
})

// visitInlines visits what the lines of one block hold.
func (p *piece) visitInlines(lines []text.Segment, v visitor) {
	if len(lines) == 0 || !v.mayFind(p.source[lines[0].Start:lines[len(lines)-1].Stop]) {
		return
	}
	for start := p.prefixLen; start < len(p.source); {
		for len(lines) > 0 && lines[0].Stop <= start {
			lines = lines[1:]
		}
		start = p.visitWindow(p.windowAt(lines, start), v)
	}
}

// window is the part of a block that is parsed at one time.
type window struct {
	lines      *text.Segments
	trustedEnd int
	end        int
}

// windowAt returns the window that begins at start. If it holds all the remaining lines, both its ends are MaxInt.
func (p *piece) windowAt(lines []text.Segment, start int) window {
	w := window{lines: text.NewSegments(), trustedEnd: math.MaxInt, end: math.MaxInt}
	marks, trustedEnd := 0, 0
	for _, line := range lines {
		line = text.NewSegment(max(line.Start, start), line.Stop)
		line = line.TrimLeftSpace(p.source)
		if line.IsEmpty() {
			continue
		}
		for at := line.Start; at < line.Stop; at++ {
			if !isMark[p.source[at]] {
				continue
			}
			marks++
			switch marks {
			case trustedMarks:
				trustedEnd = at + 1
			case windowMarks:
				w.lines.Append(line.WithStop(at + 1))
				w.trustedEnd = trustedEnd
				w.end = at + 1
				return w
			}
		}
		w.lines.Append(line)
	}
	return w
}

// visitWindow visits the nodes that begin in the trusted part of a window, and returns where the next window begins.
func (p *piece) visitWindow(w window, v visitor) (next int) {
	if w.lines.Len() == 0 {
		return w.end
	}
	root := inlineParser().Parse(text.NewBlockReader(p.source, w.lines), parser.WithContext(p.context))
	if !root.HasChildren() {
		return w.end
	}
	for n := root.FirstChild().FirstChild(); n != nil; n = n.NextSibling() {
		if n.Pos() >= w.trustedEnd {
			return n.Pos()
		}
		if t, ok := n.(*ast.Text); ok && t.Segment.Stop >= w.trustedEnd {
			return w.trustedEnd
		}
		p.visitInline(n, v)
	}
	return w.end
}

func (p *piece) visitInline(n ast.Node, v visitor) {
	// The text of a link stands before its destination.
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		p.visitInline(child, v)
	}
	switch n := n.(type) {
	case *ast.Link:
		if n.Reference == nil { // otherwise the address is visited where it is defined
			p.visitAddress(n.Destination, false, v)
		}
	case *ast.Image:
		if n.Reference == nil {
			p.visitAddress(n.Destination, true, v)
		}
	case *wikilinkNode:
		if v.link != nil && n.target != "" {
			v.link(n.placed(p.offset+n.start, n.embed))
		}
		p.visitVerbatim(n.start, n.length, v)
	case *ast.AutoLink:
		p.visitVerbatim(n.Pos(), len("<")+len(n.Label(p.source)), v)
	case *mathNode:
		p.visitMath(n.tex, v)
	case *tagNode:
		if v.tag != nil {
			v.tag(n.name)
		}
	case *commentMarkNode:
		if v.commentMark != nil {
			v.commentMark(p.offset + n.Pos())
		}
	}
}

// visitMath visits the comment marks in a formula, which has no code spans or escapes that could hide one.
func (p *piece) visitMath(lines []text.Segment, v visitor) {
	if v.commentMark == nil {
		return
	}
	for _, line := range lines {
		for at := max(line.Start, p.prefixLen); at < line.Stop; at++ {
			if bytes.HasPrefix(p.source[at:line.Stop], []byte(commentMark)) {
				v.commentMark(p.offset + at)
				at++
			}
		}
	}
}

func (p *piece) visitVerbatim(start, length int, v visitor) {
	if v.verbatim != nil {
		v.verbatim(span{p.offset + start, p.offset + min(start+length, len(p.source))})
	}
}

// bareAddressParser passes over a web address in the text, so that brackets in it make no link.
type bareAddressParser struct{ parser.InlineParser }

func (bareAddressParser) Trigger() []byte { return []byte{' ', '('} }

func (b bareAddressParser) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	line, _ := block.PeekLine()
	word := line
	if word[0] == ' ' || word[0] == '(' {
		word = word[1:]
	}
	if !bytes.HasPrefix(word, []byte("http")) && !bytes.HasPrefix(word, []byte("www.")) {
		return nil
	}
	// goldmark's own test is slow, and matters only for an address with a bracket or a backtick. A comment may
	// follow an address without a space.
	word, _, _ = bytes.Cut(word, []byte(" "))
	if !bytes.ContainsAny(word, "[`") || bytes.Contains(word, []byte(commentMark)) {
		return nil
	}
	return b.InlineParser.Parse(parent, block, pc)
}

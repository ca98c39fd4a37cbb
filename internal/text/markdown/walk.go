package markdown

import (
	"bytes"
	"regexp"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/text"
)

// visitor receives what a walk finds. Any of its functions may be nil. The order is nearly always that of the text,
// but goldmark can put a table before the lines above it.
type visitor struct {
	link        func(placedLink)
	tag         func(name string)
	commentMark func(at int) // the offset of a "%%"
	// verbatim gets text that is shown though it is not parsed: a wikilink, an address in angle brackets, a link's
	// definition, and indented code that its writer probably meant as a list.
	verbatim func(span)
	// linksInHTML has link also get what is written as a link in a block of HTML, where it does not show as one.
	linksInHTML bool
}

// mayFind is a quick test that spares most text the parser. It may err only towards true.
func (v visitor) mayFind(source []byte) bool {
	return v.link != nil && mayHaveLink(source) ||
		v.tag != nil && mayHaveTag(source) ||
		v.commentMark != nil && bytes.Contains(source, []byte(commentMark))
}

// walk visits the links, tags and comment marks of body[start:]. The offsets that it reports are offsets in body.
func walk(body string, start int, v visitor) {
	source := []byte(body)
	if !v.mayFind(source[start:]) {
		return
	}
	for p := range pieces(source, start) {
		p.visitBlock(p.root, v)
	}
}

func (p *piece) visitBlock(block ast.Node, v visitor) {
	// Some text has no links or tags because it is not shown as Markdown. Its comment marks still count: to miss one
	// would publish what the writer meant to hide.
	commentsOnly := visitor{commentMark: v.commentMark, verbatim: v.verbatim}

	switch block := block.(type) {
	case *ast.Paragraph, *ast.TextBlock, *ast.Heading, *extast.TableCell:
		p.visitInlines(linesOf(block), v)
	case *ast.HTMLBlock:
		inHTML := commentsOnly
		if v.linksInHTML {
			inHTML.link = v.link
		}
		p.visitInlines(p.htmlText(block), inHTML)
	case *mathBlock:
		p.visitMath(linesOf(block), v)
	case *ast.CodeBlock:
		p.visitIndentedCode(linesOf(block), v)
	case *ast.LinkReferenceDefinition:
		p.visitAddress(block.Destination, false, v)
		lines := linesOf(block)
		p.visitVerbatim(lines[0].Start, lines[len(lines)-1].Stop-lines[0].Start, v)
		p.visitInlines(lines[1:], commentsOnly)
	case *extast.TableRow:
		p.visitChildren(block, v)
		p.visitInlines(p.excessCells(block), commentsOnly)
	default:
		p.visitChildren(block, v)
	}
}

var listItemStart = regexp.MustCompile(`^[ \t]*(?:[-+*]|\d{1,9}[.)])[ \t]`)

func (p *piece) visitIndentedCode(lines []text.Segment, v visitor) {
	if v.verbatim == nil || len(lines) == 0 {
		return
	}
	code := span{lines[0].Start, lines[len(lines)-1].Stop}
	if listItemStart.Match(p.source[code.start:code.end]) {
		p.visitVerbatim(code.start, code.end-code.start, v)
	}
}

func (p *piece) visitChildren(block ast.Node, v visitor) {
	for child := block.FirstChild(); child != nil; child = child.NextSibling() {
		if child.Type() == ast.TypeBlock {
			p.visitBlock(child, v)
		}
	}
}

func linesOf(block ast.Node) []text.Segment {
	return block.Lines().Sliced(0, block.Lines().Len())
}

// htmlText returns the lines of an HTML block that a page shows as text. It leaves out an HTML comment, and the
// elements whose content counts as code: <pre>, <script> and <style>.
func (p *piece) htmlText(block *ast.HTMLBlock) []text.Segment {
	lines := linesOf(block)
	if block.HasClosure() {
		lines = append(lines, block.ClosureLine)
	}
	switch block.HTMLBlockType {
	case ast.HTMLBlockType1:
		first := bytes.ToLower(bytes.TrimSpace(lines[0].Value(p.source)))
		if !bytes.HasPrefix(first, []byte("<textarea")) {
			return nil
		}
	case ast.HTMLBlockType2:
		last := lines[len(lines)-1]
		_, after, _ := bytes.Cut(p.source[last.Start:last.Stop], []byte("-->"))
		return []text.Segment{text.NewSegment(last.Stop-len(after), last.Stop)}
	}
	return lines
}

// excessCells returns what a row holds past the table's last column, which the parser drops.
func (p *piece) excessCells(row *extast.TableRow) []text.Segment {
	lastCell := linesOf(row.LastChild())
	if len(lastCell) == 0 {
		return nil
	}
	start := lastCell[0].Stop
	rest, _, _ := bytes.Cut(p.source[start:], []byte("\n"))
	return []text.Segment{text.NewSegment(start, start+len(rest))}
}

// visitAddress reports the destination of a link, an image or a definition, if it is a relative address.
func (p *piece) visitAddress(destination []byte, embed bool, v visitor) {
	if v.link == nil {
		return
	}
	path, _, _ := bytes.Cut(destination, []byte("#"))
	target := relativeTarget(string(path))
	if target == "" {
		return
	}
	// goldmark records no position for a destination, but returns it as a slice of the source.
	at := cap(p.source) - cap(destination)
	if at < 1 || at >= len(p.source) || &p.source[at] != &destination[0] {
		return
	}
	l := placedLink{
		Link:   Link{Target: target, Embed: embed},
		span:   span{p.offset + at, p.offset + at + len(path)},
		syntax: address,
	}
	if p.source[at-1] == '<' {
		l.syntax = angledAddress
	}
	v.link(l)
}

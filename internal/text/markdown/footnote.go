package markdown

import (
	"bytes"
	"regexp"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

const (
	footnoteIndent         = 4
	maxFootnoteLabelBytes  = 256
	maxInlineFootnoteBytes = 8 << 10
)

var (
	kindFootnote     = ast.NewNodeKind("Footnote")
	kindFootnoteMark = ast.NewNodeKind("FootnoteMark")
)

// footnoteBlock is "[^label]: text", with its indented further lines.
type footnoteBlock struct {
	ast.BaseBlock
	label string
}

func (*footnoteBlock) Kind() ast.NodeKind { return kindFootnote }

func (n *footnoteBlock) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// footnoteMark is a reference "[^label]", or one end of an inline footnote "^[text]".
type footnoteMark struct {
	ast.BaseInline
	written string
	// closer is the other end of a "^[", once that has been parsed.
	closer *footnoteMark
}

func (*footnoteMark) Kind() ast.NodeKind { return kindFootnoteMark }

func (n *footnoteMark) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

var footnoteLabelPattern = regexp.MustCompile(`^\[\^[^\s\[\]]+\]`)

// footnoteLabel returns the "[^label]" that a line starts with, and the byte after it.
func footnoteLabel(line []byte) (label string, next byte) {
	if !bytes.HasPrefix(line, []byte("[^")) {
		return "", 0
	}
	label = string(footnoteLabelPattern.Find(line[:min(len(line), maxFootnoteLabelBytes)]))
	if len(label) < len(line) {
		next = line[len(label)]
	}
	return label, next
}

// footnoteParser parses definitions. goldmark's own would drop the unused ones, and knows no inline footnotes.
type footnoteParser struct{}

func (footnoteParser) Trigger() []byte { return []byte{'['} }

func (footnoteParser) Open(_ ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	line, _ := reader.PeekLine()
	offset := max(0, pc.BlockOffset())
	label, next := footnoteLabel(line[offset:])
	if label == "" || next != ':' {
		return nil, parser.NoChildren
	}
	rest := bytes.TrimLeft(line[offset+len(label)+1:], " \t")
	reader.Advance(len(line) - len(rest))
	return &footnoteBlock{label: label}, parser.HasChildren
}

func (footnoteParser) Continue(_ ast.Node, reader text.Reader, _ parser.Context) parser.State {
	line, _ := reader.PeekLine()
	if util.IsBlank(line) {
		return parser.Continue | parser.HasChildren
	}
	at, padding := util.IndentPosition(line, reader.LineOffset(), footnoteIndent)
	if at < 0 {
		return parser.Close
	}
	reader.AdvanceAndSetPadding(at, padding)
	return parser.Continue | parser.HasChildren
}

func (footnoteParser) Close(ast.Node, text.Reader, parser.Context) {}

func (footnoteParser) CanInterruptParagraph() bool { return true }

func (footnoteParser) CanAcceptIndentedLine() bool { return false }

// footnoteMarkParser parses references and the ends of inline footnotes. It must run before the parser of links.
type footnoteMarkParser struct{}

// openFootnote is an inline footnote whose text is being parsed. They do not nest.
type openFootnote struct {
	opener  *footnoteMark
	closeAt int
}

var openFootnoteKey = parser.NewContextKey()

func (footnoteMarkParser) Trigger() []byte { return []byte{'[', '^', ']'} }

func (footnoteMarkParser) Parse(_ ast.Node, block text.Reader, pc parser.Context) ast.Node {
	line, at := block.PeekLine()
	open, _ := pc.Get(openFootnoteKey).(openFootnote)
	isInside := open.opener != nil && open.opener.Pos() < at.Start && at.Start <= open.closeAt
	mark := &footnoteMark{}
	switch label, next := footnoteLabel(line); {
	case label != "" && next != '(':
		mark.written = label
	case isInside && at.Start == open.closeAt:
		mark.written = "]"
		open.opener.closer = mark
	case !isInside && bytes.HasPrefix(line, []byte("^[")):
		end := closingBracket(line[1:min(len(line), maxInlineFootnoteBytes)]) + 1
		if end <= len("^[") {
			return nil
		}
		mark.written = "^["
		pc.Set(openFootnoteKey, openFootnote{opener: mark, closeAt: at.Start + end})
	default:
		return nil
	}
	mark.SetPos(at.Start)
	block.Advance(len(mark.written))
	return mark
}

// closingBracket returns where the bracket is that matches the first, or -1. Code and escaped brackets do not count.
func closingBracket(source []byte) int {
	const maxOpen = 16 // which bounds the work for a line of unclosed brackets
	open := 0
	for i := 0; i < len(source) && open <= maxOpen; i++ {
		switch source[i] {
		case '\\':
			i++
		case '`':
			i += bytes.IndexByte(source[i+1:], '`') + 1
		case '[':
			open++
		case ']':
			open--
			if open == 0 {
				return i
			}
		}
	}
	return -1
}

package markdown

import (
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

var kindHighlight = ast.NewNodeKind("Highlight")

type highlightNode struct{ ast.BaseInline }

func (*highlightNode) Kind() ast.NodeKind { return kindHighlight }

func (n *highlightNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// highlights parses and renders Obsidian's "==words==".
type highlights struct{}

func (highlights) Trigger() []byte { return []byte{'='} }

func (highlights) IsDelimiter(b byte) bool { return b == '=' }

func (highlights) CanOpenCloser(opener, closer *parser.Delimiter) bool {
	return opener.Char == closer.Char
}

func (highlights) OnMatch(int) ast.Node { return &highlightNode{} }

func (h highlights) Parse(_ ast.Node, block text.Reader, pc parser.Context) ast.Node {
	before := block.PrecendingCharacter()
	if before == '=' {
		return nil
	}
	line, segment := block.PeekLine()
	marks := parser.ScanDelimiter(line, before, 2, h)
	if marks == nil || marks.OriginalLength != 2 {
		return nil
	}
	marks.Segment = segment.WithStop(segment.Start + 2)
	block.Advance(2)
	pc.PushDelimiter(marks)
	return marks
}

func (highlights) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	r.Register(kindHighlight, func(w util.BufWriter, _ []byte, _ ast.Node, entering bool) (ast.WalkStatus, error) {
		tag := "</mark>"
		if entering {
			tag = "<mark>"
		}
		_, err := w.WriteString(tag)
		return ast.WalkContinue, err
	})
}

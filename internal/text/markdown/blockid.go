package markdown

import (
	"regexp"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

var kindBlockID = ast.NewNodeKind("BlockID")

// blockIDNode is the "^id" at the end of a block, by which a link can name it.
type blockIDNode struct {
	ast.BaseInline
	id string // with the "^"
}

func (*blockIDNode) Kind() ast.NodeKind { return kindBlockID }

func (n *blockIDNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

var blockID = regexp.MustCompile(`^(\^[A-Za-z0-9-]+)\s*$`)

type blockIDParser struct{}

func (blockIDParser) Trigger() []byte { return []byte{'^'} }

func (blockIDParser) Parse(parent ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, _ := block.PeekLine()
	number, at := block.Position()
	if number != parent.Lines().Len()-1 || parent.Kind() == extast.KindTableCell || parent.Kind() == ast.KindHeading {
		return nil
	}
	if at.Start > parent.Lines().At(number).Start && !util.IsSpace(block.Source()[at.Start-1]) {
		return nil
	}
	found := blockID.FindSubmatch(line)
	if found == nil {
		return nil
	}
	block.Advance(len(found[1]))
	return &blockIDNode{id: string(found[1])}
}

// takeBlockID removes an id from the text, and returns the block that it names. That is the list item which it ends,
// the block above if it stands alone, or else its own paragraph.
func takeBlockID(n *blockIDNode, source []byte) ast.Node {
	block := n.Parent()
	for block.Type() != ast.TypeBlock {
		block = block.Parent()
	}
	if before, ok := n.PreviousSibling().(*ast.Text); ok {
		before.Segment = before.Segment.TrimRightSpace(source)
		before.SetSoftLineBreak(false)
	}
	detach(n)
	if above := block.PreviousSibling(); !block.HasChildren() && above != nil {
		detach(block)
		return above
	}
	parent := block.Parent()
	startsItem := parent.Kind() == ast.KindListItem && block.PreviousSibling() == nil
	if startsItem || parent.Kind() == ast.KindBlockquote && parent.ChildCount() == 1 {
		return parent
	}
	return block
}

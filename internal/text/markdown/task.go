package markdown

import (
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// taskParser requires a space after a task's box, as GitHub does. goldmark's parser does not, and would take the
// link in "- [x](page.md)" for a box.
type taskParser struct{ parser.InlineParser }

func (t taskParser) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	const boxLength = len("[x]")
	if line, _ := block.PeekLine(); len(line) > boxLength && !util.IsSpace(line[boxLength]) {
		return nil
	}
	return t.InlineParser.Parse(parent, block, pc)
}

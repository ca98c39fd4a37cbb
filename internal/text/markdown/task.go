package markdown

import (
	"regexp"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// taskBox takes any character for a tick, as Obsidian does. The space after it keeps "- [x](page.md)" a link.
var taskBox = regexp.MustCompile(`^\[([^\]\n])\](?:[ \t]+|\s*$)`)

// taskParser parses the box at the start of a list item.
type taskParser struct{}

func (taskParser) Trigger() []byte { return []byte{'['} }

func (taskParser) Parse(parent ast.Node, block text.Reader, _ parser.Context) ast.Node {
	item := parent.Parent()
	if item == nil || item.Kind() != ast.KindListItem || item.FirstChild() != parent || parent.HasChildren() {
		return nil
	}
	line, _ := block.PeekLine()
	box := taskBox.FindSubmatch(line)
	if box == nil {
		return nil
	}
	block.Advance(len(box[0]))
	return extast.NewTaskCheckBox(box[1][0] != ' ')
}

package markdown

import (
	"bytes"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// maxMathBytes is how far the end of a formula may be from its start.
const maxMathBytes = 16 << 10

var doubleDollar = []byte("$$")

var kindMath = ast.NewNodeKind("Math")

// mathNode is a formula within a paragraph.
type mathNode struct {
	ast.BaseInline
	tex     []text.Segment // one for each line
	display bool
}

func (*mathNode) Kind() ast.NodeKind { return kindMath }

func (n *mathNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// mathParser parses "$x$" and "$$x$$". The rules for a single sign, which are Pandoc's, leave "$5 to $10" as text.
type mathParser struct{}

func (mathParser) Trigger() []byte { return []byte{'$'} }

func (mathParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, at := block.PeekLine()
	if bytes.HasPrefix(line, doubleDollar) {
		return parseDisplayMath(block)
	}
	end := indexUnescaped(line[1:min(len(line), maxMathBytes)], "$") + 1
	if end <= 1 || util.IsSpace(line[1]) || util.IsSpace(line[end-1]) {
		return nil
	}
	if end+1 < len(line) && util.IsNumeric(line[end+1]) {
		return nil
	}
	block.Advance(end + 1)
	return &mathNode{tex: []text.Segment{text.NewSegment(at.Start+1, at.Start+end)}}
}

func parseDisplayMath(block text.Reader) ast.Node {
	firstLine, start := block.Position()
	block.Advance(len(doubleDollar))
	n := &mathNode{display: true}
	for line, at := block.PeekLine(); line != nil && at.Start-start.Start < maxMathBytes; line, at = block.PeekLine() {
		end := indexUnescaped(line[:min(len(line), maxMathBytes)], "$$")
		if end < 0 {
			n.tex = append(n.tex, at)
			block.AdvanceLine()
			continue
		}
		n.tex = append(n.tex, at.WithStop(at.Start+end))
		if util.IsBlank(joined(n.tex, block.Source())) {
			break
		}
		block.Advance(end + len(doubleDollar))
		return n
	}
	// An unclosed "$$" is skipped whole, so that its second sign opens nothing.
	block.SetPosition(firstLine, start)
	block.Advance(len(doubleDollar))
	return ast.NewTextSegment(start.WithStop(start.Start + len(doubleDollar)))
}

// indexUnescaped returns where a mark first stands that no backslash escapes, or -1.
func indexUnescaped(source []byte, mark string) int {
	for i := 0; i < len(source); i++ {
		if source[i] == '\\' {
			i++
		} else if source[i] == mark[0] && bytes.HasPrefix(source[i:], []byte(mark)) {
			return i
		}
	}
	return -1
}

func joined(lines []text.Segment, source []byte) (all []byte) {
	for _, line := range lines {
		all = append(all, line.Value(source)...)
	}
	return all
}

package markdown

import (
	"bytes"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

var kindMathBlock = ast.NewNodeKind("MathBlock")

// mathBlock is a formula on lines of its own. Its lines are the TeX, without the "$$".
type mathBlock struct {
	ast.BaseBlock
	closed bool
}

func (*mathBlock) Kind() ast.NodeKind { return kindMathBlock }

func (*mathBlock) IsRaw() bool { return true }

func (n *mathBlock) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// mathBlockParser reads from a line that starts with "$$" to one that ends with it. An unclosed "$$" stays text, so
// that typing one does not turn the rest of a note into a formula.
type mathBlockParser struct{}

func (mathBlockParser) Trigger() []byte { return []byte{'$'} }

func (mathBlockParser) Open(_ ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	line, at := reader.PeekLine()
	offset := pc.BlockOffset()
	if offset < 0 || !bytes.HasPrefix(line[offset:], doubleDollar) {
		return nil, parser.NoChildren
	}
	start := at.Start - at.Padding + offset + len(doubleDollar)
	rest := util.TrimRightSpace(line[offset+len(doubleDollar):])
	n := &mathBlock{}
	switch end := bytes.Index(rest, doubleDollar); {
	case end > 0 && end == len(rest)-len(doubleDollar):
		n.Lines().Append(text.NewSegment(start, start+end))
		n.closed = true
	case end < 0 && lookaheadOf(pc, reader).closes(at):
		n.Lines().Append(text.NewSegment(start, at.Stop))
	default:
		return nil, parser.NoChildren
	}
	reader.AdvanceToEOL()
	return n, parser.NoChildren
}

func (mathBlockParser) Continue(node ast.Node, reader text.Reader, _ parser.Context) parser.State {
	if n, ok := node.(*mathBlock); !ok || n.closed {
		return parser.Close
	}
	_, at := reader.PeekLine()
	reader.AdvanceToEOL()
	tex, isLast := bytes.CutSuffix(util.TrimRightSpace(reader.Source()[at.Start:at.Stop]), doubleDollar)
	if isLast {
		node.Lines().Append(text.NewSegment(at.Start, at.Start+len(tex)))
		return parser.Close
	}
	node.Lines().Append(text.NewSegment(at.Start, at.Stop))
	return parser.Continue | parser.NoChildren
}

func (mathBlockParser) Close(ast.Node, text.Reader, parser.Context) {}

func (mathBlockParser) CanInterruptParagraph() bool { return true }

func (mathBlockParser) CanAcceptIndentedLine() bool { return false }

// lookahead finds the ends of formulas. It remembers its searches, so that many unclosed ones cost no more than one.
type lookahead struct {
	// source may go on past what is being parsed.
	source   []byte
	searched map[margin]search
}

// margin is what the quotes and list items around a block put before each of its lines.
type margin struct{ quotes, indent int }

// search is where the search for a closing "$$" ended.
type search struct {
	end   int
	found bool
}

var lookaheadKey = parser.NewContextKey()

func lookaheadOf(pc parser.Context, reader text.Reader) *lookahead {
	l, ok := pc.Get(lookaheadKey).(*lookahead)
	if !ok {
		l = &lookahead{source: reader.Source()}
		pc.Set(lookaheadKey, l)
	}
	return l
}

// closes reports whether a later line of the same quote or list item ends in "$$". first starts after the margin.
func (l *lookahead) closes(first text.Segment) bool {
	prefix := l.source[bytes.LastIndexByte(l.source[:first.Start], '\n')+1 : first.Start]
	m := margin{quotes: bytes.Count(prefix, []byte(">"))}
	if last := bytes.LastIndexByte(prefix, '>'); last >= 0 {
		prefix = bytes.TrimPrefix(prefix[last+1:], []byte(" "))
	}
	m.indent = max(0, columns(prefix)-first.Padding)
	if bytes.Contains(prefix, []byte("]:")) {
		m.indent = min(m.indent, footnoteIndent)
	}
	s := l.searched[m]
	if s.end <= first.Stop {
		s = l.search(first.Stop, m)
		if l.searched == nil {
			l.searched = map[margin]search{}
		}
		l.searched[m] = s
	}
	return s.found && s.end-first.Stop <= maxMathBytes
}

func (l *lookahead) search(from int, m margin) search {
	for line := range bytes.Lines(l.source[from:]) {
		content, inside := m.strip(line)
		if !inside {
			break
		}
		from += len(line)
		if bytes.HasSuffix(content, doubleDollar) {
			return search{end: from, found: true}
		}
	}
	return search{end: from}
}

// strip returns a line without its quote marks and trailing space, or false if it lacks the margin.
func (m margin) strip(line []byte) (_ []byte, ok bool) {
	for range m.quotes {
		if line, ok = bytes.CutPrefix(bytes.TrimLeft(line, " \t"), []byte(">")); !ok {
			return nil, false
		}
		line = bytes.TrimPrefix(line, []byte(" "))
	}
	line = util.TrimRightSpace(line)
	return line, len(line) == 0 || columns(line[:util.TrimLeftSpaceLength(line)]) >= m.indent
}

func columns(prefix []byte) int { return len(prefix) + 3*bytes.Count(prefix, []byte("\t")) }

package markdown

import (
	"bytes"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

const (
	// A piece ends at the first blank line past either limit, and at the latest with the line that reaches twice
	// the limit.
	pieceLines = 1 << 9
	pieceBytes = 32 << 10

	maxDepth      = 64 // a quote counts one, and each level of a list two
	maxTableCells = 64 << 10
)

// piece is a run of whole lines of a note, parsed into blocks. Only one piece's tree is in memory at a time.
type piece struct {
	// source begins with a prefix, which opens again the blocks that were open at the end of the piece before.
	source    []byte
	prefixLen int
	offset    int // added to a position in source, it gives the position in the note
	root      ast.Node
	context   parser.Context
}

// pieces parses note[start:], a piece at a time.
func pieces(note []byte, start int) iter.Seq[*piece] {
	return func(yield func(*piece) bool) {
		prefix := ""
		for start < len(note) {
			end := start + pieceLength(note[start:])
			// Whether a "$$" opens a formula may depend on lines past the piece.
			further := append([]byte(prefix), note[start:min(len(note), end+maxMathBytes)]...)
			p := &piece{
				source:    further[:len(prefix)+end-start],
				prefixLen: len(prefix),
				offset:    start - len(prefix),
				context:   parser.NewContext(),
			}
			p.context.Set(lookaheadKey, &lookahead{source: further})
			reader := &lineReader{Reader: text.NewReader(p.source), context: p.context}
			p.root = blockParser().Parse(reader, parser.WithContext(p.context))
			if !yield(p) {
				return
			}
			if end < len(note) {
				prefix = p.reopen(reader.openAtEnd)
			}
			start = end
		}
	}
}

func pieceLength(rest []byte) int {
	lines, length := 0, 0
	for line := range bytes.Lines(rest) {
		lines++
		length += len(line)
		fullness := max(lines/pieceLines, length/pieceBytes)
		if fullness >= 2 || fullness == 1 && util.IsBlank(line) {
			break
		}
	}
	return length
}

// lineReader gives the parser the lines of a piece.
type lineReader struct {
	text.Reader
	context   parser.Context
	lastLine  []byte
	ended     bool
	openAtEnd []parser.Block // noted after the last line, before the parser closes every block
}

// AdvanceLine skips an empty line that follows another. Such a line changes nothing, yet the parser would take it
// through every open list.
func (r *lineReader) AdvanceLine() {
	r.Reader.AdvanceLine()
	line, _ := r.PeekLine()
	for line != nil && r.lastLine != nil && bothEmpty(r.lastLine, line) {
		r.Reader.AdvanceLine()
		line, _ = r.PeekLine()
	}
	r.lastLine = line
	if line == nil && !r.ended {
		r.ended = true
		r.openAtEnd = slices.Clone(r.context.OpenedBlocks())
	}
}

// bothEmpty reports whether two lines hold nothing but spaces and the same number of quote marks.
func bothEmpty(a, b []byte) bool {
	isEmpty := func(line []byte) bool { return len(bytes.TrimLeft(line, "> \t\r\n")) == 0 }
	return isEmpty(a) && isEmpty(b) && bytes.Count(a, []byte(">")) == bytes.Count(b, []byte(">"))
}

// reopen writes Markdown that leaves the parser inside the same kinds of block, such as "> - ```\n". With it in
// front, the next piece's lines mean what they mean in the whole note.
func (p *piece) reopen(open []parser.Block) string {
	marks, indent := "", "" // what the quotes and list items put before their first line, and before later lines
	leaf := "#"             // an empty heading, which no line can continue
	container := p.root
	for _, block := range open {
		switch n := block.Node.(type) {
		case *ast.Blockquote:
			marks += "> "
			indent += "> "
			container = n
		case *ast.ListItem:
			mark := listMark(n.Offset)
			marks += mark
			indent += strings.Repeat(" ", len(mark))
			container = n
		case *footnoteBlock:
			marks += "[^1]: "
			indent += strings.Repeat(" ", footnoteIndent)
			container = n
		case *mathBlock:
			if !n.closed {
				leaf = string(doubleDollar)
			}
		case *ast.FencedCodeBlock:
			lineStart := bytes.LastIndexByte(p.source[:min(n.Pos(), len(p.source)-1)], '\n') + 1
			leaf = string(fence.Find(p.source[lineStart:]))
		case *ast.HTMLBlock:
			leaf = htmlOpeners[n.HTMLBlockType]
			if lines := linesOf(n); len(lines) == 1 { // this line may also close the block
				leaf = string(bytes.TrimSpace(lines[0].Value(p.source)))
			}
		case *ast.Paragraph:
			leaf = "x"
			if table, ok := container.LastChild().(*extast.Table); ok {
				columns := len(table.Alignments)
				leaf = strings.Repeat("|x", columns) + "\n" + indent + strings.Repeat("|-", columns)
			}
		}
	}
	return marks + leaf + "\n"
}

var fence = regexp.MustCompile("`{3,100}|~{3,100}")

var htmlOpeners = map[ast.HTMLBlockType]string{
	ast.HTMLBlockType1: "<pre>",
	ast.HTMLBlockType2: "<!--",
	ast.HTMLBlockType3: "<?",
	ast.HTMLBlockType4: "<!X",
	ast.HTMLBlockType5: "<![CDATA[",
	ast.HTMLBlockType6: "<div>",
	ast.HTMLBlockType7: "<div>",
}

// listMark returns the mark of a list item whose content is indented by width.
func listMark(width int) string {
	if width <= 2 {
		return "- "
	}
	const maxDigits = 9
	return fmt.Sprintf("%0*d. ", min(width-2, maxDigits), 1)
}

// blockParser finds the blocks, and leaves the text inside them to inlineParser.
var blockParser = sync.OnceValue(func() parser.Parser {
	return parser.NewParser(
		parser.WithBlockParsers(blockParsers()...),
		parser.WithParagraphTransformers(parser.DefaultParagraphTransformers()...),
		parser.WithParagraphTransformers(util.Prioritized(cellLimit{extension.NewTableParagraphTransformer()}, 200)),
	)
})

func blockParsers() []util.PrioritizedValue {
	blocks := append(parser.DefaultBlockParsers(),
		util.Prioritized(mathBlockParser{}, 750), util.Prioritized(footnoteParser{}, 950))
	for i, block := range blocks {
		blocks[i].Value = depthLimit{block.Value.(parser.BlockParser)}
	}
	return blocks
}

// depthLimit opens no quote, list or footnote deeper than maxDepth. Their marks then count as text.
type depthLimit struct{ parser.BlockParser }

func (d depthLimit) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	opensContainer := bytes.ContainsAny(d.Trigger(), ">+[")
	if opensContainer && parent.Kind() != ast.KindList && depth(parent) >= maxDepth {
		return nil, parser.NoChildren
	}
	return d.BlockParser.Open(parent, reader, pc)
}

func depth(n ast.Node) int {
	ancestors := 0
	for n = n.Parent(); n != nil; n = n.Parent() {
		ancestors++
	}
	return ancestors
}

// cellLimit leaves a table as a paragraph if it could have too many cells. The parser fills up short rows, so a
// little text can make a great many.
type cellLimit struct{ parser.ParagraphTransformer }

func (c cellLimit) Transform(paragraph *ast.Paragraph, reader text.Reader, pc parser.Context) {
	columns, size := 0, 0
	for _, line := range linesOf(paragraph) {
		columns = max(columns, bytes.Count(line.Value(reader.Source()), []byte("|")))
		size += line.Len()
	}
	if cells := columns * paragraph.Lines().Len(); cells <= min(size, maxTableCells) {
		c.ParagraphTransformer.Transform(paragraph, reader, pc)
	}
}

package markdown

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// commentMark opens and closes one of Obsidian's hidden comments.
const commentMark = "%%"

// maxReadings bounds how often a text is read for comments. Taking out one that holds an unclosed code fence can
// bring others to light.
const maxReadings = 4

// withoutComments takes out the comments. Where a text can be read in several ways, it takes out what any of them
// hides: a public page had better lack a passage than show a private one.
// web/src/editor/comments.ts does the same, and testdata/comments.json holds the two together.
func withoutComments(body string) string {
	for range maxReadings {
		marks, enclosed := findMarks(body)
		parsed, literal := pairs(marks), pairsWithNextMark(body, marks)
		meant := pairsAsMeant(blank(body, enclosed), marks)
		body = remove(body, slices.Concat(enclosed, parsed, literal, meant))
		if slices.Equal(parsed, literal) {
			break
		}
	}
	return body
}

// findMarks returns the offsets of the marks that the parser sees, in order. It also returns the comments that lie
// wholly within text that the parser does not look into. Their marks pair with none outside that text.
func findMarks(body string) (marks []int, enclosed []span) {
	walk(body, 0, visitor{
		commentMark: func(at int) { marks = append(marks, at) },
		verbatim: func(s span) {
			text := body[s.start:s.end]
			first, last := strings.Index(text, commentMark), strings.LastIndex(text, commentMark)
			if last >= first+len(commentMark) {
				enclosed = append(enclosed, span{s.start + first, s.start + last + len(commentMark)})
			}
		},
	})
	slices.Sort(marks)
	return slices.Compact(marks), enclosed
}

// pairs returns the comments between marks, which may be in different blocks.
func pairs(marks []int) (found []span) {
	for i := 0; i+1 < len(marks); i += 2 {
		found = append(found, span{marks[i], marks[i+1] + len(commentMark)})
	}
	return found
}

// pairsWithNextMark ends each comment at the next "%%" of any kind. A backtick or a backslash in a comment can make
// the parser miss its end.
func pairsWithNextMark(body string, marks []int) (found []span) {
	end := 0
	for _, start := range marks {
		if start < end {
			continue
		}
		inside, _, closed := strings.Cut(body[start+len(commentMark):], commentMark)
		if !closed {
			break
		}
		end = start + len(inside) + 2*len(commentMark)
		found = append(found, span{start, end})
	}
	return found
}

var (
	// percentSign matches the byte before a mark, the mark and the byte after it in "5%% off".
	percentSign = regexp.MustCompile(`^[0-9]%%[\s.,;:!?)]?$`)
	// opening matches from the byte before a mark on, if the mark looks like the start of a comment.
	opening = regexp.MustCompile(`^(?:\s%%[\pL\pN]|\n%% [\pL\pN])`)
)

// pairsAsMeant pairs the marks as their writer probably did: "5%% off" opens no comment. If a comment is never closed,
// or is closed by what looks like the start of another, any earlier mark could be the stray one. All is then hidden
// from the first comment that is not plainly whole to the end of the text.
func pairsAsMeant(body string, marks []int) (found []span) {
	isPercentSign := func(at int) bool { return percentSign.MatchString(body[max(at-1, 0):min(at+3, len(body))]) }
	onEvenLine := withEvenLine(body, marks)
	end, doubtFrom := 0, len(body)
	for _, start := range marks {
		if start < end || body[start] != '%' || isPercentSign(start) {
			continue
		}
		closer := nextMark(body, start+len(commentMark))
		if closer < 0 || opening.MatchString(body[closer-1:]) {
			return append(found, span{min(doubtFrom, start), len(body)})
		}
		if !onEvenLine[start] || isPercentSign(closer) {
			doubtFrom = min(doubtFrom, start)
		}
		end = closer + len(commentMark)
		found = append(found, span{start, end})
	}
	return found
}

// nextMark returns the offset of the next "%%" that is not a code span of its own, or -1.
func nextMark(body string, from int) int {
	for {
		i := strings.Index(body[from:], commentMark)
		if i < 0 {
			return -1
		}
		at := from + i
		if !strings.HasPrefix(body[at-1:], "`"+commentMark+"`") {
			return at
		}
		from = at + len(commentMark)
	}
}

// withEvenLine returns the marks whose line has an even number of them, so that they need no partner elsewhere.
func withEvenLine(body string, marks []int) map[int]bool {
	even := map[int]bool{}
	for len(marks) > 0 {
		line, _, _ := strings.Cut(body[marks[0]:], "\n")
		count, _ := slices.BinarySearch(marks, marks[0]+len(line))
		for _, at := range marks[:count] {
			even[at] = count%2 == 0
		}
		marks = marks[count:]
	}
	return even
}

// blank returns body with spaces in place of the spans.
func blank(body string, spans []span) string {
	out := []byte(body)
	for _, s := range spans {
		copy(out[s.start:], strings.Repeat(" ", s.end-s.start))
	}
	return string(out)
}

// remove returns body without the spans, which may overlap.
func remove(body string, spans []span) string {
	slices.SortFunc(spans, func(a, b span) int { return a.start - b.start })
	var out strings.Builder
	end := 0
	for _, s := range spans {
		if s.start > end {
			out.WriteString(body[end:s.start])
		}
		end = max(end, s.end)
	}
	out.WriteString(body[end:])
	return out.String()
}

var kindCommentMark = ast.NewNodeKind("CommentMark")

type commentMarkNode struct{ ast.BaseInline }

func (*commentMarkNode) Kind() ast.NodeKind { return kindCommentMark }

func (n *commentMarkNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

type commentMarkParser struct{}

func (commentMarkParser) Trigger() []byte { return []byte{'%'} }

func (commentMarkParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, at := block.PeekLine()
	if !bytes.HasPrefix(line, []byte(commentMark)) {
		return nil
	}
	block.Advance(len(commentMark))
	n := &commentMarkNode{}
	n.SetPos(at.Start)
	return n
}

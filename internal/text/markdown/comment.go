package markdown

import (
	"bytes"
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
func withoutComments(body string) string {
	for range maxReadings {
		marks, enclosed := findMarks(body)
		parsed, literal := pairs(marks), pairsWithNextMark(body, marks)
		hidden := slices.Concat(enclosed, parsed, literal)
		if len(marks)%2 == 1 {
			hidden = append(hidden, pairsWithinLines(body, marks)...)
		}
		body = remove(body, hidden)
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

// pairs returns the comments between marks, which may be in different blocks. A mark left over is plain text.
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

// pairsWithinLines pairs the marks of each line, so that a stray mark does not expose the comments of later lines.
func pairsWithinLines(body string, marks []int) (found []span) {
	for len(marks) > 0 {
		line, _, _ := strings.Cut(body[marks[0]:], "\n")
		count, _ := slices.BinarySearch(marks, marks[0]+len(line))
		found = append(found, pairs(marks[:count])...)
		marks = marks[count:]
	}
	return found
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

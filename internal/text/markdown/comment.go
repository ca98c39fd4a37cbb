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

// comments returns the hidden comments of a text, with their marks. A comment may span blocks, so its marks are
// parsed singly and paired here. A last mark without a partner is plain text.
func comments(body string) []span {
	var marks []int
	var found []span
	walk(body, 0, visitor{
		commentMark: func(at int) { marks = append(marks, at) },
		// A slip in a list's indentation must not publish its comments. As it may really be code,
		// its marks pair with none outside it.
		listAsCode: func(code span) {
			text := body[code.start:code.end]
			first, last := strings.Index(text, commentMark), strings.LastIndex(text, commentMark)
			if last >= first+len(commentMark) {
				found = append(found, span{code.start + first, code.start + last + len(commentMark)})
			}
		},
	})
	slices.Sort(marks)
	marks = slices.Compact(marks)
	for i := 0; i+1 < len(marks); i += 2 {
		found = append(found, span{marks[i], marks[i+1] + len(commentMark)})
	}
	return found
}

func withoutComments(body string) string {
	var removals []edit
	for _, comment := range comments(body) {
		removals = append(removals, edit{span: comment})
	}
	return applyEdits(body, removals)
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

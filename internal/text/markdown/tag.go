package markdown

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// Tag turns another program's label into a tag, or into "" if nothing of it can be one.
func Tag(label string) string {
	tag := strings.Join(strings.FieldsFunc(label, endsTag), "-")
	tag = strings.ToValidUTF8(tag[:min(len(tag), maxTagBytes-1)], "")
	if tag != "" && !validTag(tag) {
		return "_" + tag // a number alone is no tag
	}
	return tag
}

// endsTag reports whether r cannot be part of a tag.
func endsTag(r rune) bool {
	const nonJoiner, joiner = '\u200c', '\u200d' // Persian words and emoji hold them
	switch {
	case r == '_', r == '-', r == '/', r == nonJoiner, r == joiner:
		return false
	case r < utf8.RuneSelf:
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	case r == unicode.ReplacementChar:
		return true
	}
	return !unicode.In(r, unicode.L, unicode.N, unicode.M, unicode.So, unicode.Sk)
}

// validTag follows Obsidian: a number alone, as in "issue #12", is no tag.
func validTag(tag string) bool {
	return len(tag) <= maxTagBytes &&
		!strings.ContainsFunc(tag, endsTag) &&
		strings.ContainsFunc(tag, func(r rune) bool { return !unicode.IsDigit(r) && r != '/' && r != '-' })
}

// mayHaveTag reports whether some '#' stands where a tag could begin.
func mayHaveTag(source []byte) bool {
	for {
		before, after, found := bytes.Cut(source, []byte("#"))
		if !found {
			return false
		}
		previous, _ := utf8.DecodeLastRune(before)
		next, _ := utf8.DecodeRune(after)
		if !unicode.IsLetter(previous) && !endsTag(next) {
			return true
		}
		source = after
	}
}

var kindTag = ast.NewNodeKind("Tag")

type tagNode struct {
	ast.BaseInline
	name string
}

func (*tagNode) Kind() ast.NodeKind { return kindTag }

func (n *tagNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// tagParser parses Obsidian's "#tag", which stands after a space or at the start of a line or cell.
type tagParser struct{}

func (tagParser) Trigger() []byte { return []byte{'#'} }

func (tagParser) Parse(parent ast.Node, block text.Reader, _ parser.Context) ast.Node {
	lineNumber, at := block.Position()
	before, _ := utf8.DecodeLastRune(block.Source()[:at.Start])
	startsLine := at.Start == parent.Lines().At(lineNumber).Start
	startsWord := at.Start == 0 || unicode.IsSpace(before) || startsLine && (before == '>' || before == '|')
	if !startsWord {
		return nil
	}
	line, _ := block.PeekLine()
	name := line[1:]
	if end := bytes.IndexFunc(name, endsTag); end >= 0 {
		name = name[:end]
	}
	name = bytes.TrimRight(name, "/")
	if len(name) == 0 {
		return nil
	}
	block.Advance(1 + len(name))
	return &tagNode{name: string(name)}
}

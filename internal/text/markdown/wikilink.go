package markdown

import (
	"bytes"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// wikilink is Obsidian's "[[target#fragment|alias]]". The target is empty in a link within the note.
type wikilink struct {
	target, fragment, alias string
	targetAt                int // counted from the opening brackets
	length                  int // with the brackets
}

// placed returns the link of a wikilink whose opening brackets are at start.
func (w wikilink) placed(start int, embed bool) placedLink {
	at := start + w.targetAt
	return placedLink{Link: Link{Target: w.target, Embed: embed}, span: span{at, at + len(w.target)}, syntax: wiki}
}

// parseWikilink reads the wikilink that source starts with.
func parseWikilink(source []byte) (wikilink, bool) {
	if !bytes.HasPrefix(source, []byte("[[")) {
		return wikilink{}, false
	}
	end := len("[[")
	for ; !bytes.HasPrefix(source[end:], []byte("]]")); end++ {
		if end == len(source) || end > maxTargetBytes {
			return wikilink{}, false
		}
		opensAnother := source[end] == '[' && source[end-1] == '['
		if opensAnother || source[end] < ' ' {
			return wikilink{}, false
		}
	}
	length := end + len("]]")
	if bytes.HasPrefix(source[length:], []byte("(http")) { // a citation, as in [[1]](https://…)
		return wikilink{}, false
	}

	name, alias, hasAlias := strings.Cut(string(source[len("[["):end]), "|")
	if hasAlias {
		name = strings.TrimSuffix(name, `\`) // a table cell escapes the bar
	}
	name, fragment, _ := strings.Cut(name, "#")
	target := strings.TrimSpace(name)
	w := wikilink{
		target:   target,
		fragment: strings.TrimSpace(fragment),
		alias:    strings.TrimSpace(alias),
		targetAt: len("[[") + strings.Index(name, target),
		length:   length,
	}
	return w, validTarget(target) || target == "" && w.fragment != ""
}

var kindWikilink = ast.NewNodeKind("Wikilink")

type wikilinkNode struct {
	ast.BaseInline
	wikilink
	start int // of the opening brackets
	embed bool
}

func (*wikilinkNode) Kind() ast.NodeKind { return kindWikilink }

func (n *wikilinkNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// wikilinkParser parses wikilinks and, after a '!', embeds. It must run before goldmark's parser of links.
type wikilinkParser struct{}

func (wikilinkParser) Trigger() []byte { return []byte{'!', '['} }

func (wikilinkParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, at := block.PeekLine()
	brackets, embed := bytes.CutPrefix(line, []byte("!"))
	w, ok := parseWikilink(brackets)
	if !ok {
		return nil
	}
	skipped := len(line) - len(brackets)
	block.Advance(skipped + w.length)
	return &wikilinkNode{wikilink: w, start: at.Start + skipped, embed: embed}
}

package markdown

import (
	"bytes"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
)

// heading is a heading with the names by which a link finds it.
type heading struct {
	*ast.Heading
	// id is the slug, with a number after it if an earlier heading has the same.
	slug, id string
	words    string // without their formatting
}

// letters is what Obsidian compares of a heading and a link, in which a space stands for each sign that it cannot hold.
func letters(name string) string {
	return strings.ReplaceAll(strings.ReplaceAll(slug(name), "-", ""), "_", "")
}

// findHeading returns the index of the first heading of a name, or -1.
func findHeading(headings []heading, name string) int {
	id, alike := slug(name), letters(name)
	if i := slices.IndexFunc(headings, func(h heading) bool { return h.slug == id || h.id == id }); i >= 0 {
		return i
	}
	return slices.IndexFunc(headings, func(h heading) bool { return letters(h.slug) == alike || letters(h.words) == alike })
}

func slug(heading string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ' || r == '-':
			return '-'
		case r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r):
			return unicode.ToLower(r)
		}
		return -1
	}, strings.TrimSpace(heading))
}

// Anchor returns the end of the address of a heading or a block, with its "#", or "" for the whole note.
func Anchor(part string) string {
	if part == "" {
		return ""
	}
	if part[0] == '^' {
		return "#" + url.PathEscape(part)
	}
	steps := strings.Split(part, "#")
	for i, step := range steps {
		steps[i] = slug(step)
	}
	return "#" + strings.Join(steps, "%23")
}

func (l *layout) nameHeadings() (headings []heading) {
	uses := map[string]int{}
	for _, n := range descendants[*ast.Heading](l.doc) {
		h := heading{Heading: n, slug: slug(string(n.Lines().Value(l.source))), words: l.wordsOf(n)}
		h.id = h.slug
		if earlier := uses[h.slug]; earlier > 0 {
			h.id += "-" + strconv.Itoa(earlier)
		}
		uses[h.slug]++
		headings = append(headings, h)
	}
	return headings
}

// takeBlockIDs returns the blocks by their ids in lower case. Of two with one id, the first counts.
func (l *layout) takeBlockIDs() map[string]ast.Node {
	blocks := map[string]ast.Node{}
	for _, n := range descendants[*blockIDNode](l.doc) {
		block := takeBlockID(n, l.source)
		if id := strings.ToLower(n.id); blocks[id] == nil {
			blocks[id] = block
			block.SetAttributeString(blockIDAttribute, []byte(n.id))
		}
	}
	return blocks
}

// blockIDAttribute holds a block's id until it is placed. goldmark renders no attribute that it does not know.
const blockIDAttribute = "block-id"

func (l *layout) placeIDs(headings []heading, blocks map[string]ast.Node) {
	for _, block := range blocks {
		written, _ := block.AttributeString(blockIDAttribute)
		id, _ := written.([]byte)
		switch block.Kind() {
		case ast.KindParagraph, ast.KindList, ast.KindListItem, ast.KindBlockquote, extast.KindTable:
			block.SetAttributeString("id", id)
		default:
			if parent := block.Parent(); parent != nil {
				parent.InsertBefore(parent, block, newElement("span", "id", string(id)))
			}
		}
	}
	for _, h := range headings {
		h.SetAttributeString("id", []byte(h.id))
	}
}

// keepOnly removes all but one section or block, and returns false if there is none of that name.
func (l *layout) keepOnly(part string, headings []heading, blocks map[string]ast.Node) bool {
	kept := section(headings, strings.Split(part, "#"))
	if part[0] == '^' {
		kept = wholeBlock(blocks[strings.ToLower(part)])
	}
	if len(kept) == 0 {
		return false
	}
	l.doc = ast.NewDocument()
	for _, n := range kept {
		l.doc.AppendChild(l.doc, n)
	}
	return true
}

// section returns a heading and what stands under it. Each further step names a heading under the one before.
func section(headings []heading, steps []string) (nodes []ast.Node) {
	var found heading
	for _, step := range steps {
		i := findHeading(headings, step)
		if i < 0 {
			return nil
		}
		found, headings = headings[i], headings[i+1:]
		if end := slices.IndexFunc(headings, func(h heading) bool { return h.Level <= found.Level }); end >= 0 {
			headings = headings[:end]
		}
	}
	nodes = append(nodes, found.Heading)
	for n := found.NextSibling(); n != nil; n = n.NextSibling() {
		if next, ok := n.(*ast.Heading); ok && next.Level <= found.Level {
			break
		}
		nodes = append(nodes, n)
	}
	return nodes
}

// wholeBlock returns a block as it can stand alone, which an item does only in a list.
func wholeBlock(block ast.Node) []ast.Node {
	if block == nil {
		return nil
	}
	list, isItem := block.Parent().(*ast.List)
	if !isItem {
		return []ast.Node{block}
	}
	alone := ast.NewList(list.Marker)
	alone.Start = list.Start + slices.Index(childrenOf(list), block)
	alone.AppendChild(alone, block)
	return []ast.Node{alone}
}

func (l *layout) asksForContents(n *ast.Paragraph) bool {
	lines := linesOf(n)
	return len(lines) == 1 && bytes.EqualFold(bytes.TrimSpace(lines[0].Value(l.source)), []byte("[TOC]"))
}

// maxContents bounds the tables of contents in a note, each of which repeats all its headings.
const maxContents = 2

// placeContents replaces each "[TOC]" with a list of the headings.
func (l *layout) placeContents(places []ast.Node, headings []heading) {
	page := ""
	if l.Nested != "" || l.Part != "" {
		self, _ := l.Resolve(Link{})
		page = self.URL
	}
	for _, place := range places[:min(len(places), maxContents)] {
		if place.Parent() != nil {
			replace(place, l.contents(headings, page))
		}
	}
}

func (l *layout) contents(headings []heading, page string) ast.Node {
	type level struct {
		depth int
		item  *element
		list  *element
	}
	nav := newElement("nav", "class", "toc", "aria-label", "Contents")
	open := []level{{item: nav}}
	for _, h := range headings {
		for open[len(open)-1].depth >= h.Level {
			open = open[:len(open)-1]
		}
		above := &open[len(open)-1]
		if above.list == nil {
			above.list = newElement("ul")
			above.item.with(above.list)
		}
		item := newElement("li").with(newElement("a", "href", page+"#"+h.id).with(plainText(l.wordsOf(h.Heading))))
		above.list.with(item)
		open = append(open, level{depth: h.Level, item: item})
	}
	return nav
}

package markdown

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
)

// follow resolves a link to a part of a note. A link within a whole page needs no more than the anchor.
func (l *layout) follow(link Link, part string) (Destination, bool) {
	if link.Target == "" && !link.Embed && l.Nested == "" && l.Part == "" {
		return Destination{URL: cmp.Or(Anchor(part), "#")}, true
	}
	to, ok := l.Resolve(link)
	if to.FileURL == "" {
		to.URL += Anchor(part)
	}
	return to, ok
}

// splitAddress returns the target and the part that a relative address names.
func splitAddress(address []byte) (target, part string, isRelative bool) {
	file, fragment, _ := strings.Cut(string(address), "#")
	target, part = relativeTarget(file), relativeTarget(fragment)
	return target, part, target != "" || file == "" && part != ""
}

func (l *layout) resolveLink(n *ast.Link) {
	target, part, isRelative := splitAddress(n.Destination)
	if !isRelative {
		return
	}
	to, ok := l.follow(Link{Target: target}, part)
	if !ok {
		unwrap(n)
		return
	}
	n.Destination = []byte(to.URL)
}

func (l *layout) resolveWikilink(n *wikilinkNode) {
	link := Link{Target: n.target, Embed: n.embed}
	label := cmp.Or(n.target, n.fragment)
	if n.target != "" && n.fragment != "" && n.fragment[0] != '^' && mediaKindOf(n.target) == notMedia {
		label += "#" + n.fragment
	}
	label = strings.ReplaceAll(label, "#", " › ")
	to, ok := l.follow(link, n.fragment)
	if n.embed {
		l.embed(n, embedded{Embed{n.target, n.fragment}, to, ok, label, n.alias})
		return
	}
	replace(n, linkOrText(to, ok && !isInLink(n), cmp.Or(n.alias, label)))
}

func linkOrText(to Destination, ok bool, label string) ast.Node {
	if !ok {
		return plainText(label)
	}
	return newElement("a", "href", to.URL).with(plainText(label))
}

// resolveImage keeps an image that the page may load. Any other becomes a link, so that the page loads nothing.
func (l *layout) resolveImage(n *ast.Image) {
	address := string(n.Destination)
	label := l.wordsOf(n)
	target, part, isRelative := splitAddress(n.Destination)
	if isRelative {
		to, ok := l.follow(Link{Target: target, Embed: true}, part)
		l.embed(n, embedded{Embed{target, part}, to, ok, address, label})
		return
	}
	label, width, height := cutSize(label)
	if l.images.MatchString(address) {
		replace(n, image(n, address, label, width, height))
		return
	}
	replace(n, linkOrText(Destination{URL: address}, address != "" && !isInLink(n), cmp.Or(label, address)))
}

// embedded is an embed, as it was written and as it resolves.
type embedded struct {
	Embed
	to    Destination
	found bool
	// name stands in for a label that is empty, or only a size.
	name, label string
}

// embed replaces n with the file or the note that it shows, or else with a link.
func (l *layout) embed(n ast.Node, e embedded) {
	label, width, height := cutSize(e.label)
	kind := mediaKindOf(e.to.FileName)
	if kind == notMedia && e.to.FileURL != "" {
		kind = mediaKindOf(e.Target) // The file may have been renamed.
	}
	switch {
	case !e.found:
		replace(n, plainText(cmp.Or(label, e.name)))
	case kind == imageFile:
		if n.Kind() != ast.KindImage {
			label = cmp.Or(label, e.name)
		}
		replace(n, image(n, e.to.FileURL, label, width, height))
	case isInLink(n):
		replace(n, plainText(cmp.Or(label, e.name)))
	case kind != notMedia && kind != canvasFile:
		replace(n, player(kind, e.to.FileURL, e.Part, cmp.Or(label, e.name), width))
	case (e.to.IsNote || kind == canvasFile) && len(l.page.Embeds) < maxEmbeds && holdsBlocks(n.Parent()):
		gap := newElement("div", "class", "embed").with(plainText(l.page.gapMark + strconv.Itoa(len(l.page.Embeds))))
		l.page.Embeds = append(l.page.Embeds, e.Embed)
		replace(n, gap)
		liftFromParagraph(gap, l.source)
	default:
		replace(n, linkOrText(e.to, true, cmp.Or(e.label, e.name)))
	}
}

// maxEmbeds is how many notes one note can show. Further ones are links.
const maxEmbeds = 200

func holdsBlocks(n ast.Node) bool {
	return n.Kind() == ast.KindParagraph || n.Kind() == ast.KindTextBlock || n.Kind() == extast.KindTableCell
}

// liftFromParagraph splits a paragraph around a block, which HTML does not allow inside one.
func liftFromParagraph(block ast.Node, source []byte) {
	paragraph, ok := block.Parent().(*ast.Paragraph)
	if !ok {
		return
	}
	above := ast.NewParagraph()
	for paragraph.FirstChild() != block {
		above.AppendChild(above, paragraph.FirstChild())
	}
	if last, ok := above.LastChild().(*ast.Text); ok {
		last.SetSoftLineBreak(false)
	}
	parent := paragraph.Parent()
	if !isBlank(above, source) {
		parent.InsertBefore(parent, paragraph, above)
	}
	parent.InsertBefore(parent, paragraph, block)
	if first, ok := paragraph.FirstChild().(*ast.Text); ok && first.Segment.IsEmpty() {
		detach(first) // It only ends the line.
	}
	if isBlank(paragraph, source) {
		detach(paragraph)
	}
}

func isBlank(paragraph ast.Node, source []byte) bool {
	for n := paragraph.FirstChild(); n != nil; n = n.NextSibling() {
		if t, ok := n.(*ast.Text); !ok || strings.TrimSpace(string(t.Value(source))) != "" {
			return false
		}
	}
	return true
}

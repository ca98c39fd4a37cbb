package markdown

import (
	"bytes"
	"cmp"
	"html"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/yuin/goldmark/ast"
)

// resolver returns the path on this host that a link leads to, or false if the reader may not follow it.
type resolver = func(Link) (url string, ok bool)

// prepareForPage changes a parsed note into the tree that is rendered: it resolves the links, marks the callouts, and
// gives each heading an id.
func prepareForPage(doc ast.Node, source []byte, resolve resolver) {
	// The nodes are gathered first, because the changes would derail a walk.
	var nodes []ast.Node
	_ = ast.Walk(doc, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if entering && n.Kind() != ast.KindText {
			nodes = append(nodes, n)
		}
		return ast.WalkContinue, nil
	})
	slugUses := map[string]int{}
	for _, n := range nodes {
		switch n := n.(type) {
		case *wikilinkNode:
			n.Parent().ReplaceChild(n.Parent(), n, resolveWikilink(n, resolve))
		case *ast.Link:
			n.Title = publicTitle(n.Title)
			resolveLink(n, resolve)
		case *ast.Image:
			n.Title = publicTitle(n.Title)
			resolveImage(n, resolve)
		case *ast.Blockquote:
			markCallout(n, source)
		case *ast.Heading:
			setHeadingID(n, source, slugUses)
		}
	}
}

// publicTitle drops the title of a link or an image if it holds a comment, since the parser finds no marks there.
func publicTitle(title []byte) []byte {
	if bytes.Contains(title, []byte(commentMark)) {
		return nil
	}
	return title
}

// setHeadingID numbers the second and later headings with the same slug.
func setHeadingID(n *ast.Heading, source []byte, slugUses map[string]int) {
	id := slug(string(n.Lines().Value(source)))
	earlier := slugUses[id]
	slugUses[id]++
	if earlier > 0 {
		id += "-" + strconv.Itoa(earlier)
	}
	n.SetAttributeString("id", []byte(id))
}

func resolveLink(n *ast.Link, resolve resolver) {
	url, ok := resolveAddress(string(n.Destination), false, resolve)
	if !ok {
		unwrap(n)
		return
	}
	n.Destination = []byte(url)
}

// resolveAddress returns an address that is not relative unchanged.
func resolveAddress(address string, embed bool, resolve resolver) (string, bool) {
	file, fragment, _ := strings.Cut(address, "#")
	target := relativeTarget(file)
	if target == "" {
		return address, true
	}
	url, ok := resolve(Link{Target: target, Embed: embed})
	return url + anchor(relativeTarget(fragment)), ok
}

// anchor returns the "#id" of the heading that a fragment names. A block ("^name") has no id on the page.
func anchor(fragment string) string {
	if fragment == "" || fragment[0] == '^' {
		return ""
	}
	return "#" + slug(fragment)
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

var (
	imageExtensions = []string{".png", ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".svg", ".bmp"}
	imageSize       = regexp.MustCompile(`^(\d{1,4})(?:x\d{1,4})?$`)
)

// resolveWikilink returns the link, image or plain text that stands for a wikilink on the page.
func resolveWikilink(n *wikilinkNode, resolve resolver) ast.Node {
	url, ok := "", true
	label := n.fragment
	if n.target != "" {
		url, ok = resolve(Link{Target: n.target, Embed: n.embed})
		label = n.target
		if anchor(n.fragment) != "" {
			label += " › " + n.fragment
		}
	}
	isImage := n.embed && slices.Contains(imageExtensions, strings.ToLower(path.Ext(n.target)))
	size := imageSize.FindStringSubmatch(n.alias)
	if !isImage || size == nil {
		label = cmp.Or(n.alias, label)
	}
	if !ok {
		return plainText(label)
	}

	link := ast.NewLink()
	link.Destination = []byte(url + anchor(n.fragment))
	link.AppendChild(link, plainText(label))
	if !isImage {
		return link
	}
	image := ast.NewImage(link)
	if size != nil {
		image.SetAttributeString("width", []byte(size[1]))
	}
	return image
}

// resolveImage keeps an image from this host. An image from another host becomes a link, so that the page loads
// nothing from there, and an unknown image becomes its text.
func resolveImage(n *ast.Image, resolve resolver) {
	url, ok := resolveAddress(string(n.Destination), true, resolve)
	if ok && localImage.MatchString(url) {
		n.Destination = []byte(url)
		return
	}
	if !n.HasChildren() {
		n.AppendChild(n, plainText(string(n.Destination)))
	}
	if ok && n.Parent().Kind() != ast.KindLink {
		link := ast.NewLink()
		link.Destination = []byte(url)
		n.Parent().ReplaceChild(n.Parent(), n, link)
		link.AppendChild(link, n)
	}
	unwrap(n)
}

func plainText(s string) ast.Node {
	n := ast.NewString([]byte(html.EscapeString(s)))
	n.SetCode(true) // written as it is
	return n
}

// unwrap replaces a node with its children.
func unwrap(n ast.Node) {
	parent := n.Parent()
	for n.HasChildren() {
		parent.InsertBefore(parent, n, n.FirstChild())
	}
	parent.RemoveChild(parent, n)
}

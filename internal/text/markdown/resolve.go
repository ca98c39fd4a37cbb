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
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

var kindWikilink = ast.NewNodeKind("Wikilink")

type wikilinkNode struct {
	ast.BaseInline
	link            Link
	fragment, alias string
}

func (*wikilinkNode) Kind() ast.NodeKind { return kindWikilink }

func (n *wikilinkNode) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

type wikilinkParser struct{}

func (wikilinkParser) Trigger() []byte { return []byte{'!', '['} }

func (wikilinkParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	whole, _ := block.PeekLine()
	line, embed := bytes.CutPrefix(whole, []byte("!"))
	if !bytes.HasPrefix(line, []byte("[[")) {
		return nil
	}
	s := string(line[:min(len(line), maxTargetBytes+16)])
	w, ok := parseWikilink(s)
	if !ok {
		return nil
	}
	block.Advance(len(whole) - len(line) + w.length)
	return &wikilinkNode{link: w.found(s, 0, embed).Link, fragment: w.fragment, alias: w.alias}
}

// dress resolves the links of a parsed note, and marks its callouts and headings.
func dress(doc ast.Node, source []byte, resolve func(Link) (string, bool)) {
	var nodes []ast.Node
	_ = ast.Walk(doc, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if entering && n.Kind() != ast.KindText {
			nodes = append(nodes, n)
		}
		return ast.WalkContinue, nil
	})
	headings := map[string]int{}
	for _, n := range nodes {
		switch n := n.(type) {
		case *wikilinkNode:
			dressWikilink(n, resolve)
		case *ast.Link:
			if url, ok := resolveAddress(string(n.Destination), false, resolve); ok {
				n.Destination = []byte(url)
			} else {
				unwrap(n)
			}
		case *ast.Image:
			dressImage(n, resolve)
		case *ast.Blockquote:
			dressCallout(n, source)
		case *ast.Heading:
			id := slug(string(n.Lines().Value(source)))
			if headings[id]++; headings[id] > 1 {
				id += "-" + strconv.Itoa(headings[id]-1)
			}
			n.SetAttributeString("id", []byte(id))
		}
	}
}

func resolveAddress(address string, embed bool, resolve func(Link) (string, bool)) (string, bool) {
	file, fragment, _ := strings.Cut(address, "#")
	target := relativeTarget(file)
	if target == "" {
		return address, true
	}
	url, ok := resolve(Link{Target: target, Embed: embed})
	return url + anchor(relativeTarget(fragment)), ok
}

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

func dressWikilink(n *wikilinkNode, resolve func(Link) (string, bool)) {
	url, ok := "", true
	label := n.fragment
	if n.link.Target != "" {
		url, ok = resolve(n.link)
		label = n.link.Target
		if anchor(n.fragment) != "" {
			label += " › " + n.fragment
		}
	}
	image := n.link.Embed && slices.Contains(imageExtensions, strings.ToLower(path.Ext(n.link.Target)))
	size := imageSize.FindStringSubmatch(n.alias)
	if !image || size == nil {
		label = cmp.Or(n.alias, label)
	}
	link := ast.NewLink()
	link.Destination = []byte(url + anchor(n.fragment))
	link.AppendChild(link, literal(label))
	var dressed ast.Node = link
	switch {
	case !ok:
		dressed = literal(label)
	case image:
		dressed = ast.NewImage(link)
		if size != nil {
			dressed.SetAttributeString("width", []byte(size[1]))
		}
	}
	n.Parent().ReplaceChild(n.Parent(), n, dressed)
}

func dressImage(n *ast.Image, resolve func(Link) (string, bool)) {
	url, ok := resolveAddress(string(n.Destination), true, resolve)
	if ok && localImage.MatchString(url) {
		n.Destination = []byte(url)
		return
	}
	if !n.HasChildren() {
		n.AppendChild(n, literal(string(n.Destination)))
	}
	if ok && n.Parent().Kind() != ast.KindLink {
		link := ast.NewLink()
		link.Destination = []byte(url)
		n.Parent().ReplaceChild(n.Parent(), n, link)
		link.AppendChild(link, n)
	}
	unwrap(n)
}

var calloutMark = regexp.MustCompile(`^\[!([A-Za-z-]+)\][+-]?[ \t]*`)

// dressCallout turns "> [!kind] Title" into a title paragraph, followed by the rest of the quote.
func dressCallout(quote *ast.Blockquote, source []byte) {
	first, ok := quote.FirstChild().(*ast.Paragraph)
	if !ok || first.Lines().Len() == 0 {
		return
	}
	line := first.Lines().At(0)
	mark := calloutMark.FindSubmatch(line.Value(source))
	if mark == nil {
		return
	}
	kind := strings.ToLower(string(mark[1]))
	quote.SetAttributeString("class", []byte("callout callout-"+kind))
	title := ast.NewParagraph()
	title.SetAttributeString("class", []byte("callout-title"))
	titleStart := line.Start + len(mark[0])
	for last := false; !last && first.HasChildren(); {
		n := first.FirstChild()
		first.RemoveChild(first, n)
		if t, ok := n.(*ast.Text); ok {
			last = t.SoftLineBreak() || t.HardLineBreak()
			t.SetSoftLineBreak(false)
			t.SetHardLineBreak(false)
			if t.Segment.Start = max(t.Segment.Start, titleStart); t.Segment.Start >= t.Segment.Stop {
				continue
			}
		}
		title.AppendChild(title, n)
	}
	if !title.HasChildren() {
		title.AppendChild(title, literal(strings.ToUpper(kind[:1])+kind[1:]))
	}
	quote.InsertBefore(quote, first, title)
	if !first.HasChildren() {
		quote.RemoveChild(quote, first)
	}
}

func literal(s string) ast.Node {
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

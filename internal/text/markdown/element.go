package markdown

import (
	"html"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/util"
)

var kindElement = ast.NewNodeKind("Element")

// element is any HTML element for which goldmark has no node. It may stand for a block too.
type element struct {
	ast.BaseInline
	tag string
}

func (*element) Kind() ast.NodeKind { return kindElement }

func (n *element) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

// newElement takes attributes as names and values in turn, and leaves out those without a value.
func newElement(tag string, attributes ...string) *element {
	n := &element{tag: tag}
	for i := 0; i+1 < len(attributes); i += 2 {
		if attributes[i+1] != "" {
			n.SetAttributeString(attributes[i], []byte(attributes[i+1]))
		}
	}
	return n
}

func (n *element) with(children ...ast.Node) *element {
	for _, child := range children {
		n.AppendChild(n, child)
	}
	return n
}

type elementRenderer struct{}

func (elementRenderer) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	r.Register(kindElement, func(w util.BufWriter, _ []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
		n, _ := node.(*element)
		tag := "</" + n.tag + ">"
		if entering {
			tag = startTag(n)
		} else if n.tag == "p" {
			tag += "\n" // as goldmark ends its own
		}
		_, err := w.WriteString(tag)
		return ast.WalkContinue, err
	})
	r.Register(kindMathBlock, func(util.BufWriter, []byte, ast.Node, bool) (ast.WalkStatus, error) {
		return ast.WalkContinue, nil
	})
}

func startTag(n *element) string {
	var tag strings.Builder
	tag.WriteString("<" + n.tag)
	for _, attribute := range n.Attributes() {
		value, _ := attribute.Value.([]byte)
		tag.WriteString(" " + string(attribute.Name) + `="` + html.EscapeString(string(value)) + `"`)
	}
	return tag.String() + ">"
}

func plainText(s string) ast.Node {
	n := ast.NewString([]byte(html.EscapeString(s)))
	n.SetCode(true) // written as it is
	return n
}

func detach(n ast.Node) { n.Parent().RemoveChild(n.Parent(), n) }

func replace(old, with ast.Node) { old.Parent().ReplaceChild(old.Parent(), old, with) }

func childrenOf(n ast.Node) (children []ast.Node) {
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		children = append(children, child)
	}
	return children
}

// unwrap replaces a node with its children.
func unwrap(n ast.Node) {
	parent := n.Parent()
	for _, child := range childrenOf(n) {
		parent.InsertBefore(parent, n, child)
	}
	detach(n)
}

// descendants returns the nodes of a type within root. Changing the tree would derail a walk, but not this list.
func descendants[T ast.Node](root ast.Node) (found []T) {
	_ = ast.Walk(root, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if match, ok := n.(T); ok && entering && n.Kind() != ast.KindText {
			found = append(found, match)
		}
		return ast.WalkContinue, nil
	})
	return found
}

package markdown

import (
	"strconv"
	"strings"

	"github.com/yuin/goldmark/ast"
)

// takeFootnotes removes the definitions from a note, and returns them in order.
func takeFootnotes(doc ast.Node) []*footnoteBlock {
	definitions := descendants[*footnoteBlock](doc)
	for _, n := range definitions {
		detach(n)
	}
	return definitions
}

// footnoteList gathers the footnotes of a page, numbered in the order of their first use.
type footnoteList struct {
	// prefix keeps the ids apart from those of other notes on the same page.
	prefix  string
	byLabel map[string]*footnoteBlock
	numbers map[*footnoteBlock]int
	items   []*element
}

// placeFootnotes numbers the references, and lists their footnotes at the end.
func (l *layout) placeFootnotes(definitions []*footnoteBlock) {
	list := footnoteList{byLabel: map[string]*footnoteBlock{}, numbers: map[*footnoteBlock]int{}}
	if l.Nested != "" {
		list.prefix = l.Nested + "-"
	}
	for _, n := range definitions {
		if label := strings.ToLower(n.label); list.byLabel[label] == nil {
			list.byLabel[label] = n
		}
	}
	list.numberMarks(l.doc, 0)
	// A footnote that nothing refers to is still somebody's words.
	for _, n := range definitions {
		if list.numbers[n] == 0 && l.Part == "" {
			list.add(n, false)
			list.numberMarks(nil, len(list.items)-1)
		}
	}
	if len(list.items) == 0 {
		return
	}
	numbered := newElement("ol")
	for _, item := range list.items {
		numbered.with(item)
	}
	l.doc.AppendChild(l.doc, newElement("section", "class", "footnotes").with(numbered))
}

// numberMarks replaces the marks in root, and then those in the items from an index on, to which they may add.
func (f *footnoteList) numberMarks(root ast.Node, from int) {
	if root != nil {
		f.replaceMarks(root)
	}
	for i := from; i < len(f.items); i++ {
		f.replaceMarks(f.items[i])
	}
}

func (f *footnoteList) replaceMarks(root ast.Node) {
	for _, mark := range descendants[*footnoteMark](root) {
		if mark.Parent() == nil {
			continue // It closed an inline footnote.
		}
		definition := f.byLabel[strings.ToLower(mark.written)]
		if mark.closer != nil && mark.closer.Parent() == mark.Parent() {
			definition = takeInlineFootnote(mark)
		}
		if definition == nil {
			replace(mark, plainText(mark.written))
			continue
		}
		id := ""
		if f.numbers[definition] == 0 {
			f.add(definition, true)
			id = f.id("fnref", len(f.items))
		}
		number := f.numbers[definition]
		link := newElement("a", "href", "#"+f.id("fn", number), "id", id).with(plainText(strconv.Itoa(number)))
		replace(mark, newElement("sup", "class", "footnote-ref").with(link))
	}
}

// takeInlineFootnote moves what stands between a "^[" and its "]" into a definition.
func takeInlineFootnote(opener *footnoteMark) *footnoteBlock {
	paragraph := ast.NewParagraph()
	for n := opener.NextSibling(); n != nil && n != ast.Node(opener.closer); n = opener.NextSibling() {
		paragraph.AppendChild(paragraph, n)
	}
	detach(opener.closer)
	definition := &footnoteBlock{}
	definition.AppendChild(definition, paragraph)
	return definition
}

func (f *footnoteList) add(definition *footnoteBlock, isUsed bool) {
	number := len(f.items) + 1
	f.numbers[definition] = number
	item := newElement("li", "id", f.id("fn", number)).with(childrenOf(definition)...)
	f.items = append(f.items, item)
	if !isUsed {
		return
	}
	var end ast.Node = item
	if last, ok := item.LastChild().(*ast.Paragraph); ok {
		end = last
	}
	back := newElement("a", "class", "footnote-back", "href", "#"+f.id("fnref", number), "aria-label", "Back to the text")
	end.AppendChild(end, plainText(" "))
	end.AppendChild(end, back.with(plainText("↩\ufe0e")))
}

func (f *footnoteList) id(kind string, number int) string {
	return kind + ":" + f.prefix + strconv.Itoa(number)
}

package importer

import (
	"cmp"
	"context"
	"path"
	"regexp"
	"strings"

	"github.com/JohannesKaufmann/dom"
	"github.com/felloe/felloe/internal/core/protocol"
	"golang.org/x/net/html"
)

const triliumMeta = "!!!meta.json"

// triliumNote is a note as the metadata describes it. File names are cut to 30 characters, so only this has the titles.
type triliumNote struct {
	NoteID, Title, Prefix, Type, Mime, Format string
	DataFileName, DirFileName                 string
	UTCDateCreated, UTCDateModified           string
	IsClone, NoImport                         bool
	Attributes                                []struct{ Type, Name, Value string }
	Attachments                               []struct{ Title, DataFileName string }
	Children                                  []triliumNote
}

type trilium struct {
	*Import
	unread       map[string]entry
	byPath, byID map[string]*Item
}

func (im *Import) readTrilium(ctx context.Context, entries []entry) error {
	t := trilium{im, map[string]entry{}, map[string]*Item{}, map[string]*Item{}}
	for _, e := range entries {
		if !e.dir && !named(triliumMeta)(e) {
			t.unread[e.name] = e
		}
	}
	for _, e := range entries {
		var meta struct{ Files []triliumNote }
		if named(triliumMeta)(e) {
			if err := im.decodeJSON(e, &meta); err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		for _, n := range meta.Files {
			t.addTree(nil, path.Dir(e.name), n)
		}
	}
	for _, e := range entries {
		if _, unread := t.unread[e.name]; unread {
			im.Skip(e.name, "Trilium's %s does not list it.", triliumMeta)
		}
	}
	return nil
}

func (t trilium) take(dir, name string) (entry, bool) {
	e, ok := t.unread[entry{name: dir + "/"}.resolve(name)]
	delete(t.unread, e.name)
	return e, ok
}

func (t trilium) addTree(parent *Item, dir string, n triliumNote) {
	e, hasData := t.take(dir, n.DataFileName)
	if n.NoImport {
		return
	}
	if n.Prefix != "" {
		n.Title = n.Prefix + " - " + n.Title
	}
	it := parent
	if n.NoteID != "root" || e.size > 0 { // the root of a whole export is no note of the user's
		it = t.addOne(n, e, hasData)
		it.Parent = parent
		t.byPath[e.name] = it
		it.Created = parseTime(n.UTCDateCreated)
		it.Updated = cmp.Or(parseTime(n.UTCDateModified), it.Updated)
		if !n.IsClone {
			t.byID[n.NoteID] = it
		}
	}
	holder := it
	if it != nil && it.Kind == protocol.KindFile && len(n.Children)+len(n.Attachments) > 0 {
		holder = t.add(parent, protocol.KindFolder, n.Title+" (children)", entry{})
	}
	for _, a := range n.Attachments {
		if file, ok := t.take(dir, a.DataFileName); ok {
			t.byPath[file.name] = t.add(holder, protocol.KindFile, withExtension(a.Title, path.Ext(file.name)), file)
		} else {
			t.Skip(path.Join(dir, a.DataFileName), "The attachment's data is not in the export.")
		}
	}
	if n.DirFileName != "" {
		dir = entry{name: dir + "/"}.resolve(n.DirFileName)
		t.byPath[dir] = it
	}
	for _, child := range n.Children {
		t.addTree(holder, dir, child)
	}
}

func (t trilium) addOne(n triliumNote, e entry, hasData bool) *Item {
	switch isText := n.Type == "text" || n.Type == "code" || n.Type == "mermaid" || e.size == 0; {
	case n.IsClone:
		it := t.add(nil, protocol.KindNote, n.Title, e)
		it.Text = func() (string, error) {
			if to := t.byID[n.NoteID]; to != nil {
				return it.linkTo(to, to.Title) + "\n", nil
			}
			t.deadLink(it, n.Title)
			return "", nil
		}
		return it
	case !hasData && n.DataFileName != "":
		t.Skip(n.Title, "Its file, %s, is not in the export.", n.DataFileName)
	case hasData && (!isText || e.size > maxSource):
		return t.add(nil, protocol.KindFile, withExtension(n.Title, path.Ext(e.name)), e)
	case hasData:
		if _, ok := t.textOrSkip(e); ok {
			return t.addNote(n.Title, e, func(it *Item, text string) (string, error) { return t.convert(it, n, text) })
		}
	case len(n.Attributes) > 0:
		it := t.add(nil, protocol.KindNote, n.Title, e)
		it.Text = func() (string, error) { return t.properties(it, n).prependTo(""), nil }
		return it
	}
	return t.add(nil, protocol.KindFolder, n.Title, entry{})
}

// triliumAnchor matches the links and images that Trilium leaves as HTML in its Markdown.
var triliumAnchor = regexp.MustCompile(
	`(?s)<a\s[^<>]*class="reference-link"[^<>]*>.*?</a>|(?:<figure[^<>]*>\s*)?<img\s[^<>]*>(?:\s*</figure>)?`)

var absoluteAddress = regexp.MustCompile(`^(?:[A-Za-z][\w+.-]*:|//|#|$)`)

func (t trilium) convert(it *Item, n triliumNote, text string) (_ string, err error) {
	find := func(target string) *Item { return t.byPath[it.source.resolve(target)] }
	switch {
	case n.Type == "mermaid":
		text = fenced("mermaid", text)
	case n.Type == "code" && !strings.HasSuffix(n.Mime, "markdown"):
		text = fenced(triliumLanguage(n.Mime), text)
	case n.Type == "code":
	case n.Format == "markdown" || it.source.isMarkdown():
		text = withoutTitle(text, strings.TrimPrefix(n.Title, n.Prefix+" - "))
		text = triliumAnchor.ReplaceAllStringFunc(text, func(tag string) string {
			p, err := parsePage(tag)
			if err != nil {
				return tag
			}
			link, _ := p.markdown()
			return cmp.Or(strings.TrimSpace(link), tag)
		})
		text = t.relink(it, text, find)
	default:
		if text, err = t.convertHTML(it, text, find); err != nil {
			return "", err
		}
	}
	return t.properties(it, n).prependTo(text), nil
}

func (t trilium) convertHTML(it *Item, text string, find func(string) *Item) (string, error) {
	p, err := parsePage(text)
	if err != nil {
		return "", err
	}
	p.each(func(e *html.Node) {
		_, isTitle := dom.GetAttribute(e, "data-trilium-h1")
		switch class := attribute(e, "class"); {
		case isTitle, e.Data == "h1" && dom.HasClass(e.Parent, "content") && dom.PrevSiblingElement(e) == nil:
			dom.RemoveNode(e)
		case e.Data == "code" && e.Parent.Data == "pre":
			setAttribute(e, "class", "language-"+triliumLanguage(strings.TrimPrefix(class, "language-")))
		case dom.HasClass(e, "math-tex"):
			formula := strings.NewReplacer(`\(`, "$", `\)`, "$", `\[`, "$$", `\]`, "$$").Replace(dom.CollectText(e))
			dom.ReplaceNode(e, textNode(p.verbatim(formula)))
		case dom.HasClass(e, "include-note"):
			if to := t.byID[attribute(e, "data-note-id")]; to != nil {
				dom.ReplaceNode(e, element("p", textNode(p.verbatim(it.linkTo(to, to.Title)))))
			}
		}
	})
	p.relink(func(_ *html.Node, address string) string {
		target, _, _ := strings.Cut(address, "#")
		if absoluteAddress.MatchString(address) {
			return ""
		}
		if to := find(unescape(target)); to != nil {
			return it.pathTo(to)
		}
		t.deadLink(it, address)
		return ""
	})
	return p.markdown()
}

var mimeLanguage = regexp.MustCompile(`^(?:text|application)[/-](?:x-)?([a-z0-9+#]+)`)

// triliumLanguage turns text/x-python, or text-x-python, into python.
func triliumLanguage(mime string) string {
	m := mimeLanguage.FindStringSubmatch(mime)
	if m == nil || m[1] == "plain" || m[1] == "trilium" {
		return ""
	}
	return strings.TrimSuffix(m[1], "src")
}

// properties makes tags of the labels without a value, and links of the relations.
func (t trilium) properties(it *Item, n triliumNote) (front properties) {
	var tags, keys []string
	values := map[string][]string{}
	for _, a := range n.Attributes {
		switch to := t.byID[a.Value]; {
		case a.Type == "label" && a.Value == "":
			tags = append(tags, a.Name)
			continue
		case a.Type == "label" && a.Name != "iconClass" && a.Name != "tags":
		// internalLink and its like only repeat the links in the text.
		case a.Type == "relation" && to != nil && !strings.HasSuffix(a.Name, "Link"):
			a.Value = "[[" + it.pathTo(to) + "]]"
		default:
			continue
		}
		if values[a.Name] == nil {
			keys = append(keys, a.Name)
		}
		values[a.Name] = append(values[a.Name], a.Value)
	}
	front.tags(tags)
	for _, key := range keys {
		front.set(key, strings.Join(values[key], ", "))
	}
	return front
}

package importer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"mime"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/JohannesKaufmann/dom"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
	"golang.org/x/net/html"
)

// evernote holds the notes by title: an export has no ids, so a link can be followed only by its text.
type evernote struct {
	*Import
	titled map[string][]*Item
}

// readEvernote makes a folder of each file, which is one notebook.
func (im *Import) readEvernote(ctx context.Context, entries []entry) error {
	ev := evernote{im, map[string][]*Item{}}
	dirs := directories{im, map[string]*Item{}, unchanged}
	for _, e := range entries {
		if !e.isEnex() {
			if !e.dir {
				im.Skip(e.name, "It is not an Evernote notebook, as the rest of this import is.")
			}
			continue
		}
		count, err := ev.addNotebook(ctx, dirs, e)
		switch {
		case isFatal(err):
			return err
		case err != nil && count > 0:
			im.Skip(e.name, "Only its first %d notes arrived. %s", count, Reason(err))
		case err != nil:
			im.Skip(e.name, "%s", Reason(err))
		case count == 0:
			im.warn(e.name, "It holds no notes.")
		}
	}
	return nil
}

// addNotebook returns how many notes it added, also when the file breaks off.
func (ev evernote) addNotebook(ctx context.Context, dirs directories, e entry) (count int, _ error) {
	stem := strings.TrimSuffix(path.Base(e.name), path.Ext(e.name))
	notebook := path.Join(path.Dir(e.name), cmp.Or(stem, "Evernote"))
	r, err := e.open()
	if err != nil {
		return 0, err
	}
	defer r.Close()
	err = ev.scanEnex(ctx, r, func(n *enexNote) error {
		count++
		ev.addNote(dirs.at(notebook), e.name+": "+n.title, n)
		return nil
	})
	return count, err
}

var usualExtensions = map[string]string{
	"image/jpeg": ".jpg", "image/jpg": ".jpg", "image/png": ".png", "image/gif": ".gif", "image/svg+xml": ".svg",
	"audio/mpeg": ".mp3", "audio/wav": ".wav", "audio/amr": ".amr", "video/mp4": ".mp4",
	"application/pdf": ".pdf", "text/plain": ".txt", "text/html": ".html",
}

func extensionFor(mediaType string) string {
	usual := usualExtensions[mediaType]
	if usual != "" || mediaType == "application/octet-stream" {
		return usual
	}
	others, _ := mime.ExtensionsByType(mediaType)
	return cmp.Or(others...)
}

func (ev evernote) addNote(notebook *Item, name string, n *enexNote) {
	it := ev.add(notebook, protocol.KindNote, n.title, sectionEntry(name, n.content))
	it.Created, it.Updated = n.created, n.updated
	ev.titled[n.title] = append(ev.titled[n.title], it)
	content := it.source
	// Tasks and tags are outside the content. They are hashed with it, so that notes which differ only
	// in those are not taken for duplicates.
	it.source.open = func() (io.ReadCloser, error) {
		r, err := content.open()
		return io.NopCloser(io.MultiReader(r, strings.NewReader(fmt.Sprint(n.tags, n.tasks)))), err
	}
	var files []*Item
	byHash := map[string]*Item{}
	for _, r := range n.resources {
		title := withExtension(cmp.Or(r.name, "attachment"), extensionFor(r.mime))
		switch {
		case r.damage != nil || r.data == nil:
			ev.Skip(name+": "+title, "The attachment's data is damaged or missing.")
		case byHash[r.hash] == nil:
			file := ev.add(it, protocol.KindFile, title, sectionEntry(name+": "+title, r.data))
			file.Created, file.Updated = n.created, n.updated
			files = append(files, file)
			byHash[r.hash] = file
		}
	}
	it.Text = func() (string, error) {
		text, err := content.read()
		if err != nil {
			return "", err
		}
		return ev.convert(it, n, string(text), files, byHash)
	}
}

var (
	// selfClosing matches what XML closes and HTML would leave open.
	selfClosing  = regexp.MustCompile(`<([a-zA-Z][\w-]*)((?:\s+[^\s=<>/]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*/>`)
	innerCDATA   = regexp.MustCompile(`(?s)<!\[CDATA\[.*?\]\]>`)
	evernoteLink = regexp.MustCompile(`^(?:evernote:|https://(?:www|share)\.evernote\.com/(?:shard/\w+/nl|note|l)/)`)
	enStyle      = regexp.MustCompile(`-en-([\w-]+)\s*:\s*([^;]*)`)
)

func parseENML(text string) (*page, error) {
	text = innerCDATA.ReplaceAllStringFunc(text, func(s string) string {
		return html.EscapeString(s[len("<![CDATA[") : len(s)-len("]]>")])
	})
	return parsePage(strings.ReplaceAll(selfClosing.ReplaceAllString(text, "<$1$2></$1>"), "</br>", ""))
}

// enStyles returns the properties by which Evernote marks its own kinds of block.
func enStyles(n *html.Node) map[string]string {
	styles := map[string]string{}
	for _, m := range enStyle.FindAllStringSubmatch(attribute(n, "style"), -1) {
		styles[m[1]] = strings.TrimSpace(m[2])
	}
	return styles
}

func (ev evernote) convert(
	it *Item, n *enexNote, content string, files []*Item, byHash map[string]*Item,
) (string, error) {
	p, err := parseENML(content)
	if err != nil {
		return "", err
	}
	p.relink(func(a *html.Node, address string) string {
		return ev.linkTarget(it, address, strings.TrimSpace(dom.CollectText(a)))
	})
	shown := map[*Item]bool{}
	tasks := slices.Clone(n.tasks)
	slices.SortStableFunc(tasks, func(a, b enexTask) int { return cmp.Compare(a.weight, b.weight) })
	// taskList takes the wanted tasks out of tasks, and makes a list of them.
	taskList := func(wanted func(enexTask) bool) *html.Node {
		list := element("ul")
		tasks = slices.DeleteFunc(tasks, func(t enexTask) bool {
			if due := parseTime(t.due); !due.IsZero() {
				t.title += " (due " + due.Format(time.DateOnly) + ")"
			}
			if wanted(t) {
				list.AppendChild(element("li", p.checkbox(t.status == "completed"), textNode(t.title)))
			}
			return wanted(t)
		})
		return list
	}
	p.each(func(e *html.Node) {
		switch style := enStyles(e); {
		case e.Data == "en-media":
			if file := byHash[strings.ToLower(attribute(e, "hash"))]; file != nil {
				shown[file] = true
				e.Parent.InsertBefore(textNode(p.verbatim(it.linkTo(file, file.Title))), e)
			} else {
				ev.warn(it.Source(), "It shows an attachment that is not in the export.")
			}
		case e.Data == "en-todo":
			e.Parent.InsertBefore(p.checkbox(attribute(e, "checked") == "true"), e)
		case e.Data == "en-crypt":
			ev.warn(it.Source(),
				"A part of it is encrypted, and was kept that way. Decrypt it in Evernote to import its text.")
			dom.ReplaceNode(e, codeBlock("evernote-encrypted", dom.CollectText(e)))
		case style["codeblock"] == "true":
			dom.ReplaceNode(e, codeBlock(cmp.Or(style["codeblockLanguage"], style["syntaxLanguage"]), plainText(e)))
		case style["task-group"] == "true":
			dom.ReplaceNode(e, taskList(func(t enexTask) bool { return t.group == style["id"] }))
		case e.Data == "li" && (style["checked"] != "" || enStyles(e.Parent)["todo"] == "true"):
			line := e
			for line.FirstChild != nil && line.FirstChild.Type == html.ElementNode && line.FirstChild.Data == "div" {
				line = line.FirstChild
			}
			line.InsertBefore(p.checkbox(style["checked"] == "true"), line.FirstChild)
		}
	})
	p.root.AppendChild(taskList(func(enexTask) bool { return true }))
	for _, file := range files {
		if !shown[file] {
			p.root.AppendChild(element("p", textNode(p.verbatim(it.linkTo(file, file.Title)))))
		}
	}
	var front properties
	front.tags(n.tags)
	front.set("author", n.author)
	front.set("source", n.source)
	text, err := p.markdown()
	if err != nil {
		return "", err
	}
	return front.prependTo(text), nil
}

// linkTarget returns the path for a link to another Evernote note, or "" for any other link. It prefers the note's own
// notebook. A title that the import lacks stays a link, since its notebook may be imported later.
func (ev evernote) linkTarget(from *Item, address, title string) string {
	if !evernoteLink.MatchString(address) || title == "" {
		return ""
	}
	if notes := ev.titled[title]; len(notes) > 0 {
		sibling := slices.IndexFunc(notes, func(it *Item) bool { return it.Parent == from.Parent })
		return from.pathTo(notes[max(0, sibling)])
	}
	if strings.HasPrefix(address, "evernote:") {
		ev.warn(from.Source(),
			"It links to %q, which is not in this import. The link works once a note has that title.", title)
		return filename.Safe(title) + filename.Markdown
	}
	return ""
}

package importer

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/markdown"
	"golang.org/x/text/unicode/norm"
)

// Item is a note, folder or file to be created.
type Item struct {
	Parent           *Item
	Kind             protocol.Kind
	Title            string
	Created, Updated time.Time
	Restricted       bool
	// Former are earlier titles that links still use.
	Former []string

	// Identity is the same for this place in the tree whenever it is imported.
	Identity string
	// Tail is the eight hex digits in which the note's id must end: links tell namesakes apart by them.
	Tail string
	// Text returns a note's body.
	Text func() (string, error)

	source entry
	stem   string
}

// Source names the item in the upload.
func (it *Item) Source() string { return cmp.Or(it.source.name, it.Title) }

// Size is that of a file.
func (it *Item) Size() int64 { return it.source.size }

// Open returns a file's bytes, or what a note's text is made from.
func (it *Item) Open() (io.ReadCloser, error) {
	if it.source.open == nil || it.Kind == protocol.KindFolder {
		return io.NopCloser(strings.NewReader("")), nil
	}
	return it.source.open()
}

func (im *Import) add(parent *Item, kind protocol.Kind, title string, source entry) *Item {
	it := &Item{Parent: parent, Kind: kind, Title: title, Updated: source.modified, source: source}
	im.Items = append(im.Items, it)
	return it
}

// addNote adds a note whose text goes through convert.
func (im *Import) addNote(title string, source entry, convert func(it *Item, text string) (string, error)) *Item {
	it := im.add(nil, protocol.KindNote, title, source)
	it.Text = func() (string, error) {
		text, err := im.text(source)
		if err != nil || convert == nil {
			return text, err
		}
		return convert(it, text)
	}
	return it
}

// directories maps the paths of an archive to what holds their contents: a note of that name, or else a folder.
type directories struct {
	im    *Import
	items map[string]*Item
	title func(name string) string
}

func (d directories) at(dir string) *Item {
	if dir == "." || dir == "" {
		return nil
	}
	if d.items[dir] == nil && len(d.im.Items) <= 2*MaxEntries {
		d.items[dir] = d.im.add(d.at(path.Dir(dir)), protocol.KindFolder, d.title(path.Base(dir)), entry{name: dir})
	}
	return d.items[dir]
}

// arrange puts parents first and siblings oldest first, as a spoke does, and names each item as a spoke would.
func (im *Import) arrange() {
	children := map[*Item][]*Item{}
	for _, it := range im.Items {
		above := it.Parent
		for depth := 0; above != nil && above != it && depth < protocol.MaxDepth; depth++ {
			above = above.Parent
		}
		if above != nil || it.Parent != nil && it.Parent.Kind == protocol.KindFile {
			it.Parent = nil // a cycle, too deep, or under a file
		}
		im.normalize(it)
	}
	for _, it := range im.Items {
		children[it.Parent] = append(children[it.Parent], it)
	}
	im.Items = nil
	var visit func(parent *Item, identity string)
	visit = func(parent *Item, identity string) {
		siblings := children[parent]
		names := filename.Siblings{}
		seen := map[string]int{}
		slices.SortStableFunc(siblings, func(a, b *Item) int { return a.Created.Compare(b.Created) })
		for _, it := range siblings {
			key := string(it.Kind) + "/" + it.Title
			seen[key]++
			it.Identity = protocol.Hash(fmt.Sprint(identity, "/", seen[key], key))
			it.Tail = cmp.Or(it.Tail, it.Identity[:8])
			it.stem = names.Name(filename.Entry{
				ID:        it.Tail,
				Title:     it.Title,
				Extension: it.extension(),
				Directory: it.Kind == protocol.KindFolder || len(children[it]) > 0,
			})
			im.Items = append(im.Items, it)
			visit(it, it.Identity)
		}
	}
	visit(nil, "")
}

func (it *Item) extension() string {
	if it.Kind == protocol.KindNote {
		return filename.Markdown
	}
	return ""
}

// parseTime reads the ISO 8601 forms that exporters write. Anything else is no date.
func parseTime(text string) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "20060102T150405Z0700"} {
		if t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return t
		}
	}
	return time.Time{}
}

// normalize gives an item a title and dates that the hub accepts.
func (im *Import) normalize(it *Item) {
	title, _ := field.Line("title", field.Clip(it.Title, len(it.Title)), len(it.Title))
	if runes := []rune(title); len(runes) > protocol.MaxTitle {
		title = strings.TrimSpace(string(runes[:protocol.MaxTitle]))
		im.warn(it.Source(), "Its title was cut to %d characters.", protocol.MaxTitle)
	}
	if it.Tail == "" || title != strings.Trim(it.Title, " ") || title == "" { // an export's titles are the hub's own
		it.Title = cmp.Or(title, "Untitled")
	}
	for _, t := range []*time.Time{&it.Created, &it.Updated} {
		if t.Year() <= 1980 || t.After(time.Now().Add(48*time.Hour)) { // what archives write when they have no date
			*t = time.Time{}
		}
	}
	it.Created = cmp.Or(it.Created, it.Updated)
}

func (it *Item) path() (stems []string) {
	for ; it != nil; it = it.Parent {
		stems = append(stems, it.stem)
	}
	slices.Reverse(stems)
	return stems
}

// pathTo is the target of a link from one item to another, which works on the hub and in a spoke's folder.
func (it *Item) pathTo(to *Item) string {
	from, down := it.Parent.path(), to.path()
	for len(from) > 0 && len(down) > 1 && from[0] == down[0] {
		from, down = from[1:], down[1:]
	}
	return cmp.Or(strings.Repeat("../", len(from)), "./") + strings.Join(down, "/") + to.extension()
}

// relink points a text's links at the items that find returns for them, and reports the others.
func (im *Import) relink(it *Item, text string, find func(target string) *Item) string {
	return markdown.Relink(text, func(target string) (string, bool) {
		to := find(target)
		if to == nil {
			im.deadLink(it, target)
			return "", false
		}
		return it.pathTo(to), true
	})
}

func (im *Import) deadLink(it *Item, target string) {
	im.warn(it.Source(), "It links to %s, which is not in the export.", field.Clip(target, 300))
}

// resolve resolves a relative target from an entry.
func (e entry) resolve(target string) string {
	return path.Join("/", path.Dir(e.name), norm.NFC.String(target))[1:]
}

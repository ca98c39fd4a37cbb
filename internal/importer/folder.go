package importer

import (
	"context"
	"encoding/json"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/markdown"
	"github.com/felloe/felloe/internal/protocol"
)

// layout describes a tree of Markdown files in which Title/ holds the children of Title.md.
type layout struct {
	title   func(stem string) string
	isNote  func(entry) bool
	convert func(it *Item, text string) (string, error)
	// visit sees each note's text once, before the tree is arranged.
	visit func(it *Item, text string)
}

func unchanged(s string) string { return s }

// readFolder returns the items by their paths.
func (im *Import) readFolder(ctx context.Context, entries []entry, l layout) (map[string]*Item, error) {
	dirs := directories{im, map[string]*Item{}, l.title}
	byPath, first := map[string]*Item{}, len(im.Items)
	for _, e := range entries {
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case e.dir:
		case !l.isNote(e):
			byPath[e.name] = im.add(nil, protocol.KindFile, l.title(path.Base(e.name)), e)
		default:
			text, ok := im.readable(e)
			if !ok {
				continue
			}
			if len(text) > protocol.MaxBody {
				byPath[e.name] = im.add(nil, protocol.KindFile, l.title(path.Base(e.name)), e)
				continue
			}
			stem, _, _ := filename.CutMarkdown(e.name)
			it := im.addNote(l.title(stem[strings.LastIndex(stem, "/")+1:]), e, l.convert)
			if byPath[e.name] = it; dirs.items[stem] == nil {
				dirs.items[stem] = it
			}
			if l.visit != nil {
				l.visit(it, text)
			}
		}
	}
	for _, it := range im.Items[first:] {
		it.Parent = dirs.at(path.Dir(it.source.name))
	}
	for _, e := range entries {
		if e.dir {
			dirs.at(e.name)
		}
	}
	for dir, it := range dirs.items {
		if byPath[dir] == nil {
			byPath[dir] = it
		}
	}
	return byPath, nil
}

func fitsNote(e entry) bool { return e.isMarkdown() && e.size <= maxSource }

// readMarkdown leaves every text as it is: the hub follows links as Obsidian does.
func (im *Import) readMarkdown(ctx context.Context, entries []entry) error {
	for _, e := range entries {
		if e.isEnex() || e.ext() == ".jex" {
			im.warn(e.name, "Among Markdown files, it was kept as a file. Import it by itself to get the notes in it.")
		}
	}
	_, err := im.readFolder(ctx, entries, layout{title: unchanged, isNote: fitsNote})
	return err
}

// ManifestName is the hidden file in which an export says what its file names cannot.
const ManifestName = ".felloe-export.json"

// Manifest describes an export.
type Manifest struct {
	Version int            `json:"version"`
	Notes   []ManifestNote `json:"notes"`
}

// ManifestNote is one note, folder or file of an export.
type ManifestNote struct {
	Path         string        `json:"path"`
	ID           string        `json:"id"`
	Kind         protocol.Kind `json:"kind"`
	Title        string        `json:"title"`
	FormerTitles []string      `json:"former_titles,omitempty"`
	Restricted   bool          `json:"restricted,omitempty"`
	CreatedAt    time.Time     `json:"created_at"`
	UpdatedAt    time.Time     `json:"updated_at"`
}

var idTail = regexp.MustCompile(`[0-9a-f]{8}$`)

// decode reads a JSON entry, which may be larger than a note.
func (e entry) decode(into any) error {
	if e.size > MaxEntries*1000 {
		return errTooMany
	}
	r, err := e.open()
	if err == nil {
		defer r.Close()
		err = json.NewDecoder(unicodeText(r)).Decode(into)
	}
	return explain(err, "damaged_archive", e.name+" cannot be read")
}

func (im *Import) readFelloe(ctx context.Context, entries []entry) error {
	described := map[string]ManifestNote{}
	for _, e := range entries {
		if !named(ManifestName)(e) {
			continue
		}
		var m Manifest
		if err := e.decode(&m); err != nil {
			return err
		}
		if m.Version > 1 {
			return fault.Invalid("newer_export", "This export is from a newer Felloe. Upgrade this hub.")
		}
		for _, n := range m.Notes {
			described[e.beside(n.Path)] = n
		}
	}
	byPath, err := im.readFolder(ctx, slices.DeleteFunc(entries, named(ManifestName)), layout{
		title:  unchanged,
		isNote: func(e entry) bool { return fitsNote(e) && described[e.name].Kind != protocol.KindFile },
		// Decoding would drop a mark at the start of a text, or take a lone CR in it for a line end.
		convert: func(it *Item, text string) (string, error) {
			data, err := it.source.read()
			if err == nil && it.Tail != "" && utf8.Valid(data) && !slices.Contains(data, 0) {
				text = string(data)
			}
			return text, err
		},
	})
	for name, it := range byPath {
		if n := described[name]; n.Kind == it.Kind {
			it.Title, it.Tail, it.Restricted = n.Title, idTail.FindString(n.ID), n.Restricted
			it.Created, it.Updated, it.Former = n.CreatedAt, n.UpdatedAt, n.FormerTitles[:min(len(n.FormerTitles), 100)]
		}
	}
	return err
}

// dates are as Outline writes them in each entry's comment, and Docmost in its metadata.
type dates struct{ CreatedAt, UpdatedAt time.Time }

func commentDates(e entry) (d dates) {
	_ = json.Unmarshal([]byte(e.comment), &d)
	return d
}

// wikiUpload matches where Outline and Docmost put attachments, and captures what identifies one.
var wikiUpload = regexp.MustCompile(`(?:^|/)(?:(?:uploads|public)/[0-9a-f-]{36}|files)/([0-9a-f-]{36}/[^/]+)$`)

func isOutline(e entry) bool { return e.isMarkdown() && !commentDates(e).CreatedAt.IsZero() }

// outlineEscape matches the characters that Outline escapes in a file's name.
var outlineEscape = regexp.MustCompile(`%(?:2F|5C|3A|2A|3F|22|3C|3E|7C|2E|20)`)

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

func (im *Import) readOutline(ctx context.Context, entries []entry) error {
	return im.readWiki(ctx, entries, func(stem string) string { return outlineEscape.ReplaceAllStringFunc(stem, unescape) }, commentDates)
}

const docmostMeta = "docmost-metadata.json"

func (im *Import) readDocmost(ctx context.Context, entries []entry) error {
	known := map[string]dates{}
	for _, e := range entries {
		var meta struct{ Pages map[string]dates }
		if named(docmostMeta)(e) {
			if err := e.decode(&meta); err != nil {
				return err
			}
		}
		for name, d := range meta.Pages {
			known[e.beside(unescape(name))] = d
		}
	}
	return im.readWiki(ctx, slices.DeleteFunc(entries, named(docmostMeta)), unchanged, func(e entry) dates { return known[e.name] })
}

// readWiki reads an export whose pages repeat their titles, and whose attachments lie in folders named by ids.
// Each attachment goes under the first page that uses it.
func (im *Import) readWiki(ctx context.Context, entries []entry, title func(string) string, datesOf func(entry) dates) error {
	uploads := map[string]*Item{}
	upload := func(name string) string {
		if m := wikiUpload.FindStringSubmatch(name); m != nil {
			return m[1]
		}
		return ""
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool {
		key := upload(e.name)
		if key != "" && !e.dir && uploads[key] == nil {
			uploads[key] = im.add(nil, protocol.KindFile, path.Base(e.name), e)
		}
		return key != "" || e.dir
	})
	var byPath map[string]*Item
	byPath, err := im.readFolder(ctx, entries, layout{
		title: title, isNote: fitsNote,
		visit: func(it *Item, text string) {
			if d := datesOf(it.source); !d.CreatedAt.IsZero() {
				it.Created, it.Updated = d.CreatedAt, d.UpdatedAt
			}
			// The heading has the characters that the file's name lost, and not the number that made it unique.
			if heading, _, ok := cutHeading(text); ok && heading != "" {
				it.Title = strings.Clone(heading)
			}
			for _, link := range markdown.Scan(text).Links {
				if file := uploads[upload(link.Target)]; file != nil && file.Parent == nil {
					file.Parent = it
				}
			}
		},
		convert: func(it *Item, text string) (string, error) {
			return im.relink(it, withoutTitle(text, it.Title), func(target string) *Item {
				if file := uploads[upload(target)]; file != nil {
					return file
				}
				return byPath[it.source.beside(target)]
			}), nil
		},
	})
	return err
}

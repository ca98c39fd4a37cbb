package importer

import (
	"context"
	"encoding/json"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/markdown"
)

// dates are as Outline writes them in each entry's comment, and Docmost in its metadata.
type dates struct{ CreatedAt, UpdatedAt string }

func commentDates(e entry) (d dates) {
	_ = json.Unmarshal([]byte(e.comment), &d)
	return d
}

// wikiUpload matches where Outline and Docmost put attachments, and captures what identifies one.
var wikiUpload = regexp.MustCompile(`(?:^|/)(?:(?:uploads|public)/[0-9a-f-]{36}|files)/([0-9a-f-]{36}/[^/]+)$`)

func isOutline(e entry) bool { return e.isMarkdown() && !parseTime(commentDates(e).CreatedAt).IsZero() }

// outlineEscape matches the characters that Outline escapes in a file's name.
var outlineEscape = regexp.MustCompile(`%(?:2F|5C|3A|2A|3F|22|3C|3E|7C|2E|20)`)

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

func (im *Import) readOutline(ctx context.Context, entries []entry) error {
	title := func(stem string) string { return outlineEscape.ReplaceAllStringFunc(stem, unescape) }
	return im.readWiki(ctx, entries, title, commentDates)
}

const docmostMeta = "docmost-metadata.json"

func (im *Import) readDocmost(ctx context.Context, entries []entry) error {
	known := map[string]dates{}
	for _, e := range entries {
		var meta struct{ Pages map[string]dates }
		if named(docmostMeta)(e) {
			if err := im.decodeJSON(e, &meta); err != nil {
				return err
			}
		}
		for name, d := range meta.Pages {
			known[e.resolve(unescape(name))] = d
		}
	}
	datesOf := func(e entry) dates { return known[e.name] }
	return im.readWiki(ctx, slices.DeleteFunc(entries, named(docmostMeta)), unchanged, datesOf)
}

// readWiki reads an export whose pages repeat their titles, and whose attachments lie in folders named by ids.
// Each attachment goes under the first page that uses it.
func (im *Import) readWiki(
	ctx context.Context, entries []entry, title func(string) string, datesOf func(entry) dates,
) error {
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
			if d := datesOf(it.source); d.CreatedAt != "" {
				it.Created, it.Updated = parseTime(d.CreatedAt), parseTime(d.UpdatedAt)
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
				return byPath[it.source.resolve(target)]
			}), nil
		},
	})
	return err
}

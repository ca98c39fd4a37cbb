package importer

import (
	"context"
	"path"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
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
	byPath := map[string]*Item{}
	first := len(im.Items)
	for _, e := range entries {
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case e.dir:
		case !l.isNote(e):
			byPath[e.name] = im.add(nil, protocol.KindFile, l.title(path.Base(e.name)), e)
		default:
			text, ok := im.textOrSkip(e)
			if !ok {
				continue
			}
			if len(text) > protocol.MaxBody {
				byPath[e.name] = im.add(nil, protocol.KindFile, l.title(path.Base(e.name)), e)
				continue
			}
			stem, _, _ := filename.CutMarkdown(e.name)
			it := im.addNote(l.title(stem[strings.LastIndex(stem, "/")+1:]), e, l.convert)
			byPath[e.name] = it
			if dirs.items[stem] == nil {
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

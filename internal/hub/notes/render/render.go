// Package render turns a note into HTML for one reader, with the notes and canvases that it embeds.
package render

import (
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/markdown"
)

// Service renders notes.
type Service struct {
	DB       *store.DB
	Notes    *note.Service
	Search   *search.Service
	Markdown *markdown.Renderer
}

// View is all that one reader may see. Nothing reaches a page but through it.
type View interface {
	// Open returns a note with its text, or a fault of the kind NotFound.
	Open(ctx context.Context, id string) (Source, error)
	// Resolve follows the targets of links in a note.
	Resolve(ctx context.Context, from Source, targets []string) ([]search.Resolved, error)
	// Destination gives the addresses of a note.
	Destination(id string, kind protocol.Kind, title string) markdown.Destination
	// TagURL returns where a tag leads, or "".
	TagURL(tag string) string
}

// Source is a note as a reader gets it.
type Source struct {
	ID, WorkspaceID string
	note.Revision
}

// Past these limits of one page, an embed is only a link.
const (
	maxEmbeds = 200
	maxDepth  = 5
	maxBytes  = 16 << 20
)

var errNoPart = &fault.Error{
	Kind: fault.KindNotFound, Code: "part_not_found", Message: "This note has no heading or block of that name.",
}

// job is the rendering of one page.
type job struct {
	*Service
	view View
	// embeds and bytes count what has been rendered so far.
	embeds int
	bytes  int64
}

// place is a note, or a part of one, on the way from the page down to an embed.
type place struct{ id, part string }

// HTML renders a note or one part of it. It parses outside any transaction.
func (s *Service) HTML(ctx context.Context, view View, source Source, part string) (string, error) {
	j := job{Service: s, view: view}
	return j.render(ctx, source, []place{{source.ID, part}})
}

// render renders the last place of a path.
func (j *job) render(ctx context.Context, source Source, path []place) (string, error) {
	j.bytes += source.Size
	options := markdown.Options{Part: path[len(path)-1].part, TagURL: j.view.TagURL}
	if len(path) > 1 {
		options.Nested = strconv.Itoa(j.embeds)
	}
	content, err := j.read(ctx, source)
	if err != nil {
		return "", err
	}
	resolved, err := j.view.Resolve(ctx, source, content.targets)
	if err != nil {
		return "", err
	}
	leadsTo := map[string]search.Resolved{"": {NoteID: source.ID, Kind: source.Kind, Title: source.Title}}
	for _, to := range resolved {
		leadsTo[to.Target] = to
	}
	options.Resolve = func(link markdown.Link) (markdown.Destination, bool) {
		to := leadsTo[link.Target]
		return j.view.Destination(to.NoteID, to.Kind, to.Title), to.NoteID != ""
	}
	var page markdown.Page
	if err := j.Search.Parse(ctx, content.text, func() { page = content.render(options) }); err != nil {
		return "", err
	}
	if page.PartMissing {
		return "", errNoPart
	}
	if content.problem != "" {
		return problem(content.problem), nil
	}
	embedded := make([]string, len(page.Embeds))
	for i, e := range page.Embeds {
		if embedded[i], err = j.embed(ctx, leadsTo[e.Target], e.Part, path); err != nil {
			return "", err
		}
	}
	return page.HTML(embedded), nil
}

// content is the text of a note or a canvas, ready to be rendered once its targets are resolved.
type content struct {
	text    string
	targets []string
	render  func(markdown.Options) markdown.Page
	// problem says why a canvas cannot be shown.
	problem string
}

func (j *job) read(ctx context.Context, source Source) (c content, err error) {
	if source.Kind == protocol.KindFile && markdown.IsCanvas(source.Title) {
		return j.readCanvas(ctx, source)
	}
	if source.Kind == protocol.KindNote {
		c.text = *source.Body
	}
	c.render = func(o markdown.Options) markdown.Page { return j.Markdown.Render(c.text, o) }
	err = j.Search.Parse(ctx, c.text, func() { c.targets = search.Targets(c.text, false) })
	return c, err
}

func (j *job) readCanvas(ctx context.Context, source Source) (c content, _ error) {
	file, err := j.Notes.Content(ctx, source.Revision)
	if err != nil {
		return content{}, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, markdown.MaxCanvasBytes+1))
	if err != nil {
		return content{}, err
	}
	c.text = string(data)
	err = j.Search.Parse(ctx, c.text, func() {
		canvas, err := markdown.ParseCanvas(c.text)
		if err != nil {
			c.problem = err.Error()
		}
		c.targets = canvas.Targets()
		c.render = func(o markdown.Options) markdown.Page { return j.Markdown.RenderCanvas(canvas, o) }
	})
	return c, err
}

// embed returns what fills the gap of an embed: its title, and its content or the reason why that is not shown.
func (j *job) embed(ctx context.Context, to search.Resolved, part string, path []place) (string, error) {
	title := fmt.Sprintf(`<a class="embed-title" href="%s">%s</a>`,
		html.EscapeString(j.view.Destination(to.NoteID, to.Kind, to.Title).URL+markdown.Anchor(part)),
		html.EscapeString(caption(to.Title, part)))
	here := place{to.NoteID, part}
	switch {
	case slices.Contains(path, here):
		return title + problem("This is already shown above."), nil
	case len(path) > maxDepth || j.embeds >= maxEmbeds || j.bytes > maxBytes:
		return title + problem("This page embeds too much to show more. Follow the link."), nil
	}
	j.embeds++
	source, err := j.view.Open(ctx, to.NoteID)
	if fault.Is(err, fault.KindNotFound) {
		return problem("This note does not exist, or is not shared with you."), nil
	}
	if err != nil {
		return "", err
	}
	inner, err := j.render(ctx, source, append(slices.Clone(path), here))
	if errors.Is(err, errNoPart) {
		return title + problem(errNoPart.Message), nil
	}
	return title + inner, err
}

// caption names a note, or a heading in it.
func caption(title, part string) string {
	if part == "" || part[0] == '^' {
		return title
	}
	return title + " › " + strings.ReplaceAll(part, "#", " › ")
}

func problem(sentence string) string {
	return `<p class="embed-problem">` + html.EscapeString(sentence) + `</p>`
}

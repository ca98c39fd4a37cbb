package markdown

import (
	"bytes"
	"crypto/rand"
	"html"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/microcosm-cc/bluemonday"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	goldhtml "github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// Renderer turns notes into sanitised HTML. docs/markdown.md lists the classes that it uses.
type Renderer struct {
	// images matches the addresses from which a page may load an image.
	images *regexp.Regexp
	policy *bluemonday.Policy
}

// NewRenderer returns a Renderer whose pages load nothing from another host but images from these.
func NewRenderer(hosts ImageHosts) *Renderer {
	pattern := `^(?:` + localFile + `|data:image/(?:png|jpeg|gif|webp);base64,)`
	if hosts.Pattern != "" {
		pattern += "|(?i:" + hosts.Pattern + ")"
	}
	images := regexp.MustCompile(pattern)
	return &Renderer{images: images, policy: newPolicy(images)}
}

// Destination is where a link leads for one reader.
type Destination struct {
	// URL is a path on this host, such as "/notes/1".
	URL string
	// FileName and FileURL are set for a file, and the latter serves its bytes.
	FileName, FileURL string
	// IsNote says that it has a text that can be embedded.
	IsNote bool
}

// Options say what to render of a note, and for whom.
type Options struct {
	// Part names a heading ("Goals", "Goals#Costs") or a block ("^id") to render alone.
	Part string
	// Nested is unique to a text that will stand within another page. Its headings and blocks then get no ids, and
	// those of its footnotes start with this. It is made of digits and dots.
	Nested string
	// Resolve follows a link. One that it does not know becomes plain text. The empty target is the note itself.
	Resolve func(Link) (Destination, bool)
	// TagURL returns the path that a tag leads to. Without one, a tag is plain text.
	TagURL func(tag string) string
}

// Page is a rendered note, with gaps for the notes and canvases that it embeds.
type Page struct {
	// PartMissing says that the note has no such part, and the page is empty.
	PartMissing bool
	Embeds      []Embed

	html string
	// gapMark is followed by the number of an embed in each gap. Nobody can guess it, and so fake a gap.
	gapMark string
}

// Embed is an embedded note, part of one, or canvas.
type Embed struct{ Target, Part string }

const gapStart, gapEnd = `<div class="embed">`, `</div>`

// HTML fills each gap with the HTML at the same index as its embed.
func (p Page) HTML(embedded []string) string {
	if len(p.Embeds) == 0 {
		return p.html
	}
	var pairs []string
	for i, content := range embedded {
		pairs = append(pairs, gapStart+p.gapMark+strconv.Itoa(i)+gapEnd, gapStart+content+gapEnd)
	}
	return strings.NewReplacer(pairs...).Replace(p.html)
}

// Render renders a body without its front matter and %%comments%%. A body that would take the parser too long or too
// much memory is shown as preformatted text.
func (r *Renderer) Render(body string, o Options) Page {
	page := Page{gapMark: rand.Text()}
	page.html = r.render(publicText(body), o, &page)
	return page
}

// render adds the embeds of a text to page, and returns its HTML.
func (r *Renderer) render(body string, o Options, page *Page) string {
	if !affordable(body) {
		if o.Part != "" {
			page.PartMissing = true
			return ""
		}
		return preformatted(body)
	}
	source := []byte(body)
	l := layout{Options: o, page: page, images: r.images, source: source}
	l.doc = engine().Parser().Parse(text.NewReader(source))
	if !l.prepare() {
		page.PartMissing = true
		return ""
	}
	var out bytes.Buffer
	if err := engine().Renderer().Render(&out, source, l.doc); err != nil {
		return preformatted(body)
	}
	sanitised := r.policy.SanitizeReader(&out).String()
	if o.Nested != "" && strings.Contains(body, "<") {
		return balance(sanitised)
	}
	return sanitised
}

var localImage = regexp.MustCompile(localFile)

// ShownTargets returns the distinct targets of the links and embeds that a page would show of a body.
func ShownTargets(body string) []string {
	body = publicText(body)
	if !affordable(body) {
		return nil
	}
	var targets set[string]
	l := layout{page: &Page{}, images: localImage, source: []byte(body)}
	l.doc = engine().Parser().Parse(text.NewReader(l.source))
	l.Resolve = func(link Link) (Destination, bool) {
		if link.Target != "" {
			targets.add(link.Target, maxLinks)
		}
		return Destination{}, false
	}
	l.prepare()
	return targets.items
}

func publicText(body string) string {
	_, start := frontMatter(body)
	return withoutComments(body[start:])
}

func preformatted(body string) string {
	return `<pre class="plain">` + html.EscapeString(body) + "</pre>\n"
}

var engine = sync.OnceValue(func() goldmark.Markdown {
	return goldmark.New(
		goldmark.WithParser(parser.NewParser(
			parser.WithBlockParsers(blockParsers()...),
			parser.WithInlineParsers(parser.DefaultInlineParsers()...),
			parser.WithParagraphTransformers(parser.DefaultParagraphTransformers()...),
		)),
		goldmark.WithExtensions(
			extension.NewTable(extension.WithTableCellAlignMethod(extension.TableCellAlignAttribute)),
			extension.Strikethrough, extension.Linkify,
		),
		goldmark.WithParserOptions(parser.WithInlineParsers(
			util.Prioritized(taskParser{}, 0),
			util.Prioritized(mathParser{}, 150),
			util.Prioritized(footnoteMarkParser{}, 198),
			util.Prioritized(wikilinkParser{}, 199), // before links
			util.Prioritized(highlights{}, 500),
			util.Prioritized(tagParser{}, 500),
			util.Prioritized(blockIDParser{}, 500),
		)),
		goldmark.WithRendererOptions(
			goldhtml.WithUnsafe(),    // the policy filters raw HTML
			goldhtml.WithHardWraps(), // lines break where the editor shows them to
			renderer.WithNodeRenderers(
				util.Prioritized(extension.NewTaskCheckBoxHTMLRenderer(), 500),
				util.Prioritized(highlights{}, 500),
				util.Prioritized(elementRenderer{}, 500),
			),
		),
	)
})

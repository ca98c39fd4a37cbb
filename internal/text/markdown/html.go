package markdown

import (
	"bytes"
	"html"
	"regexp"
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

// HTML renders a body, without its front matter and %%comments%%, as sanitised HTML that loads nothing from another
// host. For each link, resolve returns a path on this host ("/…"); a link that it does not know becomes plain text.
// A body that would take the parser too long or too much memory is shown as preformatted text.
//
// A callout is <blockquote class="callout callout-KIND">, whose first child is <p class="callout-title">.
func HTML(body string, resolve func(Link) (url string, ok bool)) string {
	body = publicText(body)
	if !affordable(body) {
		return preformatted(body)
	}
	source := []byte(body)
	doc := engine().Parser().Parse(text.NewReader(source))
	prepareForPage(doc, source, resolve)
	var out bytes.Buffer
	if err := engine().Renderer().Render(&out, source, doc); err != nil {
		return preformatted(body)
	}
	return policy().SanitizeReader(&out).String()
}

// ShownTargets returns the distinct targets of the links and embeds that HTML would show of a body.
func ShownTargets(body string) []string {
	body = publicText(body)
	if !affordable(body) {
		return nil
	}
	var targets set[string]
	source := []byte(body)
	prepareForPage(engine().Parser().Parse(text.NewReader(source)), source, func(l Link) (string, bool) {
		targets.add(l.Target, maxLinks)
		return "", false
	})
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
		goldmark.WithExtensions(
			extension.NewTable(extension.WithTableCellAlignMethod(extension.TableCellAlignAttribute)),
			extension.Strikethrough, extension.Linkify,
		),
		goldmark.WithParserOptions(parser.WithInlineParsers(
			util.Prioritized(taskParser{extension.NewTaskCheckBoxParser()}, 0),
			util.Prioritized(wikilinkParser{}, 199), // before links
			util.Prioritized(highlights{}, 500),
		)),
		goldmark.WithRendererOptions(
			goldhtml.WithUnsafe(),    // the policy filters raw HTML
			goldhtml.WithHardWraps(), // lines break where the editor shows them to
			renderer.WithNodeRenderers(
				util.Prioritized(extension.NewTaskCheckBoxHTMLRenderer(), 500),
				util.Prioritized(highlights{}, 500),
			),
		),
	)
})

var localImage = regexp.MustCompile(`^(?:/[^/\\\s]|data:image/(?:png|jpeg|gif|webp);base64,)`)

var policy = sync.OnceValue(func() *bluemonday.Policy {
	p := bluemonday.NewPolicy()
	p.AllowElements(strings.Fields(`p br hr h1 h2 h3 h4 h5 h6 blockquote pre code em strong del ins b i u s mark sub sup
		kbd small ul ol li dl dt dd table thead tbody tr th td details summary`)...)
	p.AllowStandardURLs()
	p.AllowURLSchemes("tel")
	p.AllowDataURIImages()
	p.RequireNoReferrerOnLinks(true)
	p.AllowAttrs("href").Matching(regexp.MustCompile(`^(?i:https?:|mailto:|tel:|[/#?])`)).OnElements("a")
	p.AllowAttrs("src").Matching(localImage).OnElements("img")
	p.AllowAttrs("alt").OnElements("img")
	p.AllowAttrs("title").OnElements("a", "img")
	p.AllowAttrs("width", "height").Matching(bluemonday.Integer).OnElements("img")
	p.AllowAttrs("start").Matching(bluemonday.Integer).OnElements("ol")
	p.AllowAttrs("align").Matching(bluemonday.CellAlign).OnElements("th", "td")
	p.AllowAttrs("id").Matching(regexp.MustCompile(`^[\pL\pN_-]+$`)).OnElements("h1", "h2", "h3", "h4", "h5", "h6")
	p.AllowAttrs("class").Matching(regexp.MustCompile(`^language-[\w+#-]+$`)).OnElements("code")
	p.AllowAttrs("class").Matching(regexp.MustCompile(`^callout callout-[a-z-]+$`)).OnElements("blockquote")
	p.AllowAttrs("class").Matching(regexp.MustCompile(`^callout-title$`)).OnElements("p")
	p.AllowAttrs("type").Matching(regexp.MustCompile(`^checkbox$`)).OnElements("input")
	p.AllowAttrs("checked", "disabled").Matching(regexp.MustCompile(`^$`)).OnElements("input")
	return p
})

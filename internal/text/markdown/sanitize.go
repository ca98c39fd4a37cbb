package markdown

import (
	"regexp"
	"slices"
	"strings"

	"github.com/microcosm-cc/bluemonday"
)

// web/src/render/safeHtml.ts has the same elements, but for those that only the hub writes.
const safeElements = `a abbr b br cite code del dfn em i img ins kbd mark q rp rt ruby s samp small span strong sub sup
	u var wbr blockquote caption center dd details div dl dt figcaption figure h1 h2 h3 h4 h5 h6 hr li ol p pre summary
	table tbody td tfoot th thead tr ul nav section`

const localFile = `/[^/\\\s]`

// newPolicy returns what may stay of a page's HTML, whether a writer or the renderer wrote it.
func newPolicy(images *regexp.Regexp) *bluemonday.Policy {
	p := bluemonday.NewPolicy()
	allow := func(attributes, pattern, elements string) {
		p.AllowAttrs(strings.Fields(attributes)...).Matching(regexp.MustCompile(pattern)).
			OnElements(strings.Fields(elements)...)
	}
	p.AllowElements(strings.Fields(safeElements)...)
	p.AllowStandardURLs()
	p.AllowURLSchemes("tel")
	p.AllowDataURIImages()
	p.RequireNoReferrerOnLinks(true)
	allow("href", `^(?i:https?:|mailto:|tel:|[/#?])`, "a")
	allow("src", images.String(), "img")
	allow("src", "^"+localFile, "audio video")
	allow("controls", "", "audio video")
	allow("preload", `^metadata$`, "audio video")
	allow("aria-label", "", "audio video a nav section")
	allow("alt", "", "img")
	allow("title", "", "a img abbr span")
	allow("width height", `^\d{1,4}%?$`, "img video")
	allow("start", `^\d+$`, "ol")
	allow("colspan rowspan", `^\d{1,3}$`, "th td")
	allow("align", `^(?i:left|center|right|justify)$`, "th td p div img h1 h2 h3 h4 h5 h6")
	allow("open", "", "details")
	allow("dir", `^(?:ltr|rtl|auto)$`, "p div span")
	allow("lang", `^[A-Za-z-]{2,20}$`, "p div span")
	allow("id", `^[\pL\pN_-]+$`, "h1 h2 h3 h4 h5 h6")
	allow("id", `^(?:\^[A-Za-z0-9-]+|fn(?:ref)?:[\d.-]+)$`, "a p li ul ol blockquote table span div")
	allow("class", `^language-[^\s"'<>&]+$`, "code")
	allow("class", `^callout callout-[a-z0-9-]+$`, "blockquote")
	allow("class", `^callout-title$`, "p summary")
	allow("class", `^(?:math|math math-display|embed|tag|pdf|toc|footnotes|footnote-ref|footnote-back)$`,
		"a span div nav section sup")
	allow("type", `^checkbox$`, "input")
	allow("checked disabled", `^$`, "input")
	p.AllowStyles("color", "background-color", "text-align").Globally()
	return p
}

var (
	anyTag       = regexp.MustCompile(`<(/?)([a-z0-9]+)[^<>]*>`)
	voidElements = []string{"br", "hr", "img", "input", "wbr"}
)

// balance closes what sanitised HTML leaves open, and drops the end tags that close nothing. A stray tag in one note
// then cannot swallow the text of another that embeds it.
func balance(sanitised string) string {
	var open []string
	count := map[string]int{}
	closeLast := func() string {
		name := open[len(open)-1]
		open = open[:len(open)-1]
		count[name]--
		return "</" + name + ">"
	}
	var out strings.Builder
	copied := 0
	for _, at := range anyTag.FindAllStringSubmatchIndex(sanitised, -1) {
		name, isEnd := sanitised[at[4]:at[5]], at[3] > at[2]
		if !isEnd {
			if !slices.Contains(voidElements, name) {
				open = append(open, name)
				count[name]++
			}
			continue
		}
		out.WriteString(sanitised[copied:at[0]])
		copied = at[1]
		for before := count[name]; before > 0 && count[name] == before; {
			out.WriteString(closeLast())
		}
	}
	out.WriteString(sanitised[copied:])
	for len(open) > 0 {
		out.WriteString(closeLast())
	}
	return out.String()
}

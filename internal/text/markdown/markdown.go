// Package markdown finds the tags, aliases and links of a note, rewrites its links, and renders it as HTML.
//
// All of it is parsed by goldmark, with small extensions for Obsidian's wikilinks, tags, comments, highlights,
// formulas, footnotes and block ids.
// goldmark's time and memory are not bounded on hostile input, so a note is scanned in pieces of bounded size (see
// pieces.go and inline.go), and rendered only if that is affordable (see cost.go).
package markdown

import (
	"slices"
	"strings"
)

// Link is a wikilink, or a Markdown link or image with a relative address.
type Link struct {
	Target string // percent-decoded, without fragment or alias
	Embed  bool
}

// Facts are what a body says about itself, each once, in order of appearance.
type Facts struct {
	Tags    []string // lower case, without '#'
	Aliases []string
	Links   []Link
}

// What lies past these bounds stays text, so that one note cannot fill an index.
const (
	maxTags        = 1000
	maxAliases     = 100
	maxLinks       = 10000
	maxTagBytes    = 200
	maxTargetBytes = 2048
)

// Scan returns the facts of a body. Code, formulas and HTML hold none.
func Scan(body string) Facts {
	var tags, aliases set[string]
	var links set[Link]
	addTag := func(tag string) {
		if validTag(tag) {
			tags.add(strings.ToLower(tag), maxTags)
		}
	}
	addLink := func(l placedLink) { links.add(l.Link, maxLinks) }

	front, start := frontMatter(body)
	frontTags, frontAliases := properties(body[front.start:front.end])
	for _, tag := range frontTags {
		addTag(tag)
	}
	for _, alias := range frontAliases {
		aliases.add(alias, maxAliases)
	}
	frontMatterLinks(body, front, addLink)
	walk(body, start, visitor{tag: addTag, link: addLink})
	return Facts{Tags: tags.items, Aliases: aliases.items, Links: links.items}
}

// Relink replaces each link target for which rewrite returns true, and keeps every other byte. A wikilink is left
// alone if its new target cannot be written as one (it holds '|' or '#', say).
//
// Unlike Scan, it takes a link in a block of HTML for one. Other programs show those as links, and an import must
// not leave them with an address that no longer exists.
func Relink(body string, rewrite func(target string) (string, bool)) string {
	var edits []edit
	addEdit := func(l placedLink) {
		target, ok := rewrite(l.Target)
		if !ok || target == l.Target {
			return
		}
		if written, ok := l.syntax.write(target); ok {
			edits = append(edits, edit{l.span, written})
		}
	}
	front, start := frontMatter(body)
	frontMatterLinks(body, front, addEdit)
	walk(body, start, visitor{link: addEdit, linksInHTML: true})
	return applyEdits(body, edits)
}

// edit replaces a span with a text.
type edit struct {
	span
	text string
}

// applyEdits takes the edits in any order. Of two that overlap, it makes only the first.
func applyEdits(body string, edits []edit) string {
	if len(edits) == 0 {
		return body
	}
	slices.SortFunc(edits, func(a, b edit) int { return a.start - b.start })
	var out strings.Builder
	copied := 0
	for _, e := range edits {
		if e.start < copied {
			continue
		}
		out.WriteString(body[copied:e.start])
		out.WriteString(e.text)
		copied = e.end
	}
	out.WriteString(body[copied:])
	return out.String()
}

// span is a range of byte offsets.
type span struct{ start, end int }

// set keeps its items in the order in which they were added.
type set[T comparable] struct {
	items []T
	seen  map[T]bool
}

func (s *set[T]) add(item T, limit int) {
	if len(s.items) == limit || s.seen[item] {
		return
	}
	if s.seen == nil {
		s.seen = map[T]bool{}
	}
	s.seen[item] = true
	s.items = append(s.items, item)
}

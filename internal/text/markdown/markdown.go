// Package markdown finds the tags, aliases and links of a note, rewrites its links, and renders it for public pages.
//
// Scan and Relink run on every save, so they use a one-pass scanner that builds no tree; a test holds that scanner to
// the full parser, which only HTML uses.
package markdown

import (
	"strings"
	"unicode"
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

// Scan returns the facts of a body. Code and HTML tags hold none.
func Scan(body string) Facts {
	front, start := frontMatter(body)
	if front.empty() && strings.IndexByte(body, '#') < 0 && strings.IndexByte(body, '[') < 0 {
		return Facts{}
	}
	var tags, aliases set[string]
	var links set[Link]
	addTag := func(tag string) {
		if validTag(tag) {
			tags.add(strings.ToLower(tag), maxTags)
		}
	}
	frontTags, frontAliases := properties(body[front.start:front.end])
	for _, tag := range frontTags {
		addTag(tag)
	}
	for _, alias := range frontAliases {
		aliases.add(alias, maxAliases)
	}
	walk(body, front, start, visitor{tag: addTag, link: func(l found) { links.add(l.Link, maxLinks) }})
	return Facts{Tags: tags.items, Aliases: aliases.items, Links: links.items}
}

// Relink replaces each link target for which rewrite returns true, and keeps every other byte. A wikilink is left
// alone if its new target cannot be written as one (it holds '|' or '#', say).
func Relink(body string, rewrite func(target string) (string, bool)) string {
	var out strings.Builder
	done := 0
	front, start := frontMatter(body)
	walk(body, front, start, visitor{link: func(l found) {
		target, ok := rewrite(l.Target)
		if !ok || target == l.Target {
			return
		}
		if written, ok := l.syntax.write(target); ok {
			out.WriteString(body[done:l.start])
			out.WriteString(written)
			done = l.end
		}
	}})
	if done == 0 {
		return body
	}
	out.WriteString(body[done:])
	return out.String()
}

// walk visits the front matter, then the prose that begins at start.
func walk(body string, front span, start int, v visitor) {
	frontMatterLinks(body, front, v.link)
	eachProse(body, start, func(s span) { scanInline(body, s, v) })
}

func tagRune(r rune) bool {
	if r < 0x80 {
		return r == '_' || r == '-' || r == '/' || unicode.IsLetter(r) || unicode.IsDigit(r)
	}
	const joiner = '\u200d' // inside emoji
	return r == joiner || r != unicode.ReplacementChar && unicode.In(r, unicode.L, unicode.N, unicode.M, unicode.So, unicode.Sk)
}

// validTag follows Obsidian: a number alone, as in "issue #12", is no tag.
func validTag(tag string) bool {
	return len(tag) <= maxTagBytes &&
		!strings.ContainsFunc(tag, func(r rune) bool { return !tagRune(r) }) &&
		strings.ContainsFunc(tag, func(r rune) bool { return !unicode.IsDigit(r) && r != '/' && r != '-' })
}

type span struct{ start, end int }

func (s span) empty() bool { return s.start == s.end }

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

package markdown

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/yuin/goldmark/util"
)

// found is a link with the place of its target in the body.
type found struct {
	Link
	span
	syntax syntax
}

// syntax says how a target is written.
type syntax int

const (
	wiki syntax = iota
	wikiDoubleQuoted
	wikiSingleQuoted
	address
	angledAddress
)

func (s syntax) write(target string) (string, bool) {
	if !usable(target) {
		return "", false
	}
	if s == address || s == angledAddress {
		var out strings.Builder
		for _, r := range target {
			if strings.ContainsRune("%#<>\\:&|`[]", r) || s == address && strings.ContainsRune(` ()"`, r) {
				fmt.Fprintf(&out, "%%%02X", r)
			} else {
				out.WriteRune(r)
			}
		}
		return out.String(), true
	}
	if w, ok := parseWikilink("[[" + target + "]]"); !ok || w.target != (span{2, 2 + len(target)}) {
		return "", false
	}
	switch s {
	case wikiDoubleQuoted:
		return strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(target), true
	case wikiSingleQuoted:
		return strings.ReplaceAll(target, "'", "''"), true
	default:
		return target, true
	}
}

func usable(target string) bool {
	return target != "" && len(target) <= maxTargetBytes && utf8.ValidString(target) && !strings.ContainsFunc(target, unicode.IsControl)
}

// wikilink is "[[target#fragment|alias]]". The target is empty in a link within the note.
type wikilink struct {
	target          span
	fragment, alias string
	length          int
}

func (w wikilink) found(body string, at int, embed bool) found {
	s := span{at + w.target.start, at + w.target.end}
	return found{Link: Link{Target: body[s.start:s.end], Embed: embed}, span: s}
}

// parseWikilink reads the wikilink that s starts with.
func parseWikilink(s string) (wikilink, bool) {
	if !strings.HasPrefix(s, "[[") {
		return wikilink{}, false
	}
	end := 2
	for ; !strings.HasPrefix(s[end:], "]]"); end++ {
		if end == len(s) || end > maxTargetBytes || s[end] < ' ' || s[end-1:end+1] == "[[" {
			return wikilink{}, false
		}
	}
	if strings.HasPrefix(s[end+2:], "(http") { // a citation, as in [[1]](https://…)
		return wikilink{}, false
	}
	name, alias, piped := strings.Cut(s[2:end], "|")
	if piped {
		name = strings.TrimSuffix(name, `\`) // a table cell escapes the bar
	}
	name, fragment, _ := strings.Cut(name, "#")
	target := strings.TrimSpace(name)
	start := 2 + strings.Index(name, target)
	w := wikilink{span{start, start + len(target)}, strings.TrimSpace(fragment), strings.TrimSpace(alias), end + 2}
	return w, usable(target) || target == "" && w.fragment != ""
}

// addressLink has no target if the address at dest is not relative.
func addressLink(body string, dest span, embed bool) found {
	l := found{span: dest, syntax: address}
	if dest.end-dest.start >= 2 && body[dest.start] == '<' && body[dest.end-1] == '>' {
		l.span, l.syntax = span{dest.start + 1, dest.end - 1}, angledAddress
	}
	path, _, _ := strings.Cut(body[l.start:l.end], "#")
	l.end = l.start + len(path)
	l.Link = Link{Target: relativeTarget(path), Embed: embed}
	return l
}

var elsewhere = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*:|//)`)

// relativeTarget decodes an address without fragment. It returns "" for one that names a scheme or a host.
func relativeTarget(path string) string {
	if len(path) > 3*maxTargetBytes || elsewhere.MatchString(path) {
		return ""
	}
	if strings.ContainsAny(path, `\&`) {
		path = string(util.ResolveEntityNames(util.UnescapePunctuations([]byte(path))))
	}
	if decoded, err := url.PathUnescape(path); err == nil {
		path = decoded
	}
	if !usable(path) {
		return ""
	}
	return path
}

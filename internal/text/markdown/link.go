package markdown

import (
	"bytes"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/yuin/goldmark/util"
)

// placedLink is a link with the place of its target in the body.
type placedLink struct {
	Link
	span
	syntax syntax
}

// syntax says how a target is written.
type syntax int

const (
	wiki             syntax = iota // [[target]]
	wikiDoubleQuoted               // "[[target]]" in front matter
	wikiSingleQuoted               // '[[target]]' in front matter
	address                        // [text](target)
	angledAddress                  // [text](<target>)
)

// Address escapes a relative path for use between the parentheses of a link.
func Address(target string) string {
	written, _ := address.write(target)
	return written
}

// write escapes a target for the syntax. It returns false if the syntax cannot hold the target.
func (s syntax) write(target string) (string, bool) {
	if !validTarget(target) {
		return "", false
	}
	const special = "%#<>\\:&|`[]"
	switch s {
	case address:
		return percentEncode(target, special+` ()"`), true
	case angledAddress:
		return percentEncode(target, special), true
	}
	if w, ok := parseWikilink([]byte("[[" + target + "]]")); !ok || w.target != target {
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

func percentEncode(target, chars string) string {
	var out strings.Builder
	for _, r := range target {
		if strings.ContainsRune(chars, r) {
			fmt.Fprintf(&out, "%%%02X", r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// mayHaveLink reports whether some ']' could end a wikilink, or stand before an address that is not on the web.
func mayHaveLink(source []byte) bool {
	for {
		_, after, found := bytes.Cut(source, []byte("]"))
		if !found || len(after) == 0 {
			return false
		}
		onWeb := bytes.HasPrefix(after, []byte("(https://")) || bytes.HasPrefix(after, []byte("(http://"))
		if after[0] == ']' || after[0] == ':' || after[0] == '(' && !onWeb {
			return true
		}
		source = after
	}
}

func validTarget(target string) bool {
	return target != "" && len(target) <= maxTargetBytes &&
		utf8.ValidString(target) && !strings.ContainsFunc(target, unicode.IsControl)
}

var schemeOrHost = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*:|//)`)

// relativeTarget decodes an address without fragment. It returns "" for one that names a scheme or a host.
func relativeTarget(path string) string {
	if len(path) > 3*maxTargetBytes || schemeOrHost.MatchString(path) {
		return ""
	}
	if strings.ContainsAny(path, `\&`) {
		path = string(util.ResolveEntityNames(util.UnescapePunctuations([]byte(path))))
	}
	if decoded, err := url.PathUnescape(path); err == nil {
		path = decoded
	}
	if !validTarget(path) {
		return ""
	}
	return path
}

package markdown

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// visitor's functions may be nil.
type visitor struct {
	link    func(found)
	tag     func(string)
	comment func(at int) // Obsidian's "%%"
}

var (
	htmlTag    = regexp.MustCompile(`^<(?:[A-Za-z][A-Za-z0-9-]*(?:\s+[A-Za-z_:][\w:.-]*(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s"'=<>]+))?)*\s*/?|!--(?s:.*)--)>$`)
	definition = regexp.MustCompile(`^\[[^\[\]^][^\[\]]*\]:[ \t]*(<[^<>]*>|\S+)(?:[ \t]+["'(].*["')])?\s*$`)
)

// scanInline visits what one paragraph holds. No search reads far past the next mark of its own kind, which keeps
// the whole linear.
func scanInline(body string, s span, v visitor) {
	body = body[:s.end]
	var openers []bool // for each open '[': is it an image's?
	var ticks backticks
	emit := func(l found) {
		if v.link != nil && l.Target != "" {
			v.link(l)
		}
	}
	escaped := -1
	for i := definitions(body, s.start, emit); i < s.end; i++ {
		switch body[i] {
		case '\\':
			i++
			escaped = i
		case '`':
			i = ticks.skip(body, i) - 1
		case '<':
			if n := strings.IndexAny(body[i+1:], "<>") + 2; n > 2 && htmlTag.MatchString(body[i:i+n]) {
				i += n - 1
			}
		case '%':
			if v.comment != nil && strings.HasPrefix(body[i:], "%%") {
				v.comment(i)
				i++
			}
		case '#':
			if before, _ := utf8.DecodeLastRuneInString(body[s.start:i]); v.tag != nil && (i == s.start || unicode.IsSpace(before)) {
				tag := body[i+1:]
				if n := strings.IndexFunc(tag, func(r rune) bool { return !tagRune(r) }); n >= 0 {
					tag = tag[:n]
				}
				v.tag(strings.TrimRight(tag, "/"))
			}
		case '[':
			embed := i > s.start && body[i-1] == '!' && escaped != i-1
			if w, ok := parseWikilink(body[i:]); ok {
				emit(w.found(body, i, embed))
				i += w.length - 1
			} else {
				openers = append(openers, embed)
			}
		case ']':
			if len(openers) == 0 {
				continue
			}
			embed := openers[len(openers)-1]
			openers = openers[:len(openers)-1]
			if dest, end, ok := parseDestination(body, i+1); ok {
				emit(addressLink(body, dest, embed))
				i = end - 1
			}
		}
	}
}

// definitions visits the "[name]: address" lines at the head of a paragraph, and returns where they end.
func definitions(body string, at int, emit func(found)) int {
	for line := range strings.Lines(body[at:]) {
		if line[0] != '[' || len(line) > 2*maxTargetBytes || !strings.Contains(line, "]:") {
			break
		}
		m := definition.FindStringSubmatchIndex(line)
		if m == nil {
			break
		}
		emit(addressLink(body, span{at + m[2], at + m[3]}, false))
		at += len(line)
	}
	return at
}

// backticks remembers, after one search has failed, where each length of run last occurs.
type backticks struct{ last map[int]int }

// skip returns the end of the code span that opens at i, or of the bare run if nothing closes it.
func (b *backticks) skip(body string, i int) int {
	n := runLength(body[i:])
	if b.last != nil && b.last[n] <= i {
		return i + n
	}
	for at, length := range tickRuns(body, i+n) {
		if length == n {
			return at + n
		}
	}
	b.last = map[int]int{}
	for at, length := range tickRuns(body, i+n) {
		b.last[length] = at
	}
	return i + n
}

func tickRuns(body string, at int) func(yield func(at, length int) bool) {
	return func(yield func(int, int) bool) {
		for {
			n := strings.IndexByte(body[at:], '`')
			if n < 0 {
				return
			}
			length := runLength(body[at+n:])
			if !yield(at+n, length) {
				return
			}
			at += n + length
		}
	}
}

// parseDestination reads `(address "title")` at i. The address keeps its angle brackets.
func parseDestination(body string, i int) (dest span, end int, ok bool) {
	if i >= len(body) || body[i] != '(' {
		return span{}, 0, false
	}
	skipSpace := func(i int) int { return len(body) - len(strings.TrimLeft(body[i:], " \t\r\n")) }
	dest.start = skipSpace(i + 1)
	if dest.end = addressEnd(body, dest.start); dest.end < 0 {
		return span{}, 0, false
	}
	i = skipSpace(dest.end)
	if i > dest.end && i < len(body) {
		if closers, ok := map[byte]string{'"': `"`, '\'': `'`, '(': "()"}[body[i]]; ok {
			i = skipSpace(min(indexUnescaped(body, i+1, closers)+1, len(body)))
		}
	}
	return dest, i + 1, i < len(body) && body[i] == ')'
}

func addressEnd(body string, i int) int {
	if strings.HasPrefix(body[i:], "<") {
		if i = indexUnescaped(body, i+1, "<>\n"); i < len(body) && body[i] == '>' {
			return i + 1
		}
		return -1
	}
	for depth := 0; depth < 8; i++ {
		i = indexUnescaped(body, i, "() \t\r\n")
		switch {
		case i < len(body) && body[i] == '(':
			depth++
		case i < len(body) && body[i] == ')' && depth > 0:
			depth--
		default:
			return i
		}
	}
	return -1
}

// indexUnescaped returns the first of chars from i on that no backslash escapes, or len(body).
func indexUnescaped(body string, i int, chars string) int {
	for ; i < len(body); i++ {
		if body[i] == '\\' && i+1 < len(body) && body[i+1] > ' ' {
			i++
		} else if strings.IndexByte(chars, body[i]) >= 0 {
			return i
		}
	}
	return len(body)
}

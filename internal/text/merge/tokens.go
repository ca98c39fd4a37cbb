package merge

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A token is a word, a value or a mark of punctuation: the least that a merge takes from one side.
type token struct {
	// gap is the space before it, with the indentation of a new line.
	gap  string
	text string
}

const (
	// openers and closers are cut off the ends of a word. What stands inside one belongs to it: 1,000.50 or a_b.
	openers = "([{\"'*_~|“‘«¿¡"
	closers = ")]}\"'*_~|”’».,;:!?…"
	// These bound the search for the end of a code span or a link.
	maxSpan, maxParentheses = 2048, 4
)

// tokenize cuts text into tokens. The last one is empty, and holds the space at the end.
func tokenize(text string) []token {
	tokens := make([]token, 0, len(text)/5+1)
	previous := ""
	start := 0
	for {
		at := start + gapLength(text[start:])
		if at == len(text) {
			return append(joinValues(text, tokens), token{gap: text[start:]})
		}
		end := at + tokenLength(text[at:], previous == "]" && at == start)
		previous = text[at:end]
		tokens = append(tokens, token{text[start:at], previous})
		start = end
	}
}

func gapLength(text string) int {
	broken := false
	for i := range len(text) {
		c := text[i]
		broken = broken || c == '\n'
		if c != ' ' && c != '\t' && c != '\n' && c != '\r' && (c != '>' || !broken) {
			return i
		}
	}
	return len(text)
}

func tokenLength(text string, afterLinkText bool) int {
	if n := spanLength(text, afterLinkText); n > 0 {
		return n
	}
	first, size := utf8.DecodeRuneInString(text)
	if standsAlone(first) {
		return len(text) - len(strings.TrimLeftFunc(text[size:], unicode.IsMark))
	}
	if strings.ContainsRune(openers, first) || first == ']' {
		return size
	}
	word := text[:wordLength(text)]
	if trimmed := strings.TrimRight(word, closers); trimmed != "" {
		return len(trimmed)
	}
	return len(word)
}

// spanLength measures the code span, wiki link or link target that text begins with.
func spanLength(text string, afterLinkText bool) int {
	text = text[:min(len(text), maxSpan)]
	switch {
	case text[0] == '`':
		ticks := text[:len(text)-len(strings.TrimLeft(text, "`"))]
		if n := strings.Index(text[len(ticks):], ticks); n >= 0 {
			return n + 2*len(ticks)
		}
		return len(ticks)
	case strings.HasPrefix(text, "[["):
		if n := strings.IndexAny(text[2:], "[]") + 2; strings.HasPrefix(text[n:], "]]") {
			return n + 2
		}
	case afterLinkText && text[0] == '(':
		open := 0
		for i := range len(text) {
			switch text[i] {
			case '(':
				open++
			case ')':
				open--
			}
			if open == 0 {
				return i + 1
			}
			if open > maxParentheses {
				break
			}
		}
	}
	return 0
}

// wordLength measures up to the next space, span, or character of a script without spaces. Only a space ends a URL.
func wordLength(text string) int {
	url := false
	for i, r := range text {
		rest := text[i:]
		url = url || r == ':' && strings.HasPrefix(rest, "://") || i == 0 && strings.HasPrefix(rest, "www.")
		switch {
		case i == 0:
		case r == ' ' || r == '\t' || r == '\n' || r == '\r':
			return i
		case url:
		case r == '`' || standsAlone(r) || strings.HasPrefix(rest, "[[") || strings.HasPrefix(rest, "]("):
			return i
		}
	}
	return len(text)
}

// isUnspaced reports whether r is of a script that puts no space between words.
func isUnspaced(r rune) bool {
	return r >= 0xE00 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
}

// standsAlone reports whether r is a token by itself.
func standsAlone(r rune) bool {
	return r >= 0xE00 && (isUnspaced(r) || strings.ContainsRune("。、，；：！？（）「」『』《》【】", r))
}

func isWord(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.Is(unicode.So, r)
	})
}

// keys returns what tokens are compared by. A value stays the same when a line breaks inside it.
func keys(tokens []token) []string {
	list := make([]string, len(tokens))
	for i, t := range tokens {
		list[i] = t.text
		for strings.Contains(list[i], "\n") {
			at := strings.IndexByte(list[i], '\n')
			list[i] = strings.TrimRight(list[i][:at], " ") + " " + list[i][at+gapLength(list[i][at:]):]
		}
	}
	return list
}

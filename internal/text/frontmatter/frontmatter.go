// Package frontmatter reads and changes the YAML at the top of a note, and leaves every other byte as it is.
package frontmatter

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const byteOrderMark = "\ufeff"

// Parts are a text cut around its front matter. Joined in order, they are the text.
type Parts struct {
	// Mark is a byte order mark. Open and Close are the lines of dashes, and are empty without front matter.
	Mark, Open, YAML, Close, Rest string
}

func (p Parts) String() string { return p.Mark + p.Open + p.YAML + p.Close + p.Rest }

// Split finds the front matter of a text.
func Split(text string) Parts {
	rest := strings.TrimPrefix(text, byteOrderMark)
	none := Parts{Mark: text[:len(text)-len(rest)], Rest: rest}
	if !strings.HasPrefix(rest, "---") {
		return none
	}
	start, at := 0, 0
	for line := range strings.Lines(rest) {
		switch fence := strings.TrimRight(line, " \t\r\n"); {
		case at == 0 && fence != "---":
			return none
		case at == 0:
			start = len(line)
		case fence == "---" || fence == "...":
			return Parts{none.Mark, rest[:start], rest[start:at], line, rest[at+len(line):]}
		}
		at += len(line)
	}
	return none
}

// IconReach is how many bytes of a text Icon looks at. Longer front matter gives no icon.
const IconReach = 8 << 10

// Icon returns the emoji that a text's icon property holds, or "". It runs on every save, so it parses no YAML.
func Icon(text string) string {
	for line := range strings.Lines(Split(text[:min(len(text), IconReach)]).YAML) {
		value, found := strings.CutPrefix(line, "icon: ")
		if !found {
			continue
		}
		value = strings.TrimSpace(value[:commentStart(value)])
		if unquoted, err := strconv.Unquote(value); err == nil {
			value = unquoted
		}
		if value = strings.Trim(value, "'"); IsEmoji(value) {
			// A part of the text would keep all of it in memory.
			return strings.Clone(value)
		}
	}
	return ""
}

// IsEmoji reports whether a text is a short run of pictures, as an icon is. The names of other programs' icons are not.
func IsEmoji(text string) bool {
	const maxRunes, keycap, asEmoji = 12, '\u20e3', '\ufe0f'
	if !utf8.ValidString(text) || utf8.RuneCountInString(text) > maxRunes {
		return false
	}
	pictured := false
	for _, r := range text {
		switch {
		// The planes of emoji also hold those that are newer than Go's tables.
		case r == keycap, r == asEmoji, r >= 0x1f000 && r <= 0x1faff, r >= 0x2190 && unicode.IsSymbol(r):
			pictured = true
		case r == '\u200d', r >= 0xe0020 && r <= 0xe007f: // These join emoji, and spell a region's flag.
		case strings.ContainsRune("#*0123456789", r) && strings.ContainsRune(text, keycap):
		case strings.ContainsRune("©®‼⁉™ℹ〰〽", r):
			pictured = true
		default:
			return false
		}
	}
	return pictured
}

// commentStart returns where the comment after a value on one line begins, with the spaces before it.
// Without a comment, that is the end of the value.
func commentStart(line string) int {
	inFlow := strings.IndexAny(strings.TrimLeft(line, " \t"), "[{") == 0
	mayQuote := true
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '#' && (i == 0 || line[i-1] == ' ' || line[i-1] == '\t'):
			return len(strings.TrimRight(line[:i], " \t"))
		case mayQuote && (c == '"' || c == '\''):
			i += quotedLength(line[i:]) - 1
			mayQuote = false
		case c != ' ' && c != '\t':
			mayQuote = inFlow && strings.IndexByte("[{,:", c) >= 0
		}
	}
	return len(strings.TrimRight(line, " \t\r\n"))
}

// quotedLength measures the quoted scalar at the start of a text. One that is not closed takes all of it.
func quotedLength(text string) int {
	quote := text[0]
	for i := 1; i < len(text); i++ {
		switch {
		case quote == '"' && text[i] == '\\', quote == '\'' && strings.HasPrefix(text[i:], "''"):
			i++
		case text[i] == quote:
			return i + 1
		}
	}
	return len(text)
}

package words

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	snippetRunes = 160
	leadRunes    = 40        // shown before the match
	reachBytes   = 120       // matches this close count as one place
	searchBytes  = 128 << 10 // tokenised to find the best place
)

// Snippet returns about 160 characters of body, on one line and without the commonest Markdown marks, around the
// place where most terms meet. Without a match it is the start of the body. It is text, not HTML.
func Snippet(body string, terms []Term) string {
	at := bestPlace(body, terms)
	start := at
	for n := 0; n < leadRunes && start > 0; n++ {
		start = runeStart(body, start-1)
	}
	if space := strings.IndexFunc(body[start:at], unicode.IsSpace); start > 0 && space >= 0 {
		start += space
	}
	end := runeStart(body, min(start+snippetRunes*utf8.UTFMax+reachBytes, len(body)))
	shown := oneLine(body[start:end])
	more := end < len(body)
	if len(shown) > snippetRunes {
		n := snippetRunes
		for i := n; i > snippetRunes-20; i-- {
			if shown[i] == ' ' {
				n = i
				break
			}
		}
		shown = shown[:n]
		more = true
	}
	snippet := string(shown)
	if start > 0 {
		snippet = "…" + snippet
	}
	if more {
		snippet += "…"
	}
	return snippet
}

var (
	// lineMarks starts a heading, a quote, a list item or a task, or is a whole fence or rule.
	lineMarks   = regexp.MustCompile("^(?:[ \t]*(?:(?:#{1,6}|>|[-*+]|\\[[ xX]\\])[ \t]+)+|(?:```.*|---+)$)")
	inlineMarks = strings.NewReplacer("**", "", "`", "", "![[", "", "[[", "", "]]", "")
)

// oneLine returns the start of s without marks, and with single spaces between its words.
// It stops as soon as it has more than snippetRunes.
func oneLine(s string) []rune {
	shown := make([]rune, 0, snippetRunes+2)
	gap := false
	for line := range strings.SplitSeq(s, "\n") {
		if strings.IndexAny(line[:min(1, len(line))], " \t#>-*+[`") == 0 {
			line = line[len(lineMarks.FindString(line)):]
		}
		if strings.ContainsAny(line, "*`[]") {
			line = inlineMarks.Replace(line)
		}
		for _, r := range line {
			if unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' {
				gap = true
				continue
			}
			if gap && len(shown) > 0 {
				shown = append(shown, ' ')
			}
			shown = append(shown, r)
			gap = false
			if len(shown) > snippetRunes {
				return shown
			}
		}
		gap = true
	}
	return shown
}

func bestPlace(body string, terms []Term) int {
	if len(terms) == 0 {
		return 0
	}
	head := runeStart(body, min(len(body), searchBytes))
	at, ok := densest(body[:head], terms)
	if ok || head == len(body) {
		return at
	}
	// The rest of a long note gets only a plain search, for the usual spellings of the first term.
	text := terms[0].Text
	_, n := utf8.DecodeRuneInString(text)
	for _, spelling := range []string{text, strings.ToUpper(text[:n]) + text[n:], strings.ToUpper(text)} {
		if i := strings.Index(body[head:], spelling); i >= 0 {
			return head + i
		}
	}
	return 0
}

// densest returns the first place in text where the most terms are close together.
func densest(text string, terms []Term) (at int, ok bool) {
	last := make([]int, len(terms)) // where each term was last seen
	for i := range last {
		last[i] = -reachBytes - 1
	}
	best := 0
	scan(text, func(t token) bool {
		matched := false
		for i, term := range terms {
			if t.text == term.Text || term.Prefix && strings.HasPrefix(t.text, term.Text) {
				last[i] = t.at
				matched = true
			}
		}
		if !matched {
			return true
		}
		near, first := 0, t.at
		for _, seen := range last {
			if t.at-seen <= reachBytes {
				near++
				first = min(first, seen)
			}
		}
		if near > best {
			best = near
			at = runeStart(text, first)
		}
		return best < len(terms)
	})
	return at, best > 0
}

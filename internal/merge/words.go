package merge

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// byWord merges lines that both sides changed. It fails if they changed the same words.
func byWord(p part, budget *int) (string, bool) {
	if *budget <= 0 {
		return "", false
	}
	base := words(p.base)
	ours, theirs := phrases(base, words(p.ours), budget), phrases(base, words(p.theirs), budget)
	var out strings.Builder
	// Words from two sides that would run into one are a word that nobody wrote.
	glues := func(next []string) bool {
		last, _ := utf8.DecodeLastRuneInString(out.String())
		if len(next) == 0 || !inWord(last) {
			return false
		}
		first, _ := utf8.DecodeRuneInString(next[0])
		return inWord(first)
	}
	for piece := range parts(base, ours, theirs) {
		tokens, resolved := piece.resolve()
		if !resolved {
			tokens = piece.ours
		}
		if !resolved && len(piece.base) > 0 || glues(tokens) {
			return "", false
		}
		write(&out, tokens)
		if !resolved {
			if glues(piece.theirs) {
				out.WriteByte(' ')
			}
			write(&out, piece.theirs)
		}
	}
	return out.String(), !isOpen(out.String())
}

// phrases is changes, with those joined that only a space parts: a space that survives a rewrite is chance.
func phrases(base, side []string, budget *int) []change {
	var list []change
	for _, c := range changes(base, side, budget) {
		if n := len(list) - 1; n >= 0 && c.from == list[n].to+1 && base[list[n].to] == " " {
			list[n].to, list[n].tokens = c.to, append(append(list[n].tokens, " "), c.tokens...)
		} else {
			c.tokens = slices.Clip(c.tokens)
			list = append(list, c)
		}
	}
	return list
}

// words cuts lines into words and the single characters between them.
func words(lines []string) []string {
	var tokens []string
	for _, line := range lines {
		for line != "" {
			first, n := utf8.DecodeRuneInString(line)
			for n < len(line) {
				next, size := utf8.DecodeRuneInString(line[n:])
				if together := inWord(first) && inWord(next) || unicode.IsMark(next); !together {
					break
				}
				n += size
			}
			tokens, line = append(tokens, line[:n]), line[n:]
		}
	}
	return tokens
}

// inWord is false for scripts that put no space between words: there each character stands alone.
func inWord(r rune) bool {
	if r < utf8.RuneSelf {
		return unicode.IsLetter(r) || unicode.IsDigit(r)
	}
	return unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) &&
		!unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
}

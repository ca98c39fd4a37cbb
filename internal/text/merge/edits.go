package merge

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Edit replaces the bytes From to To of a text.
type Edit struct {
	From, To int
	Text     string
}

// Edits returns, in order, the replacements that turn old into updated. They are as small as words,
// so that cursors and comments in the text between them stay where they are.
func Edits(old, updated string) []Edit {
	budget := workBudget
	var edits []Edit
	oldLines := slices.Collect(strings.Lines(old))
	lineAt := offsets(oldLines, 0)
	for _, block := range changes(oldLines, slices.Collect(strings.Lines(updated)), &budget) {
		whole := Edit{lineAt[block.from], lineAt[block.to], strings.Join(block.tokens, "")}
		if block.inserts() || len(block.tokens) == 0 {
			edits = append(edits, whole)
			continue
		}
		if whole.To-whole.From+len(whole.Text) > hugeBlock {
			edits = append(edits, whole.trimmed(old))
			continue
		}
		oldWords := words(oldLines[block.from:block.to])
		wordAt := offsets(oldWords, lineAt[block.from])
		for _, c := range phrases(oldWords, words(block.tokens), &budget) {
			e := Edit{wordAt[c.from], wordAt[c.to], strings.Join(c.tokens, "")}
			// A word that only grew becomes an insertion at its end, not a replacement.
			if added, grew := strings.CutPrefix(e.Text, old[e.From:e.To]); grew {
				e = Edit{e.To, e.To, added}
			}
			edits = append(edits, e)
		}
	}
	return edits
}

// hugeBlock is where changed lines stop being compared by word, whose tokens take many times the memory of their text.
const hugeBlock = 1 << 20

// trimmed leaves out of e what it does not change at either end.
func (e Edit) trimmed(old string) Edit {
	for e.From < e.To {
		_, size := utf8.DecodeRuneInString(old[e.From:e.To])
		rest, same := strings.CutPrefix(e.Text, old[e.From:e.From+size])
		if !same {
			break
		}
		e.From += size
		e.Text = rest
	}
	for e.From < e.To {
		_, size := utf8.DecodeLastRuneInString(old[e.From:e.To])
		rest, same := strings.CutSuffix(e.Text, old[e.To-size:e.To])
		if !same {
			break
		}
		e.To -= size
		e.Text = rest
	}
	return e
}

// offsets returns where each token starts, and where the last one ends.
func offsets(tokens []string, start int) []int {
	at := append(make([]int, 0, len(tokens)+1), start)
	for _, token := range tokens {
		start += len(token)
		at = append(at, start)
	}
	return at
}

// phrases is like changes, but joins two changes that only a space separates.
// A space that both texts have there is a coincidence, and not text that was kept.
func phrases(base, side []string, budget *int) []change {
	var list []change
	for _, c := range changes(base, side, budget) {
		if n := len(list) - 1; n >= 0 && c.from == list[n].to+1 && base[list[n].to] == " " {
			list[n].to = c.to
			list[n].tokens = append(append(list[n].tokens, " "), c.tokens...)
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
			tokens = append(tokens, line[:n])
			line = line[n:]
		}
	}
	return tokens
}

// inWord is false for scripts that put no space between words: there each character stands alone.
func inWord(r rune) bool {
	return (unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)) && !isUnspaced(r)
}

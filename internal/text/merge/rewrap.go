package merge

import (
	"slices"
	"strings"
)

// joinRewrapped makes one change of those in a paragraph whose words have gone from one line to another.
func joinRewrapped(base []string, code []bool, list []change, budget *int) []change {
	var joined []change
	for len(list) > 0 {
		n := 1
		for n < len(list) && list[n].from == list[n-1].to && !opensBlock(base, list[n]) {
			n++
		}
		joined = append(joined, asRewrapped(base, code, list[:n], budget)...)
		list = list[n:]
	}
	return joined
}

// asRewrapped restates neighbouring changes as a re-wrapped paragraph and the blocks added below it, if they are that.
func asRewrapped(base []string, code []bool, list []change, budget *int) []change {
	from, to := list[0].from, list[len(list)-1].to
	before, after := base[from:to], apply(base, from, to, list)
	if len(after) == 0 || !isProse(before) || code[from] {
		return list
	}
	end := len(after)
	if next := slices.IndexFunc(after[1:], startsBlock); next >= 0 {
		end = next + 1
		for end > 1 && isBlank(after[end-1]) {
			end--
		}
	}
	if len(before)+end == 2 || !isProse(after[:end]) || !breaksMoved(join(before), join(after[:end]), budget) {
		return list
	}
	paragraph := change{from, to, after[:end], rewrapped}
	if end == len(after) {
		return []change{paragraph}
	}
	return []change{paragraph, {from: to, to: to, tokens: after[end:]}}
}

// opensBlock reports whether a change is about another block than the line before it.
func opensBlock(base []string, c change) bool {
	return !c.inserts() && startsBlock(base[c.from]) || !c.deletes() && startsBlock(firstText(c.tokens))
}

// isProse reports whether lines are running text, or one item of a list.
func isProse(lines []string) bool {
	if len(lines) == 0 {
		return false
	}
	return (!startsBlock(lines[0]) || parseLine(lines[0]).isItem()) && !slices.ContainsFunc(lines[1:], startsBlock)
}

// breaksMoved reports whether a line break has come or gone between two words that are still neighbours.
func breaksMoved(before, after string, budget *int) bool {
	size := len(before) + len(after)
	if size > 2*maxWordBytes || *budget <= size {
		return false
	}
	*budget -= size
	a, b := tokenize(before), tokenize(after)
	x, y := 0, 0
	for _, h := range append(diff(keys(a), keys(b), budget), hunk{len(a) - 1, 0, len(b) - 1, 0}) {
		for i := 1; x+i < h.from; i++ {
			if strings.Contains(a[x+i].gap+a[x+i].text, "\n") != strings.Contains(b[y+i].gap+b[y+i].text, "\n") {
				return true
			}
		}
		x, y = h.to, h.newTo
	}
	return false
}

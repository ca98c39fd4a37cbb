package merge

import (
	"slices"
	"strings"
)

const (
	// sampleBytes is how much of a line decides which other line it is like.
	sampleBytes = 4096
	// maxCandidates is in how many lines a word may stand and still suggest that two of them are the same.
	maxCandidates = 16
)

// A likeness counts the words that a line had, those that it has, and those in both.
type likeness struct{ before, after, common int }

// plainlySame reports whether the line is still the same line: most of its words are left, or it only grew or shrank.
func (l likeness) plainlySame() bool {
	mostlyKept := 3*l.common >= max(l.before, l.after) && (2*l.common > l.before || l.common == l.after)
	return l.common == l.before || mostlyKept
}

// sameAnywhere reports whether the line can be taken for the same line even at another place.
func (l likeness) sameAnywhere() bool {
	return l.common >= 3 && l.score() > 0.75 || l.common >= 2 && l.common == l.before && l.score() > 0.6
}

func (l likeness) score() float64 { return float64(2*l.common) / float64(max(1, l.before+l.after)) }

// wordsOf returns the words and values of a line, sorted.
func wordsOf(line string) []string {
	var list []string
	for _, t := range tokenize(parseLine(line[:min(len(line), sampleBytes)]).text) {
		if isWord(t.text) {
			list = append(list, strings.ToLower(t.text))
		}
	}
	slices.Sort(list)
	return list
}

func compareWords(before, after []string) likeness {
	l := likeness{before: len(before), after: len(after)}
	for len(before) > 0 && len(after) > 0 {
		order := strings.Compare(before[0], after[0])
		if order == 0 {
			l.common++
		}
		if order <= 0 {
			before = before[1:]
		}
		if order >= 0 {
			after = after[1:]
		}
	}
	return l
}

// compareChanged is the likeness of base to what the changes make of it.
func compareChanged(base []string, list []change) likeness {
	count := func(tokens []string) (n int) {
		for _, t := range tokens {
			if isWord(t) {
				n++
			}
		}
		return n
	}
	before := count(base)
	var removed, added int
	for _, c := range list {
		removed += count(base[c.from:c.to])
		added += count(c.tokens)
	}
	return likeness{before, before - removed + added, before - removed}
}

// A bestMatch is the line that another is most like. With a tie there is none.
type bestMatch struct {
	index int
	likeness
}

func (b *bestMatch) offer(index int, l likeness) {
	switch {
	case l.score() > b.score():
		*b = bestMatch{index, l}
	case l.score() == b.score():
		b.index = -1
	}
}

// similarPairs pairs the lines xs of base with the lines ys of side.
// Two lines make a pair if they are more like each other than like any other line,
// and the function enough accepts their likeness.
func similarPairs(base, side []string, xs, ys []int, enough func(likeness) bool, budget *int) []point {
	if len(xs) == 0 || len(ys) == 0 {
		return nil
	}
	sample := func(line string) []string {
		*budget -= min(len(line), sampleBytes)
		return wordsOf(line)
	}
	old := make([][]string, len(xs))
	linesWith := map[string][]int{}
	for i := 0; i < len(xs) && *budget > workBudget/2; i++ {
		old[i] = sample(base[xs[i]])
		for _, word := range old[i] {
			if list := linesWith[word]; len(list) <= maxCandidates && !slices.Contains(list, i) {
				linesWith[word] = append(list, i)
			}
		}
	}
	forBase := make([]bestMatch, len(xs))
	forSide := make([]bestMatch, len(ys))
	comparedWith := make([]int, len(xs))
	for j, y := range ys {
		// The other half of the budget is left for merging.
		if *budget <= workBudget/2 {
			return nil
		}
		words := sample(side[y])
		for _, word := range words {
			candidates := linesWith[word]
			for k := 0; k < len(candidates) && len(candidates) <= maxCandidates; k++ {
				if i := candidates[k]; comparedWith[i] != j+1 {
					comparedWith[i] = j + 1
					*budget -= len(words) / 2
					l := compareWords(old[i], words)
					forBase[i].offer(j, l)
					forSide[j].offer(i, l)
				}
			}
		}
	}
	var pairs []point
	for i, best := range forBase {
		if best.common > 0 && best.index >= 0 && forSide[best.index].index == i && enough(best.likeness) {
			pairs = append(pairs, point{xs[i], ys[best.index]})
		}
	}
	return pairs
}

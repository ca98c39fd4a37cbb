package merge

import (
	"iter"
	"slices"
)

// A change puts tokens in the place of [from, to) of the base.
type change struct {
	from, to int
	tokens   []string
}

func (c change) inserts() bool { return c.from == c.to }

func changes(base, side []string, budget *int) []change {
	hunks := diff(base, side, budget)
	list := make([]change, len(hunks))
	for i, h := range hunks {
		list[i] = change{h.from, h.to, side[h.newFrom:h.newTo]}
	}
	return list
}

// A part is a stretch of the base, with what each side made of it.
type part struct{ base, ours, theirs []string }

// resolve gives the result where one side's version already holds all that the other did.
func (p part) resolve() ([]string, bool) {
	switch {
	case slices.Equal(p.ours, p.base), len(p.base) == 0 && extends(p.theirs, p.ours):
		return p.theirs, true
	case slices.Equal(p.theirs, p.base), slices.Equal(p.theirs, p.ours), len(p.base) == 0 && extends(p.ours, p.theirs):
		return p.ours, true
	}
	return nil, false
}

// extends reports whether long begins or ends with short.
func extends(long, short []string) bool {
	return len(long) >= len(short) &&
		(slices.Equal(long[:len(short)], short) || slices.Equal(long[len(long)-len(short):], short))
}

// parts cuts the base wherever no change of either side spans the cut.
func parts(base []string, ours, theirs []change) iter.Seq[part] {
	ours = withoutRepeats(base, ours, theirs)
	theirs = withoutRepeats(base, theirs, ours)
	return func(yield func(part) bool) {
		at := 0
		for len(ours)+len(theirs) > 0 {
			var first change
			if len(theirs) == 0 || len(ours) > 0 && (ours[0].from < theirs[0].from || ours[0].from == theirs[0].from && ours[0].inserts()) {
				first = ours[0]
			} else {
				first = theirs[0]
			}
			from, to := first.from, first.to
			joins := func(list []change, n int) bool {
				return n < len(list) && (list[n].from < to || list[n].to == from)
			}
			i, j := 0, 0
			for joins(ours, i) || joins(theirs, j) {
				if joins(ours, i) {
					to, i = max(to, ours[i].to), i+1
				} else {
					to, j = max(to, theirs[j].to), j+1
				}
			}
			same := base[at:from]
			if !yield(part{same, same, same}) || !yield(part{base[from:to], apply(base, from, to, ours[:i]), apply(base, from, to, theirs[:j])}) {
				return
			}
			at, ours, theirs = to, ours[i:], theirs[j:]
		}
		yield(part{base[at:], base[at:], base[at:]})
	}
}

// withoutRepeats drops insertions and deletions that the other side made too, at the edge of a larger change.
func withoutRepeats(base []string, list, others []change) []change {
	next := 0
	return slices.DeleteFunc(list, func(c change) bool {
		for next < len(others) && others[next].to <= c.from {
			next++
		}
		var before, after change
		if next > 0 {
			before = others[next-1]
		}
		if next < len(others) {
			after = others[next]
		}
		if n := len(c.tokens); c.inserts() {
			return after.from == c.from && !after.inserts() && len(after.tokens) > n && slices.Equal(after.tokens[:n], c.tokens) ||
				before.to == c.from && !before.inserts() && len(before.tokens) > n && slices.Equal(before.tokens[len(before.tokens)-n:], c.tokens)
		}
		// In a run of equal tokens, the two diffs may have named different ones as the deleted.
		n := c.to - c.from
		return len(c.tokens) == 0 && before.to-before.from-len(before.tokens) >= n &&
			slices.Equal(base[before.to-n:c.from], base[before.to:c.to])
	})
}

func apply(base []string, from, to int, list []change) []string {
	var tokens []string
	for _, c := range list {
		tokens = append(append(tokens, base[from:c.from]...), c.tokens...)
		from = c.to
	}
	return append(tokens, base[from:to]...)
}

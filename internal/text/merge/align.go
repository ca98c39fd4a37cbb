package merge

import "slices"

// An alignment says which line of a side is which line of the base, wherever it now stands.
type alignment struct {
	base, side []string
	// inSide and inBase give each line's partner, or -1.
	inSide, inBase []int
	// stayed are the pairs that kept their order. moved marks the base lines of all other pairs.
	stayed []point
	moved  []bool
}

// align pairs the lines that can be told apart from all others. Blank and repeated lines are left for a diff.
func align(base, side []string, budget *int) *alignment {
	a := &alignment{
		base:   base,
		side:   side,
		inSide: unpaired(len(base)),
		inBase: unpaired(len(side)),
		moved:  make([]bool, len(base)),
	}
	if !spend(budget, 4*(len(base)+len(side))) {
		return a
	}
	xs, ys := textLines(base, 0, len(base)), textLines(side, 0, len(side))
	xs, ys = a.pairBy(xs, ys, func(line string) string { return line })
	xs, ys = a.pairBy(xs, ys, content)
	a.pairBy(xs, ys, rowName)
	xs = slices.DeleteFunc(xs, func(x int) bool { return a.inSide[x] >= 0 })
	ys = slices.DeleteFunc(ys, func(y int) bool { return a.inBase[y] >= 0 })
	for _, p := range similarPairs(base, side, xs, ys, likeness.sameAnywhere, budget) {
		a.pair(p.x, p.y)
	}

	var pairs []point
	for x, y := range a.inSide {
		if y >= 0 {
			pairs = append(pairs, point{x, y})
			a.moved[x] = true
		}
	}
	a.stayed = longestRising(pairs)
	for _, p := range a.stayed {
		a.moved[p.x] = false
	}
	for _, p := range pairs {
		if a.moved[p.x] {
			a.extendMove(p)
		}
	}
	return a
}

func unpaired(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = -1
	}
	return list
}

// textLines lists the lines in [from, to) that have a word.
func textLines(lines []string, from, to int) []int {
	list := make([]int, 0, to-from)
	for i := from; i < to; i++ {
		if p := parseLine(lines[i]); isWord(p.text) && !p.isFence() {
			list = append(list, i)
		}
	}
	return list
}

func (a *alignment) pair(x, y int) { a.inSide[x], a.inBase[y] = y, x }

func (a *alignment) isFree(x, y int) bool {
	return x >= 0 && y >= 0 && x < len(a.base) && y < len(a.side) && a.inSide[x] < 0 && a.inBase[y] < 0
}

// pairBy pairs the lines whose key occurs once among xs and once among ys.
// It returns the lines whose key the other text lacks.
func (a *alignment) pairBy(xs, ys []int, key func(string) string) (onlyBase, onlySide []int) {
	type occurrences struct{ inBase, inSide, y int32 }
	ids := make(map[string]int32, len(xs))
	counts := make([]occurrences, 0, len(xs))
	count := func(lines []string, indexes []int, add func(*occurrences, int)) []int32 {
		found := make([]int32, len(indexes))
		for i, at := range indexes {
			k := key(lines[at])
			id, ok := ids[k]
			if !ok || k == "" {
				id = int32(len(counts))
				counts = append(counts, occurrences{})
				ids[k] = id
			}
			found[i] = id
			add(&counts[id], at)
		}
		return found
	}
	baseIDs := count(a.base, xs, func(o *occurrences, _ int) { o.inBase++ })
	sideIDs := count(a.side, ys, func(o *occurrences, y int) {
		o.inSide++
		o.y = int32(y)
	})
	for i, x := range xs {
		switch o := counts[baseIDs[i]]; {
		case o.inSide == 0:
			onlyBase = append(onlyBase, x)
		case o.inBase == 1 && o.inSide == 1 && a.isFree(x, int(o.y)):
			a.pair(x, int(o.y))
		}
	}
	for i, y := range ys {
		if counts[sideIDs[i]].inBase == 0 {
			onlySide = append(onlySide, y)
		}
	}
	return onlyBase, onlySide
}

// extendMove adds to a moved line the repeated lines that went with it, such as a fence or a sub-item.
func (a *alignment) extendMove(p point) {
	take := func(x, y int) bool {
		if !a.isFree(x, y) || a.base[x] != a.side[y] {
			return false
		}
		if !isBlank(a.base[x]) {
			a.pair(x, y)
			a.moved[x] = true
		}
		return true
	}
	for n := 1; take(p.x+n, p.y+n); {
		n++
	}
	for n := 0; !isBlank(a.base[p.x-n]) && parseLine(a.base[p.x-n]).bullet == "" && take(p.x-n-1, p.y-n-1); {
		n++
	}
}

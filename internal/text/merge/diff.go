package merge

import (
	"slices"
	"sort"
)

// A hunk replaces tokens [from, to) of the old text with tokens [newFrom, newTo) of the new one.
type hunk struct{ from, to, newFrom, newTo int }

const (
	// workBudget bounds the steps of one merge. Once it is spent, whatever is still to be compared counts
	// as replaced, which gives larger conflicts but loses nothing. Unlike a time-out, it is repeatable.
	workBudget = 40_000_000
	// maxDistance bounds the shortest-path search, whose memory grows with its square.
	maxDistance = 1024
)

// spend takes steps from the budget, and reports whether any are left.
func spend(budget *int, steps int) bool {
	*budget -= steps
	return *budget > 0
}

type differ struct {
	a, b   []int32
	hunks  []hunk
	budget *int
}

// diff lists the changes from a to b in order. No two of them touch.
func diff(a, b []string, budget *int) []hunk {
	start, end := commonEnds(a, b)
	ids := map[string]int32{}
	number := func(tokens []string) []int32 {
		numbers := make([]int32, 0, len(tokens)-start-end)
		for _, token := range tokens[start : len(tokens)-end] {
			id, ok := ids[token]
			if !ok {
				id = int32(len(ids))
				ids[token] = id
			}
			numbers = append(numbers, id)
		}
		return numbers
	}
	d := differ{a: number(a), b: number(b), budget: budget}
	d.compare(hunk{0, len(d.a), 0, len(d.b)})
	for i := range d.hunks {
		d.hunks[i] = d.hunks[i].shifted(start)
	}
	return slide(d.hunks, a, b)
}

func (h hunk) shifted(n int) hunk { return hunk{h.from + n, h.to + n, h.newFrom + n, h.newTo + n} }

// commonEnds counts the tokens that a and b share at the start and, of the rest, at the end.
func commonEnds[T comparable](a, b []T) (start, end int) {
	n := min(len(a), len(b))
	for start < n && a[start] == b[start] {
		start++
	}
	for end < n-start && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	return start, end
}

func (d *differ) compare(h hunk) {
	start, end := commonEnds(d.a[h.from:h.to], d.b[h.newFrom:h.newTo])
	h = hunk{h.from + start, h.to - end, h.newFrom + start, h.newTo - end}
	if h.from == h.to || h.newFrom == h.newTo || *d.budget <= 0 {
		d.add(h)
		return
	}
	if d.shortest(h) {
		return
	}
	anchors := d.anchors(h)
	if len(anchors) == 0 {
		d.add(h)
		return
	}
	for _, at := range anchors {
		d.compare(hunk{h.from, at.x, h.newFrom, at.y})
		h.from, h.newFrom = at.x+1, at.y+1
	}
	d.compare(h)
}

func (d *differ) add(h hunk) {
	if h.from < h.to || h.newFrom < h.newTo {
		d.hunks = appendHunk(d.hunks, h)
	}
}

func appendHunk(hunks []hunk, h hunk) []hunk {
	if n := len(hunks) - 1; n >= 0 && hunks[n].to == h.from {
		hunks[n].to, hunks[n].newTo = h.to, h.newTo
		return hunks
	}
	return append(hunks, h)
}

// shortest adds a minimal edit script (Myers, 1986), unless the texts are too far apart.
func (d *differ) shortest(h hunk) bool {
	a, b := d.a[h.from:h.to], d.b[h.newFrom:h.newTo]
	// rows[n][i] is the furthest x that n edits reach, i of them deletions.
	var rows [][]int
	deletes := func(n, i int) bool { return i == n || (i > 0 && rows[n-1][i-1] >= rows[n-1][i]) }
	for n := 0; n <= maxDistance && *d.budget > 0; n++ {
		row := make([]int, n+1)
		for i := range row {
			x := 0
			if n > 0 && deletes(n, i) {
				x = rows[n-1][i-1] + 1
			} else if n > 0 {
				x = rows[n-1][i]
			}
			y := x - (2*i - n)
			first := x
			for x < len(a) && y < len(b) && a[x] == b[y] {
				x, y = x+1, y+1
			}
			*d.budget -= 1 + x - first
			row[i] = x
			if x != len(a) || y != len(b) {
				continue
			}
			edits := make([]hunk, n)
			for ; n > 0; n-- {
				deleted := 0
				if deletes(n, i) {
					deleted = 1
				}
				i -= deleted
				x = rows[n-1][i]
				y = x - (2*i - n + 1)
				edits[n-1] = hunk{h.from + x, h.from + x + deleted, h.newFrom + y, h.newFrom + y + 1 - deleted}
			}
			for _, edit := range edits {
				d.add(edit)
			}
			return true
		}
		rows = append(rows, row)
	}
	return false
}

type point struct{ x, y int }

// anchors finds the longest run, in order, of tokens that occur exactly once on each side.
func (d *differ) anchors(h hunk) []point {
	*d.budget -= 8 * (h.to - h.from + h.newTo - h.newFrom)
	const repeated = -1
	places := func(tokens []int32, from, to int) map[int32]int {
		at := map[int32]int{}
		for i := from; i < to; i++ {
			if _, seen := at[tokens[i]]; seen {
				at[tokens[i]] = repeated
			} else {
				at[tokens[i]] = i
			}
		}
		return at
	}
	inA, inB := places(d.a, h.from, h.to), places(d.b, h.newFrom, h.newTo)
	var points []point
	for x := h.from; x < h.to; x++ {
		if y, ok := inB[d.a[x]]; ok && y != repeated && inA[d.a[x]] != repeated {
			points = append(points, point{x, y})
		}
	}
	return longestRising(points)
}

// longestRising picks, from points in the order of x, the most that are also in the order of y.
func longestRising(points []point) []point {
	if len(points) == 0 {
		return nil
	}
	var tails []int
	before := make([]int, len(points))
	for i, p := range points {
		n := sort.Search(len(tails), func(k int) bool { return points[tails[k]].y > p.y })
		before[i] = -1
		if n > 0 {
			before[i] = tails[n-1]
		}
		if n == len(tails) {
			tails = append(tails, 0)
		}
		tails[n] = i
	}
	run := make([]point, 0, len(tails))
	for i := tails[len(tails)-1]; i >= 0; i = before[i] {
		run = append(run, points[i])
	}
	slices.Reverse(run)
	return run
}

// slide moves each pure insertion or deletion as far down as it can go, so that
// the same change made on two sides is found at the same place.
func slide(hunks []hunk, a, b []string) []hunk {
	var slid []hunk
	for i, h := range hunks {
		if n := len(slid) - 1; n >= 0 && slid[n].to == h.from {
			h.from, h.newFrom = slid[n].from, slid[n].newFrom
			slid = slid[:n]
		}
		limit := len(a)
		if i+1 < len(hunks) {
			limit = hunks[i+1].from
		}
		for h.to < limit && canSlide(h, a, b) {
			h = h.shifted(1)
		}
		slid = append(slid, h)
	}
	return slid
}

// canSlide reports whether h only inserts or only deletes, and begins with the token that follows it.
func canSlide(h hunk, a, b []string) bool {
	return h.from == h.to && b[h.newFrom] == b[h.newTo] || h.newFrom == h.newTo && a[h.from] == a[h.to]
}

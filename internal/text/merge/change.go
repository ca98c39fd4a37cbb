package merge

import (
	"iter"
	"slices"
)

// A change puts tokens, which are lines or words, in the place of [from, to) of the base.
type change struct {
	from, to int
	tokens   []string
	kind     changeKind
}

type changeKind uint8

const (
	// replaced tokens have nothing to do with those that they replace. Either may be none.
	replaced changeKind = iota
	// edited is one line that is plainly still the same line.
	edited
	// rewrapped is a paragraph whose lines break at other words.
	rewrapped
)

func (c change) inserts() bool { return c.from == c.to }

func (c change) deletes() bool { return len(c.tokens) == 0 }

func changes(base, side []string, budget *int) []change {
	hunks := diff(base, side, budget)
	list := make([]change, len(hunks))
	for i, h := range hunks {
		list[i] = change{from: h.from, to: h.to, tokens: side[h.newFrom:h.newTo]}
	}
	return list
}

// A cluster is a stretch of the base with the changes in it, which must be merged together.
type cluster struct {
	from, to     int
	ours, theirs []change
}

func (c cluster) part(base []string) part {
	return part{base[c.from:c.to], apply(base, c.from, c.to, c.ours), apply(base, c.from, c.to, c.theirs)}
}

// clusters groups the changes that overlap or insert at the same place. A change that only touches the
// cluster before it joins that if linked says so, given the other side's last change there, which may be nil.
func clusters(ours, theirs []change, linked func(other *change, next change) bool) iter.Seq[cluster] {
	return func(yield func(cluster) bool) {
		lists := [2][]change{ours, theirs}
		for len(lists[0])+len(lists[1]) > 0 {
			c := firstCluster(lists, linked)
			if !yield(c) {
				return
			}
			lists[0] = lists[0][len(c.ours):]
			lists[1] = lists[1][len(c.theirs):]
		}
	}
}

// firstCluster starts with the earliest change of the two lists, and takes changes for as long as they join it.
func firstCluster(lists [2][]change, linked func(other *change, next change) bool) cluster {
	var taken [2]int
	side := earlier(lists[0], lists[1])
	from, to := lists[side][0].from, lists[side][0].to
	taken[side] = 1
	for taken[0] < len(lists[0]) || taken[1] < len(lists[1]) {
		side = earlier(lists[0][taken[0]:], lists[1][taken[1]:])
		next := lists[side][taken[side]]
		var other *change
		if n := taken[1-side]; n > 0 && lists[1-side][n-1].to == to {
			other = &lists[1-side][n-1]
		}
		samePlace := other != nil && other.inserts() && next.inserts()
		if next.from > to || next.from == to && !samePlace && !linked(other, next) {
			break
		}
		to = max(to, next.to)
		taken[side]++
	}
	return cluster{from, to, lists[0][:taken[0]], lists[1][:taken[1]]}
}

// earlier returns 0 or 1 for the list whose first change comes first.
func earlier(a, b []change) int {
	if len(b) == 0 || len(a) > 0 && (a[0].from < b[0].from || a[0].from == b[0].from && a[0].inserts()) {
		return 0
	}
	return 1
}

// apply returns base[from:to] with the changes made. A deletion may reach past either end.
func apply(base []string, from, to int, list []change) []string {
	if len(list) == 1 && list[0].from == from && list[0].to == to {
		return slices.Clip(list[0].tokens)
	}
	var tokens []string
	for _, c := range list {
		tokens = append(tokens, base[from:max(from, c.from)]...)
		tokens = append(tokens, c.tokens...)
		from = min(c.to, to)
	}
	return append(tokens, base[from:to]...)
}

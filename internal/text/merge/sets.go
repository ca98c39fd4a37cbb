package merge

import "slices"

// doubled returns the words that merged has more often than the two sides' changes explain.
// That happens when both have moved the same words, to different places.
func doubled(p part, merged []string) []string {
	counts := map[string][4]int{}
	for i, words := range [][]string{p.base, p.ours, p.theirs, merged} {
		for _, word := range words {
			n := counts[word]
			n[i]++
			counts[word] = n
		}
	}
	var list []string
	for word, n := range counts {
		base, ours, theirs, result := n[0], n[1], n[2], n[3]
		if result > max(ours, theirs, ours+theirs-base) && isWord(word) {
			list = append(list, word)
		}
	}
	return list
}

// mergeSets merges lists in which nothing occurs twice: columns, properties, tags. What either side removed is gone,
// what either added is there, and the order is ours unless only theirs changed it.
func mergeSets(p part) []string {
	inBase, inOurs, inTheirs := lineSet(p.base), lineSet(p.ours), lineSet(p.theirs)
	without := func(list []string, drop func(string) bool) []string {
		return slices.DeleteFunc(slices.Clone(list), drop)
	}
	notInAll := func(id string) bool { return !inBase[id] || !inOurs[id] || !inTheirs[id] }
	order, _ := part{without(p.base, notInAll), without(p.ours, notInAll), without(p.theirs, notInAll)}.pick()

	// An addition stays in front of the old element that follows it, or at the end.
	before := map[string][]string{}
	placed := map[string]bool{}
	var last []string
	for _, side := range [][]string{p.ours, p.theirs} {
		var added []string
		for _, id := range side {
			if !notInAll(id) {
				before[id] = append(before[id], added...)
				added = nil
			} else if !inBase[id] && !placed[id] {
				added = append(added, id)
				placed[id] = true
			}
		}
		last = append(last, added...)
	}
	var merged []string
	for _, id := range order {
		merged = append(append(merged, before[id]...), id)
	}
	return append(merged, last...)
}

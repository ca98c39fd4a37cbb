package merge

import "slices"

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
	before, placed := map[string][]string{}, map[string]bool{}
	var last []string
	for _, side := range [][]string{p.ours, p.theirs} {
		var added []string
		for _, id := range side {
			if !notInAll(id) {
				before[id], added = append(before[id], added...), nil
			} else if !inBase[id] && !placed[id] {
				added, placed[id] = append(added, id), true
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

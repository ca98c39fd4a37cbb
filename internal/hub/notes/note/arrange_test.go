package note

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestArrangeKeepsTheOrderAndWritesLittle(t *testing.T) {
	const notes, moves = 200, 2000
	random := rand.New(rand.NewPCG(1, 2))
	var level []sibling
	var want []string
	for i := range notes {
		id := strconv.Itoa(i)
		level, want = append(level, sibling{ID: id, TitleKey: "week " + id}), append(want, id)
	}
	written := 0
	for move := range moves {
		from := random.IntN(notes)
		id := want[from]
		want = slices.Delete(want, from, from+1)
		// Half of the moves aim at one spot, whose gap then runs out again and again.
		to, beforeID := []int{5, random.IntN(notes)}[move%2], ""
		if to < len(want) {
			beforeID = want[to]
		}
		want = slices.Insert(want, to, id)

		sortSiblings(level)
		for _, changed := range arrange(level, id, beforeID) {
			level[slices.IndexFunc(level, func(s sibling) bool { return s.ID == changed.ID })].SortKey = changed.SortKey
			written++
		}
		sortSiblings(level)
		if !slices.EqualFunc(level, want, func(s sibling, id string) bool { return s.ID == id }) {
			t.Fatalf("after move %d, of %s before %q, the order is %v", move, id, beforeID, level)
		}
	}
	if written > notes+3*moves {
		t.Errorf("%d moves wrote %d rows", moves, written)
	}
}

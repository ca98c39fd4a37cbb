package likeness

import (
	"cmp"
	"maps"
	"slices"
)

// Both limits keep a search linear in the length of the text, however many others are like it.
const (
	holdersPerPhrase = 50
	nearestCount     = 8
)

// Index finds, among many texts, those that are most like a given one. The zero Index is empty.
type Index[T any] struct {
	entries []Entry[T]
	holders map[uint32][]int32
}

// Entry is a text in an index.
type Entry[T any] struct {
	Value T
	Print Print
}

// Add enters a text's print or sample.
func (x *Index[T]) Add(value T, p Print) {
	if x.holders == nil {
		x.holders = map[uint32][]int32{}
	}
	for _, phrase := range p {
		if len(x.holders[phrase]) < holdersPerPhrase {
			x.holders[phrase] = append(x.holders[phrase], int32(len(x.entries)))
		}
	}
	x.entries = append(x.entries, Entry[T]{value, p})
}

// Empty reports whether nothing was added.
func (x *Index[T]) Empty() bool { return len(x.entries) == 0 }

// Nearest returns the few entries that are most like a text, best first. Rare phrases count for more.
func (x *Index[T]) Nearest(text Print) []Entry[T] {
	scores := map[int32]float64{}
	for _, phrase := range text {
		holders := x.holders[phrase]
		for _, at := range holders {
			scores[at] += 1 / float64(len(holders)*min(len(text), len(x.entries[at].Print)))
		}
	}
	best := slices.SortedFunc(maps.Keys(scores), func(a, b int32) int {
		return cmp.Or(cmp.Compare(scores[b], scores[a]), cmp.Compare(a, b))
	})
	var nearest []Entry[T]
	for _, at := range best[:min(len(best), nearestCount)] {
		nearest = append(nearest, x.entries[at])
	}
	return nearest
}

// Reveals reports whether a text copies a source in more than the phrases that are known anyway, such as those of a
// template. It calls known only for a copy.
func Reveals(text, source Print, known func() Print) bool {
	if !Copies(text, source) {
		return false
	}
	shared := Common(text, source)
	return len(Common(shared, known())) < len(shared)
}

package spoke

import (
	"cmp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// matchSimilar pairs vanished files with new ones that hold the same, or for notes much the same.
func (r *run) matchSimilar(v *view) error {
	var gone []*state.Item
	for _, it := range v.tracked {
		if !it.IsDir() && v.vanished(it) && r.mayGuess(it) {
			gone = append(gone, it)
		}
	}
	if len(gone) == 0 {
		return nil
	}
	var arrived []*object
	byHash := map[string][]*object{}
	for _, o := range v.objects {
		if o.item == nil && !o.isDir() && !o.closed && o.problem == "" {
			arrived, byHash[o.content.Hash] = append(arrived, o), append(byHash[o.content.Hash], o)
		}
	}
	for _, sameName := range []bool{true, false} {
		for _, it := range gone {
			for _, o := range byHash[it.Hash] {
				if v.vanished(it) && o.item == nil && o.kind == it.Kind && (o.Name == it.Name || !sameName && o.Size > 0) {
					v.match(it, o)
				}
			}
		}
	}
	gone = slices.DeleteFunc(gone, func(it *state.Item) bool { return !v.vanished(it) || it.Kind != protocol.KindNote })
	arrived = slices.DeleteFunc(arrived, func(o *object) bool { return o.item != nil || o.kind != protocol.KindNote })
	if len(gone) == 0 || len(arrived) == 0 {
		return nil
	}
	return r.matchEdited(v, gone, arrived)
}

// commonPhrase is the number of new files from which a phrase, as of a template, says nothing. It also bounds the work.
const commonPhrase = 50

// matchEdited pairs notes that share at least half of their phrases, or a quarter if the name is the same too.
func (r *run) matchEdited(v *view, gone []*state.Item, arrived []*object) error {
	having, sizes := map[phrase][]int{}, make([]int, len(arrived))
	for i, o := range arrived {
		for p := range phrases(o.text) {
			having[p] = append(having[p], i)
			sizes[i]++
		}
	}
	type pair struct {
		it       *state.Item
		o        *object
		likeness float64
	}
	var pairs []pair
	for _, it := range gone {
		text, _, err := r.state.Text(it.ID, it.Base())
		if err != nil {
			return err
		}
		old, shared := phrases(text), map[int]int{}
		for p := range old {
			if len(having[p]) < commonPhrase {
				for _, i := range having[p] {
					shared[i]++
				}
			}
		}
		for i, count := range shared {
			likeness := 2 * float64(count) / float64(len(old)+sizes[i])
			if arrived[i].Name == it.Name {
				likeness += 0.25
			}
			if likeness >= 0.5 {
				pairs = append(pairs, pair{it, arrived[i], likeness})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int {
		return cmp.Or(cmp.Compare(b.likeness, a.likeness), strings.Compare(a.o.path, b.o.path))
	})
	for _, p := range pairs {
		if v.vanished(p.it) && p.o.item == nil {
			v.match(p.it, p.o)
		}
	}
	return nil
}

// A phrase is two words in a row.
type phrase [2]string

func phrases(text string) map[phrase]bool {
	set, previous := map[phrase]bool{}, ""
	for word := range strings.FieldsSeq(text) {
		set[phrase{previous, word}], previous = true, word
	}
	return set
}

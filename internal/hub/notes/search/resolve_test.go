package search

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
)

// forest is a Resolver that has been loaded by hand.
type forest struct {
	*Resolver
	ids        []string
	workspaces map[string]string
	namesOf    map[string][]string
}

func newForest() *forest {
	return &forest{
		Resolver: ResolverAmong(nil, access.Filter{}), workspaces: map[string]string{}, namesOf: map[string][]string{},
	}
}

func (f *forest) add(parentID string, c candidate, names ...string) {
	if parentID != "" {
		c.WorkspaceID = f.workspaces[parentID]
		f.paths[c.ID] = append(slices.Clone(f.paths[parentID]), ancestor{id: parentID, names: f.namesOf[parentID]})
	}
	f.ids, f.workspaces[c.ID], f.namesOf[c.ID] = append(f.ids, c.ID), c.WorkspaceID, names
	for rank, name := range names {
		if f.named[name] == nil {
			f.named[name] = &namesakes{paths: f.paths}
		}
		c.Name, c.Rank = name, rank
		f.named[name].all = append(f.named[name].all, c)
	}
}

// scoreAll is best without a shortlist.
func (f *forest) scoreAll(fromID string, t target) (best string) {
	var bestScore []int
	for i, name := range t.names {
		var all []candidate
		if n := f.named[name]; n != nil {
			all = slices.Clone(n.all)
		}
		if plain, suffix := cutIDSuffix(name); f.named[plain] != nil {
			other := func(c candidate) bool { return !idEndsIn(c.ID, suffix) }
			all = append(all, slices.DeleteFunc(slices.Clone(f.named[plain].all), other)...)
		}
		for _, c := range all {
			score := f.score(fromID, f.workspaces[fromID], t, c, i >= 2)
			if score != nil && (bestScore == nil || slices.Compare(score, bestScore) < 0) {
				best, bestScore = c.ID, score
			}
		}
	}
	return best
}

func TestTheShortlistHoldsTheBestCandidate(t *testing.T) {
	names := []string{"a", "b", "a.md", "a/b", "b (0001)"}
	segments := []string{"a", "a", "b", "b", "..", ".", "a.md", "a (0001)", "b (0001)", "b (0002)"}
	for seed := range uint64(25) {
		random, f := rand.New(rand.NewPCG(seed, 0)), newForest()
		for i := range 20 + random.IntN(300) {
			parentID := ""
			if i > 0 && random.IntN(8) > 0 {
				parentID = f.ids[random.IntN(i)]
			}
			c := candidate{
				ID:          fmt.Sprintf("%028d%04d", i, random.IntN(3)),
				WorkspaceID: fmt.Sprint("w", random.IntN(3)),
				Kind:        []protocol.Kind{protocol.KindNote, protocol.KindFolder}[random.IntN(2)],
			}
			first := random.IntN(len(names) - 1)
			f.add(parentID, c, names[first:first+1+random.IntN(2)]...)
		}
		for range 300 {
			path := make([]string, 1+random.IntN(4))
			for i := range path {
				path[i] = segments[random.IntN(len(segments))]
			}
			fromID, link := f.ids[random.IntN(len(f.ids))], parseTarget(strings.Join(path, "/"))
			got, _ := f.best(fromID, f.workspaces[fromID], link)
			if want := f.scoreAll(fromID, link); got.ID != want {
				t.Fatalf("seed %d: %v from %s leads to %s, and should to %s", seed, path, fromID, got.ID, want)
			}
		}
	}
}

func TestALinkToOneOfManyNamesakesScoresOnlyAFew(t *testing.T) {
	const folders = 4000
	f := newForest()
	for i := range folders {
		folderID := fmt.Sprintf("%028d%04x", 1, i)
		f.add("", candidate{ID: folderID, WorkspaceID: "w"}, fmt.Sprint("dir", i), "docs")
		f.add(folderID, candidate{ID: fmt.Sprintf("%028d%04x", 2, i)}, "readme")
	}
	for _, link := range [][]string{nil, {"dir7"}, {"docs"}, {"docs (0007)"}, {"top", "docs"}} {
		listed := f.named["readme"].shortlist(nil, link, "w", []string{f.ids[14]})
		if len(listed) == 0 || len(listed) > fewNamesakes {
			t.Errorf("%v: %d candidates are scored", link, len(listed))
		}
	}
}

func TestALongNoteIsIndexedInShortPartsThatHoldEveryWord(t *testing.T) {
	var text strings.Builder
	for i := range 150_000 {
		fmt.Fprintf(&text, "the w%d ", i)
	}
	first, further := splitWords(text.String())
	found := map[string]int{}
	for _, part := range append(further, first) {
		if len(part) > stepBytes+100 {
			t.Errorf("a part has %d bytes", len(part))
		}
		for word := range strings.FieldsSeq(part) {
			found[strings.TrimPrefix(word, partMark)]++
		}
	}
	if len(found) != 150_001 || found["the"] > 2*maxRepeats {
		t.Errorf("%d different words, and the commonest %d times", len(found), found["the"])
	}
}

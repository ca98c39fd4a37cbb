package work

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestANoteFollowsFromItsNumber(t *testing.T) {
	first := Body(7, BodySize)
	wellFormed := len(first) == BodySize && strings.HasSuffix(first, Ref(7)+"\n")
	if !wellFormed || Body(7, BodySize) != first || Body(8, BodySize)[:100] == first[:100] {
		t.Errorf("note 7 is %q", first)
	}
}

func TestWrongSearchResultsFail(t *testing.T) {
	q := Query{"word", map[string]bool{"a": true, "b": true}}
	if err := q.Check([]string{"b", "a"}); err != nil {
		t.Fatal(err)
	}
	for _, titles := range [][]string{nil, {"a"}, {"a", "a"}, {"a", "c"}} {
		if q.Check(titles) == nil {
			t.Errorf("%v passed", titles)
		}
	}
}

func TestWrongAccessAnswersFail(t *testing.T) {
	a := NewAccess()
	id := func(node int) string { return fmt.Sprint(node) }
	var right []string
	for node := a.Folders; node < len(a.Parent); node++ {
		if a.Readable[node] {
			right = append(right, id(node))
		}
	}
	if err := a.CheckList(right, id); err != nil || len(right) != 2000 || len(a.Parent)-a.Folders != AccessNotes {
		t.Fatalf("the reader may read %d of %d notes: %v", len(right), len(a.Parent)-a.Folders, err)
	}
	yes, no := a.Questions()[0], a.Questions()[1]
	for name, ids := range map[string][]string{
		"short":    right[1:],
		"repeated": append(slices.Clone(right), right[0]),
		"leaky":    append(slices.Clone(right), id(no)),
	} {
		if a.CheckList(ids, id) == nil {
			t.Errorf("a %s list passed", name)
		}
	}
	if a.CheckAnswer(yes, true) != nil || a.CheckAnswer(yes, false) == nil || a.CheckAnswer(no, true) == nil {
		t.Error("a check was judged wrongly")
	}
}

func TestWrongFilesFail(t *testing.T) {
	right := fstest.MapFS{
		".state/db":         {},
		Path(0):             {Data: []byte(Body(0, BodySize))},
		"Shared/" + Path(1): {Data: []byte(Body(1, BodySize))},
	}
	if err := CheckFiles(right, 2); err != nil {
		t.Fatal(err)
	}
	for name, spoil := range map[string]func(fstest.MapFS){
		"missing": func(f fstest.MapFS) { delete(f, Path(0)) },
		"cut":     func(f fstest.MapFS) { f[Path(0)] = &fstest.MapFile{Data: f[Path(0)].Data[:100]} },
		"doubled": func(f fstest.MapFS) { f[Path(1)] = f["Shared/"+Path(1)] },
		"stray":   func(f fstest.MapFS) { f["stray.md"] = &fstest.MapFile{} },
	} {
		files := maps.Clone(right)
		spoil(files)
		if CheckFiles(files, 2) == nil {
			t.Errorf("a %s file passed", name)
		}
	}
}

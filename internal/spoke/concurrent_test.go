package spoke_test

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
)

func TestConcurrentChanges(t *testing.T) {
	const text = "red wheel\n"
	type action = func(d *device)
	write := func(name, content string) action { return func(d *device) { d.write(name, content) } }
	move := func(from, to string) action { return func(d *device) { d.move(from, to) } }
	remove := func(name string) action { return func(d *device) { d.remove(name) } }
	for name, c := range map[string]struct {
		one, other action
		want       files
	}{
		"different words": {write("A/N.md", "blue wheel\n"), write("A/N.md", "red cart\n"),
			files{"A/N.md": "blue cart\n", "B/": ""}},
		"rename against edit": {move("A/N.md", "B/M.md"), write("A/N.md", "edited"),
			files{"B/M.md": "edited", "A/": ""}},
		"delete against edit":     {remove("A"), write("A/N.md", "edited"), files{"A/N.md": "edited", "B/": ""}},
		"new in a deleted folder": {remove("A"), write("A/New.md", "new"), files{"A/New.md": "new", "B/": ""}},
		"new in a renamed folder": {move("A", "B/C"), write("A/New.md", "new"),
			files{"B/C/New.md": "new", "B/C/N.md": text}},
		"the same new file": {write("C/New.md", "new"), write("C/New.md", "new"),
			files{"A/N.md": text, "B/": "", "C/New.md": "new"}},
		"the same new directory": {write("B/C/1.md", "1"), write("B/C/2.md", "2"),
			files{"A/N.md": text, "B/C/1.md": "1", "B/C/2.md": "2"}},
		"both delete": {remove("A"), remove("A/N.md"), files{"B/": ""}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, order := range [][2]action{{c.one, c.other}, {c.other, c.one}} {
				_, a, b := pair(t, files{"A/N.md": text, "B/": ""})
				order[0](a)
				order[1](b)
				converge(a, b, c.want)
			}
		})
	}
}

func TestMovesIntoEachOtherMakeNoCycle(t *testing.T) {
	_, a, b := pair(t, files{"A/1.md": "1", "B/2.md": "2"})
	a.move("A", "B/A")
	b.move("B", "A/B")
	converge(a, b, files{"B/A/1.md": "1", "B/2.md": "2"})
}

func TestAnOverlapKeepsBothTextsUntilItIsResolved(t *testing.T) {
	w, a, b := pair(t, files{"N.md": "at nine\n"})
	a.write("N.md", "at ten\n")
	b.write("N.md", "at noon\n")
	a.sync()
	b.sync("conflict N.md")
	b.holds(files{"N.md": "<<<<<<< current (ann)\nat ten\n=======\nat noon\n>>>>>>> incoming (ann)\n"})
	wantProblems(t, b.status().Problems, "conflict N.md")
	b.write("N.md", "at eleven\n")
	b.sync()
	converge(a, b, files{"N.md": "at eleven\n"})
	equal(t, "the number of notes", len(w.notes()), 1)
}

func TestWhatCannotBeMergedIsKeptTwice(t *testing.T) {
	_, a, b := pair(t, files{"logo.png": "\x000"})
	a.writeAll(files{"logo.png": "\x00a", "New.md": "a"})
	b.writeAll(files{"logo.png": "\x00b", "New.md": "b"})
	a.sync()
	b.sync("conflict logo.png")
	converge(a, b, b.files())
	var got []string
	for name, content := range a.files() {
		got = append(got, suffix.ReplaceAllString(name, "+")+" "+content)
	}
	slices.Sort(got)
	equal(t, "the folder", strings.Join(got, ", "), "New+.md b, New.md a, logo+.png \x00b, logo.png \x00a")
}

func TestTheSameNewFileFromTwoDevicesAtOnce(t *testing.T) {
	w, a, b := pair(t, nil)
	a.write("Work/Plan.md", "plan")
	b.writeAll(files{"Work/Plan.md": "plan", "Work/More.md": "more"})
	b.exchange = func(r *http.Request) (*http.Response, error) {
		if strings.HasSuffix(r.URL.Path, "/push") {
			a.sync()
		}
		return w.RoundTrip(r)
	}
	b.sync()
	converge(a, b, files{"Work/Plan.md": "plan", "Work/More.md": "more"})
	equal(t, "the number of notes", len(w.notes()), 3)
}

func TestASaveWhileTheSpokeWritesThatFile(t *testing.T) {
	for _, moment := range []string{"create .felloe/tmp/next-", "exchange N.md"} {
		for _, save := range []func(*device, string, string){(*device).write, (*device).save} {
			_, a, b := pair(t, files{"N.md": "one\n\ntwo\n"})
			a.write("N.md", "ONE\n\ntwo\n")
			a.sync()
			b.step = once(moment, func() { save(b, "N.md", "one\n\nTWO\n") })
			b.sync()
			converge(a, b, files{"N.md": "ONE\n\nTWO\n"})
		}
	}
}

func TestASaveWhileTheSpokeRemovesThatFile(t *testing.T) {
	_, a, b := pair(t, files{"Work/N.md": "one"})
	a.remove("Work")
	a.sync()
	b.step = once("rename .felloe/tmp/held-", func() { b.write("Work/N.md", "two") })
	b.sync()
	converge(a, b, files{"Work/N.md": "two"})
}

func once(prefix string, do func()) func(string) error {
	return func(name string) error {
		if do != nil && strings.HasPrefix(name, prefix) {
			do()
			do = nil
		}
		return nil
	}
}

func TestLocalFilesGoWithTheirDirectory(t *testing.T) {
	_, a, b := pair(t, files{"Work/N.md": "n"})
	b.writeAll(files{"Work/.DS_Store": "litter", "Work/.draft": "mine"})
	a.move("Work", "Job")
	a.sync()
	b.sync()
	b.holds(files{"Job/N.md": "n", "Job/.DS_Store": "litter", "Job/.draft": "mine"})
	a.remove("Job")
	a.sync()
	b.sync("rescued Job/.draft")
	b.holds(files{})
	if got := b.rescued(); !maps.Equal(got, files{"Job/.draft": "mine"}) {
		t.Errorf("rescued %q", got)
	}
}

func TestCategoriesTravelBothWays(t *testing.T) {
	const file = ".felloe/categories.yaml"
	w, a, b := pair(t, files{"Plan.md": "", "Work/Cost.md": "cost"})
	a.write(file, "- name: Work\n  subcategories: [Urgent]\n"+
		"  notes: [Plan.md, {path: Work/Cost.md, subcategories: [Urgent]}]\n")
	b.write(file, "\uFEFF- name: Home\r\n")
	b.move("Work", "Job")
	converge(a, b, files{"Plan.md": "", "Job/Cost.md": "cost"})
	equal(t, "the second file", b.read(file), a.read(file))
	for _, part := range []string{
		"- name: Home\n",
		"    - path: Job/Cost.md\n      subcategories: [Urgent]\n    - Plan.md\n",
	} {
		if !strings.Contains(b.read(file), part) {
			t.Fatalf("%q is not in\n%s", part, b.read(file))
		}
	}

	a.write(file, strings.Replace(a.read(file), "\n- name: Work", "\n- name: Office", 1))
	b.write(file, strings.Replace(b.read(file), "    - Plan.md\n", "", 1))
	converge(a, b, a.files())
	text := a.read(file)
	if text != b.read(file) || !strings.Contains(text, "name: Office") || strings.Contains(text, "- Plan.md") {
		t.Fatalf("an edit is missing from\n%s", text)
	}

	good := a.read(file)
	for _, bad := range []string{"- name: [", "- nmae: Work", "- name: Work\n  notes: [Nowhere.md]"} {
		a.write(file, bad)
		a.sync("skipped " + file)
		equal(t, "a file with a mistake", a.read(file), bad)
	}
	a.remove(file)
	a.sync()
	equal(t, "a removed file", a.read(file), good)
	a.write(file, "[]")
	a.sync()
	equal(t, "categories on the hub", len(w.call(w.ann, "GET", "/categories", nil)["items"].([]any)), 0)
}

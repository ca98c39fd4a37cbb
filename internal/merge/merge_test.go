package merge_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/merge"
)

func conflict(ours, theirs string) string {
	return "<<<<<<< current\n" + ours + "=======\n" + theirs + ">>>>>>> incoming\n"
}

func TestText(t *testing.T) {
	for _, c := range []struct{ name, base, ours, theirs, want string }{
		{"different paragraphs", "a\n\nb\n", "A\n\nb\n", "a\n\nB\n", "A\n\nB\n"},
		{"neighbouring lines", "a\nb\n", "A\nb\n", "a\nB\n", "A\nB\n"},
		{"different words", "the cat sat down\n", "the dog sat down\n", "the cat sat up\n", "the dog sat up\n"},
		{"neighbouring words", "red cat\n", "blue cat\n", "red dog\n", "blue dog\n"},
		{"Chinese", "今天天气很好\n", "明天天气很好\n", "今天天气很差\n", "明天天气很差\n"},
		{"end of a list", "- a\n", "- a\n- b\n", "- a\n- c\n", "- a\n- b\n- c\n"},
		{"end without a line end", "- a", "- a\n- b", "- a\n- c", "- a\n- b\n- c"},
		{"end of a line", "milk\n", "milk, eggs\n", "milk and tea\n", "milk, eggs and tea\n"},
		{"empty base", "", "a\n", "b\n", "a\nb\n"},
		{"the same addition", "a\nz\n", "a\nb\nz\n", "a\nb\nZ\n", "a\nb\nZ\n"},
		{"an addition that goes on", "a\n", "a\nb\n", "a\nb\nc\n", "a\nb\nc\n"},
		{"the same deletion among equals", "x\na\na\ny\n", "X\na\ny\n", "x\na\ny\n", "X\na\ny\n"},
		{"a task ticked and reworded", "- [ ] call Bo\n", "- [x] call Bo\n", "- [ ] ring Bo\n", "- [x] ring Bo\n"},
		{"the same word", "a\nat 9\nz\n", "a\nat 10\nz\n", "a\nat 11\nz\n", "a\n" + conflict("at 10\n", "at 11\n") + "z\n"},
		{"delete against edit", "a\nb c\n", "a\n", "a\nb c d\n", "a\n" + conflict("", "b c d\n")},
		{"a conflict at an open end", "a", "b", "c", conflict("b\n", "c\n")},
		{"words that would run together", "a b\n", "a-b\n", "ab\n", conflict("a-b\n", "ab\n")},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, conflicted := merge.Text(c.base, c.ours, c.theirs)
			if got != c.want || conflicted != merge.HasMarkers(c.want) {
				t.Errorf("got %q, %v; want %q", got, conflicted, c.want)
			}
		})
	}
}

func TestKeepBoth(t *testing.T) {
	for _, c := range []struct{ ours, theirs, want string }{
		{"a\nb", "a\nb", "a\nb"},
		{"a", "", "a"},
		{"a\nb\n", "b\nc\n", "a\nb\nc\n"},
		{"a\nb\n", "a\nc\n", "a\n" + conflict("b\n", "c\n")},
	} {
		if got, conflicted := merge.KeepBoth(c.ours, c.theirs); got != c.want || conflicted != merge.HasMarkers(c.want) {
			t.Errorf("KeepBoth(%q, %q) = %q, %v; want %q", c.ours, c.theirs, got, conflicted, c.want)
		}
	}
}

func TestHasMarkers(t *testing.T) {
	for text, want := range map[string]bool{
		conflict("a\n", "b\n"):           true,
		"Title\n=======\n":               false,
		"<<<<<<< current\na\n=======\nb": false,
		"> <<<<<<< a\n=======\n>>>>>>> ": false,
	} {
		if merge.HasMarkers(text) != want {
			t.Errorf("HasMarkers(%q) != %v", text, want)
		}
	}
}

// edit changes some lines at random. Every word that it adds is new.
func edit(r *rand.Rand, base []string, side string) string {
	lines := slices.Clone(base)
	for n := range 1 + r.IntN(4) {
		at, word := r.IntN(len(lines)), fmt.Sprint(side, n)
		switch r.IntN(4) {
		case 0:
			lines = slices.Insert(lines, at, word+"\n", "\n")
		case 1:
			lines = slices.Delete(lines, at, at+1)
		case 2:
			lines[at] = word + " " + lines[at]
		default:
			lines[at] = word + "\n"
		}
	}
	return strings.Join(lines, "")
}

func TestAgreesWithGit(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	dir, clean := t.TempDir(), 0
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 0))
		var lines []string
		for n := range 12 + r.IntN(30) {
			lines = append(lines, fmt.Sprintf("line%d of base%d\n", n, n))
			if r.IntN(2) == 0 {
				lines = append(lines, "\n")
			}
		}
		texts := map[string]string{"base": strings.Join(lines, ""), "ours": edit(r, lines, "ours"), "theirs": edit(r, lines, "theirs")}
		for name, text := range texts {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		git := exec.CommandContext(t.Context(), "git", "merge-file", "-p", "ours", "base", "theirs")
		git.Dir = dir
		want, err := git.Output()
		if err != nil {
			continue
		}
		clean++
		// Among equal blank lines, either may be the one that a diff calls changed.
		got, conflicted := merge.Text(texts["base"], texts["ours"], texts["theirs"])
		if conflicted || !slices.Equal(strings.Fields(got), strings.Fields(string(want))) {
			t.Errorf("seed %d: %q\ngot  %q\nwant %q", seed, texts, got, want)
		}
	}
	if clean < 100 {
		t.Errorf("git merged only %d cases cleanly", clean)
	}
}

func FuzzText(f *testing.F) {
	f.Add("a b\nc\n", "a x\nc\n", "y b\nc\nz")
	f.Add("", "é\n\n", "天 a")
	f.Fuzz(func(t *testing.T, base, ours, theirs string) {
		merged, conflicted := merge.Text(base, ours, theirs)
		both, _ := merge.KeepBoth(ours, theirs)
		if conflicted && !merge.HasMarkers(merged) {
			t.Errorf("a conflict without markers: %q", merged)
		}
		if !utf8.ValidString(base) || !utf8.ValidString(ours) || !utf8.ValidString(theirs) {
			return
		}
		if !utf8.ValidString(merged) {
			t.Errorf("invalid UTF-8: %q", merged)
		}
		for _, word := range strings.FieldsFunc(ours+" "+theirs, func(r rune) bool { return r < 'a' || r > 'z' }) {
			if !strings.Contains(both, word) || !strings.Contains(base, word) && !strings.Contains(merged, word) {
				t.Errorf("%q is lost from %q or %q", word, merged, both)
			}
		}
	})
}

// large holds the shapes that make a diff slow, at the size of the largest note.
func large() map[string][3]string {
	random := func(seed uint64, vocabulary int, separator string) string {
		r := rand.New(rand.NewPCG(seed, 0))
		var text strings.Builder
		for text.Len() < 8<<20-32 {
			fmt.Fprint(&text, "w", r.IntN(vocabulary), separator)
		}
		return text.String()
	}
	line, prose := random(1, 1000, " "), random(1, 1<<30, " and so on\n")
	return map[string][3]string{
		"one line, both ends": {line, "ours " + line, line + "theirs"},
		"one line, rewritten": {line, "ours " + random(2, 1000, " "), random(3, 1000, " ") + "theirs"},
		"two kinds of line":   {random(1, 2, "\n"), "ours\n" + random(2, 2, "\n"), random(3, 2, "\n") + "theirs\n"},
		"scattered edits":     {prose, strings.ReplaceAll(prose, "11 and", "11 ours"), strings.ReplaceAll(prose, "1 and so on", "1 and so theirs")},
	}
}

func TestLargeNotesLoseNothing(t *testing.T) {
	for name, c := range large() {
		merged, conflicted := merge.Text(c[0], c[1], c[2])
		if strings.Count(merged, "ours") != strings.Count(c[1], "ours") || strings.Count(merged, "theirs") != strings.Count(c[2], "theirs") {
			t.Errorf("%s: a change is missing", name)
		}
		if conflicted && (name == "one line, both ends" || name == "scattered edits") {
			t.Errorf("%s: needless conflict", name)
		}
	}
}

func BenchmarkLarge(b *testing.B) {
	for name, c := range large() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				merge.Text(c[0], c[1], c[2])
			}
		})
	}
}

func TestAnEditInAHugeLineStaysSmall(t *testing.T) {
	half := strings.Repeat("wörd ", 100_000)
	got := merge.Edits(half+"é"+half, half+"è"+half)
	if want := (merge.Edit{From: len(half), To: len(half) + len("é"), Text: "è"}); len(got) != 1 || got[0] != want {
		t.Errorf("got %.200v, want %v", got, want)
	}
}

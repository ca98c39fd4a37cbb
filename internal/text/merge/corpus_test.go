package merge_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/corpus"
	"github.com/felloe/felloe/internal/text/merge"
)

// A concurrentEdit is a merge from a real history. Kept is what the person who merged it committed.
type concurrentEdit struct{ Name, Base, Ours, Theirs, Kept string }

func concurrentEdits(t *testing.T) []concurrentEdit {
	f, err := os.Open(corpus.Path(t, "concurrent-edits.jsonl.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	unzipped, err := gzip.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	var edits []concurrentEdit
	for decoder := json.NewDecoder(unzipped); decoder.More(); {
		var e concurrentEdit
		if err := decoder.Decode(&e); err != nil {
			t.Fatal(err)
		}
		edits = append(edits, e)
	}
	return edits
}

// gitMerge returns a function like merge.Text that runs git merge-file.
func gitMerge(t *testing.T) func(base, ours, theirs string) (string, bool) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	dir := t.TempDir()
	return func(base, ours, theirs string) (string, bool) {
		for name, text := range map[string]string{"base": base, "ours": ours, "theirs": theirs} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		git := exec.CommandContext(t.Context(), "git", "merge-file", "-p", "ours", "base", "theirs")
		git.Dir = dir
		out, err := git.Output()
		// The status counts conflicts, up to 127.
		if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() > 127) {
			t.Fatal(err)
		}
		return string(out), err != nil
	}
}

func sameWords(a, b string) bool { return slices.Equal(strings.Fields(a), strings.Fields(b)) }

type outcome string

const (
	right      outcome = "right"
	conflicted outcome = "conflict"
	different  outcome = "clean but different"
)

func (e concurrentEdit) outcome(merged string, conflict bool) outcome {
	switch {
	case conflict:
		return conflicted
	case sameWords(merged, e.Kept):
		return right
	}
	return different
}

func TestRealConcurrentEdits(t *testing.T) {
	git := gitMerge(t)
	byGit, byUs := map[outcome]int{}, map[outcome]int{}
	for _, e := range concurrentEdits(t) {
		theirs, ours := e.outcome(git(e.Base, e.Ours, e.Theirs)), e.outcome(merge.Text(e.Base, e.Ours, e.Theirs))
		byGit[theirs]++
		byUs[ours]++
		if theirs == right && ours != right {
			t.Errorf("%s: git is right, and ours is: %s", e.Name, ours)
		} else if ours == different {
			t.Logf("%s: %s", e.Name, ours)
		}
	}
	t.Logf("git: %v; ours: %v", byGit, byUs)
	if byUs[right] < 220 {
		t.Errorf("right in %d cases, want at least 220", byUs[right])
	}
}

package spoke_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var putBack = flag.Bool("faults", false,
	"put each known fault back into the source, and see that the simulation finds it")

// A knownFault is a wrong decision, as a change to one file under internal/, and the kind of failure that it causes.
type knownFault struct{ name, file, right, wrong, failure string }

var knownFaults = []knownFault{
	{"a guessed move may change the readers", "spoke/plan/guess.go",
		"if !slices.ContainsFunc(guesses, forbidden) {\n",
		"if !p.State.Note(it.ID).Shared || !slices.ContainsFunc(guesses, forbidden) {\ndelete(p.guessed, it)\n",
		"leak"},
	{"a copy of a restricted note is open", "spoke/plan/readers.go",
		"range signs {", "range signs[:1] {", "leak"},
	{"a file that comes back is a new note", "spoke/plan/arrivals.go",
		"from.refused || !p.revive(e, from)", "true", "lost note"},
	{"an earlier version is an edit", "hub/sync/feed/revert.go",
		"if c.AllowRevert ||", "if true ||", "lost edit"},
	{"an edit is sent although its move was refused", "hub/sync/feed/move.go",
		`if c.Needs == "" && len(p.unmoved) == 0 ||`, "if true ||", "leak"},
	{"a note that becomes a file keeps its item", "spoke/plan/guess.go",
		"it != nil && it.Kind != e.Kind && e.usable()", "it != nil && false", "stuck"},
	{"a change that a proxy refuses stops the sync", "spoke/execute/send.go",
		"\tcase tooLarge:\n", "\tcase true:\n\t\treturn failure\n\tcase tooLarge:\n", "stuck"},
	{"a file is replaced under a program that writes to it", "spoke/disk/writers.go",
		"return writersOf(file)", "return NoWriter", "lost"},
	{"a placeholder is a deleted file", "spoke/scan/walk.go",
		"evicted[original] = true", "_ = original", "lost note"},
	{"a merge cuts a date in two", "text/merge/tokens.go",
		"append(joinValues(text, tokens), token{gap: text[start:]})\n\t\t}\n",
		"append(tokens, token{gap: text[start:]})\n}\n" +
			"if n := strings.IndexAny(text[at:], \"- \\n\"); n >= 0 && text[at+n] == '-' {\n" +
			"tokens, start = append(tokens, token{text[start:at], text[at : at+max(n, 1)]}), at+max(n, 1)\n" +
			"continue\n}\n",
		"invented"},
}

// TestKnownFaultsFitTheSource keeps the list from going stale between its slow runs.
func TestKnownFaultsFitTheSource(t *testing.T) {
	for _, fault := range knownFaults {
		fault.apply(t)
	}
}

func (f knownFault) apply(t *testing.T) (file, source string) {
	file, err := filepath.Abs(filepath.Join("..", f.file))
	must(t, err)
	data, err := os.ReadFile(file)
	must(t, err)
	if strings.Count(string(data), f.right) != 1 {
		t.Fatalf("%s: %s does not have %q exactly once", f.name, f.file, f.right)
	}
	return file, strings.Replace(string(data), f.right, f.wrong, 1)
}

// TestTheSimulationFindsKnownFaults shows that the simulation can fail. It is given no hint, only seeds from -seed on.
func TestTheSimulationFindsKnownFaults(t *testing.T) {
	if !*putBack {
		t.Skip("it builds the tests once for each fault; run it with -faults")
	}
	for _, fault := range knownFaults {
		t.Run(fault.name, func(t *testing.T) {
			dir := t.TempDir()
			file, source := fault.apply(t)
			overlay, _ := json.Marshal(obj{"Replace": obj{file: filepath.Join(dir, "faulty.go")}})
			must(t, os.WriteFile(filepath.Join(dir, "faulty.go"), []byte(source), 0o600))
			must(t, os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o600))
			binary := filepath.Join(dir, "faulty.test")
			build := exec.Command("go", "test", "-c", "-vet=off", "-ldflags=-w",
				"-overlay", filepath.Join(dir, "overlay.json"), "-o", binary)
			if out, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}

			const batch, most = 20, 2000
			found := regexp.MustCompile(`--- FAIL: TestSimulation/(\d+) .*\n\s+\S+ (` + fault.failure + `: .{0,80})`)
			for from := *firstSeed; from < *firstSeed+most; from += batch {
				out, _ := exec.Command(binary, "-test.run", "^TestSimulation$",
					"-seed", fmt.Sprint(from), "-seeds", fmt.Sprint(batch)).Output()
				if match := found.FindSubmatch(out); match != nil {
					t.Logf("seed %s: %s", match[1], match[2])
					return
				}
			}
			t.Errorf("%d seeds did not find it", most)
		})
	}
}

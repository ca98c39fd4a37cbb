package spoke_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke"
)

const prose = "The wheel has twelve spokes.\nEach pair meets one felloe.\nThe tyre holds them all.\n"

// pair gives Ann two folders with the same files.
func pair(t *testing.T, content files) (w *world, a, b *device) {
	w = newWorld(t)
	a = w.device(w.ann, content)
	return w, a, w.device(w.ann, nil)
}

// converge syncs two folders until both have everything, and checks what that is.
func converge(a, b *device, want files) {
	a.t.Helper()
	a.sync()
	b.sync()
	a.sync()
	for _, d := range []*device{a, b} {
		d.holds(want)
		d.idle()
	}
}

func TestChangesTravelBothWays(t *testing.T) {
	start := files{
		"Plan.md": "plan\n", "Plan/Step.md": "step", "Work/logo.png": "\x89PNG\x00", "Empty/": "",
		"Blank.md": "", "LICENSE": "a", "LICENSE.md": "b", "Old.md": "old",
	}
	w, a, b := pair(t, start)
	converge(a, b, start)
	equal(t, "the kind of a file with a directory", w.note("Plan").Kind, "note")
	a.write("Plan.md", "plan two\n")
	a.remove("Empty")
	b.write("Work/logo.png", "\x89PNG\x01")
	b.move("Blank.md", "Work/Void.md")
	b.remove("LICENSE")
	b.remove("Old.md")
	if report := a.sync(); report.Sent != 2 || report.Received != 0 {
		t.Errorf("reported %+v", report)
	}
	converge(a, b, files{
		"Plan.md": "plan two\n", "Plan/Step.md": "step", "Work/logo.png": "\x89PNG\x01",
		"Work/Void.md": "", "LICENSE.md": "b",
	})
	equal(t, "a deleted file in the trash", w.note("Old").Trashed, true)
}

func TestMovesKeepTheNote(t *testing.T) {
	for name, c := range map[string]struct {
		do   func(d *device)
		want files
	}{
		"case of a file": {func(d *device) {
			d.move("Work/Plan.md", "Work/plan.md")
		}, files{"Work/plan.md": prose}},
		"case of a directory": {func(d *device) {
			d.move("Work", "work")
		}, files{"work/Plan.md": prose}},
		"moved and rewritten": {func(d *device) {
			d.move("Work/Plan.md", "Work/A/B.md")
			d.write("Work/A/B.md", "new")
		}, files{"Work/A/B.md": "new"}},
		"copied and deleted": {func(d *device) {
			d.write("Job/Plan.md", prose)
			d.remove("Work")
		}, files{"Job/Plan.md": prose}},
		"copied and edited": {func(d *device) {
			d.write("Work/B.md", prose+"More.\n")
			d.remove("Work/Plan.md")
		}, files{"Work/B.md": prose + "More.\n"}},
		"saved by renaming": {func(d *device) {
			d.save("Work/Plan.md", "1")
			d.sync()
			d.save("Work/Plan.md", "2")
		}, files{"Work/Plan.md": "2"}},
		"saved by a synced file": {func(d *device) {
			d.write("Work/x.md", "1")
			d.sync()
			d.move("Work/x.md", "Work/Plan.md")
		}, files{"Work/Plan.md": "1"}},
		"replaced by a new one": {func(d *device) {
			d.move("Work", "Old")
			d.write("Work/Plan.md", prose)
		}, files{"Old/Plan.md": prose, "Work/Plan.md": prose}},
	} {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, files{"Work/Plan.md": prose})
			plan, work := w.note("Plan").ID, w.note("Work").ID
			c.do(a)
			converge(a, b, c.want)
			if notes := w.notes(); notes[plan].Trashed || notes[work].Trashed {
				t.Error("it was deleted and made again")
			}
		})
	}
}

func TestTwoFilesSwapNames(t *testing.T) {
	w, a, b := pair(t, files{"A.md": "a", "B.md": "b"})
	id := w.note("A").ID
	a.move("A.md", "C.md")
	a.move("B.md", "A.md")
	a.move("C.md", "B.md")
	converge(a, b, files{"A.md": "b", "B.md": "a"})
	equal(t, "the id of B", w.note("B").ID, id)
}

func TestASharedNoteMovesOnlyIfTheFileSystemSaysSo(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Plan.md": prose, "Other.md": ""})
	w.grant(w.note("Plan").ID, w.cy, "viewer")
	a.move("Plan.md", "Moved.md")
	a.sync()
	c := w.device(w.cy, nil)
	c.holds(files{"Shared/ann/Moved.md": prose})
	a.write("Private.md", prose+"A secret.\n")
	a.remove("Moved.md")
	a.sync()
	c.sync()
	c.holds(files{})
}

func TestANotesFileAndDirectoryPart(t *testing.T) {
	w, a, b := pair(t, files{"Plan.md": prose, "Plan/Step.md": "step"})
	id := w.note("Plan").ID
	w.grant(id, w.cy, "viewer")
	a.move("Plan.md", "Draft.md")
	converge(a, b, files{"Draft.md": prose, "Plan/Step.md": "step"})
	w.device(w.cy, nil).holds(files{"Shared/ann/Plan/Step.md": "step"})
	a.move("Plan", "Draft")
	converge(a, b, files{"Draft.md": prose, "Draft/Step.md": "step"})

	a.move("Draft", "Idea")
	converge(a, b, files{"Draft.md": prose, "Idea/Step.md": "step"})
	a.move("Draft.md", "Idea.md")
	converge(a, b, files{"Idea.md": prose, "Idea/Step.md": "step"})
	equal(t, "the joined note's text", w.notes()[id].Body, prose)

	a.remove("Idea.md")
	converge(a, b, files{"Idea/Step.md": "step"})
	equal(t, "the kind", w.notes()[id].Kind, "folder")
	b.write("Idea.md", "back")
	converge(a, b, files{"Idea.md": "back", "Idea/Step.md": "step"})
	b.remove("Idea")
	converge(a, b, files{"Idea.md": "back"})
	equal(t, "the text", w.notes()[id].Body, "back")
}

var suffix = regexp.MustCompile(` \([0-9a-f]{4,32}\)`)

func TestAwkwardTitlesGetSafeStableNames(t *testing.T) {
	w := newWorld(t)
	titles := []string{
		"Item", "ITEM", "Item", "why?", "a/b", "..", "../../out", "con.", ".hidden", "Shared", strings.Repeat("長", 400),
	}
	var ids []string
	for i, title := range titles {
		ids = append(ids, w.create(w.ann, obj{"title": title, "body": fmt.Sprint(i)}))
	}
	w.create(w.ann, obj{"title": "Child", "parent_id": ids[5]})
	w.create(w.ann, obj{"title": "Child", "parent_id": ids[9]})
	a, b := w.device(w.ann, nil), w.device(w.ann, nil)
	before := a.files()
	equal(t, "the number of files", len(before), len(titles)+2)
	equal(t, "the oldest", before["Item.md"], "0")
	converge(a, b, before)
	outside, _ := os.ReadDir(filepath.Dir(a.opts.Dir))
	equal(t, "entries beside the folder", len(outside), 2)

	a.move("why？.md", "Ask/why？.md")
	a.write("a／b.md", "edited")
	a.remove("Item.md")
	before["Ask/why？.md"], before["a／b.md"] = "3", "edited"
	delete(before, "why？.md")
	delete(before, "Item.md")
	converge(a, b, before)
	for i, id := range ids {
		equal(t, "a title", w.notes()[id].Title, titles[i])
	}
}

func TestComposedAndDecomposedNames(t *testing.T) {
	w, a, b := pair(t, files{"Caf\u00e9.md": "one"})
	b.write("Cafe\u0301.md", "one")
	b.remove("Caf\u00e9.md")
	equal(t, "notes sent for a respelling", b.sync().Sent, 0)
	b.write("Cafe\u0301.md", "two")
	b.sync()
	a.sync()
	a.holds(files{"Caf\u00e9.md": "two"})

	a.write("Cafe\u0301.md", "another")
	a.sync()
	b.sync()
	if len(w.notes()) != 2 || len(a.files()) != 2 || len(b.files()) != 2 {
		t.Errorf("both should be kept: %q, %q", a.files(), b.files())
	}
}

func TestFilesKeepTheirForm(t *testing.T) {
	const text = "---\ntags: [é]\n---\n"
	utf16 := func(s string) string {
		out := "\xff\xfe"
		for _, r := range s {
			out += string([]byte{byte(r), 0})
		}
		return out
	}
	forms := func(text string) files {
		return files{
			"bom.md":        "\uFEFF" + text,
			"crlf.MD":       strings.ReplaceAll(text, "\n", "\r\n"),
			"wide.markdown": utf16(text),
		}
	}
	_, a, b := pair(t, forms(text))
	b.holds(files{"bom.md": text, "crlf.md": text, "wide.md": text})
	for name := range b.files() {
		b.write(name, text+"more\n")
	}
	b.sync()
	a.sync()
	a.holds(forms(text + "more\n"))
	a.idle()
}

func TestALegacyCodePageIsSkippedUntilItIsNamed(t *testing.T) {
	w, a, b := pair(t, files{"Old.md": "tea\n"})
	a.write("Old.md", "th\xe9\n")
	b.write("Old.md", "tea\nand cake\n")
	b.sync()
	if problem := a.sync("skipped Old.md").Problems[0]; !strings.Contains(problem.Message, "--encoding") {
		t.Errorf("the message is %q", problem.Message)
	}
	a.holds(files{"Old.md": "th\xe9\n"})
	equal(t, "a skipped note in the trash", w.note("Old").Trashed, false)

	a.close()
	a.opts.Encoding = "windows-1252"
	a.sync()
	a.holds(files{"Old.md": "th\xe9\nand cake\n"})
	a.close()
	a.opts.Encoding = ""
	a.write("Old.md", "caf\xe9\n")
	a.sync()
	equal(t, "the text", w.note("Old").Body, "café\n")
}

func TestWhatStaysLocal(t *testing.T) {
	w, a, b := pair(t, files{"Keep.md": "1", "Big/a.md": "2", "Big/b.md": "3"})
	outside := t.TempDir()
	must(t, os.WriteFile(filepath.Join(outside, "Secret.md"), nil, 0o600))
	must(t, os.Symlink(outside, a.path("Link")))
	a.writeAll(files{
		".git/config": "", "Keep.md~": "", "draft.tmp": "", "x.log": "",
		".felloeignore": "*.log\nBig/\n", "Shared/Loose.md": "",
	})
	a.sync("skipped Link", "skipped Shared/Loose.md")
	equal(t, "the number of notes", len(w.notes()), 4)

	a.remove("Link")
	a.remove("Shared/Loose.md")
	a.remove("Big/a.md")
	b.write("Big/b.md", "changed")
	b.write("Big/c.md", "4")
	b.sync()
	a.sync()
	if got := a.under("Big"); !maps.Equal(got, files{"b.md": "3"}) {
		t.Errorf("an ignored directory holds %q", got)
	}
	a.remove("Big")
	a.write(".felloeignore", "*.log\n")
	equal(t, "notes sent", a.sync().Sent, 0)
	equal(t, "files back", len(a.under("Big")), 3)

	a.write(".felloeignore", "[")
	if _, err := a.try(); err == nil || !strings.Contains(err.Error(), ".felloeignore: line 1") {
		t.Errorf("a bad pattern gave %v", err)
	}
}

func TestALinkInADirectorysPlaceIsNotWrittenThrough(t *testing.T) {
	w, a, b := pair(t, files{"Work/Plan.md": "1"})
	outside := t.TempDir()
	b.write("Work/New.md", "2")
	b.sync()
	a.step = func(name string) error {
		if strings.HasPrefix(name, "rename Work/") {
			a.remove("Work")
			must(t, os.Symlink(outside, a.path("Work")))
		}
		return nil
	}
	a.try()
	a.sync("skipped Work")
	written, _ := os.ReadDir(outside)
	equal(t, "files outside the folder", len(written), 0)
	equal(t, "the note in the trash", w.note("Plan").Trashed, false)
}

func TestLargeFilesAreReadAndSentOnce(t *testing.T) {
	large := strings.Repeat("0123456789abcde\n", protocol.MaxBody/16+1)
	w, a, b := pair(t, files{"Log.md": large})
	equal(t, "the kind of a Markdown file past the limit", w.note("Log.md").Kind, "file")
	b.sync()
	for _, d := range []*device{a, b} {
		d.step = func(name string) error {
			if strings.HasPrefix(name, "read") && strings.HasSuffix(name, ".md") || strings.HasPrefix(name, "create") {
				t.Errorf("did %q", name)
			}
			return nil
		}
	}
	a.move("Log.md", "Old/Log.md")
	a.sync()
	b.sync()
	b.sync()
	b.holds(files{"Old/Log.md": large})
}

func TestClocksDoNotMatter(t *testing.T) {
	_, a, b := pair(t, files{"Plan.md": "one\n\ntwo\n"})
	a.clock, b.clock = time.Now().AddDate(1, 0, 0), time.Now().AddDate(-1, 0, 0)
	a.write("Plan.md", "ONE\n\ntwo\n")
	b.write("Plan.md", "one\n\nTWO\n")
	converge(a, b, files{"Plan.md": "ONE\n\nTWO\n"})
	a.write("Plan.md", "ONE\n\nTWO\n")
	a.idle()
}

func TestAnErrorIsNotAbsence(t *testing.T) {
	content := files{"A.md": "a", "Work/B.md": "b", "Work/C.md": "c"}
	for name, breakIt := range map[string]func(d *device){
		"unmounted": func(d *device) { os.Rename(d.opts.Dir, d.opts.Dir+".away") },
		"unmounted, leaving its mount point": func(d *device) {
			os.Rename(d.opts.Dir, d.opts.Dir+".away")
			os.Mkdir(d.opts.Dir, 0o700)
		},
		"emptied": func(d *device) {
			d.remove("A.md")
			d.remove("Work")
			d.remove("Shared")
		},
		"removed in mid-scan": func(d *device) {
			d.step = func(name string) error {
				if name == "list Work" {
					return os.RemoveAll(d.opts.Dir)
				}
				return nil
			}
		},
		"an unreadable directory": func(d *device) { d.step = failAt("list Work", fs.ErrPermission) },
		"an unreadable root":      func(d *device) { d.step = failAt("list ", fs.ErrPermission) },
		"an unreadable file": func(d *device) {
			d.write("A.md", "x")
			d.step = failAt("read A.md", errors.New("input/output error"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, a, b := pair(t, content)
			breakIt(a)
			if report, err := a.try(); err == nil && len(report.Problems) == 0 {
				t.Error("it went unreported")
			}
			if _, err := os.Stat(a.opts.Dir); err == nil && (name == "unmounted" || name == "removed in mid-scan") {
				t.Error("the root was made again")
			}
			b.sync()
			b.holds(content)
		})
	}
}

func failAt(step string, err error) func(string) error {
	return func(name string) error {
		if name == step {
			return err
		}
		return nil
	}
}

func TestAMassDeleteIsHeld(t *testing.T) {
	content := files{}
	for i := range 21 {
		content[fmt.Sprintf("Old/%d.md", i)] = fmt.Sprint("old", i)
		content[fmt.Sprintf("Kept/%d.md", i)] = fmt.Sprint("kept", i)
	}
	_, a, b := pair(t, content)
	a.remove("Old")
	a.write("Kept/0.md", "still syncs")
	content["Kept/0.md"] = "still syncs"
	a.sync("held")
	wantProblems(t, a.status().Problems, "held")
	b.sync()
	b.holds(content)

	a.close()
	a.opts.Missing = spoke.RestoreMissing
	converge(a, b, content)

	a.close()
	a.opts.Missing = spoke.DeleteMissing
	a.remove("Old")
	maps.DeleteFunc(content, func(name, _ string) bool { return strings.HasPrefix(name, "Old/") })
	converge(a, b, content)
}

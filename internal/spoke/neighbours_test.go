package spoke_test

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/text/filename"
)

// These tests are about the other programs that work in a folder: loggers, recorders and cloud services.

// keepOpen opens a file as tee -a does.
func (d *device) keepOpen(name string) (add func(text string), file *os.File) {
	d.t.Helper()
	file, err := os.OpenFile(d.path(name), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	must(d.t, err)
	d.t.Cleanup(func() { file.Close() })
	return func(text string) {
		_, err := file.WriteString(text)
		must(d.t, err)
		d.touched(name)
	}, file
}

func needWritersKnown(t *testing.T) {
	if runtime.GOOS != "linux" {
		service.Skip(t, "only Linux tells whether a file is open")
	}
}

func writersUnknown(step string) error {
	if strings.HasPrefix(step, "read writers of ") {
		return errors.ErrUnsupported
	}
	return nil
}

func TestAFileThatIsOpenIsNotReplaced(t *testing.T) {
	needWritersKnown(t)
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		w, a, b := pair(t, files{"Log.md": "start\n"})
		a.watched = watched
		add, file := a.keepOpen("Log.md")
		b.write("Log.md", "title\nstart\n")
		b.sync()
		want := "title\nstart\n"
		for _, line := range []string{"", "one\n", "two\n", "three\n"} {
			add(line)
			want += line
			a.sync("skipped Log.md")
			equal(t, "the hub's text", w.note("Log").Body, want)
		}
		must(t, file.Close())
		converge(a, b, files{"Log.md": want})
		a.wantRescued(files{})
	})
}

func TestWhatIsWrittenToAReplacedFileIsRescued(t *testing.T) {
	for name, before := range map[string]string{"written to before": "one\n", "silent so far": ""} {
		t.Run(name, func(t *testing.T) {
			_, b, a := pair(t, files{"Log.md": "start\n"})
			a.step = writersUnknown
			add, _ := a.keepOpen("Log.md")
			add(before)
			b.write("Log.md", "title\nstart\n")
			b.sync()
			a.sync()
			a.holds(files{"Log.md": "title\nstart\n" + before})
			add("two\n")
			a.close()
			a.sync("rescued Log.md")
			add("three\n")
			a.wantRescued(files{"Log.md": "start\n" + before + "two\nthree\n"})
		})
	}
}

func TestWhatIsWrittenToARemovedFileIsRescued(t *testing.T) {
	for _, removal := range []string{"deleted", "revoked"} {
		for _, known := range []bool{true, false} {
			t.Run(fmt.Sprint(removal, ", writers known: ", known), func(t *testing.T) {
				w := newWorld(t)
				id := w.teamNote("Log", "start\n")
				b := w.device(w.bob, nil)
				if known {
					needWritersKnown(t)
				} else {
					b.step = writersUnknown
				}
				add, _ := b.keepOpen(teamDir + "Log.md")
				add("one\n")
				b.sync()
				if removal == "deleted" {
					w.call(w.ann, "DELETE", "/notes/"+id, nil)
				} else {
					w.restrictAs(w.ann, id)
				}
				problems := b.syncIgnoringProblems().Problems
				b.holds(files{})
				if removal == "revoked" && !known { // Nothing shows it to be in use, so the revocation counts.
					equal(t, "the text is kept", b.remembers("start") || b.keepsText("start"), false)
					return
				}
				add("two\n")
				wantProblems(t, append(problems, b.syncIgnoringProblems().Problems...), "rescued "+teamDir+"Log.md")
				b.wantRescued(files{teamDir + "Log.md": "start\none\ntwo\n"})
			})
		}
	}
}

func TestAReplacedFileGoesWithItsRevokedNote(t *testing.T) {
	w := newWorld(t)
	b := w.folder(w.bob)
	must(t, b.connect(""))
	b.step = writersUnknown
	id := w.teamNote("Pay", "")
	b.sync()
	b.write(teamDir+"Pay.md", payText)
	b.sync()
	w.rewriteAs(w.ann, id, "newer")
	b.sync()
	equal(t, "replaced files", len(b.under(".felloe/replaced")), 1)
	w.restrictAs(w.ann, id)
	b.sync()
	equal(t, "the revoked text is kept", b.remembers("pay3a"), false)
}

func TestFewUntouchedFilesAreKeptAfterTheyAreReplaced(t *testing.T) {
	_, a, b := pair(t, nil)
	b.step = writersUnknown
	for _, text := range []string{"one", "two"} {
		for i := range 210 {
			a.write(fmt.Sprint(i, ".md"), text)
		}
		a.sync()
		b.sync()
	}
	b.sync()
	equal(t, "replaced files", len(b.under(".felloe/replaced")), 200)
}

func TestAPlaceholderIsNoDelete(t *testing.T) {
	for _, placeholder := range filename.Placeholders("Plan.md") {
		t.Run(placeholder, func(t *testing.T) {
			scannedAndWatched(t, func(t *testing.T, watched bool) {
				w, a, b := pair(t, files{"Work/Plan.md": "one\n", "Work/Other.md": "other"})
				a.watched = watched
				a.sync()
				a.remove("Work/Plan.md")
				a.write("Work/"+placeholder, "stand-in")
				equal(t, "notes sent", a.sync("skipped Work/Plan.md").Sent, 0)
				b.write("Work/Plan.md", "two\n")
				b.sync()
				a.sync("skipped Work/Plan.md")
				a.holds(files{"Work/" + placeholder: "stand-in", "Work/Other.md": "other"})

				a.write("Work/Plan.md", "one\n")
				a.remove("Work/" + placeholder)
				converge(a, b, files{"Work/Plan.md": "two\n", "Work/Other.md": "other"})
				equal(t, "the number of notes", len(w.notes()), 3)
			})
		})
	}
}

func TestAPlaceholderMovesWithItsFolder(t *testing.T) {
	w, a, b := pair(t, files{"Work/Plan.md": "plan"})
	id := w.note("Plan").ID
	a.remove("Work/Plan.md")
	a.write("Work/.Plan.md.icloud", "stand-in")
	a.move("Work", "Job")
	a.sync("skipped Job/Plan.md")
	b.sync()
	b.holds(files{"Job/Plan.md": "plan"})
	equal(t, "the note", w.liveNote("Plan").ID, id)
}

func TestAPlaceholderUnderARealWatcher(t *testing.T) {
	t.Parallel()
	w := online(t)
	a := w.device(w.ann, files{"Plan.md": "plan", "Other.md": "other"}).watch()
	a.write(".Plan.md.icloud", "stand-in")
	a.remove("Plan.md")
	a.write("Other.md", "later")
	service.Eventually(t, "the later edit", func() bool { return w.note("Other").Body == "later" })
	equal(t, "the note in the trash", w.note("Plan").Trashed, false)
	a.remove(".Plan.md.icloud")
	service.Eventually(t, "the placeholder's deletion", func() bool { return w.note("Plan").Trashed })
}

func TestAGrowingFileWaitsUntilItIsStill(t *testing.T) {
	needWritersKnown(t) // Elsewhere a slow machine could make the writer seem to have ended.
	t.Parallel()
	w := online(t)
	a := w.device(w.ann, files{"N.md": ""}).watch()
	add, file := a.keepOpen("Film.mp4")
	film := ""
	for i := range 5 {
		film += textAbout(fmt.Sprint(i))
		add(textAbout(fmt.Sprint(i)))
		a.save("N.md", fmt.Sprint(i))
		service.Eventually(t, "the note's edit", func() bool { return w.note("N").Body == fmt.Sprint(i) })
		equal(t, "the number of notes", len(w.notes()), 1)
	}
	must(t, file.Close())
	service.Eventually(t, "the file", func() bool { return len(w.notes()) == 2 })
	equal(t, "its first version", w.note("Film.mp4").Hash, protocol.Hash(film))
	equal(t, "its version", w.note("Film.mp4").Version, 1)
}

func TestASingleSyncReportsAGrowingFile(t *testing.T) {
	needWritersKnown(t)
	w := newWorld(t)
	a := w.device(w.ann, nil)
	add, file := a.keepOpen("Film.mp4")
	add("\x00half")
	equal(t, "notes sent", a.sync("skipped Film.mp4").Sent, 0)
	must(t, file.Close())
	equal(t, "notes sent", a.sync().Sent, 1)
}

func TestAPlaceholderThatIsRenamedDeletesNothing(t *testing.T) {
	_, a, b := pair(t, files{"Plan.md": "plan", "Other.md": "other"})
	a.remove("Plan.md")
	a.write(".Plan.md.icloud", "stand-in")
	a.sync("skipped Plan.md")
	a.move(".Plan.md.icloud", ".Roadmap.md.icloud")
	a.syncIgnoringProblems()
	b.sync()
	equal(t, "another device has the text", b.keepsText("plan"), true)
}

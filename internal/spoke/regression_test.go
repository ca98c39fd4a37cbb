package spoke_test

import (
	"errors"
	"os"
	"strings"
	"testing"
)

// Each of these faults was first found by the simulation.

func TestTheFileOfADirectoryThatWasRenamedAloneKeepsItsText(t *testing.T) {
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		_, a, b := pair(t, files{"A.md": "text\r\n", "A/Child.md": "child"})
		a.watched = watched
		a.sync()
		a.move("A", "B")
		a.sync()
		b.sync()
		b.holds(files{"A.md": "text\n", "B/Child.md": "child"})
	})
}

func TestAnUnchangedFileThatJoinsAFolderBringsItsText(t *testing.T) {
	w, a, b := pair(t, files{"A.md": "text", "B/Child.md": "child"})
	folder := w.note("B").ID
	a.move("A.md", "B.md")
	converge(a, b, files{"B.md": "text", "B/Child.md": "child"})
	equal(t, "the folder's text", w.notes()[folder].Body, "text")
}

func TestAFileIsFoundAtANameThatAnotherHasJustLeft(t *testing.T) {
	w, a, b := pair(t, files{"A.md": "a", "B.md": "b"})
	a.watched = true
	a.sync()
	id := w.note("B").ID
	a.move("A.md", "C.md")
	a.move("B.md", "A.md")
	a.sync()
	a.save("A.md", "b, edited")
	converge(a, b, files{"A.md": "b, edited", "C.md": "a"})
	equal(t, "the note", w.note("A").ID, id)
}

func TestACopyOfAViewersFileBecomesWritable(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, nil)
	a.write("Copy.md", "text")
	must(t, os.Chmod(a.path("Copy.md"), 0o400))
	a.sync()
	equal(t, "read-only", a.readOnly("Copy.md"), false)
}

func TestASaveInADirectoryThatTheSpokeIsMoving(t *testing.T) {
	_, a, b := pair(t, files{"Work/N.md": "one"})
	b.watched = true
	b.sync()
	a.move("Work", "Job")
	a.sync()
	b.step = once("rename ", func() { b.write("Work/N.md", "two") })
	b.sync()
	converge(b, a, files{"Job/N.md": "two"})
}

func TestAnUnsentFileThatIsSkippedIsNotTakenForRevoked(t *testing.T) {
	_, a, b := pair(t, nil)
	want := files{"New.png": randomBytes(20000)}
	a.writeAll(want)
	a.failWhere(overLimit(10000), requestFailures["413"])
	a.sync("skipped New.png")
	a.wantRescued(files{})
	a.exchange = nil
	converge(a, b, want)
}

func TestSharedStaysForTheUsersOwnFileAfterTheLastShareEnds(t *testing.T) {
	w := newWorld(t)
	id := w.teamNote("Plan", "plan")
	grant := w.grant(id, w.cy, "viewer")
	c := w.device(w.cy, nil)
	c.write("Shared/Mine.md", "mine")
	w.call(w.ann, "DELETE", "/notes/"+id+"/grants/"+grant, nil)
	c.syncIgnoringProblems()
	c.sync("skipped Shared")
	c.holds(files{"Shared/Mine.md": "mine"})
	c.idle()
}

func TestAFileLeavesADirectoryAsThatLeavesItsWorkspace(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{teamDir + "Docs/Leaves.md": "leaves", teamDir + "Docs/Stays.md": "stays", "Work/": ""})
	id := w.note("Leaves").ID
	a.move(teamDir+"Docs/Leaves.md", "Work/Leaves.md")
	a.move(teamDir+"Docs", "Shared/Nowhere/Docs")
	a.syncIgnoringProblems()
	a.remove("Shared/Nowhere")
	a.sync()
	a.holds(files{"Work/Leaves.md": "leaves", teamDir + "Docs/Stays.md": "stays"})
	equal(t, "the note", w.note("Leaves").ID, id)
	a.idle()
}

func TestARenameThatHadToWaitIsNotForgotten(t *testing.T) {
	w := newWorld(t)
	first := w.create(w.ann, obj{"title": "A", "body": "first"})
	w.create(w.ann, obj{"title": "B", "body": "second"})
	a := w.watchableDevice(true, w.ann, nil)
	w.call(w.ann, "PATCH", "/notes/"+first, obj{"title": "b"})
	// B.md now needs a suffix, but cannot be touched while it is only a placeholder.
	a.move("B.md", ".B.md.icloud")
	a.sync("skipped B.md")
	a.move(".B.md.icloud", "B.md")
	a.sync()
	a.holds(w.device(w.ann, nil).files())
}

// withoutSwapping is a disk that cannot swap two files. It calls do while N.md has stepped aside for its successor.
func withoutSwapping(do func()) func(string) error {
	steppedAside := once("rename N.md", do)
	return func(name string) error {
		if strings.HasPrefix(name, "exchange") {
			return errors.ErrUnsupported
		}
		return steppedAside(name)
	}
}

func TestAFileThatACrashLeftAsideIsRescuedIfItsPlaceIsTaken(t *testing.T) {
	_, a, b := pair(t, files{"N.md": "old"})
	a.write("N.md", "new")
	a.sync()
	b.step = withoutSwapping(func() { panic(crash{}) })
	_, err := b.try()
	equal(t, "the first sync", err, error(crash{}))
	b.step = nil
	b.write("N.md", "unrelated")
	b.syncIgnoringProblems()
	b.wantRescued(files{"N.md": "old"})
	equal(t, "both texts are kept", b.keepsText("unrelated") && b.keepsText("new"), true)
}

func TestAFileMadeWhileItsNamesakeHasSteppedAsideIsASave(t *testing.T) {
	w, a, b := pair(t, files{"N.md": "old\n\nmiddle\n"})
	a.write("N.md", "old\n\nmiddle\n\nfrom a\n")
	a.sync()
	b.step = withoutSwapping(func() { b.write("N.md", "from b\n\nmiddle\n") })
	b.sync()
	converge(a, b, files{"N.md": "from b\n\nmiddle\n\nfrom a\n"})
	w.wantReadable(w.ann, "old")
}

func TestTheTextOfAReplacementThatDidNotHappenIsForgotten(t *testing.T) {
	_, a, b := pair(t, files{"N.md": "old"})
	a.write("N.md", "short-lived")
	a.sync()
	b.step = failAt("exchange N.md", os.ErrPermission)
	b.sync("skipped N.md")
	b.holds(files{"N.md": "old"})
	equal(t, "the text in the state", b.remembers("short-lived"), false)
}

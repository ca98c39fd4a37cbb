package spoke_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// newFolder gives b a new directory to receive, which the spoke builds aside with its notes in it.
func newFolder(t *testing.T) (a, b *device, want files) {
	_, a, b = pair(t, files{"Work/Old.md": "old"})
	want = files{"Work/Old.md": "old", "Work/New/A.md": "a", "Work/New/B.md": "b", "Work/New/Deep/C.md": "c"}
	a.writeAll(want)
	a.sync()
	return a, b, want
}

func TestANewFolderArrivesInOneRename(t *testing.T) {
	_, b, want := newFolder(t)
	var renamed []string
	b.step = func(name string) error {
		if to, ok := strings.CutPrefix(name, "rename "); ok {
			renamed = append(renamed, to)
		}
		return nil
	}
	equal(t, "received", b.sync().Received, 5)
	equal(t, "renamed", strings.Join(renamed, " "), "Work/New Work/New/Deep")
	b.holds(want)
	b.idle()
}

func TestANewFolderWhosePlaceGoesDeletesNothing(t *testing.T) {
	a, b, _ := newFolder(t)
	b.step = once("create .felloe/tmp/built-", func() { b.move("Work", "Job") })
	b.sync()
	converge(a, b, files{"Job/Old.md": "old", "Job/New/A.md": "a", "Job/New/B.md": "b", "Job/New/Deep/C.md": "c"})
	equal(t, "files rescued or left over", len(b.rescued())+len(b.under(".felloe/tmp")), 0)
}

func TestAHalfBuiltFolderIsNotTakenForTheUsersWork(t *testing.T) {
	a, b, _ := newFolder(t)
	creates := 0
	b.step = func(name string) error {
		if strings.HasPrefix(name, "create .felloe/tmp/built-") {
			creates++
			if creates == 3 {
				panic(crash{})
			}
		}
		return nil
	}
	_, err := b.try()
	equal(t, "the first sync", err, error(crash{}))
	a.remove("Work/New")
	a.sync()
	converge(a, b, files{"Work/Old.md": "old"})
	equal(t, "files rescued or left over", len(b.rescued())+len(b.under(".felloe/tmp")), 0)
}

// Something takes the name in the built directory, as another name would on a file system that confuses the two.
func TestANoteThatANewFolderCannotTakeArrivesOnItsOwn(t *testing.T) {
	_, b, want := newFolder(t)
	var blocker string
	b.step = func(name string) error {
		if inside, ok := strings.CutPrefix(name, "create "); ok && strings.HasSuffix(name, "/A.md") {
			blocker = filepath.Join(b.opts.Dir, inside)
			return os.Mkdir(blocker, 0o700)
		}
		if name == "commit" && blocker != "" {
			os.Remove(blocker)
		}
		return nil
	}
	b.sync()
	equal(t, "the name was blocked", blocker != "", true)
	b.holds(want)
}

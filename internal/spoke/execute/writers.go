package execute

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// A program that keeps a file open, as a logger does, goes on writing to that file after another has taken its name.
// Where the system can tell, such a file is not replaced. Elsewhere the old file is kept for a while, and watched.

const (
	// saveTime is how long an editor may need to finish a save.
	saveTime = 100 * time.Millisecond
	// keepReplaced is how long a replaced file is watched.
	keepReplaced = 7 * 24 * time.Hour
	// maxUntouched is how many replaced notes that nothing had written to are watched.
	// Somebody's typing on the hub makes many of them.
	maxUntouched = 200
)

// waitsForWriter reports whether the hub's content must wait because a program has the file open.
// Withheld work does not wait: the file is rescued, and the program goes on writing there.
func (s *stager) waitsForWriter(it *state.Item) bool {
	name := s.State.Path(it)
	if !it.HubHas(it.Hash) || !s.staysOpen(name) {
		return false
	}
	s.unavailable[it.ID] = true
	s.warn(name, "a program has it open for writing, so the hub's newer version waits until that is closed. "+
		"What the program writes is still sent")
	return true
}

func (x *Executor) staysOpen(name string) bool {
	if x.Folder.Writers(name) != disk.SomeWriter {
		return false
	}
	x.Pause(saveTime)
	return x.Folder.Writers(name) == disk.SomeWriter
}

// retire lets go of a file in .felloe/tmp whose content the hub has, unless more may yet be written to it.
func (w *writer) retire(it *state.Item, held, name string) error {
	switch w.Folder.Writers(held) {
	case disk.NoWriter:
		return nil
	case disk.SomeWriter:
		return w.rescueLifted(held, name, stillOpen)
	case disk.UnknownWriters:
	}
	// A revoked note must not be kept. Files that are not notes may be large, and are unlikely to be open if nothing
	// has written to them.
	if it.Written && it.Kind != protocol.KindNote || w.State.Note(it.ID) == nil {
		return nil
	}
	if err := w.Folder.MkdirAll(state.ReplacedDir); err != nil {
		return err
	}
	kept := fmt.Sprintf(replacedFormat, it.ID, it.Stamp.Size, it.Stamp.Modified, time.Now().UnixNano(), it.Written)
	return w.Folder.Link(held, path.Join(state.ReplacedDir, kept))
}

// replacedFormat names a replaced file by its note, the size and time that it had, when it was replaced, and whether it
// was still as the spoke wrote it.
const replacedFormat = "%s %d %d %d %t"

// CheckReplaced rescues the replaced files that have been written to since, and removes the old and the revoked.
func (x *Executor) CheckReplaced() error {
	infos, _ := x.Folder.List(state.ReplacedDir) // There may be no such directory.
	replacedAt := map[string]int64{}
	for _, info := range infos {
		var id string
		var size, modified, since int64
		var untouched bool
		_, _ = fmt.Fscanf(strings.NewReader(info.Name), replacedFormat, &id, &size, &modified, &since, &untouched)
		kept := path.Join(state.ReplacedDir, info.Name)
		var err error
		switch {
		case info.Size != size || info.Modified != modified:
			err = x.rescueMove(kept, x.pathOf(id), stillOpen)
		case x.State.Note(id) == nil || time.Since(time.Unix(0, since)) > keepReplaced:
			err = x.Folder.Remove(kept)
		case untouched:
			replacedAt[kept] = since
		}
		if err != nil {
			return err
		}
	}
	oldestFirst := slices.SortedFunc(maps.Keys(replacedAt), func(a, b string) int {
		return cmp.Compare(replacedAt[a], replacedAt[b])
	})
	for _, kept := range oldestFirst[:max(0, len(oldestFirst)-maxUntouched)] {
		if err := x.Folder.Remove(kept); err != nil {
			return err
		}
	}
	return nil
}

// pathOf is where a note's file is or was or, failing that, a name for it.
func (x *Executor) pathOf(id string) string {
	if it := x.State.File(id); it != nil {
		return x.State.Path(it)
	}
	n := x.State.Note(id)
	if n == nil {
		return id
	}
	name := filename.Safe(n.Title)
	if n.Kind != protocol.KindFile {
		name += filename.Markdown
	}
	if dir := x.State.Dir(x.State.ParentOf(n)); dir != nil {
		return path.Join(x.State.Path(dir), name)
	}
	return name
}

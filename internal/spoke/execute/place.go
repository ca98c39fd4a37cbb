package execute

import (
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// placeAll puts held items where the state has them, parents first.
func (w *writer) placeAll(lifted, added []*state.Item) error {
	isNew := map[*state.Item]bool{}
	for _, it := range added {
		isNew[it] = true
	}
	items, _ := w.deepestFirst(slices.Concat(lifted, added))
	slices.Reverse(items)
	present := map[string]bool{"": true}
	for i, it := range items {
		w.Progress("Writing", i+1, len(items))
		if _, checked := present[it.Parent]; !checked {
			parent := w.State.Dir(it.Parent)
			present[it.Parent] = parent != nil && scan.IsAt(w.Folder, parent, w.State.Path(parent))
		}
		if err := w.place(it, present[it.Parent], isNew[it]); err != nil {
			return err
		}
	}
	return nil
}

// place puts one held item in the folder. If its name is taken it gets a suffix. If its directory
// is gone it goes to the top, where the user can see it, and the next round moves it on.
func (w *writer) place(it *state.Item, parentPresent, isNew bool) error {
	wanted := w.State.Path(it)
	err := fs.ErrNotExist
	if parentPresent && !(isNew && w.awaitsAdoption(it, wanted)) {
		err = w.placeIn(it, it.Parent)
	}
	if err == nil {
		if isNew && !it.Virtual {
			w.Received[it.ID] = true
		}
		for _, inside := range w.built[it] {
			w.Received[inside.ID] = true
		}
		return nil
	}
	if disk.IsAbsent(err) {
		w.Retry(disk.Parent(wanted))
	} else {
		w.fail(wanted, err)
	}
	if isNew {
		for _, inside := range w.built[it] {
			w.State.Drop(inside)
		}
		w.State.Drop(it)
		return nil
	}
	w.Retry()
	return w.placeIn(it, "")
}

// awaitsAdoption reports whether the user has made a directory where a workspace's directory is to be.
// The next scan takes the user's directory for the workspace's.
func (w *writer) awaitsAdoption(it *state.Item, name string) bool {
	if !it.Virtual || w.State.Named(it.Parent, it.Name) != it || w.Ignore.Match(name, true) {
		return false
	}
	listed, _ := w.Folder.Has(name)
	info, err := w.Folder.Stat(name)
	return listed && err == nil && info.Mode.IsDir()
}

func (w *writer) placeIn(it *state.Item, parent string) (err error) {
	e := filename.Entry{ID: it.ID, Title: it.Title, Current: it.Stem(), Directory: it.IsDir()}
	if it.Name != it.Stem() {
		e.Extension = path.Ext(it.Name)
	}
	from := heldName(it)
	if _, built := w.built[it]; built {
		from = builtName(it)
	}
	for stem := range e.Stems() {
		if name := stem + e.Extension; name != it.Name || parent != it.Parent {
			// The state must say so first, or after a crash this would look like the user's doing.
			taken := w.State.Path(it)
			it.TemporaryName = !w.skipped[taken] && !w.Ignore.Match(taken, it.IsDir())
			w.Retry(taken)
			w.State.Move(it, parent, name)
			if err := w.Commit(); err != nil {
				return err
			}
		}
		// An item may be absent and still have its name, as behind a placeholder.
		// A file under that name would pass for that item.
		if w.State.NameTaken(it) {
			err = fs.ErrExist
			continue
		}
		name := w.State.Path(it)
		err = w.Folder.Rename(from, name)
		if err == nil {
			w.restamp(it, name)
		}
		if !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return err
}

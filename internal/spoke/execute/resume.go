package execute

import (
	"cmp"
	"path"
	"strings"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// Resume finishes the batch that a crash or an error interrupted. It needs no hub.
func (x *Executor) Resume() error {
	infos, err := x.Folder.List(state.TmpDir)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	w := newWriter(x)
	var held []*state.Item
	for _, info := range infos {
		if key, ok := strings.CutPrefix(info.Name, heldPrefix); ok && x.State.Item(key) != nil {
			held = append(held, x.State.Item(key))
		} else if key, ok := strings.CutPrefix(info.Name, builtPrefix); ok && x.State.Item(key) != nil {
			it := x.State.Item(key)
			held = append(held, it)
			w.built[it] = nil
		}
	}
	if err := w.placeAll(held, nil); err != nil {
		return err
	}
	for _, it := range x.State.Items() {
		if it.Next == nil {
			continue
		}
		if err := w.resumeReplace(it); err != nil {
			return err
		}
	}
	if len(infos) > 0 {
		x.State.PruneTexts()
	}
	if err := x.Commit(); err != nil {
		return err
	}
	if err := w.clearTmp(); err != nil {
		return err
	}
	return x.Commit()
}

// resumeReplace tells from the staged file whether a replacement happened: if so, it is gone or holds the old content.
func (w *writer) resumeReplace(it *state.Item) error {
	waiting, err := scan.Holds(w.Folder, nextName(it), it.Next.Content)
	switch {
	case disk.IsAbsent(err):
		return w.finishReplace(it, oldName(it))
	case err != nil:
		return err
	case !waiting:
		return w.finishReplace(it, nextName(it))
	}
	// A file that stepped aside has been missing for long, so what has its name now need not be a later version of it.
	name := w.State.Path(it)
	if _, err := w.Folder.Stat(oldName(it)); err == nil && w.Folder.Rename(oldName(it), name) != nil {
		const reason = "a sync was interrupted while replacing it, and its place was not free afterwards"
		if err := w.rescueMove(oldName(it), name, reason); err != nil {
			return err
		}
	}
	return w.abandonReplace(it)
}

// clearTmp empties .felloe/tmp once the committed state needs nothing in it.
func (w *writer) clearTmp() error {
	infos, err := w.Folder.List(state.TmpDir)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	for _, info := range infos {
		name := path.Join(state.TmpDir, info.Name)
		if info.Mode.IsDir() {
			if err := w.emptyDir(name); err != nil {
				return err
			}
		}
		if err := w.Folder.Remove(name); err != nil {
			return err
		}
	}
	return nil
}

// emptyDir clears a directory in .felloe/tmp. Everything in a built directory came from the hub, and is deleted.
// What a removed directory still holds is rescued.
func (w *writer) emptyDir(dir string) error {
	infos, err := w.Folder.List(dir)
	if err != nil {
		return err
	}
	built := strings.HasPrefix(path.Base(dir), builtPrefix)
	origin := cmp.Or(w.origins[strings.TrimPrefix(path.Base(dir), heldPrefix)], path.Base(dir))
	for _, info := range infos {
		name := path.Join(dir, info.Name)
		if built || filename.IsFileManagerData(info.Name) && !info.Mode.IsDir() {
			err = w.Folder.Remove(name)
		} else {
			err = w.rescueMove(name, path.Join(origin, info.Name), "it was never synced, and its folder has left")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

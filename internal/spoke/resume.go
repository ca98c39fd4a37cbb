package spoke

import (
	"cmp"
	"path"
	"strings"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// resume finishes the batch that a crash or an error interrupted. It needs no hub.
func (r *run) resume() error {
	infos, err := r.folder.List(tmpDir)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	var held []*state.Item
	for _, info := range infos {
		if key, ok := strings.CutPrefix(info.Name, heldPrefix); ok && r.state.Item(key) != nil {
			held = append(held, r.state.Item(key))
		} else if key, ok := strings.CutPrefix(info.Name, builtPrefix); ok && r.state.Item(key) != nil {
			held, r.built[r.state.Item(key)] = append(held, r.state.Item(key)), nil
		}
	}
	if err := r.placeAll(held, nil); err != nil {
		return err
	}
	for _, it := range r.state.Items() {
		if it.Next == nil {
			continue
		} else if err := r.resumeReplace(it); err != nil {
			return err
		}
	}
	if len(infos) > 0 {
		r.state.PruneTexts()
	}
	if err := r.commit(); err != nil {
		return err
	}
	if err := r.sweep(); err != nil {
		return err
	}
	return r.commit()
}

// resumeReplace tells from the staged file whether a replacement happened: if so, it is gone or holds the old content.
func (r *run) resumeReplace(it *state.Item) error {
	waiting, err := r.holds(nextName(it), it.Next.Content)
	switch {
	case disk.IsAbsent(err):
		return r.replaced(it, oldName(it))
	case err != nil:
		return err
	case !waiting:
		return r.replaced(it, nextName(it))
	}
	// A file that stepped aside has been missing for long, so what has its name now need not be a later version of it.
	name := r.state.Path(it)
	if _, err := r.folder.Stat(oldName(it)); err == nil && r.folder.Rename(oldName(it), name) != nil {
		if err := r.rescueMove(oldName(it), name, "a sync was interrupted while replacing it, and its place was not free afterwards"); err != nil {
			return err
		}
	}
	return r.abandon(it)
}

// sweep empties .felloe/tmp once the committed state needs nothing in it. What a removed directory still holds is rescued.
func (r *run) sweep() error {
	infos, err := r.folder.List(tmpDir)
	if disk.IsAbsent(err) {
		return nil
	}
	for i := 0; err == nil && i < len(infos); i++ {
		name := path.Join(tmpDir, infos[i].Name)
		if strings.HasPrefix(infos[i].Name, builtPrefix) {
			err = r.demolish(name)
		} else if infos[i].Mode.IsDir() {
			err = r.clearOut(name, cmp.Or(r.origins[strings.TrimPrefix(infos[i].Name, heldPrefix)], infos[i].Name))
		}
		if err == nil {
			err = r.folder.Remove(name)
		}
	}
	return err
}

// demolish empties a directory that was built and never placed. All in it came from the hub.
func (r *run) demolish(dir string) error {
	infos, err := r.folder.List(dir)
	for i := 0; err == nil && i < len(infos); i++ {
		err = r.folder.Remove(path.Join(dir, infos[i].Name))
	}
	return err
}

func (r *run) clearOut(dir, origin string) error {
	infos, err := r.folder.List(dir)
	for i := 0; err == nil && i < len(infos); i++ {
		if name := infos[i].Name; filename.IsLitter(name) && !infos[i].Mode.IsDir() {
			err = r.folder.Remove(path.Join(dir, name))
		} else {
			err = r.rescueMove(path.Join(dir, name), path.Join(origin, name), "it was never synced, and its folder has left")
		}
	}
	return err
}

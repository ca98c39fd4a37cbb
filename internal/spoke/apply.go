package spoke

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Whatever is added, moved or removed passes through .felloe/tmp, under a name made from its item's key. Such a
// file means "not yet where the state says", at any moment. So a batch needs no journal: stage and lift, commit
// the new places, put everything there. Swaps and changes of case need no special care, and neither does a crash.
//
// A new directory is built there with its new notes inside, and arrives with all of them in one rename. It holds nothing
// of the user's, so it has a prefix of its own, and is deleted if the state does not know it.

func heldName(it *state.Item) string { return path.Join(tmpDir, heldPrefix+it.Key()) }

func builtName(it *state.Item) string { return path.Join(tmpDir, builtPrefix+it.Key()) }

const (
	heldPrefix  = "held-"
	builtPrefix = "built-"
)

// apply makes the folder hold what the hub has, in batches of bounded size.
func (r *run) apply() error {
	for more := true; more; {
		l := r.layOut()
		var err error
		if len(l.leaving)+len(l.moving)+len(l.emptied)+len(l.adding)+len(l.updating) == 0 {
			more = false
		} else if more, err = l.carryOut(); err != nil {
			return err
		}
		l.setPermissions()
		clear(r.state.Touched)
		for _, id := range l.postponed {
			r.state.Touch(id, true) // What waits may be a suffix, which only its siblings show to be needed.
		}
	}
	return nil
}

func (l *layout) carryOut() (more bool, err error) {
	if err := l.folder.MkdirAll(tmpDir); err != nil {
		return false, err
	}
	release, err := l.folder.Pin(tmpDir)
	if err != nil {
		return false, err
	}
	defer release()
	batch, err := l.stage()
	if err != nil {
		return false, err
	}
	lifted, err := l.lift()
	if err != nil {
		return false, err
	}
	// Parents are set one at a time from the top, so that a directory that could not be lifted makes no cycle.
	for _, it := range lifted {
		l.state.Move(it, "", it.Name)
	}
	for _, it := range batch.added {
		l.state.Add(it)
		for _, inside := range l.built[it] {
			l.state.Add(inside)
		}
	}
	for _, it := range lifted {
		to := l.moving[it]
		if it.Title, it.Makeshift = to.title, false; it.IsDir() && l.isBelow(to.parent, it.ID) {
			to.parent = ""
			l.retry()
		}
		l.state.Move(it, to.parent, to.name)
		l.received[it.ID] = true
	}
	for it, next := range batch.replacements {
		it.Next = next
		l.state.Save(it)
	}
	if err := l.commit(); err != nil {
		return false, err
	}
	if err := l.placeAll(lifted, batch.added); err != nil {
		return false, err
	}
	for _, it := range lifted {
		l.recheck[l.state.Path(it)] = true // A change in it may have been reported under its old path.
	}
	for _, it := range l.updating {
		if it.Next == nil {
			continue
		} else if err := l.replace(it); err != nil {
			return false, err
		}
	}
	if l.again || l.failed {
		l.postponed = append(l.postponed, l.todo...)
	}
	if err := l.commit(); err != nil {
		return false, err
	}
	return batch.more && !l.failed && !l.again, l.sweep()
}

func (r *run) isBelow(id, ancestor string) bool {
	for dir := r.state.Dir(id); dir != nil; dir = r.state.Dir(dir.Parent) {
		if dir.ID == ancestor {
			return true
		}
	}
	return false
}

// deepestFirst sorts items so that taking one away leaves the paths of the later ones as they are.
func (r *run) deepestFirst(items []*state.Item) ([]*state.Item, map[*state.Item]string) {
	paths := map[*state.Item]string{}
	for _, it := range items {
		paths[it] = r.state.Path(it)
	}
	return slices.SortedFunc(maps.Keys(paths), func(a, b *state.Item) int {
		return cmp.Or(strings.Compare(paths[b], paths[a]), strings.Compare(b.ID, a.ID))
	}), paths
}

// lift takes out of the folder whatever moves or leaves, and returns what moves.
func (l *layout) lift() (lifted []*state.Item, err error) {
	leaving, emptied, taken := map[*state.Item]bool{}, map[*state.Item]bool{}, map[*state.Item]bool{}
	for _, it := range l.leaving {
		leaving[it] = true
	}
	for _, it := range l.emptied {
		emptied[it] = true
	}
	items, paths := l.deepestFirst(slices.Concat(l.leaving, l.emptied, slices.Collect(maps.Keys(l.moving))))
	for _, it := range items {
		name := paths[it]
		_, moves := l.moving[it]
		gone := false
		switch {
		case !leaving[it] && !emptied[it]:
		case it.IsDir() && slices.ContainsFunc(l.state.Children(it.ID), func(child *state.Item) bool { return !taken[child] }):
		case it.Ignored: // The file is the user's to keep, but the state's copy is not.
			if it.Kind == protocol.KindNote {
				l.state.KeepText(it.ID)
			}
			continue
		case l.blocked[it]:
		case l.skipped[name] && l.state.Note(it.ID) == nil && !it.Unsent:
			if err := l.rescueMove(name, name, "it could not be synced, and is no longer shared with you"); err != nil {
				return nil, err
			}
			gone = true
		case it.IsDir():
			gone = l.mayRemove(it, name, leaving[it]) && l.take(it, name)
		default:
			if gone, err = l.takeFile(it, name); err != nil {
				return nil, err
			}
		}
		switch {
		case gone:
			if l.state.Drop(it); leaving[it] && !it.Virtual && l.state.Partner(it) == nil {
				l.removed++
			}
		case leaving[it] && it.ID == sharedID && !l.state.HasChildren(sharedID) && !l.blocked[it]:
			l.state.Drop(it) // What keeps it is the user's own, and so is the directory now.
			l.retry(name)
		case moves && l.take(it, name):
			lifted, taken[it] = append(lifted, it), true
		default:
			l.postponed = append(l.postponed, it.ID)
		}
	}
	return lifted, nil
}

// take lifts an item, if it is where the scan saw it.
func (r *run) take(it *state.Item, name string) bool {
	if !r.stillThere(it, name) {
		r.retry(name)
		return false
	}
	err := r.folder.Rename(name, heldName(it))
	if err != nil {
		r.fail(name, err)
	}
	return err == nil
}

// takeFile lifts a file that is to leave, unless it holds words that are nowhere else.
func (r *run) takeFile(it *state.Item, name string) (bool, error) {
	if !r.replaceable(it) || !r.take(it, name) {
		return false, nil
	}
	same, err := r.holds(heldName(it), it.Content)
	if err != nil {
		return false, err
	}
	if same && it.Safe(it.Hash) {
		return true, nil
	}
	if !same { // Saved since the scan: the next round sends it.
		r.retry(name)
		if r.folder.Rename(heldName(it), name) == nil {
			return false, nil
		}
	}
	return true, r.rescueCopy(heldName(it), name, cmp.Or(r.refused[it.ID].reason, savedMeanwhile))
}

const savedMeanwhile = "it was saved just as the hub's version arrived"

// mayRemove reports whether a directory holds nothing that is yet to be synced. If its note has gone,
// what stays local does not hold it back: that is rescued.
func (r *run) mayRemove(it *state.Item, name string, noteGone bool) bool {
	if _, refused := r.refused[it.ID]; it.Unsent && !refused {
		return false
	}
	infos, err := r.folder.List(name)
	if err != nil {
		r.retry(name)
		return false
	}
	for _, info := range infos {
		inside := path.Join(name, info.Name)
		local := filename.IsLocal(info.Name) || r.skipped[inside] || r.ignore.Match(inside, info.Mode.IsDir())
		if !local {
			r.retry(inside)
		}
		if !local || !filename.IsLitter(info.Name) && (!noteGone || it.ID == sharedID) {
			return false
		}
	}
	r.origins[it.Key()] = name
	return true
}

// placeAll puts held items where the state has them, parents first.
func (r *run) placeAll(lifted, added []*state.Item) error {
	defer clear(r.built)
	isNew := map[*state.Item]bool{}
	for _, it := range added {
		isNew[it] = true
	}
	items, _ := r.deepestFirst(slices.Concat(lifted, added))
	checked := map[string]bool{"": true}
	for i := range items {
		it := items[len(items)-1-i]
		r.opts.Progress("Writing", i+1, len(items))
		if _, ok := checked[it.Parent]; !ok {
			parent := r.state.Dir(it.Parent)
			checked[it.Parent] = parent != nil && r.stillThere(parent, r.state.Path(parent))
		}
		if err := r.place(it, checked[it.Parent], isNew[it]); err != nil {
			return err
		}
	}
	return nil
}

// place puts one held item in the folder. If its name is taken it gets a suffix. If its directory
// is gone it goes to the top, where the user can see it, and the next round moves it on.
func (r *run) place(it *state.Item, parentThere, isNew bool) error {
	wanted := r.state.Path(it)
	var err error = fs.ErrNotExist
	if parentThere {
		if err = r.placeIn(it, it.Parent); err == nil {
			r.received[it.ID] = r.received[it.ID] || isNew && !it.Virtual
			for _, inside := range r.built[it] {
				r.received[inside.ID] = true
			}
			return nil
		}
	}
	if disk.IsAbsent(err) {
		r.retry(parentPath(wanted))
	} else {
		r.fail(wanted, err)
	}
	if isNew {
		for _, inside := range r.built[it] {
			r.state.Drop(inside)
		}
		r.state.Drop(it)
		return nil
	}
	r.retry()
	return r.placeIn(it, "")
}

func (r *run) placeIn(it *state.Item, parent string) (err error) {
	e := filename.Entry{ID: it.ID, Title: it.Title, Current: it.Stem(), Directory: it.IsDir()}
	if it.Name != it.Stem() {
		e.Extension = path.Ext(it.Name)
	}
	from := heldName(it)
	if _, built := r.built[it]; built {
		from = builtName(it)
	}
	for stem := range e.Stems() {
		if name := stem + e.Extension; name != it.Name || parent != it.Parent {
			// The state must say so first, or after a crash this would look like the user's doing.
			taken := r.state.Path(it)
			it.Makeshift = !r.skipped[taken] && !r.ignore.Match(taken, it.IsDir())
			r.retry(taken)
			r.state.Move(it, parent, name)
			if err := r.commit(); err != nil {
				return err
			}
		}
		name := r.state.Path(it)
		if err = r.folder.Rename(from, name); err == nil {
			r.restamp(it, name)
		}
		if !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return err
}

// restamp notes the change of stamp that the spoke itself caused, so that the file need not be read again.
func (r *run) restamp(it *state.Item, name string) {
	if it.IsDir() {
		return
	}
	if info, err := r.folder.Stat(name); err == nil && info.SameContent(it.Stamp) {
		it.Stamp = info.Stamp
		r.state.Save(it)
	}
}

// setPermissions makes read-only what the user may neither edit nor suggest changes to. A file system without permissions loses only that warning.
func (l *layout) setPermissions() {
	for _, it := range l.files {
		readOnly := !canWrite(l.state.Note(it.ID))
		if readOnly == it.ReadOnly {
			continue
		}
		name := l.state.Path(it)
		info, err := l.folder.Stat(name)
		if err == nil && info.Mode.IsRegular() && l.folder.Chmod(name, permissions(info.Mode, readOnly)) == nil {
			it.ReadOnly = readOnly
			l.state.Save(it)
			l.restamp(it, name)
		}
	}
}

func permissions(mode fs.FileMode, readOnly bool) fs.FileMode {
	if readOnly {
		return mode.Perm() &^ 0o222
	}
	return mode.Perm() | 0o200
}

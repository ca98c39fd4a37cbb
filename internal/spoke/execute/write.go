package execute

import (
	"cmp"
	"context"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/spoke/plan"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Whatever is added, moved or removed passes through .felloe/tmp, under a name made from its item's key. Such a
// file means "not yet where the state says", at any moment. So a batch needs no journal: stage and lift, commit
// the new places, put everything there. Swaps and changes of case need no special care, and neither does a crash.
//
// A new directory is built there with its new notes inside, and arrives with all of them in one rename. It holds
// nothing of the user's, so it has a prefix of its own, and is deleted if the state does not know it.

func heldName(it *state.Item) string { return path.Join(state.TmpDir, heldPrefix+it.Key()) }

func builtName(it *state.Item) string { return path.Join(state.TmpDir, builtPrefix+it.Key()) }

const (
	heldPrefix  = "held-"
	builtPrefix = "built-"
)

// A writer carries out one batch of changes to the folder.
type writer struct {
	*Executor
	contents   []plan.Op
	moving     map[*state.Item]plan.Place
	leaving    map[*state.Item]bool
	pruning    map[*state.Item]bool
	protecting []*state.Item
	// built holds the new directories that wait in .felloe/tmp, with the notes inside them.
	built map[*state.Item][]*state.Item
	// origins holds the paths that removed directories had, by key.
	origins map[string]string
}

func newWriter(x *Executor) *writer {
	return &writer{
		Executor: x,
		moving:   map[*state.Item]plan.Place{},
		leaving:  map[*state.Item]bool{},
		pruning:  map[*state.Item]bool{},
		built:    map[*state.Item][]*state.Item{},
		origins:  map[string]string{},
	}
}

// collect takes an operation into the batch, and reports whether it is one that changes the folder.
func (w *writer) collect(op plan.Op) bool {
	switch op.Do {
	case plan.Add, plan.Update:
		w.contents = append(w.contents, op)
	case plan.Move:
		w.moving[op.Item] = op.To
	case plan.Remove:
		w.leaving[op.Item] = true
	case plan.Prune:
		w.pruning[op.Item] = true
	case plan.Protect:
		w.protecting = append(w.protecting, op.Item)
	default:
		return false
	}
	return true
}

func (w *writer) write(ctx context.Context) error {
	if len(w.contents)+len(w.moving)+len(w.leaving)+len(w.pruning) > 0 {
		if err := w.writeBatch(ctx); err != nil {
			return err
		}
	}
	w.protect()
	return nil
}

func (w *writer) writeBatch(ctx context.Context) error {
	if err := w.Folder.MkdirAll(state.TmpDir); err != nil {
		return err
	}
	release, err := w.Folder.Pin(state.TmpDir)
	if err != nil {
		return err
	}
	defer release()
	staged := newStager(w.Executor)
	if err := staged.stage(ctx, w.contents); err != nil {
		return err
	}
	w.built = staged.built
	lifted, err := w.lift()
	if err != nil {
		return err
	}
	w.recordPlaces(lifted, staged)
	if err := w.Commit(); err != nil {
		return err
	}

	if err := w.placeAll(lifted, staged.added); err != nil {
		return err
	}
	for _, it := range lifted {
		w.Memory.Recheck[w.State.Path(it)] = true // A change in it may have been reported under its old path.
		w.Again = w.Again || it.MoveRefused       // Only a scan can tell that nothing was written in it meanwhile.
	}
	for _, op := range w.contents {
		if op.Item.Next == nil {
			continue
		}
		if err := w.replace(op.Item); err != nil {
			return err
		}
	}
	if err := w.Commit(); err != nil {
		return err
	}
	return w.clearTmp()
}

// recordPlaces makes the state say where everything is going to be.
func (w *writer) recordPlaces(lifted []*state.Item, staged *stager) {
	// Parents are set one at a time from the top, so that a directory that could not be lifted makes no cycle.
	for _, it := range lifted {
		w.rememberChange(it)
		w.State.Move(it, "", it.Name)
	}
	for _, it := range staged.added {
		w.State.Add(it)
		for _, inside := range w.built[it] {
			w.State.Add(inside)
		}
	}
	for _, it := range lifted {
		to := w.moving[it]
		it.Title = to.Title
		it.TemporaryName = false
		if it.IsDir() && w.isBelow(to.Parent, it.ID) {
			to.Parent = ""
			w.Retry()
		}
		w.State.Move(it, to.Parent, to.Name)
		w.Received[it.ID] = true
	}
	for it, next := range staged.replacements {
		it.Next = next
		w.State.Save(it)
	}
}

func (w *writer) isBelow(id, ancestor string) bool {
	for dir := w.State.Dir(id); dir != nil; dir = w.State.Dir(dir.Parent) {
		if dir.ID == ancestor {
			return true
		}
	}
	return false
}

// deepestFirst sorts items so that taking one away leaves the paths of the later ones as they are.
func (w *writer) deepestFirst(items []*state.Item) ([]*state.Item, map[*state.Item]string) {
	paths := map[*state.Item]string{}
	for _, it := range items {
		paths[it] = w.State.Path(it)
	}
	return slices.SortedFunc(maps.Keys(paths), func(a, b *state.Item) int {
		return cmp.Or(strings.Compare(paths[b], paths[a]), strings.Compare(b.ID, a.ID))
	}), paths
}

// restamp notes the change of stamp that the spoke itself caused, so that the file need not be read again.
func (w *writer) restamp(it *state.Item, name string) {
	if it.IsDir() {
		return
	}
	if info, err := w.Folder.Stat(name); err == nil && info.SameContent(it.Stamp) {
		it.Stamp = info.Stamp
		w.State.Save(it)
	}
}

// protect makes read-only what the user may neither edit nor suggest changes to.
// A file system without permissions loses only that warning.
func (w *writer) protect() {
	for _, it := range w.protecting {
		readOnly := !plan.CanWrite(w.State.Note(it.ID))
		if readOnly == it.ReadOnly {
			continue
		}
		name := w.State.Path(it)
		info, err := w.Folder.Stat(name)
		if err == nil && info.Mode.IsRegular() && w.Folder.Chmod(name, permissions(info.Mode, readOnly)) == nil {
			it.ReadOnly = readOnly
			w.State.Save(it)
			w.restamp(it, name)
		}
	}
}

func permissions(mode fs.FileMode, readOnly bool) fs.FileMode {
	if readOnly {
		return mode.Perm() &^ 0o222
	}
	return mode.Perm() | 0o200
}

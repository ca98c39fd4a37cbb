package execute

import (
	"cmp"
	"maps"
	"path"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

const (
	savedMeanwhile = "it was saved just as the hub's version arrived"
	stillOpen      = "a program still had it open for writing; what that writes now goes to the rescued file"
)

// lift moves every item that moves or leaves from the folder into .felloe/tmp, and returns the items that move.
func (w *writer) lift() (lifted []*state.Item, err error) {
	taken := map[*state.Item]bool{}
	all := slices.Collect(maps.Keys(w.moving))
	all = slices.AppendSeq(all, maps.Keys(w.leaving))
	all = slices.AppendSeq(all, maps.Keys(w.pruning))
	items, paths := w.deepestFirst(all)
	remains := func(child *state.Item) bool { return !taken[child] }
	for _, it := range items {
		name := paths[it]
		_, moves := w.moving[it]
		emptied := !it.IsDir() || !slices.ContainsFunc(w.State.Children(it.ID), remains)
		gone := false
		if (w.leaving[it] || w.pruning[it]) && emptied {
			if gone, err = w.remove(it, name); err != nil {
				return nil, err
			}
		}
		switch {
		case gone:
			w.drop(it)
			if w.leaving[it] && !it.Virtual && w.State.Partner(it) == nil {
				w.Removed++
			}
		case w.leaving[it] && it.ID == state.SharedID && !w.State.HasChildren(it.ID) && !w.LeftAlone(it):
			w.drop(it) // Only the user's own files keep Shared from going, so the directory is now theirs too.
			w.Retry(name)
		case moves && w.take(it, name):
			lifted = append(lifted, it)
			taken[it] = true
		case !it.Ignored:
			w.postponed = append(w.postponed, it.ID)
		}
	}
	return lifted, nil
}

// remove takes an item out of the folder for good, and reports whether it could.
func (w *writer) remove(it *state.Item, name string) (bool, error) {
	revoked := w.State.Note(it.ID) == nil && !it.Unsent
	switch {
	case it.Ignored || w.LeftAlone(it):
		// The file may have to stay, but the state's copy of its text must go.
		if it.Kind == protocol.KindNote && (it.Ignored || revoked) {
			w.forgetText(it)
		}
		return false, nil
	case w.skipped[name] && revoked:
		return true, w.rescueMove(name, name, "it could not be synced, and is no longer shared with you")
	case it.IsDir():
		return w.mayRemove(it, name) && w.take(it, name), nil
	}
	return w.takeFile(it, name)
}

func (w *writer) forgetText(it *state.Item) {
	if w.Texts().Text(it.ID, it.Base()) != "" {
		w.rememberChange(it)
	}
	w.State.KeepOnlyTexts(it.ID)
}

// take lifts an item, if it is where the scan saw it.
func (w *writer) take(it *state.Item, name string) bool {
	if !scan.IsAt(w.Folder, it, name) {
		w.Retry(name)
		return false
	}
	if err := w.Folder.Rename(name, heldName(it)); err != nil {
		w.fail(name, err)
		return false
	}
	return true
}

// takeFile lifts a file that is to leave, unless it holds words that are nowhere else.
func (w *writer) takeFile(it *state.Item, name string) (bool, error) {
	if !w.Replaceable(it) || !w.take(it, name) {
		return false, nil
	}
	held := heldName(it)
	same, err := scan.Holds(w.Folder, held, it.Content)
	if !same && err == nil { // Saved since the scan: the next round sends it.
		w.Retry(name)
		if w.Folder.Rename(held, name) == nil {
			return false, nil
		}
	}
	if same && it.HubHas(it.Hash) {
		return true, w.retire(it, held, name)
	}
	reason := cmp.Or(w.Withheld[it.ID].Reason, savedMeanwhile)
	if err != nil {
		reason = "it has left, and could not be compared with the hub's: " + disk.Cause(err)
	}
	return true, w.rescueLifted(held, name, reason)
}

// mayRemove reports whether a directory holds nothing that is yet to be synced. If its note has gone,
// what stays local does not hold it back: that is rescued.
func (w *writer) mayRemove(it *state.Item, name string) bool {
	if _, withheld := w.Withheld[it.ID]; it.Unsent && !withheld {
		return false
	}
	infos, err := w.Folder.List(name)
	if err != nil {
		w.Retry(name)
		return false
	}
	for _, info := range infos {
		inside := path.Join(name, info.Name)
		local := filename.IsLocal(info.Name) || w.skipped[inside] || w.Ignore.Match(inside, info.Mode.IsDir())
		if !local {
			w.Retry(inside)
			return false
		}
		if !filename.IsFileManagerData(info.Name) && (!w.leaving[it] || it.ID == state.SharedID) {
			return false
		}
	}
	w.origins[it.Key()] = name
	return true
}

package execute

import (
	"cmp"
	"errors"
	"path"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A file is never overwritten. It is swapped with its staged successor and looked at afterwards,
// so a save that came in between is still there.

func nextName(it *state.Item) string { return path.Join(state.TmpDir, "next-"+it.ID) }

// oldName is where a file steps aside on file systems that cannot swap.
func oldName(it *state.Item) string { return path.Join(state.TmpDir, "old-"+it.ID) }

func (w *writer) replace(it *state.Item) error {
	name := w.State.Path(it)
	if info, err := w.Folder.Stat(name); err != nil || !info.SameContent(it.Stamp) {
		w.Retry(name)
		return w.abandonReplace(it)
	}
	displaced, err := w.swap(it, name)
	if err != nil {
		w.fail(name, err)
		return w.abandonReplace(it)
	}
	w.Received[it.ID] = true
	return w.finishReplace(it, displaced)
}

// swap puts an item's staged successor at name, and returns where the old file is now.
func (w *writer) swap(it *state.Item, name string) (displaced string, _ error) {
	if err := w.Folder.Exchange(nextName(it), name); !errors.Is(err, errors.ErrUnsupported) {
		return nextName(it), err
	}
	if err := w.Folder.Rename(name, oldName(it)); err != nil {
		return "", err
	}
	return oldName(it), w.Folder.Rename(nextName(it), name)
}

// abandonReplace ends a replacement that did not happen.
func (w *writer) abandonReplace(it *state.Item) error {
	_, err := w.Folder.Stat(oldName(it))
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	if err == nil && w.Folder.Rename(oldName(it), w.State.Path(it)) != nil {
		if err := w.keepDisplaced(it, oldName(it)); err != nil {
			return err
		}
	}
	it.Next = nil
	w.State.KeepOnlyTexts(it.ID, it.Base(), w.State.Suggested[it.ID])
	w.State.Save(it)
	return nil
}

// finishReplace ends a replacement that did happen.
func (w *writer) finishReplace(it *state.Item, displaced string) error {
	if err := w.keepDisplaced(it, displaced); err != nil {
		return err
	}
	w.rememberChange(it)
	it.Acknowledge(protocol.Base{Hash: it.Next.Hash, Version: it.Next.Version})
	it.Content = it.Next.Content
	it.Next = nil
	if n := w.State.Note(it.ID); n != nil {
		it.ReadOnly = !plan.CanWrite(n)
	}
	delete(w.State.Suggested, it.ID)
	w.State.KeepOnlyTexts(it.ID, it.Hash)
	w.State.Save(it)
	w.restamp(it, w.State.Path(it))
	w.Again = w.Again || w.State.MoveRefused(it)
	return nil
}

// keepDisplaced makes sure that whatever a displaced file holds is on the hub, on its way there, or rescued.
func (w *writer) keepDisplaced(it *state.Item, displaced string) error {
	name := w.State.Path(it)
	same, err := scan.Holds(w.Folder, displaced, it.Content)
	switch {
	case disk.IsAbsent(err):
		return nil
	case err != nil:
		return err
	case same && it.HubHas(it.Hash):
		return w.retire(it, displaced, name)
	case same:
		return w.rescueMove(displaced, name, cmp.Or(w.Withheld[it.ID].Reason, savedMeanwhile))
	}

	w.Pause(saveTime) // The editor may still have the file open.
	w.Retry(name)
	_, withheld := w.Withheld[it.ID]
	mergeable := it.Kind == protocol.KindNote && it.Base() != "" && it.HubHas(it.Base()) &&
		!withheld && !w.State.MoveRefused(it)
	if mergeable && w.Folder.Writers(displaced) != disk.SomeWriter {
		if text, _, err := scan.ReadText(w.Folder, displaced, w.Encoding, it.Form); err == nil {
			change := protocol.Change{
				OpID: NewID(), Op: protocol.OpEdit, ID: it.ID, Body: text, Bases: []protocol.Base{{Hash: it.Base()}},
			}
			w.State.Queue(&state.Pending{Change: change, Path: name, Detached: true})
			return nil
		}
	}
	return w.rescueMove(displaced, name, cmp.Or(w.Withheld[it.ID].Reason, savedMeanwhile))
}

package spoke

import (
	"cmp"
	"errors"
	"path"
	"time"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A file is never overwritten. It is swapped with its staged successor and looked at afterwards,
// so a save that came in between is still there.

func nextName(it *state.Item) string { return path.Join(tmpDir, "next-"+it.ID) }

// oldName is where a file steps aside on file systems that cannot swap.
func oldName(it *state.Item) string { return path.Join(tmpDir, "old-"+it.ID) }

func (r *run) replace(it *state.Item) error {
	name := r.state.Path(it)
	if info, err := r.folder.Stat(name); err != nil || !info.SameContent(it.Stamp) {
		r.retry(name)
		return r.abandon(it)
	}
	displaced := nextName(it)
	err := r.folder.Exchange(nextName(it), name)
	if errors.Is(err, errors.ErrUnsupported) {
		displaced = oldName(it)
		if err = r.folder.Rename(name, displaced); err == nil {
			err = r.folder.Rename(nextName(it), name)
		}
	}
	if err != nil {
		r.fail(name, err)
		return r.abandon(it)
	}
	r.received[it.ID] = true
	return r.replaced(it, displaced)
}

// abandon ends a replacement that did not happen.
func (r *run) abandon(it *state.Item) error {
	if _, err := r.folder.Stat(oldName(it)); err == nil {
		if name := r.state.Path(it); r.folder.Rename(oldName(it), name) != nil {
			if err := r.keepDisplaced(it, oldName(it)); err != nil {
				return err
			}
		}
	} else if !disk.IsAbsent(err) {
		return err
	}
	it.Next = nil
	r.state.KeepText(it.ID, it.Base(), r.state.Suggested[it.ID])
	r.state.Save(it)
	return nil
}

// replaced ends a replacement that did.
func (r *run) replaced(it *state.Item, displaced string) error {
	if err := r.keepDisplaced(it, displaced); err != nil {
		return err
	}
	it.Acknowledge(protocol.Base{Hash: it.Next.Hash, Version: it.Next.Version})
	it.Content, it.Next = it.Next.Content, nil
	if n := r.state.Note(it.ID); n != nil {
		it.ReadOnly = !canWrite(n)
	}
	delete(r.state.Suggested, it.ID)
	r.state.KeepText(it.ID, it.Hash)
	r.state.Save(it)
	r.restamp(it, r.state.Path(it))
	return nil
}

// keepDisplaced makes sure that whatever a displaced file holds is on the hub, on its way there, or rescued.
func (r *run) keepDisplaced(it *state.Item, displaced string) error {
	name := r.state.Path(it)
	same, err := r.holds(displaced, it.Content)
	if disk.IsAbsent(err) || same && it.Safe(it.Hash) {
		return nil
	} else if err != nil {
		return err
	}
	if !same {
		r.opts.Pause(100 * time.Millisecond) // The editor may still have it open.
		r.retry(name)
	}
	if !same && it.Kind == protocol.KindNote && it.Safe(it.Base()) && it.Base() != "" {
		if text, err := r.readText(displaced, it.Content, new(state.Content)); err == nil {
			change := protocol.Change{Op: protocol.OpEdit, ID: it.ID, Body: text, Bases: []protocol.Base{{Hash: it.Base()}}}
			r.queue(name, change).Detached = true
			return nil
		}
	}
	return r.rescueMove(displaced, name, cmp.Or(r.refused[it.ID].reason, savedMeanwhile))
}

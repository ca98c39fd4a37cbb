package plan

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// massDelete is how many files may vanish at once, if they are also a quarter of the folder.
const massDelete = 20

// deletions forgets the items that have vanished, and prepares the changes for those that the user deleted.
func (p *planner) deletions() {
	deleted, dropped := p.vanished()
	unknown := func(e *Entry) bool { return e.Evicted && p.pairs.Item(e) == nil }
	if p.Missing == HoldMissing && slices.ContainsFunc(p.Scan.Entries, unknown) {
		// Nothing tells which file a placeholder under a new name stands for, until it is downloaded.
		for _, it := range deleted {
			name := p.State.Path(it)
			p.leave(it, name, "it may have become a placeholder elsewhere")
			if !it.IsDir() {
				p.report(state.ProblemSkipped, name,
					"it is not deleted while a placeholder that may stand for it is not downloaded")
			}
		}
		deleted = nil
	}
	files, tooMany := p.tooMany(deleted)
	switch {
	case !tooMany || p.Missing == DeleteMissing:
		p.prepareDeletes(deleted)
	case p.Missing == HoldMissing:
		for _, it := range slices.Concat(deleted, dropped) {
			p.leave(it, p.State.Path(it), "its deletion is held")
		}
		p.report(state.ProblemHeld, "", fmt.Sprintf("%d files have vanished at once, so none was deleted. "+
			"Run 'felloe sync --allow-mass-delete' to delete them, "+
			"or 'felloe sync --restore-missing' to get them back", files))
		return
	}
	for _, it := range slices.Concat(dropped, deleted) {
		p.forget(it, p.State.Path(it), "it has vanished")
	}
}

// vanished lists the items that the scan did not find. The notes of those in deleted are to be deleted on the hub,
// and those in dropped are only forgotten.
func (p *planner) vanished() (deleted, dropped []*state.Item) {
	spared := map[*state.Item]bool{}
	for _, it := range p.Scan.Tracked {
		if !p.pairs.Vanished(it) {
			continue
		}
		name := p.State.Path(it)
		switch {
		case it.Ignored || p.Ignore.Match(name, it.IsDir()) || spared[p.State.Dir(it.Parent)]:
			spared[it] = true
		case it.Virtual:
			spared[it] = true
			if _, wanted := nodeOf(p.State, it.ID); wanted && p.State.HasChildren(it.ID) {
				p.report(state.ProblemRefused, name, "put back: a workspace cannot be deleted from a folder. "+
					"To do without it, list it in "+state.IgnoreFile)
			}
		case p.State.Live(it.ID) != nil:
			deleted = append(deleted, it)
			continue
		}
		dropped = append(dropped, it)
	}
	return deleted, dropped
}

// tooMany reports whether so much has vanished that it is more likely an accident than intended.
func (p *planner) tooMany(deleted []*state.Item) (files int, tooMany bool) {
	for _, it := range deleted {
		if !it.IsDir() {
			files++
		}
	}
	if files < 2 {
		return files, false
	}
	emptied := len(p.Scan.Entries) == 0 && len(p.Scan.Tracked) == len(p.State.Items())
	return files, emptied || files > massDelete && 4*files > p.State.FileCount()
}

// prepareDeletes makes one delete for each vanished tree.
// The delete names every note that the user saw go, and the hub keeps the rest.
func (p *planner) prepareDeletes(deleted []*state.Item) {
	vanished := map[*state.Item]bool{}
	for _, it := range deleted {
		vanished[it] = true
		p.gone[it.ID] = true
	}
	seenBy := map[string]map[string]string{}
	for _, it := range deleted { // Parents come first.
		hash := emptyHash
		if file := p.State.File(it.ID); file != nil {
			hash = file.Base()
		}
		partner := p.State.Partner(it)
		whole := partner == nil || vanished[partner]
		change := protocol.Change{Op: protocol.OpDelete, ID: it.ID, Seen: map[string]string{it.ID: hash}}
		switch {
		case !whole && it.IsDir(), seenBy[it.ID] != nil:
			continue
		case !whole:
			change = protocol.Change{Op: protocol.OpClear, ID: it.ID, Bases: []protocol.Base{{Hash: hash}}}
		case seenBy[it.Parent] != nil:
			seenBy[it.ID] = seenBy[it.Parent]
			seenBy[it.ID][it.ID] = hash
			continue
		}
		change.OpID = p.NewID()
		seenBy[it.ID] = change.Seen
		p.last = append(p.last, Op{Do: Send, Path: p.State.Path(it), Change: &change, Why: "it has vanished"})
	}
}

package spoke

import (
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// massDelete is how many files may vanish at once, if they are also a quarter of the folder.
const massDelete = 20

// deletions drops the items that have vanished, and prepares the changes for those that the user deleted.
func (p *planner) deletions() (dropped []*state.Item) {
	var deleted []*state.Item
	spared := map[*state.Item]bool{}
	for _, it := range p.view.tracked {
		if !p.view.vanished(it) {
			continue
		}
		name := p.state.Path(it)
		parent := p.state.Dir(it.Parent)
		switch {
		case it.Ignored || p.ignore.Match(name, it.IsDir()) || spared[parent]:
			spared[it] = true
		case it.Virtual:
			spared[it] = true
			if _, wanted := p.node(it.ID); wanted && p.state.HasChildren(it.ID) {
				p.notice(ProblemRefused, name, "put back: a workspace cannot be deleted from a folder. To do without it, list it in "+ignoreFile)
			}
		case p.state.Live(it.ID) != nil:
			deleted = append(deleted, it)
			continue
		}
		dropped = append(dropped, it)
	}
	switch files, tooMany := p.tooMany(deleted); {
	case !tooMany || p.opts.Missing == DeleteMissing:
		p.prepareDeletes(deleted)
	case p.opts.Missing == HoldMissing:
		for _, it := range slices.Concat(deleted, dropped) {
			p.blocked[it], p.recheck[p.state.Path(it)] = true, true
		}
		p.problems = append(p.problems, Problem{Kind: ProblemHeld, Message: fmt.Sprintf(
			"%d files have vanished at once, so none was deleted. Run 'felloe sync --allow-mass-delete' to delete them, "+
				"or 'felloe sync --restore-missing' to get them back", files)})
		return nil
	}
	dropped = append(dropped, deleted...)
	for _, it := range dropped {
		p.state.Drop(it)
	}
	return dropped
}

// tooMany reports whether so much has vanished that it is more likely a mishap than a wish.
func (p *planner) tooMany(deleted []*state.Item) (files int, tooMany bool) {
	countFiles := func(items []*state.Item) (n int) {
		for _, it := range items {
			if !it.IsDir() {
				n++
			}
		}
		return n
	}
	if files = countFiles(deleted); files < 2 {
		return files, false
	}
	emptied := len(p.view.objects) == 0 && !slices.ContainsFunc(p.state.Children(""), func(it *state.Item) bool {
		return !slices.Contains(p.view.tracked, it)
	})
	return files, emptied || files > massDelete && 4*files > countFiles(p.state.Items())
}

// prepareDeletes makes one delete for each vanished tree. It names all that the user saw go, and the hub keeps the rest.
func (p *planner) prepareDeletes(deleted []*state.Item) {
	vanished := map[*state.Item]bool{}
	for _, it := range deleted {
		vanished[it], p.gone[it.ID] = true, true
	}
	whole := func(it *state.Item) bool {
		partner := p.state.Partner(it)
		return vanished[it] && (partner == nil || vanished[partner])
	}
	seenBy := map[string]map[string]string{}
	for _, it := range deleted { // Parents come first.
		hash := protocol.Hash("")
		if file := p.state.File(it.ID); file != nil {
			hash = file.Base()
		}
		change := protocol.Change{Op: protocol.OpDelete, ID: it.ID, Seen: map[string]string{it.ID: hash}}
		switch {
		case !whole(it) && it.IsDir(), seenBy[it.ID] != nil:
			continue
		case !whole(it):
			change = protocol.Change{Op: protocol.OpClear, ID: it.ID, Bases: []protocol.Base{{Hash: hash}}}
		case seenBy[it.Parent] != nil:
			seenBy[it.ID] = seenBy[it.Parent]
			seenBy[it.ID][it.ID] = hash
			continue
		}
		seenBy[it.ID] = change.Seen
		p.last = append(p.last, &state.Pending{Path: p.state.Path(it), Change: change})
	}
}

// forgetBelow drops all items in a directory. Their files, if they are anywhere, count as new.
func (r *run) forgetBelow(id string) {
	for _, child := range r.state.Children(id) {
		if r.state.Drop(child); child.IsDir() {
			r.forgetBelow(child.ID)
		}
	}
}

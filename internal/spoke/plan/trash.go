package plan

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// trash finds the deleted notes that the user may bring back. The latest come first in every list.
type trash struct {
	byPlace    map[name][]*protocol.Note
	byHash     map[string]*protocol.Note
	byIdentity map[disk.Identity]*protocol.Note
}

func (p *planner) trashIndex() *trash {
	if p.trash != nil {
		return p.trash
	}
	var notes []*protocol.Note
	for id, n := range p.State.Notes() {
		if n.Trashed && (isAdmin(n.Role) || CanEdit(n) && p.traceOf(id).Deleted) {
			notes = append(notes, n)
		}
	}
	slices.SortFunc(notes, func(a, b *protocol.Note) int {
		return cmp.Or(
			p.traceOf(b.ID).At.Compare(p.traceOf(a.ID).At),
			b.UpdatedAt.Compare(a.UpdatedAt),
			cmp.Compare(b.ID, a.ID),
		)
	})
	p.trash = &trash{map[name][]*protocol.Note{}, map[string]*protocol.Note{}, map[disk.Identity]*protocol.Note{}}
	for _, n := range notes {
		for _, stem := range stemsOf(n.ID, n.Title, n.Kind) {
			at := name{state.ParentOrWorkspace(n), stem}
			p.trash.byPlace[at] = append(p.trash.byPlace[at], n)
		}
		p.trash.byHash[n.Hash] = n
		for _, base := range basesOf(p.State, n.ID) {
			p.trash.byHash[base.Hash] = n
		}
		trace := p.traceOf(n.ID)
		p.trash.byIdentity[trace.File.Identity], p.trash.byIdentity[trace.Dir.Identity] = n, n
	}
	return p.trash
}

func (p *planner) traceOf(id string) state.Trace {
	if trace := p.State.Trace(id); trace != nil {
		return *trace
	}
	return state.Trace{}
}

// findInTrash finds the deleted note that an entry is: the same file, or one at its place, or one with its content.
func (p *planner) findInTrash(e *Entry, above string) *protocol.Note {
	if source := p.State.File(p.cameFrom[e]); source != nil && (e.IsDir() || source.Kind == e.Kind) {
		return nil // The entry has never been away: it has just been separated from its note's file or directory.
	}
	t := p.trashIndex()
	fits := func(n *protocol.Note) bool {
		return n != nil && !p.hasItems(n.ID) && (n.Kind == e.Kind || e.IsDir() && n.Kind == protocol.KindNote)
	}
	if n := t.byIdentity[e.Identity]; fits(n) && p.sameFile(e, n) && p.mayGuess(n, e, true) {
		return n
	}
	namesakes := slices.DeleteFunc(slices.Clone(t.byPlace[name{above, nfc(e.Stem())}]), func(n *protocol.Note) bool {
		// Editors give every new note the same name, and no text.
		return !fits(n) || e.blank() && n.Hash != emptyHash || p.bringsSecret(e, n)
	})
	if at := slices.IndexFunc(namesakes, func(n *protocol.Note) bool { return p.continues(e, n) }); at >= 0 {
		return namesakes[at]
	}
	if n := t.byHash[e.Content.Hash]; fits(n) && !p.commonContent(e.Content.Hash, n.ID) && p.mayGuess(n, e, true) {
		return n
	}
	if len(namesakes) > 0 && mayReuse(namesakes[0], func() bool { return false }) {
		return namesakes[0]
	}
	return nil
}

func (p *planner) sameFile(e *Entry, n *protocol.Note) bool {
	trace := p.traceOf(n.ID)
	return trace.File.SameFile(e.Stamp) || trace.Dir.SameFile(e.Stamp)
}

// continues reports whether an entry is more than a namesake of a note: it has largely its text, or is a directory
// that holds something which does.
func (p *planner) continues(e *Entry, n *protocol.Note) bool {
	if !e.IsDir() {
		known := state.AmongBases(basesOf(p.State, n.ID), e.Content.Hash)
		return !e.blank() && (known || n.Hash == e.Content.Hash || likeness.Copies(p.fingerprint(e), p.lastPrint(n.ID)))
	}
	live := map[string][]*protocol.Note{}
	for _, child := range p.State.ChildNotes(n.ID) {
		live[filename.Safe(child.Title)] = append(live[filename.Safe(child.Title)], child)
	}
	return p.sameFile(e, n) || slices.ContainsFunc(e.Children, func(child *Entry) bool {
		stem := nfc(child.Stem())
		namesakes := slices.Concat(live[stem], p.trashIndex().byPlace[name{n.ID, stem}])
		continued := func(note *protocol.Note) bool { return p.continues(child, note) }
		return child.usable() && slices.ContainsFunc(namesakes, continued)
	})
}

// lastPrint is the fingerprint of the text that the folder has of a note, or last had.
func (p *planner) lastPrint(id string) likeness.Print {
	if it := p.State.File(id); it != nil {
		return p.Texts.Print(id, it.Base())
	}
	return p.traceOf(id).Print
}

// revive takes a note out of the trash if an entry is its file or directory coming back, and reports whether it is.
func (p *planner) revive(e *Entry, from origin) bool {
	const why = "it has come back, so its note returns from the trash with its history and readers"
	change, _ := p.destination(p.item(e.Parent))
	above := cmp.Or(change.ParentID, change.WorkspaceID)
	n := p.findInTrash(e, above)
	if n == nil {
		return false
	}
	title := n.Title
	if !slices.Contains(stemsOf(n.ID, n.Title, n.Kind), nfc(e.Stem())) {
		title, _ = filename.Title(e.Stem())
	}
	it := p.add(e, n.ID, title, why)

	// Any move or rename takes a note out of the trash, even one that changes nothing else.
	if state.ParentOrWorkspace(n) != above {
		change.Op = protocol.OpMove
		change.ID = n.ID
		change.Checked = true
		change.KeepReaders = true
		p.moves[n.ID] = p.send(e.Path, from, change, why)
	}
	from = p.originOf(it, from)
	rename := p.send(e.Path, from, protocol.Change{Op: protocol.OpRename, ID: n.ID, Title: title}, why)
	if title != n.Title {
		p.renames[n.ID] = rename
	}
	if !p.revived[n.ParentID] {
		p.report(state.NewsRestored, e.Path, why)
	}
	p.revived[n.ID] = true
	if e.IsDir() {
		return true
	}

	it.Bases = basesOf(p.State, n.ID)
	it.Lost.Content = mayBeLost(p.State, n.ID)
	if len(it.Bases) == 0 {
		it.Bases = []protocol.Base{{Hash: n.Hash, Version: n.Version}}
	}
	switch {
	case it.Hash == n.Hash:
		p.agree(e, protocol.Base{Hash: n.Hash, Version: n.Version}, why)
	case it.HubHas(it.Hash):
		p.agree(e, it.Bases[0], why)
	default:
		p.edit(e, from)
	}
	return true
}

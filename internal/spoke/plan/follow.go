package plan

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// follow records what became of an item.
func (p *planner) follow(e *Entry, above origin) {
	p.refresh(e)
	p.relocate(e, above) // First, so that new words are not shown to the readers of the old place.
	p.edit(e, p.originOf(p.item(e), above))
}

// refresh takes over what the scan learnt of an item.
func (p *planner) refresh(e *Entry) {
	it := p.item(e)
	content := e.Content
	switch {
	case e.IsDir() && it.Stamp.Identity == e.Identity && e.Born != 0:
		content = it.Content
	case e.IsDir():
		content = state.Content{Stamp: e.Stamp}
	case e.Problem != "":
		content = state.Content{Stamp: e.Stamp, Form: it.Form}
	}
	readOnly := it.ReadOnly && e.Mode&0o200 == 0
	created := it.Unsent && p.State.Note(it.ID) != nil
	if content == it.Content && readOnly == it.ReadOnly && !it.Ignored && !created {
		return
	}
	it = p.change(it, e.Path, "it was looked at")
	it.Content = content
	it.ReadOnly = readOnly
	it.Ignored = false
	if created { // The hub made the note after all, although its answer never came.
		it.Unsent = false
		it.Lost.Content = !it.IsDir()
	}
}

// relocate records an item's new name and place, and plans the move and the rename of its note.
func (p *planner) relocate(e *Entry, above origin) {
	it, parent := p.item(e), p.item(e.Parent)
	moved := it.Parent != parent.ID || it.Lost.Place
	renamed := it.Lost.Title
	if !moved && !renamed && it.Name == e.Name {
		return
	}
	it = p.change(it, e.Path, "it was moved or renamed")
	if nfc(e.Stem()) != nfc(it.Stem()) {
		title, _ := filename.Title(e.Stem())
		renamed = renamed || title != it.Title
		it.Title = title
	}
	it.Parent, it.Name = parent.ID, e.Name
	it.Lost.Place, it.Lost.Title = false, false
	if it.Unsent || !moved && !renamed {
		return
	}

	change, ok := p.destination(parent)
	switch {
	case it.Virtual || moved && !ok:
		it.MoveRefused = it.MoveRefused || moved
		p.report(state.ProblemRefused, e.Path,
			"put back: the workspaces under "+state.SharedDir+" are named and arranged by the hub")
		return
	case above.refused || it.MoveRefused && !moved:
		it.MoveRefused = it.MoveRefused || moved
		p.report(state.ProblemRefused, e.Path, "put back: "+writtenElsewhere)
		return
	}
	if moved {
		it.MoveRefused = false
	}
	if moved && p.moves[it.ID] == "" {
		change.Op = protocol.OpMove
		change.ID = it.ID
		change.Version = it.Lost.Version
		change.Checked = true
		change.KeepReaders = p.guessed[p.pairs.Item(e)]
		p.moves[it.ID] = p.send(e.Path, above, change, "it is in another directory")
	}
	if renamed && p.renames[it.ID] == "" {
		change := protocol.Change{Op: protocol.OpRename, ID: it.ID, Title: it.Title, Version: it.Lost.Version}
		p.renames[it.ID] = p.send(e.Path, p.originOf(it, above), change, "it has another name")
	}
}

// destination says where on the hub a directory's children belong, if anywhere.
func (p *planner) destination(dir *state.Item) (protocol.Change, bool) {
	switch {
	case dir.ID == "":
		return protocol.Change{WorkspaceID: p.State.RootWorkspace()}, p.State.RootWorkspace() != ""
	case dir.Virtual:
		return protocol.Change{WorkspaceID: dir.ID}, dir.ID != state.SharedID
	}
	return protocol.Change{ParentID: dir.ID}, true
}

// joinFilesToFolders makes one note of a folder and a file that the user has brought beside it, as when the two are
// renamed one after the other.
func (p *planner) joinFilesToFolders(dir *Entry, above origin) {
	for _, e := range dir.Children {
		if !e.IsDir() || !p.seen(e) || p.item(e).Virtual || p.file(p.item(e).ID) != nil {
			continue
		}
		at, ok := slices.BinarySearchFunc(dir.Children, e.Name+filename.Markdown, func(e *Entry, name string) int {
			return strings.Compare(e.Name, name)
		})
		if !ok || !p.seen(dir.Children[at]) || !dir.Children[at].usable() {
			continue
		}
		file := dir.Children[at]
		old, folder := p.item(file), p.item(e)
		if !p.mayJoin(file, folder) {
			continue
		}
		const why = "its text joins the folder beside it"
		change := protocol.Change{
			OpID: p.NewID(), Op: protocol.OpDelete, ID: old.ID, Seen: map[string]string{old.ID: old.Base()},
		}
		p.last = append(p.last, Op{Do: Send, Path: file.Path, Change: &change, Why: why})
		p.gone[old.ID] = true
		p.forget(old, file.Path, why)
		p.add(file, folder.ID, folder.Title, why)
		p.sendEdit(file, p.originOf(folder, above))
	}
}

// justMoved reports whether this scan has found a note moved or renamed.
func (p *planner) justMoved(id string) bool { return p.moves[id] != "" || p.renames[id] != "" }

// mayJoin reports whether a file may become the text of the folder beside it.
// One of the two must have just arrived, and the file's own note must have nothing to lose.
func (p *planner) mayJoin(e *Entry, dir *state.Item) bool {
	file := p.item(e)
	n, folder := p.State.Live(file.ID), p.State.Live(dir.ID)
	if n == nil || folder == nil || file.MoveRefused || dir.MoveRefused {
		return false
	}
	if !p.justMoved(n.ID) && !p.justMoved(folder.ID) {
		return false
	}
	if !p.mayAttach(e, folder, p.justMoved(folder.ID)) {
		return false
	}
	return folder.Kind == protocol.KindFolder && CanEdit(folder) && (folder.Restricted || !n.Restricted) &&
		n.Kind == protocol.KindNote && n.Version == 1 && !n.Shared && isAdmin(n.Role) &&
		len(p.State.ChildNotes(n.ID)) == 0 && p.dir(n.ID) == nil && file.HubHas(file.Hash)
}

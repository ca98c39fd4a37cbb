package spoke

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A planner makes the items follow a view, and queues the changes that make the hub follow too.
type planner struct {
	*run
	view *view
	// gone holds the notes that lost a file or directory, so that nothing new is taken for them.
	gone map[string]bool
	// done holds the operations already queued for a note, whose file and directory both ask for them.
	done map[operation]bool
	// last holds the clears and deletes. They wait until whatever moved out from under them has moved.
	last    []*state.Pending
	dropped []*state.Item
}

type operation struct {
	op protocol.Op
	id string
}

func (r *run) plan(v *view) {
	p := planner{run: r, view: v, gone: map[string]bool{}, done: map[operation]bool{}}
	for _, o := range v.objects {
		if o.problem != "" {
			r.skip(o.path, o.problem)
		}
	}
	for _, it := range v.tracked {
		o := v.found[it]
		if r.blocked[it] = v.hidden[it] || o != nil && o.closed; !r.blocked[it] {
			delete(r.blocked, it)
		} else if name := r.state.Path(it); !r.ignore.Match(name, it.IsDir()) {
			r.recheck[name] = true
		} else if !it.Ignored {
			it.Ignored = true
			r.state.Save(it)
		}
	}
	p.dropped = p.deletions()
	for _, dir := range v.tops {
		p.directory(dir)
	}
	// Only now is it known what has not moved out of a dropped directory.
	for _, it := range p.dropped {
		if it.IsDir() && r.state.Dir(it.ID) == nil {
			r.forgetBelow(it.ID)
		}
	}
	for _, pending := range p.last {
		r.queue(pending.Path, pending.Change)
	}
}

// directory goes top down, so that the hub has every parent in its place before it is named.
func (p *planner) directory(dir *object) {
	var arrived []*object
	for _, o := range dir.children {
		switch {
		case o.closed:
		case o.item != nil:
			p.follow(o)
		case o.problem == "":
			arrived = append(arrived, o)
		}
	}
	p.join(dir)
	if len(arrived) > 0 {
		p.admit(dir, arrived)
	}
	for _, o := range dir.children {
		if o.item != nil && !o.closed && o.item.Unsent {
			p.create(o)
		}
	}
	for _, o := range dir.children {
		if o.isDir() && !o.closed {
			p.descend(o)
		}
	}
}

func (p *planner) descend(dir *object) {
	if dir.item != nil {
		p.directory(dir)
		return
	}
	// It stays local. What was moved into it is not deleted for that: the hub sends it again.
	for _, o := range dir.children {
		if o.item != nil {
			p.state.Drop(o.item)
			p.dropped, o.item = append(p.dropped, o.item), nil
		}
		p.descend(o)
	}
}

// follow records what became of an item.
func (p *planner) follow(o *object) {
	it := o.item
	was := *it
	if it.Ignored = false; o.Mode&0o200 != 0 {
		it.ReadOnly = false
	}
	switch {
	case o.isDir():
		if it.Stamp.Identity != o.Identity || o.Born == 0 {
			it.Stamp = o.Stamp
		}
	case o.problem != "":
		it.Content = state.Content{Stamp: o.Stamp, Form: it.Form}
	default:
		it.Content = o.content
	}
	if it.Unsent && p.state.Note(it.ID) != nil { // It was created after all.
		it.Unsent, it.Lost.Content = false, !it.IsDir()
	}
	p.relocate(o) // First, so that new words are not shown to the readers of the old place.
	p.edit(o)
	if it.Content != was.Content || it.Ignored != was.Ignored || it.ReadOnly != was.ReadOnly || it.Unsent != was.Unsent || it.Lost != was.Lost {
		p.state.Save(it)
	}
}

func (p *planner) relocate(o *object) {
	it, parent := o.item, o.parent.item.ID
	moved, renamed := it.Parent != parent || it.Lost.Place, it.Lost.Title
	it.Lost.Place, it.Lost.Title = false, false
	if !sameStem(o.stem(), it.Stem()) {
		title, _ := filename.Title(o.stem())
		renamed, it.Title = renamed || title != it.Title, title
	}
	if it.Parent != parent || it.Name != o.Name {
		p.state.Move(it, parent, o.Name)
	}
	if it.Unsent || !moved && !renamed {
		return
	}
	change, ok := p.destination(o.parent.item)
	if it.Virtual || !ok && moved {
		p.notice(ProblemRefused, o.path, "put back: the workspaces under "+sharedDir+" are named and arranged by the hub")
		return
	}
	if moved && p.first(protocol.OpMove, it.ID) {
		change.Op, change.ID, change.Version = protocol.OpMove, it.ID, it.Lost.Version
		p.queue(o.path, change)
	}
	if renamed && p.first(protocol.OpRename, it.ID) {
		p.queue(o.path, protocol.Change{Op: protocol.OpRename, ID: it.ID, Title: it.Title, Version: it.Lost.Version})
	}
}

func (p *planner) first(op protocol.Op, id string) bool {
	done := p.done[operation{op, id}]
	p.done[operation{op, id}] = true
	return !done
}

// destination says where on the hub a directory's children belong, if anywhere.
func (r *run) destination(dir *state.Item) (protocol.Change, bool) {
	switch {
	case dir.ID == "":
		return protocol.Change{WorkspaceID: r.rootWorkspace()}, r.rootWorkspace() != ""
	case dir.Virtual:
		return protocol.Change{WorkspaceID: dir.ID}, dir.ID != sharedID
	}
	return protocol.Change{ParentID: dir.ID}, true
}

func (p *planner) edit(o *object) {
	it := o.item
	if it.IsDir() || it.Unsent || it.Hash == "" || p.followSuggestion(it) || it.Safe(it.Hash) {
		return
	}
	switch n := p.state.Live(it.ID); {
	case n == nil || n.Kind != it.Kind:
	case n.Hash == it.Hash:
		p.acknowledge(it, protocol.Base{Hash: n.Hash, Version: n.Version}, o.text)
		return
	case onlySuggests(n) && it.Base() != "" && !it.Lost.Content:
		p.queueContent(o, protocol.Change{Op: protocol.OpSuggest, ID: it.ID, Bases: it.Bases[:1], Suggested: p.state.Suggested[it.ID]})
		return
	}
	change := protocol.Change{Op: protocol.OpEdit, ID: it.ID, Version: it.Lost.Version}
	if it.Lost.Content {
		change.Bases = it.Bases
	} else if it.Base() != "" {
		change.Bases = []protocol.Base{{Hash: it.Base()}}
	}
	p.queueContent(o, change)
}

func (p *planner) create(o *object) {
	it := o.item
	if file := p.view.found[p.state.File(it.ID)]; it.IsDir() && file != nil && !file.closed && file.item.Hash != "" {
		return // The note's file makes it.
	}
	change, ok := p.destination(o.parent.item)
	if !ok {
		p.refused[it.ID] = refusal{it.Hash, noWorkspace}
		return
	} else if !it.IsDir() && it.Hash == "" {
		return
	}
	change.Op, change.ID, change.Kind, change.Title = protocol.OpCreate, it.ID, it.Kind, it.Title
	change.Restricted, change.Version = it.Restricted, it.Lost.Version
	change.Adopt = p.done[operation{adoptable, it.ID}] && !it.Restricted
	p.queueContent(o, change)
}

func (p *planner) queueContent(o *object, change protocol.Change) {
	switch o.item.Kind {
	case protocol.KindNote:
		p.state.PutText(change.ID, o.item.Hash, o.text)
	case protocol.KindFile:
		change.Hash = o.item.Hash
	case protocol.KindFolder:
	}
	p.queue(o.path, change).Hash = o.item.Hash
}

func (r *run) queue(name string, change protocol.Change) *state.Pending {
	change.OpID = newID()
	pending := &state.Pending{Change: change, Path: name}
	r.state.Queue(pending)
	return pending
}

// acknowledge records that the hub has a file's content.
func (r *run) acknowledge(it *state.Item, base protocol.Base, text string) {
	it.Acknowledge(base)
	r.state.Save(it)
	if it.Kind == protocol.KindNote {
		r.state.PutText(it.ID, base.Hash, text)
		r.state.KeepText(it.ID, base.Hash)
		delete(r.state.Suggested, it.ID)
	}
}

// join makes one note of a folder and a file that the user has brought beside it, as when the two are renamed
// one after the other. It does so only if the file's own note has nothing to lose by it.
func (p *planner) join(dir *object) {
	for _, o := range dir.children {
		if !o.isDir() || o.closed || o.item == nil || o.item.Virtual || p.state.File(o.item.ID) != nil {
			continue
		}
		name := o.Name + filename.Markdown
		at, ok := slices.BinarySearchFunc(dir.children, name, func(o *object, name string) int { return strings.Compare(o.Name, name) })
		if !ok {
			continue
		}
		file := dir.children[at]
		if file.item == nil || file.closed || file.problem != "" || !p.arrivedNow(o.item.ID) && !p.arrivedNow(file.item.ID) {
			continue
		}
		n, folder := p.state.Live(file.item.ID), p.state.Live(o.item.ID)
		if n == nil || folder == nil || folder.Kind != protocol.KindFolder || !canEdit(folder) || n.Kind != protocol.KindNote ||
			n.Version > 1 || n.Shared || !isAdmin(n.Role) || n.Restricted && !folder.Restricted || len(p.state.Kids(n.ID)) > 0 ||
			p.state.Dir(n.ID) != nil || !file.item.Safe(file.item.Hash) || p.read(file) != nil {
			continue
		}
		p.last = append(p.last, &state.Pending{Path: file.path, Change: protocol.Change{
			Op: protocol.OpDelete, ID: n.ID, Seen: map[string]string{n.ID: file.item.Base()}}})
		p.gone[n.ID] = true
		p.state.Drop(file.item)
		p.view.unmatch(file.item)
		file.content.Hash = protocol.Hash(file.text)
		p.add(file, folder.ID, o.item.Title)
		p.edit(file)
	}
}

func (p *planner) arrivedNow(id string) bool {
	return p.done[operation{protocol.OpMove, id}] || p.done[operation{protocol.OpRename, id}]
}

func nfc(s string) string { return norm.NFC.String(s) }

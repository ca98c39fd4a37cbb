package spoke

import (
	"cmp"
	"path"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// sharedID is the id of the Shared directory. Each directory in it has its workspace's.
const sharedID = "shared"

// A node is something that the folder should hold: a live note, or a virtual directory.
type node struct {
	id, parent, title string
	kind              protocol.Kind
	created           time.Time
	note              *protocol.Note // Nil for a virtual directory.
}

func (r *run) workspace(id string) (protocol.Workspace, bool) {
	for _, w := range r.state.Workspaces {
		if w.ID == id {
			return w, true
		}
	}
	return protocol.Workspace{}, false
}

// rootWorkspace is the one at the top of the folder. A guest has none.
func (r *run) rootWorkspace() string {
	if r.state.WorkspaceID == "" {
		for _, w := range r.state.Workspaces {
			if w.Personal {
				return w.ID
			}
		}
	}
	return r.state.WorkspaceID
}

// parentOf is the id of the directory in which a note belongs.
func (r *run) parentOf(n *protocol.Note) string {
	if r.state.Live(n.ParentID) != nil {
		return n.ParentID
	} else if n.WorkspaceID == r.rootWorkspace() {
		return ""
	}
	return n.WorkspaceID
}

func (r *run) node(id string) (node, bool) {
	if n := r.state.Live(id); n != nil {
		return node{id, r.parentOf(n), n.Title, n.Kind, n.CreatedAt, n}, true
	} else if id == sharedID {
		return node{id: id, title: sharedDir, kind: protocol.KindFolder}, len(r.nodesIn(sharedID)) > 0
	}
	w, ok := r.workspace(id)
	return node{id: id, parent: sharedID, title: w.Name, kind: protocol.KindFolder},
		ok && id != r.rootWorkspace() && (w.Role != "" || len(r.state.Kids(id)) > 0)
}

// nodesIn lists what belongs in a directory, oldest first.
func (r *run) nodesIn(parent string) (nodes []node) {
	var ids []string
	switch parent {
	case sharedID:
		for _, w := range r.state.Workspaces {
			ids = append(ids, w.ID)
		}
	case "":
		ids, parent = []string{sharedID}, r.rootWorkspace()
	}
	for id := range r.state.Kids(parent) {
		ids = append(ids, id)
	}
	for _, id := range ids {
		if n, ok := r.node(id); ok {
			nodes = append(nodes, n)
		}
	}
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Or(a.created.Compare(b.created), cmp.Compare(a.id, b.id)) })
	return nodes
}

// entry describes a node to the naming rules. It keeps the name that it has for as long as its title and place stay.
func (r *run) entry(n node) filename.Entry {
	e := filename.Entry{ID: n.id, Title: n.title}
	e.Directory = n.kind == protocol.KindFolder || n.kind == protocol.KindNote && (len(r.state.Kids(n.id)) > 0 || r.state.Dir(n.id) != nil)
	if n.kind == protocol.KindNote {
		e.Extension = filename.Markdown
	}
	for _, it := range r.state.Held(n.id) {
		if it.Parent == n.parent && it.Title == n.title && !it.Makeshift && len(it.Stem()) > len(e.Current) {
			e.Current = it.Stem()
		}
		if it.Kind == protocol.KindNote && n.kind == protocol.KindNote {
			e.Extension = path.Ext(it.Name)
		}
	}
	return e
}

// A layout is the work that makes the folder hold what the hub has.
type layout struct {
	*run
	stems   map[string]string
	named   map[string]bool // The directories whose nodes have their stems.
	visited map[string]bool
	// dirs holds the path that each usable directory is going to have.
	dirs map[string]string
	todo []string
	// postponed notes are to be looked at again by the next sync.
	postponed []string

	leaving []*state.Item
	moving  map[*state.Item]spot
	// emptied holds the notes' directories that may not be needed any more.
	emptied  []*state.Item
	adding   []*state.Item
	updating []*state.Item
	files    []*state.Item // Those whose permissions are to be checked.
}

type spot struct{ parent, name, title string }

// layOut compares the touched notes with their items.
func (r *run) layOut() *layout {
	l := &layout{run: r, stems: map[string]string{}, named: map[string]bool{}, visited: map[string]bool{},
		dirs: map[string]string{"": ""}, moving: map[*state.Item]spot{}}
	r.state.Touch(sharedID, false)
	for _, w := range r.state.Workspaces {
		r.state.Touch(w.ID, false)
	}
	for id, renamed := range r.state.Touched {
		l.todo = append(l.todo, id)
		if n, ok := r.node(id); ok && (renamed || !l.settled(n)) {
			l.name(n.parent)
		}
	}
	slices.Sort(l.todo)
	for i := 0; i < len(l.todo); i++ { // Visiting adds to the list.
		l.visit(l.todo[i])
	}
	return l
}

// settled reports whether a node has its items, and they are in its place under one stem.
func (l *layout) settled(n node) bool {
	e, held := l.entry(n), l.state.Held(n.id)
	return (n.kind == protocol.KindFolder || l.state.File(n.id) != nil) && (!e.Directory || l.state.Dir(n.id) != nil) &&
		!slices.ContainsFunc(held, func(it *state.Item) bool {
			return it.Parent != n.parent || it.Title != n.title || it.Stem() != e.Current
		})
}

// name gives every node in a directory its stem.
func (l *layout) name(parent string) {
	if l.named[parent] {
		return
	}
	l.named[parent] = true
	siblings := filename.Siblings{}
	if parent == "" && l.state.WorkspaceID == "" {
		siblings.Reserve(sharedDir)
	}
	for _, n := range l.nodesIn(parent) {
		e := l.entry(n)
		if l.stems[n.id] = sharedDir; n.id != sharedID {
			l.stems[n.id] = siblings.Name(e)
		}
		if l.stems[n.id] != e.Current || !l.settled(n) {
			l.todo = append(l.todo, n.id)
		}
	}
}

func (l *layout) visit(id string) {
	if l.visited[id] {
		return
	}
	l.visited[id] = true
	n, ok := l.node(id)
	if !ok {
		l.leaving = append(l.leaving, l.state.Held(id)...)
		return
	}
	if n.parent != "" {
		l.visit(n.parent)
	}
	if !l.settled(n) {
		l.name(n.parent)
	}
	e := l.entry(n)
	stem := cmp.Or(l.stems[id], e.Current)
	if file := l.state.File(id); n.kind != protocol.KindFolder {
		l.arrange(n, file, n.kind, stem+e.Extension)
	} else if file != nil {
		l.leaving = append(l.leaving, file)
	}
	if dir := l.state.Dir(id); e.Directory {
		l.arrange(n, dir, protocol.KindFolder, stem)
		if dir != nil && n.kind == protocol.KindNote && len(l.state.Kids(id)) == 0 && l.state.HasChildren(id) {
			l.emptied = append(l.emptied, dir)
		}
	}
}

// arrange decides what a node's file or directory needs. The item is nil if there is none yet.
func (l *layout) arrange(n node, it *state.Item, kind protocol.Kind, name string) {
	isDir := kind == protocol.KindFolder
	above, usable := l.dirs[n.parent]
	target := path.Join(above, name)
	if parent := l.state.Dir(n.parent); l.blocked[it] && !it.Ignored || l.blocked[parent] && !parent.Ignored {
		l.postponed = append(l.postponed, n.id)
	}
	switch {
	case it != nil && (l.blocked[it] || it.Ignored), it == nil && (!usable || l.ignore.Match(target, isDir)):
		return
	case it == nil:
		l.adding = append(l.adding, &state.Item{ID: n.id, Kind: kind, Parent: n.parent, Name: name, Title: n.title, Virtual: n.note == nil})
	case !usable:
		target = l.state.Path(it)
	case it.Parent != n.parent || it.Name != name:
		l.moving[it] = spot{n.parent, name, n.title}
	case it.Title != n.title || it.Makeshift:
		it.Title, it.Makeshift = n.title, false
		l.state.Save(it)
	}
	switch {
	case isDir:
		if l.dirs[n.id] = target; it == nil {
			l.name(n.id)
		}
	case it != nil:
		if l.files = append(l.files, it); it.Hash != n.note.Hash && l.replaceable(it) {
			l.updating = append(l.updating, it)
		}
	}
}

// replaceable reports whether a file's content is either on the hub or refused by it. Anything else is yet to be sent.
func (r *run) replaceable(it *state.Item) bool {
	refusal, refused := r.refused[it.ID]
	return it.Hash != "" && (it.Safe(it.Hash) || refused && refusal.hash == it.Hash)
}

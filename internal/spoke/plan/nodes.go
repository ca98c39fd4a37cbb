package plan

import (
	"cmp"
	"path"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// A node is something that the folder should hold: a live note, or a virtual directory.
type node struct {
	id, parent, title string
	kind              protocol.Kind
	created           time.Time
	note              *protocol.Note // Nil for a virtual directory.
}

func nodeOf(s *state.State, id string) (node, bool) {
	if n := s.Live(id); n != nil {
		return node{id, s.ParentOf(n), n.Title, n.Kind, n.CreatedAt, n}, true
	}
	if id == state.SharedID {
		return node{id: id, title: state.SharedDir, kind: protocol.KindFolder}, len(nodesIn(s, id)) > 0
	}
	w, ok := s.Workspace(id)
	wanted := ok && id != s.RootWorkspace() && (w.Role != "" || len(s.ChildNotes(id)) > 0)
	return node{id: id, parent: state.SharedID, title: w.Name, kind: protocol.KindFolder}, wanted
}

// nodesIn lists what belongs in a directory, oldest first.
func nodesIn(s *state.State, parent string) (nodes []node) {
	var ids []string
	switch parent {
	case state.SharedID:
		for _, w := range s.Workspaces {
			ids = append(ids, w.ID)
		}
	case "":
		ids = []string{state.SharedID}
		parent = s.RootWorkspace()
	}
	for id := range s.ChildNotes(parent) {
		ids = append(ids, id)
	}
	for _, id := range ids {
		if n, ok := nodeOf(s, id); ok {
			nodes = append(nodes, n)
		}
	}
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Or(a.created.Compare(b.created), cmp.Compare(a.id, b.id)) })
	return nodes
}

// namingEntry describes a node to the naming rules.
// A node keeps its name for as long as its title and place stay the same.
func namingEntry(s *state.State, n node) filename.Entry {
	e := filename.Entry{ID: n.id, Title: n.title, Directory: n.kind == protocol.KindFolder}
	if n.kind == protocol.KindNote {
		e.Extension = filename.Markdown
		e.Directory = len(s.ChildNotes(n.id)) > 0 || s.Dir(n.id) != nil
	}
	for _, it := range s.ItemsOf(n.id) {
		if it.Parent == n.parent && it.Title == n.title && !it.TemporaryName && len(it.Stem()) > len(e.Current) {
			e.Current = it.Stem()
		}
		if it.Kind == protocol.KindNote && n.kind == protocol.KindNote {
			e.Extension = path.Ext(it.Name)
		}
	}
	if e.NeedlesslyShort() {
		e.Current = ""
	}
	return e
}

package spoke

import (
	"fmt"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

const noWorkspace = "it belongs to no workspace; move it into one"

// adoptable marks, in planner.done, a new note whose title no known sibling has.
// The hub may answer its creation with an equal note that another device has just made.
const adoptable protocol.Op = "adoptable"

// admit gives items to the objects that are new in a directory. Each joins the note beside it,
// or is taken for the hub's note of that name, or else becomes a new one.
func (p *planner) admit(dir *object, arrived []*object) {
	parent := dir.item.ID
	titles, unheld := map[string]bool{}, map[string][]node{}
	for _, n := range p.nodesIn(parent) {
		titles[filename.Fold(n.title)] = true
		if len(p.state.Held(n.id)) == 0 && !p.gone[n.id] {
			for stem := range (filename.Entry{ID: n.id, Title: n.title, Current: n.title, Directory: n.kind != protocol.KindFile}).Stems() {
				unheld[nfc(stem)] = append(unheld[nfc(stem)], n)
			}
		}
	}
	// single holds, by stem, the notes here that have only a file or only a directory.
	single := map[string]*state.Item{}
	for _, it := range p.state.Children(parent) {
		titles[filename.Fold(it.Title)] = true
		if o := p.view.found[it]; it.Kind != protocol.KindFile && !it.Virtual && !p.blocked[it] && (o == nil || o.parent.path == dir.path) {
			single[nfc(it.Stem())] = it
		}
	}
	for _, o := range arrived {
		if beside := single[nfc(o.stem())]; beside == nil || o.kind == protocol.KindFile {
			p.adopt(o, unheld[nfc(o.stem())])
		}
		if o.item != nil && o.kind != protocol.KindFile && !o.item.Virtual {
			single[nfc(o.stem())] = o.item
		}
	}
	// Files first: a directory beside a new file is that note's.
	slices.SortStableFunc(arrived, func(a, b *object) int { return strings.Compare(string(b.kind), string(a.kind)) })
	for _, o := range arrived {
		if o.item != nil {
			continue
		}
		if beside := single[nfc(o.stem())]; beside != nil && o.kind != protocol.KindFile && beside.Kind != o.kind && p.state.Partner(beside) == nil {
			p.add(o, beside.ID, beside.Title)
			o.item.Unsent, o.item.Restricted = beside.Unsent, beside.Restricted
			p.edit(o)
		} else if problem := p.inadmissible(o); problem != "" {
			p.skip(o.path, problem)
		} else {
			title, _ := filename.Title(o.stem())
			p.add(o, newID(), title)
			o.item.Unsent, o.item.Restricted = true, o.restricted
			p.done[operation{adoptable, o.item.ID}] = !titles[filename.Fold(title)]
			if titles[filename.Fold(title)] = true; o.kind == protocol.KindNote {
				single[nfc(o.stem())] = o.item
			}
		}
	}
}

// adopt takes an object for one of the hub's notes that would have its name: any directory for a directory, a file only for an equal one.
func (p *planner) adopt(o *object, candidates []node) {
	for _, n := range candidates {
		if len(p.state.Held(n.id)) > 0 {
			continue
		}
		if o.isDir() && n.kind != protocol.KindFile || n.kind == o.kind && n.note.Hash == o.content.Hash {
			p.add(o, n.id, n.title)
			o.item.Virtual = n.note == nil
			p.edit(o)
			return
		}
	}
}

func (p *planner) inadmissible(o *object) string {
	depth := strings.Count(o.path, "/") + 1
	if p.state.WorkspaceID == "" && strings.HasPrefix(o.path, sharedDir+"/") {
		depth -= 2
	}
	if _, ok := p.destination(o.parent.item); !ok {
		return noWorkspace
	} else if o.path == sharedDir && o.isDir() && p.state.WorkspaceID == "" {
		return "this name is kept for what others share with you; rename it"
	} else if depth > protocol.MaxDepth {
		return fmt.Sprintf("it is more than %d levels deep", protocol.MaxDepth)
	}
	return ""
}

func (p *planner) add(o *object, id, title string) {
	it := &state.Item{ID: id, Kind: o.kind, Parent: o.parent.item.ID, Name: o.Name, Title: title, Content: o.content}
	it.Stamp, it.ReadOnly = o.Stamp, !o.isDir() && o.Mode&0o200 == 0 // As a copy of a viewer's file is.
	p.state.Add(it)
	p.view.match(it, o)
}

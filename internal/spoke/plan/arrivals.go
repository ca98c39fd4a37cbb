package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

const (
	noWorkspace = "it belongs to no workspace; move it into one"
	notOnTheHub = "the folder was connected again without its state, and the hub has no such note for you. " +
		"If it is new, put it back: it is then created restricted"
)

// siblings is what a directory holds, or should hold, besides its new entries.
type siblings struct {
	titles map[string]bool
	// unheld holds the hub's notes that the folder lacks, under each stem that they may have.
	unheld map[string][]node
	// byStem holds the notes that a file or a directory could join.
	byStem map[string]*state.Item
}

func (p *planner) siblingsIn(dir *Entry) siblings {
	parent := p.item(dir).ID
	s := siblings{map[string]bool{}, map[string][]node{}, map[string]*state.Item{}}
	for _, n := range nodesIn(p.State, parent) {
		s.titles[filename.Fold(n.title)] = true
		if !p.holds(n.id) && !p.gone[n.id] {
			for _, stem := range stemsOf(n.id, n.title, n.kind) {
				s.unheld[stem] = append(s.unheld[stem], n)
			}
		}
	}
	for _, old := range p.State.Children(parent) {
		// One that was found in another directory may not have been followed there yet.
		if it := p.current(old); it != nil && it.Parent == parent && p.pairs.Entry(old) == nil {
			s.note(it, !p.left[old])
		}
	}
	for _, e := range dir.Children {
		if it := p.item(e); it != nil {
			s.note(it, p.seen(e))
		}
	}
	return s
}

func (s siblings) note(it *state.Item, joinable bool) {
	s.titles[filename.Fold(it.Title)] = true
	if joinable && it.Kind != protocol.KindFile && !it.Virtual {
		s.byStem[nfc(it.Stem())] = it
	}
}

// stemsOf lists every stem that a note may have had in a folder.
func stemsOf(id, title string, kind protocol.Kind) []string {
	e := filename.Entry{ID: id, Title: title, Current: title, Directory: kind != protocol.KindFile}
	stems := []string{filename.Short(title)}
	for stem := range e.Stems() {
		stems = append(stems, nfc(stem))
	}
	slices.Sort(stems)
	return slices.Compact(stems)
}

// arrivals gives items to the entries that are new in a directory. Each is taken for the hub's note of that name, or
// joins the note beside it, or brings one back from the trash, or else becomes a new one.
func (p *planner) arrivals(dir *Entry, arrived []*Entry, from origin) {
	if len(arrived) == 0 {
		return
	}
	s := p.siblingsIn(dir)
	for _, e := range arrived {
		if s.byStem[nfc(e.Stem())] == nil || e.Kind == protocol.KindFile {
			p.adopt(e, s, from)
		}
	}
	// Notes come first: a directory beside a new file is that note's.
	slices.SortStableFunc(arrived, func(a, b *Entry) int { return strings.Compare(string(b.Kind), string(a.Kind)) })
	for _, e := range arrived {
		if p.item(e) != nil || p.joinSibling(e, s, from) {
			continue
		}
		if problem := p.unfitPlace(e); problem != "" {
			p.report(state.ProblemSkipped, e.Path, problem)
			continue
		}
		if from.refused || !p.revive(e, from) {
			p.addNew(e, s)
		}
		s.note(p.item(e), true)
	}
}

// adopt takes an entry for one of the hub's notes that would have its name: a directory for a directory, and a file
// for an equal one.
func (p *planner) adopt(e *Entry, s siblings, from origin) {
	candidates := slices.DeleteFunc(slices.Clone(s.unheld[nfc(e.Stem())]), func(n node) bool { return p.holds(n.id) })
	at := slices.IndexFunc(candidates, func(n node) bool {
		if !e.IsDir() {
			return n.kind == e.Kind && n.note.Hash == e.Content.Hash
		}
		if n.note == nil || p.State.Rejoining {
			return n.kind != protocol.KindFile
		}
		return n.kind != protocol.KindFile && mayReuse(n.note, func() bool { return p.continues(e, n.note) })
	})
	if at < 0 && p.State.Rejoining && !e.IsDir() {
		at = slices.IndexFunc(candidates, func(n node) bool { return n.kind == e.Kind })
	}
	if at < 0 {
		return
	}
	n := candidates[at]
	it := p.add(e, n.id, n.title, "the hub has it already")
	it.Virtual = n.note == nil
	p.resume(e, from)
	s.note(it, true)
}

// resume goes on with a file that has joined a note. After a lost state nothing tells which side has changed, so the
// file counts as its own base: if the note's history has it, it is only out of date, and otherwise both texts are kept.
func (p *planner) resume(e *Entry, from origin) {
	it := p.item(e)
	if n := p.State.Live(it.ID); p.State.Rejoining && n != nil && n.Kind == e.Kind && !e.IsDir() && n.Hash != it.Hash {
		it.Bases, it.Lost.Content = []protocol.Base{{Hash: it.Hash}}, true
	}
	it.Stray = it.Stray || p.State.Rejoining && !e.IsDir() && p.inTeam(e)
	p.edit(e, p.originOf(it, from))
}

// joinSibling makes an entry the file of the folder beside it, or the directory of the note beside it.
func (p *planner) joinSibling(e *Entry, s siblings, from origin) bool {
	beside := p.current(s.byStem[nfc(e.Stem())])
	if beside == nil || e.Kind == protocol.KindFile || beside.Kind == e.Kind || p.file(beside.ID) != nil && p.dir(beside.ID) != nil {
		return false
	}
	if n := p.State.Note(beside.ID); n != nil && !p.mayTakeIn(n, e) {
		return false
	}
	to := ownAudience(p.State, beside)
	if to == nil {
		to, _ = p.audienceIn(e.Parent)
	}
	if !e.IsDir() && !p.State.Rejoining && p.mustRestrict(e, to) != "" {
		return false
	}
	it := p.add(e, beside.ID, beside.Title, "it joins the note beside it")
	it.Unsent, it.Restricted, it.Stray, it.MoveRefused = beside.Unsent, beside.Restricted, beside.Stray, beside.MoveRefused
	p.resume(e, from)
	return true
}

func (p *planner) unfitPlace(e *Entry) string {
	depth := strings.Count(e.Path, "/") + 1
	if p.State.WorkspaceID == "" && strings.HasPrefix(e.Path, state.SharedDir+"/") {
		depth -= 2
	}
	_, ok := p.destination(p.item(e.Parent))
	switch {
	case !ok:
		return noWorkspace
	case e.Path == state.SharedDir && e.IsDir() && p.State.WorkspaceID == "":
		return "this name is kept for what others share with you; rename it"
	case depth > protocol.MaxDepth:
		return fmt.Sprintf("it is more than %d levels deep", protocol.MaxDepth)
	}
	return ""
}

// inTeam reports whether an entry is outside the user's personal workspace.
func (p *planner) inTeam(e *Entry) bool {
	_, workspaceID := p.audienceIn(e.Parent)
	w, _ := p.State.Workspace(workspaceID)
	return !w.Personal
}

func (p *planner) addNew(e *Entry, s siblings) {
	title, _ := filename.Title(e.Stem())
	to, _ := p.audienceIn(e.Parent)
	restrict := p.mustRestrict(e, to)
	it := p.add(e, p.NewID(), title, "it is new")
	it.Unsent, it.Restricted, it.Stray = true, restrict != "", p.State.Rejoining && p.inTeam(e)
	p.restrictions[it.ID], p.adoptable[it.ID] = restrict, !s.titles[filename.Fold(title)]
	// The user may think that they have moved a note, and that its shares went along or its old readers have lost it.
	if old := p.resembles[e]; old != nil && p.gone[old.ID] && !p.holds(old.ID) && p.resembles[e.Parent] == nil {
		p.report(state.NewsReplaced, e.Path, fmt.Sprintf("it is like %s but not the same file, so it is a new note. "+
			"The old one goes to the trash with its history and shares, and its readers can still open it there", p.State.Path(old)))
	}
}

func (p *planner) add(e *Entry, id, title, why string) *state.Item {
	it := &state.Item{ID: id, Kind: e.Kind, Parent: p.item(e.Parent).ID, Name: e.Name, Title: title, Content: e.Content}
	it.Stamp = e.Stamp
	it.ReadOnly = !e.IsDir() && e.Mode&0o200 == 0 // As a copy of a viewer's file is.
	p.next[it.Key()] = it
	p.pairs.pair(it, e)
	p.emit(Op{Do: Track, Path: e.Path, Item: it, Why: why})
	return it
}

// createUnsent sends the notes in a directory that the hub does not have yet.
func (p *planner) createUnsent(dir *Entry, from origin) {
	created := map[string]bool{}
	for _, dirs := range []bool{false, true} { // A note with a file and a directory is made by its file.
		for _, e := range dir.Children {
			if e.IsDir() != dirs || !p.seen(e) {
				continue
			}
			if it := p.item(e); it.Unsent && !created[it.ID] && (it.IsDir() || it.Hash != "") {
				created[it.ID] = true
				p.create(e, from)
			}
		}
	}
}

func (p *planner) create(e *Entry, from origin) {
	it := p.item(e)
	change, ok := p.destination(p.item(e.Parent))
	switch {
	case !ok:
		p.withhold(e, noWorkspace)
		return
	case from.refused:
		p.withhold(e, writtenElsewhere)
		return
	case it.Stray && p.inTeam(e):
		p.withhold(e, notOnTheHub)
		return
	}
	// It may have been moved, or copied over, since it was first seen.
	if to, _ := p.audienceIn(e.Parent); !it.Restricted && it.Lost.Version == 0 && p.State.Item(it.Key()) != nil {
		if why := p.mustRestrict(e, to); why != "" {
			it = p.change(it, e.Path, why)
			it.Restricted, p.restrictions[it.ID] = true, why
		}
	}
	change.Op, change.ID, change.Kind, change.Title = protocol.OpCreate, it.ID, it.Kind, it.Title
	change.Restricted, change.Version = it.Restricted, it.Lost.Version
	change.Adopt = p.adoptable[it.ID] && !it.Restricted
	// A folder that holds nothing yet has no texts to compare with, so the hub must check.
	change.Checked = p.State.HasChildren("")
	op := p.sending(e, from, change, "it is new")
	op.Restriction = p.restrictions[it.ID]
	p.emit(op)
}

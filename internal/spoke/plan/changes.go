package plan

import (
	"cmp"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// Input is all that Changes decides from.
type Input struct {
	// State holds both the agreed items and the hub's notes.
	State *state.State
	Texts Texts
	Scan  *Scan
	// Pairing is what Pair gave for this scan.
	Pairing Pairing
	Ignore  filename.Ignore

	Missing     Missing
	AllowRevert bool
	NewID       func() string
}

// Texts looks up the agreed texts, which are part of the state but too many to hold in memory.
// Both functions return the zero value for an unknown text.
type Texts struct {
	Text  func(id, hash string) string
	Print func(id, hash string) likeness.Print
}

// Missing is what to do about a mass delete or a revert that is being held.
type Missing int

// The answers to a mass delete. RestoreMissing also answers a revert.
const (
	HoldMissing Missing = iota
	DeleteMissing
	RestoreMissing
)

// A planner is the working memory of one call of Changes.
type planner struct {
	Input
	pairs Pairing
	ops   []Op
	// next holds the items that the operations so far change, by key, and nil for those that they forget.
	next map[string]*state.Item
	// guessed holds the items that were paired by their content.
	guessed map[*state.Item]bool
	// resembles holds the vanished item for which a new entry could not be taken.
	resembles map[*Entry]*state.Item
	// cameFrom holds the note out of which a new entry came.
	cameFrom map[*Entry]string
	// left holds the items that could not be looked at, and gone the notes that lost a file or directory.
	left map[*state.Item]bool
	gone map[string]bool
	// moves and renames hold, by note, the op id of the change that is sent.
	// A note's file and its directory both ask for the change, and it is sent once.
	moves, renames map[string]string
	// adoptable holds the new notes whose titles no known sibling has. Another device may just have made the same.
	adoptable map[string]bool
	// restrictions holds why new notes are restricted.
	restrictions map[string]string
	// revived holds the notes that return from the trash, and ended those whose suggestions are over.
	revived, ended map[string]bool
	withheld       int
	// last holds the clears and deletes. They wait until whatever moved out from under them has moved.
	last      []Op
	forgotten []*state.Item

	// These are worked out when they are first needed.
	prints  map[*Entry]likeness.Print
	holders map[string]string
	secrets *secrets
	trash   *trash
}

// origin says how a place in the folder stands to the same place on the hub.
type origin struct {
	// needs is the op id of the move by which the two become the same.
	needs string
	// refused is set if they will not.
	refused bool
}

// Changes works out what the user did in the folder. Its operations make the items follow the scan, and the hub too.
func Changes(in Input) []Op {
	p := &planner{
		Input:        in,
		pairs:        in.Pairing.clone(),
		next:         map[string]*state.Item{},
		guessed:      map[*state.Item]bool{},
		resembles:    map[*Entry]*state.Item{},
		cameFrom:     map[*Entry]string{},
		left:         map[*state.Item]bool{},
		gone:         map[string]bool{},
		moves:        map[string]string{},
		renames:      map[string]string{},
		adoptable:    map[string]bool{},
		restrictions: map[string]string{},
		revived:      map[string]bool{},
		ended:        map[string]bool{},
		prints:       map[*Entry]likeness.Print{},
	}
	p.refinePairs()
	p.leaveUnseen()
	p.deletions()
	for _, top := range in.Scan.Tops {
		p.directory(top.Dir, origin{refused: in.State.MoveRefused(top.Item)})
	}
	// Only now is it known what has not moved out of a forgotten directory.
	for _, it := range p.forgotten {
		if it.IsDir() && p.dir(it.ID) == nil {
			p.forgetBelow(it.ID)
		}
	}
	return append(p.ops, p.last...)
}

// leaveUnseen keeps what is ignored, skipped or unreadable from being taken for deleted.
func (p *planner) leaveUnseen() {
	for _, e := range p.Scan.Entries {
		if e.Problem != "" {
			p.report(state.ProblemSkipped, e.Path, e.Problem)
		}
	}
	for _, it := range p.Scan.Tracked {
		e := p.pairs.Entry(it)
		if !p.pairs.hidden[it] && (e == nil || !e.Closed && e.Kind == it.Kind) {
			continue
		}
		name := p.State.Path(it)
		if !p.Ignore.Match(name, it.IsDir()) {
			p.leave(it, name, "it could not be looked at")
			continue
		}
		p.left[it] = true
		p.emit(Op{Do: Leave, Path: name, Item: it, Why: "it is ignored"})
		if !it.Ignored {
			p.change(it, name, "it is ignored").Ignored = true
		}
	}
}

func (p *planner) leave(it *state.Item, name, why string) {
	p.left[it] = true
	p.emit(Op{Do: Leave, Path: name, Item: it, Why: why})
	p.emit(Op{Do: Recheck, Path: name, Why: why})
}

// directory plans from the top down, so that the hub has every parent in its place before a change names it.
func (p *planner) directory(dir *Entry, from origin) {
	var arrived []*Entry
	withheld := p.withheld
	for _, e := range dir.Children {
		switch {
		case p.seen(e):
			p.follow(e, from)
		case p.item(e) == nil && e.usable():
			arrived = append(arrived, e)
		}
	}
	if !from.refused {
		p.joinFilesToFolders(dir, from)
	}
	p.arrivals(dir, arrived, from)
	p.createUnsent(dir, from)
	for _, e := range dir.Children {
		switch {
		case !e.IsDir() || e.Closed:
		case p.item(e) == nil:
			p.keepLocal(e)
		default:
			p.directory(e, p.originOf(p.item(e), from))
		}
	}
	for _, e := range dir.Children {
		if p.seen(e) && p.item(e).MoveRefused {
			p.awaitPutBack(e, p.withheld == withheld)
		}
	}
}

// seen reports whether an entry is an item, and was looked at.
func (p *planner) seen(e *Entry) bool {
	return p.item(e) != nil && !p.left[p.pairs.Item(e)] && !e.Closed
}

// originOf returns how an item stands to its note, given how its directory does.
func (p *planner) originOf(it *state.Item, above origin) origin {
	return origin{needs: cmp.Or(p.moves[it.ID], above.needs), refused: above.refused || it.MoveRefused}
}

// awaitPutBack ends a refused move once the item is back, with nothing in it that was written in the other place.
func (p *planner) awaitPutBack(e *Entry, clean bool) {
	it := p.item(e)
	if n, ok := nodeOf(p.State, it.ID); ok && n.parent == it.Parent && clean {
		p.change(it, e.Path, "it is back in its place").MoveRefused = false
		return
	}
	p.emit(Op{Do: Recheck, Path: e.Path, Why: "it is to be put back"})
}

// keepLocal forgets the items in a directory that cannot be synced.
// Notes that were moved into it are not deleted: the hub sends them again.
func (p *planner) keepLocal(dir *Entry) {
	for _, e := range dir.Children {
		if it := p.item(e); it != nil {
			p.forget(it, e.Path, "it was moved to where nothing is synced")
		}
		p.keepLocal(e)
	}
}

// forgetBelow forgets all items in a directory. Their files, if they are anywhere, count as new.
func (p *planner) forgetBelow(id string) {
	for _, child := range p.State.Children(id) {
		if now := p.current(child); now != nil && now.Parent == id {
			p.forget(now, p.State.Path(child), "its directory has gone")
			if now.IsDir() {
				p.forgetBelow(now.ID)
			}
		}
	}
}

// current returns an item as the operations so far leave it, or nil.
func (p *planner) current(it *state.Item) *state.Item {
	if it == nil || len(p.next) == 0 {
		return it
	}
	if next, changed := p.next[it.Key()]; changed {
		return next
	}
	return it
}

func (p *planner) item(e *Entry) *state.Item { return p.current(p.pairs.Item(e)) }

func (p *planner) file(id string) *state.Item {
	if next, changed := p.next[id]; changed {
		return next
	}
	return p.State.File(id)
}

func (p *planner) dir(id string) *state.Item {
	if next, changed := p.next[state.DirKey(id)]; changed {
		return next
	}
	return p.State.Dir(id)
}

func (p *planner) hasItems(id string) bool { return p.file(id) != nil || p.dir(id) != nil }

// change returns a copy of an item to change, which an operation records.
func (p *planner) change(it *state.Item, name, why string) *state.Item {
	if next := p.next[it.Key()]; next != nil {
		return next
	}
	next := *it
	p.next[it.Key()] = &next
	p.emit(Op{Do: Track, Path: name, Item: &next, Why: why})
	return &next
}

func (p *planner) forget(it *state.Item, name, why string) {
	p.next[it.Key()] = nil
	p.forgotten = append(p.forgotten, it)
	p.emit(Op{Do: Forget, Path: name, Item: it, Why: why})
}

func (p *planner) emit(op Op) { p.ops = append(p.ops, op) }

func (p *planner) report(kind, name, why string) {
	p.emit(Op{Do: Report, Kind: kind, Path: name, Why: why})
}

// send plans a change that has no content, and returns its op id.
func (p *planner) send(name string, from origin, change protocol.Change, why string) string {
	change.OpID = p.NewID()
	change.Needs = from.needs
	p.emit(Op{Do: Send, Path: name, Change: &change, Why: why})
	return change.OpID
}

func (p *planner) text(e *Entry) string {
	if e.TextOf != "" {
		return p.Texts.Text(e.TextOf, e.Content.Hash)
	}
	return e.Text
}

func (p *planner) fingerprint(e *Entry) likeness.Print {
	if _, done := p.prints[e]; !done {
		p.prints[e] = likeness.Of(p.text(e))
	}
	return p.prints[e]
}

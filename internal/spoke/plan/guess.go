package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// refinePairs goes on from the pairing by place, now that the contents are known. It finds the moves that were made
// by copying and deleting, and unpairs what cannot be one note.
func (p *planner) refinePairs() {
	p.unpairChangedKinds()
	p.unpairSeparated()
	p.pairPartners()

	p.guessByHash()
	p.guessByText()
	p.guessByChildren()
	p.pairPartners()
	p.guessByName()
	for _, e := range p.Scan.Entries { // Parents first, since a place's readers depend on what is above it.
		if p.guessed[p.pairs.Item(e)] {
			p.checkGuess(e)
		}
	}

	p.unpairChangedKinds()
	p.unpairSeparated()
	p.pairPartners()
	p.unpairFilledBlanks()
}

// checkGuess takes back a guess that the rule on readers forbids. A note's file and directory stand or fall together,
// since either would bring the other back.
func (p *planner) checkGuess(e *Entry) {
	it := p.pairs.Item(e)
	guesses := []*Entry{e}
	if partner := p.State.Partner(it); p.guessed[partner] {
		if beside := p.pairs.Entry(partner); beside != nil && beside.Parent == e.Parent {
			guesses = append(guesses, beside)
		}
	}
	forbidden := func(e *Entry) bool { return !p.mayGuess(p.State.Note(it.ID), e, p.unchanged(e)) }
	if !slices.ContainsFunc(guesses, forbidden) {
		return
	}
	for _, e := range guesses {
		p.resembles[e] = p.pairs.Item(e)
		p.pairs.unpair(p.resembles[e])
	}
}

// unpairFilledBlanks deals with a file that a scan saw between its making and its first content, as in "Save as".
// If that content calls for a restriction, the blank note gives way to a new one.
func (p *planner) unpairFilledBlanks() {
	for _, e := range p.Scan.Entries {
		it := p.pairs.Item(e)
		if it == nil || e.IsDir() || !e.usable() || e.blank() || it.Base() != emptyHash || len(it.Bases) > 1 {
			continue
		}
		n := p.State.Live(it.ID)
		if n == nil || n.Hash != emptyHash || !isAdmin(n.Role) {
			continue
		}
		if n.Restricted || n.Shared || p.State.Partner(it) != nil {
			continue
		}
		if to, _ := p.audienceIn(e.Parent); p.exposesAny(p.secretsCopiedBy(e, to), to) {
			p.pairs.unpair(it)
		}
	}
}

// splitOff makes an entry a new note, although it came out of an item.
func (p *planner) splitOff(e *Entry) {
	it := p.pairs.Item(e)
	p.cameFrom[e] = it.ID
	p.pairs.unpair(it)
}

// unpairChangedKinds deals with a note that has become a file, by its extension or its size, and the reverse.
func (p *planner) unpairChangedKinds() {
	for _, e := range p.Scan.Entries {
		if it := p.pairs.Item(e); it != nil && it.Kind != e.Kind && e.usable() {
			p.splitOff(e)
		}
	}
}

// unpairSeparated deals with a note whose file and directory are no longer side by side. The note stays with its
// children, since they inherit its grants, and the file becomes a new note. Without children, it stays with its text.
func (p *planner) unpairSeparated() {
	for _, it := range p.Scan.Tracked {
		partner := p.State.Partner(it)
		if !it.IsDir() || partner == nil || !p.pairs.Moved(it) && !p.pairs.Moved(partner) {
			continue
		}
		dir, file := p.pairs.Entry(it), p.pairs.Entry(partner)
		switch {
		case dir == nil || file == nil || dir.Closed || file.Closed:
		case dir.Parent.Path == file.Parent.Path && filename.Fold(dir.Name) == filename.Fold(file.Stem()):
		case len(dir.Children) == 0 && !p.State.HasChildren(it.ID):
			p.splitOff(dir)
		default:
			p.splitOff(file)
		}
	}
}

// pairPartners gives a note whose file or directory is missing the one that now lies beside the other.
// The new pair counts as a guess if the other half was guessed.
func (p *planner) pairPartners() {
	type spot struct {
		dir  *Entry
		stem string
		kind protocol.Kind
	}
	wanted := map[spot]*state.Item{}
	for _, it := range p.Scan.Tracked {
		if beside := p.pairs.Entry(p.State.Partner(it)); beside != nil && p.pairs.Vanished(it) {
			wanted[spot{beside.Parent, nfc(beside.Stem()), it.Kind}] = it
		}
	}
	if len(wanted) == 0 {
		return
	}
	for _, e := range p.Scan.Entries {
		it := wanted[spot{e.Parent, nfc(e.Stem()), e.Kind}]
		if it == nil || !p.pairs.Vanished(it) || p.pairs.Item(e) != nil || e.Closed {
			continue
		}
		n := p.State.Note(it.ID)
		stillBlank := e.blank() && it.Hash == emptyHash
		if n != nil && !stillBlank && !p.mayAttach(e, n, p.pairs.Moved(p.State.Partner(it))) {
			p.cameFrom[e] = it.ID // The entry may still be a new text of that note, and then must keep its restriction.
			continue
		}
		p.pairs.pair(it, e)
		if p.guessed[p.State.Partner(it)] {
			p.guessed[it] = true
		}
	}
}

// guessable lists the vanished items of one sort whose notes the user may change.
func (p *planner) guessable(dirs bool) (gone []*state.Item) {
	for _, it := range p.Scan.Tracked {
		if it.IsDir() != dirs || !p.pairs.Vanished(it) || it.Ignored {
			continue
		}
		if n := p.State.Live(it.ID); n != nil && CanEdit(n) {
			gone = append(gone, it)
		}
	}
	return gone
}

func (p *planner) newFiles() (arrived []*Entry) {
	for _, e := range p.Scan.Entries {
		if p.pairs.Item(e) == nil && !e.IsDir() && e.usable() {
			arrived = append(arrived, e)
		}
	}
	return arrived
}

// guessByHash pairs vanished files with new ones that hold the same, those of the same name first.
func (p *planner) guessByHash() {
	type content struct {
		hash, name string
		kind       protocol.Kind
	}
	for _, sameName := range []bool{true, false} {
		key := func(hash, name string, kind protocol.Kind) content {
			if !sameName {
				name = ""
			}
			return content{hash, name, kind}
		}
		gone := map[content][]*state.Item{}
		for _, it := range p.guessable(false) {
			at := key(it.Hash, it.Name, it.Kind)
			gone[at] = append(gone[at], it)
		}
		if len(gone) == 0 {
			return
		}
		for _, e := range p.newFiles() {
			at := key(e.Content.Hash, e.Name, e.Kind)
			if same := gone[at]; len(same) > 0 && (sameName || !e.blank()) {
				p.pairs.pair(same[0], e)
				p.guessed[same[0]] = true
				gone[at] = same[1:]
			}
		}
	}
}

// guessByText pairs notes that share at least half of their phrases, or a quarter if the name is the same too.
func (p *planner) guessByText() {
	gone := slices.DeleteFunc(p.guessable(false), func(it *state.Item) bool { return it.Kind != protocol.KindNote })
	if len(gone) == 0 {
		return
	}
	var arrived likeness.Index[*Entry]
	for _, e := range p.newFiles() {
		if e.Kind == protocol.KindNote {
			arrived.Add(e, p.fingerprint(e))
		}
	}
	if arrived.Empty() {
		return
	}
	type candidate struct {
		item  *state.Item
		entry *Entry
		score float64
	}
	var candidates []candidate
	for _, it := range gone {
		old := p.Texts.Print(it.ID, it.Base())
		for _, near := range arrived.Nearest(old) {
			score := likeness.Score(old, near.Print)
			if near.Value.Name == it.Name {
				score += 0.25
			}
			if score >= 0.5 {
				candidates = append(candidates, candidate{it, near.Value, score})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.score, a.score), strings.Compare(a.entry.Path, b.entry.Path))
	})
	for _, c := range candidates {
		if p.pairs.Vanished(c.item) && p.pairs.Item(c.entry) == nil {
			p.pairs.pair(c.item, c.entry)
			p.guessed[c.item] = true
		}
	}
}

// guessByChildren takes a new directory for a vanished one if most of what that held is now in it.
func (p *planner) guessByChildren() {
	for _, it := range slices.Backward(p.guessable(true)) {
		children := p.State.Children(it.ID)
		votes := map[*Entry]int{}
		for _, child := range children {
			e := p.pairs.Entry(child)
			if e == nil || p.pairs.Item(e.Parent) != nil {
				continue
			}
			votes[e.Parent]++
			if 2*votes[e.Parent] > len(children) {
				p.pairs.pair(it, e.Parent)
				p.guessed[it] = true
				break
			}
		}
	}
}

// guessByName pairs what has kept its name in a guessed directory. That is no surer than the guess.
func (p *planner) guessByName() {
	if len(p.guessed) == 0 {
		return
	}
	missing := slices.DeleteFunc(slices.Clone(p.Scan.Tracked), func(it *state.Item) bool {
		return !p.pairs.Vanished(it)
	})
	p.pairs.bySpelling(p.Scan)
	for _, it := range missing {
		if !p.pairs.Vanished(it) && p.State.Note(it.ID) != nil {
			p.guessed[it] = true
		}
	}
}

// unchanged reports whether an entry, with all below it, holds only what its item held.
func (p *planner) unchanged(e *Entry) bool {
	it := p.pairs.Item(e)
	if !e.IsDir() {
		return it.Hash == e.Content.Hash && !p.commonContent(it.Hash, it.ID)
	}
	for _, child := range e.Children {
		inside := p.pairs.Item(child)
		if inside == nil || inside.Parent != it.ID {
			return false
		}
		if child.IsDir() && !p.unchanged(child) || !child.IsDir() && inside.Hash != child.Content.Hash {
			return false
		}
	}
	return true
}

// commonContent reports whether a content says nothing of which note it is: it is blank, or another note has or had
// it too, as those from one template do.
func (p *planner) commonContent(hash, id string) bool {
	if p.holders == nil {
		p.holders = map[string]string{emptyHash: ""}
		hold := func(hash, id string) {
			if holder, held := p.holders[hash]; held && holder != id {
				id = ""
			}
			p.holders[hash] = id
		}
		for id, n := range p.State.Notes() {
			hold(n.Hash, id)
			for _, base := range basesOf(p.State, id) {
				hold(base.Hash, id)
			}
		}
	}
	holder, held := p.holders[hash]
	return held && holder != id
}

package merge

import (
	"cmp"
	"slices"
	"sort"
)

// A move is a run of lines that a side has put elsewhere, perhaps with changes.
type move struct {
	hunk
	// slot is the place, in the side's script, of the change that inserts them.
	slot int
	// both is set if the other side has moved the same run.
	both bool
}

// findMoves groups a's moved lines into runs. Each is either a run of the other side too, or overlaps none.
func findMoves(a, other *alignment) []*move {
	var moves []*move
	for x, moved := range a.moved {
		if !moved {
			continue
		}
		y := a.inSide[x]
		if n := len(moves) - 1; n >= 0 && moves[n].both == other.moved[x] && a.continuesRun(other, moves[n].to-1, x) &&
			(!moves[n].both || other.continuesRun(a, moves[n].to-1, x)) {
			moves[n].to = x + 1
			moves[n].newTo = y + 1
			continue
		}
		moves = append(moves, &move{hunk: hunk{x, x + 1, y, y + 1}, both: other.moved[x]})
	}
	for _, mv := range moves {
		// New sub-items belong to the item above them.
		for mv.newTo < len(a.side) && a.inBase[mv.newTo] < 0 && !isBlank(a.side[mv.newTo]) &&
			depth(a.side[mv.newTo]) > depth(a.side[mv.newFrom]) {
			mv.newTo++
		}
	}
	return moves
}

// continuesRun reports whether two moved lines still follow each other, with no known line between them.
func (a *alignment) continuesRun(other *alignment, last, x int) bool {
	paired := func(partner int) bool { return partner >= 0 }
	return a.inSide[last] < a.inSide[x] && !slices.Contains(other.moved[last+1:x], true) &&
		!slices.ContainsFunc(a.inSide[last+1:x], paired) &&
		!slices.ContainsFunc(a.inBase[a.inSide[last]+1:a.inSide[x]], paired)
}

// scripts returns each side's changes. A change to lines that the other side moved is carried to their new place.
func (m *merger) scripts(p part) (ours, theirs *script) {
	a, b := align(p.base, p.ours, m.budget), align(p.base, p.theirs, m.budget)
	ourMoves, theirMoves := findMoves(a, b), findMoves(b, a)
	ours, theirs = newScript(a, ourMoves, m.budget), newScript(b, theirMoves, m.budget)
	for _, mv := range ourMoves {
		if mv.both {
			// A run that both sides moved goes where ours put it.
			theirMove := theirs.leaving[mv.from]
			slot := &ours.changes[mv.slot]
			slot.tokens = m.lines(part{p.base[mv.from:mv.to], slot.tokens, theirs.changes[theirMove.slot].tokens})
			theirs.emptySlot(theirMove.slot)
		}
	}
	// A short move may end inside a long one, and must be complete before it is carried along.
	moves := slices.Concat(ourMoves, theirMoves)
	slices.SortStableFunc(moves, func(a, b *move) int { return cmp.Compare(a.to-a.from, b.to-b.from) })
	for _, mv := range moves {
		switch {
		case mv.both:
		case ours.leaving[mv.from] == mv:
			m.carry(mv, ours, theirs, false)
		default:
			m.carry(mv, theirs, ours, true)
		}
	}
	return ours, theirs
}

// carry merges what other did to a moved run into the run at its new place.
// If a change reaches over the run's edge, nothing is carried, and the old place conflicts.
func (m *merger) carry(mv *move, mover, other *script, moverIsTheirs bool) {
	slot := &mover.changes[mv.slot]
	if slot.deletes() {
		return // the run went along with a move of the other side
	}
	var along []change
	var sources []*change
	first := sort.Search(len(other.changes), func(i int) bool { return other.changes[i].to > mv.from })
	for i := first; i < len(other.changes) && other.changes[i].from <= mv.to+1; i++ {
		c := other.changes[i]
		if c.from >= mv.to {
			var ok bool
			if c, ok = moveUp(mover.base, c, mv.to); !ok || !followsMove(mover.base, mv, c.tokens) {
				continue
			}
		}
		if !c.deletes() && (c.from < mv.from || c.to > mv.to) {
			return
		}
		along = append(along, c)
		sources = append(sources, &other.changes[i])
	}
	if len(along) == 0 {
		return
	}
	p := part{mover.base[mv.from:mv.to], slot.tokens, apply(mover.base, mv.from, mv.to, along)}
	if moverIsTheirs {
		p.ours, p.theirs = p.theirs, p.ours
	}
	slot.tokens = m.lines(p)
	if slot.deletes() {
		mover.emptySlot(mv.slot)
	}
	for _, c := range sources {
		// What is left is a deletion, which agrees with the mover's own.
		c.tokens = nil
		c.kind = replaced
	}
}

// followsMove reports whether lines added right below a moved run belong to it.
func followsMove(base []string, mv *move, added []string) bool {
	run := base[mv.from:mv.to]
	wholeParagraph := (mv.from == 0 || isBlank(base[mv.from-1])) && (mv.to == len(base) || isBlank(base[mv.to]))
	goesOn := !isBlank(added[0]) && (!startsBlock(added[0]) || len(run) > 1 && isEntry(added[0]))
	return dependsOn(added, run) || wholeParagraph && goesOn
}

// emptySlot takes moved lines out again, with the blank line that was inserted to set them off.
func (s *script) emptySlot(slot int) {
	s.changes[slot].tokens = nil
	beside := func(i int) *change {
		if i < 0 || i == len(s.changes) {
			return nil
		}
		c := &s.changes[i]
		if !c.inserts() || c.deletes() || c.from != s.changes[slot].from {
			return nil
		}
		return c
	}
	if c := beside(slot + 1); c != nil && isBlank(c.tokens[0]) {
		c.tokens = c.tokens[1:]
	} else if c := beside(slot - 1); c != nil && isBlank(c.tokens[len(c.tokens)-1]) {
		c.tokens = c.tokens[:len(c.tokens)-1]
	}
}

// hasLineTwice reports whether a line of the base is in merged twice, in two wordings.
// That happens when both sides moved it, and changed it too much for the moves to be found.
func (m *merger) hasLineTwice(p part, merged []string) bool {
	inOurs, inTheirs := lineSet(p.ours), lineSet(p.theirs)
	changedByBoth := slices.DeleteFunc(slices.Clone(p.base), func(line string) bool {
		return inOurs[line] || inTheirs[line]
	})
	if len(changedByBoth) == 0 {
		return false
	}
	inBase := lineSet(p.base)
	changedWords := func(lines []string) (words []string) {
		for _, line := range lines {
			if *m.budget > 0 && !isCompound(line) && !(inBase[line] && inOurs[line] && inTheirs[line]) {
				*m.budget -= 2 * min(len(line), sampleBytes)
				words = append(words, wordsOf(line)...)
			}
		}
		return words
	}
	changed := part{changedWords(p.base), changedWords(p.ours), changedWords(p.theirs)}
	twice := lineSet(doubled(changed, changedWords(merged)))
	return len(twice) > 0 && *m.budget > 0 && slices.ContainsFunc(changedByBoth, func(line string) bool {
		words := wordsOf(line)
		once := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return twice[word] })
		return len(words)-len(once) >= max(2, len(once))
	})
}

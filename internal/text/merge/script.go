package merge

import "slices"

// A script is one side's changes to the lines of the base, in order. A move is a deletion and an insertion.
type script struct {
	*alignment
	changes []change
	budget  *int
	// leaving and arriving give, for each line of the base and of the side, the move that it is part of.
	leaving, arriving []*move
}

// newScript describes a side in changes that are as small as lines, and sets the slot of each of its moves.
func newScript(a *alignment, moves []*move, budget *int) *script {
	s := &script{
		alignment: a,
		budget:    budget,
		leaving:   make([]*move, len(a.base)),
		arriving:  make([]*move, len(a.side)),
	}
	for _, mv := range moves {
		for x := mv.from; x < mv.to; x++ {
			s.leaving[x] = mv
		}
		for y := mv.newFrom; y < mv.newTo; y++ {
			s.arriving[y] = mv
		}
	}
	s.aroundPairs(hunk{0, len(a.base), 0, len(a.side)}, a.stayed, s.addGap)
	return s
}

// aroundPairs adds the edits of the paired lines in h, and gives the rest of h to between.
func (s *script) aroundPairs(h hunk, pairs []point, between func(hunk)) {
	for _, p := range pairs {
		if p.x > h.from || p.y > h.newFrom {
			between(hunk{h.from, p.x, h.newFrom, p.y})
		}
		if s.base[p.x] != s.side[p.y] {
			s.changes = append(s.changes, change{p.x, p.x + 1, s.side[p.y : p.y+1], edited})
		}
		h.from, h.newFrom = p.x+1, p.y+1
	}
	between(h)
}

// addGap compares what lies between two lines that stayed. Moved lines are kept from matching anything.
func (s *script) addGap(gap hunk) {
	hide := func(lines []string, moves []*move, mask string) []string {
		lines = slices.Clone(lines)
		for i, mv := range moves {
			if mv != nil {
				lines[i] = mask
			}
		}
		return lines
	}
	base := hide(s.base[gap.from:gap.to], s.leaving[gap.from:gap.to], "left")
	side := hide(s.side[gap.newFrom:gap.newTo], s.arriving[gap.newFrom:gap.newTo], "arrived")
	for _, h := range diff(base, side, s.budget) {
		h = hunk{gap.from + h.from, gap.from + h.to, gap.newFrom + h.newFrom, gap.newFrom + h.newTo}
		xs := slices.DeleteFunc(textLines(s.base, h.from, h.to), func(x int) bool { return s.leaving[x] != nil })
		ys := slices.DeleteFunc(textLines(s.side, h.newFrom, h.newTo), func(y int) bool { return s.arriving[y] != nil })
		if h.to-h.from == 1 && h.newTo-h.newFrom == 1 {
			s.addUnpaired(h)
			continue
		}
		pairs := similarPairs(s.base, s.side, xs, ys, likeness.plainlySame, s.budget)
		s.aroundPairs(h, longestRising(pairs), s.addUnpaired)
	}
}

// addUnpaired adds a stretch in which no line is known to be another.
func (s *script) addUnpaired(h hunk) {
	for h.from < h.to || h.newFrom < h.newTo {
		if h.newFrom < h.newTo && s.arriving[h.newFrom] != nil {
			mv := s.arriving[h.newFrom]
			mv.slot = len(s.changes)
			s.changes = append(s.changes, change{from: h.from, to: h.from, tokens: s.side[mv.newFrom:mv.newTo]})
			h.newFrom = mv.newTo
			continue
		}
		if h.from < h.to && s.leaving[h.from] != nil {
			s.changes = append(s.changes, change{from: h.from, to: s.leaving[h.from].to})
			h.from = s.leaving[h.from].to
			continue
		}
		x, y := h.from, h.newFrom
		for x < h.to && s.leaving[x] == nil {
			x++
		}
		for y < h.newTo && s.arriving[y] == nil {
			y++
		}
		s.addReplacement(h.from, x, s.side[h.newFrom:y])
		h.from, h.newFrom = x, y
	}
}

// addReplacement adds an edit for each line, if there are as many lines as before and each is like the line that it
// replaces. Otherwise it adds one replacement.
func (s *script) addReplacement(from, to int, lines []string) {
	same := to-from == len(lines)
	for i := 0; same && i < len(lines); i++ {
		same = spend(s.budget, 2*min(len(lines[i]), sampleBytes)) && sameLine(s.base[from+i], lines[i])
	}
	if !same {
		s.changes = append(s.changes, change{from: from, to: to, tokens: lines})
		return
	}
	for i := range lines {
		s.changes = append(s.changes, change{from + i, from + i + 1, lines[i : i+1], edited})
	}
}

func sameLine(before, after string) bool {
	if parseLine(before).isRow() && parseLine(after).isRow() {
		return sameRow(cellValues(before), cellValues(after))
	}
	return !isBlank(before) && !isBlank(after) && compareWords(wordsOf(before), wordsOf(after)).plainlySame()
}

// joinedChanges returns the changes that are left after the moves, with neighbours that belong together joined.
func (s *script) joinedChanges(code []bool) []change {
	var list []change
	for _, c := range s.changes {
		n := len(list) - 1
		switch {
		case c.inserts() && c.deletes():
		case n >= 0 && list[n].to == c.from && (list[n].inserts() && c.inserts() || list[n].deletes() && c.deletes()):
			list[n].to = c.to
			list[n].tokens = append(list[n].tokens, c.tokens...)
		default:
			c.tokens = slices.Clip(c.tokens)
			list = append(list, c)
		}
	}
	return joinRewrapped(s.base, code, list, s.budget)
}

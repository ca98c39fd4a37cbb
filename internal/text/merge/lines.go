package merge

import "slices"

// lines merges lists of lines.
func (m *merger) lines(p part) []string {
	if lines, ok := p.pick(); ok {
		return lines
	}
	l := lineMerger{m, p.base, codeLines(p.base)}
	ours, theirs := m.scripts(p)
	// Changes that touch in one paragraph conflict together, so that each side of the conflict can be read.
	inOneBlock := func(other *change, next change) bool { return !opensBlock(p.base, next) || l.linked(other, next) }
	merged := make([]string, 0, max(len(p.ours), len(p.theirs)))
	at := 0
	ourChanges, theirChanges := ours.joinedChanges(l.code), theirs.joinedChanges(l.code)
	ourChanges = withoutRepeats(p.base, ourChanges, theirChanges)
	theirChanges = withoutRepeats(p.base, theirChanges, ourChanges)
	for c := range clusters(ourChanges, theirChanges, inOneBlock) {
		removes := func(c change) bool { return c.kind == replaced && !c.inserts() }
		m.bothRemoved = m.bothRemoved || slices.ContainsFunc(c.ours, removes) && slices.ContainsFunc(c.theirs, removes)
		lines, ok := l.block(c)
		if !ok {
			lines = m.conflict(c.part(p.base))
		}
		merged = append(merged, p.base[at:c.from]...)
		merged = append(merged, lines...)
		at = c.to
	}
	return append(merged, p.base[at:]...)
}

// withoutRepeats drops the deletions that the other side made too.
// In a run of equal lines, two diffs may name different lines for the same deletion.
func withoutRepeats(base []string, list, others []change) []change {
	next := 0
	return slices.DeleteFunc(list, func(c change) bool {
		for next < len(others) && others[next].to <= c.from {
			next++
		}
		if next == 0 || !c.deletes() {
			return false
		}
		above := others[next-1]
		n := c.to - c.from
		return above.to-above.from-len(above.tokens) >= n && slices.Equal(base[above.to-n:c.from], base[above.to:c.to])
	})
}

// A lineMerger resolves the clusters of changes to one base.
type lineMerger struct {
	*merger
	base []string
	code []bool
}

// linked reports whether two changes that touch cannot both simply be made.
func (l lineMerger) linked(other *change, next change) bool {
	if other == nil {
		return false
	}
	if !other.inserts() && !next.inserts() {
		return !l.code[next.from] && valueSpans(l.base[next.from-1], l.base[next.from])
	}
	orphans := next.inserts() && other.kind == replaced && dependsOn(next.tokens, l.base[other.from:other.to])
	return orphans || sharedText(other.tokens, next.tokens) > 0
}

// block merges the changes to one paragraph, item or row.
func (l lineMerger) block(whole cluster) ([]string, bool) {
	if lines, ok := whole.part(l.base).pick(); ok {
		return lines, true
	}
	var merged []string
	at := whole.from
	for c := range clusters(whole.ours, whole.theirs, l.linked) {
		lines, ok := l.overlap(c)
		if !ok {
			return nil, false
		}
		merged = append(merged, l.base[at:c.from]...)
		merged = append(merged, lines...)
		at = c.to
	}
	return merged, true
}

// overlap merges changes to the same lines.
func (l lineMerger) overlap(c cluster) ([]string, bool) {
	p := c.part(l.base)
	if lines, ok := p.pick(); ok {
		return lines, true
	}
	if all(p.base, isBlank) {
		return l.additions(p.ours, p.theirs)
	}
	both := slices.Concat(c.ours, c.theirs)
	oneLine := len(p.base) == 1 && len(p.ours) == 1 && len(p.theirs) == 1 &&
		!slices.ContainsFunc(slices.Concat(p.base, p.ours, p.theirs), isCompound)
	runsOn := slices.ContainsFunc(both, func(c change) bool { return c.kind == rewrapped }) ||
		all(both, func(c change) bool { return c.kind == edited })
	oneParagraph := runsOn && isProse(p.base) && isProse(p.ours) && isProse(p.theirs)
	if oneLine || oneParagraph {
		if text, ok := l.line(p.texts()); ok {
			return []string{text}, true
		}
	}
	switch {
	case l.addsNothingTo(c.ours, p.theirs):
		return p.theirs, true
	case l.addsNothingTo(c.theirs, p.ours):
		return p.ours, true
	}
	return l.mergeDeletions(c, both)
}

// addsNothingTo reports whether the changes only lay text out differently, or insert lines that other has too.
func (l lineMerger) addsNothingTo(list []change, other []string) bool {
	var inserted []string
	for _, c := range list {
		if c.inserts() {
			inserted = append(inserted, c.tokens...)
		} else if !l.isCosmetic(c) {
			return false
		}
	}
	return holdsInOrder(other, inserted)
}

// isCosmetic reports whether c only re-wraps, renumbers or pads.
func (l lineMerger) isCosmetic(c change) bool {
	if c.kind == replaced || l.code[c.from] {
		return false
	}
	before, after := join(l.base[c.from:c.to]), join(c.tokens)
	a, b := parseLine(before), parseLine(after)
	if a.indent != b.indent || a.box != b.box || a.bullet != b.bullet && !(a.isItem() && b.isItem()) {
		return false
	}
	if content(before) == content(after) {
		return true
	}
	return len(before)+len(after) <= 2*maxWordBytes && slices.Equal(keys(tokenize(a.text)), keys(tokenize(b.text)))
}

// mergeDeletions merges deletions that overlap, and keeps what was inserted among them if it stands by itself.
func (l lineMerger) mergeDeletions(c cluster, both []change) ([]string, bool) {
	gone := l.base[c.from:c.to]
	onlyEntries := all(gone, func(line string) bool { return isBlank(line) || isEntry(line) })
	var kept []string
	for _, change := range both {
		if change.deletes() || change.kind == edited && l.isCosmetic(change) {
			continue
		}
		if above, ok := moveUp(l.base, change, c.from); ok && kept == nil {
			kept = above.tokens
			continue
		}
		if !spend(l.budget, len(gone)) || !change.inserts() || !onlyEntries {
			return nil, false
		}
		if !isEntry(change.tokens[0]) || dependsOn(change.tokens, l.base[c.from:change.from]) {
			return nil, false
		}
		kept = append(kept, change.tokens...)
	}
	// Two sides that pad or renumber a line differently have not deleted it.
	return kept, slices.ContainsFunc(both, change.deletes)
}

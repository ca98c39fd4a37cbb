package merge

import (
	"slices"
	"strings"
	"unicode"
)

// line merges one line that both sides changed, or one paragraph. Its marks merge apart from its words.
func (m *merger) line(t texts) (string, bool) {
	base, ours, theirs := parseLine(t.base), parseLine(t.ours), parseLine(t.theirs)
	if base.isRow() && ours.isRow() && theirs.isRow() {
		return m.row(t)
	}
	indent, indentOK := pick(base.indent, ours.indent, theirs.indent)
	bullet, bulletOK := pick(base.bullet, ours.bullet, theirs.bullet)
	box, boxOK := pick(base.box, ours.box, theirs.box)
	// Markdown counts a list's items itself, so either side's number will do.
	bulletOK = bulletOK || ours.isNumbered() && theirs.isNumbered()
	if !indentOK || !bulletOK || !boxOK || box != "" && !(parsedLine{bullet: bullet}).isItem() {
		return "", false
	}
	text, ok := pick(base.text, ours.text, theirs.text)
	if !ok {
		text, ok = m.words(texts{base.text, ours.text, theirs.text})
	} else if ours.box != theirs.box && text != base.text {
		// A tick must not land on another task.
		ok = compareWords(wordsOf(base.text), wordsOf(text)).plainlySame()
	}
	return indent + bullet + box + text, ok
}

// A wordSide is one side's tokens, with how they differ from those of the base.
type wordSide struct {
	tokens  []token
	changes []change
	// shift turns the place of a token in the base into its place here, for the part that the merge has reached.
	shift int
}

// take returns what the side has for a cluster in which it made these changes, and moves past it.
func (s *wordSide) take(c cluster, own []change) []token {
	from := c.from + s.shift
	for _, change := range own {
		s.shift += len(change.tokens) - (change.to - change.from)
	}
	return s.tokens[from : c.to+s.shift]
}

// words merges two edits of one line or paragraph. It fails if they meet, or if a side has rewritten it.
func (m *merger) words(t texts) (string, bool) {
	if text, ok := pick(t.base, t.ours, t.theirs); ok {
		return text, true
	}
	if t.size() > maxWordBytes {
		return m.wordsInHalves(t)
	}
	if !spend(m.budget, 3*t.size()) {
		return "", false
	}
	base := tokenize(t.base)
	old := keys(base)
	ours, theirs := wordSide{tokens: tokenize(t.ours)}, wordSide{tokens: tokenize(t.theirs)}
	ours.changes = changes(old, keys(ours.tokens), m.budget)
	theirs.changes = changes(old, keys(theirs.tokens), m.budget)
	rewrote := func(s wordSide) bool {
		l := compareChanged(old, s.changes)
		return !l.plainlySame() && l != likeness{before: 2, after: 2, common: 1}
	}
	if len(ours.changes) > 0 && len(theirs.changes) > 0 && (rewrote(ours) || rewrote(theirs)) {
		return "", false
	}
	bothRewrapped := strings.Count(t.base, "\n") > 1 &&
		breaksMoved(t.base, t.ours, m.budget) && breaksMoved(t.base, t.theirs, m.budget)
	merged, ok := mergeTokens(base, old, &ours, &theirs, bothRewrapped)
	if !ok || len(doubled(part{old, keys(ours.tokens), keys(theirs.tokens)}, keys(merged))) > 0 {
		return "", false
	}
	var out strings.Builder
	for _, t := range merged {
		out.WriteString(t.gap)
		out.WriteString(t.text)
	}
	// Tokens of the two sides that run together would be a word or a value that nobody wrote.
	return out.String(), slices.Equal(keys(tokenize(out.String())), keys(merged))
}

func (m *merger) wordsInHalves(t texts) (string, bool) {
	first, second, ok := t.halve(" ", wordMargin, m.budget)
	if !ok {
		first, second, ok = t.halve("。", wordMargin, m.budget)
	}
	if !ok {
		return "", false
	}
	start, ok := m.words(first)
	if !ok {
		return "", false
	}
	end, ok := m.words(second)
	return start + end, ok
}

// mergeTokens takes each token from the side that changed it, and likewise the space before it.
// Two sets of new line breaks would leave ragged lines, so with ourBreaks only ours count.
func mergeTokens(base []token, old []string, ours, theirs *wordSide, ourBreaks bool) ([]token, bool) {
	var merged []token
	at := 0
	gapAt := func(i int) string {
		mine, other := ours.tokens[i+ours.shift].gap, theirs.tokens[i+theirs.shift].gap
		if ourBreaks && isSoft(base[i].gap) && isSoft(other) {
			return mine
		}
		gap, _ := pick(base[i].gap, mine, other)
		return gap
	}
	keepUntil := func(end int) {
		for ; at < end; at++ {
			merged = append(merged, token{gapAt(at), base[at].text})
		}
	}
	linked := func(other *change, next change) bool { return other != nil && readTogether(old, *other, next) }
	for c := range clusters(ours.changes, theirs.changes, linked) {
		keepUntil(c.from)
		gap := gapAt(at)
		start := len(merged)
		mine, other := ours.take(c, c.ours), theirs.take(c, c.theirs)
		switch {
		case len(c.ours) == 0:
			merged = append(merged, other...)
		case len(c.theirs) == 0, slices.Equal(keys(mine), keys(other)):
			merged = append(merged, mine...)
		case c.from == c.to && addsSentence(old, c.ours[0]) && addsSentence(old, c.theirs[0]):
			merged = append(merged, bothSentences(mine, other)...)
		default:
			return nil, false
		}
		if c.from < c.to && start < len(merged) {
			merged[start].gap = gap
		}
		at = c.to
	}
	keepUntil(len(base))
	return merged, true
}

// readTogether reports whether two neighbouring changes affect each other's meaning, as in "5 kg", "Ann Lee" or
// "will not". A whole sentence stands by itself, and so do two ordinary words that were each exchanged for another.
func readTogether(base []string, a, b change) bool {
	if addsSentence(base, a) || addsSentence(base, b) {
		return false
	}
	exchanges := func(c change) bool {
		return c.to == c.from+1 && len(c.tokens) == 1 && isOrdinaryWord(base[c.from]) && isOrdinaryWord(c.tokens[0])
	}
	return !exchanges(a) || !exchanges(b) || strings.ContainsFunc(b.tokens[0], unicode.IsUpper)
}

// isSoft reports whether a gap is a space, or a line break that means no more than one.
func isSoft(gap string) bool {
	return gap == " " || strings.HasPrefix(gap, "\n") && strings.Count(gap, "\n") == 1
}

// addsSentence reports whether c puts whole sentences between others. After a question, it would fill a blank.
func addsSentence(base []string, c change) bool {
	if !c.inserts() || len(base) == 1 || !strings.ContainsFunc(join(c.tokens), unicode.IsLetter) {
		return false
	}
	return endsWith(c.tokens, ".!?…。！？") && (c.from == 0 || endsWith(base[:c.from], ".!…。！"))
}

// endsWith reports whether one of marks follows the last word.
func endsWith(tokens []string, marks string) bool {
	for _, t := range slices.Backward(tokens) {
		if isWord(t) {
			break
		}
		if strings.ContainsAny(t, marks) {
			return true
		}
	}
	return false
}

func bothSentences(ours, theirs []token) []token {
	start, _ := commonEnds(keys(ours), keys(theirs))
	switch start {
	case len(ours):
		return theirs
	case len(theirs):
		return ours
	}
	both := slices.Concat(ours, theirs)
	if next := &both[len(ours)]; next.gap == "" && !strings.ContainsFunc(ours[len(ours)-1].text, standsAlone) {
		next.gap = " "
	}
	return both
}

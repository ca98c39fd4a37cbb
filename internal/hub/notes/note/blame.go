package note

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// How far one merge looks for the authors of what it conflicts with. Past that, it names who last changed the text.
const (
	blameRevisions = 30
	blameBytes     = 16 << 20
	blameConflicts = 20
)

// A blame finds who wrote the current side of each conflict. That need not be who saved the note last.
type blame struct {
	tx   *store.Tx
	note Checked

	// recent are the last revisions, newest first, each with its lines between line ends.
	recent []Revision
	// complete is set if they reach back to the note's first.
	complete  bool
	conflicts int
	authorIDs []string
	err       error
}

// name is a merge.Names.Current. It collects the authors that it names.
func (b *blame) name(base, ours string) string {
	if b.conflicts++; b.conflicts == 1 {
		b.err = b.load()
	}
	if b.err != nil {
		return ""
	}
	r := b.author(base, ours)
	for _, id := range append([]string{r.AuthorID}, r.Coauthors...) {
		if !slices.Contains(b.authorIDs, id) {
			b.authorIDs = append(b.authorIDs, id)
		}
	}
	return strings.Join(append([]string{r.AuthorName}, r.CoauthorNames...), ", ")
}

func (b *blame) load() error {
	found, err := store.All[Revision](b.tx, revisionColumns+` FROM revisions WHERE note_id = $1 AND version <= $2 ORDER BY version DESC LIMIT $3`,
		b.note.ID, b.note.Revision, blameRevisions)
	if err != nil {
		return err
	}
	var size int64
	for _, r := range found {
		if size += r.Size; size > blameBytes && len(b.recent) > 0 {
			return nil
		}
		body, err := TextAt(b.tx, b.note, r.Version)
		if err != nil {
			return err
		}
		if err := r.nameCoauthors(b.tx); err != nil {
			return err
		}
		r.Body = new("\n" + body + "\n")
		b.recent = append(b.recent, r)
	}
	b.complete = len(found) < blameRevisions
	return nil
}

// author returns the revision that made the change from base to ours.
func (b *blame) author(base, ours string) Revision {
	if line := changedLine(base, ours); line != "" && b.conflicts <= blameConflicts {
		now := strings.Count(*b.recent[0].Body, line)
		if r, ok := b.introduced(func(r Revision) bool { return strings.Count(*r.Body, line) == now }); ok {
			return r
		}
	}
	r, _ := b.introduced(func(r Revision) bool { return r.Hash == b.note.Hash })
	return r
}

// introduced returns the revision since which a test holds, or the newest and false. It passes over single revisions
// in which it does not: a text that was sent to be merged lacks what others wrote meanwhile.
func (b *blame) introduced(holds func(Revision) bool) (Revision, bool) {
	since := b.recent[0]
	for i, r := range b.recent[1:] {
		newer := b.recent[i]
		if holds(r) {
			since = r
		} else if r.AuthorID != newer.AuthorID || !r.CreatedAt.Equal(newer.CreatedAt) {
			return since, true
		}
	}
	if b.complete {
		return since, true
	}
	return b.recent[0], false
}

// changedLine returns, between line ends, a line that only ours has or else one that only base has.
func changedLine(base, ours string) string {
	for _, texts := range [][2]string{{ours, base}, {base, ours}} {
		other := map[string]bool{}
		for line := range strings.Lines(texts[1]) {
			other[line] = true
		}
		for line := range strings.Lines(texts[0]) {
			if !other[line] && strings.TrimSpace(line) != "" {
				return "\n" + line
			}
		}
	}
	return ""
}

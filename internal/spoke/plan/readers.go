package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A folder never widens a text's readers by accident. Editors, git and other sync tools delete, re-create, copy and
// revert files without knowing who reads them, so every decision that could give a text new readers is made here.

// An audience names all that gives a note or a place its readers, nearest first: notes with grants or links of their
// own, up to a restricted note or else the workspace. A spoke is not told who the readers are, but two audiences that
// start alike are the same, and one that starts inside another adds nobody to it.
type audience []string

func (a audience) same(other audience) bool { return len(a) > 0 && len(other) > 0 && a[0] == other[0] }

func (a audience) within(other audience) bool { return len(a) > 0 && slices.Contains(other, a[0]) }

// mayHaveOwnReaders errs towards yes, since only editors are told of a note's grants.
func mayHaveOwnReaders(n *protocol.Note) bool { return n.Shared || !CanEdit(n) }

// audienceOf returns a note's audience on the hub.
func audienceOf(s *state.State, n *protocol.Note) (a audience) {
	for {
		if n.Restricted {
			return append(a, n.ID)
		}
		parent := s.Note(n.ParentID)
		if parent == nil && n.UnderRestriction { // The restricted note above it is one that the user cannot read.
			return append(a, n.ID)
		}
		if mayHaveOwnReaders(n) {
			a = append(a, n.ID)
		}
		if parent == nil {
			return append(a, n.WorkspaceID)
		}
		n = parent
	}
}

// audienceAbove returns the audience of the place where a note is on the hub.
func audienceAbove(s *state.State, n *protocol.Note) audience {
	if parent := s.Note(n.ParentID); parent != nil {
		return audienceOf(s, parent)
	}
	if n.UnderRestriction && !n.Restricted {
		return nil
	}
	return audience{n.WorkspaceID}
}

// audienceIn returns the start of the audience that a note in a directory would have, and its workspace.
func (p *planner) audienceIn(dir *Entry) (a audience, workspaceID string) {
	for dir.Parent != nil {
		if it := p.item(dir); it != nil && a == nil {
			a = ownAudience(p.State, it)
		}
		if it := p.item(dir); it != nil && it.Virtual {
			return orWorkspace(a, it.ID)
		}
		dir = dir.Parent
	}
	// Above the top of the scan, everything is where the state has it.
	for it := p.item(dir); it != nil && it.ID != ""; it = p.State.Dir(it.Parent) {
		if it.Virtual {
			return orWorkspace(a, it.ID)
		}
		if a == nil {
			a = ownAudience(p.State, it)
		}
	}
	return orWorkspace(a, p.State.RootWorkspace())
}

func orWorkspace(a audience, workspaceID string) (audience, string) {
	if a == nil {
		a = audience{workspaceID}
	}
	return a, workspaceID
}

// ownAudience returns nil for an item that only passes on the readers of the directory above it.
func ownAudience(s *state.State, it *state.Item) audience {
	n := s.Note(it.ID)
	if it.Unsent && it.Restricted || n != nil && audienceOf(s, n)[0] == n.ID {
		return audience{it.ID}
	}
	return nil
}

// mayGuess reports whether an entry may be taken for a note that was somewhere else, when the file system does not show
// it to be the same file. The note must keep its readers. If it has readers of its own, who are not those of the place
// where the entry was written, the entry must bring them no new word.
func (p *planner) mayGuess(n *protocol.Note, e *Entry, unchanged bool) bool {
	if n.Shared && !unchanged || p.bringsSecret(e, n) {
		return false
	}
	there, workspaceID := p.audienceIn(e.Parent)
	if n.Restricted {
		return workspaceID == n.WorkspaceID
	}
	return there.same(audienceAbove(p.State, n))
}

// bringsSecret reports whether taking an entry for a note would show that note's readers the text of another.
func (p *planner) bringsSecret(e *Entry, n *protocol.Note) bool {
	if e.IsDir() || e.Content.Hash == n.Hash {
		return false
	}
	to := audienceOf(p.State, n)
	return p.exposesAny(p.secretsCopiedBy(e, to), to)
}

// mayReuse reports whether an entry may be taken for a note that has its name and is not in the folder: one in the
// trash, or a folder that was made elsewhere. The name is enough only if the note has no readers of its own.
func mayReuse(n *protocol.Note, continues func() bool) bool { return !n.Shared || continues() }

// mayAttach reports whether an entry may become the file or directory of the note beside it. A note that has only just
// been moved there must not bring its own readers to what was written without them in mind.
func (p *planner) mayAttach(e *Entry, n *protocol.Note, justMoved bool) bool {
	return !justMoved || mayReuse(n, func() bool { return p.continues(e, n) })
}

// StaysShared reports whether a move has put a note in a more private place, while it or a note below it keeps readers
// of its own.
func StaysShared(s *state.State, before, after *protocol.Note) bool {
	w, _ := s.Workspace(after.WorkspaceID)
	madePersonal := w.Personal && before.WorkspaceID != after.WorkspaceID
	madeRestricted := after.UnderRestriction && !before.UnderRestriction
	return (madePersonal || madeRestricted) && containsShare(s, after)
}

func containsShare(s *state.State, n *protocol.Note) bool {
	for _, child := range s.ChildNotes(n.ID) {
		if containsShare(s, child) {
			return true
		}
	}
	return n.Shared
}

// isSecret reports whether a note's text must not get new readers by being copied. That holds under a restriction, and
// for a note that the user can no longer read, which may have been restricted just for that.
func isSecret(s *state.State, id string) bool {
	if n := s.Note(id); n != nil {
		return n.Restricted || n.UnderRestriction
	}
	if it := cmp.Or(s.File(id), s.Dir(id)); it != nil {
		return !it.Virtual && (!it.Unsent || it.Restricted || it.Stray)
	}
	trace := s.Trace(id)
	return trace != nil && trace.Secret
}

// exposes reports whether putting a note's text before an audience would give a secret new readers.
func (p *planner) exposes(id string, to audience) bool {
	if !isSecret(p.State, id) {
		return false
	}
	if dir := p.dir(to[0]); dir != nil && dir.Unsent { // A new restricted folder has no reader but its maker.
		return false
	}
	n := p.State.Note(id)
	return n == nil || !to.within(audienceOf(p.State, n))
}

func (p *planner) exposesAny(ids []string, to audience) bool {
	return slices.ContainsFunc(ids, func(id string) bool { return p.exposes(id, to) })
}

// mustRestrict says why a new entry must become a restricted note instead of having the given audience, or "".
func (p *planner) mustRestrict(e *Entry, to audience) string {
	signs := []struct {
		why     string
		secrets func() []string
	}{
		{"it comes from", func() []string { return []string{p.cameFrom[e]} }},
		{"it is largely the text of", func() []string { return p.secretsCopiedBy(e, to) }},
		{"it has the name and place of", func() []string { return p.secretsNamedLike(e) }},
		{"its name says that it is a copy of", func() []string { return p.secretsCopiedInName(e) }},
		{"it seems to replace", func() []string { return p.secretsReplacedBy(e, to) }},
	}
	for _, sign := range signs {
		for _, id := range sign.secrets() {
			if p.exposes(id, to) {
				return sign.why + " " + describeSecret(p.State.Note(id))
			}
		}
	}
	return ""
}

func describeSecret(n *protocol.Note) string {
	if n == nil {
		return "a note that is not shared with you any more"
	}
	return fmt.Sprintf("%q, which is under a restriction", n.Title)
}

// mustWithhold says why a file's new content must not become its note's, or "". Writing a secret into another note is
// the user's own decision. This is for when a program has put one file in the place of another.
func (p *planner) mustWithhold(e *Entry, it *state.Item) string {
	const why = "it was replaced by a restricted note, which not all readers of this one may read. " +
		"To share that text, lift the restriction or paste it in the browser"
	n := p.State.Note(it.ID)
	if n == nil || e.blank() {
		return ""
	}
	to := audienceOf(p.State, n)
	if p.exposesAny(p.secretsPutAt(e, it, to), to) {
		return why
	}
	return ""
}

// writtenElsewhere is why nothing that was written in or below a refused move is sent.
const writtenElsewhere = "it was written after a move that the hub did not make, " +
	"so it may not be meant for the note's readers"

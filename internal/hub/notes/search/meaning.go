package search

import (
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
)

// treeChange is what was true until some time of a note, or of its ancestor at a depth.
type treeChange struct {
	NoteID, Kind                 string
	Depth                        int
	MadeAt, TrashedAt            instant
	Title, ParentID, WorkspaceID string
}

// meant returns the note that a link led to when it was written or, if there was none, the first that it came to lead
// to. Only notes that the reader can see now count, so the answer says nothing of any other.
// now is where the same text would lead if it were written now.
func (r *Resolver) meant(from place, t target, written instant, now candidate) candidate {
	hasCompanion := slices.ContainsFunc(t.names, func(name string) bool { return r.named[name].createdAt[written] })
	mayBeRight := now.arrival() <= written && (now.CreatedAt == written || !hasCompanion)
	if mayBeRight && !r.changedSince(written, from.id, t) {
		return now
	}
	for at := written; at != present && r.recalled < maxRecalled; {
		past := r.treeAt(at)
		workspaceID, next := past.recall(from, t)
		then, score := past.tree.best(from.id, workspaceID, t)
		if score == nil {
			at = next
			continue
		}
		if now.ID != "" && r.wasAwaited(from, t, now, score) {
			break
		}
		if hasCompanion && at == written {
			then = past.preferCompanion(from.id, workspaceID, t, then, score)
		}
		return *then.today
	}
	return now
}

// preferCompanion returns a note that came in the link's own batch in place of best, if that is only higher up or
// older. The links in a copied or imported tree then stay within it.
func (p *pastTree) preferCompanion(fromID, workspaceID string, t target, best candidate, score []int) candidate {
	if best.CreatedAt == p.at {
		return best
	}
	var bestScore []int
	all := p.tree.named[best.Name].all
	p.now.recalled += len(all)
	for _, c := range all {
		own := p.tree.score(fromID, workspaceID, t, c, false)
		isAsGood := c.CreatedAt == p.at && own != nil && slices.Equal(own[:scoreDepth], score[:scoreDepth])
		if isAsGood && (bestScore == nil || slices.Compare(own, bestScore) < 0) {
			best, bestScore = c, own
		}
	}
	return best
}

// wasAwaited reports whether a link plainly asked for the present best note, and had found only a stand-in. A program
// must make a note before it can attach a file to it, and a path that starts with a dot names one place.
func (r *Resolver) wasAwaited(from place, t target, now candidate, scoreThen []int) bool {
	scoreNow := r.score(from.id, from.workspaceID, t, now, false)
	if scoreNow == nil || scoreThen[scoreNotBelow] == 0 {
		return false
	}
	if t.relative {
		return scoreNow[scoreNotBeside] == 0 && scoreThen[scoreNotBeside] != 0
	}
	cameAsItIs := len(r.renames[now.ID]) == 0 &&
		!slices.ContainsFunc(r.changes[now.ID], func(c treeChange) bool { return c.Depth == 0 })
	return now.Kind == protocol.KindFile && scoreNow[scoreNotBelow] == 0 && cameAsItIs
}

// changedSince reports whether the linking note has moved, or a note that the link may mean has changed, after a time.
func (r *Resolver) changedSince(at instant, fromID string, t target) bool {
	if slices.ContainsFunc(r.changes[fromID], func(c treeChange) bool { return c.Kind == moved && c.MadeAt > at }) {
		return true
	}
	return slices.ContainsFunc(t.keys(), func(name string) bool {
		set := r.named[name]
		return set.changedAt > at || len(t.folders) > 0 && set.folderRenamedAt > at
	})
}

package search

import (
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
)

// These count the notes that a Resolver puts back into earlier trees. Past the first, it reads links in the tree as
// it is now. The second bounds how many it holds at once.
const (
	maxRecalled  = 1_000_000
	recalledHeld = 50_000
)

// pastTree is as much of the tree at an earlier time as the links of that time have needed.
type pastTree struct {
	at        instant
	now, tree *Resolver
	// next holds, for each name, the first later time at which something happened to a note of that name.
	next map[string]instant
}

func (r *Resolver) treeAt(at instant) *pastTree {
	if r.past == nil || r.recalled-r.forgotten > recalledHeld {
		r.past, r.forgotten = map[instant]*pastTree{}, r.recalled
	}
	if r.past[at] == nil {
		tree := &Resolver{named: map[string]*namesakes{}, paths: map[string][]ancestor{}}
		r.past[at] = &pastTree{at: at, now: r, tree: tree, next: map[string]instant{}}
	}
	return r.past[at]
}

// recall adds what a link needs to the tree. It returns the linking note's workspace, and the first later time at
// which the link may lead elsewhere.
func (p *pastTree) recall(from place, t target) (workspaceID string, next instant) {
	next = p.firstLater(present, p.now.changes[from.id])
	for _, name := range t.keys() {
		if p.tree.named[name] == nil {
			p.recallName(name)
		}
		next = min(next, p.next[name])
	}
	workspaceID = p.recallPlace(from, &next)
	return workspaceID, next
}

func (p *pastTree) recallName(name string) {
	set, next := &namesakes{paths: p.tree.paths}, present
	all := p.now.named[name].all
	for i, c := range all {
		c.today = &all[i]
		next = p.firstLater(next, p.now.changes[c.ID], p.now.renames[c.ID],
			[]treeChange{{MadeAt: c.CreatedAt}, {MadeAt: c.AliasedAt}})
		var wasThere bool
		if c.Rank, wasThere = p.rankOf(c); wasThere {
			c.WorkspaceID = p.recallPlace(place{c.ID, c.WorkspaceID, p.now.paths[c.ID]}, &next)
			set.all = append(set.all, c)
		}
	}
	p.now.recalled += len(all) + 1
	p.tree.named[name], p.next[name] = set, next
}

// recallPlace adds a note's path to the tree, and returns its workspace. It lowers next to the first later change of
// that path.
func (p *pastTree) recallPlace(now place, next *instant) string {
	then := p.placeOf(now, 0)
	path := slices.Clone(then.path)
	for i, folder := range path {
		*next = p.firstLater(*next, p.now.changes[folder.id], p.now.renames[folder.id])
		if len(p.now.renames[folder.id]) > 0 {
			isLater := func(name string) bool { return p.titleRank(folder.id, folder.title, name) == laterTitle }
			path[i].names = slices.DeleteFunc(slices.Clone(folder.names), isLater)
		}
	}
	p.tree.paths[now.id] = path
	return then.workspaceID
}

func (p *pastTree) firstLater(first instant, lists ...[]treeChange) instant {
	for _, changes := range lists {
		for _, change := range changes {
			if change.MadeAt > p.at {
				first = min(first, change.MadeAt)
			}
		}
	}
	return first
}

// rankOf returns by what right a candidate had its name, or false if a link could not lead to it by that name.
func (p *pastTree) rankOf(c candidate) (int, bool) {
	wasInTrash := slices.ContainsFunc(p.now.changes[c.ID], func(change treeChange) bool {
		return change.Kind == restored && change.TrashedAt <= p.at && p.at < change.MadeAt
	})
	if c.CreatedAt > p.at || wasInTrash {
		return 0, false
	}
	rank := p.titleRank(c.ID, c.Title, c.Name)
	if rank != rankTitle && c.Rank == rankAlias && c.AliasedAt <= p.at {
		return rankAlias, true
	}
	if rank == neverTitle && c.Rank == rankFormer {
		return rankFormer, true // It is from before the records began.
	}
	return rank, rank == rankTitle || rank == rankFormer
}

// What titleRank returns for a name that was not yet a title.
const (
	laterTitle = rankFormer + 1 + iota
	neverTitle
)

// titleRank says whether a name was a note's title, had been, or was still to become it.
func (p *pastTree) titleRank(id, titleToday, name string) int {
	rank, isAhead := neverTitle, false
	for _, held := range append(slices.Clip(p.now.renames[id]), treeChange{Title: titleToday, MadeAt: present}) {
		isTitle := !isAhead && held.MadeAt > p.at
		switch {
		case !isNamed(held.Title, name):
		case isTitle:
			return rankTitle
		case isAhead:
			rank = min(rank, laterTitle)
		default:
			rank = rankFormer
		}
		isAhead = held.MadeAt > p.at
	}
	return rank
}

func isNamed(title, name string) bool {
	return nameKey(title) == name || nameKey(filename.Safe(title)) == name
}

// placeOf returns where a note was. steps counts the former parents that led here.
func (p *pastTree) placeOf(now place, steps int) place {
	changes := p.now.changes[now.id]
	i := slices.IndexFunc(changes, func(c treeChange) bool { return c.Kind == moved && c.MadeAt > p.at })
	if i < 0 || steps > protocol.MaxDepth {
		return now
	}
	// This is the first move, after that time, of the nearest note that has moved. All below it is as it was.
	move := changes[i]
	then := place{now.id, move.WorkspaceID, now.path[max(0, len(now.path)-move.Depth):]}
	if move.ParentID == "" {
		return then
	}
	parent := p.placeOf(place{move.ParentID, move.WorkspaceID, p.now.paths[move.ParentID]}, steps+1)
	then.workspaceID = parent.workspaceID
	if len(now.path) < move.Depth {
		return then // The reader cannot see as far up as the note that moved.
	}
	folder := p.now.formerParents[move.ParentID]
	if folder.names == nil {
		parent.path = nil
	}
	then.path = slices.Concat(parent.path, []ancestor{folder}, then.path)
	return then
}

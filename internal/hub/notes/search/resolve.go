package search

import (
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// target is what a link says, ready to compare.
type target struct {
	// names are what the note may be called. The first two come from the last segment, with and without
	// a Markdown extension; any others take the whole text for a title with slashes in it.
	names []string
	// folders lead to the note. If relative is set, they start up levels above the linking note's folder.
	folders  []string
	up       int
	relative bool
}

func trimExtension(name string) string {
	return strings.TrimSuffix(strings.TrimSuffix(name, ".md"), ".markdown")
}

func parseTarget(text string) target {
	var t target
	segments := strings.Split(text, "/")
	for _, segment := range segments[:len(segments)-1] {
		switch {
		case segment == ".." && len(t.folders) > 0:
			t.folders = t.folders[:len(t.folders)-1]
		case segment == "..":
			t.up++
			t.relative = true
		case segment == ".":
			t.relative = true
		case segment != "":
			t.folders = append(t.folders, nameKey(segment))
		}
	}
	last := nameKey(segments[len(segments)-1])
	t.names = []string{trimExtension(last), last}
	if len(segments) > 1 {
		whole := nameKey(text)
		t.names = append(t.names, trimExtension(whole), whole)
	}
	return t
}

// Resolved is the note that a link leads to.
type Resolved struct {
	Target string        `json:"target"`
	NoteID string        `json:"note_id,omitempty" doc:"Absent if no readable note has this name."`
	Kind   protocol.Kind `json:"kind,omitempty" enum:"note,folder,file"`
	Title  string        `json:"title,omitempty"`
	Former bool          `json:"former,omitempty" doc:"The link uses a title that the note no longer has."`
}

// Resolver follows links as Obsidian would have when they were written, among the notes that one reader can see.
type Resolver struct {
	tx      *store.Tx
	visible access.Filter

	// named holds the notes loaded so far by name, and paths their visible ancestors from the top by note id.
	named map[string]*namesakes
	paths map[string][]ancestor
	// keptPaths is how many paths Continue last kept.
	keptPaths int

	// changes holds the moves and restores of each note in paths and of its ancestors, the nearest and earliest first.
	// renames holds those of the same notes and ancestors, each under its own id.
	changes, renames map[string][]treeChange
	// formerParents are those that the changes name. One that the reader cannot see has no names.
	formerParents map[string]ancestor

	past                map[instant]*pastTree
	recalled, forgotten int

	audiences note.Audiences
}

type candidate struct {
	ID, WorkspaceID, Name, Title string
	Kind                         protocol.Kind
	Rank                         int
	CreatedAt, AliasedAt         instant
	// today is the same candidate as it is now, for one in an earlier tree.
	today *candidate
}

// arrival is when the candidate got its name, unless that was by a rename.
func (c candidate) arrival() instant { return max(c.CreatedAt, c.AliasedAt) }

type ancestor struct {
	id, title string
	names     []string
}

// place is where a note is. Its path holds the visible ancestors, from the top.
type place struct {
	id, workspaceID string
	path            []ancestor
}

// ResolverFor returns a Resolver that sees what actor may read.
func ResolverFor(tx *store.Tx, actor access.Actor) *Resolver {
	return ResolverAmong(tx, access.Readable(actor, "n"))
}

// ResolverAmong returns a Resolver that sees the notes that pass a filter, which must be for the alias n.
func ResolverAmong(tx *store.Tx, visible access.Filter) *Resolver {
	return &Resolver{
		tx: tx, visible: visible, named: map[string]*namesakes{}, paths: map[string][]ancestor{},
		changes: map[string][]treeChange{}, renames: map[string][]treeChange{},
		formerParents: map[string]ancestor{},
	}
}

// Continue returns a Resolver for a later transaction of a long job. It remembers the names that very many notes have,
// which would cost most to load again, so what it finds under those may have been moved or hidden since.
func (r *Resolver) Continue(tx *store.Tx) *Resolver {
	const many = 100
	maps.DeleteFunc(r.named, func(_ string, n *namesakes) bool { return len(n.all) < many })
	// The paths of all others are dropped, now and then, so that this too costs no more than loading them did.
	if len(r.paths) > 2*r.keptPaths+1000 {
		kept := map[string]bool{}
		for _, n := range r.named {
			for _, c := range n.all {
				kept[c.ID] = true
			}
		}
		for id := range r.formerParents {
			kept[id] = true
		}
		maps.DeleteFunc(r.paths, func(id string, _ []ancestor) bool { return !kept[id] })
		maps.DeleteFunc(r.changes, func(id string, _ []treeChange) bool { return !kept[id] })
		maps.DeleteFunc(r.renames, func(_ string, renames []treeChange) bool { return renames == nil })
		r.past = nil
		r.keptPaths = len(r.paths)
	}
	for _, past := range r.past {
		maps.DeleteFunc(past.tree.named, func(name string, _ *namesakes) bool { return r.named[name] == nil })
	}
	r.tx, r.recalled, r.forgotten = tx, r.recalled-r.forgotten, 0
	return r
}

// Resolve follows targets from a note.
func (r *Resolver) Resolve(fromID, workspaceID string, targets []string) ([]Resolved, error) {
	links, err := r.follow(fromID, workspaceID, targets)
	return asResolved(links), err
}

func asResolved(links []link) []Resolved {
	resolved := make([]Resolved, len(links))
	for i, l := range links {
		resolved[i] = Resolved{
			Target: l.text, NoteID: l.to.ID, Kind: l.to.Kind, Title: l.to.Title, Former: l.to.Rank == rankFormer,
		}
	}
	return resolved
}

// link is a target that has been followed. to is the zero candidate if it leads nowhere.
type link struct {
	text string
	to   candidate
	// misleads says that the same text, if it were written now, would lead elsewhere or nowhere.
	misleads bool
}

// outdated reports whether only the hub's memory still makes the link work.
func (l link) outdated() bool { return l.misleads || l.to.Rank == rankFormer }

func (r *Resolver) follow(fromID, workspaceID string, targets []string) ([]link, error) {
	if len(targets) == 0 {
		return nil, nil
	}
	parsed := make([]target, len(targets))
	for i, text := range targets {
		parsed[i] = parseTarget(text)
	}
	if err := r.load([]string{fromID}, parsed); err != nil {
		return nil, err
	}
	dates, err := linkDates(r.tx, fromID, targets)
	if err != nil {
		return nil, err
	}
	links := make([]link, len(targets))
	for i, text := range targets {
		links[i] = r.followLoaded(fromID, workspaceID, text, parsed[i], dates[text])
	}
	return links, nil
}

func (r *Resolver) followLoaded(fromID, workspaceID, text string, t target, written instant) link {
	now, _ := r.best(fromID, workspaceID, t)
	to := r.meant(place{fromID, workspaceID, r.paths[fromID]}, t, written, now)
	return link{text: text, to: to, misleads: to.ID != now.ID}
}

// best returns the candidate with the lowest score, which is nil if none fits the target.
func (r *Resolver) best(fromID, workspaceID string, t target) (best candidate, bestScore []int) {
	home := r.paths[fromID]
	starts := []string{fromID, lastID(home), lastID(home[:max(0, len(home)-t.up)])}
	for i, name := range t.names {
		wholeTitle := i >= 2
		folders := t.folders
		if wholeTitle {
			folders = nil
		}
		plain, suffix := cutIDSuffix(name)
		listed := slices.Concat(
			inOrder(r.named[name].shortlist(nil, folders, workspaceID, starts)),
			inOrder(r.named[plain].withOwnID(suffix).shortlist(nil, folders, workspaceID, starts)))
		for _, c := range listed {
			score := r.score(fromID, workspaceID, t, c, wholeTitle)
			if score != nil && (bestScore == nil || slices.Compare(score, bestScore) < 0) {
				best, bestScore = c, score
			}
		}
	}
	return best, bestScore
}

// inOrder sorts candidates by id, which decides between equal scores.
func inOrder(list []candidate) []candidate {
	slices.SortFunc(list, func(a, b candidate) int { return strings.Compare(a.ID, b.ID) })
	return list
}

// Some of the places in a score.
const scoreFoldersUnseen, scoreNotBelow, scoreNotBeside, scoreDepth = 1, 4, 5, 6

// score orders candidates, lowest first. It returns nil for a candidate whose folders do not fit the target.
func (r *Resolver) score(fromID, workspaceID string, t target, c candidate, wholeTitle bool) []int {
	if wholeTitle {
		t = target{}
	}
	path, home := r.paths[c.ID], r.paths[fromID]
	// A target may name more folders than the reader sees, as it does for a note shared out of a deeper tree.
	shown := min(len(t.folders), len(path))
	for i := 1; i <= shown; i++ {
		if !path[len(path)-i].hasName(t.folders[len(t.folders)-i]) {
			return nil
		}
	}
	// start is the note below which the target's folders begin.
	start := lastID(path[:len(path)-shown])
	belowLinkingNote := !t.relative && start == fromID
	besideLinkingNote := shown == len(t.folders) && t.up <= len(home) && start == lastID(home[:len(home)-t.up])
	return []int{
		penalty(c.WorkspaceID != workspaceID),
		scoreFoldersUnseen: len(t.folders) - shown,
		penalty(c.Kind == protocol.KindFolder),
		c.Rank,
		scoreNotBelow:  penalty(!belowLinkingNote),
		scoreNotBeside: penalty(!besideLinkingNote),
		scoreDepth:     len(path),
	}
}

func lastID(path []ancestor) string {
	if len(path) == 0 {
		return ""
	}
	return path[len(path)-1].id
}

func penalty(worse bool) int {
	if worse {
		return 1
	}
	return 0
}

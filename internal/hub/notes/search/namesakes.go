package search

import (
	"cmp"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
)

// fewNamesakes is how many candidates are scored one by one. More are worth sorting into groups first.
const fewNamesakes = 8

// namesakes are the candidates for a name whose nearest depth folders fit some target's. They sort themselves when
// first asked, so that a link to one of thousands of README files costs no more than any other link.
type namesakes struct {
	all   []candidate
	paths map[string][]ancestor
	depth int
	// changedAt is when one of them was last renamed, moved or restored, and folderRenamedAt when an ancestor was last
	// renamed. createdAt holds the times at which they were made. Only the set of a whole name has these.
	changedAt, folderRenamedAt instant
	createdAt                  map[instant]bool

	best map[group]candidate
	// byFolder holds those whose next folder has a name, and atTop those who have no further folder.
	byFolder map[string]*namesakes
	atTop    *namesakes
	// byOwnID and byFolderID hold them by the endings of their own id, and of that of their folder.
	byOwnID, byFolderID map[string]*namesakes
}

// group narrows namesakes down to a workspace, to those whose fitting folders begin below one note, or to both.
type group struct {
	workspaceID, start string
	anyStart           bool
}

// shortlist adds to list some candidates among which is the best for a link with these folders.
// starts are the notes below which the link prefers its folders to begin.
func (n *namesakes) shortlist(list []candidate, folders []string, workspaceID string, starts []string) []candidate {
	switch {
	case n == nil:
		return list
	case len(n.all) <= fewNamesakes:
		return append(list, n.all...)
	case len(folders) == 0:
		return n.addBest(list, workspaceID, starts)
	}
	n.sortByFolder()
	name, above := folders[len(folders)-1], folders[:len(folders)-1]
	list = n.atTop.shortlist(list, nil, workspaceID, starts)
	list = n.byFolder[name].shortlist(list, above, workspaceID, starts)
	plain, suffix := cutIDSuffix(name)
	return n.byFolder[plain].withFolderID(suffix).shortlist(list, above, workspaceID, starts)
}

func (n *namesakes) addBest(list []candidate, workspaceID string, starts []string) []candidate {
	n.findBest()
	add := func(g group) {
		if c, ok := n.best[g]; ok {
			list = append(list, c)
		}
	}
	for _, workspaceID := range []string{workspaceID, ""} {
		add(group{workspaceID: workspaceID, anyStart: true})
		for _, start := range starts {
			add(group{workspaceID: workspaceID, start: start})
		}
	}
	return list
}

// findBest finds the best of each group, by the parts of the score that do not depend on where a link is.
func (n *namesakes) findBest() {
	if n.best != nil {
		return
	}
	n.best = map[group]candidate{}
	for _, c := range n.all {
		path := n.paths[c.ID]
		start := lastID(path[:len(path)-n.depth])
		groups := []group{
			{anyStart: true}, {workspaceID: c.WorkspaceID, anyStart: true},
			{start: start}, {workspaceID: c.WorkspaceID, start: start},
		}
		for _, g := range groups {
			rival, ok := n.best[g]
			if !ok || n.compare(c, rival) < 0 {
				n.best[g] = c
			}
		}
	}
}

func (n *namesakes) compare(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(penalty(a.Kind == protocol.KindFolder), penalty(b.Kind == protocol.KindFolder)),
		cmp.Compare(a.Rank, b.Rank),
		cmp.Compare(len(n.paths[a.ID]), len(n.paths[b.ID])))
}

func (n *namesakes) sortByFolder() {
	if n.byFolder != nil {
		return
	}
	n.byFolder = map[string]*namesakes{}
	n.atTop = &namesakes{paths: n.paths, depth: n.depth}
	for _, c := range n.all {
		path := n.paths[c.ID]
		if len(path) == n.depth {
			n.atTop.all = append(n.atTop.all, c)
			continue
		}
		for _, name := range path[len(path)-1-n.depth].names {
			if n.byFolder[name] == nil {
				n.byFolder[name] = &namesakes{paths: n.paths, depth: n.depth + 1}
			}
			n.byFolder[name].all = append(n.byFolder[name].all, c)
		}
	}
}

// withOwnID returns those whose id ends in suffix.
func (n *namesakes) withOwnID(suffix string) *namesakes {
	if n == nil || suffix == "" {
		return nil
	}
	return n.withID(&n.byOwnID, suffix, func(c candidate) string { return c.ID })
}

// withFolderID returns those for whom the id of the farthest folder that fits ends in suffix.
func (n *namesakes) withFolderID(suffix string) *namesakes {
	if n == nil || suffix == "" {
		return nil
	}
	return n.withID(&n.byFolderID, suffix, func(c candidate) string {
		path := n.paths[c.ID]
		return path[len(path)-n.depth].id
	})
}

func (n *namesakes) withID(index *map[string]*namesakes, suffix string, idOf func(candidate) string) *namesakes {
	if *index == nil {
		*index = map[string]*namesakes{}
		for _, c := range n.all {
			digits := strings.ReplaceAll(idOf(c), "-", "")
			for _, length := range idSuffixLengths {
				end := digits[len(digits)-length:]
				if (*index)[end] == nil {
					(*index)[end] = &namesakes{paths: n.paths, depth: n.depth}
				}
				(*index)[end].all = append((*index)[end].all, c)
			}
		}
	}
	return (*index)[suffix]
}

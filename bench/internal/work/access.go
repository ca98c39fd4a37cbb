package work

import (
	"fmt"
	"slices"
)

// The size of the access work. User 0 is the reader, about whom every question is asked.
const (
	Users       = 1000
	Groups      = 50
	AccessNotes = 10_000
)

// A Grant lets a user or a group view a node.
type Grant struct {
	Node, To int
	Group    bool
}

// Access is a tree with grants. Its nodes are numbered: the folders, five deep, and then the notes.
type Access struct {
	// Parent is -1 at the top. A parent comes before its children.
	Parent  []int
	Folders int
	Grants  []Grant
	// Readable says which nodes the reader may read: 2,000 notes, and the folders between them and their grants.
	Readable []bool
}

// GroupsOf returns the two groups of a user.
func GroupsOf(user int) []int {
	return []int{user % Groups, (user%Groups + 7 + user/Groups) % Groups}
}

// NewAccess makes the same tree every time.
func NewAccess() *Access {
	a := &Access{}
	levels := [][]int{{-1}}
	for _, children := range []int{10, 5, 2, 2, 2, 25} {
		var level []int
		for _, parent := range levels[len(levels)-1] {
			for range children {
				level = append(level, len(a.Parent))
				a.Parent = append(a.Parent, parent)
			}
		}
		levels = append(levels, level)
	}
	departments, leaves, notes := levels[2], levels[5], levels[6]
	a.Folders = notes[0]

	// The reader gets 1,600 notes through two groups, and 400 through grants of their own at two depths.
	for group := range Groups {
		for k := range 4 {
			a.Grants = append(a.Grants, Grant{departments[(group+12*k)%len(departments)], group, true})
		}
	}
	a.Grants = append(a.Grants, Grant{Node: departments[3]})
	for k := range 8 {
		a.Grants = append(a.Grants, Grant{Node: leaves[8*(13+k%4)+k]})
	}
	for user := 1; user < Users; user++ {
		a.Grants = append(a.Grants, Grant{Node: notes[Scatter(user, len(notes))], To: user})
	}

	a.Readable = make([]bool, len(a.Parent))
	for _, g := range a.Grants {
		if g.Group && slices.Contains(GroupsOf(0), g.To) || !g.Group && g.To == 0 {
			a.Readable[g.Node] = true
		}
	}
	for node, parent := range a.Parent {
		a.Readable[node] = a.Readable[node] || parent >= 0 && a.Readable[parent]
	}
	return a
}

// Questions returns notes to ask about: in turn one that the reader may read, and one that they may not.
func (a *Access) Questions() []int {
	var yes, no, mixed []int
	for count := range AccessNotes {
		if node := a.Folders + Scatter(count, AccessNotes); a.Readable[node] {
			yes = append(yes, node)
		} else {
			no = append(no, node)
		}
	}
	for i := range yes {
		mixed = append(mixed, yes[i], no[i])
	}
	return mixed
}

// CheckAnswer fails unless allowed is right for the node.
func (a *Access) CheckAnswer(node int, allowed bool) error {
	if allowed != a.Readable[node] {
		return fmt.Errorf("the check on node %d answered %t", node, allowed)
	}
	return nil
}

// CheckList fails unless ids name each readable note once, and nothing unreadable. Folders may be left out.
func (a *Access) CheckList(ids []string, id func(node int) string) error {
	listed := map[string]bool{}
	for _, one := range ids {
		listed[one] = true
	}
	right := 0
	for node, readable := range a.Readable {
		if readable && listed[id(node)] {
			right++
		} else if readable && node >= a.Folders {
			return fmt.Errorf("the list lacks node %d", node)
		}
	}
	if right != len(ids) {
		return fmt.Errorf("the list has %d unreadable or repeated ids", len(ids)-right)
	}
	return nil
}

package note

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

// sibling is what decides a note's place in its level.
type sibling struct {
	ID        string
	Kind      protocol.Kind
	TitleKey  string
	Size      int64
	CreatedAt int64
	// SortKey is 0 for a note that nobody has placed.
	SortKey int64
}

const siblingColumns = `n.id, n.kind, n.title_key, n.size, n.created_at`

var kindOrder = map[protocol.Kind]int{protocol.KindFolder: 0, protocol.KindNote: 1, protocol.KindFile: 2}

// sortSiblings puts a level in the tree's order. Until somebody orders it, that is folders, notes and files, each by
// title. From then on titles do not matter, and later arrivals follow the rest in the order of their creation.
func sortSiblings(level []sibling) {
	ordered := slices.ContainsFunc(level, func(s sibling) bool { return s.SortKey != 0 })
	slices.SortFunc(level, func(a, b sibling) int {
		if !ordered {
			return cmp.Or(cmp.Compare(kindOrder[a.Kind], kindOrder[b.Kind]), words.CompareNaturally(a.TitleKey, b.TitleKey),
				strings.Compare(a.ID, b.ID))
		}
		// Less one and without a sign, the key of a note that has no place is the highest.
		return cmp.Or(cmp.Compare(uint64(a.SortKey-1), uint64(b.SortKey-1)), cmp.Compare(a.CreatedAt, b.CreatedAt),
			strings.Compare(a.ID, b.ID))
	})
}

// SortChildren puts things that stand for children of one note, which the caller has checked, in the tree's order.
func SortChildren[T any](tx *store.Tx, children []T, idOf func(T) string) error {
	ids := make([]string, len(children))
	for i, child := range children {
		ids[i] = idOf(child)
	}
	level, err := store.All[sibling](tx, `SELECT `+siblingColumns+`, n.sort_key FROM notes n WHERE n.id IN each($1)`, ids)
	if err != nil {
		return err
	}
	sortSiblings(level)
	places := make(map[string]int, len(level))
	for i, s := range level {
		places[s.ID] = i
	}
	slices.SortFunc(children, func(a, b T) int { return cmp.Compare(places[idOf(a)], places[idOf(b)]) })
	return nil
}

// findInTreeOrder is find for order=tree. A Position is the number of notes before it that the actor may read,
// since a sort key in a cursor would tell of the others.
func findInTreeOrder(tx *store.Tx, actor access.Actor, filter Filter, page store.Page) ([]Found, error) {
	level, err := findLevel(tx, actor, filter)
	if err != nil {
		return nil, err
	}
	start, err := resume(level, page)
	if err != nil {
		return nil, err
	}
	var found []Found
	for i, s := range level[start:min(len(level), start+page.Size()+1)] {
		found = append(found, Found{ID: s.ID, Position: int64(start + i), Kind: s.Kind, Size: s.Size})
	}
	return found, nil
}

func findLevel(tx *store.Tx, actor access.Actor, filter Filter) ([]sibling, error) {
	filter.Top = filter.Top || filter.ParentID == "" && !filter.Favorite && !filter.Templates
	ids, err := findAll(tx, actor, filter)
	if err != nil {
		return nil, err
	}
	// A note that shows here for want of a readable parent has its key from another level.
	level, err := store.All[sibling](tx, `SELECT `+siblingColumns+`,
			CASE WHEN n.parent_id = $2 OR n.parent_id IS NULL AND n.workspace_id = $3 THEN n.sort_key END AS sort_key
		FROM notes n WHERE n.id IN each($1)`, ids, filter.ParentID, filter.WorkspaceID)
	if err != nil {
		return nil, err
	}
	sortSiblings(level)
	return level, nil
}

// resume returns where a page starts: after the last note of the page before or, if that has left, where it was.
func resume(level []sibling, page store.Page) (int, error) {
	after, err := page.After()
	if err != nil || after == "" {
		return 0, err
	}
	position, id, _ := strings.Cut(after, " ")
	was, err := strconv.ParseUint(position, 10, 31)
	if err != nil {
		return 0, store.ErrCursor
	}
	if i := slices.IndexFunc(level, func(s sibling) bool { return s.ID == id }); i >= 0 {
		return i + 1, nil
	}
	return min(int(was), len(level)), nil
}

// markAttachmentsOnly tells which of some notes have only files inside, as far as actor can see.
func markAttachmentsOnly(tx *store.Tx, actor access.Actor, notes []Checked) error {
	parents := map[string]*Checked{}
	var ids []string
	for i := range notes {
		if n := &notes[i]; n.HasChildren && n.Kind == protocol.KindNote {
			parents[n.ID], ids = n, append(ids, n.ID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	return store.Each(tx, func(id string) error {
		parents[id].AttachmentsOnly = true
		return nil
	}, `SELECT t.id FROM tree t WHERE t.id IN each($1) AND NOT EXISTS (SELECT 1 FROM notes n
		WHERE n.parent_id = t.id AND n.kind <> 'file' AND n.trashed_at IS NULL AND {2})`, ids, access.Readable(actor, "n"))
}

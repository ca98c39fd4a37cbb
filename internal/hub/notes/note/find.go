package note

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Found is a note that a query has chosen and that is still to be loaded.
type Found struct {
	ID       string
	Position int64
	Kind     protocol.Kind
	Size     int64
}

// FirstPage returns the ids of as many notes as fit in one answer, and at least one.
func FirstPage(found []Found, limit int, detail Detail) []string {
	var most int64 = math.MaxInt64
	if detail&Bodies != 0 {
		most = PageBytes
	}
	ids, _ := FirstBytes(found[:min(limit, len(found))], most)
	return ids
}

// FirstBytes returns the ids of the first notes whose bodies have at most most bytes together, and how many those have.
// A first note that is larger comes alone.
func FirstBytes(found []Found, most int64) (ids []string, bytes int64) {
	for _, f := range found {
		if f.Kind == protocol.KindNote {
			if bytes+f.Size > most && len(ids) > 0 {
				break
			}
			bytes += f.Size
		}
		ids = append(ids, f.ID)
	}
	return ids, bytes
}

// finder gathers the notes for one page of a list from several sources. No note may be in two of them.
// A source is a FROM clause with the start of its WHERE, in which n is a row of notes.
type finder struct {
	tx     *store.Tx
	actor  access.Actor
	filter Filter
	// The page holds up to want notes that sort below (before, beforeID) and are not older than since.
	before   int64
	beforeID string
	since    int64
	want     int

	found []Found
}

// find returns the notes of a page, and the first note of the next page if there is one.
func find(tx *store.Tx, actor access.Actor, filter Filter, page store.Page) ([]Found, error) {
	f := finder{
		tx: tx, actor: actor, filter: filter,
		before: math.MaxInt64, since: math.MinInt64, want: page.Size() + 1,
	}
	after, err := page.After()
	if err != nil {
		return nil, err
	}
	if after != "" {
		var position string
		position, f.beforeID, _ = strings.Cut(after, " ")
		if f.before, err = strconv.ParseInt(position, 10, 64); err != nil {
			return nil, store.ErrCursor
		}
	}
	if err := f.search(); err != nil {
		return nil, err
	}
	return f.found, nil
}

// findAll returns the ids of all the notes that a filter allows.
func findAll(tx *store.Tx, actor access.Actor, filter Filter) ([]string, error) {
	const unlimited = 1 << 28
	f := finder{tx: tx, actor: actor, filter: filter, before: math.MaxInt64, since: math.MinInt64, want: unlimited}
	if err := f.search(); err != nil {
		return nil, err
	}
	return FirstPage(f.found, unlimited, 0), nil
}

// search takes the cheapest way to the notes: by the filter if that is narrow, and otherwise workspace by workspace.
func (f *finder) search() error {
	readable := access.Readable(f.actor, "n")
	switch by := f.filter; {
	case by.ParentID != "":
		if _, err := Require(f.tx, f.actor, by.ParentID, access.Viewer); err != nil {
			return err
		}
		return f.add(store.SQL(`notes n WHERE n.parent_id = $1 AND {2}`, by.ParentID, readable))
	case len(by.IDs) > 0:
		return f.add(store.SQL(`notes n WHERE n.id IN each($1) AND {2}`, by.IDs, readable))
	case by.Favorite:
		return f.add(notesAmong(f.actor, favoritesOf(f.actor)))
	case by.Templates:
		return f.add(notesAmong(f.actor, templatesOf(f.actor, by.WorkspaceID)))
	case by.CategoryID != "":
		return f.add(notesAmong(f.actor, by.labelled(f.actor)))
	case by.Tag != "":
		return f.add(notesAmong(f.actor, by.tagged()))
	}
	return f.addFromWorkspaces()
}

// notesAmong is the source of the readable notes among those that a query lists as note_id.
func notesAmong(actor access.Actor, ids store.Fragment) store.Fragment {
	return store.SQL(`(SELECT DISTINCT note_id FROM ({1}) listed) chosen CROSS JOIN notes n
		WHERE n.id = chosen.note_id AND {2}`, ids, access.Readable(actor, "n"))
}

// notesInWorkspace is the source of the readable notes of a workspace in which actor has the role member.
func notesInWorkspace(actor access.Actor, workspaceID string, member access.Role) store.Fragment {
	return store.SQL(`notes n WHERE n.workspace_id = $1 AND {2}`,
		workspaceID, access.ReadableInWorkspace(actor, member, "n"))
}

func (f *finder) query(source store.Fragment, since int64) ([]Found, error) {
	return store.All[Found](f.tx, `SELECT n.id, n.updated_at AS position, n.kind, n.size
		FROM {1} AND {2} AND (n.updated_at, n.id) < ($3, $4) AND n.updated_at >= $5
		ORDER BY n.updated_at DESC, n.id DESC LIMIT $6`,
		source, f.filter.conditions(f.actor), f.before, f.beforeID, since, f.want)
}

func (f *finder) add(source store.Fragment) error {
	part, err := f.query(source, f.since)
	if err != nil {
		return err
	}
	f.keep(part)
	return nil
}

// keep merges notes into the page. Once that is full, other sources need not look further back than its last note.
func (f *finder) keep(part []Found) {
	f.found = append(f.found, part...)
	slices.SortFunc(f.found, func(a, b Found) int {
		return cmp.Or(cmp.Compare(b.Position, a.Position), cmp.Compare(b.ID, a.ID))
	})
	if len(f.found) >= f.want {
		f.found = f.found[:f.want]
		f.since = f.found[f.want-1].Position
	}
}

// addFromWorkspaces looks in every workspace that the actor has access to and that the filter allows.
func (f *finder) addFromWorkspaces() error {
	workspaces, err := AccessibleWorkspaces(f.tx, f.actor)
	if err != nil {
		return err
	}
	var byGrants []string
	for _, w := range workspaces {
		if f.filter.WorkspaceID != "" && w.ID != f.filter.WorkspaceID {
			continue
		}
		if f.filter.Shared && w.Personal && w.OwnerID == f.actor.UserID {
			continue
		}
		if w.Role == access.None || f.filter.Shared {
			byGrants = append(byGrants, w.ID)
			continue
		}
		if err := f.add(notesInWorkspace(f.actor, w.ID, w.Role)); err != nil {
			return err
		}
	}
	return f.addGranted(byGrants)
}

// addGranted looks in workspaces where only the user's grants count. Walking a workspace from its newest note is quick
// if the user may read much of it. Starting from the grants is quick if they cover few notes.
// So addGranted tries both by turns, each time going four times as far.
func (f *finder) addGranted(workspaces []string) error {
	for window := 4 * f.want; len(workspaces) > 0; window *= 4 {
		many, err := grantsExceed(f.tx, f.actor, workspaces, window*len(workspaces))
		if err != nil {
			return err
		}
		if !many || f.filter.Shared {
			return f.add(notesAmong(f.actor, access.GrantedNotes(f.actor, workspaces...)))
		}
		var unfinished []string
		for _, id := range workspaces {
			done, err := f.walk(id, window)
			if err != nil {
				return err
			}
			if !done {
				unfinished = append(unfinished, id)
			}
		}
		workspaces = unfinished
	}
	return nil
}

// walk adds a workspace's share of the page if that lies among its next window notes, and reports whether it did.
func (f *finder) walk(workspaceID string, window int) (bool, error) {
	windowEnd, err := store.One[*int64](f.tx, `SELECT updated_at FROM tree
		WHERE workspace_id = $1 AND updated_at BETWEEN $2 AND $3
		ORDER BY updated_at DESC LIMIT 1 OFFSET $4`, workspaceID, f.since, f.before, window)
	if err != nil {
		return false, err
	}
	since := f.since
	if windowEnd != nil {
		since = *windowEnd
	}
	part, err := f.query(notesInWorkspace(f.actor, workspaceID, access.None), since)
	if err != nil {
		return false, err
	}
	if windowEnd != nil && len(part) != f.want {
		return false, nil
	}
	f.keep(part)
	return true, nil
}

// grantsExceed reports whether the actor's grants cover more than limit notes in some workspaces.
func grantsExceed(tx *store.Tx, actor access.Actor, workspaceIDs []string, limit int) (bool, error) {
	return store.One[bool](tx, `SELECT TRUE FROM ({1}) reached LIMIT 1 OFFSET $2`,
		access.GrantedNotes(actor, workspaceIDs...), limit)
}

// Changed returns up to limit readable notes of a workspace in the order of their last change,
// starting after the note at (seq, id).
func Changed(tx *store.Tx, actor access.Actor, w WorkspaceAccess, seq int64, id string, limit int) ([]Found, error) {
	fromGrants, err := grantsAreQuicker(tx, actor, w, seq, id)
	if err != nil {
		return nil, err
	}
	source := notesInWorkspace(actor, w.ID, w.Role)
	if fromGrants {
		source = notesAmong(actor, access.GrantedNotes(actor, w.ID))
	}
	return store.All[Found](tx, `SELECT n.id, n.seq AS position, n.kind, n.size FROM {1}
		AND (n.seq, n.id) > ($2, $3) ORDER BY n.seq, n.id LIMIT $4`, source, seq, id, limit)
}

// grantsAreQuicker reports whether Changed should start from the actor's grants, and not from the workspace's changes.
// It should for somebody who is no member, is far behind, and has been granted few notes.
func grantsAreQuicker(tx *store.Tx, actor access.Actor, w WorkspaceAccess, seq int64, id string) (bool, error) {
	const fewChanged, fewGranted = 100, 4000
	if w.Role != access.None {
		return false, nil
	}
	farBehind, err := store.One[bool](tx, `SELECT TRUE FROM tree WHERE workspace_id = $1 AND (seq, id) > ($2, $3)
		ORDER BY seq, id LIMIT 1 OFFSET $4`, w.ID, seq, id, fewChanged)
	if err != nil {
		return false, err
	}
	if !farBehind {
		return false, nil
	}
	many, err := grantsExceed(tx, actor, []string{w.ID}, fewGranted)
	if err != nil {
		return false, err
	}
	return !many, nil
}

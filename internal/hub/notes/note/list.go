package note

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

// Filter narrows the list of notes.
type Filter struct {
	WorkspaceID string   `query:"workspace_id"`
	ParentID    string   `query:"parent_id"`
	IDs         []string `query:"ids" maxItems:"200" doc:"Only these notes; those that the caller may not read are left out."`
	Top         bool     `query:"top" doc:"Only notes without a readable parent; in the trash, those that were not deleted along with it."`
	Kind        string   `query:"kind" enum:"note,folder,file"`
	Title       string   `query:"title" doc:"Part of the title, ignoring case and accents."`
	CategoryID  string   `query:"category_id"`
	Subcategory string   `query:"subcategory" doc:"With category_id."`
	Tag         string   `query:"tag" doc:"Also matches the tags nested under it."`
	Shared      bool     `query:"shared" doc:"Only what others have shared with the caller by a grant."`
	Trashed     bool     `query:"trashed" doc:"The trash, which is otherwise left out."`
	Favorite    bool     `query:"favorite" doc:"Only the caller's favourites."`
	Templates   bool     `query:"templates" doc:"With workspace_id: only the notes in its Templates folder."`
	Include     string   `query:"include" enum:"body,path"`
	Order       string   `query:"order" enum:"tree" doc:"As the tree shows them: the children of parent_id, or else the top."`
}

// PageBytes bounds the bodies in one answer; a page ends early rather than pass it.
const PageBytes = 8 << 20

var includes = map[string]Detail{"body": Bodies, "path": Paths}

// List returns the notes that actor may read, last changed first or in the order of the tree.
// Tags come from the search index as it stands; search.Service.ListNotes brings that up to date first.
func (s *Service) List(ctx context.Context, actor access.Actor, f Filter, page store.Page) (store.List[Note], error) {
	detail := includes[f.Include]
	find := find
	if f.Order == "tree" {
		find = findInTreeOrder
	}
	var cursor string
	notes, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]Checked, error) {
		found, err := find(tx, actor, f, page)
		if err != nil {
			return nil, err
		}
		ids := FirstPage(found, page.Size(), detail)
		if len(ids) < len(found) {
			last := found[len(ids)-1]
			cursor = store.Cursor(strconv.FormatInt(last.Position, 10) + " " + last.ID)
		}
		notes, err := LoadFound(tx, actor, ids, detail)
		if err != nil || f.Order != "tree" {
			return notes, err
		}
		return notes, markAttachmentsOnly(tx, actor, notes)
	})
	if err != nil {
		return store.List[Note]{}, err
	}
	if detail == Bodies {
		for _, id := range workspaceIDsOf(notes) {
			s.Reads.Record(actor, event.NotesListed{WorkspaceID: id})
		}
	}
	list := store.List[Note]{Items: make([]Note, len(notes)), NextCursor: cursor}
	for i, n := range notes {
		list.Items[i] = n.Note()
	}
	return list, nil
}

// RecordSynced records that a sync client got the texts of notes: once for each workspace, not for each note.
func (s *Service) RecordSynced(actor access.Actor, notes []Checked) {
	for _, id := range workspaceIDsOf(notes) {
		s.Reads.Record(actor, event.NotesSynced{WorkspaceID: id})
	}
}

func workspaceIDsOf(notes []Checked) []string {
	var ids []string
	for i := range notes {
		if id := notes[i].WorkspaceID; !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// tagged lists the notes with the filter's tag, or one nested under it. In sort order, '0' comes right after '/'.
func (f Filter) tagged() store.Fragment {
	return store.SQL(`SELECT note_id FROM tags WHERE (tag = $1 OR (tag > $1 || '/' AND tag < $1 || '0'))`,
		strings.ToLower(strings.TrimPrefix(f.Tag, "#")))
}

// labelled lists the notes that actor has put in the filter's category.
func (f Filter) labelled(actor access.Actor) store.Fragment {
	return store.SQL(`SELECT l.note_id FROM categories c CROSS JOIN labels l
		WHERE c.id = $1 AND c.user_id = $2 AND l.category_id = c.id AND ($3 = '' OR $3 IN each(l.subcategories))`,
		f.CategoryID, actor.UserID, f.Subcategory)
}

// conditions is the filter as a condition on the row n of notes.
func (f Filter) conditions(actor access.Actor) store.Fragment {
	var all []store.Fragment
	add := func(condition string, args ...any) { all = append(all, store.SQL(condition, args...)) }
	if f.Trashed {
		add(`n.trashed_at IS NOT NULL`)
	} else {
		add(`n.trashed_at IS NULL`)
	}
	if f.WorkspaceID != "" {
		add(`n.workspace_id = $1`, f.WorkspaceID)
	}
	if len(f.IDs) > 0 {
		add(`n.id IN each($1)`, f.IDs)
	}
	if f.Kind != "" {
		add(`n.kind = $1`, f.Kind)
	}
	if f.Title != "" {
		add(`n.title_key LIKE $1 ESCAPE '\'`, "%"+store.Literally(words.Fold(f.Title))+"%")
	}
	if f.CategoryID != "" {
		add(`EXISTS ({1} AND l.note_id = n.id)`, f.labelled(actor))
	}
	if f.Tag != "" {
		add(`EXISTS ({1} AND note_id = n.id)`, f.tagged())
	}
	if f.Favorite {
		add(`n.id IN ({1})`, favoritesOf(actor))
	}
	if f.Templates {
		add(`n.kind = 'note' AND n.id IN ({1})`, templatesOf(actor, f.WorkspaceID))
	}
	if f.Shared {
		add(`n.id IN ({1})`, access.GrantedByOthers(actor))
	}
	if f.Top {
		add(`NOT EXISTS (SELECT 1 FROM notes parent WHERE parent.id = n.parent_id
			AND COALESCE(parent.trash_id, '') = COALESCE(n.trash_id, '') AND {1})`, access.Readable(actor, "parent"))
	}
	return store.And(all...)
}

package note

import (
	"context"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/store"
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
	Include     string   `query:"include" enum:"body"`
}

// PageBytes bounds the bodies in one answer; a page ends early rather than pass it.
const PageBytes = 8 << 20

// List returns the notes that actor may read, last changed first.
func (s *Service) List(ctx context.Context, actor access.Actor, f Filter, page store.Page) (store.List[Note], error) {
	if f.Tag != "" {
		if err := s.Hooks.Index(ctx); err != nil {
			return store.List[Note]{}, err
		}
	}
	list, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (list store.List[Note], _ error) {
		found, err := find(tx, actor, f, page)
		if err != nil {
			return list, err
		}
		var detail Detail
		if f.Include == "body" {
			detail = Bodies
		}
		ids := Fit(found, page.Size(), detail)
		if len(ids) < len(found) {
			last := found[len(ids)-1]
			list.NextCursor = store.Cursor(strconv.FormatInt(last.Position, 10) + " " + last.ID)
		}
		list.Items, err = LoadFound(tx, actor, ids, detail)
		return list, err
	})
	if f.Include == "body" {
		s.RecordBulkRead(actor, "notes.listed", list.Items)
	}
	return list, err
}

// RecordBulkRead records the reading of many notes once for each workspace, not for each note.
func (s *Service) RecordBulkRead(actor access.Actor, action string, notes []Note) {
	last := ""
	for _, n := range notes {
		if n.WorkspaceID != last {
			last = n.WorkspaceID
			s.Reads.Record(actor, action, audit.Workspace(last))
		}
	}
}

const (
	tagged   = `SELECT note_id FROM tags WHERE (tag = $11 OR (tag > $11 || '/' AND tag < $11 || '0'))`
	labelled = `SELECT l.note_id FROM categories c CROSS JOIN labels l WHERE c.id = $10 AND c.user_id = $1 AND l.category_id = c.id
		AND ($12 = '' OR $12 IN each(l.subcategories))`
)

var atTop = `NOT EXISTS (SELECT 1 FROM notes parent WHERE parent.id = n.parent_id
	AND COALESCE(parent.trash_id, '') = COALESCE(n.trash_id, '') AND ` + access.ReadableAs("parent") + `)`

func (f Filter) conditions() string {
	var b strings.Builder
	for _, part := range []struct {
		wanted    bool
		condition string
	}{
		{f.Trashed, `n.trashed_at IS NOT NULL`},
		{!f.Trashed, `n.trashed_at IS NULL`},
		{f.WorkspaceID != "", `n.workspace_id = $7`},
		{len(f.IDs) > 0, `n.id IN each($13)`},
		{f.Kind != "", `n.kind = $8`},
		{f.Title != "", `n.title_key LIKE $9 ESCAPE '\'`},
		{f.CategoryID != "", `EXISTS (` + labelled + ` AND l.note_id = n.id)`},
		{f.Tag != "", `EXISTS (` + tagged + ` AND note_id = n.id)`},
		{f.Shared, `n.id IN (` + access.Granted + ` AND held.granted_by <> $1)`},
		{f.Top, atTop},
	} {
		if part.wanted {
			b.WriteString(" AND " + part.condition)
		}
	}
	return b.String()
}

package note

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/audit"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/store"
	"github.com/felloe/felloe/internal/words"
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

// fewGranted is the number of notes up to which starting from a user's grants beats walking a workspace.
const fewGranted = 1000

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

// Found is a note that a query has chosen and that is still to be loaded.
type Found struct {
	ID       string
	Position int64
	Kind     protocol.Kind
	Size     int64
}

// Fit returns the ids of as many notes as fit in one answer, and at least one.
func Fit(found []Found, limit int, detail Detail) []string {
	var ids []string
	var bytes int64
	for _, f := range found[:min(limit, len(found))] {
		if detail&Bodies != 0 && f.Kind == protocol.KindNote {
			if bytes += f.Size; bytes > PageBytes && len(ids) > 0 {
				break
			}
		}
		ids = append(ids, f.ID)
	}
	return ids
}

// find returns one more note than the page holds, if there is one.
func find(tx *store.Tx, actor access.Actor, f Filter, page store.Page) ([]Found, error) {
	after, err := page.After()
	if err != nil {
		return nil, err
	}
	before, beforeID := int64(1<<62), ""
	if after != "" {
		var position string
		position, beforeID, _ = strings.Cut(after, " ")
		if before, err = strconv.ParseInt(position, 10, 64); err != nil {
			return nil, store.ErrCursor
		}
	}
	sources, err := f.sources(tx, actor)
	if err != nil {
		return nil, err
	}
	tag := strings.ToLower(strings.TrimPrefix(f.Tag, "#"))
	var found []Found
	for _, source := range sources {
		part, err := store.All[Found](tx, `SELECT n.id, n.updated_at AS position, n.kind, n.size FROM `+source.from+f.conditions()+`
			AND (n.updated_at, n.id) < ($4, $5) AND `+access.Readable+` ORDER BY n.updated_at DESC, n.id DESC LIMIT $6`,
			actor.UserID, actor.Folder(), source.arg, before, beforeID, page.Size()+1,
			f.WorkspaceID, f.Kind, "%"+store.Literally(words.Fold(f.Title))+"%", f.CategoryID, tag, f.Subcategory, f.IDs)
		if err != nil {
			return nil, err
		}
		found = append(found, part...)
	}
	slices.SortFunc(found, func(a, b Found) int { return cmp.Or(cmp.Compare(b.Position, a.Position), cmp.Compare(b.ID, a.ID)) })
	return found, nil
}

// source is where one query looks; no two sources hold the same note.
type source struct {
	from string
	arg  any
}

func among(ids string) string {
	return `(SELECT DISTINCT note_id FROM (` + ids + `) listed) chosen CROSS JOIN notes n WHERE n.id = chosen.note_id`
}

const (
	tagged   = `SELECT note_id FROM tags WHERE (tag = $11 OR (tag > $11 || '/' AND tag < $11 || '0'))`
	labelled = `SELECT l.note_id FROM categories c CROSS JOIN labels l WHERE c.id = $10 AND c.user_id = $1 AND l.category_id = c.id
		AND ($12 = '' OR $12 IN each(l.subcategories))`
)

// sources picks the cheapest way to the notes: by the filter if it is narrow, and otherwise by what the user reaches.
func (f Filter) sources(tx *store.Tx, actor access.Actor) ([]source, error) {
	switch {
	case f.ParentID != "":
		_, err := Require(tx, actor, f.ParentID, access.Viewer)
		return []source{{`notes n WHERE n.parent_id = $3`, f.ParentID}}, err
	case len(f.IDs) > 0:
		return []source{{`notes n WHERE n.id IN each($3)`, f.IDs}}, nil
	case f.CategoryID != "":
		return []source{{from: among(labelled)}}, nil
	case f.Tag != "":
		return []source{{from: among(tagged)}}, nil
	}
	reaches, err := Reaches(tx, actor)
	if err != nil {
		return nil, err
	}
	var walked, granted []string
	for _, r := range reaches {
		switch {
		case f.WorkspaceID != "" && r.ID != f.WorkspaceID, f.Shared && r.Personal && r.OwnerID == actor.UserID:
		case r.Role == access.None || f.Shared:
			granted = append(granted, r.ID)
		default:
			walked = append(walked, r.ID)
		}
	}
	var sources []source
	if len(granted) > 0 {
		many, err := manyGranted(tx, actor, granted)
		if err != nil {
			return nil, err
		}
		if many && !f.Shared {
			walked = append(walked, granted...)
		} else {
			sources = append(sources, source{among(byGrants), granted})
		}
	}
	for _, id := range walked {
		sources = append(sources, source{`notes n WHERE n.workspace_id = $3`, id})
	}
	return sources, nil
}

const byGrants = access.Granted + ` AND held.workspace_id IN each($3)`

func manyGranted(tx *store.Tx, actor access.Actor, workspaceIDs []string) (bool, error) {
	return store.One[bool](tx, `SELECT TRUE FROM (`+byGrants+`) reached LIMIT 1 OFFSET $2`, actor.UserID, fewGranted, workspaceIDs)
}

// Changed returns up to limit readable notes of a workspace, in the order of their last change, after the one at (seq, id).
func Changed(tx *store.Tx, actor access.Actor, r Reach, seq int64, id string, limit int) ([]Found, error) {
	from := source{`notes n WHERE n.workspace_id = $3`, r.ID}
	if r.Role == access.None {
		many, err := manyGranted(tx, actor, []string{r.ID})
		if err != nil {
			return nil, err
		}
		if !many {
			from = source{among(byGrants), []string{r.ID}}
		}
	}
	return store.All[Found](tx, `SELECT n.id, n.seq AS position, n.kind, n.size FROM `+from.from+`
		AND (n.seq, n.id) > ($4, $5) AND `+access.Readable+` ORDER BY n.seq, n.id LIMIT $6`, actor.UserID, actor.Folder(), from.arg, seq, id, limit)
}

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

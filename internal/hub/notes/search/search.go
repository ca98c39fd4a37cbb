package search

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/words"
)

// Hit is a note that a search or a backlink query found.
type Hit struct {
	ID            string        `json:"id"`
	WorkspaceID   string        `json:"workspace_id"`
	WorkspaceName string        `json:"workspace_name"`
	Kind          protocol.Kind `json:"kind" enum:"note,folder,file"`
	Title         string        `json:"title"`
	Icon          string        `json:"icon,omitempty"`
	Snippet       string        `json:"snippet" doc:"Plain text."`
	Path          []note.Crumb  `json:"path"`
	Role          access.Role   `json:"role"`
	UpdatedAt     time.Time     `json:"updated_at"`
}

// Query is a search.
type Query struct {
	Text        string `query:"q" maxLength:"1000" doc:"Every word must occur, as a word or the start of one; case and accents are ignored."`
	WorkspaceID string `query:"workspace_id"`
}

const usualBudget = 10 * time.Second

// Search returns the readable notes that match, best first; 20 unless the page says otherwise.
func (s *Service) Search(ctx context.Context, actor access.Actor, q Query, page store.Page) (store.List[Hit], error) {
	page.Limit = cmp.Or(page.Limit, 20)
	terms := words.Query(q.Text)
	offset, err := page.Offset()
	if err != nil {
		return store.List[Hit]{}, err
	}
	if len(terms) == 0 {
		return store.List[Hit]{Items: []Hit{}}, nil
	}
	run := s.withinBudget(actor)
	if len(terms) > maxRanked || slices.ContainsFunc(terms, isShort) {
		run = s.inTurn(run)
	}
	return store.Returning(ctx, run, func(tx *store.Tx) (list store.List[Hit], _ error) {
		ids, err := rank(tx, terms, matchable(actor, q.WorkspaceID), offset+page.Size()+1)
		if err != nil {
			return list, err
		}
		ids = ids[min(offset, len(ids)):]
		if len(ids) > page.Size() {
			ids = ids[:page.Size()]
			list.NextCursor = store.Cursor(strconv.Itoa(offset + page.Size()))
		}
		if list.Items, err = loadHits(tx, actor, ids, terms); err != nil {
			return list, err
		}
		return list, nil
	})
}

// inTurn makes a caller's broad searches run one after another, so that they leave a core for others.
func (s *Service) inTurn(run store.Runner) store.Runner {
	return func(ctx context.Context, fn func(*store.Tx) error) error {
		return s.DB.Heavy.Run(ctx, 0, func(ctx context.Context) error { return run(ctx, fn) })
	}
}

// withinBudget is upToDate for a read that is stopped once it has taken longer than a search may.
func (s *Service) withinBudget(actor access.Actor) store.Runner {
	budget := cmp.Or(s.Budget, usualBudget)
	return func(outer context.Context, fn func(*store.Tx) error) error {
		ctx, stop := context.WithCancel(outer)
		defer stop()
		err := s.upToDate(actor)(ctx, func(tx *store.Tx) error {
			defer time.AfterFunc(budget, stop).Stop()
			return fn(tx)
		})
		if err != nil && ctx.Err() != nil && outer.Err() == nil {
			return fault.Invalid("search_too_broad",
				"A search may take %v, and this one needs more. Use longer or fewer words.", budget)
		}
		return err
	}
}

// loadHits reads one long body at a time, so that a page of large notes is never in memory together.
func loadHits(tx *store.Tx, actor access.Actor, ids []string, terms []words.Term) ([]Hit, error) {
	notes, err := note.LoadFound(tx, actor, ids, note.Paths|note.ShortBodies)
	if err != nil {
		return nil, err
	}
	found := make([]Hit, len(notes))
	for i, n := range notes {
		var body string
		if n.Body != nil {
			body = *n.Body
		} else if body, err = note.Text(tx, n); err != nil {
			return nil, err
		}
		found[i] = Hit{
			ID:            n.ID,
			WorkspaceID:   n.WorkspaceID,
			WorkspaceName: n.WorkspaceName,
			Kind:          n.Kind,
			Title:         n.Title,
			Icon:          n.Icon,
			Snippet:       words.Snippet(body, terms),
			Path:          n.Path,
			Role:          n.Role,
			UpdatedAt:     n.UpdatedAt,
		}
	}
	return found, nil
}

// ListNotes is note.Service.List, on an index that is up to date if the filter names a tag.
func (s *Service) ListNotes(
	ctx context.Context, actor access.Actor, f note.Filter, page store.Page,
) (store.List[note.Note], error) {
	if f.Tag != "" {
		if err := s.CatchUpFor(ctx, actor); err != nil {
			return store.List[note.Note]{}, err
		}
	}
	return s.Notes.List(ctx, actor, f, page)
}

// Tag is a tag with the number of readable notes that carry it.
type Tag struct {
	Name      string `json:"name"`
	NoteCount int    `json:"note_count"`
}

// Tags lists the tags in the notes that actor may read.
func (s *Service) Tags(
	ctx context.Context, actor access.Actor, workspaceID string, page store.Page,
) (store.List[Tag], error) {
	return store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) (store.List[Tag], error) {
		return store.Paged[Tag](tx, page, "name", `SELECT name, note_count FROM (
				SELECT t.tag AS name, COUNT(*) AS note_count FROM tags t CROSS JOIN notes n
				WHERE t.note_id IN ({1}) AND n.id = t.note_id AND n.trashed_at IS NULL
					AND ($2 = '' OR n.workspace_id = $2) AND {3}
				GROUP BY t.tag
			) counted WHERE TRUE`,
			access.CandidateNotes(actor), workspaceID, access.Readable(actor, "n"))
	})
}

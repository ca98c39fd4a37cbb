package search

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/markdown"
	"github.com/felloe/felloe/internal/text/words"
)

// Targets returns the distinct targets of a body's links, or only of its embeds.
func Targets(body string, embedsOnly bool) []string {
	var targets []string
	for _, link := range markdown.Scan(body).Links {
		if link.Embed || !embedsOnly {
			targets = append(targets, link.Target)
		}
	}
	slices.Sort(targets)
	return slices.Compact(targets)
}

// Links resolves the given targets from a note or, without any, those in its text.
func (s *Service) Links(ctx context.Context, actor access.Actor, id string, targets ...string) ([]Resolved, error) {
	return store.Returning(ctx, s.readUpToDate, func(tx *store.Tx) ([]Resolved, error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return nil, err
		}
		if len(targets) == 0 {
			body, err := note.Text(tx, n)
			if err != nil {
				return nil, err
			}
			targets = Targets(body, false)
		}
		return ResolverFor(tx, actor).Resolve(n.ID, n.WorkspaceID, targets)
	})
}

// Backlink is a readable note that links to another.
type Backlink struct {
	Hit
	Former bool `json:"former" doc:"It links by a former title."`
}

// incoming is a note that links to another.
type incoming struct {
	id string
	// former holds its targets that use a former title.
	former []string
}

// findIncoming returns the readable notes whose links lead to n, last changed first.
func findIncoming(tx *store.Tx, actor access.Actor, n note.Checked) ([]incoming, error) {
	type row struct{ ID, WorkspaceID, Target string }
	rows, err := store.All[row](tx, `SELECT n.id, n.workspace_id, l.target
		FROM names m CROSS JOIN links l CROSS JOIN notes n
		WHERE m.note_id = $1 AND l.name = m.name AND n.id = l.note_id AND n.trashed_at IS NULL AND {2}
		ORDER BY n.updated_at DESC, n.id`, n.ID, access.Readable(actor, "n"))
	if err != nil {
		return nil, err
	}
	resolver := ResolverFor(tx, actor)
	var found []incoming
	for _, r := range rows {
		resolved, err := resolver.Resolve(r.ID, r.WorkspaceID, []string{r.Target})
		if err != nil {
			return nil, err
		}
		if resolved[0].NoteID != n.ID {
			continue
		}
		if len(found) == 0 || found[len(found)-1].id != r.ID {
			found = append(found, incoming{id: r.ID})
		}
		if resolved[0].Former {
			last := &found[len(found)-1]
			last.former = append(last.former, r.Target)
		}
	}
	return found, nil
}

// Backlinks lists the readable notes that link to a note.
func (s *Service) Backlinks(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Backlink], error) {
	return store.Returning(ctx, s.readUpToDate, func(tx *store.Tx) (list store.List[Backlink], _ error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return list, err
		}
		all, err := findIncoming(tx, actor, n)
		if err != nil {
			return list, err
		}
		others := slices.DeleteFunc(all, func(in incoming) bool { return in.id == id })
		part, err := store.Slice(others, page)
		if err != nil {
			return list, err
		}
		ids := make([]string, len(part.Items))
		for i, in := range part.Items {
			ids[i] = in.id
		}
		found, err := loadHits(tx, actor, ids, words.Query(n.Title))
		if err != nil {
			return list, err
		}
		backlinks := make([]Backlink, len(found))
		for i, hit := range found {
			backlinks[i] = Backlink{Hit: hit, Former: len(part.Items[i].former) > 0}
		}
		return store.List[Backlink]{Items: backlinks, NextCursor: part.NextCursor}, nil
	})
}

// Relinked counts the notes that linked by a former title.
type Relinked struct {
	Updated int `json:"updated"`
	Skipped int `json:"skipped" doc:"Notes that the caller may read but not edit. Their links keep working."`
}

// Relink puts a note's present title into the links that use a former one, wherever actor may edit.
func (s *Service) Relink(ctx context.Context, actor access.Actor, id string) (Relinked, error) {
	if err := s.CatchUp(ctx); err != nil {
		return Relinked{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (done Relinked, _ error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return done, err
		}
		if strings.ContainsAny(n.Title, "[]|#^") {
			return done, fault.Conflict("title_not_linkable",
				"A link cannot name a title with any of [ ] | # ^ in it. The links keep working by the former title.")
		}
		all, err := findIncoming(tx, actor, n)
		if err != nil {
			return done, err
		}
		for _, in := range all {
			if len(in.former) == 0 {
				continue
			}
			err := s.relink(tx, actor, in, n.Title)
			if fault.Is(err, fault.KindForbidden) {
				done.Skipped++
				continue
			}
			if err != nil {
				return done, err
			}
			done.Updated++
		}
		return done, nil
	})
}

func (s *Service) relink(tx *store.Tx, actor access.Actor, in incoming, title string) error {
	source, err := note.Require(tx, actor, in.id, access.Editor)
	if err != nil {
		return err
	}
	body, err := note.Text(tx, source)
	if err != nil {
		return err
	}
	relinked := markdown.Relink(body, func(target string) (string, bool) {
		folder, name := path.Split(target)
		if strings.HasSuffix(folder, " /") || strings.Contains(title, "/") {
			folder = "" // The slash belongs to a title.
		}
		extension := strings.TrimPrefix(name, trimExtension(name))
		return folder + title + extension, slices.Contains(in.former, target)
	})
	return s.Notes.Write(tx, actor, &source, relinked)
}

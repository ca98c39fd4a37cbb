package search

import (
	"context"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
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

// Parse runs fn, which parses a note's body outside any transaction. For a long body it waits for the caller's turn.
func (s *Service) Parse(ctx context.Context, body string, fn func()) error {
	const long = 32 << 10
	if len(body) < long {
		fn()
		return nil
	}
	return s.DB.Heavy.Run(ctx, int64(len(body)), func(context.Context) error {
		fn()
		return nil
	})
}

// Links resolves the given targets from a note or, without any, those in its text.
func (s *Service) Links(ctx context.Context, actor access.Actor, id string, targets ...string) ([]Resolved, error) {
	if len(targets) == 0 {
		var err error
		if targets, err = s.TargetsIn(ctx, actor, id, false); err != nil {
			return nil, err
		}
	}
	return store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) ([]Resolved, error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return nil, err
		}
		return ResolverFor(tx, actor).Resolve(n.ID, n.WorkspaceID, targets)
	})
}

// TargetsIn is Targets for a note that actor may read.
func (s *Service) TargetsIn(ctx context.Context, actor access.Actor, id string, embedsOnly bool) ([]string, error) {
	body, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (string, error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return "", err
		}
		return note.Text(tx, n)
	})
	if err != nil {
		return nil, err
	}
	var targets []string
	err = s.Parse(ctx, body, func() { targets = Targets(body, embedsOnly) })
	return targets, err
}

// Backlink is a readable note that links to another.
type Backlink struct {
	Hit
	Former bool `json:"former" doc:"It links by a former title or place, or by a name that now fits another note better."`
}

// source is a note with some of its links.
type source struct {
	note.Found
	workspaceID string
	links       []link
}

// findIncoming returns the readable notes with links to any of these, last changed first.
func (r *Resolver) findIncoming(ids ...string) ([]source, error) {
	isAmong := map[string]bool{}
	for _, id := range ids {
		isAmong[id] = true
	}
	return r.findLinks(store.SQL(`SELECT DISTINCT l.note_id, l.target FROM names m CROSS JOIN links l
		WHERE m.note_id IN each($1) AND l.name = m.name`, ids), func(l link) bool { return isAmong[l.to.ID] })
}

// findLinks follows the links that a query lists by note_id and target, and returns the readable notes with those
// that are wanted, last changed first.
func (r *Resolver) findLinks(links store.Fragment, wanted func(link) bool) ([]source, error) {
	type row struct {
		note.Found
		WorkspaceID, Target string
		Written             instant
	}
	rows, err := store.All[row](r.tx, `SELECT n.id, n.kind, n.size, n.workspace_id, l.target,
			COALESCE((SELECT seen_at FROM first_seen WHERE note_id = n.id AND kind = 'link' AND text = l.target), $3)
				AS written
		FROM ({1}) l CROSS JOIN notes n WHERE n.id = l.note_id AND n.trashed_at IS NULL AND {2}
		ORDER BY n.updated_at DESC, n.id`, links, r.visible, present)
	if err != nil {
		return nil, err
	}
	ids, targets := make([]string, len(rows)), make([]target, len(rows))
	for i, row := range rows {
		ids[i], targets[i] = row.ID, parseTarget(row.Target)
	}
	if err := r.load(ids, targets); err != nil {
		return nil, err
	}
	var found []source
	for i, row := range rows {
		l := r.followLoaded(row.ID, row.WorkspaceID, row.Target, targets[i], row.Written)
		if !wanted(l) {
			continue
		}
		if len(found) == 0 || found[len(found)-1].ID != row.ID {
			found = append(found, source{Found: row.Found, workspaceID: row.WorkspaceID})
		}
		last := &found[len(found)-1]
		last.links = append(last.links, l)
	}
	return found, nil
}

// Backlinks lists the readable notes that link to a note.
func (s *Service) Backlinks(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Backlink], error) {
	return store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) (list store.List[Backlink], _ error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return list, err
		}
		all, err := ResolverFor(tx, actor).findIncoming(n.ID)
		if err != nil {
			return list, err
		}
		others := slices.DeleteFunc(all, func(in source) bool { return in.ID == id })
		part, err := store.Slice(others, page)
		if err != nil {
			return list, err
		}
		ids := make([]string, len(part.Items))
		for i, in := range part.Items {
			ids[i] = in.ID
		}
		found, err := loadHits(tx, actor, ids, words.Query(n.Title))
		if err != nil {
			return list, err
		}
		backlinks := make([]Backlink, len(found))
		for i, hit := range found {
			backlinks[i] = Backlink{Hit: hit, Former: slices.ContainsFunc(part.Items[i].links, link.outdated)}
		}
		return store.List[Backlink]{Items: backlinks, NextCursor: part.NextCursor}, nil
	})
}

package search

import (
	"context"
	"path"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// LinksForCopy returns what prepares the texts of a tree for its copy, whose links are new and go by their text alone.
func (s *Service) LinksForCopy(actor access.Actor, topID string) note.Rewrite {
	return func(ctx context.Context, id, body string) (string, error) {
		targets := Targets(body, false)
		if len(targets) == 0 {
			return body, nil
		}
		rewrites, err := store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) (map[string]string, error) {
			n, err := note.RequireWithoutHash(tx, actor, id, access.Viewer)
			if err != nil {
				return nil, err
			}
			return ResolverFor(tx, actor).targetsForCopy(n, topID, targets)
		})
		return WithTargets(body, rewrites), err
	}
}

func (r *Resolver) targetsForCopy(n note.Checked, topID string, targets []string) (map[string]string, error) {
	links, err := r.follow(n.ID, n.WorkspaceID, targets)
	if err != nil {
		return nil, err
	}
	rewrites := map[string]string{}
	for _, l := range links {
		isInside := slices.ContainsFunc(r.paths[l.to.ID], func(above ancestor) bool { return above.id == topID })
		if !l.outdated() || !isInside && !l.misleads {
			continue
		}
		target, err := r.name(n.ID, n.WorkspaceID, l, false)
		if err != nil {
			return nil, err
		}
		if _, id := cutIDSuffix(trimExtension(path.Base(target))); isInside && id != "" {
			continue // The id would be the original's.
		}
		if target == "" && !isInside {
			// The name that the link has tells its readers nothing new, and the id says which note had it.
			l.to.Title = trimExtension(path.Base(l.text))
			target = wording{link: l}.withID()[1]
		}
		if target != "" {
			rewrites[l.text] = target
		}
	}
	return rewrites, nil
}

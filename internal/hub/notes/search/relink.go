package search

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/markdown"
)

// RelinkOptions widen Relink for a note that has moved.
type RelinkOptions struct {
	Tree   bool `query:"tree" doc:"Also the links to the notes below it, and those in any of these notes."`
	DryRun bool `query:"dry_run" doc:"Only count."`
}

// Relinked counts the notes with outdated links.
type Relinked struct {
	Updated int `json:"updated"`
	Skipped int `json:"skipped" doc:"Notes that the caller may not edit, or with readers who may not read the new title. Their links keep working."`
}

// One write relinks at most this many notes and bytes, or one longer note.
const (
	relinkNotes = 20
	relinkBytes = 64 << 10
)

// relinking holds the notes to change, and for each its new targets by the old ones.
type relinking struct {
	notes   []note.Found
	targets map[string]map[string]string
	// skipped counts the notes for which there is no new target.
	skipped int
}

// Relink rewrites the outdated links to a note so that their text alone leads to it, wherever actor may edit.
// It works in short writes. If it is stopped halfway, the other links keep working, and another call finishes them.
func (s *Service) Relink(ctx context.Context, actor access.Actor, id string, o RelinkOptions) (Relinked, error) {
	plan, err := store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) (relinking, error) {
		n, err := note.Require(tx, actor, id, access.Viewer)
		if err != nil {
			return relinking{}, err
		}
		if strings.ContainsAny(n.Title, "[]|#^") && !o.Tree {
			return relinking{}, fault.Conflict("title_not_linkable",
				"A link cannot name a title with any of [ ] | # ^ in it. The links keep working by the former title.")
		}
		return ResolverFor(tx, actor).planRelink(n.ID, o.Tree)
	})
	if err != nil {
		return Relinked{}, err
	}
	run := s.DB.WriteShared
	if o.DryRun {
		run, plan.targets = s.DB.Read, nil
	}
	done := Relinked{Skipped: plan.skipped}
	for waiting := plan.notes; len(waiting) > 0; {
		ids, _ := note.FirstBytes(waiting[:min(len(waiting), relinkNotes)], relinkBytes)
		waiting = waiting[len(ids):]
		step, err := store.Returning(store.Restartable(ctx), run, func(tx *store.Tx) (Relinked, error) {
			return s.relinkStep(tx, actor, ids, plan)
		})
		if err != nil {
			return Relinked{}, err
		}
		done.Updated += step.Updated
		done.Skipped += step.Skipped
	}
	return done, nil
}

func (r *Resolver) planRelink(id string, tree bool) (relinking, error) {
	sources, err := r.findAround(id, tree)
	if err != nil {
		return relinking{}, err
	}
	plan := relinking{targets: map[string]map[string]string{}}
	for _, s := range sources {
		outdated := slices.DeleteFunc(s.links, func(l link) bool { return !l.outdated() })
		targets, err := r.rename(s.ID, s.workspaceID, outdated, false)
		if err != nil {
			return relinking{}, err
		}
		if known := plan.targets[s.ID]; known != nil {
			maps.Copy(known, targets)
		} else if len(targets) > 0 {
			plan.notes, plan.targets[s.ID] = append(plan.notes, s.Found), targets
		} else if len(outdated) > 0 {
			plan.skipped++
		}
	}
	return plan, nil
}

// findAround returns the links to a note or, for its tree, those into it and out of it. A note may be listed twice.
func (r *Resolver) findAround(id string, tree bool) ([]source, error) {
	if !tree {
		return r.findIncoming(id)
	}
	ids, err := store.All[string](r.tx, `SELECT n.id FROM notes n WHERE n.id IN ({1}) AND {2}`, note.Subtree(id), r.visible)
	if err != nil {
		return nil, err
	}
	incoming, err := r.findIncoming(ids...)
	if err != nil {
		return nil, err
	}
	outgoing, err := r.findLinks(store.SQL(`SELECT DISTINCT note_id, target FROM links WHERE note_id IN each($1)`, ids),
		func(l link) bool { return l.misleads })
	return append(incoming, outgoing...), err
}

func (s *Service) relinkStep(tx *store.Tx, actor access.Actor, ids []string, plan relinking) (done Relinked, _ error) {
	if err := note.Lock(tx, ids...); err != nil {
		return done, err
	}
	for _, id := range ids {
		source, err := note.Require(tx, actor, id, access.Editor)
		switch {
		case fault.Is(err, fault.KindForbidden):
			done.Skipped++
			continue
		case fault.Is(err, fault.KindNotFound) || err == nil && source.Trashed():
			continue // It has gone since it was found.
		case err != nil:
			return done, err
		}
		if err := s.relink(tx, actor, source, plan.targets[id]); err != nil {
			return done, err
		}
		done.Updated++
	}
	return done, nil
}

func (s *Service) relink(tx *store.Tx, actor access.Actor, source note.Checked, targets map[string]string) error {
	if len(targets) == 0 {
		return nil
	}
	body, err := note.Text(tx, source)
	if err != nil {
		return err
	}
	key := fmt.Sprint("relink ", source.ID, " ", source.Version)
	relinked, err := store.Ahead(tx, key, len(body), func(store.Reader) (string, error) {
		return WithTargets(body, targets), nil
	})
	if err != nil || relinked == body {
		return err
	}
	return s.Notes.Write(tx, actor, &source, relinked)
}

// WithTargets replaces the targets of a body's links by those that a map has for them.
func WithTargets(body string, targets map[string]string) string {
	if len(targets) == 0 {
		return body
	}
	return markdown.Relink(body, func(old string) (string, bool) {
		target, ok := targets[old]
		return target, ok
	})
}

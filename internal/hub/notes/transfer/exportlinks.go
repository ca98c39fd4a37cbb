package transfer

import (
	"context"
	"strings"

	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/markdown"
)

// recordLinks remembers the names and files that the notes' links need in order to work elsewhere. Elsewhere nothing
// knows when a link was written, so it also rewrites those whose text alone would lead to another note.
func (e *Export) recordLinks(ctx context.Context, notes []note.Checked) error {
	targets, isEmbed := map[string][]string{}, map[string][]bool{}
	for _, n := range notes {
		for _, link := range markdown.Scan(field.Or(n.Body, "")).Links {
			stem, _, _ := filename.CutMarkdown(link.Target)
			for _, name := range append(strings.Split(stem, "/"), stem) {
				e.linked[strings.Clone(field.Key(name))] = true // a substring would keep the whole text in memory
			}
			targets[n.ID] = append(targets[n.ID], strings.Clone(link.Target))
			isEmbed[n.ID] = append(isEmbed[n.ID], link.Embed)
		}
	}
	if len(targets) == 0 {
		return nil
	}
	rewrites := make([]map[string]string, len(notes))
	err := e.db.Read(ctx, func(tx *store.Tx) error {
		resolver := e.resolver.Continue(tx)
		for i, n := range notes {
			resolved, newTargets, err := resolver.ResolveForExport(n.ID, n.WorkspaceID, targets[n.ID])
			if err != nil {
				return err
			}
			rewrites[i] = newTargets
			for j, to := range resolved {
				if isEmbed[n.ID][j] && to.Kind == protocol.KindFile {
					e.shown[to.NoteID] = true
				}
			}
		}
		return nil
	})
	for i, n := range notes {
		if len(rewrites[i]) > 0 {
			*n.Body = search.WithTargets(*n.Body, rewrites[i])
		}
	}
	return err
}

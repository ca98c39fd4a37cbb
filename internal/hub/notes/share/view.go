package share

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/render"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/markdown"
)

// publicView lets a page link to, and embed, only what the same public link shows.
type publicView struct {
	*Service
	visitor access.Actor
	visit   Visit
	link    linkRow
}

func (v publicView) Open(ctx context.Context, id string) (render.Source, error) {
	return store.Returning(ctx, v.DB.Read, func(tx *store.Tx) (render.Source, error) {
		l, r, err := v.findPublished(tx, v.visitor, Visit{Token: v.visit.Token, NoteID: id, Pass: v.visit.Pass})
		return render.Source{ID: id, WorkspaceID: l.WorkspaceID, Revision: r}, err
	})
}

func (v publicView) Resolve(ctx context.Context, from render.Source, targets []string) ([]search.Resolved, error) {
	return store.Returning(ctx, v.DB.Read, func(tx *store.Tx) ([]search.Resolved, error) {
		return search.ResolverAmong(tx, access.Published(v.link.NoteID, "n")).Resolve(from.ID, from.WorkspaceID, targets)
	})
}

func (v publicView) Destination(id string, kind protocol.Kind, title string) markdown.Destination {
	to := markdown.Destination{URL: pagePath(v.visit.Token) + "/" + id, IsNote: kind == protocol.KindNote}
	if kind != protocol.KindFile {
		return to
	}
	to.FileName, to.FileURL = title, filePath(v.visit.Token, id)
	if !markdown.IsCanvas(title) {
		to.URL = to.FileURL
	}
	return to
}

func (publicView) TagURL(string) string { return "" }

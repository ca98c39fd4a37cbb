package render

import (
	"context"
	"net/url"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/markdown"
)

// Rendered is a note as its reader sees it.
type Rendered struct {
	HTML  string `json:"html" doc:"Sanitised. Without the title, front matter and %%comments%%."`
	Title string `json:"title" doc:"The note's title, and the heading if one was asked for."`
	URL   string `json:"url" doc:"The path of the note, or of the part, in the web app."`
}

// For renders a note for a user. Its links and embeds lead only to what that user may read.
func (s *Service) For(ctx context.Context, actor access.Actor, id, part string) (Rendered, error) {
	view := userView{s, actor}
	source, err := view.Open(ctx, id)
	if err != nil {
		return Rendered{}, err
	}
	html, err := s.HTML(ctx, view, source, part)
	if err != nil {
		return Rendered{}, err
	}
	return Rendered{HTML: html, Title: caption(source.Title, part), URL: notePath(source.ID) + markdown.Anchor(part)}, nil
}

type userView struct {
	*Service
	actor access.Actor
}

func (v userView) Open(ctx context.Context, id string) (Source, error) {
	return store.Returning(ctx, v.DB.Read, func(tx *store.Tx) (Source, error) {
		n, err := note.RequireWithoutHash(tx, v.actor, id, access.Viewer)
		if err != nil {
			return Source{}, err
		}
		body, err := note.Text(tx, n)
		if err != nil {
			return Source{}, err
		}
		v.Notes.Reads.Record(v.actor, event.NoteRead{Note: n.Ref()})
		revision := note.Revision{Kind: n.Kind, Title: n.Title, Body: &body, Hash: n.Hash, Size: n.Size}
		return Source{ID: n.ID, WorkspaceID: n.WorkspaceID, Revision: revision}, nil
	})
}

func (v userView) Resolve(ctx context.Context, from Source, targets []string) ([]search.Resolved, error) {
	if len(targets) == 0 {
		return nil, nil
	}
	return v.Search.Links(ctx, v.actor, from.ID, targets...)
}

func notePath(id string) string { return "/notes/" + id }

func (userView) Destination(id string, kind protocol.Kind, title string) markdown.Destination {
	to := markdown.Destination{URL: notePath(id), IsNote: kind == protocol.KindNote}
	if kind == protocol.KindFile {
		to.FileName, to.FileURL = title, "/api/v1/notes/"+id+"/content"
	}
	return to
}

func (userView) TagURL(tag string) string { return (&url.URL{Path: "/tags/" + tag}).EscapedPath() }

// Package assistant offers notes to assistants by the Model Context Protocol. Each tool is one of the API's operations.
package assistant

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// Tools are the operations behind the tools.
type Tools struct {
	Notes     *note.Service
	Search    *search.Service
	Review    *review.Service
	PublicURL string
}

type actorKey struct{}

// WithActor names who calls, for the request that Handler serves.
func WithActor(ctx context.Context, actor access.Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

const instructions = `Felloe holds a team's notes as a tree of Markdown. Find a note with search_notes or list_notes, and read it before you change it.
A note's role says what you may do with it: a viewer reads, a commenter also comments, a suggester also suggests, and an editor also edits and adds notes.
Notes link to each other as [[Title]].`

// Handler keeps no sessions, so every request is authenticated, and any hub of several can answer it.
func (t Tools) Handler() http.Handler {
	s := mcp.NewServer(&mcp.Implementation{Name: "felloe", Title: "Felloe", Version: "1"}, &mcp.ServerOptions{Instructions: instructions})
	add(s, "search_notes", "Search the titles and text of notes. Every word must occur.", reads, t.search)
	add(s, "list_notes", "List the notes at the top, under a parent or with a tag, last changed first.", reads, t.list)
	add(s, "read_note", "Read a note's Markdown, with its open comment threads.", reads, t.read)
	add(s, "create_note", "Create a note or a folder. Needs the editor role.", adds, t.create)
	add(s, "edit_note", "Change a note's text or title. What others changed meanwhile is merged in, and the old text stays in history. Needs the editor role.", changes, t.edit)
	add(s, "comment", "Comment on a note or on a passage of it, or reply in a thread. Needs the commenter role.", adds, t.comment)
	add(s, "suggest_edit", "Suggest a change to a note's text, for an editor to accept or reject. Needs the suggester role.", adds, t.suggest)
	return mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return s }, &mcp.StreamableHTTPOptions{
		Stateless: true, JSONResponse: true, MaxRequestBodyBytes: 3 * protocol.MaxBody,
		// That check would refuse a proxy on the hub's machine. It guards servers that take no key.
		DisableLocalhostProtection: true,
	})
}

type effect int

const (
	reads effect = iota
	adds
	changes
)

func add[I, O any](s *mcp.Server, name, description string, e effect, fn func(context.Context, access.Actor, I) (O, error)) {
	scope := access.NotesWrite
	if e == reads {
		scope = access.NotesRead
	}
	hints := &mcp.ToolAnnotations{ReadOnlyHint: e == reads, DestructiveHint: new(e == changes), OpenWorldHint: new(false)}
	mcp.AddTool(s, &mcp.Tool{Name: name, Description: description, Annotations: hints}, func(ctx context.Context, _ *mcp.CallToolRequest, in I) (_ *mcp.CallToolResult, out O, err error) {
		actor, _ := ctx.Value(actorKey{}).(access.Actor)
		if err = actor.Need(scope); err == nil {
			out, err = fn(ctx, actor, in)
		}
		if err != nil && fault.As(err) == nil {
			slog.ErrorContext(ctx, "a tool failed", "tool", name, "error", err)
			err = errors.New("The hub could not do this. The cause is in its log.")
		}
		return nil, out, err
	})
}

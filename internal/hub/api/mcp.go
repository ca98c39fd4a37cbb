package api

import (
	"sync"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/api/assistant"
)

func (a *API) mcpRoute() {
	tools := assistant.Tools{Notes: a.Notes, Search: a.Search, Review: a.Review, PublicURL: a.config.PublicURL}
	// The handler is built on first use, since most hubs never need the tools' schemas.
	handler := sync.OnceValue(tools.Handler)
	a.handle("/mcp", audience{keys: true}, writeError, func(c call) error {
		if c.actor.Key == nil {
			return fault.Forbidden("api_key_required",
				"MCP takes an API key, whose scopes, role and folder say what the assistant may do.")
		}
		handler().ServeHTTP(c.w, c.r.WithContext(assistant.WithActor(c, c.actor)))
		return nil
	})
}

package api

import (
	"net/http"
	"sync"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/api/assistant"
)

func (a *API) mcpRoute() {
	// Most hubs never need the tools' schemas.
	handler := sync.OnceValue(assistant.Tools{Notes: a.Notes, Search: a.Search, Review: a.Review, PublicURL: a.config.PublicURL}.Handler)
	a.mux.HandleFunc("/mcp", func(w http.ResponseWriter, r *http.Request) {
		c, err := a.admit(w, r, audience{keys: true})
		if err == nil && c.actor.Key == nil {
			err = fault.Forbidden("api_key_required", "MCP takes an API key, whose scopes, role and folder say what the assistant may do.")
		}
		if err != nil {
			writeError(w, r, err)
			return
		}
		handler().ServeHTTP(w, r.WithContext(assistant.WithActor(c, c.actor)))
	})
}

package api

import (
	"bytes"
	"context"
	"io"
	"net/http"

	"github.com/felloe/felloe/internal/fault"
)

const (
	// A JSON body costs several times its size in memory. Small ones pass freely; larger ones share bodyBudget.
	smallBody  = 64 << 10
	bodyBudget = 32 << 20
)

// reserve waits until there is memory for the request's body, and returns how to give it back.
func (a *API) reserve(r *http.Request, limit int64) (release func(), err error) {
	size := r.ContentLength
	if size < 0 {
		// Most bodies of unknown length are small, and a look at the start tells.
		start, _ := io.ReadAll(io.LimitReader(r.Body, smallBody+1)) // a failure comes again with the next read
		if size = int64(len(start)); size > smallBody {
			size = limit
		}
		r.Body = struct {
			io.Reader
			io.Closer
		}{io.MultiReader(bytes.NewReader(start), r.Body), r.Body}
	}
	if size <= smallBody {
		return func() {}, nil
	}
	size = min(size, bodyBudget)
	ctx, cancel := context.WithTimeout(r.Context(), a.config.RequestTimeout)
	defer cancel()
	if a.bodies.Acquire(ctx, size) != nil {
		return nil, fault.Unavailable("busy", "The hub is busy with other large requests. Try again.")
	}
	return func() { a.bodies.Release(size) }, nil
}

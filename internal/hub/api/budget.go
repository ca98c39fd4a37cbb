package api

import (
	"context"
	"io"
	"net"
	"net/http"

	"github.com/felloe/felloe/internal/core/fault"
)

const (
	// A JSON body costs several times its size in memory. Small ones pass freely; larger ones share bodyBudget.
	smallBody  = 64 << 10
	bodyBudget = 24 << 20
)

// reserve waits until there is memory for the request's body, and returns how to give it back.
func (a *API) reserve(r *http.Request, limit int64) (release func(), err error) {
	size := r.ContentLength
	if size < 0 {
		// Most bodies of unknown length are small, and a look at the start tells.
		if size = readAhead(r, smallBody); size > smallBody {
			size = limit
		}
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
	// The decoder's buffer doubles as it grows, and would take four times the limit to find that a body is past it.
	if r.ContentLength < 0 && readAhead(r, limit) > limit {
		a.bodies.Release(size)
		return nil, tooLarge(limit)
	}
	return func() { a.bodies.Release(size) }, nil
}

// readAhead reads until the body ends or is past limit, puts it back, and returns how much that was.
// A failure is left to come again with the next read.
func readAhead(r *http.Request, limit int64) (size int64) {
	var pieces net.Buffers
	for size <= limit {
		piece := make([]byte, 16<<10)
		n, err := io.ReadFull(r.Body, piece)
		if pieces, size = append(pieces, piece[:n]), size+int64(n); err != nil {
			break
		}
	}
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(&pieces, r.Body), r.Body}
	return size
}

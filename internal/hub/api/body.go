package api

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

const (
	// A JSON body costs several times its size in memory. Small ones pass freely; larger ones share bodyBudget.
	smallBody  = 64 << 10
	bodyBudget = 24 << 20
)

// prepareJSON readies a request's body for the decoder, and returns how to release the memory reserved for it.
// A missing body counts as {}, and any body counts as JSON whatever its Content-Type, as curl sends it.
func (a *API) prepareJSON(r *http.Request, limit int64) (release func(), err error) {
	if r.ContentLength > limit {
		return nil, tooLarge(limit)
	}
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		if r.ContentLength == 0 {
			r.Body = io.NopCloser(strings.NewReader("{}"))
		}
		r.Header.Set("Content-Type", "application/json")
	}
	return a.reserveMemory(r, limit)
}

func tooLarge(limit int64) error {
	return fault.TooLarge("request_too_large",
		"This route takes a request of at most %d MiB. A note's body can have at most 8 MiB.", limit>>20)
}

// reserveMemory waits until there is memory for the request's body, and returns how to give it back.
func (a *API) reserveMemory(r *http.Request, limit int64) (release func(), err error) {
	size := r.ContentLength
	if size < 0 {
		// Most bodies of unknown length are small, and reading the start shows whether this one is.
		size = readAhead(r, smallBody)
		if size > smallBody {
			size = limit
		}
	}
	if size <= smallBody {
		return func() {}, nil
	}
	size = min(size, bodyBudget)
	ctx, cancel := context.WithTimeout(r.Context(), a.config.RequestTimeout)
	defer cancel()
	if a.bodyMemory.Acquire(ctx, size) != nil {
		return nil, fault.Unavailable("busy", "The hub is busy with other large requests. Try again.")
	}
	// The decoder's buffer doubles as it grows, and would take four times the limit to find that a body is past it.
	if r.ContentLength < 0 && readAhead(r, limit) > limit {
		a.bodyMemory.Release(size)
		return nil, tooLarge(limit)
	}
	return func() { a.bodyMemory.Release(size) }, nil
}

// readAhead reads until the body ends or is past limit, puts it back, and returns how much that was.
// A read error is not reported here, since the next read meets it again.
func readAhead(r *http.Request, limit int64) (size int64) {
	var pieces net.Buffers
	for size <= limit {
		piece := make([]byte, 16<<10)
		n, err := io.ReadFull(r.Body, piece)
		pieces = append(pieces, piece[:n])
		size += int64(n)
		if err != nil {
			break
		}
	}
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(&pieces, r.Body), r.Body}
	return size
}

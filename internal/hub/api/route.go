package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/klauspost/compress/gzhttp"
)

// call is one request, with its caller identified.
type call struct {
	context.Context
	actor access.Actor
	w     http.ResponseWriter
	r     *http.Request
}

type callKey struct{}

func (c call) withTimeout(timeout time.Duration) (call, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(c.Context, timeout)
	c.Context = ctx
	return c, cancel
}

// The inputs that most routes take.
type (
	nothing struct{}
	byID    struct {
		ID string `path:"id"`
	}
	pageByID struct {
		ID string `path:"id"`
		store.Page
	}
	body[B any]     struct{ Body B }
	bodyByID[B any] struct {
		ID   string `path:"id"`
		Body B
	}
)

// option adjusts a route.
type option func(*huma.Operation)

// created makes a route answer 201.
func created(op *huma.Operation) { op.DefaultStatus = http.StatusCreated }

// withText makes room for a note's body, in which JSON escapes line ends and quotes.
func withText(op *huma.Operation) { op.MaxBodyBytes = 3 * protocol.MaxBody }

// limited gives a route other limits than the usual ones.
func limited(limits bodyLimits) option {
	return func(op *huma.Operation) { op.Metadata["limits"] = limits }
}

// optionalBody documents that a request may come without a body.
func optionalBody(op *huma.Operation) { op.Metadata["optionalBody"] = true }

// compressed gzips the answer. Answers that mix secrets with a caller's text must not have it.
func compressed(op *huma.Operation) { op.Metadata["compressed"] = true }

// route adds a route that answers with JSON. It cannot be added without saying who may call it.
func route[I, O any](a *API, pattern, summary string, who audience, fn func(call, *I) (O, error), options ...option) {
	register(a, a.operation(pattern, summary, who, options), who, func(c call, in *I) (*body[O], error) {
		c, cancel := c.withTimeout(a.config.RequestTimeout)
		defer cancel()
		out, err := fn(c, in)
		return &body[O]{out}, err
	})
}

// action adds a route that answers 204.
func action[I any](a *API, pattern, summary string, who audience, fn func(call, *I) error, options ...option) {
	register(a, a.operation(pattern, summary, who, options), who, func(c call, in *I) (*nothing, error) {
		c, cancel := c.withTimeout(a.config.RequestTimeout)
		defer cancel()
		return nil, fn(c, in)
	})
}

// streamed adds a route with typed parameters whose handler writes the answer itself.
func streamed[I any](a *API, pattern, summary string, who audience, contentType string, fn func(call, *I) error) {
	op := a.operation(pattern, summary, who, nil)
	op.Responses = a.responses(binaryContent(contentType))
	registerStream(a, op, who, fn)
}

// upload adds a POST route with typed parameters whose handler reads the body and writes the answer itself.
func upload[I any](
	a *API, pattern, summary string, who audience, answers content, fn func(call, *I) error, options ...option,
) {
	op := a.operation(pattern, summary, who, options)
	op.Responses = a.responses(answers)
	if op.DefaultStatus == http.StatusCreated {
		op.Responses["201"] = op.Responses["200"]
		delete(op.Responses, "200")
	}
	registerStream(a, op, who, fn)
	documented := a.huma.OpenAPI().Paths[op.Path].Post
	documented.RequestBody = &huma.RequestBody{Required: true, Content: binaryContent(bytesType)}
}

// raw adds a route whose request is not JSON: fn reads it, and what fn returns is the answer.
func raw[O any](a *API, pattern, summary string, who audience, contentType string, fn func(call) (O, error)) {
	op := a.operation(pattern, summary, who, nil)
	op.Parameters = pathParams(op.Path)
	op.RequestBody = &huma.RequestBody{Required: true, Content: binaryContent(contentType)}
	op.Responses = a.responses(content{"application/json": mediaType[O](a)})
	a.huma.OpenAPI().AddOperation(&op)
	a.handle(op.Method+" "+op.Path, who, writeError, func(c call) error {
		out, err := fn(c)
		if err != nil {
			return err
		}
		writeJSON(c.w, http.StatusOK, out)
		return nil
	})
}

// errorWriter answers a request with an error, in the form that a route's clients expect.
type errorWriter func(http.ResponseWriter, *http.Request, error)

// handle adds a route that does not go through huma. fn runs only for an authorized caller.
func (a *API) handle(pattern string, who audience, fail errorWriter, fn func(call) error) {
	a.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		c, err := a.authorize(w, r, who)
		if err != nil {
			fail(w, r, err)
			return
		}
		if err := fn(c); err != nil {
			fail(w, r, err)
		}
	})
}

// handleWhole is handle for a route that holds its whole request and answer in memory.
func (a *API) handleWhole(pattern string, who audience, limits bodyLimits, fail errorWriter, fn func(call) error) {
	a.handle(pattern, who, fail, func(c call) error { return a.serveInTime(c, limits, fail, fn) })
}

// serveInTime runs fn within the limits on memory and on time that huma's routes have.
func (a *API) serveInTime(c call, limits bodyLimits, fail errorWriter, fn func(call) error) error {
	return a.serveWhole(c, limits, true, func(c call) {
		c, cancel := c.withTimeout(a.config.RequestTimeout)
		defer cancel()
		if err := fn(c); err != nil {
			fail(c.w, c.r, err)
		}
	})
}

// register hands a route to huma, which decodes its input and encodes its output.
func register[I, O any](a *API, op huma.Operation, who audience, fn func(call, *I) (*O, error)) {
	op.Middlewares = huma.Middlewares{a.middleware(op, who)}
	op.MaxBodyBytes = -1 // the middleware has counted them
	huma.Register(a.huma, op, func(ctx context.Context, in *I) (*O, error) {
		c := ctx.Value(callKey{}).(call)
		out, err := fn(c, in)
		if err != nil {
			return nil, problemFor(c.w, c.r, err)
		}
		return out, nil
	})
	if op.Metadata["optionalBody"] != nil {
		a.documentOptionalBody(op)
	}
}

// registerStream is register for a handler that writes the answer itself.
func registerStream[I any](a *API, op huma.Operation, who audience, fn func(call, *I) error) {
	op.Metadata["streamed"] = true
	register(a, op, who, func(c call, in *I) (*huma.StreamResponse, error) {
		write := func(huma.Context) {
			if err := fn(c, in); err != nil {
				writeError(c.w, c.r, err)
			}
		}
		return &huma.StreamResponse{Body: write}, nil
	})
}

// middleware runs before huma reads a request. It authorizes the caller, and puts the call in the context.
func (a *API) middleware(op huma.Operation, who audience) func(huma.Context, func(huma.Context)) {
	isStreamed := op.Metadata["streamed"] != nil
	isCompressed := op.Metadata["compressed"] != nil
	isRead := op.Method == http.MethodGet || isCompressed
	limits, ok := op.Metadata["limits"].(bodyLimits)
	if !ok {
		limits = bodyLimits{bytes: op.MaxBodyBytes, values: usualValues}
	}
	return func(hc huma.Context, next func(huma.Context)) {
		proceed := func(c call) {
			ctx := context.WithValue(c.r.Context(), callKey{}, c)
			next(humago.NewContext(hc.Operation(), c.r.WithContext(ctx), c.w))
		}
		serve := func(w http.ResponseWriter, r *http.Request) {
			c, err := a.authorize(w, r, who)
			if err != nil {
				writeError(w, r, err)
				return
			}
			if isStreamed {
				proceed(c)
				return
			}
			treatAsJSON(r)
			if err := a.serveWhole(c, limits, isRead, proceed); err != nil {
				writeError(w, r, err)
			}
		}
		r, w := humago.Unwrap(hc)
		// Bodies in a list would cost more to compress than they save on a local network.
		if isCompressed && !strings.Contains(r.URL.RawQuery, "include=body") {
			gzhttp.GzipHandler(http.HandlerFunc(serve)).ServeHTTP(w, r)
			return
		}
		serve(w, r)
	}
}

package api

import (
	"context"
	"net/http"
	"reflect"
	"regexp"
	"strings"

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

func created(op *huma.Operation) { op.DefaultStatus = http.StatusCreated }

// withText makes room for a note's body, in which JSON escapes line ends and quotes.
func withText(op *huma.Operation) { op.MaxBodyBytes = 3 * protocol.MaxBody }

// optionalBody documents that a request may come without a body.
func optionalBody(op *huma.Operation) { op.Metadata["optionalBody"] = true }

// compressed gzips the answer. Answers that mix secrets with a caller's text must not have it.
func compressed(op *huma.Operation) { op.Metadata["compressed"] = true }

var notInID = regexp.MustCompile(`[^a-z0-9]+`)

func (a *API) operation(pattern, summary string, who audience, options []option) huma.Operation {
	method, path, _ := strings.Cut(pattern, " ")
	op := huma.Operation{
		Method: method, Path: prefix + path, Summary: summary, Tags: []string{a.tag},
		OperationID:  strings.Trim(notInID.ReplaceAllString(strings.ToLower(pattern), "-"), "-"),
		MaxBodyBytes: 1 << 20, BodyReadTimeout: -1, Metadata: map[string]any{},
	}
	who.describe(&op)
	for _, o := range options {
		o(&op)
	}
	return op
}

func register[I, O any](a *API, op huma.Operation, who audience, fn func(call, *I) (*O, error)) {
	op.Middlewares = huma.Middlewares{func(hc huma.Context, next func(huma.Context)) {
		r, w := humago.Unwrap(hc)
		var handler http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			c, err := a.admit(w, r, who)
			release := func() {}
			// An upload is no JSON, and goes to disk as it comes.
			if err == nil && op.Metadata["upload"] == nil {
				if err = prepareJSON(r, op.MaxBodyBytes); err == nil {
					release, err = a.reserve(r, op.MaxBodyBytes)
				}
			}
			if err != nil {
				writeError(w, r, err)
				return
			}
			defer release()
			next(humago.NewContext(hc.Operation(), r.WithContext(context.WithValue(r.Context(), callKey{}, c)), w))
		})
		// Bodies in a list would cost more to compress than they save on a local network.
		if op.Metadata["compressed"] != nil && !strings.Contains(r.URL.RawQuery, "include=body") {
			handler = gzhttp.GzipHandler(handler)
		}
		handler.ServeHTTP(w, r)
	}}
	huma.Register(a.huma, op, func(ctx context.Context, in *I) (*O, error) {
		c := ctx.Value(callKey{}).(call)
		out, err := fn(c, in)
		if err != nil {
			return nil, problemFor(c.w, c.r, err)
		}
		return out, nil
	})
	if op.Metadata["optionalBody"] != nil {
		documented := a.huma.OpenAPI().Paths[op.Path]
		for _, candidate := range []*huma.Operation{documented.Post, documented.Put} {
			if candidate != nil && candidate.Method == op.Method {
				candidate.RequestBody.Required = false
			}
		}
	}
}

// route adds a route that answers with JSON. It cannot be added without saying who may call it.
func route[I, O any](a *API, pattern, summary string, who audience, fn func(call, *I) (O, error), options ...option) {
	register(a, a.operation(pattern, summary, who, options), who, func(c call, in *I) (*body[O], error) {
		defer a.limitTime(&c)()
		out, err := fn(c, in)
		return &body[O]{out}, err
	})
}

// action adds a route that answers 204.
func action[I any](a *API, pattern, summary string, who audience, fn func(call, *I) error, options ...option) {
	register(a, a.operation(pattern, summary, who, options), who, func(c call, in *I) (*nothing, error) {
		defer a.limitTime(&c)()
		return nil, fn(c, in)
	})
}

func (a *API) limitTime(c *call) (cancel func()) {
	c.Context, cancel = context.WithTimeout(c.Context, a.config.RequestTimeout)
	return cancel
}

// streamed adds a route with typed parameters whose handler writes the answer itself.
func streamed[I any](a *API, pattern, summary string, who audience, contentType string, fn func(call, *I) error) {
	op := a.operation(pattern, summary, who, nil)
	op.Responses = map[string]*huma.Response{"200": {Description: "OK", Content: map[string]*huma.MediaType{contentType: {Schema: binary}}}}
	op.Responses["default"] = a.errorResponse()
	register(a, op, who, func(c call, in *I) (*huma.StreamResponse, error) { return answerWith(c, in, fn), nil })
}

func answerWith[I any](c call, in *I, fn func(call, *I) error) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(huma.Context) {
		if err := fn(c, in); err != nil {
			writeError(c.w, c.r, err)
		}
	}}
}

var (
	binary    = &huma.Schema{Type: huma.TypeString, Format: "binary"}
	pathParam = regexp.MustCompile(`\{(\w+)\}`)
)

// raw adds a route whose request is not JSON: fn reads it, and what fn returns is the answer.
func raw[O any](a *API, pattern, summary string, who audience, contentType string, fn func(call) (O, error)) {
	op := a.operation(pattern, summary, who, nil)
	for _, match := range pathParam.FindAllStringSubmatch(op.Path, -1) {
		op.Parameters = append(op.Parameters, &huma.Param{Name: match[1], In: "path", Required: true, Schema: &huma.Schema{Type: huma.TypeString}})
	}
	op.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{contentType: {Schema: binary}}}
	op.Responses = map[string]*huma.Response{"200": a.response("OK", "application/json", reflect.TypeFor[O]()), "default": a.errorResponse()}
	a.huma.OpenAPI().AddOperation(&op)
	a.mux.HandleFunc(op.Method+" "+op.Path, func(w http.ResponseWriter, r *http.Request) {
		c, err := a.admit(w, r, who)
		var out O
		if err == nil {
			out, err = fn(c)
		}
		if err != nil {
			writeError(w, r, err)
			return
		}
		writeJSON(w, http.StatusOK, out)
	})
}

func (a *API) response(description, contentType string, t reflect.Type) *huma.Response {
	schema := a.huma.OpenAPI().Components.Schemas.Schema(t, true, "")
	return &huma.Response{Description: description, Content: map[string]*huma.MediaType{contentType: {Schema: schema}}}
}

func (a *API) errorResponse() *huma.Response {
	return a.response("Error", problemType, reflect.TypeFor[Problem]())
}

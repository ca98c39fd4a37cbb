// Package monitor lets an operator see what a hub does: its log and its metrics.
package monitor

import (
	"context"
	"io"
	"log/slog"
)

type requestKey struct{}

// WithRequestID marks each line that is logged with the returned context.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestKey{}, id)
}

// NewLogger writes a line for each record, as JSON or as name=value pairs.
func NewLogger(w io.Writer, json bool, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if json {
		return slog.New(idHandler{slog.NewJSONHandler(w, options)})
	}
	return slog.New(idHandler{slog.NewTextHandler(w, options)})
}

// idHandler adds the id of the request to each record.
type idHandler struct{ slog.Handler }

func (h idHandler) Handle(ctx context.Context, r slog.Record) error {
	if id, ok := ctx.Value(requestKey{}).(string); ok {
		r.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, r)
}

func (h idHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return idHandler{h.Handler.WithAttrs(attrs)}
}

func (h idHandler) WithGroup(name string) slog.Handler { return idHandler{h.Handler.WithGroup(name)} }

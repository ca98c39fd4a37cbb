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
		return slog.New(marking{slog.NewJSONHandler(w, options)})
	}
	return slog.New(marking{slog.NewTextHandler(w, options)})
}

type marking struct{ slog.Handler }

func (m marking) Handle(ctx context.Context, r slog.Record) error {
	if id, ok := ctx.Value(requestKey{}).(string); ok {
		r.AddAttrs(slog.String("request_id", id))
	}
	return m.Handler.Handle(ctx, r)
}

func (m marking) WithAttrs(attrs []slog.Attr) slog.Handler {
	return marking{m.Handler.WithAttrs(attrs)}
}

func (m marking) WithGroup(name string) slog.Handler { return marking{m.Handler.WithGroup(name)} }

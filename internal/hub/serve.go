package hub

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// shutdownGrace is how long requests in progress get to finish.
const shutdownGrace = 10 * time.Second

// Serve opens a hub and serves until ctx ends. ready is called once it takes requests, with the address that it got.
func Serve(ctx context.Context, s Settings, ready func(h *Hub, address string) error) (err error) {
	if err := s.check(); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer func() { _ = listener.Close() }()
	host, _, _ := net.SplitHostPort(s.Listen)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	s.Listen = net.JoinHostPort(host, port)

	h, err := Open(ctx, s)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, h.Close()) }()
	handler, err := h.Handler()
	if err != nil {
		return err
	}
	if s.Front != nil {
		handler = s.Front(handler)
	}
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
	h.Start()
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()

	s.PublicURL = ""
	if err = ready(h, s.URL()); err == nil {
		select {
		case err = <-failed:
		case <-ctx.Done():
		}
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	return err
}

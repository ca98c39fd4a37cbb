package hub

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/monitor"
	"github.com/gofrs/flock"
)

const (
	// shutdownGrace is how long requests in progress get to finish.
	shutdownGrace = 10 * time.Second
	// lockPatience lets a hub that has just been killed let go.
	lockPatience = 2 * time.Second
)

// Logger returns the logger that the settings ask for.
func (s *Settings) Logger(w io.Writer) *slog.Logger {
	return monitor.NewLogger(w, s.LogFormat == "json", logLevels[s.LogLevel])
}

// Serve opens a hub and serves until ctx ends. ready is called once it takes requests, with the address that it got.
func Serve(ctx context.Context, s Settings, ready func(h *Hub, address string) error) (err error) {
	if err := s.check(); err != nil {
		return err
	}
	encryption, err := s.tlsConfig()
	if err != nil {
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
	unlock, err := s.lockData(ctx)
	if err != nil {
		return err
	}
	defer unlock()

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
	for _, warning := range s.warnings() {
		slog.Warn(warning)
	}
	failed := make(chan error, 2)
	if s.MetricsListen != "" {
		second, err := new(net.ListenConfig).Listen(ctx, "tcp", s.MetricsListen)
		if err != nil {
			return fmt.Errorf("--metrics-listen: %w", err)
		}
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", h.metrics.Handler())
		metrics := newServer(mux)
		defer func() { _ = metrics.Close() }()
		go func() { failed <- metrics.Serve(second) }()
		slog.Info("serving metrics", "address", second.Addr().String())
	}
	server := newServer(handler)
	debug.FreeOSMemory() // describing the routes leaves megabytes behind
	// Never touched, so it takes no memory. With a live heap this small, the collector would run every few requests.
	defer runtime.KeepAlive(make([]byte, 16<<20))
	h.Start()
	go func() {
		if server.TLSConfig = encryption; encryption != nil {
			failed <- server.ServeTLS(listener, "", "")
		} else {
			failed <- server.Serve(listener)
		}
	}()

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

// newServer leaves the deadlines for bodies to the API, which lets a large file take its time.
func newServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
}

// lockData keeps a second hub, or a restore, away from an SQLite database.
func (s *Settings) lockData(ctx context.Context) (unlock func(), err error) {
	if err := os.MkdirAll(s.Data, 0o700); err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	if s.Database != "" {
		return func() {}, nil
	}
	lock := flock.New(filepath.Join(s.Data, "felloe.lock"))
	ctx, cancel := context.WithTimeout(ctx, lockPatience)
	defer cancel()
	if _, err = lock.TryLockContext(ctx, 50*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("a hub is running on %s: stop it first", s.Data)
	}
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	return func() { _ = lock.Unlock() }, nil
}

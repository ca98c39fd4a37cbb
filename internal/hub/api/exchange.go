package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/monitor"
)

const (
	requestIDHeader = "X-Request-Id"
	// writeStep is how much of an answer a client must take within each StallTimeout.
	writeStep = 64 << 10
)

var validRequestID = regexp.MustCompile(`^[\w.:=-]{8,128}$`)

// exchange watches one request and its answer. It hangs up on a client that stalls,
// and so needs no limit on how long a large file may take in all.
type exchange struct {
	http.ResponseWriter
	control *http.ResponseController
	stall   time.Duration
	// multiplexed is true for HTTP/2, where a deadline expires even while nothing waits for the client.
	multiplexed bool

	userID  string
	status  int
	written int
}

type exchangeKey struct{}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	id := a.requestID(r)
	w.Header().Set(requestIDHeader, id)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Referrer-Policy", "no-referrer")

	x := &exchange{
		ResponseWriter: w,
		control:        http.NewResponseController(w),
		stall:          a.config.StallTimeout,
		multiplexed:    r.ProtoMajor > 1,
	}
	r = r.WithContext(context.WithValue(monitor.WithRequestID(r.Context(), id), exchangeKey{}, x))
	if r.ContentLength != 0 {
		r.Body = &watchedBody{ReadCloser: r.Body, x: x}
		// The server itself reads what a handler leaves unread, and that needs a deadline too.
		done := x.startDeadline(x.control.SetReadDeadline)
		done()
	}
	a.config.Metrics.InFlight.Inc()
	defer a.recordRequest(x, r, time.Now())
	defer recoverPanic(x, r)
	a.mux.ServeHTTP(x, r)
}

// requestID returns the id that a trusted proxy gave the request, or else a new one.
func (a *API) requestID(r *http.Request) string {
	id := r.Header.Get(requestIDHeader)
	if id != "" && a.isTrustedProxy(parseIP(r.RemoteAddr)) && validRequestID.MatchString(id) {
		return id
	}
	return rand.Text()[:16]
}

// recoverPanic, when deferred, answers a handler's panic with an error. A deliberate abort goes on to the server.
func recoverPanic(w http.ResponseWriter, r *http.Request) {
	p := recover()
	if p == http.ErrAbortHandler { //nolint:errorlint // the very value that was passed to panic
		panic(p)
	}
	if p != nil {
		writeError(w, r, fmt.Errorf("panic: %v\n%s", p, debug.Stack()))
	}
}

// recordRequest counts and logs a finished request. It names the route and never the path or the query, which may
// hold a token or what somebody searched for.
func (a *API) recordRequest(x *exchange, r *http.Request, started time.Time) {
	route := cmp.Or(r.Pattern, "none")
	status := cmp.Or(x.status, http.StatusOK)
	took := time.Since(started)
	a.config.Metrics.InFlight.Dec()
	a.config.Metrics.Request(route, status, took)
	level := slog.LevelInfo
	isProbe := route == "GET /healthz" || route == "GET /readyz" || route == "GET /metrics"
	if isProbe && status == http.StatusOK {
		level = slog.LevelDebug
	}
	if a.config.LogRequests {
		slog.LogAttrs(r.Context(), level, "request", slog.String("route", route), slog.Int("status", status),
			slog.Float64("ms", float64(took.Microseconds())/1000), slog.Int("bytes", x.written),
			slog.String("user_id", x.userID), slog.String("ip", a.clientIP(r)))
	}
}

// startDeadline sets a deadline for one read or write, and returns what to call when that is done.
func (x *exchange) startDeadline(set func(time.Time) error) (done func()) {
	_ = set(time.Now().Add(x.stall))
	return func() {
		if x.multiplexed {
			_ = set(time.Time{})
		}
	}
}

func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

func (x *exchange) WriteHeader(status int) {
	x.status = cmp.Or(x.status, status)
	x.ResponseWriter.WriteHeader(status)
}

// Write sends p in steps, each with a deadline of its own. An empty p is passed on too, since it sends the header.
func (x *exchange) Write(p []byte) (int, error) {
	total := 0
	for {
		done := x.startDeadline(x.control.SetWriteDeadline)
		n, err := x.ResponseWriter.Write(p[total:min(len(p), total+writeStep)])
		done()
		total += n
		x.written += n
		if err != nil || total == len(p) {
			return total, err
		}
	}
}

func (x *exchange) Flush() {
	done := x.startDeadline(x.control.SetWriteDeadline)
	defer done()
	_ = x.control.Flush()
}

// watchedBody is a request's body whose every read has a deadline.
type watchedBody struct {
	io.ReadCloser
	x     *exchange
	ended bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	// After the body, the server reads on to notice a client that leaves; a deadline would cancel the request.
	if !b.ended {
		done := b.x.startDeadline(b.x.control.SetReadDeadline)
		defer done()
	}
	n, err := b.ReadCloser.Read(p)
	b.ended = err != nil
	return n, err
}

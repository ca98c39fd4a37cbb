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

var usableID = regexp.MustCompile(`^[\w.:=-]{8,128}$`)

// exchange watches one request and its answer. It hangs up on a client that stalls,
// and so needs no limit on how long a large file may take in all.
type exchange struct {
	http.ResponseWriter
	control *http.ResponseController
	stall   time.Duration
	// multiplexed is HTTP/2, where a deadline strikes even while nothing waits for the client.
	multiplexed bool

	userID  string
	status  int
	written int
}

type exchangeKey struct{}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	id := r.Header.Get(requestIDHeader)
	if id == "" || !a.trusts(parseIP(r.RemoteAddr)) || !usableID.MatchString(id) {
		id = rand.Text()[:16]
	}
	w.Header().Set(requestIDHeader, id)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Referrer-Policy", "no-referrer")

	x := &exchange{ResponseWriter: w, control: http.NewResponseController(w), stall: a.config.StallTimeout, multiplexed: r.ProtoMajor > 1}
	r = r.WithContext(context.WithValue(monitor.WithRequestID(r.Context(), id), exchangeKey{}, x))
	if r.ContentLength != 0 {
		r.Body = &watchedBody{ReadCloser: r.Body, x: x}
		x.arm(x.control.SetReadDeadline)() // the server itself reads what a handler leaves
	}
	a.config.Metrics.InFlight.Inc()
	defer a.finish(x, r, time.Now())
	defer func() {
		if p := recover(); p == http.ErrAbortHandler { //nolint:errorlint // the very value that was passed to panic
			panic(p)
		} else if p != nil {
			writeError(x, r, fmt.Errorf("panic: %v\n%s", p, debug.Stack()))
		}
	}()
	a.mux.ServeHTTP(x, r)
}

// finish names the route and never the path or the query, which may hold a token or what somebody searched for.
func (a *API) finish(x *exchange, r *http.Request, started time.Time) {
	route, status, took := cmp.Or(r.Pattern, "none"), cmp.Or(x.status, http.StatusOK), time.Since(started)
	a.config.Metrics.InFlight.Dec()
	a.config.Metrics.Request(route, status, took)
	level := slog.LevelInfo
	if status == http.StatusOK && (route == "GET /healthz" || route == "GET /readyz" || route == "GET /metrics") {
		level = slog.LevelDebug
	}
	if a.config.LogRequests {
		slog.LogAttrs(r.Context(), level, "request", slog.String("route", route), slog.Int("status", status),
			slog.Float64("ms", float64(took.Microseconds())/1000), slog.Int("bytes", x.written),
			slog.String("user_id", x.userID), slog.String("ip", a.clientIP(r)))
	}
}

// arm sets a deadline, and returns what to call once the client has kept it.
func (x *exchange) arm(set func(time.Time) error) (kept func()) {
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

func (x *exchange) Write(p []byte) (total int, err error) {
	for first := true; err == nil && (first || total < len(p)); first = false {
		kept := x.arm(x.control.SetWriteDeadline)
		var n int
		n, err = x.ResponseWriter.Write(p[total:min(len(p), total+writeStep)])
		kept()
		total += n
	}
	x.written += total
	return total, err
}

func (x *exchange) Flush() {
	defer x.arm(x.control.SetWriteDeadline)()
	_ = x.control.Flush()
}

type watchedBody struct {
	io.ReadCloser
	x     *exchange
	ended bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	// After the body, the server reads on to notice a client that leaves; a deadline would cancel the request.
	if !b.ended {
		defer b.x.arm(b.x.control.SetReadDeadline)()
	}
	n, err := b.ReadCloser.Read(p)
	b.ended = err != nil
	return n, err
}

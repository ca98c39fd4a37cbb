package opstest

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/felloe/felloe/internal/cli"
	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

type (
	M   = hubtest.M
	Hub = hubtest.Hub
)

const day = 24 * time.Hour

var long = flag.Bool("long", false, "run the fault and memory tests at full length")

func sized(quick, full int) int {
	if *long {
		return full
	}
	return quick
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal(t testing.TB, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %.600v, want %.600v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// felloe runs a command in this process, and wants an exit status and some words in its output.
func felloe(t testing.TB, status int, says string, args ...string) {
	t.Helper()
	var out strings.Builder
	got := cli.Run(t.Context(), args, strings.NewReader(""), &out, &out)
	if got != status || !strings.Contains(out.String(), says) {
		t.Fatalf("felloe %v: want status %d and %q, got %d and\n%s", args, status, says, got, &out)
	}
}

var firstAdmin = []string{
	"FELLOE_ADMIN_EMAIL=admin@example.com",
	"FELLOE_ADMIN_PASSWORD=" + hubtest.Password,
	"FELLOE_ACCESS_TOKEN_TTL=24h",
	"FELLOE_RATE_LIMIT=0",
}

// serve runs the binary, with a first account.
func serve(t testing.TB, env []string, args ...string) *bintest.Hub {
	t.Helper()
	return bintest.Current(t).Serve(slices.Concat(firstAdmin, env), args...)
}

type socket struct {
	t    testing.TB
	conn *websocket.Conn
}

func dial(t testing.TB, url, token string) socket {
	t.Helper()
	options := &websocket.DialOptions{HTTPHeader: http.Header{"Authorization": {"Bearer " + token}}}
	conn, _, err := websocket.Dial(t.Context(), url, options)
	must(t, err)
	t.Cleanup(func() { conn.CloseNow() })
	return socket{t, conn}
}

// soon is less than the 30 seconds after which a socket looks again without any event.
const soon = 25 * time.Second

func (s socket) read(within time.Duration) (message M, err error) {
	ctx, cancel := context.WithTimeout(s.t.Context(), within)
	defer cancel()
	err = wsjson.Read(ctx, s.conn, &message)
	return message, err
}

// await reads until a message holds text.
func (s socket) await(text string) M {
	s.t.Helper()
	for {
		message, err := s.read(service.Patience)
		must(s.t, err)
		if strings.Contains(fmt.Sprint(message), text) {
			return message
		}
	}
}

func (s socket) send(message M) {
	s.t.Helper()
	must(s.t, wsjson.Write(s.t.Context(), s.conn, message))
}

func (s socket) wantClosed(status websocket.StatusCode) {
	s.t.Helper()
	var err error
	for deadline := time.Now().Add(soon); err == nil; {
		_, err = s.read(time.Until(deadline))
	}
	equal(s.t, err.Error(), websocket.CloseStatus(err), status)
}

package e2e_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// A receiver is the target of a webhook. It answers 503 until it comes up.
type receiver struct {
	t   *testing.T
	url string

	mu       sync.Mutex
	up       bool
	accepted []hookCall
}

type hookCall struct {
	header http.Header
	body   []byte
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{t: t}
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body)
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.up {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	r.accepted = append(r.accepted, hookCall{request.Header, body})
}

func (r *receiver) comeUp() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.up = true
}

// wait returns the first accepted call that holds a text.
func (r *receiver) wait(text string) (call hookCall) {
	service.Eventually(r.t, "a webhook's call with "+text, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		i := slices.IndexFunc(r.accepted, func(c hookCall) bool { return strings.Contains(string(c.body), text) })
		if i < 0 {
			return false
		}
		call = r.accepted[i]
		return true
	})
	return call
}

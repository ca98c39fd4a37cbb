package web_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/text/markdown"
	"github.com/felloe/felloe/web"
)

func request(method, path string, header ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(method, path, nil)
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	w := httptest.NewRecorder()
	web.Handler(markdown.ImageHosts{}).ServeHTTP(w, r)
	return w
}

func TestRoutesGetThePageAndMissingFilesDoNot(t *testing.T) {
	for _, c := range []struct {
		method, path string
		status       int
		contentType  string
	}{
		{"GET", "/", 200, "text/html"},
		{"GET", "/index.html", 200, "text/html"},
		{"GET", "/tags/node.js", 200, "text/html"},
		{"HEAD", "/invite/abc", 200, "text/html"},
		{"GET", "/assets/index.js", 200, "text/javascript"},
		{"GET", "/icon.svg", 200, "image/svg+xml"},
		{"GET", "/assets/gone.js", 404, "text/plain"},
		{"GET", "/assets/../../embed.go", 404, "text/plain"},
		{"GET", "/.well-known/security.txt", 404, "text/plain"},
		{"POST", "/login", 405, "text/plain"},
	} {
		w := request(c.method, c.path)
		if got := w.Header().Get("Content-Type"); w.Code != c.status || !strings.HasPrefix(got, c.contentType) {
			t.Errorf("%s %s = %d %s, want %d %s", c.method, c.path, w.Code, got, c.status, c.contentType)
		}
		if got := w.Header().Get("Referrer-Policy"); got != "no-referrer" {
			t.Errorf("%s: Referrer-Policy = %q", c.path, got)
		}
	}
}

func TestEachPageHasAStrictPolicyWithItsOwnNonce(t *testing.T) {
	seen := map[string]bool{}
	for range 2 {
		w := request("GET", "/login")
		policy := w.Header().Get("Content-Security-Policy")
		nonce := regexp.MustCompile(`'nonce-(\w+)'`).FindStringSubmatch(policy)
		if nonce == nil || strings.Contains(policy, "unsafe") || !strings.Contains(policy, "script-src 'self';") {
			t.Fatalf("policy = %q", policy)
		}
		if seen[nonce[1]] || !strings.Contains(w.Body.String(), `nonce="`+nonce[1]+`"`) {
			t.Errorf("nonce %s is repeated or not in the page", nonce[1])
		}
		seen[nonce[1]] = true
	}
}

func TestThePageAdmitsTheImagesThatTheOperatorAllows(t *testing.T) {
	hosts, err := markdown.ParseImageHosts([]string{"img.example.com"})
	if err != nil {
		t.Fatal(err)
	}
	w := httptest.NewRecorder()
	web.Handler(hosts).ServeHTTP(w, httptest.NewRequest("GET", "/", nil))
	policy := w.Header().Get("Content-Security-Policy")
	if !strings.Contains(policy, "img-src 'self' data: https://img.example.com;") || strings.Count(policy, "https") != 1 {
		t.Errorf("policy = %q", policy)
	}
	if !strings.Contains(w.Body.String(), hosts.Pattern) {
		t.Errorf("the page lacks the pattern: %s", w.Body)
	}
}

func TestOnlyANotesPageFetchesTheEditorAtOnce(t *testing.T) {
	for path, want := range map[string]bool{"/notes/1": true, "/login": false, "/p/token": false} {
		if got := strings.Contains(request("GET", path).Body.String(), "/assets/NotePage.js"); got != want {
			t.Errorf("%s names the editor: %v", path, got)
		}
	}
}

func TestFilesAreCompressedAndRevalidated(t *testing.T) {
	const script = "/assets/index.js"
	plain := request("GET", script, "Accept-Encoding", "br, gzip;q=0")
	zipped := request("GET", script, "Accept-Encoding", "br, gzip")
	zr, err := gzip.NewReader(zipped.Body)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(zr); err != nil || !bytes.Equal(got, plain.Body.Bytes()) {
		t.Errorf("the compressed file differs from the plain one (%v)", err)
	}
	tag := plain.Header().Get("ETag")
	if tag == zipped.Header().Get("ETag") {
		t.Error("two encodings share an ETag")
	}
	if w := request("GET", script, "If-None-Match", tag); w.Code != http.StatusNotModified {
		t.Errorf("revalidating = %d, want 304", w.Code)
	}
}

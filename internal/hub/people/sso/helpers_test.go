package sso_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

type (
	M   = hubtest.M
	Hub = hubtest.Hub
)

func each(t *testing.T, test func(*testing.T, *Hub)) {
	hubtest.Each(t, test, func(s *hub.Settings) { s.PublicURL = "http://" + s.Listen })
}

var providerKey = sync.OnceValue(func() *rsa.PrivateKey {
	key, _ := rsa.GenerateKey(rand.Reader, 2048)
	return key
})

// browser keeps cookies, and follows redirects until they reach the web app.
type browser struct {
	h *Hub
	*http.Client
}

// page is where a browser is after its redirects.
type page struct {
	t                       testing.TB
	status                  int
	address, location, body string
}

func newBrowser(h *Hub) browser {
	jar, _ := cookiejar.New(nil)
	return browser{h, &http.Client{Jar: jar, CheckRedirect: func(r *http.Request, _ []*http.Request) error {
		inWebApp := strings.HasPrefix(r.URL.String(), h.URL+"/") && !strings.HasPrefix(r.URL.Path, "/api/")
		if r.URL.Hostname() != "127.0.0.1" || inWebApp {
			return http.ErrUseLastResponse
		}
		return nil
	}}}
}

func (b browser) toPage(r *http.Response, err error) page {
	b.h.T.Helper()
	if err != nil {
		b.h.T.Fatal(err)
	}
	defer r.Body.Close()
	body, _ := io.ReadAll(r.Body)
	return page{b.h.T, r.StatusCode, r.Request.URL.String(), r.Header.Get("Location"), string(body)}
}

func (b browser) open(address string) page { return b.toPage(b.Get(address)) }

func (b browser) call(path string, body M) page {
	text, _ := json.Marshal(body)
	return b.toPage(b.Post(b.h.URL+"/api/v1"+path, "application/json", bytes.NewReader(text)))
}

// start returns the provider's page.
func (b browser) start(providerID string, trip M) string {
	b.h.T.Helper()
	answer := b.call("/auth/sso/"+providerID+"/start", trip)
	var out struct{ URL string }
	_ = json.Unmarshal([]byte(answer.body), &out)
	if out.URL == "" {
		b.h.T.Fatalf("%+v", answer)
	}
	return out.URL
}

// as signs the browser in by password.
func (b browser) as(name string) browser {
	b.call("/auth/login", M{"username": name, "password": hubtest.Password, "session": "browser"})
	return b
}

// api calls the hub with the browser's session, if it has one.
func (b browser) api() *hubtest.Client {
	root, _ := url.Parse(b.h.URL)
	for _, cookie := range b.Jar.Cookies(root) {
		if cookie.Name == "felloe_session" {
			return b.h.Anon.With("Cookie", cookie.String())
		}
	}
	return b.h.Anon
}

func (p page) leadsTo(path string) {
	p.t.Helper()
	if p.status != http.StatusSeeOther || p.location != path {
		p.t.Fatalf("want a redirect to %s, got %d %s %.900s", path, p.status, p.location, p.body)
	}
}

func (p page) refuses(code string) {
	p.t.Helper()
	if p.status < 400 || !strings.Contains(p.body, `"`+code+`"`) {
		p.t.Errorf("want %s, got %d %s %.900s", code, p.status, p.location, p.body)
	}
}

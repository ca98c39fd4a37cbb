// Package sso signs people in through identity providers, by OpenID Connect or SAML 2.0.
package sso

import (
	"errors"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Path starts the routes that browsers pass on their way to a provider and back.
const Path = "/api/v1/auth/sso"

// Service offers providers, and sign-in through them.
type Service struct {
	DB         *store.DB
	Key        secret.Key
	Identity   *identity.Service
	Workspaces *workspace.Service
	Invites    *invite.Service
	PublicURL  string

	published sync.Map // provider id → published
}

// Prune deletes the SAML answers that no browser came for.
func Prune(tx *store.Tx) error { return tx.Exec(`DELETE FROM saml_answers WHERE expires_at <= $now`) }

// published is what was last fetched from a provider: its discovery document or its metadata.
type published struct {
	value       any
	version, at time.Time
}

// remember calls fetch once an hour for each version of a provider, so that new keys and endpoints are picked up.
func remember[T any](s *Service, p provider, fetch func() (T, error)) (T, error) {
	entry, _ := s.published.Load(p.ID)
	if last, ok := entry.(published); ok && last.version.Equal(p.UpdatedAt) && s.DB.Now().Sub(last.at) < time.Hour {
		return last.value.(T), nil
	}
	value, err := fetch()
	if err == nil {
		s.published.Store(p.ID, published{value, p.UpdatedAt, s.DB.Now()})
	}
	return value, err
}

// maxDocument bounds whatever a provider sends.
const maxDocument = 1 << 20

var errPlainURL = errors.New("the URL is not https")

// checkURL wants TLS, except on the hub's own machine. Private networks are fine: a hub admin types these URLs,
// and a company's provider is often on one.
func checkURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" {
		return errPlainURL
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	if u.Scheme == "https" || u.Scheme == "http" && (addr.IsLoopback() || u.Hostname() == "localhost") {
		return nil
	}
	return errPlainURL
}

// guarded holds every request to checkURL, so redirects and the URLs in a discovery document are held to it too.
type guarded struct{}

func (guarded) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := checkURL(r.URL.String()); err != nil {
		return nil, err
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err == nil {
		response.Body = struct {
			io.Reader
			io.Closer
		}{io.LimitReader(response.Body, maxDocument), response.Body}
	}
	return response, err
}

var client = &http.Client{Transport: guarded{}, Timeout: 20 * time.Second}

package sso

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"time"
)

// cachedDocument is what was last fetched from a provider: its discovery document or its metadata.
type cachedDocument struct {
	value any
	// providerVersion is the provider's UpdatedAt at the time of fetching.
	providerVersion time.Time
	fetchedAt       time.Time
}

// cached calls fetch once an hour for each version of a provider, so that new keys and endpoints are picked up.
func cached[T any](s *Service, p provider, fetch func() (T, error)) (T, error) {
	entry, _ := s.documents.Load(p.ID)
	last, ok := entry.(cachedDocument)
	if ok && last.providerVersion.Equal(p.UpdatedAt) && s.DB.Now().Sub(last.fetchedAt) < time.Hour {
		return last.value.(T), nil
	}
	value, err := fetch()
	if err != nil {
		return value, err
	}
	s.documents.Store(p.ID, cachedDocument{value: value, providerVersion: p.UpdatedAt, fetchedAt: s.DB.Now()})
	return value, nil
}

// maxDocument bounds whatever a provider sends.
const maxDocument = 1 << 20

var errPlainURL = errors.New("the URL is not https")

// checkURL requires TLS, except on the hub's own machine. Private networks are fine: a hub admin types these URLs,
// and a company's provider is often on one.
func checkURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" {
		return errPlainURL
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	isLocal := addr.IsLoopback() || u.Hostname() == "localhost"
	if u.Scheme == "https" || u.Scheme == "http" && isLocal {
		return nil
	}
	return errPlainURL
}

// checkedTransport applies checkURL to every request, and so also to redirects and to the URLs in a discovery
// document. It cuts each response off at maxDocument.
type checkedTransport struct{}

func (checkedTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := checkURL(r.URL.String()); err != nil {
		return nil, err
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.LimitReader(response.Body, maxDocument), response.Body}
	return response, nil
}

var client = &http.Client{Transport: checkedTransport{}, Timeout: 20 * time.Second}

func download(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered with status %d", response.StatusCode)
	}
	return io.ReadAll(response.Body)
}

package api

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

// checkOrigin refuses what a page of another origin makes a browser send. Following a link stays possible.
func (a *API) checkOrigin(r *http.Request) error {
	if r.Header.Get("Origin") == "" && r.Header.Get("Sec-Fetch-Site") == "" {
		return nil
	}
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		if cookieValue(r, sessionCookie) == "" || r.Header.Get("Sec-Fetch-Dest") == "document" {
			return nil
		}
		// The standard check lets every GET pass, sockets included, so it is shown this request as a POST.
		r = &http.Request{Method: http.MethodPost, URL: r.URL, Host: r.Host, Header: r.Header}
	}
	if a.origins.Check(r) != nil {
		return fault.Forbidden("cross_origin", "A page of another origin cannot use this hub's sign-in.")
	}
	return nil
}

// parseIP reads an address with or without a port. For any other text it returns the zero Addr.
func parseIP(text string) netip.Addr {
	text = strings.TrimSpace(text)
	if host, _, err := net.SplitHostPort(text); err == nil {
		text = host
	}
	addr, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return addr.Unmap().WithZone("")
}

func (a *API) isTrustedProxy(addr netip.Addr) bool {
	return slices.ContainsFunc(a.config.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// clientIP believes X-Forwarded-For only as far back as trusted proxies wrote it.
func (a *API) clientIP(r *http.Request) string {
	addr := parseIP(r.RemoteAddr)
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		next := parseIP(hop)
		if !next.IsValid() || !a.isTrustedProxy(addr) {
			break
		}
		addr = next
	}
	return addr.String()
}

var proxyHeaders = []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip", "Via"}

// isLocal reports whether r comes straight from the machine of a private hub. The Host must say so too,
// or a web page could reach the hub under its own name by rebinding that name to loopback.
func (a *API) isLocal(r *http.Request) bool {
	proxied := slices.ContainsFunc(proxyHeaders, func(name string) bool { return len(r.Header.Values(name)) > 0 })
	localHost := parseIP(r.Host).IsLoopback() || r.Host == "localhost" || strings.HasPrefix(r.Host, "localhost:")
	return a.config.Private && !proxied && localHost && parseIP(r.RemoteAddr).IsLoopback()
}

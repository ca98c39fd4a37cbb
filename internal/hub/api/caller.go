package api

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

const sessionCookie = "felloe_session"

// audience says which credentials a route takes. What their holder may then do is for the operation to decide.
type audience struct {
	public bool
	// identify tells a public route who calls, if anybody.
	identify bool
	spokes   bool
	keys     bool
	scope    access.Scope
	// enrolling admits a session whose user has yet to set up the second factor that the hub requires.
	enrolling bool
	// foreign takes a post from another site's page, for a route that reads no cookie.
	foreign bool
}

var (
	public      = audience{public: true}
	everybody   = audience{public: true, identify: true, enrolling: true}
	people      = audience{}
	enrolling   = audience{enrolling: true}
	anySession  = audience{spokes: true, enrolling: true}
	anyCaller   = audience{spokes: true, keys: true, enrolling: true}
	readNotes   = audience{keys: true, scope: access.NotesRead}
	writeNotes  = audience{keys: true, scope: access.NotesWrite}
	readTeam    = audience{keys: true, scope: access.WorkspaceRead}
	manageTeam  = audience{keys: true, scope: access.WorkspaceManage}
	readBySync  = audience{spokes: true, keys: true, scope: access.NotesRead}
	writeBySync = audience{spokes: true, keys: true, scope: access.NotesWrite}
)

func (who audience) describe(op *huma.Operation) {
	switch {
	case who.public:
		return
	case who.scope != "":
		op.Description = "An API key needs the scope " + string(who.scope) + "."
	case !who.keys:
		op.Description = "Not for API keys."
	}
	op.Security = []map[string][]string{{"bearer": {}}, {"cookie": {}}}
}

func (who audience) allows(actor access.Actor) error {
	switch {
	case actor.Spoke && !who.spokes:
		return fault.Forbidden("spoke_token", "A spoke's token can only sync.")
	case actor.Key != nil && !who.keys:
		return fault.Forbidden("api_key_not_allowed", "An API key cannot do this, whatever its scopes. Sign in instead.")
	case who.scope != "":
		return actor.Need(who.scope)
	}
	return nil
}

// admit identifies the caller and applies the route's audience and the rate limit, before any body is read.
func (a *API) admit(w http.ResponseWriter, r *http.Request, who audience) (call, error) {
	w.Header().Set("Cache-Control", "no-store")
	visitor := access.Actor{IP: a.clientIP(r), UserAgent: field.Clip(r.UserAgent(), 400)}
	c := call{r.Context(), visitor, w, r}
	if err := a.checkOrigin(r); err != nil && !who.foreign {
		return c, err
	}
	var refusal error
	if !who.public || who.identify {
		ctx, cancel := context.WithTimeout(c, a.config.RequestTimeout)
		c.actor, refusal = a.authenticate(r.WithContext(ctx), visitor)
		cancel()
		c.Context = store.WithUser(c.Context, c.actor.UserID)
	}
	if x, ok := c.Value(exchangeKey{}).(*exchange); ok {
		x.userID = c.actor.UserID
	}
	if who.enrolling && errors.Is(refusal, identity.ErrFactorNeeded) {
		refusal = nil
	}
	caller := cmp.Or(c.actor.UserID, visitor.IP)
	if c.actor.Key != nil {
		caller = c.actor.Key.ID
	}
	if err := a.limits.take(caller); err != nil {
		return c, err
	}
	switch {
	case who.public && (refusal == nil || fault.Is(refusal, fault.KindUnauthenticated)):
		return c, nil
	case refusal != nil:
		return c, refusal
	}
	if err := identity.Expect(c.actor, r.Header.Get("Felloe-User")); err != nil {
		return c, err
	}
	return c, who.allows(c.actor)
}

func bearerToken(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "" // a proxy in front may use Basic for itself
	}
	return strings.TrimSpace(token)
}

func (a *API) authenticate(r *http.Request, visitor access.Actor) (access.Actor, error) {
	token := bearerToken(r)
	if strings.HasPrefix(token, apikey.Prefix) {
		return a.Keys.Authenticate(r.Context(), visitor, token)
	}
	cookie := cookieValue(r, sessionCookie)
	if token == "" && cookie == "" {
		return visitor, identity.ErrSignedOut
	}
	return a.Identity.Authenticate(r.Context(), visitor, token, cookie)
}

func cookieValue(r *http.Request, name string) string {
	if cookie, err := r.Cookie(name); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie sets a cookie that scripts cannot read, or removes it if value is empty.
func (a *API) setCookie(c call, name, path, value string) {
	// The hub decides when it ends; this is the longest that browsers keep one.
	maxAge := 400 * 24 * 60 * 60
	if value == "" {
		maxAge = -1
	}
	http.SetCookie(c.w, &http.Cookie{ // Secure follows the public URL, since a hub on loopback has no TLS
		Name: name, Value: value, Path: path, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: strings.HasPrefix(a.config.PublicURL, "https://"),
	})
}

// checkOrigin refuses what a page of another origin makes a browser send. Following a link stays possible.
func (a *API) checkOrigin(r *http.Request) error {
	if r.Header.Get("Origin") == "" && r.Header.Get("Sec-Fetch-Site") == "" {
		return nil
	}
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		if cookieValue(r, sessionCookie) == "" || r.Header.Get("Sec-Fetch-Dest") == "document" {
			return nil
		}
		// The standard check lets every GET pass, sockets included.
		r = &http.Request{Method: http.MethodPost, URL: r.URL, Host: r.Host, Header: r.Header}
	}
	if a.origins.Check(r) != nil {
		return fault.Forbidden("cross_origin", "A page of another origin cannot use this hub's sign-in.")
	}
	return nil
}

func parseIP(text string) netip.Addr {
	text = strings.TrimSpace(text)
	if host, _, err := net.SplitHostPort(text); err == nil {
		text = host
	}
	addr, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return addr.Unmap().WithZone("")
}

func (a *API) trusts(proxy netip.Addr) bool {
	return slices.ContainsFunc(a.config.TrustedProxies, func(p netip.Prefix) bool { return p.Contains(proxy) })
}

// clientIP believes X-Forwarded-For only as far back as trusted proxies wrote it.
func (a *API) clientIP(r *http.Request) string {
	addr := parseIP(r.RemoteAddr)
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		next := parseIP(hop)
		if !next.IsValid() || !a.trusts(addr) {
			break
		}
		addr = next
	}
	return addr.String()
}

// local reports whether r comes straight from the machine of a private hub. The Host must say so too,
// or a web page could reach the hub under its own name by rebinding that name to loopback.
func (a *API) local(r *http.Request) bool {
	proxied := slices.ContainsFunc([]string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip", "Via"},
		func(name string) bool { return len(r.Header.Values(name)) > 0 })
	named := parseIP(r.Host).IsLoopback() || r.Host == "localhost" || strings.HasPrefix(r.Host, "localhost:")
	return a.config.Private && !proxied && named && parseIP(r.RemoteAddr).IsLoopback()
}

// prepareJSON refuses a body that announces too much, and takes a missing one for {} and any one for JSON, as curl sends it.
func prepareJSON(r *http.Request, limit int64) error {
	if r.ContentLength > limit {
		return tooLarge(limit)
	}
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return nil
	}
	if r.ContentLength == 0 {
		r.Body = io.NopCloser(strings.NewReader("{}"))
	}
	r.Header.Set("Content-Type", "application/json")
	return nil
}

func tooLarge(limit int64) error {
	return fault.TooLarge("request_too_large", "This route takes a request of at most %d MiB. A note's body can have at most 8 MiB.", limit>>20)
}

// Package api is HTTP only: each handler decodes, calls one operation, and encodes.
package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/netip"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/api/gonotes"
	"github.com/felloe/felloe/internal/hub/api/scim"
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/monitor"
	"github.com/felloe/felloe/internal/hub/notes/category"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/hub/notes/share"
	"github.com/felloe/felloe/internal/hub/notes/transfer"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/sso"
	"github.com/felloe/felloe/internal/hub/people/workspace"
	"github.com/felloe/felloe/internal/hub/sync/feed"
	"github.com/felloe/felloe/internal/hub/sync/live"
	"golang.org/x/sync/semaphore"
)

const prefix = "/api/v1"

// Services are the operations behind the routes.
type Services struct {
	Identity   *identity.Service
	SSO        *sso.Service
	SCIM       *scim.Service
	Keys       *apikey.Service
	Workspaces *workspace.Service
	Invites    *invite.Service
	Notes      *note.Service
	Categories *category.Service
	Search     *search.Service
	Share      *share.Service
	Feed       *feed.Service
	Transfer   *transfer.Service
	Webhooks   *webhook.Service
	GoNotes    *gonotes.Service
	Live       *live.Service
	Review     *review.Service
	Inbox      *notify.Service
}

// Config is what the HTTP layer needs to know of its surroundings.
type Config struct {
	PublicURL string
	// Private says that the hub listens on loopback and has no public URL.
	Private        bool
	TrustedProxies []netip.Prefix
	// RateLimit is in requests a second for each caller; 0 is none.
	RateLimit int
	// Redis, if there is one, makes the rate limit hold across hubs.
	Redis *cluster.Redis
	// RequestTimeout bounds an operation that answers with JSON, and StallTimeout each pause of a client.
	RequestTimeout, StallTimeout time.Duration
	LogRequests                  bool
	Metrics                      *monitor.Metrics
	// MetricsToken opens /metrics; without one there is no such route.
	MetricsToken string
	// Ready reports whether the hub can serve.
	Ready func(context.Context) error
	// Closing ends when the hub shuts down, which closes its sockets.
	Closing context.Context
	// App serves every path that is not the API's.
	App http.Handler
}

// API is the hub's http.Handler.
type API struct {
	Services
	config  Config
	mux     *http.ServeMux
	huma    huma.API
	limits  *limiter
	bodies  *semaphore.Weighted
	origins *http.CrossOriginProtection
	tag     string
}

// New builds the routes. With empty services it still describes them, for OpenAPI.
func New(services Services, config Config) (*API, error) {
	a := &API{Services: services, config: config, mux: http.NewServeMux(), limits: newLimiter(config.RateLimit, config.Redis), origins: http.NewCrossOriginProtection()}
	a.bodies, a.config.Metrics = semaphore.NewWeighted(bodyBudget), cmp.Or(config.Metrics, monitor.NewMetrics())
	if config.PublicURL != "" {
		if err := a.origins.AddTrustedOrigin(config.PublicURL); err != nil {
			return nil, err
		}
	}
	a.huma = humago.New(a.mux, humaConfig())
	for _, group := range []struct {
		tag string
		add func()
	}{
		{"Accounts", a.accountRoutes},
		{"Signing in", a.signInRoutes},
		{"Providers", a.providerRoutes},
		{"SCIM", a.scimRoutes},
		{"Users", a.userRoutes},
		{"Workspaces", a.workspaceRoutes},
		{"Groups", a.groupRoutes},
		{"Invites", a.inviteRoutes},
		{"API keys", a.keyRoutes},
		{"Audit", a.auditRoutes},
		{"Notes", a.noteRoutes},
		{"Search", a.searchRoutes},
		{"Categories", a.categoryRoutes},
		{"Sharing", a.shareRoutes},
		{"Working together", a.reviewRoutes},
		{"Sync", a.syncRoutes},
		{"Import and export", a.transferRoutes},
		{"Webhooks", a.webhookRoutes},
	} {
		a.tag = group.tag
		group.add()
	}
	a.healthRoutes()
	a.goNotesRoutes()
	a.mcpRoute()
	a.referenceRoute()
	a.mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) { writeError(w, r, fault.NotFound("route")) })
	if config.App != nil {
		a.mux.Handle("/", config.App)
	}
	return a, nil
}

// OpenAPI returns the document that describes the routes.
func (a *API) OpenAPI() ([]byte, error) { return json.MarshalIndent(a.huma.OpenAPI(), "", "  ") }

func init() {
	huma.DefaultArrayNullable = false
	huma.NewError = requestProblem
}

func humaConfig() huma.Config {
	config := huma.DefaultConfig("Felloe", "1")
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "/api/openapi", "", "", nil
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[access.Role](), reflect.TypeFor[roleSchema]())
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[identity.Listed](), reflect.TypeFor[listedSchema]())
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"bearer": {Type: "http", Scheme: "bearer", Description: "An access token, a spoke's token or an API key."},
		"cookie": {Type: "apiKey", In: "cookie", Name: sessionCookie},
	}
	format := huma.Format{Marshal: huma.DefaultJSONFormat.Marshal, Unmarshal: func(data []byte, v any) error {
		// encoding/json would put U+FFFD in place of such bytes, and so lose text without a word.
		if !utf8.Valid(data) {
			return errors.New("the request is not valid UTF-8")
		}
		return json.Unmarshal(data, v)
	}}
	config.Formats = map[string]huma.Format{"application/json": format, "json": format}
	return config
}

// schemaName tells apart the types whose names make sense only with their package's.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	name := huma.DefaultSchemaNamer(t, hint)
	pkg := t.PkgPath()[strings.LastIndex(t.PkgPath(), "/")+1:]
	switch {
	case pkg == "protocol":
		return "Sync" + name
	case name == "Draft" || name == "Change" || name == "Values" || name == "Patch" || name == "Entry" || name == "Place" || name == "Preview":
		return strings.ToUpper(pkg[:1]) + pkg[1:] + name
	}
	return name
}

type roleSchema string

func (roleSchema) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{Type: huma.TypeString}
	for _, name := range access.RoleNames {
		s.Enum = append(s.Enum, name)
	}
	return s
}

type listedSchema struct{}

func (listedSchema) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{AnyOf: []*huma.Schema{r.Schema(reflect.TypeFor[identity.User](), true, ""), r.Schema(reflect.TypeFor[identity.Person](), true, "")}}
}

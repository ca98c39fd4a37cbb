// Package api is HTTP only: each handler decodes, calls one operation, and encodes.
package api

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/api/gonotes"
	"github.com/felloe/felloe/internal/hub/api/health"
	"github.com/felloe/felloe/internal/hub/api/scim"
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/fair"
	"github.com/felloe/felloe/internal/hub/infra/monitor"
	"github.com/felloe/felloe/internal/hub/notes/category"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/notes/oversight"
	"github.com/felloe/felloe/internal/hub/notes/quota"
	"github.com/felloe/felloe/internal/hub/notes/render"
	"github.com/felloe/felloe/internal/hub/notes/request"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/hub/notes/share"
	"github.com/felloe/felloe/internal/hub/notes/transfer"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/offboard"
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
	Offboard   *offboard.Service
	Notes      *note.Service
	Quotas     *quota.Service
	Categories *category.Service
	Search     *search.Service
	Render     *render.Service
	Share      *share.Service
	Feed       *feed.Service
	Transfer   *transfer.Service
	Webhooks   *webhook.Service
	GoNotes    *gonotes.Service
	Live       *live.Service
	Review     *review.Service
	Requests   *request.Service
	Oversight  *oversight.Service
	Inbox      *notify.Service
	Health     *health.Service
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
	// MetricsToken is the bearer token for /metrics. If it is empty, there is no such route.
	MetricsToken string
	// Ready reports whether the hub can serve.
	Ready func(context.Context) error
	// Closing ends when the hub shuts down, and the API then closes its sockets.
	Closing context.Context
	// ScratchDir is the folder for the bytes that wait for slow clients.
	ScratchDir string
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
	origins *http.CrossOriginProtection
	// These share the hub's memory out among callers.
	budgets         budgets
	spoolMemory     *semaphore.Weighted
	reads, sockets  *fair.Gate
	messages, joins *fair.Gate
	// tag is the OpenAPI tag of the routes that are being added.
	tag string
}

// New builds the routes. With empty services it still describes them, for OpenAPI.
func New(services Services, config Config) (*API, error) {
	config.Metrics = cmp.Or(config.Metrics, monitor.NewMetrics())
	a := &API{
		Services:    services,
		config:      config,
		mux:         http.NewServeMux(),
		limits:      newLimiter(config.RateLimit, config.Redis),
		origins:     http.NewCrossOriginProtection(),
		budgets:     newBudgets(),
		spoolMemory: semaphore.NewWeighted(spoolMemory),
		reads:       fair.NewGate(readsPerCaller()),
		sockets:     fair.NewGate(socketsPerCaller),
		messages:    fair.NewGate(largeMessagesPerCaller),
		joins:       fair.NewGate(1),
	}
	if config.PublicURL != "" {
		if err := a.origins.AddTrustedOrigin(config.PublicURL); err != nil {
			return nil, err
		}
	}
	a.huma = humago.New(a.mux, humaConfig())
	a.documentedRoutes()
	a.healthRoutes()
	a.scimRoutes()
	a.goNotesRoutes()
	a.mcpRoute()
	a.referenceRoute()
	a.mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) {
		writeError(w, r, fault.NotFound("route"))
	})
	if config.App != nil {
		a.mux.Handle("/", config.App)
	}
	return a, nil
}

// documentedRoutes adds the routes of the OpenAPI document, each group under its tag.
func (a *API) documentedRoutes() {
	groups := []struct {
		tag string
		add func()
	}{
		{"Accounts", a.accountRoutes},
		{"Accounts", a.ownAccountRoutes},
		{"Accounts", a.deviceRoutes},
		{"Signing in", a.signInRoutes},
		{"Signing in", a.factorRoutes},
		{"Providers", a.providerRoutes},
		{"Providers", a.providerLinkRoutes},
		{"Providers", a.groupTieRoutes},
		{"Providers", a.providerSignInRoutes},
		{"SCIM", a.scimTokenRoutes},
		{"Users", a.userRoutes},
		{"Users", a.hubOffboardingRoutes},
		{"Workspaces", a.workspaceRoutes},
		{"Workspaces", a.memberRoutes},
		{"Workspaces", a.roleRoutes},
		{"Workspaces", a.oversightRoutes},
		{"Workspaces", a.smtpRoutes},
		{"Storage", a.storageRoutes},
		{"Health", a.healthPageRoutes},
		{"Groups", a.groupRoutes},
		{"Invites", a.inviteRoutes},
		{"API keys", a.keyRoutes},
		{"Audit", a.auditRoutes},
		{"Notes", a.noteRoutes},
		{"Notes", a.contentRoutes},
		{"Notes", a.structureRoutes},
		{"Search", a.searchRoutes},
		{"Categories", a.categoryRoutes},
		{"Sharing", a.grantRoutes},
		{"Sharing", a.publicLinkRoutes},
		{"Sharing", a.readerRoutes},
		{"Sharing", a.accessRequestRoutes},
		{"Working together", a.liveRoute},
		{"Working together", a.threadRoutes},
		{"Working together", a.suggestionRoutes},
		{"Working together", a.notificationRoutes},
		{"Sync", a.syncRoutes},
		{"Import and export", a.transferRoutes},
		{"Webhooks", a.webhookRoutes},
	}
	for _, group := range groups {
		a.tag = group.tag
		group.add()
	}
}

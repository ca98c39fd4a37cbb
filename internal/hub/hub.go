// Package hub builds a hub from its settings, runs its background jobs, and shuts it down.
package hub

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/api"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/keyring"
	"github.com/felloe/felloe/internal/hub/infra/monitor"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
	"github.com/felloe/felloe/web"
)

// DatabaseFile is the SQLite database's name in the data folder.
const DatabaseFile = "felloe.db"

// Hub is an open hub. Its jobs run only after Start.
type Hub struct {
	api.Services
	DB *store.DB

	settings Settings
	id       string
	key      secret.Ring
	outbox   *outbox.Outbox
	files    blob.Store
	redis    *cluster.Redis // nil without --redis
	metrics  *monitor.Metrics
	handler  func() (http.Handler, error)

	closing context.Context
	stop    context.CancelFunc
	jobs    sync.WaitGroup
	// nextErasing is the earliest time for erasePurged, if its last run was slow.
	nextErasing atomic.Pointer[time.Time]
}

// Open migrates the database, and creates the data folder, the hub key and the first admin where they are missing.
func Open(ctx context.Context, s Settings) (*Hub, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(s.Data, 0o700); err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	db, err := store.Open(ctx, s.database(), s.Clock)
	if err != nil {
		return nil, err
	}
	h := &Hub{DB: db, settings: s}
	h.closing, h.stop = context.WithCancel(context.Background())
	h.handler = sync.OnceValues(h.buildHandler)
	if err := h.open(ctx); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

// open does the steps of Open after whose failure the hub must be closed.
func (h *Hub) open(ctx context.Context) error {
	if err := h.DB.WriteLockingHub(ctx, h.identify); err != nil {
		return err
	}
	keyring.Fence(h.DB, h.key.Key, h.id)
	if err := h.connectShared(ctx); err != nil {
		return err
	}
	h.metrics = h.newMetrics()
	h.wire()
	return h.createAdmin(ctx)
}

// identify gives a new database its id, and finds the hub key.
func (h *Hub) identify(tx *store.Tx) (err error) {
	fresh := store.NewID()
	if h.id, err = setting.Once(tx, idSetting, fresh); err != nil {
		return err
	}
	if h.id == fresh {
		if err := h.tieToKey(tx); err != nil {
			return err
		}
	}
	key, err := findKey(tx, h.settings, h.id)
	if err != nil {
		return err
	}
	if err := h.settings.installKey(keyring.Proof(key, h.id)); err != nil {
		return err
	}
	if h.key, err = keyring.Load(tx, key, h.id); err != nil {
		return err
	}
	return workspace.CreateAllUsers(tx)
}

func (h *Hub) tieToKey(tx *store.Tx) error {
	key, err := loadKey(h.settings, true)
	if err != nil {
		return err
	}
	return keyring.Tie(tx, key, h.id)
}

// isEmpty reports whether the hub has no account yet.
func (h *Hub) isEmpty(ctx context.Context) (bool, error) {
	return store.Returning(ctx, h.DB.Read, identity.Empty)
}

// createAdmin makes the first account from FELLOE_ADMIN_EMAIL and FELLOE_ADMIN_PASSWORD.
func (h *Hub) createAdmin(ctx context.Context) error {
	s := h.settings
	empty, err := h.isEmpty(ctx)
	if err != nil {
		return err
	}
	if !empty || s.AdminEmail == "" {
		return nil
	}
	hash, err := h.Identity.Passwords.Hash(ctx, s.AdminPassword)
	if err != nil {
		return fmt.Errorf("FELLOE_ADMIN_PASSWORD: %w", err)
	}
	return h.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		empty, err := identity.Empty(tx)
		if err != nil {
			return err
		}
		if !empty { // another hub was first
			return nil
		}
		admin := identity.User{Username: "admin", Email: s.AdminEmail, EmailVerified: true, IsAdmin: true}
		if _, err := h.Identity.Add(tx, access.Actor{Operator: true}, admin, hash); err != nil {
			return fmt.Errorf("FELLOE_ADMIN_EMAIL: %w", err)
		}
		return nil
	})
}

// SetupURL returns the link that creates the first account, or "" once there is one.
func (h *Hub) SetupURL(ctx context.Context) (string, error) {
	empty, err := h.isEmpty(ctx)
	if err != nil {
		return "", err
	}
	if !empty {
		return "", nil
	}
	return h.settings.URL() + "/setup?token=" + h.Invites.SetupToken, nil
}

// Handler serves the API and the web app.
func (h *Hub) Handler() (http.Handler, error) { return h.handler() }

func (h *Hub) buildHandler() (http.Handler, error) {
	proxies, err := h.settings.proxies()
	if err != nil {
		return nil, err
	}
	return api.New(h.Services, api.Config{
		PublicURL:      h.settings.URL(),
		Private:        h.settings.private(),
		TrustedProxies: proxies,
		RateLimit:      h.settings.RateLimit,
		Redis:          h.redis,
		RequestTimeout: h.settings.RequestTimeout,
		StallTimeout:   h.settings.StallTimeout,
		LogRequests:    h.settings.LogRequests,
		Metrics:        h.metrics,
		MetricsToken:   h.settings.MetricsToken,
		Closing:        h.closing,
		ScratchDir:     filepath.Join(h.settings.Data, "scratch"),
		App:            web.Handler(h.settings.imageHosts()),
		Ready:          h.DB.Ready,
	})
}

// Close stops the jobs and sockets, and closes the database.
func (h *Hub) Close() error {
	h.stop()
	h.jobs.Wait()
	if h.redis != nil {
		_ = h.redis.Close()
	}
	return h.DB.Close()
}

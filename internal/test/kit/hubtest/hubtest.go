// Package hubtest runs a whole hub inside a test, with a mail server and a clock that the test can move, and calls
// it over HTTP.
package hubtest

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/redistest"
	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/test/kit/smtptest"
)

// PublicURL starts the links that a test hub hands out. Nothing is ever sent there.
const PublicURL = "http://notes.example"

// Hub is a running hub. Unlike a real one, it lets everybody create workspaces, has no rate limit, hashes passwords
// cheaply, and gives access tokens that outlast any Advance.
type Hub struct {
	T        testing.TB
	URL      string
	Core     *hub.Hub
	Twin     *hub.Hub // the second hub of a Cluster
	Settings hub.Settings
	Mail     *smtptest.Server
	// Admin is the first account, "admin". Anon is not signed in.
	Admin, Anon *Client

	client  *http.Client
	ahead   atomic.Int64
	stopped atomic.Pointer[time.Time]
}

// Option changes the settings before the hub opens.
type Option = func(*hub.Settings)

// Each runs a test on a new hub for each database, in parallel with other tests.
func Each(t *testing.T, test func(*testing.T, *Hub), options ...Option) {
	t.Helper()
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t, "", options...))
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, Start(t, nearlyMigrated(t), options...))
	})
}

// nearlyMigrated gives a database that lacks only the last migration, since copying tables is cheaper than creating
// them. The last migration is left to the hub because it ends by making roles that are named after the database.
var nearlyMigrated = pgtest.Template(func(databaseURL string) error {
	ctx := context.Background()
	db, err := store.Connect(ctx, databaseURL, nil)
	if err != nil {
		return err
	}
	return errors.Join(db.Migrate(ctx, store.LatestVersion()-1), db.Close())
})

// Empty is the Option for a hub without any account.
func Empty(s *hub.Settings) { s.AdminEmail, s.AdminPassword = "", "" }

// Start runs a hub until the test ends. An empty databaseURL is SQLite.
func Start(t testing.TB, databaseURL string, options ...Option) *Hub {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	address := server.Listener.Addr().String()
	h := &Hub{T: t, URL: "http://" + address, Mail: smtptest.Start(t, smtptest.Options{})}
	h.Settings = h.testSettings(address, databaseURL)
	s := &h.Settings
	if Clustered && databaseURL != "" {
		Cluster(t, redistest.New(t))(s)
	}
	for _, option := range options {
		option(s)
	}
	var err error
	if h.Core, err = hub.Open(t.Context(), *s); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		server.Close()
		if err := h.Core.Close(); err != nil {
			t.Error(err)
		}
		if h.Twin != nil {
			if err := h.Twin.Close(); err != nil {
				t.Error(err)
			}
		}
	})
	if server.Config.Handler, err = h.Core.Handler(); err != nil {
		t.Fatal(err)
	}
	if s.Redis != "" {
		server.Config.Handler = h.openTwin(server.Config.Handler)
	}
	h.Core.Start()
	server.Start()
	h.client = server.Client()
	h.client.Timeout = 3 * service.Patience
	h.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	h.Anon = &Client{hub: h}
	if s.AdminEmail != "" {
		h.Admin = h.SignedIn(h.Login("admin", Password))
		h.Admin.Patch("/admin/settings", M{"workspace_creation": "everyone"}) // refused if an option has pinned it
	}
	return h
}

func (h *Hub) testSettings(address, databaseURL string) hub.Settings {
	s := hub.Defaults()
	s.Data = service.Scratch(h.T)
	s.Database = databaseURL
	s.Listen = address
	s.PublicURL = PublicURL
	s.AdminEmail = "admin@example.com"
	s.AdminPassword = Password
	s.PasswordCost = bcrypt.MinCost
	s.SMTP.Host = h.Mail.Host
	s.SMTP.Port = h.Mail.Port
	s.SMTP.TLS = false
	s.SMTP.FromEmail = "hub@example.com"
	s.RateLimit = 0
	s.AccessTTL = 10 * 365 * 24 * time.Hour
	s.Clock = h.Now
	s.LogRequests = false
	return s
}

// At returns the clients for a hub that runs elsewhere, whose first account has Password.
func At(t testing.TB, url string) *Hub {
	t.Helper()
	h := &Hub{T: t, URL: url, client: &http.Client{Timeout: 3 * service.Patience}}
	h.Anon = &Client{hub: h}
	h.Admin = h.SignedIn(h.Login("admin", Password))
	return h
}

// Now is the hub's time.
func (h *Hub) Now() time.Time {
	now := time.Now()
	if stopped := h.stopped.Load(); stopped != nil {
		now = *stopped
	}
	return now.Add(time.Duration(h.ahead.Load()))
}

// StopClock lets only Advance move the hub's time, for a test whose result must not depend on the machine's speed.
func (h *Hub) StopClock() {
	now := time.Now()
	h.stopped.Store(&now)
}

// Advance moves the hub's clock forward.
func (h *Hub) Advance(d time.Duration) { h.ahead.Add(int64(d)) }

// RunJobs finishes the deferred writes, and runs every background job once.
func (h *Hub) RunJobs() {
	h.T.Helper()
	if h.Twin != nil {
		h.Twin.DB.Flush()
	}
	if err := h.Core.RunJobs(h.T.Context()); err != nil {
		h.T.Fatal(err)
	}
}

// AwaitOutbox waits until all deliveries of a kind are recorded as done. One that is still in flight when the clock is
// advanced would be made a second time.
func (h *Hub) AwaitOutbox(kind string) {
	h.T.Helper()
	service.Eventually(h.T, "the outbox to deliver each "+kind, func() bool {
		waiting, err := store.Returning(h.T.Context(), h.Core.DB.Read, func(tx *store.Tx) (bool, error) {
			return tx.Exists(`SELECT 1 FROM outbox WHERE kind = $1 AND status = 'queued'`, kind)
		})
		return err == nil && !waiting
	})
}

// Dump returns every value in the database as text, for a test that looks for what must not be there.
func (h *Hub) Dump() string {
	h.T.Helper()
	var dump strings.Builder
	err := h.Core.DB.Read(store.WithSystem(h.T.Context()), func(tx *store.Tx) error {
		columns := `SELECT m.name AS name, c.name AS field, c.type
			FROM sqlite_master m JOIN pragma_table_info(m.name) c
			WHERE m.type = 'table' AND m.sql NOT LIKE 'CREATE VIRTUAL%' AND m.name NOT LIKE 'search_words%'`
		if tx.Postgres() {
			columns = `SELECT table_name::text AS name, column_name::text AS field, data_type::text AS type
				FROM information_schema.columns WHERE table_schema = current_schema()`
		}
		all, err := store.All[struct{ Name, Field, Type string }](tx, columns)
		if err != nil {
			return err
		}
		for _, column := range all {
			write := func(value string) error {
				if raw, err := hex.DecodeString(strings.TrimPrefix(value, `\x`)); err == nil && column.Type == "bytea" {
					value = string(raw)
				}
				dump.WriteString(value + "\n")
				return nil
			}
			query := fmt.Sprintf(`SELECT CAST("%s" AS TEXT) FROM "%s"`, column.Field, column.Name)
			if err := store.Each(tx, write, query); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		h.T.Fatal(err)
	}
	return dump.String()
}

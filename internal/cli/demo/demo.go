// Package demo runs a throwaway hub with sample notes, and an account for each role that signs in by a link.
package demo

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"os"
	"strconv"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Demo is what a visitor needs to get in.
type Demo struct {
	URL string
	// Password is every account's, for the sign-in page and for spokes.
	Password string
	Accounts []Account
}

// Account is named after its role.
type Account struct {
	Username string
	// Link signs a browser in, as often as it is opened.
	Link string

	actor   access.Actor
	landing string
}

// Run serves a demo on loopback until ctx ends, and then erases it. It reads none of the operator's settings, so it
// cannot touch a real hub's database or mail server.
func Run(ctx context.Context, port uint16, ready func(Demo) error) (err error) {
	folder, err := os.MkdirTemp("", "felloe-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()

	routes := http.NewServeMux()
	settings := hub.Defaults()
	settings.Data = folder
	settings.Listen = net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port)))
	settings.Front = func(rest http.Handler) http.Handler {
		routes.Handle("/", rest)
		return routes
	}
	return hub.Serve(ctx, settings, func(h *hub.Hub, address string) (err error) {
		demo := Demo{URL: address, Password: rand.Text()[:16]}
		if demo.Accounts, err = seed(ctx, h, demo.Password); err != nil {
			return err
		}
		// Other users of the machine can reach loopback too, so the links cannot be guessed.
		prefix := "/demo/" + secret.NewToken()[:24] + "/"
		for i, account := range demo.Accounts {
			routes.Handle("GET "+prefix+account.Username, signIn(h, account))
			demo.Accounts[i].Link = address + prefix + account.Username
		}
		return ready(demo)
	})
}

func signIn(h *hub.Hub, account Account) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		visitor := access.Actor{IP: "127.0.0.1", UserAgent: r.UserAgent()}
		in, err := store.Returning(r.Context(), h.DB.WriteLockingHub, func(tx *store.Tx) (identity.SignedIn, error) {
			browser := identity.Client{Session: identity.KindBrowser}
			return h.Identity.StartSession(tx, visitor, account.actor.UserID, browser, identity.Proof{Method: "demo"})
		})
		if err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
			return
		}
		http.SetCookie(w, &http.Cookie{ //nolint:gosec // loopback has no TLS
			Name: "felloe_session", Value: in.Cookie, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
		})
		w.Header().Set("Cache-Control", "no-store")
		http.Redirect(w, r, account.landing, http.StatusSeeOther)
	}
}

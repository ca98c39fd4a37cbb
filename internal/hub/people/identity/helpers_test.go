package identity_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

type (
	M      = hubtest.M
	Hub    = hubtest.Hub
	Client = hubtest.Client
)

const password = hubtest.Password

var each = hubtest.Each

// app is an authenticator app, played by oathtool.
type app struct {
	h        *Hub
	secret   string
	recovery []string
}

func addTOTP(h *Hub, user *Client) *app {
	h.T.Helper()
	if _, err := exec.LookPath("oathtool"); err != nil {
		service.Missing(h.T, "oathtool")
	}
	offer := user.Post("/me/totp", nil).OK().Says("otpauth://totp/").Says("data:image/png")
	a := &app{h: h, secret: offer.Str("secret")}
	var confirmed struct {
		Codes []string `json:"recovery_codes"`
	}
	user.Post("/me/totp/confirm", M{"code": a.next()}).Into(&confirmed)
	a.recovery = confirmed.Codes
	return a
}

func (a *app) at(t time.Time) string {
	out, err := exec.Command("oathtool", "--totp", "--base32", fmt.Sprintf("--now=@%d", t.Unix()), a.secret).Output()
	if err != nil {
		a.h.T.Fatal(err)
	}
	return strings.TrimSpace(string(out))
}

// next moves the hub on to a time step whose code is unused.
func (a *app) next() string {
	a.h.Advance(30 * time.Second)
	return a.at(a.h.Now())
}

func login(h *Hub, name string, more M) hubtest.Response {
	more["username"] = name
	more["password"] = password
	return h.Anon.Post("/auth/login", more)
}

// registerUnverified registers somebody who has only typed their address.
func registerUnverified(h *Hub, name, email string) *Client {
	token := h.Admin.Post("/admin/invites", nil).OK().Str("token")
	registration := M{"username": name, "email": email, "password": password, "invite_token": token}
	return h.SignedIn(h.Anon.Post("/auth/register", registration))
}

func mailed(h *Hub, route, email, link string) string {
	h.T.Helper()
	h.Anon.Post(route, M{"email": email}).OK()
	return h.Mail.Wait(email, link).Token()
}

func magicLink(h *Hub, email string) string {
	return mailed(h, "/auth/magic-link", email, "/magic-link/")
}

func resetLink(h *Hub, email string) string {
	return mailed(h, "/auth/forgot-password", email, "/reset-password/")
}

func audited(h *Hub, actions ...string) {
	h.T.Helper()
	log := h.Admin.Get("/admin/audit?limit=1000").OK()
	for _, action := range actions {
		log.Says(`"` + action + `"`)
	}
}

func notStored(h *Hub, secrets ...string) {
	h.T.Helper()
	dump := h.Dump()
	for _, secret := range secrets {
		if strings.Contains(dump, secret) {
			h.T.Errorf("the database holds %s", secret)
		}
	}
}

func once(t *testing.T, statuses map[int]int) {
	t.Helper()
	if statuses[200] != 1 {
		t.Errorf("want one success, got %v", statuses)
	}
}

package identity_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestTOTP(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ann.Post("/me/totp/confirm", M{"code": "123456"}).Is(409, "no_totp_offer")
		ann.Post("/me/totp", nil).OK()
		ann.Post("/me/totp/confirm", M{"code": "nope"}).Is(400, "invalid_code")
		login(h, "ann", M{}).Has("user.mfa_enabled", false)

		app := addTOTP(h, ann)
		h.Mail.Wait(ann.Email, "authenticator app was set up")
		login(h, "ann", M{}).Is(401, "second_factor_required").Hides("access_token")
		h.Anon.Post("/auth/login", M{"username": "ann", "password": "not the password", "code": app.next()}).
			Is(401, "invalid_credentials")
		code := app.next()
		once(t, hubtest.Race(4, func(int) hubtest.Response { return login(h, "ann", M{"code": code}) }))
		login(h, "ann", M{"code": code}).Is(401, "invalid_code")
		h.Advance(2 * time.Minute)
		login(h, "ann", M{"code": app.recovery[0]}).OK()
		login(h, "ann", M{"code": app.at(h.Now().Add(-90 * time.Second))}).Is(401, "invalid_code")
		login(h, "ann", M{"code": app.at(h.Now().Add(30 * time.Second))}).Has("user.mfa_enabled", true)
		login(h, "ann", M{"code": app.recovery[0]}).Is(401, "invalid_code")
		login(h, "ann", M{"code": " " + strings.ToUpper(app.recovery[1])}).OK()
		ann.Get("/me/factors").Has("totp", true, "recovery_codes_left", 8)
		notStored(h, app.secret, app.recovery[2], strings.ToUpper(strings.ReplaceAll(app.recovery[2], "-", "")))

		fresh := ann.Post("/me/recovery-codes", nil).Has("recovery_codes.#", 10).Str("recovery_codes.0")
		login(h, "ann", M{"code": app.recovery[2]}).Is(401)
		login(h, "ann", M{"code": fresh}).OK()
		ann.Delete("/me/totp").Is(204)
		login(h, "ann", M{}).OK()
		ann.Get("/me/factors").Has("totp", false, "recovery_codes_left", 0)
		audited(h, "factor.totp_added", "factor.totp_removed", "factor.recovery_codes_replaced",
			"session.second_factor_failed", "recovery_code")
	})
}

func TestTheRightPasswordBuysNoMoreGuessesAtTheCode(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		app := addTOTP(h, h.User("ann"))
		statuses := hubtest.Race(9, func(int) hubtest.Response { return login(h, "ann", M{"code": "wrong"}) })
		if statuses[401] != 5 || statuses[429] != 4 {
			t.Errorf("got %v", statuses)
		}
		login(h, "ann", M{"code": app.next()}).Is(429)
		h.Advance(15 * time.Minute)
		login(h, "ann", M{"code": app.next()}).OK()
	})
}

func device(h *Hub, approver *Client) *Client {
	form := h.Anon.With("Content-Type", "application/x-www-form-urlencoded")
	codes := form.Post("/auth/device", []byte("session=api")).OK()
	approver.Post("/me/devices/"+codes.Str("user_code")+"/approve", nil).OK()
	values := url.Values{
		"grant_type":  {"urn:ietf:params:oauth:grant-type:device_code"},
		"device_code": {codes.Str("device_code")},
	}
	return h.SignedIn(form.Post("/auth/device/token", []byte(values.Encode())))
}

func TestNoWayInSkipsTheSecondFactor(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		app := addTOTP(h, ann)
		for _, kind := range []string{"api", "browser", "spoke"} {
			login(h, "ann", M{"session": kind}).Is(401, "second_factor_required").Hides("felloe_session")
		}
		h.Anon.Post(h.URL+"/gonotes/api/v1/auth/login", M{"username": "ann", "password": password}).
			Is(401).Says("second factor").Hides("token")
		token := magicLink(h, ann.Email)
		h.Anon.Post("/auth/magic-link/redeem", M{"token": token}).Is(401, "second_factor_required")
		h.Anon.Post("/auth/magic-link/redeem", M{"token": token, "code": "wrong"}).Is(401, "invalid_code")
		h.Anon.Post("/auth/magic-link/redeem", M{"token": token, "code": app.next()}).Has("user.id", ann.ID)

		h.Anon.Post("/auth/reset-password", M{"token": resetLink(h, ann.Email), "password": password}).Is(204)
		login(h, "ann", M{}).Is(401, "second_factor_required")
		device(h, h.SignedIn(login(h, "ann", M{"code": app.next()}))).Get("/me").OK()
	})
}

func TestChangesAskForARecentSignIn(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		h.Advance(11 * time.Minute)
		refreshed := h.SignedIn(h.Anon.Post("/auth/refresh", M{"refresh_token": ann.RefreshToken}))
		for _, stale := range []*Client{ann, refreshed, device(h, ann)} {
			stale.Post("/me/totp", nil).Is(403, "recent_sign_in_required")
			stale.Patch("/me", M{"email": "other@example.com"}).Is(403, "recent_sign_in_required")
			stale.Delete("/me/password").Is(403, "recent_sign_in_required")
			stale.Patch("/me", M{"name": "Ann", "email": ann.Email}).OK()
		}
		h.Admin.Patch("/users/"+h.Admin.ID, M{"password": "another password"}).Is(403, "recent_sign_in_required")
		h.Admin.Post("/users/"+h.Admin.ID+"/reset-link", nil).Is(403, "recent_sign_in_required")
		ann.Post("/me/confirm", M{"password": "not the password"}).Is(403, "wrong_password")
		ann.Post("/me/confirm", M{"password": password}).Is(204)
		app := addTOTP(h, ann)

		h.Advance(11 * time.Minute)
		change := M{"current_password": password, "new_password": "another password"}
		ann.Post("/me/password", change).Is(403, "recent_sign_in_required")
		ann.Delete("/me/totp").Is(403, "recent_sign_in_required")
		ann.Post("/me/confirm", M{"password": password}).Is(403, "second_factor_required")
		ann.Post("/me/confirm", M{"code": "wrong"}).Is(403, "invalid_code")
		ann.Post("/me/confirm", M{"code": app.next()}).Is(204)
		ann.Post("/me/password", change).Is(204)
	})
}

func TestARequiredSecondFactor(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		h.Admin.Patch("/admin/settings", M{"require_second_factor": true}).Is(409, "no_second_factor")
		addTOTP(h, h.Admin)
		h.Admin.Patch("/admin/settings", M{"require_second_factor": true}).OK()

		spoke := ann.Session("spoke")
		spoke.Get("/sync/status").Is(403, "second_factor_setup_required")
		ann.Get("/notes").Is(403, "second_factor_setup_required")
		ann.Post("/api-keys", M{"name": "key", "scopes": []string{"notes:read"}}).
			Is(403, "second_factor_setup_required")
		ann.Get("/hub").Has("needs_second_factor", true, "user.id", ann.ID)
		app := addTOTP(h, ann)
		ann.Get("/notes").OK()
		spoke.Get("/sync/status").OK()
		ann.Delete("/me/totp").Is(409, "last_second_factor")

		h.Admin.Post("/users/"+ann.ID+"/reset-factors", nil).Has("mfa_enabled", false)
		h.Mail.Wait(ann.Email, "removed the second factors")
		ann.Get("/me").Is(401)
		h.SignedIn(login(h, "ann", M{"code": app.recovery[0]})).Get("/notes").Is(403, "second_factor_setup_required")
		audited(h, "factor.reset")
	})
}

func TestARefreshTokenRemembersItsClient(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		same := h.SignedIn(h.Anon.Post("/auth/refresh", M{"refresh_token": ann.RefreshToken}))
		ann.Get("/me/sessions").Hides("client_changed_at")
		h.Admin.Get("/admin/audit").Hides("session.client_changed")
		h.Anon.With("User-Agent", "other/1.0").Post("/auth/refresh", M{"refresh_token": same.RefreshToken}).OK()
		ann.Get("/me/sessions").Says("client_changed_at").Has("items.0.user_agent", "other/1.0")
		audited(h, "session.client_changed")
	})
}

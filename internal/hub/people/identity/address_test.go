package identity_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func signUp(h *Hub, name, email string) hubtest.Response {
	return h.Anon.Post("/auth/register", M{"username": name, "email": email, "password": password})
}

// verificationMail waits for the mail about an account, and returns its two secrets.
func verificationMail(h *Hub, email, username string) (token, code string) {
	m := h.Mail.Wait(email, "address of the account "+username+".")
	return m.Token(), regexp.MustCompile(`\b\d{6}\b`).FindString(m.Text)
}

func verify(h *Hub, body M) hubtest.Response { return h.Anon.Post("/auth/verify-email", body) }

func openSignUp(s *hub.Settings) { s.OpenSignup = "true" }

func TestOpenSignUp(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		signUp(h, "ann", "ann@example.com").Is(403, "registration_closed")
		h.Admin.Patch("/admin/settings", M{"signup_domains": []string{"*.example.com"}}).Is(400, "invalid_domain")
		h.Admin.Patch("/admin/settings", M{"open_signup": true, "signup_domains": []string{" @Example.com"}}).
			Has("signup_domains", "[example.com]")
		for _, email := range []string{"ann@notexample.com", "ann@sub.example.com", "ann@example.com.test"} {
			signUp(h, "ann", email).Is(403, "domain_not_allowed")
		}
		signUp(h, "ann", "").Is(400)
		signUp(h, "ann", "Ann@example.com").Is(201).Has("user.status", "pending").Hides("access_token")
		h.Login("ann@example.com", password).Is(401, "account_pending")
		h.Admin.Get("/groups").Has("items.0.member_count", 1)

		old, _ := verificationMail(h, "ann@example.com", "ann")
		h.Anon.Post("/auth/verify-email/resend", M{"email": "ann@example.com"}).OK()
		token, code := verificationMail(h, "ann@example.com", "ann")
		notStored(h, token)
		verify(h, M{"token": old}).Is(410)
		verify(h, M{"email": "other@example.com", "code": code}).Is(400, "invalid_code")
		verify(h, M{"email": " ANN@example.com", "code": code}).Has("username", "ann").Hides("access_token")
		verify(h, M{"token": token}).Is(410)
		ann := h.SignedIn(h.Login("ann", password).Has("user.email_verified", true))
		ann.Note("First", "", nil)
		signUp(h, "ann2", "ann@example.com").Is(409, "email_taken")

		signUp(h, "bob", "bob@example.com").Is(201)
		token, _ = verificationMail(h, "bob@example.com", "bob")
		h.Admin.Patch("/admin/settings", M{"open_signup": false}).OK()
		verify(h, M{"token": token}).Is(403, "registration_closed")
		h.Advance(15 * 24 * time.Hour)
		h.RunJobs()
		h.User("bob") // the name is free again
	})
}

func TestACodeTakesFewGuesses(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.Admin.Patch("/admin/settings", M{"open_signup": false}).Is(409, "setting_pinned")
		signUp(h, "ann", "ann@example.com").Is(201)
		token, code := verificationMail(h, "ann@example.com", "ann")
		for range 5 {
			verify(h, M{"email": "ann@example.com", "code": "wrong"}).Is(400)
		}
		verify(h, M{"email": "ann@example.com", "code": code}).Is(429)
		h.Advance(16 * time.Minute)
		verify(h, M{"email": "ann@example.com", "code": code}).Is(400)
		verify(h, M{"token": token}).OK()
	}, openSignUp)
}

func TestWithoutMailAHubAdminActivates(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		id := signUp(h, "ann", "ann@example.com").Is(201).Str("user.id")
		h.Admin.Patch("/users/"+id, M{"status": "active"}).Has("email_verified", false)
		ann := h.SignedIn(h.Login("ann@example.com", password))
		ann.Note("First", "", nil)
		ann.Patch("/me", M{"email": "new@example.com"}).Has("email", "new@example.com", "email_verified", false)
	}, openSignUp, func(s *hub.Settings) { s.SMTP.Host = "" })
}

func TestTheRealOwnerOfAnAddressGetsAnAccountOfTheirOwn(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		eve := registerUnverified(h, "eve", "bob@example.com")
		signUp(h, "mal", "bob@example.com").Is(201)
		bobID := signUp(h, "bob", "bob@example.com").Is(201).Str("user.id")
		squatted, _ := verificationMail(h, "bob@example.com", "mal")
		token, _ := verificationMail(h, "bob@example.com", "bob")
		verify(h, M{"token": token}).OK()
		verify(h, M{"token": squatted}).Is(410)
		h.Login("bob@example.com", password).Has("user.id", bobID)
		h.Login("mal", password).Is(401, "invalid_credentials")
		eve.Get("/me").Has("username", "eve", "email", "")
	}, openSignUp)
}

func TestAMailedLinkEndsASquattersCredentials(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		for name, enter := range map[string]func(email string) hubtest.Response{
			"reset": func(email string) hubtest.Response {
				reset := M{"token": resetLink(h, email), "password": "the real owner's"}
				h.Anon.Post("/auth/reset-password", reset).Is(204)
				return h.Login(email, "the real owner's")
			},
			"magic": func(email string) hubtest.Response {
				return h.Anon.Post("/auth/magic-link/redeem", M{"token": magicLink(h, email)})
			},
		} {
			eve := registerUnverified(h, name, name+"@example.com")
			key := eve.Key("notes:read", nil)
			eve.Patch("/me", M{"email": "eve-" + eve.Email}).OK()
			wayBack, _ := verificationMail(h, "eve-"+eve.Email, name)
			enter(eve.Email).OK().Has("user.email_verified", true, "user.pending_email", "")
			eve.Get("/me").Is(401)
			key.Get("/notes").Is(401)
			h.Login(name, password).Is(401)
			verify(h, M{"token": wayBack}).Is(410)
		}

		// With a second factor the account stays its maker's, and the address stays unverified.
		eve := registerUnverified(h, "eve", "cat@example.com")
		app := addTOTP(h, eve)
		h.Anon.Post("/auth/reset-password", M{"token": resetLink(h, eve.Email), "password": password}).Is(204)
		login(h, "eve", M{}).Is(401, "second_factor_required")
		login(h, "eve", M{"code": app.next()}).Has("user.email_verified", false)
	})
}

func TestANewAddressCountsOnceProved(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ann.Patch("/me", M{"email": "admin@example.com"}).Is(409, "email_taken")
		ann.Patch("/me", M{"email": "typo@example.com"}).OK()
		withdrawn, _ := verificationMail(h, "typo@example.com", "ann")
		ann.Patch("/me", M{"email": ann.Email}).Has("pending_email", "")
		verify(h, M{"token": withdrawn}).Is(410)

		ann.Patch("/me", M{"email": "new@example.com"}).Has("email", ann.Email, "pending_email", "new@example.com")
		h.Login("new@example.com", password).Is(401)
		reset := resetLink(h, ann.Email)
		token, _ := verificationMail(h, "new@example.com", "ann")
		verify(h, M{"token": token}).OK()
		ann.Get("/me").Has("email", "new@example.com", "email_verified", true, "pending_email", "")
		h.Mail.Wait(ann.Email, "address of your account was changed")
		h.Anon.Post("/auth/reset-password", M{"token": reset, "password": password}).Is(410)

		bob := registerUnverified(h, "bob", "bob@example.com")
		bob.Post("/me/verify-email", nil).Is(204)
		_, code := verificationMail(h, bob.Email, "bob")
		verify(h, M{"email": bob.Email, "code": code}).OK()
		bob.Get("/me").Has("email_verified", true, "has_password", true)
		audited(h, "user.email_changed", "user.email_verified")
	})
}

func TestMagicLinks(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		redeem := func(token string) hubtest.Response {
			return h.Anon.Post("/auth/magic-link/redeem", M{"token": token})
		}
		ann := h.User("ann")
		unknown := h.Anon.Post("/auth/magic-link", M{"email": "nobody@example.com"}).OK()
		h.Anon.Post("/auth/magic-link", M{"email": ann.Email}).Says(unknown.Body)
		sibling := h.Mail.Wait(ann.Email, "/magic-link/").Token()
		token := magicLink(h, ann.Email)
		notStored(h, token)
		h.Anon.Get(h.URL + "/magic-link/" + token).OK()
		h.Anon.Post("/auth/reset-password", M{"token": token, "password": password}).Is(410)
		once(t, hubtest.Race(4, func(int) hubtest.Response { return redeem(token) }))
		redeem(sibling).Is(410)
		h.Login("ann", password).OK()

		token = magicLink(h, ann.Email)
		h.Anon.Post("/auth/magic-link", M{"email": ann.Email}).Is(429)
		h.AwaitOutbox("mail")
		h.Advance(time.Hour)
		redeem(token).Is(410, "link_expired")

		token = magicLink(h, ann.Email)
		h.Admin.Patch("/admin/settings", M{"magic_links": false}).OK()
		redeem(token).Is(403, "magic_links_off")
		h.Anon.Post("/auth/magic-link", M{"email": "nobody@example.com"}).Is(403, "magic_links_off")
		h.Admin.Patch("/admin/settings", M{"magic_links": true}).OK()
		h.Admin.Patch("/users/"+ann.ID, M{"status": "disabled"}).OK()
		redeem(token).Is(410)
	})
}

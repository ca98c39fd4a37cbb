package apitest

import (
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// unproved registers a user by a link, which says nothing about their address.
func unproved(h *Hub, name string) *Client {
	token := h.Admin.Post("/admin/invites", nil).Str("token")
	account := M{"username": name, "email": name + "@example.com", "password": password, "invite_token": token}
	return h.SignedIn(h.Anon.Post("/auth/register", account))
}

func TestAColleagueKeepsAnUnprovedAddress(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		bob, cat := unproved(h, "bob"), h.User("cat")
		h.Admin.Post("/users", M{"username": "new", "email": "BOB@example.com"}).Is(409, "email_taken").Says("bob, who")
		h.Admin.Patch("/users/"+cat.ID, M{"email": bob.Email}).Is(409, "email_taken")
		h.Admin.Patch("/users/"+bob.ID, M{"name": "Bob", "email": bob.Email}).OK()
		for _, user := range []*Client{bob, cat} {
			h.Admin.Post("/admin/invites", M{"email": user.Email}).Is(409, "email_taken").Says("has an account")
		}
		bob.Get("/me").Has("email", bob.Email)

		// It still gives way to proof, and he is told.
		cat.Patch("/me", M{"email": bob.Email}).OK()
		h.Anon.Post("/auth/verify-email", M{"token": h.Mail.Wait(bob.Email, "the account cat").Token()}).OK()
		bob.Get("/notifications").Says("no longer has it").Hides(cat.ID)
	})
}

func TestTheFirstAdminIsAskedToConfirmAndWarned(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const email = "ada@example.com"
		first := M{"email": email, "password": password, "setup_token": h.Core.Invites.SetupToken}
		ada := h.SignedIn(h.Anon.Post("/auth/register", first))
		confirmation := M{"token": h.Mail.Wait(email, "/verify-email/").Token()}
		h.Anon.Post("/auth/magic-link", M{"email": email}).OK()
		link := M{"token": h.Mail.Wait(email, "/magic-link/").Token()}
		h.Anon.Post("/auth/check-link", link).Has("username", "ada", "ends_credentials", true)
		h.Anon.Post("/auth/check-link", confirmation).Has("ends_credentials", false)

		h.Anon.Post("/auth/verify-email", confirmation).OK()
		h.Anon.Post("/auth/check-link", link).Has("ends_credentials", false)
		h.Anon.Post("/auth/magic-link/redeem", link).OK()
		h.Anon.Post("/auth/check-link", link).Is(410, "link_spent")
		ada.Get("/me").Has("has_password", true)
	}, hubtest.Empty)
}

func TestSavingTheProfileKeepsAPendingAddress(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const wanted = "new@example.com"
		ann := h.User("ann")
		ann.Patch("/me", M{"email": wanted}).OK()
		token := h.Mail.Wait(wanted, "/verify-email/").Token()
		for _, email := range []string{ann.Email, wanted} {
			ann.Patch("/me", M{"name": "Ann", "username": "ann", "email": email}).Has("pending_email", wanted)
		}
		h.Anon.Post("/auth/verify-email", M{"token": token}).Has("email", wanted)
		ann.Patch("/me", M{"email": "third@example.com"}).OK()
		ann.Patch("/me", M{"email": wanted}).Has("email", wanted, "pending_email", "")
	})
}

func TestASignUpCanBeCorrected(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.Admin.Patch("/admin/settings", M{"open_signup": true, "signup_domains": []string{"acme"}}).
			Is(400, "invalid_domain")
		h.Admin.Get("/admin/settings").Has("open_signup", false)
		h.Admin.Patch("/admin/settings", M{"open_signup": true}).OK()
		signUp := func(username, email, password string) hubtest.Response {
			return h.Anon.Post("/auth/register", M{"username": username, "email": email, "password": password})
		}
		signUp("jo", "jo@wrong.example", password).Is(201)
		mistaken := h.Mail.Wait("jo@wrong.example", "/verify-email/").Token()
		signUp("jo", "eve@example.com", "another password").Is(409, "username_taken")
		signUp("jo", "not an address", password).Is(400)
		h.Anon.Post("/auth/check-link", M{"token": mistaken}).OK()
		signUp("", "jo@wrong-again.example", password).Has("user.username", "jo")
		signUp("jo", "jo@example.com", password).Has("user.username", "jo")

		h.Anon.Post("/auth/verify-email", M{"token": mistaken}).Is(410)
		h.Anon.Post("/auth/verify-email", M{"token": h.Mail.Wait("jo@example.com", "/verify-email/").Token()}).OK()
		signUp("jo", "eve@example.com", password).Is(409, "username_taken")
		h.Login("jo", password).OK()
		h.Admin.Get("/admin/audit?action=user.sign_up_abandoned").Has("items.target_name", "[jo jo]")
	})
}

func TestHubAdminsHearOfASignUpThatWaitsForThem(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.Admin.Patch("/admin/settings", M{"open_signup": true}).OK()
		h.Anon.Post("/auth/register", M{"email": "jo@example.com", "password": password}).Is(201)
		h.Admin.Get("/notifications").Has("unread_count", 1).Says("jo (jo@example.com) has signed up")
	}, func(s *hub.Settings) { s.SMTP.Host = "" })
}

func TestANewUserIsMailedAWayInAndToldOfPasswordChanges(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const email = "jo@example.com"
		id := h.Admin.Post("/users", M{"email": email}).ID()
		welcome := h.Mail.Wait(email, "made you an account")
		handed := h.Admin.Post("/users/"+id+"/reset-link", nil).Str("token")
		h.Anon.Post("/auth/check-link", M{"token": h.Mail.Wait(email, "made a link").Token()}).OK()
		h.Advance(2 * day)
		h.Anon.Post("/auth/check-link", M{"token": handed}).Is(410, "link_expired")
		h.Anon.Post("/auth/reset-password", M{"token": welcome.Token(), "password": password}).OK()

		jo := h.SignedIn(h.Login("jo", password))
		jo.Post("/me/password", M{"current_password": password, "new_password": "a second password"}).OK()
		h.Mail.Wait(email, "The password of your account was changed.")
		h.Anon.Post("/auth/forgot-password", M{"email": email}).OK()
		token := h.Mail.Wait(email, "asked to reset").Token()
		h.Anon.Post("/auth/reset-password", M{"token": token, "password": password}).OK()
		h.Mail.Wait(email, "was changed by a reset link")
	})
}

func TestWhatInvitesShow(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const website = "https://example.com/?a=1&b=2"
		ann := h.User("ann")
		id := ann.Post("/workspaces", M{"name": "Studio", "website": "example.org"}).
			Has("website", "https://example.org").ID()
		path := "/workspaces/" + id
		ann.Patch(path, M{"name": "Other", "website": "javascript:alert(1)"}).Is(400, "invalid_website")
		ann.Patch(path, M{"website": website}).Has("name", "Studio")
		ann.Patch(path, M{"description": "Pictures"}).Has("website", website)

		custom := ann.Post(path+"/roles", M{"name": "Gardener", "base": "editor", "powers": []string{"organize"}}).ID()
		ann.Post(path+"/invites", M{"email": "Jo Doe <Jo@example.com>", "custom_role_id": custom}).
			Has("email", "jo@example.com")
		mail := h.Mail.Wait("jo@example.com", "role Gardener. Its website is "+website)
		equal(t, "the website is escaped", strings.Contains(mail.HTML, "?a=1&amp;b=2"), true)
		h.Anon.Get("/invites/"+mail.Token()).Has("workspace.website", website, "custom_role_name", "Gardener")
		ann.Patch(path, M{"website": ""}).OK()
		ann.Get(path).Has("website", "")

		note := ann.Note("Plan", "", in(id))
		ann.Post("/notes/"+note+"/invites", M{"email": "Gus <gus@example.com>", "role": "viewer"}).OK()
		token := h.Mail.Wait("gus@example.com", "/invite/").Token()
		h.Anon.Post("/auth/register", M{"invite_token": token, "password": password}).OK()
		welcome := h.Mail.Wait("gus@example.com", "/notes/"+note)
		equal(t, "the guest's welcome", welcome.Subject, "You can now open “Plan”")
		equal(t, "it names the workspace", strings.Contains(welcome.Text, "Studio"), false)
	})
}

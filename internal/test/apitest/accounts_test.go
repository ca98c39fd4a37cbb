package apitest

import (
	"encoding/base64"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func register(h *Hub, fields M) hubtest.Response {
	body := M{"password": password}
	maps.Copy(body, fields)
	return h.Anon.Post("/auth/register", body)
}

func TestTwoFirstRegistrationsMakeOneAdmin(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		far := h.Anon.With("X-Forwarded-For", "203.0.113.7")
		far.Post("/auth/register", M{"username": "far", "password": password}).Is(403)
		got := hubtest.Race(10, func(i int) hubtest.Response {
			return register(h, M{"username": fmt.Sprint("user", i)})
		})
		equal(t, "statuses", got, map[int]int{201: 1, 403: 9})
	}, hubtest.Empty, func(s *hub.Settings) { s.PublicURL = "" })
}

func TestRegistrationIsGated(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		register(h, M{"username": "ann"}).Is(403)
		register(h, M{"username": "admin"}).Is(403)
		register(h, M{"username": "ann", "registration_secret": "a wrong guess"}).Is(403)
		register(h, M{"username": "ann", "setup_token": h.Core.Invites.SetupToken}).Is(403)
		register(h, M{"username": "ann", "registration_secret": "the team's secret", "is_admin": true}).Is(400)
		register(h, M{"email": "Ann.Lee@Example.com", "registration_secret": "the team's secret"}).Is(201).
			Has("user.username", "ann.lee", "user.is_admin", false, "user.email_verified", false)

		token := h.Admin.Post("/admin/invites", M{}).Is(201).Has("max_uses", 1).Str("token")
		register(h, M{"username": "ANN.lee", "invite_token": token}).Is(409)
		register(h, M{"username": "bob", "password": "short", "invite_token": token}).Is(400)
		bob := h.SignedIn(register(h, M{"username": "bob", "invite_token": token}).Is(201))
		bob.Get("/workspaces").Has("items.name", "[bob]", "items.0.role", "owner")
		register(h, M{"username": "cat", "invite_token": token}).Is(410)

		token = h.Admin.Post("/admin/invites", M{}).Str("token")
		h.Advance(71 * time.Hour)
		h.Anon.Get("/invites/" + token).OK()
		h.Advance(time.Hour)
		register(h, M{"username": "cat", "invite_token": token}).Is(410)
	}, func(s *hub.Settings) { s.RegistrationSecret = "the team's secret" })
}

func TestEveryCharacterOfAPasswordCounts(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		long := strings.Repeat("é", 255)
		h.Admin.Post("/users", M{"username": "ann", "password": long + "ab"}).Is(400).Says("256")
		h.Admin.Post("/users", M{"username": "ann", "password": long + "a"}).Is(201)
		h.Login("ann", long+"b").Is(401)
		h.Login("ANN", long+"a").OK()
		h.Admin.Post("/users", M{"username": "bob"}).Is(201)
		h.Login("bob", "").Is(401)
	})
}

func TestLockout(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		spoke := ann.Session("spoke")
		unknown := h.Login("nobody", "a wrong guess").Is(401)
		equal(t, "a wrong password", h.Login("ann", "a wrong guess").Body, unknown.Body)
		got := hubtest.Race(4, func(i int) hubtest.Response {
			return h.Login([]string{"ann", ann.Email}[i%2], "a wrong guess")
		})
		equal(t, "statuses", got, map[int]int{401: 4})
		equal(t, "a locked account", h.Login("ann", password).Is(401).Body, unknown.Body)
		if ann.Get("/me").OK().Str("locked_until") == "" {
			t.Error("the account does not show its lock")
		}
		spoke.Get("/sync/status").OK()
		h.Anon.Post("/auth/refresh", M{"refresh_token": ann.RefreshToken}).OK()
		h.Advance(15 * time.Minute)
		h.Login("ann", password).OK()

		for range 5 {
			h.Login("ann", "a wrong guess").Is(401)
		}
		h.Anon.Post("/auth/forgot-password", M{"email": ann.Email}).OK()
		h.Anon.Post("/auth/reset-password", M{
			"token":    h.Mail.Wait(ann.Email, "/reset-password/").Token(),
			"password": "a new password",
		}).OK()
		h.Login("ann", "a new password").OK()
	})
}

func TestRefreshTokensRotate(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		refresh := func(c *Client) hubtest.Response {
			return h.Anon.Post("/auth/refresh", M{"refresh_token": c.RefreshToken})
		}
		first := h.User("ann")
		claims, _ := base64.RawURLEncoding.DecodeString(strings.Split(first.Token, ".")[1])
		for _, want := range []string{`"sub":"` + first.ID, `"jti":`, `"is_admin":false`} {
			equal(t, string(claims)+" has "+want, strings.Contains(string(claims), want), true)
		}
		h.Bearer("eyJhbGciOiJub25lIn0." + strings.Split(first.Token, ".")[1] + ".").Get("/me").Is(401)
		h.Bearer(first.RefreshToken).Get("/me").Is(401)

		h.Advance(15 * time.Minute)
		first.Get("/me").Is(401)
		second := h.SignedIn(refresh(first))
		second.Get("/me").OK()
		h.Advance(time.Minute)
		refresh(first).Is(401)
		second.Get("/me").Is(401)
		refresh(second).Is(401)

		revoked, idle := first.Session("api"), first.Session("api")
		h.Anon.Post("/auth/revoke", M{"refresh_token": revoked.RefreshToken}).OK()
		revoked.Get("/me").Is(401)
		h.Advance(7 * day)
		refresh(idle).Is(401)
	}, func(s *hub.Settings) { s.AccessTTL, s.RefreshTTL = 15*time.Minute, 7*day })
}

func TestSessions(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		browser, spoke := ann.Session("browser"), ann.Session("spoke")
		list := ann.Get("/me/sessions").
			Has("items.kind", "[spoke browser api]", "items.current", "[false false true]",
				"items.0.ip", "127.0.0.1")
		h.Admin.Delete("/me/sessions/" + list.Str("items.0.id")).Is(404)
		ann.Delete("/me/sessions/" + list.Str("items.0.id")).OK()
		spoke.Get("/sync/status").Is(401)

		ann.Post("/me/password", M{"current_password": "a wrong guess", "new_password": password}).Is(403)
		browser.Get("/me").OK()
		ann.Post("/me/password", M{"current_password": password, "new_password": password}).OK()
		browser.Get("/me").Is(401)

		browser = ann.Session("browser")
		browser.Post("/auth/logout", nil).OK()
		browser.Get("/me").Is(401)
		other := ann.Session("api")
		ann.Delete("/me/sessions").OK()
		other.Get("/me").Is(401)
		ann.Get("/me").Is(401)
	})
}

func TestCookiesWorkOnlyFromTheHubsOwnPages(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		login := M{"username": "admin", "password": password, "session": "browser"}
		answer := h.Anon.Post("/auth/login", login).Has("access_token", "", "refresh_token", "")
		equal(t, "HttpOnly", strings.Contains(answer.Header.Get("Set-Cookie"), "HttpOnly"), true)
		browser := h.SignedIn(answer)
		for _, header := range [][2]string{
			{"Origin", "https://elsewhere.example"},
			{"Origin", "null"},
			{"Sec-Fetch-Site", "cross-site"},
			{"Sec-Fetch-Site", "same-site"},
		} {
			browser.With(header[0], header[1]).Post("/notes", M{"title": "x"}).Is(403)
			h.Anon.With(header[0], header[1]).Post("/auth/login", login).Is(403)
		}
		browser.With("Origin", h.URL).Post("/notes", M{"title": "x"}).Is(201)
	})
}

func TestForwardedForIsIgnoredFromStrangers(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		far := h.Anon.With("X-Forwarded-For", "203.0.113.7")
		far.Post("/auth/login", M{"username": "admin", "password": password}).OK()
		h.Admin.Get("/me/sessions").Has("items.0.ip", "127.0.0.1")
		h.Admin.Get("/admin/audit").Hides("203.0.113.7")
	})
}

func TestPasswordReset(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		spoke := ann.Session("spoke")
		forgot := func(email string) hubtest.Response {
			forged := h.Anon.With("Host", "forged.example").With("Forwarded", "host=forged.example")
			return forged.Post("/auth/forgot-password", M{"email": email})
		}
		reset := func(token string) hubtest.Response {
			return h.Anon.Post("/auth/reset-password", M{"token": token, "password": "a new password"})
		}
		for _, want := range []int{2, 2, 2, 4} {
			known, unknown := forgot(" Ann@example.com"), forgot("nobody@example.com")
			equal(t, "the answers", fmt.Sprint(known.Status, known.Body), fmt.Sprint(unknown.Status, unknown.Body))
			equal(t, "the kind of status", known.Status/100, want)
		}
		mail, sibling := h.Mail.Wait(ann.Email, "one hour"), h.Mail.Wait(ann.Email, "can ignore")
		equal(t, "the link", mail.Link(), hubtest.PublicURL+"/reset-password/"+mail.Token())
		h.Anon.Post("/auth/reset-password", M{"token": mail.Token(), "password": "short"}).Is(400)
		equal(t, "statuses", hubtest.Race(5, func(int) hubtest.Response { return reset(mail.Token()) })[410], 4)
		reset(sibling.Token()).Is(410)
		ann.Get("/me").Is(401)
		spoke.Get("/sync/status").Is(401)
		h.Login("ann", "a new password").OK()

		handed := h.Admin.Post("/users/"+ann.ID+"/reset-link", nil).OK().Str("token")
		h.Mail.Wait(ann.Email, "A hub admin")
		h.Advance(time.Hour)
		reset(handed).Is(410)
	})
}

func TestDisablingStopsEveryCredential(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		key := ann.Key("notes:read", nil)
		clients := []*Client{ann, ann.Session("browser"), ann.Session("spoke"), key}
		socket := watch(h, clients[2])
		token := h.Admin.Post("/users/"+ann.ID+"/reset-link", nil).Str("token")
		h.Admin.Patch("/users/"+ann.ID, M{"status": "disabled"}).OK()
		for _, c := range clients {
			c.Get("/sync/status").Is(401)
		}
		socket.wantSignedOut()
		h.Anon.Post("/auth/refresh", M{"refresh_token": ann.RefreshToken}).Is(401)
		h.Anon.Post("/auth/reset-password", M{"token": token, "password": password}).Is(410)
		h.Login("ann", password).Is(401)

		h.Admin.Patch("/users/"+ann.ID, M{"status": "active"}).OK()
		ann.Get("/me").Is(401)
		h.Login("ann", password).OK()
	})
}

func TestProfile(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for _, field := range []M{
			{"is_admin": true}, {"status": "active"}, {"email_verified": true}, {"is_guest": false},
		} {
			ann.Patch("/me", field).Is(400)
		}
		ann.Patch("/me", M{"username": "Admin"}).Is(409)
		ann.Patch("/me", M{"username": "anne"}).Has("is_admin", false, "email_verified", true)
		ann.Get("/workspaces/"+ann.PersonalID).Has("name", "anne")
		h.Guest("gus")
		h.User("bob").Get("/users").
			Has("items.username", "[admin anne bob]").Hides("example.com", "last_login_at", "is_admin")

		h.Admin.Patch("/users/"+ann.ID, M{"email": "other@example.com", "password": "set by an admin"}).OK()
		h.Mail.Wait(ann.Email, "changed the email address")
		h.Mail.Wait(ann.Email, "new password")
		ann.Get("/me").Is(401)
	})
}

func TestOneHubAdminAlwaysRemains(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		me := "/users/" + h.Admin.ID
		h.Admin.Patch(me, M{"is_admin": false}).Is(409, "last_admin")
		h.Admin.Patch(me, M{"status": "disabled"}).Is(409, "last_admin")
		h.Admin.Delete(me).Is(409, "last_admin")

		admins := []*Client{h.Admin, h.User("ann"), h.User("bob"), h.User("cat")}
		for _, c := range admins[1:] {
			h.Admin.Patch("/users/"+c.ID, M{"is_admin": true}).OK()
		}
		hubtest.Race(12, func(i int) hubtest.Response {
			c, next := admins[i%4], "/users/"+admins[(i+1)%4].ID
			switch i / 4 {
			case 0:
				return c.Patch("/users/"+c.ID, M{"is_admin": false})
			case 1:
				return c.Patch(next, M{"status": "disabled"})
			}
			return c.Delete(next)
		})
		left := 0
		for _, c := range admins {
			if c.Get("/admin/audit").Status == 200 {
				left++
			}
		}
		equal(t, "hub admins left", left, 1)
	})
}

func TestDeletingAUser(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		ws, other := ann.Workspace("Team"), bob.Workspace("Other")
		ann.Admit(ws, bob, "admin")
		team, personal := ann.Note("Team note", "", in(ws)), ann.Note("Diary", "", nil)
		ann.Share(personal, bob, "editor")
		page := "/public/" + ann.Post("/notes/"+personal+"/public-links", M{}).Str("token")
		personalKey, teamKey := ann.Key("notes:read", nil), ann.Key("notes:read", in(ws))
		invite := bob.Post("/workspaces/"+other+"/invites", M{"email": ann.Email}).ID()

		h.Admin.Delete("/users/"+ann.ID).Is(409, "owns_workspaces")
		ann.Post("/workspaces/"+ws+"/transfer", M{"user_id": bob.ID}).OK()
		h.Admin.Delete("/users/" + ann.ID).OK()

		ann.Get("/me").Is(401)
		h.Login("ann", password).Is(401)
		personalKey.Get("/notes").Is(401)
		teamKey.Get("/notes/"+team).Has("owner_id", ann.ID)
		equal(t, "what bob reads", titles(bob, "/notes"), "[Team note]")
		h.Anon.Get(page).Is(404)
		bob.Get("/workspaces/"+ws+"/members").Has("items.username", "[bob]")
		bob.Get("/workspaces/"+other+"/invites").Has("items.id="+invite+".status", "revoked")
		bob.Get("/workspaces/"+ws+"/audit?action=note.created").Has("items.actor_id", []string{ann.ID})
		h.Admin.Get("/users/"+ann.ID).Has("deleted_by", h.Admin.ID)

		h.Admin.Post("/users/"+ann.ID+"/restore", nil).OK()
		equal(t, "restored", titles(ann.Session("api"), "/notes"), "[Diary]")
		personalKey.Get("/notes").Is(401)
	})
}

package apitest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// team makes a workspace that ann owns, and returns its id and the path of its invites.
func team(h *Hub) (ann *Client, id, invites string) {
	ann = h.User("ann")
	id = ann.Workspace("Team")
	return ann, id, "/workspaces/" + id + "/invites"
}

func accept(c *Client, token string) hubtest.Response {
	return c.Post("/invites/"+token+"/accept", nil)
}

func TestAMailedInviteMakesOneAccount(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		forged := ann.With("Host", "forged.example").With("Forwarded", "host=forged.example").
			With("X-Forwarded-Host", "forged.example")
		invite := forged.Post(invites, M{"email": "Name@Example.com", "role": "commenter"}).Is(201).
			Has("token", "", "url", "", "status", "pending")
		mail := h.Mail.Wait("name@example.com", "ann invited you to join the workspace Team")
		token := mail.Token()
		equal(t, "the link", mail.Link(), hubtest.PublicURL+"/invite/"+token)
		for _, want := range []string{
			"commenter", h.Now().Add(7 * day).UTC().Format("January 2006"), "can ignore", mail.Link(),
		} {
			equal(t, "both parts have "+want,
				strings.Contains(mail.Text, want) && strings.Contains(mail.HTML, want),
				true)
		}
		ann.Post(invites, M{"email": "name@example.com"}).Is(409, "invite_pending")
		ann.Post(invites, M{"email": ann.Email}).Is(409, "already_member")
		ann.Post(invites, M{"email": "a@example.com\r\nBcc: b@example.com"}).Is(400, "invalid_email")

		for _, method := range []string{"GET", "HEAD"} { // as a mail scanner does
			h.Anon.Do(method, h.URL+"/invite/"+token, nil)
			h.Anon.Do(method, "/invites/"+token, nil).OK()
			h.Anon.Do(method, "/invites/"+token+"/accept", nil)
		}
		h.Anon.Get("/invites/"+token).Has("workspace.name", "Team", "inviter.name", "ann",
			"role", "commenter", "has_account", false, "used_count", 0)
		register(h, M{"invite_token": token, "email": "other@example.com"}).Is(403, "wrong_email").
			Says("name@example.com")
		accept(h.Admin, token).Is(403, "wrong_email")

		user := register(h, M{"invite_token": token}).Is(201).
			Has("user.email_verified", true, "accepted.role", "commenter").Str("user.id")
		h.Anon.Post("/auth/login", M{"email": " name@example.com", "password": password}).Has("user.id", user)
		equal(t, "the welcome",
			h.Mail.Wait("name@example.com", "You have joined").Link(),
			hubtest.PublicURL+"/workspaces/"+id)
		h.Anon.Get("/invites/"+token).Is(410, "invite_used_up")
		ann.Get(invites).
			Has("items.0.id", invite.ID(), "items.0.status", "accepted", "items.0.used_by.0.user_id", user).Hides(token)
	})
}

func TestFiftyAcceptALinkForThree(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		token := ann.Post(invites, M{"max_uses": 3}).Str("token")
		var users []*Client
		for i := range 25 {
			users = append(users, h.User(fmt.Sprint("user", i)))
		}
		register(h, M{"username": "ann", "invite_token": token}).Is(409)
		accept(h.Guest("gus"), token).Is(403)
		got := hubtest.Race(50, func(i int) hubtest.Response {
			if i%2 == 0 {
				return accept(users[i/2], token)
			}
			return register(h, M{"username": fmt.Sprint("new", i), "invite_token": token})
		})
		equal(t, "joined and refused", []int{got[200] + got[201], got[410]}, "[3 47]")
		ann.Get("/workspaces/"+id+"/members").Has("items.#", 4)
		ann.Get(invites).Has("items.0.used_count", 3, "items.0.used_by.#", 3)
		h.Admin.Get("/users?q=new").Has("items.#", got[201])
	})
}

func TestLinks(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		admin, viewer := ann.Admit(id, h.User("bob"), "admin"), ann.Admit(id, h.User("cat"), "viewer")
		low := ann.Post(invites, M{"role": "viewer", "max_uses": 1})
		high := ann.Post(invites, nil).Has("role", "editor", "max_uses", "")
		viewer.Get(invites).Says(low.Str("url")).Says(high.ID()).Hides(high.Str("token"))
		ann.Key("workspace:read", nil).Get(invites).OK().Hides(low.Str("token"), high.Str("token"))

		accept(admin, low.Str("token")).Has("role", "admin", "workspace.id", id, "permissions.can_create_invites", true)
		h.Anon.Get("/invites/"+low.Str("token")).Has("used_count", 0)
		accept(viewer, high.Str("token")).Has("role", "editor")

		admin.Delete(invites + "/" + low.ID()).OK()
		h.Anon.Get("/invites/"+low.Str("token")).Is(410, "invite_revoked")
		ann.Get(invites+"?status=revoked").Has("items.revoked_by", []string{admin.ID})
		h.Advance(30 * time.Minute)
		accept(h.Admin, high.Str("token")).Is(410, "invite_expired")
		h.Anon.Get("/invites/unknown").Is(404)
	})
}

func TestAnInviteDiesWithItsSendersRight(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		for name, lose := range map[string]func(user string) hubtest.Response{
			"demoted": func(user string) hubtest.Response {
				return ann.Patch("/workspaces/"+id+"/members/"+user, M{"role": "editor"})
			},
			"removed": func(user string) hubtest.Response {
				return ann.Delete("/workspaces/" + id + "/members/" + user)
			},
			"disabled": func(user string) hubtest.Response {
				return h.Admin.Patch("/users/"+user, M{"status": "disabled"})
			},
			"deleted": func(user string) hubtest.Response { return h.Admin.Delete("/users/" + user) },
		} {
			sender := ann.Admit(id, h.User(name), "admin")
			link := sender.Post(invites, nil).OK().Str("token")
			sender.Post("/notes/"+ann.Note("Plan", "", in(id))+"/invites", M{
				"email": name + "@guest.example",
				"role":  "viewer",
			}).OK()
			mailed := h.Mail.Wait(name+"@guest.example", "/invite/").Token()
			lose(sender.ID).OK()
			h.Admin.Patch("/users/"+sender.ID, M{"status": "active"}) // they stay dead when the right returns
			accept(h.Admin, link).Is(410, "invite_revoked")
			register(h, M{"invite_token": mailed}).Is(410, "invite_revoked")
		}

		for _, lose := range []func(key string){
			func(key string) { ann.Post(key+"/revoke", nil).OK() },
			func(key string) { ann.Patch(key, M{"scopes": []string{"notes:read"}}).OK() },
			func(key string) { ann.Patch(key, M{"folder_id": ann.Note("Folder", "", in(id))}).OK() },
			func(string) { h.Advance(10 * time.Minute) },
		} {
			key := ann.Key("workspace:manage", M{
				"workspace_id": id,
				"role":         "admin",
				"expires_at":   h.Now().Add(10 * time.Minute),
			})
			token := key.Post(invites, nil).OK().Str("token")
			rotated := ann.Post("/api-keys/"+key.ID+"/rotate", nil).ID()
			h.Anon.Get("/invites/" + token).OK()
			lose("/api-keys/" + rotated)
			accept(h.Admin, token).Is(410, "invite_revoked")
		}

		h.Admin.Patch("/users/"+ann.ID, M{"is_admin": true}).OK()
		toHub := ann.Post("/admin/invites", nil).OK().Str("token")
		h.Admin.Patch("/users/"+ann.ID, M{"is_admin": false}).OK()
		h.Admin.Get("/admin/audit?limit=2").Has("items.action", "[invitation.revoked user.updated]")
		register(h, M{"username": "late", "invite_token": toHub}).Is(410)
	})
}

func TestResend(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, _, invites := team(h)
		bob := h.User("bob")
		resend := invites + "/" + ann.Post(invites, M{"email": bob.Email}).ID() + "/resend"
		old := h.Mail.Wait(bob.Email, "/invite/").Token()
		h.AwaitOutbox(outbox.KindMail)
		h.Advance(6 * day)
		ann.Post(resend, nil).OK()
		fresh := h.Mail.Wait(bob.Email, "/invite/").Token()
		accept(bob, old).Is(410)
		h.Advance(6 * day)
		h.Anon.Get("/invites/"+fresh).Has("has_account", true)
		accept(bob, fresh).Has("role", "editor")
		ann.Post(resend, nil).Is(409, "invite_ended")
	})
}

func TestAGuestSeesOnlyWhatIsGranted(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, _ := team(h)
		top := ann.Note("Clients", "", in(id))
		folder := ann.Note("Acme", "", under(top))
		ann.Note("Offer", "", under(folder))
		invites := "/notes/" + folder + "/invites"
		ann.Post(invites, M{"email": "gus@example.com", "role": "admin"}).Is(400)
		ann.Post(invites, M{"email": "gus@example.com", "role": "editor", "access_expires_at": h.Now().Add(30 * day)}).
			Is(201)
		invite := h.Mail.Wait("gus@example.com", "Acme").Token()
		gus := h.SignedIn(register(h, M{"invite_token": invite}).
			Has("user.is_guest", true, "user.personal_workspace_id", ""))
		equal(t, "notes", titles(gus, "/notes"), "[Acme Offer]")
		gus.Get("/notes/"+folder).Has("role", "editor").Hides("Clients", top)
		gus.Get("/workspaces").Has("items", "[]")
		ann.Get("/workspaces/"+id+"/members").Has("items.#", 1)
		h.Advance(30 * day)
		equal(t, "later", titles(gus, "/notes"), "[]")
	})
}

func TestAnUnprovedAddressGivesWay(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, _, invites := team(h)
		way := h.Admin.Post("/admin/invites", nil).Str("token")
		register(h, M{"username": "eve", "email": ann.Email, "invite_token": way}).Is(409)
		squatter := h.SignedIn(register(h, M{
			"username":     "eve",
			"email":        "bob@example.com",
			"invite_token": way,
		}).Has("user.email_verified", false))
		ann.Post(invites, M{"email": "bob@example.com"}).Is(201)
		register(h, M{"invite_token": h.Mail.Wait("bob@example.com", "/invite/").Token()}).
			Has("user.username", "bob", "user.email_verified", true)
		squatter.Get("/me").Has("email", "")
	})
}

func TestForeignIDsUnderAnAllowedParent(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		eve := h.User("eve")
		note := ann.Note("Plan", "", in(id))
		mine := "/notes/" + eve.Note("Mine", "", nil)
		myTeam := "/workspaces/" + eve.Workspace("Mine")
		toTeam := ann.Post(invites, M{"email": address()}).ID()
		toNote := ann.Post("/notes/"+note+"/invites", M{"email": address(), "role": "viewer"}).ID()
		for _, path := range []string{
			mine + "/grants/" + ann.Share(note, h.Admin, "viewer"),
			mine + "/public-links/" + ann.Post("/notes/"+note+"/public-links", nil).ID(),
			mine + "/invites/" + toNote, myTeam + "/invites/" + toTeam, myTeam + "/members/" + ann.ID,
		} {
			eve.Delete(path).Is(404)
		}
		eve.Post(mine+"/invites/"+toNote+"/resend", nil).Is(404)
		eve.Post(myTeam+"/invites/"+toTeam+"/resend", nil).Is(404)
		h.Admin.Delete("/admin/invites/" + toTeam).Is(404)
		eve.Post("/api-keys/"+ann.Key("notes:read", nil).ID+"/rotate", nil).Is(404)
		eve.Post("/api-keys", M{"name": "x", "scopes": []string{"notes:read"}, "folder_id": note}).Is(404)
	})
}

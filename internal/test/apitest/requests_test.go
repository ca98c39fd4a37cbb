package apitest

import (
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func askFor(asker *Client, noteID, message string) hubtest.Response {
	return asker.Post("/access-requests", M{"note_id": noteID, "message": message}).Is(204)
}

// awaitRequests returns once every request has left the outbox.
func awaitRequests(h *Hub) { h.AwaitOutbox("access request") }

// requestIn returns the id of the newest request for a note in an admin's inbox.
func requestIn(h *Hub, admin *Client, noteID string) string {
	awaitRequests(h)
	return admin.Get("/notifications").Str("items.note_id=" + noteID + ".access_request_id")
}

func TestAskingForAccessTellsNothing(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		hidden, trashed := ann.Note(marker, "", nil), ann.Note(marker, "", nil)
		ann.Delete("/notes/" + trashed).OK()
		askers := map[string]*Client{
			hidden: h.Admin, trashed: h.User("bob"), absentID: h.Guest("cat"), "no id": h.User("dan"),
		}
		logged := h.Admin.Get("/admin/audit").OK().Body
		var refusals []string
		for noteID, asker := range askers {
			for range 10 {
				equal(t, "the answer", askFor(asker, noteID, "Please").Body, "")
			}
			refusals = append(refusals, asker.Post("/access-requests", M{"note_id": noteID}).Is(429).Body)
			equal(t, "the refusal", refusals[len(refusals)-1], refusals[0])
		}
		path := "/access-requests/" + requestIn(h, ann, hidden)
		ann.Get("/notifications").Has("items.kind", "[access_request]", "unread_count", 1)
		equal(t, "reading it back", h.Admin.Get(path).Is(404).Body, h.Admin.Get("/access-requests/"+absentID).Body)
		h.Admin.Post(path+"/grant", nil).Is(404)

		ann.Post(path+"/dismiss", nil).Has("status", "dismissed")
		for _, asker := range askers {
			asker.Get("/notifications").Has("items.#", 0, "unread_count", 0)
		}
		equal(t, "the audit log", h.Admin.Get("/admin/audit").Body, logged)

		// A dismissal holds for a week.
		h.Advance(time.Hour)
		askFor(h.Admin, hidden, "Again")
		ann.Get("/access-requests/"+requestIn(h, ann, hidden)).Has("status", "dismissed", "message", "Please")
		h.Advance(7 * day)
		askFor(h.Admin, hidden, "Again")
		ann.Get("/access-requests/"+requestIn(h, ann, hidden)).Has("status", "open", "message", "Again")
		ann.Get("/notifications").Has("items.#", 1, "unread_count", 1)
	})
}

func TestGrantingARequest(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		team := ann.Workspace("Team")
		writer, editor := ann.Admit(team, h.User("writer"), "editor"), ann.Admit(team, h.User("editor"), "editor")
		plan := writer.Note("Plan", "", in(team))
		bob.Post("/access-requests", M{"note_id": plan, "message": strings.Repeat("é", 501)}).Is(400, "too_long")
		askFor(editor, plan, "I can read it")
		askFor(bob, plan, "<b>For the audit</b>")
		path := "/access-requests/" + requestIn(h, ann, plan)
		for _, admin := range []*Client{ann, writer} {
			admin.Get("/notifications").Has("items.actor_id", []string{bob.ID}, "items.0.note_title", "Plan")
			mail := h.Mail.Wait(admin.Email, "For the audit")
			equal(t, "the mail's link", mail.Link(), hubtest.PublicURL+"/inbox")
		}
		editor.Get("/notifications").Has("items.#", 0)
		askFor(bob, plan, "By Friday")
		askFor(bob, plan, "")
		awaitRequests(h)
		writer.Get(path).Has("username", "bob", "message", "By Friday", "status", "open", "role", "")

		ann.Post(path+"/grant", M{"role": "owner"}).Is(400, "invalid_role")
		equal(t, "statuses",
			hubtest.Race(3, func(int) hubtest.Response { return ann.Post(path+"/grant", nil) }),
			map[int]int{200: 1, 409: 2})
		equal(t, "the role", role(bob, plan), "viewer")
		writer.Post(path+"/dismiss", nil).Is(409, "already_answered")
		writer.Get(path).Has("status", "granted", "answered_by", ann.ID, "role", "viewer")
		writer.Get("/notifications").Has("items.#", 1, "unread_count", 0)
		bob.Get("/notifications").Has("items.kind", "[access_granted]", "items.0.note_title", "Plan")
		h.Mail.Wait(bob.Email, "granted your request")
		ann.Get("/workspaces/" + team + "/audit").Says("grant.created")

		guest := h.Guest("guest")
		askFor(guest, plan, "")
		path = "/access-requests/" + requestIn(h, ann, plan)
		ann.Post(path+"/grant", M{"role": "admin"}).Is(400, "invalid_role")
		ann.Post(path+"/grant", M{"role": "commenter"}).Has("role", "commenter", "is_guest", true)
	})
}

func TestARequestThatHasGoneStale(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, deputy := h.User("ann"), h.User("deputy")
		folder := ann.Note("Folder", "", nil)
		plan := ann.Note(marker, "", under(folder))
		deputyGrant := ann.Share(plan, deputy, "admin")
		ask := func(name string) (*Client, string) {
			asker := h.User(name)
			askFor(asker, plan, "From "+name)
			return asker, "/access-requests/" + requestIn(h, ann, plan)
		}

		bob, path := ask("bob")
		ann.Share(folder, bob, "editor")
		deputy.Post(path+"/grant", nil).Has("status", "granted", "role", "editor")
		equal(t, "the inherited role", role(bob, plan), "editor")

		cat, path := ask("cat")
		ann.Share(plan, cat, "editor")
		h.Admin.Patch("/users/"+cat.ID, M{"status": "disabled"}).OK()
		deputy.Post(path+"/grant", nil).Is(409, "account_disabled")
		h.Admin.Delete("/users/" + cat.ID).OK()
		deputy.Get(path).Is(404)
		deputy.Get("/notifications").Hides(cat.ID)

		dan, path := ask("dan")
		ann.Share(plan, deputy, "editor")
		deputy.Post(path+"/grant", nil).Is(404)
		ann.Delete("/notes/" + plan + "/grants/" + deputyGrant).OK()
		deputy.Get("/notifications").Has("items.kind", "[access_lost]", "unread_count", 1).Hides(marker, plan)

		ann.Delete("/notes/" + plan).OK()
		ann.Get("/notifications").Has("items.#", 0)
		ann.Post(path+"/grant", nil).Is(409)
		equal(t, "the role", role(dan, plan), "")
		h.Advance(100 * day)
		h.RunJobs()
		if strings.Contains(h.Dump(), "From dan") {
			t.Error("a request outlasts its purged note")
		}
	})
}

func TestGrantingARequestTakesNoPowerAway(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		team := ann.Workspace("Team")
		plan := ann.Note("Plan", "", in(team))
		publisher := ann.Post("/workspaces/"+team+"/roles",
			M{"name": "Publisher", "base": "viewer", "powers": []string{"publish"}}).ID()
		askFor(bob, plan, "")
		ann.Post("/access-requests/"+requestIn(h, ann, plan)+"/grant", M{"custom_role_id": publisher}).OK()
		bob.Get("/notes/"+plan).Has("role", "viewer", "powers", "[publish]")

		askFor(cat, plan, "")
		path := "/access-requests/" + requestIn(h, ann, plan)
		ann.Post("/notes/"+plan+"/grants", M{"user_id": cat.ID, "custom_role_id": publisher}).OK()
		ann.Post(path+"/grant", M{"role": "commenter"}).
			Has("status", "granted", "role", "viewer", "powers", "[publish]")
	})
}

package apitest

import (
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/text/delta"
)

// passage returns the text that a thread's anchor covers now.
func passage(c *Client, noteID, threadID string) string {
	var thread struct {
		Anchor   *struct{ From, To int }
		Detached bool
	}
	c.Get("/threads/" + threadID).Into(&thread)
	if thread.Detached {
		return "(gone)"
	}
	return delta.NewDoc(c.Get("/notes/"+noteID).Str("body")).Slice(thread.Anchor.From, thread.Anchor.To)
}

func TestAnAnchorFollowsItsText(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Note("Plan", "😀 ship it\n\nWe ship it on Friday.\n\nEnd.\n", nil)
		ann.Post("/notes/"+id+"/threads", M{"body": "Hm", "quote": "not there"}).Is(409, "quote_not_found")
		ann.Post("/notes/"+id+"/threads", M{"body": "Hm", "quote": "ship it", "from": 14}).
			Has("anchor.from", 15, "anchor.to", 22)
		thread := ann.Post("/notes/"+id+"/threads", M{"body": "Really?", "quote": "it on Friday"}).ID()

		for _, step := range [][2]string{
			{"# 東京\n😀 ship it\n\nWe all ship it on Friday.\n\nEnd.\n", "it on Friday"},
			{"# 東京\n😀 ship it\n\nWe all ship it early on Friday.\n\nEnd.\n", "it early on Friday"},
			{"We all ship it early on Friday.\n# 東京\n😀 ship it\n\n\nEnd.\n", "it early on Friday"},
			{"# 東京\nEnd.\n", "(gone)"},
		} {
			ann.Patch("/notes/"+id, M{"body": step[0]}).OK()
			equal(t, step[0], passage(ann, id, thread), step[1])
		}
		ann.Get("/threads/"+thread).Has("quote", "it on Friday", "comments.body", "[Really?]")
		restored := ann.Post("/notes/"+id+"/revisions/4/restore", nil).OK()
		equal(t, "after a restore", passage(ann, id, thread), "it early on Friday")

		spoke := ann.Session("spoke")
		spoke.Post("/sync/push", protocol.PushRequest{Protocol: protocol.Version, Changes: []protocol.Change{{
			OpID: "1", Op: protocol.OpEdit, ID: id,
			Body:  "From a folder.\n" + restored.Str("body"),
			Bases: []protocol.Base{{Hash: restored.Str("hash")}},
		}}}).Has("results.outcome", "[applied]")
		e := openEditor(h, ann, id)
		e.replace(0, 0, "Typed. ")
		e.pushAndWait()
		equal(t, "after a spoke and typing", passage(ann, id, thread), "it early on Friday")
	})
}

func TestANewThreadFindsItsPassageAfterOthersTyped(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Note("Plan", "TBD\nTBD\nTBD\nship it soon\n", nil)
		start := func(quote string, from, version int) hubtest.Response {
			return ann.Post("/notes/"+id+"/threads", M{"body": "Hm", "quote": quote, "from": from, "version": version})
		}
		e := openEditor(h, ann, id)
		e.replace(0, 0, "A new first line.\n")
		e.pushAndWait()
		start("TBD", 8, 1).Has("anchor.from", 26, "anchor.to", 29)

		e.replace(35, 37, "them")
		e.pushAndWait()
		equal(t, "a changed passage", passage(ann, id, start("ship it soon", 12, 1).ID()), "ship them soon")

		e.replace(26, 29, "")
		e.pushAndWait()
		gone := start("TBD", 8, 1).Has("detached", true, "quote", "TBD").ID()
		e.replace(26, 26, "TBD")
		e.pushAndWait()
		ann.Get("/threads/"+gone).Has("anchor.from", 26)

		start("never there", 1<<62, 1).Has("detached", true)
		start("ship", 1<<62, 1<<62).Has("anchor.from", 30)

		// An editor that opens the note now starts at this version, and cannot place an anchor of an earlier one.
		renamed := ann.Patch("/notes/"+id, M{"title": "Other"}).OK()
		ann.Get("/threads/"+gone).Has("anchor.version", renamed.Str("version"))
	})
}

func TestCommentsBelongToTheirAuthors(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id := ann.Note("Plan", "text", nil)
		ann.Share(id, bob, "commenter")
		bob.Post("/notes/"+id+"/threads", M{"body": " "}).Is(400)
		bob.Post("/notes/"+id+"/threads", M{"body": strings.Repeat("a", 64<<10+1)}).Is(413, "comment_too_large")
		started := bob.Post("/notes/"+id+"/threads", M{"body": "First"}).Is(201).Has("visibility", "internal")
		thread, first := "/threads/"+started.ID(), started.Str("comments.0.id")
		reply := ann.Post(thread+"/comments", M{"body": "Second"}).ID()

		ann.Patch(thread+"/comments/"+first, M{"body": "Mine now"}).Is(403)
		ann.Delete(thread + "/comments/" + first).Is(403)
		other := bob.Post("/notes/"+id+"/threads", M{"body": "Other"}).ID()
		bob.Delete("/threads/" + other + "/comments/" + first).Is(404)
		bob.Patch(thread+"/comments/"+first, M{"body": "First!"}).Has("edited", true)

		bob.Post(thread+"/resolve", nil).
			Has("status", "resolved", "resolved_by", bob.ID, "comments.body", "[First! Second]")
		ann.Get("/notes/"+id+"/threads?status=open").Has("items.id", []string{other})
		ann.Post(thread+"/reopen", nil).Has("status", "open", "resolved_by", "")
		bob.Delete(thread + "/comments/" + first).OK()
		ann.Get(thread).Has("comments.body", "[Second]")
		ann.Delete(thread + "/comments/" + reply).OK()
		ann.Get(thread).Is(404)
	})
}

func TestForAGuestAnInternalThreadDoesNotExist(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, gus, gia := h.User("ann"), h.User("bob"), h.Guest("gus"), h.Guest("gia")
		id := ann.Note("Plan", "text", nil)
		for _, reader := range []*Client{bob, gus, gia} {
			ann.Share(id, reader, "suggester")
		}
		threads, watching := "/notes/"+id+"/threads", openEditor(h, gus, id)
		hidden := bob.Post(threads, M{"body": marker + " @gus"}).ID()
		suggestion := gia.Post("/notes/"+id+"/suggestions", M{"body": marker, "base_version": 1}).ID()
		ann.Post("/threads/"+suggestion+"/comments", M{"body": marker + " @gus"}).OK()

		gus.Get(threads).Has("items.#", 0)
		gus.Get("/notes/"+id+"/suggestions").Has("items.#", 0)
		for _, thread := range []string{hidden, suggestion} {
			equal(t, "a hidden thread", gus.Get("/threads/"+thread).Is(404).Body, gus.Get("/threads/"+absentID).Body)
			gus.Post("/threads/"+thread+"/comments", M{"body": "Hello"}).Is(404)
		}
		gus.Get("/notifications").Has("items.kind", "[share]", "unread_count", 1)
		gus.Get("/notes/"+id+"/people").Has("items.username", "[ann]")
		ann.Get("/notes/"+id+"/people").Has("items.username", "[bob gia gus]")
		gia.Get("/suggestions/"+suggestion).Has("comments.#", 1)

		ann.Patch("/notes/"+id, M{"body": "text."}).OK()
		watching.until(func() bool { return watching.text() == "text." })
		equal(t, "signals about threads", watching.reviews, 0)

		gus.Post(threads, M{"body": "Hello", "visibility": "internal"}).Is(403)
		open := gus.Post(threads, M{"body": "Hello @bob"}).Has("visibility", "external").ID()
		watching.until(func() bool { return watching.reviews > 0 })
		bob.Get("/notifications").Has("items.kind", "[share]") // the guest does not know of bob yet
		bob.Post("/threads/"+open+"/comments", M{"body": "Welcome"}).OK()
		gus.Get("/notes/"+id+"/people").Has("items.username", "[ann bob]")
		h.Mail.Wait(gus.Email, "Welcome")
		for _, mail := range h.Mail.Mails() {
			if mail.To == gus.Email && strings.Contains(mail.Text, marker) {
				t.Errorf("the guest was mailed: %s", mail.Text)
			}
		}
		h.Anon.Get("/public/"+ann.Post("/notes/"+id+"/public-links", M{}).Str("token")).OK().Hides(marker, "Welcome")
	})
}

func TestAcceptingMergesAndCreditsBoth(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, sue := h.User("ann"), h.User("sue")
		id := ann.Note("Plan", "One.\n\nTwo.\n\nThree.\n", nil)
		ann.Share(id, sue, "suggester")
		suggest := func(body string) hubtest.Response {
			return sue.Post("/notes/"+id+"/suggestions", M{"body": body, "base_version": 1, "message": "Please"})
		}
		suggest("One.\n\nTwo.\n\nThree.\n").Is(400, "nothing_changed")
		sue.Post("/notes/"+id+"/suggestions", M{"body": "x", "base_version": 9}).Is(409, "unknown_version")
		good := "/suggestions/" + suggest("Eins.\n\nTwo.\n\nThree.\n").ID()
		clashing := "/suggestions/" + suggest("One.\n\nTwo.\n\nDrei.\n").ID()
		spare := "/suggestions/" + suggest("").ID()
		ann.Patch("/notes/"+id, M{"body": "One.\n\nTwo.\n\nTrois.\n"}).OK()

		ann.Patch(good, M{"body": "Mine", "base_version": 1}).Is(403)
		sue.Patch(good, M{"body": "Uno.\n\nTwo.\n\nThree.\n", "base_version": 1}).Has("version", 2, "message", "Please")
		ann.Post(good+"/accept", M{"version": 1}).Is(409, "suggestion_changed")
		equal(t, "accepting at once",
			hubtest.Race(8, func(int) hubtest.Response { return ann.Post(good+"/accept", M{"version": 2}) }),
			map[int]int{200: 1, 409: 7})
		ann.Get("/notes/"+id+"/revisions").Has("items.0.author_id", ann.ID,
			"items.0.coauthor_ids", []string{sue.ID}, "items.0.coauthor_names", "[sue]")

		ann.Post(clashing+"/accept", nil).Is(409, "suggestion_conflict")
		ann.Get("/notes/"+id).Has("body", "Uno.\n\nTwo.\n\nTrois.\n", "conflicted", false)
		ann.Post(clashing+"/reject", nil).Has("status", "rejected", "decided_by", ann.ID).Says("Drei")
		ann.Post(spare+"/withdraw", nil).Is(403)
		sue.Post(spare+"/withdraw", nil).Has("status", "withdrawn")
		ann.Post(spare+"/accept", nil).Is(409, "suggestion_decided")

		sue.Get("/notifications").
			Has("items.kind", "[suggestion_rejected suggestion_conflict suggestion_accepted share]")
		ann.Get("/notifications").Has("items.kind", "[suggestion suggestion suggestion]")
	})
}

func TestTheInbox(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cy := h.User("ann"), h.User("bob"), h.User("cy")
		id := ann.Note("Plan", "text", nil)
		group := ann.Post("/groups", M{"name": "Crew"}).ID()
		ann.Post("/groups/"+group+"/members", M{"user_id": bob.ID}).OK()
		ann.Post("/notes/"+id+"/grants", M{"group_id": group, "role": "commenter"}).OK()
		h.Mail.Wait(bob.Email, "ann shared “Plan” with you")

		bob.Patch("/me/notification-mail", M{"mentions": false}).Has("mentions", false, "replies", true)
		thread := ann.Post("/notes/"+id+"/threads", M{"body": "Ask @Bob. Not @cy or me@bob"}).ID()
		bob.Post("/threads/"+thread+"/comments", M{"body": "Yes"}).OK()
		ann.Post("/threads/"+thread+"/comments", M{"body": "<b>Thanks</b>"}).OK()
		mail := h.Mail.Wait(bob.Email, "Thanks")
		if strings.Contains(mail.HTML, "<b>Thanks") || !strings.Contains(mail.Link(), "/notes/"+id+"?thread="+thread) {
			t.Errorf("the mail is wrong: %s", mail.HTML)
		}
		for _, mail := range h.Mail.Mails() {
			if strings.Contains(mail.Subject, "mentioned") {
				t.Errorf("a mail that was switched off went to %s", mail.To)
			}
		}
		cy.Get("/notifications").Has("items.#", 0)
		inbox := bob.Get("/notifications").
			Has("items.kind", "[reply mention share]",
				"items.0.note_title", "Plan", "items.0.actor_name", "ann", "unread_count", 3)
		ann.Post("/notifications/read", M{"ids": []string{inbox.Str("items.1.id")}}).OK()
		bob.Post("/notifications/read", M{"ids": []string{inbox.Str("items.0.id")}}).OK()
		bob.Get("/notifications?unread=true").Has("items.kind", "[mention share]", "unread_count", 2)

		h.Admin.Post("/users/"+cy.ID+"/reset-link", nil).OK()
		cy.Get("/notifications").Has("items.kind", "[account]").Says("new password")
	})
}

func TestANotificationAboutARevokedNoteIsNeitherShownNorSent(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		h.Mail.SetDown(true)
		id := ann.Note(marker, "", nil)
		ann.Delete("/notes/" + id + "/grants/" + ann.Share(id, bob, "viewer")).OK()
		bob.Get("/notifications").Has("items.kind", "[access_lost]", "unread_count", 1).Hides(marker, id)
		h.Mail.SetDown(false)
		service.Eventually(t, "the mail to be withdrawn", func() bool {
			return strings.Contains(h.Dump(), "the mail was withdrawn")
		})
		equal(t, "mails", len(h.Mail.Mails()), 0)

		// An address that nobody has proved may be a stranger's.
		eve := h.SignedIn(h.Anon.Post("/auth/register", M{
			"email":        "eve@example.com",
			"password":     password,
			"invite_token": h.Admin.Post("/admin/invites", nil).Str("token"),
		}))
		ann.Share(id, eve, "viewer")
		if mail := h.Mail.Wait("eve@example.com", "shared a note"); strings.Contains(mail.Subject+mail.Text, marker) {
			t.Errorf("an unproved address was told the title: %s", mail.Text)
		}
	})
}

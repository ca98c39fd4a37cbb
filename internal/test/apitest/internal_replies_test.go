package apitest

import (
	"strings"
	"testing"
)

func TestAnInternalReplyReachesNoGuest(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, gus := h.User("ann"), h.User("bob"), h.Guest("gus")
		id := ann.Note("Plan", "text", nil)
		ann.Share(id, bob, "editor")
		ann.Share(id, gus, "suggester")
		suggestion := gus.Post("/notes/"+id+"/suggestions", M{"body": "better", "base_version": 1}).ID()
		thread := gus.Post("/notes/"+id+"/threads", M{"body": "Hello"}).ID()
		guestsView := func() (view string) {
			for _, path := range []string{
				"/notes/" + id + "/threads", "/notes/" + id + "/suggestions", "/notes/" + id + "/people",
				"/threads/" + thread, "/threads/" + suggestion, "/suggestions/" + suggestion, "/notifications",
			} {
				view += gus.Get(path).OK().Body
			}
			return view
		}
		before, watching := guestsView(), openEditor(h, gus, id)

		for _, comments := range []string{"/threads/" + suggestion + "/comments", "/threads/" + thread + "/comments"} {
			gus.Post(comments, M{"body": "Hello", "internal": true}).Is(403, "guest_account")
			hidden := comments + "/" + bob.Post(comments, M{"body": marker + " @gus @ann", "internal": true}).
				Has("internal", true, "guests_can_read", false, "not_told", "[gus]").ID()
			bob.Patch(hidden, M{"body": marker}).Has("internal", true)
			bob.Patch(hidden, M{"body": marker + " @gus"}).Has("not_told", "[gus]")
			equal(t, "deleting it", gus.Delete(hidden).Is(404).Body, gus.Delete(comments+"/"+absentID).Body)
			bob.Delete(comments + "/" + bob.Post(comments, M{"body": marker, "internal": true}).ID()).OK()
		}
		equal(t, "what the guest sees", guestsView(), before)
		ann.Patch("/notes/"+id, M{"body": "text."}).OK()
		watching.until(func() bool { return watching.text() == "text." })
		equal(t, "signals about threads", watching.reviews, 0)
		ann.Get("/notifications").Says(marker)

		ann.Post("/threads/"+suggestion+"/comments", M{"body": "Thanks"}).Has("guests_can_read", true)
		ann.Get("/suggestions/"+suggestion).Has("author_is_guest", true, "comments.guests_can_read", "[false true]")
		gus.Post("/threads/"+suggestion+"/comments", M{"body": "Welcome"}).OK()
		bob.Get("/notifications").Has("items.0.text", "Welcome")
		gus.Post("/suggestions/"+suggestion+"/withdraw", nil).Has("comments.body", "[Thanks Welcome]")
		h.Mail.Wait(gus.Email, "Thanks")
		for _, mail := range h.Mail.Mails() {
			if mail.To == gus.Email && strings.Contains(mail.Text+mail.HTML, marker) {
				t.Errorf("the guest was mailed: %s", mail.Text)
			}
		}

		// For the guest, a thread goes with its last comment. The others keep what they wrote.
		gus.Delete("/threads/" + thread + "/comments/" + gus.Get("/threads/"+thread).Str("comments.0.id")).OK()
		gus.Get("/threads/" + thread).Is(404)
		bob.Get("/threads/"+thread).Has("visibility", "internal", "comments.#", 1).Says(marker)
	})
}

func TestMentionsOfferOnlyThoseWhoWillSee(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, gia, gus := h.User("ann"), h.User("bob"), h.Guest("gia"), h.Guest("gus")
		id := ann.Note("Plan", "text", nil)
		for _, reader := range []*Client{bob, gia, gus} {
			ann.Share(id, reader, "suggester")
		}
		start := func(visibility, notTold string) string {
			return ann.Post("/notes/"+id+"/threads", M{"body": "@gus @bob", "visibility": visibility}).
				Has("comments.0.not_told", notTold).ID()
		}
		suggest := func(author *Client) string {
			return author.Post("/notes/"+id+"/suggestions", M{"body": "better", "base_version": 1}).ID()
		}
		hidden, open, people := start("internal", "[gus]"), start("external", ""), "/notes/"+id+"/people?"
		for query, want := range map[string]string{
			"internal=true":                   "[bob]",
			"thread_id=" + hidden:             "[bob]",
			"thread_id=" + open:               "[bob gia gus]",
			"internal=true&thread_id=" + open: "[bob]",
			"thread_id=" + suggest(gus):       "[bob gus]",
			"thread_id=" + suggest(bob):       "[bob]",
		} {
			ann.Get(people+query).Has("items.username", want)
		}
		equal(t, "a hidden thread",
			gus.Get(people+"thread_id="+hidden).Is(404).Body, gus.Get(people+"thread_id="+absentID).Body)
	})
}

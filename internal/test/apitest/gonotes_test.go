package apitest

import (
	"strings"
	"testing"
	"time"
)

func TestGoNotesSyncsBothWays(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.Anon.Post(h.URL+"/gonotes/api/v1/auth/register", M{"username": "eve", "password": password}).Is(403).
			Has("success", false)
		a := newGoSpoke(t, h, "ann", h.Admin.Post("/admin/invites", nil).OK().Str("token"))
		a.c.Get(a.base+"/sync/status").
			Has("data.checksum", "cbe5cfdf7c2118a9c3d78ef1d684f3afa089201352886449a06a6511cfef74a7")
		ann, b := h.SignedIn(h.Login("ann", password)), newGoSpoke(t, h, "ann", "")
		note := M{"title": "Plan", "body": "é one\n\ntwo\n\nthree 100% + 1\n",
			"description": "About", "tags": "a,b", "is_private": true,
			"categories": `[{"category_guid":"c-1","selected_subcategories":["x"]}]`}
		a.put("category", "c-1", M{"name": "Work", "description": "Job", "subcategories": `["x","y"]`})
		a.put("note", "n-1", note)
		batch := M{
			"peer_id": a.peer,
			"changes": append(a.unsent, M{"guid": "echo", "entity_type": "note", "entity_guid": "n-2", "operation": 9}),
		}
		a.syncAndCheck().Has("data.accepted.#", 2)
		equal(t, "echoes of its own changes", a.pulled, 0)
		a.c.Post(a.base+"/sync/push", batch).Has("data.accepted.#", 3)
		id := ann.Get("/notes").Has("items.#", 1, "items.0.created_by", ann.ID).Str("items.0.id")
		ann.Get("/notes/"+id+"/categories").Has("items.0.name", "Work", "items.0.subcategories", "[x]")
		equal(t, "the notes of the user whom the changes named", titles(h.Admin, "/notes"), "[]")

		ann.Note("From the hub", "text", nil)
		ann.Post("/categories", M{"name": "Home"}).OK()
		b.put("category", "c-2", M{"name": "Home"})
		b.syncAndCheck()
		equal(t, "on a second spoke", b.held["note"]["n-1"], note)
		equal(t, "a category",
			b.held["category"]["c-1"],
			M{"name": "Work", "description": "Job", "subcategories": `["x","y"]`})
		equal(t, "a namesake", b.held["category"]["c-2"]["name"], "Home (2)")

		// A patch, a whole body and the API, all from the same text.
		a.put("note", "n-1", M{"body": "é ONE ☃\n\ntwo\n\nthree 100% + 1\n"})
		a.put("note", "n-1", M{"body": "é ONE ☃!\n\ntwo\n\nthree 100% + 1\n", "tags": nil})
		b.put("note", "n-1", M{"body": "é one\n\ntwo\n\nTHREE 100% + 1\n", "whole": true})
		ann.Patch("/notes/"+id, M{"body": "é one\n\nTWO\n\nthree 100% + 1\n"}).OK()
		for _, s := range []*goSpoke{a, b, a} {
			s.syncAndCheck().Has("data.rejected", "[]")
		}
		for _, body := range []any{
			a.held["note"]["n-1"]["body"], b.held["note"]["n-1"]["body"], ann.Get("/notes/" + id).Str("body"),
		} {
			equal(t, "the merge", body, "é ONE ☃!\n\nTWO\n\nTHREE 100% + 1\n")
		}
		equal(t, "cleared tags", b.held["note"]["n-1"]["tags"], nil)

		// The spoke drops what is older than its own edit, so that must come again.
		h.Advance(time.Hour)
		ann.Patch("/notes/"+id, M{"body": "rewritten"}).OK()
		a.put("note", "n-1", M{"title": "Renamed"})
		a.syncAndCheck()
		equal(t, "after a dropped change", a.held["note"]["n-1"]["body"], "rewritten")

		// An edit beats a delete, and the note comes back under a new guid.
		b.syncAndCheck()
		b.put("note", "n-1", M{"body": "rewritten twice"})
		a.put("note", "n-1", nil)
		a.put("category", "c-1", nil)
		a.syncAndCheck()
		ann.Get("/notes?trashed=true").Has("items.id", []string{id})
		b.syncAndCheck()
		a.syncAndCheck()
		equal(t, "revived", a.held["note"][a.guidOf("Renamed")]["body"], "rewritten twice")
		equal(t, "categories", len(b.held["category"]), 2)
	})
}

func TestGoNotesKeepsToAccessAndLosesNoRefusedText(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, guest := h.User("ann"), h.User("bob"), h.Guest("gus")
		id := ann.Note("Shared", "one two", nil)
		secret := ann.Note(marker, marker, M{"parent_id": id, "restricted": true})
		ann.Post("/categories", M{"name": marker}).OK()
		ann.Share(id, bob, "editor")
		s := newGoSpoke(t, h, "bob", "")
		s.put("note", secret, M{"title": "Forged", "body": "mine"})
		s.syncAndCheck()
		ann.Get("/notes/"+secret).Has("title", marker, "version", 1)
		s.put("note", id, M{"body": "one two three"})
		s.syncAndCheck()
		ann.Get("/notes/"+id).Has("body", "one two three", "updated_by", bob.ID)

		ann.Share(id, bob, "suggester")
		s.put("note", id, M{"body": "one two three four"})
		s.syncAndCheck().Says("saved as a suggestion")
		ann.Get("/notes/"+id+"/suggestions").Has("items.0.body", "one two three four")
		equal(t, "the hub's text returns", s.held["note"][id]["body"], "one two three")

		grant := ann.Share(id, bob, "viewer")
		s.put("note", id, M{"body": "one two three unsent"})
		ann.Delete("/notes/" + id + "/grants/" + grant).OK()
		s.syncAndCheck().Has("data.rejected.#", 1)
		equal(t, "rescued", s.held["note"][s.guidOf("Shared (refused edit)")]["body"], "one two three unsent")
		equal(t, "revoked", s.guidOf("Shared"), "")
		ann.Share(id, bob, "viewer")
		s.syncAndCheck()
		s.put("note", s.guidOf("Shared"), nil)
		s.syncAndCheck().Has("data.rejected.#", 1)
		equal(t, "shared again, and not deleted by a viewer",
			s.held["note"][s.guidOf("Shared")]["body"],
			"one two three")

		s.held["note"][secret]["body"] = "a text that the hub never saw"
		s.put("note", secret, M{"body": "a text that the hub never saw, precious"})
		s.syncAndCheck().Says("fits no text")
		equal(t, "an unfit patch is kept",
			strings.Contains(s.held["note"][s.guidOf("Forged (refused edit)")]["body"].(string), ", precious"),
			true)

		ann.Share(id, guest, "viewer")
		g := newGoSpoke(t, h, "gus", "")
		g.peer = s.peer
		g.syncAndCheck()
		equal(t, "with another user's peer id", len(g.held["note"]), 1)
		g.put("note", id, M{"body": "nowhere to go"})
		g.cycle().Has("success", false).Says("stays on this spoke")

		ann.Key("notes:read", nil).Get(s.base + "/sync/status").Is(403)
		s.c.Get("/notes").Is(403, "spoke_token")
		h.Admin.Patch("/users/"+bob.ID, M{"status": "disabled"}).OK()
		s.c.Get(s.base+"/sync/pull?peer_id=x").Is(401).Has("success", false)
	})
}

func TestGoNotesIgnoresTheEchoOfADelete(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		restored, edited := ann.Note("Restored", "text", nil), ann.Note("Edited", "one", nil)
		shared, late := bob.Note("Shared", "text", nil), ann.Note("Late", "", nil)
		grant := bob.Share(shared, ann, "admin")
		s := newGoSpoke(t, h, "ann", "")
		s.put("category", "c-1", M{"name": "Work"})
		s.syncAndCheck()

		s.put("note", edited, M{"body": "one two"})
		s.put("category", "c-1", M{"description": "Job"})
		ann.Delete("/notes/" + restored).OK()
		ann.Delete("/notes/" + edited).OK()
		ann.Delete("/categories/" + ann.Get("/categories").Str("items.0.id")).OK()
		bob.Delete("/notes/" + shared + "/grants/" + grant).OK()
		s.pull()
		equal(t, "two edits and four echoes", len(s.unsent), 6)
		ann.Post("/notes/"+restored+"/restore", nil).OK()
		bob.Share(shared, ann, "admin")
		s.syncAndCheck().Has("data.rejected", "[]")
		ann.Get("/notes?trashed=true").Has("items.#", 0)
		ann.Get("/categories").Has("items.description", "[Job]")
		equal(t, "on the spoke", len(s.held["note"]), 4)
		equal(t, "the offline edit", s.held["note"][s.guidOf("Edited")]["body"], "one two")

		ann.Delete("/notes/" + late).OK()
		s.pull()
		ann.Post("/notes/"+late+"/restore", nil).OK()
		h.Advance(31 * day)
		h.RunJobs()
		ann, s.c = h.SignedIn(h.Login("ann", password)), newGoSpoke(t, h, "ann", "").c
		s.put("note", s.guidOf("Restored"), nil)
		s.syncAndCheck().Has("data.rejected", "[]")
		ann.Get("/notes?trashed=true").Has("items.id", []string{restored})
	})
}

package apitest

import (
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
)

func marked(currentName, current, incomingName, incoming string) string {
	return "<<<<<<< current (" + currentName + ")\n" + current + "=======\n" +
		incoming + ">>>>>>> incoming (" + incomingName + ")\n"
}

// conflictsTold lists whom c's notifications of conflicts name, newest first.
func conflictsTold(c *Client) []string {
	var names []string
	for _, item := range c.Get("/notifications").Each("items") {
		if item.Str("kind") == "conflict" {
			names = append(names, item.Str("actor_name"))
		}
	}
	return names
}

func TestAConflictNamesAndTellsBothPeople(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const base, sent = "at nine\n", "at noon\n"
		ann := h.User("ann")
		// Each way returns how to send the text, from a client that has seen only the base.
		for name, prepare := range map[string]func(c *Client, name, id string) func(){
			"patch": func(c *Client, _, id string) func() {
				return func() { c.Patch("/notes/"+id, M{"body": sent, "base_version": 1}).OK() }
			},
			"spoke": func(c *Client, _, id string) func() {
				change := protocol.Change{
					OpID:  "1",
					Op:    protocol.OpEdit,
					ID:    id,
					Body:  sent,
					Bases: []protocol.Base{{Hash: protocol.Hash(base)}},
				}
				return func() {
					c.Session("spoke").Post("/sync/push", protocol.PushRequest{
						Protocol: protocol.Version,
						Changes:  []protocol.Change{change},
					}).OK()
				}
			},
			"nobase": func(c *Client, _, id string) func() {
				return func() { c.Patch("/notes/"+id, M{"body": sent, "base_version": 99}).OK() }
			},
			"gonotes": func(_ *Client, name, id string) func() {
				s := newGoSpoke(t, h, name, "")
				s.syncAndCheck()
				s.put("note", id, M{"body": sent})
				return func() { s.syncAndCheck() }
			},
		} {
			other, id := h.User(name), ann.Note("Plan", base, nil)
			ann.Share(id, other, "editor")
			send := prepare(other, name, id)
			ann.Patch("/notes/"+id, M{"body": "at ten\n"}).OK()
			send()
			ann.Get("/notes/"+id).Has("conflicted", true, "body", marked("ann", "at ten\n", name, sent))
			ann.Get("/notifications").
				Has("items.0.kind", "conflict", "items.0.actor_id", other.ID, "items.0.note_id", id)
			equal(t, name, conflictsTold(other), "[ann]")
		}
		equal(t, "notifications", len(conflictsTold(ann)), 4)
	})
}

func TestAConflictNamesWhoWroteThePassage(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cy, dee, gus := h.User("ann"), h.User("bob"), h.User("cy"), h.User("dee"), h.Guest("gus")
		id := ann.Note("Plan", "Start at 9\n\nBring food\n\nPay the hall\n\nGo home\n", nil)
		path := "/notes/" + id
		for _, c := range []*Client{bob, cy, dee, gus} {
			ann.Share(id, c, "editor")
		}
		bob.Patch("/me", M{"name": "Bob [[Plan]] %% <b>"}).OK()
		bob.Patch(path, M{"body": "Start at 10\n\nBring food\n\nPay the hall\n\nGo home\n"}).OK()
		cy.Patch(path, M{"body": "Start at 9\n\nBring food\n\nGo home\n", "base_version": 1}).OK()
		dee.Patch(path, M{"body": "Start at 9\n\nBring more food\n\nPay the hall\n\nGo home\n", "base_version": 1}).
			Has("conflicted", false)
		ann.Patch(path, M{"title": "Renamed"}).OK()

		gus.Patch(path, M{"body": "Start at 11\n\nBring food\n\nPay the hall first\n\nGo home\n", "base_version": 1}).
			Has("body", marked("Bob Plan b", "Start at 10\n", "gus", "Start at 11\n")+"\nBring more food\n\n"+
				marked("cy", "", "gus", "Pay the hall first\n\n")+"Go home\n")
		for c, want := range map[*Client]string{
			ann: "[]", bob: "[gus]", cy: "[gus]", dee: "[]", gus: "[Bob [[Plan]] %% <b>]",
		} {
			equal(t, "told", conflictsTold(c), want)
		}
		// The guest learns no name that history does not give.
		gus.Get(path + "/revisions").Says("Bob [[Plan]]").Says(`"cy"`)
	})
}

func TestWhoIsToldOfAConflictAndHowOften(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id := ann.Note("Plan", "nine\n", nil)
		path := "/notes/" + id
		grant := ann.Share(id, bob, "editor")
		clash := func(first, second *Client) {
			version := ann.Patch(path, M{"body": "nine\n"}).At("version").Value
			first.Patch(path, M{"body": "ten\n"}).OK()
			if second == ann && first == bob {
				ann.Delete(path + "/grants/" + grant).OK()
			}
			for _, typed := range []string{"n\n", "no\n", "noon\n"} {
				second.Patch(path, M{"body": typed, "base_version": version}).Has("conflicted", true)
			}
		}
		clash(ann, bob)
		equal(t, "after three saves", [][]string{conflictsTold(ann), conflictsTold(bob)}, "[[bob] [ann]]")
		equal(t, "markers", strings.Count(ann.Get(path).Str("body"), "<<<<<<<"), 1)
		clash(ann, ann)
		equal(t, "on two devices", [][]string{conflictsTold(ann), conflictsTold(bob)}, "[[ann bob] [ann]]")
		clash(bob, ann)
		ann.Share(id, bob, "viewer")
		equal(t, "without access", [][]string{conflictsTold(ann), conflictsTold(bob)}, "[[bob ann bob] [ann]]")
	})
}

func TestASuggestionThatConflictsTellsItsAuthorOnce(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, sue := h.User("ann"), h.User("sue")
		id := ann.Note("Plan", "Due 2026-01-15.\n", nil)
		ann.Share(id, sue, "suggester")
		suggestion := sue.Post("/notes/"+id+"/suggestions", M{"body": "Due 2026-01-31.\n", "base_version": 1}).ID()
		ann.Patch("/notes/"+id, M{"body": "Due 2026-02-15.\n"}).OK()
		for range 2 {
			ann.Post("/suggestions/"+suggestion+"/accept", nil).Is(409, "suggestion_conflict")
		}
		sue.Get("/notifications").
			Has("items.kind", "[suggestion_conflict share]", "items.0.suggestion_id", suggestion,
				"items.0.actor_id", ann.ID)
		ann.Get("/notes/"+id).Has("body", "Due 2026-02-15.\n")
	})
}

func TestThePublicGetsTheLastVersionWithoutAConflict(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, visitor := h.User("ann"), h.User("bobby"), h.Bearer("")
		site := ann.Note("Site", "![[Plan]]\n", nil)
		id := ann.Note("Plan", "nine\n\nwithdrawn\n", under(site))
		file := ann.File("new.png", "bytes", under(site))
		ann.Share(site, bob, "editor")
		path := "/notes/" + id
		own := "/public/" + ann.Post(path+"/public-links", nil).Str("token")
		above := "/public/" + ann.Post("/notes/"+site+"/public-links", nil).Str("token")
		shows := func(text string, hidden ...string) {
			t.Helper()
			hidden = append(hidden, "bobby", "current", "incoming", "withdrawn", file)
			visitor.Get(own).Says(text).Hides(hidden...)
			visitor.Get(above + "?note_id=" + id).Says(text).Hides(hidden...)
			visitor.Get(above).OK().Hides("bobby", "noon")
			visitor.Get(above + "/files/" + id).Is(404)
		}
		ann.Patch(path, M{"body": "eleven\n"}).OK()
		before := visitor.Get(own).Str("updated_at")
		conflict := bob.Patch(path, M{
			"body":         "noon ![[new.png]]\n\nwithdrawn\n",
			"base_version": 1,
		}).Has("conflicted", true)
		shows("eleven", "noon")

		e := openEditor(h, ann, id)
		for range 3 {
			e.replace(0, 0, "typed\n")
			e.pushAndWait()
		}
		ann.Patch(path, M{"title": "Renamed"}).Has("conflicted", true)
		shows("eleven", "noon", "typed")
		visitor.Get(own).Has("title", "Renamed", "updated_at", before)

		halfSettled := strings.Replace(conflict.Str("body"), "=======\n", "", 1)
		ann.Patch(path, M{"body": halfSettled}).Has("conflicted", false)
		shows("eleven", "noon")
		ann.Patch(path, M{"body": "twelve\n"}).OK()
		shows("twelve")
		ann.Post(path+"/revisions/"+conflict.Str("version")+"/restore", nil).Has("conflicted", true)
		shows("twelve", "noon")

		ann.Patch("/notes/"+site, M{"body": "```\n" + marked("A", "red\n", "B", "blue\n") + "```\n"}).
			Has("conflicted", false)
		visitor.Get(above).Says("incoming (B)")
	})
}

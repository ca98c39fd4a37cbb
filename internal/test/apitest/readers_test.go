package apitest

import "testing"

func TestWhoReadsANote(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat, out := h.User("ann"), h.User("bob"), h.User("cat"), h.User("out")
		ann.Get("/notes/"+ann.Note("Diary", "", nil)+"/readers").
			Has("people", 1, "workspace", false, "published", false, "items.username", "[ann]")

		ws := ann.Workspace("Team")
		ann.Admit(ws, bob, "editor")
		ann.Admit(ws, cat, "viewer")
		site := ann.Note("Site", "", in(ws))
		id := ann.Note("Plan", "", under(site))
		readers := "/notes/" + id + "/readers"
		ann.Share(id, out, "viewer")
		ann.Key("notes:read", in(ws))
		ann.Key("notes:read", M{"workspace_id": ws, "folder_id": ann.Note("Elsewhere", "", in(ws))})
		publish(ann, site)
		bob.Get(readers).Has("items.username", "[ann bob cat out]", "workspace", true, "outsiders", 1, "keys", 1,
			"published", true, "published_by.title", "Site").Hides("viewer", "editor")
		cat.Get(readers).Is(403)

		ann.Patch("/notes/"+id, M{"restricted": true}).OK()
		ann.Get(readers).Has("items.username", "[ann out]", "workspace", false, "published", false, "keys", 0)
		ann.Post("/notes/"+id+"/grants", M{"workspace_role": "editor", "role": "editor"}).OK()
		bob.Get(readers).Has("items.username", "[ann bob out]", "workspace", false)
		ann.Post("/notes/"+id+"/grants", M{"workspace_role": "viewer", "role": "viewer"}).OK()
		bob.Get(readers).Has("people", 4, "workspace", true)
	})
}

func TestAGuestLearnsNoNewNameFromWhoReads(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ws, ann, bob, cy := editorsTeam(h)
		gus, rival := h.Guest("gus"), h.Guest("rival")
		site := ann.Note("Confidential", "", in(ws))
		id := ann.Note("Plan", "", under(site))
		ann.Share(id, gus, "editor")
		ann.Share(id, rival, "viewer")
		publish(ann, site)
		bob.Patch("/notes/"+id, M{"body": "by bob"}).OK()
		cy.Post("/notes/"+id+"/threads", M{"body": "among us", "visibility": "internal"}).OK()

		gus.Get("/notes/"+id+"/readers").
			Has("items.username", "[ann bob gus]", "people", 5, "guests", 2, "published", true, "published_by", "").
			Hides("rival", cy.ID, "Confidential", site)
	})
}

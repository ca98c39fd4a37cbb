package apitest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestWhoCreatesWorkspaces(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ann.Post("/workspaces", M{"name": "Team"}).Is(201).
			Has("owner_id", ann.ID, "role", "owner", "permissions.can_manage_members", true)
		h.Admin.Patch("/admin/settings", M{"workspace_creation": "admins"}).OK()
		ann.Post("/workspaces", M{"name": "More"}).Is(403)
		h.Admin.Get("/notes?workspace_id="+h.Admin.Workspace("Empty")).Has("items", "[]")

		personal := "/workspaces/" + ann.PersonalID
		ann.Post(personal+"/invites", M{}).Is(409)
		ann.Post(personal+"/leave", nil).Is(409)
		ann.Delete(personal).Is(409)
	})
}

func TestMembersChangeOnlyThoseBelowThem(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Workspace("Team")
		ws := "/workspaces/" + id
		bob := ann.Admit(id, h.User("bob"), "admin")
		cat := ann.Admit(id, h.User("cat"), "admin")
		dan := ann.Admit(id, h.User("dan"), "editor")
		for _, target := range []*Client{ann, bob, cat} {
			bob.Patch(ws+"/members/"+target.ID, M{"role": "viewer"}).Is(403)
			bob.Delete(ws + "/members/" + target.ID).Is(403)
		}
		ann.Patch(ws+"/members/"+dan.ID, M{"role": "owner"}).Is(400)
		ann.Post(ws+"/invites", M{"role": "owner"}).Is(400)
		ann.Patch(ws+"/members/"+h.Admin.ID, M{"role": "viewer"}).Is(404)
		bob.Patch(ws+"/members/"+dan.ID, M{"role": "viewer"}).Has("role", "viewer", "invited_by", ann.ID)
		dan.Get(ws).Has("permissions.can_view_invites", true, "permissions.can_create_invites", false)
		dan.Post("/notes", M{"title": "x", "workspace_id": id}).Is(403)

		ann.Post(ws+"/leave", nil).Is(409)
		ann.Post(ws+"/transfer", M{"user_id": dan.ID}).Is(409)
		ann.Post(ws+"/transfer", M{"user_id": bob.ID}).Has("owner_id", bob.ID, "role", "admin")
		ann.Post(ws+"/leave", nil).OK()
		ann.Get(ws).Is(404)
	})
}

func TestLeavingSaysWhatRemains(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ws := ann.Workspace("Team")
		bob := ann.Admit(ws, h.User("bob"), "admin")
		own, byGroup := bob.Note("Own", "", in(ws)), ann.Note("By group", "", in(ws))
		ann.Share(own, bob, "admin")
		group := bob.Post("/groups", M{"name": "Friends"}).ID()
		ann.Post("/notes/"+byGroup+"/grants", M{"group_id": group, "role": "viewer"}).Is(201)
		key, link := bob.Key("notes:read", in(ws)), bob.Post("/notes/"+own+"/public-links", M{}).ID()

		ann.Delete("/workspaces/"+ws+"/members/"+bob.ID).
			Has("groups.name", "[Friends]", "api_keys.0.id", key.ID, "public_links.0.id", link)
		equal(t, "what bob still reads", titles(bob, "/notes"), "[By group]")
		bob.Post("/api-keys/"+key.ID+"/rotate", nil).Is(404)
	})
}

func TestExactlyOneOwnerRemains(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		for round := range 5 {
			ann := h.User(fmt.Sprint("ann", round))
			bob := h.User(fmt.Sprint("bob", round))
			cat := h.User(fmt.Sprint("cat", round))
			id := ann.Workspace("Team")
			ws := "/workspaces/" + id
			ann.Admit(id, bob, "admin")
			ann.Admit(id, cat, "admin")
			witness := ann.Admit(id, h.Admin, "viewer")
			acts := []func() hubtest.Response{
				func() hubtest.Response { return ann.Post(ws+"/transfer", M{"user_id": bob.ID}) },
				func() hubtest.Response { return ann.Post(ws+"/transfer", M{"user_id": cat.ID}) },
				func() hubtest.Response { return ann.Post(ws+"/leave", nil) },
				func() hubtest.Response { return bob.Post(ws+"/leave", nil) },
				func() hubtest.Response { return ann.Patch(ws+"/members/"+cat.ID, M{"role": "viewer"}) },
				func() hubtest.Response { return h.Admin.Delete("/users/" + bob.ID) },
				func() hubtest.Response { return h.Admin.Delete("/users/" + ann.ID) },
			}
			equal(t, "server errors",
				hubtest.Race(len(acts), func(i int) hubtest.Response { return acts[(i+round)%len(acts)]() })[500],
				0)
			members := witness.Get(ws+"/members").
				Has("items.role=owner.user_id", witness.Get(ws).Str("owner_id"),
					"items.role=owner.status", "active")
			equal(t, "owners", strings.Count(members.Str("items.role"), "owner"), 1)
		}
	})
}

func TestDeletingAWorkspace(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, gus := h.User("ann"), h.Guest("gus")
		id := ann.Workspace("Team")
		ws := "/workspaces/" + id
		bob := ann.Admit(id, h.User("bob"), "admin")
		note := ann.Note("Plan", "quokka #quokka", in(id))
		ann.Note("Child", "[[quokka]]", under(note))
		ann.Share(note, gus, "viewer")
		key, invite := ann.Key("notes:read", in(id)), "/invites/"+ann.Post(ws+"/invites", M{}).Str("token")
		page := "/public/" + ann.Post("/notes/"+note+"/public-links", M{}).Str("token")
		equal(t, "found", titles(ann, "/search?q=quokka"), "[Child Plan]")

		ann.Delete(ws).OK()
		for _, c := range []*Client{ann, bob, gus} {
			c.Get(ws).Is(404)
			equal(t, "what "+c.Username+" reads",
				role(c, note)+titles(c, "/notes")+titles(c, "/search?q=quokka"),
				"[][]")
		}
		key.Get("/notes").Is(401)
		h.Anon.Get(invite).Is(410)
		h.Anon.Get(page).Is(404)

		h.Advance(29 * day)
		h.RunJobs()
		bob.Post(ws+"/restore", nil).Is(404)
		ann.Post(ws+"/restore", nil).OK()
		equal(t, "roles", role(bob, note)+"/"+role(gus, note), "admin/viewer")
		key.Get("/notes").Is(401)

		ann.Delete(ws).OK()
		h.Advance(30 * day)
		h.RunJobs()
		ann.Post(ws+"/restore", nil).Is(404)
		equal(t, "the text is still stored", strings.Contains(h.Dump(), "quokka"), false)
		h.Admin.Get("/admin/audit?action=workspace&target_id="+id).
			Has("items.0.action", "workspace.purged", "items.#", 5)
	})
}

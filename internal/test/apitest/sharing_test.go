package apitest

import (
	"testing"
	"time"
)

func TestTheAccessRule(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		ws := ann.Workspace("Team")
		ann.Admit(ws, bob, "commenter")
		ann.Admit(ws, cat, "admin")
		top := ann.Note("Top", "", in(ws))
		mid := ann.Note("Mid", "", under(top))
		leaf := ann.Note("Leaf", "", under(mid))
		roles := func(c *Client) string { return role(c, top) + "/" + role(c, mid) + "/" + role(c, leaf) }
		equal(t, "the workspace role", roles(bob), "commenter/commenter/commenter")
		equal(t, "a hub admin", roles(h.Admin), "//")

		group := ann.Post("/groups", M{"name": "Writers"}).ID()
		ann.Post("/groups/"+group+"/members", M{"user_id": bob.ID}).OK()
		ann.Post("/notes/"+top+"/grants", M{"group_id": group, "role": "editor"}).Is(201)
		own := ann.Share(mid, bob, "viewer")
		equal(t, "one's own grant decides", roles(bob), "editor/viewer/viewer")
		ann.Post("/notes/"+leaf+"/grants", M{"workspace_role": "commenter", "role": "suggester"}).Is(201)
		equal(t, "a grant to members raises", roles(bob), "editor/viewer/suggester")
		ann.Get("/notes/"+top+"/access").
			Has("items.username", "[ann bob cat]", "items.1.source", "group_grant", "items.1.group_name", "Writers")

		ann.Share(mid, bob, "editor")
		ann.Get("/notes/"+mid+"/grants").Has("items.role", "[editor]")
		ann.Delete("/notes/" + mid + "/grants/" + own).OK()
		ann.Patch("/notes/"+mid, M{"restricted": true}).OK()
		equal(t, "restricted", roles(bob), "editor//suggester")
		bob.Get("/notes/"+leaf).Has("parent_id", "", "path", "[]")
		bob.Get("/notes/"+top).Has("has_children", false)
		equal(t, "at the top", titles(bob, "/notes?top=true"), "[Leaf Top]")

		ann.Share(leaf, cat, "viewer")
		equal(t, "a workspace admin", roles(cat), "admin/admin/admin")

		written := bob.Note("Mine", "", under(top))
		equal(t, "the owner", role(bob, written), "admin")
		ann.Delete("/groups/" + group + "/members/" + bob.ID).OK()
		equal(t, "the owner, no longer an editor", role(bob, written), "commenter")
	})
}

func TestNoGrantOutlastsItsGiver(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		top := ann.Note("Top", "", nil)
		child := ann.Note("Child", "", under(top))
		ann.Post("/notes/"+top+"/grants", M{
			"user_id":    bob.ID,
			"role":       "admin",
			"expires_at": h.Now().Add(-time.Minute),
		}).Is(400)
		ann.Post("/notes/"+top+"/grants", M{"user_id": bob.ID, "role": "owner"}).Is(400)
		end := ann.Post("/notes/"+top+"/grants", M{
			"user_id":    bob.ID,
			"role":       "admin",
			"expires_at": h.Now().Add(time.Hour),
		}).Str("expires_at")

		bob.Post("/notes/"+top+"/grants", M{"user_id": bob.ID, "role": "admin"}).Has("expires_at", end)
		bob.Post("/notes/"+top+"/grants", M{"user_id": cat.ID, "role": "viewer"}).Has("expires_at", end)
		bob.Patch("/notes/"+child, M{"restricted": true}).Has("role", "admin")
		link := bob.Post("/notes/"+top+"/public-links", M{}).Is(201).Str("token")
		bob.Post("/notes/"+top+"/invites", M{"email": "gus@example.com", "role": "viewer"}).Is(201)
		gus := h.SignedIn(register(h, M{"invite_token": h.Mail.Wait("gus@example.com", "/invite/").Token()}))
		equal(t, "before", role(cat, top)+role(gus, top), "viewerviewer")

		h.Advance(time.Hour)
		equal(t, "after", role(bob, top)+role(bob, child)+role(cat, top)+role(gus, top), "")
		h.Anon.Get("/public/" + link).Is(410)
	})
}

func TestSomebodyElsesRestrictedNoteHoldsItsFolder(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		ws := ann.Workspace("Team")
		ann.Admit(ws, bob, "editor")
		ann.Admit(ws, cat, "editor")
		folder, other := bob.Note("Folder", "", in(ws)), bob.Note("Other", "", in(ws))
		secret := cat.Note("Salaries", "", M{"parent_id": folder, "restricted": true})
		equal(t, "roles", role(cat, secret)+"/"+role(bob, secret), "admin/")

		bob.Delete("/notes/"+folder).Is(403).Hides("Salaries", secret)
		bob.Post("/notes/"+folder+"/move", under(other)).Is(403).Hides("Salaries", secret)
		cat.Delete("/notes/" + secret).OK()
		bob.Delete("/notes/" + folder).OK()
		bob.Post("/notes/"+folder+"/purge", nil).Is(403).Hides("Salaries", secret)
		cat.Post("/notes/"+secret+"/restore", nil).OK()
	})
}

func TestMovingBetweenWorkspaces(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		from, to := ann.Workspace("From"), ann.Workspace("To")
		ann.Admit(from, bob, "editor")
		ann.Admit(to, cat, "viewer")
		top := bob.Note("Top", "", in(from))
		child := bob.Note("Child", "", M{"parent_id": top, "restricted": true})
		bob.Post("/notes/"+child+"/grants", M{"workspace_role": "viewer", "role": "editor"}).Is(201)

		bob.Post("/notes/"+top+"/move", in(bob.PersonalID)).Is(403)
		ann.Post("/notes/"+top+"/move", in(bob.PersonalID)).Is(404)
		ann.Post("/notes/"+top+"/move", in(to)).Has("workspace_id", to)
		ann.Get("/notes/"+child).Has("workspace_id", to)
		equal(t, "roles", role(bob, top)+"/"+role(cat, top)+"/"+role(cat, child), "/viewer/")
	})
}

func TestHandingOverANote(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, gus := h.User("ann"), h.User("bob"), h.Guest("gus")
		id := ann.Note("Plan", "", nil)
		ann.Patch("/notes/"+id, M{"owner_id": bob.ID}).Is(409)
		ann.Share(id, bob, "editor")
		bob.Patch("/notes/"+id, M{"title": "Taken", "owner_id": bob.ID}).Is(403)
		ann.Patch("/notes/"+id, M{"owner_id": bob.ID}).Has("owner_id", bob.ID, "title", "Plan")
		equal(t, "the new owner", role(bob, id), "admin")

		ann.Post("/notes/"+id+"/grants", M{"user_id": gus.ID, "role": "admin"}).Is(400)
		ann.Share(id, gus, "editor")
		equal(t, "a guest on their own note", role(gus, gus.Note("Mine", "", under(id))), "editor")
		gus.Post("/notes", M{"title": "Nowhere"}).Is(403)
	})
}

func TestGroups(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, gus := h.User("ann"), h.User("bob"), h.Guest("gus")
		id := ann.Post("/groups", M{"name": "Design"}).Is(201).ID()
		group := "/groups/" + id
		bob.Post("/groups", M{"name": " design"}).Is(409)
		bob.Post("/groups", M{"name": "all users"}).Is(409)
		ann.Post(group+"/members", M{"user_id": gus.ID}).Is(409)
		h.Admin.Post(group+"/members", M{"user_id": h.Admin.ID}).Is(403)
		h.Admin.Patch(group, M{"owner_id": h.Admin.ID}).Is(403)
		ann.Post(group+"/members", M{"user_id": bob.ID}).Is(201).Has("added_by", ann.ID)
		everybody := bob.Get("/me/groups").Has("items.name", "[All Users Design]").Str("items.0.id")
		gus.Get("/me/groups").Has("items", "[]")
		h.Admin.Delete("/groups/" + everybody).Is(403)
		bob.Delete("/groups/" + everybody + "/members/" + bob.ID).Is(403)

		forGroup, forAll := ann.Note("Group", "", nil), ann.Note("All", "", nil)
		ann.Post("/notes/"+forGroup+"/grants", M{"group_id": id, "role": "viewer"}).Is(201)
		ann.Post("/notes/"+forAll+"/grants", M{"group_id": everybody, "role": "viewer"}).Is(201)
		equal(t, "shared",
			titles(bob, "/notes?shared=true")+titles(h.User("new"), "/notes")+titles(gus, "/notes"),
			"[All Group][All][]")
		h.Admin.Delete(group).OK()
		equal(t, "after the group is gone", titles(bob, "/notes"), "[All]")
	})
}

func TestPublicLinks(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		outside := ann.Note("Outside", "", nil)
		guide := "---\nprivate: remark\n---\n![[pic.png]] [[Child]] [[Outside]] ![[far.png]] <script>x</script>"
		top := ann.Note("Guide", guide, under(outside))
		child, pic := ann.Note("Child", "", under(top)), ann.File("pic.png", "picture", under(top))
		far, closed := ann.File("far.png", "far", nil), ann.Note("Closed", "", M{"parent_id": top, "restricted": true})
		link := ann.Post("/notes/"+top+"/public-links", M{"password": "open sesame"}).Is(201)
		page := "/public/" + link.Str("token")

		h.Anon.Get(page).Is(401, "password_required").Hides("Guide")
		h.Anon.Get(page + "/files/" + pic).Is(401)
		h.Anon.Post(page+"/unlock", M{"password": "wrong"}).Is(401)
		reader := h.Anon.With("Cookie", h.Anon.Post(page+"/unlock", M{"password": "open sesame"}).OK().Cookie())
		reader.Get(page).Has("children.title", "[Child pic.png]", "path", "[]").Says("/files/"+pic).Says("/"+child).
			Hides(outside, far, "Closed", "remark", "script>")
		equal(t, "the file", reader.Get(page+"/files/"+pic).Body, "picture")
		for _, path := range []string{"?note_id=" + outside, "?note_id=" + closed, "/files/" + far, "/files/" + top} {
			reader.Get(page + path).Is(404)
		}
		second := "/public/" + ann.Post("/notes/"+top+"/public-links", M{"password": "open sesame"}).Str("token")
		reader.Get(second).Is(401)

		ann.Delete("/notes/" + child).OK()
		reader.Get(page + "?note_id=" + child).Is(404)
		ann.Delete("/notes/" + top + "/public-links/" + link.ID()).OK()
		reader.Get(page).Is(404)
		reader.Get(page + "/files/" + pic).Is(404)

		for range 5 {
			h.Anon.Post(second+"/unlock", M{"password": "wrong"}).Is(401)
		}
		h.Anon.Post(second+"/unlock", M{"password": "open sesame"}).Is(429)
	})
}

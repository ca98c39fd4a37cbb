package apitest

import (
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

const everyPower = "[organize share publish approve]"

func customRole(admin *Client, workspace, base string, powers ...string) string {
	fields := M{"name": unique("Role"), "base": base, "powers": append([]string{}, powers...)}
	return admin.Post("/workspaces/"+workspace+"/roles", fields).ID()
}

// admit brings a user into a workspace by a link with these fields.
func admit(admin *Client, workspace string, user *Client, fields M) *Client {
	fields["max_uses"] = 1
	user.Post("/invites/"+admin.Post("/workspaces/"+workspace+"/invites", fields).OK().Str("token")+"/accept", nil).OK()
	return user
}

// holder returns a new member with a new custom role.
func holder(h *Hub, admin *Client, workspace, base string, powers ...string) *Client {
	role := customRole(admin, workspace, base, powers...)
	return admit(admin, workspace, h.User(unique("holder")), M{"custom_role_id": role})
}

func TestACustomRoleIsChecked(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team, other := ann.Workspace("Team"), ann.Workspace("Other")
		roles := "/workspaces/" + team + "/roles"
		repeated := []string{"share", "organize", "share"}
		id := ann.Post(roles, M{"name": " Gardener ", "base": "editor", "powers": repeated}).
			Is(201).Has("name", "Gardener", "base", "editor", "powers", "[organize share]").ID()
		ann.Post(roles, M{"name": "gardener", "base": "viewer"}).Is(409, "name_taken")
		ann.Post(roles, M{"name": "Admin", "base": "viewer"}).Is(409, "name_taken")
		ann.Post(roles, M{"name": "Boss", "base": "admin"}).Is(400, "invalid_base")
		ann.Post(roles, M{"name": "Spy", "base": "viewer", "powers": []string{"read"}}).Is(400).Says("organize")
		ann.Post(roles, M{"name": " ", "base": "viewer"}).Is(400)
		ann.Patch(roles+"/"+id, M{"name": "Keeper"}).Has("name", "Keeper", "powers", "[organize share]")
		ann.Patch(roles+"/"+id, M{"powers": []string{}}).Has("base", "editor", "powers", "[]")
		ann.Patch("/workspaces/"+other+"/roles/"+id, M{"name": "Stolen"}).Is(404)

		bob := ann.Admit(other, h.User("bob"), "viewer")
		elsewhere := ann.Note("Plan", "", in(other))
		foreign := M{"custom_role_id": id}
		ann.Patch("/workspaces/"+other+"/members/"+bob.ID, foreign).Is(400, "invalid_role")
		ann.Post("/workspaces/"+other+"/invites", foreign).Is(400, "invalid_role")
		ann.Post("/notes/"+elsewhere+"/grants", M{"user_id": bob.ID, "custom_role_id": id}).Is(400, "invalid_role")
		key := M{"name": "Key", "scopes": []string{"notes:read"}, "custom_role_id": id}
		bob.Post("/api-keys", key).Is(400, "invalid_role")
		key["workspace_id"] = other
		ann.Post("/api-keys", key).Is(400, "invalid_role")
		ann.Post("/workspaces/"+team+"/invites", M{"custom_role_id": id, "role": "admin"}).Is(400, "invalid_role")
		ann.Patch("/workspaces/"+other+"/members/"+bob.ID, M{}).Is(400, "invalid_role")
		ann.Get("/workspaces/"+team+"/audit?action=role.created").Has("items.0.metadata.name", "Gardener")
	})
}

func TestACustomRoleGoesWhereverARoleDoes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		id, plan := customRole(ann, team, "editor", "organize"), ann.Note("Plan", "", in(team))
		given := func() M { return M{"custom_role_id": id} }
		member := ann.Admit(team, h.User("member"), "viewer")
		ann.Patch("/workspaces/"+team+"/members/"+member.ID, given()).Has("role", "editor", "custom_role_id", id)
		grantee, guest, late := h.User("grantee"), h.Guest("guest"), h.User("late")
		for _, u := range []*Client{grantee, guest} {
			ann.Post("/notes/"+plan+"/grants", M{"user_id": u.ID, "custom_role_id": id}).Has("role", "editor")
		}
		link := ann.Post("/workspaces/"+team+"/invites", given()).Has("role", "editor").Str("token")
		holders := map[string]*Client{
			"member": member, "grantee": grantee, "invited": admit(ann, team, h.User("invited"), given()),
			"personal key":  ann.Key("notes:read notes:write", given()),
			"workspace key": ann.Key("notes:read notes:write", M{"custom_role_id": id, "workspace_id": team}),
		}
		allHave := func(role, powers string) {
			t.Helper()
			for name, c := range holders {
				n := c.Get("/notes/" + plan).OK()
				equal(t, name, n.Str("role")+n.Str("powers"), role+powers)
			}
			guest.Get("/notes/"+plan).Has("role", role, "powers", "[]")
		}
		allHave("editor", "[organize]")
		ann.Get("/notes/"+plan).Has("powers", everyPower)
		member.Key("notes:read notes:write", nil).Get("/notes/"+plan).Has("powers", "[organize]")
		member.Key("notes:read notes:write", M{"role": "editor"}).Get("/notes/"+plan).Has("powers", "[]")
		member.Key("notes:read", nil).Get("/notes/"+plan).Has("powers", "[]")
		publisher := M{"custom_role_id": customRole(ann, team, "editor", "publish")}
		member.Key("notes:read notes:write", publisher).Get("/notes/"+plan).Has("powers", "[]")

		ann.Patch("/workspaces/"+team+"/roles/"+id, M{"base": "commenter", "powers": []string{"publish"}}).OK()
		late.Post("/invites/"+link+"/accept", nil).OK()
		holders["late"] = late
		allHave("commenter", "[publish]")

		ann.Delete("/workspaces/" + team + "/roles/" + id).Is(204)
		allHave("commenter", "[]")
		for _, list := range []string{"/notes/" + plan + "/grants", "/api-keys", "/api-keys?workspace_id=" + team,
			"/workspaces/" + team + "/members", "/workspaces/" + team + "/invites"} {
			ann.Get(list).OK().Hides(id)
		}
	})
}

func TestATiesPowersAddToAMembersOwn(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		own, fresh := holder(h, ann, team, "commenter", "publish"), h.User("fresh")
		h.Admin.Post("/me/confirm", M{"password": password}).OK()
		scim := h.Bearer(h.Admin.Post("/admin/scim-tokens", M{"name": "Okta"}).OK().Str("token"))
		group := scim.Post(h.URL+"/scim/v2/Groups",
			M{"displayName": "Staff", "members": []M{{"value": own.ID}, {"value": fresh.ID}}}).ID()
		workspace, tied := "/workspaces/"+team, customRole(ann, team, "editor", "organize")
		ann.Post(workspace+"/group-ties", M{"group_id": group, "custom_role_id": tied}).
			Has("role", "editor", "custom_role_id", tied)
		own.Get(workspace).Has("role", "editor", "powers", "[organize publish]")
		fresh.Get(workspace).Has("role", "editor", "powers", "[organize]")

		ann.Patch(workspace+"/roles/"+tied, M{"base": "viewer", "powers": []string{"share"}}).OK()
		own.Get(workspace).Has("role", "commenter", "powers", "[share publish]")
		ann.Patch(workspace+"/members/"+fresh.ID, M{"role": "editor"}).Has("only_tied", "", "tied_powers", "[share]")
		ann.Patch(workspace+"/members/"+fresh.ID, M{"role": "viewer"}).Has("only_tied", true)
		fresh.Get(workspace).Has("role", "viewer", "powers", "[share]")
		ann.Delete(workspace + "/group-ties/" + group).OK()
		own.Get(workspace).Has("role", "commenter", "powers", "[publish]")
		fresh.Get(workspace).Is(404)
	})
}

func TestAnInviteLinkIsShownOnlyToThoseWhoHaveAllThatItGives(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		invites := "/workspaces/" + team + "/invites"
		editor := ann.Admit(team, h.User("ed"), "editor")
		publisher := holder(h, ann, team, "viewer", "publish")
		token := ann.Post(invites, M{"custom_role_id": customRole(ann, team, "viewer", "publish")}).OK().Str("token")
		editor.Get(invites).OK().Hides(token)
		publisher.Get(invites).Says(token)
		editor.Post("/invites/"+token+"/accept", nil).Has("role", "editor", "workspace.powers", "[]")
		viewer := ann.Admit(team, h.User("vi"), "viewer")
		viewer.Post("/invites/"+token+"/accept", nil).Has("role", "viewer", "workspace.powers", "[publish]")
	})
}

func TestAGardenerTidiesOtherPeoplesNotes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		gus, ed := holder(h, ann, team, "editor", "organize"), ann.Admit(team, h.User("ed"), "editor")
		wiki, page := ann.Note("Wiki", "", in(team)), ann.Note("Page", "", in(team))
		path := "/notes/" + page
		ed.Post(path+"/move", under(wiki)).Is(403).Says("organize")
		gus.Post(path+"/move", under(wiki)).Has("parent_id", wiki, "role", "editor", "powers", "[organize]")
		gus.Delete(path).Is(204)
		ed.Post(path+"/restore", nil).Is(403)
		gus.Post(path+"/purge", nil).Is(403)
		gus.Post(path+"/restore", nil).OK()
		gus.Post(path+"/move", in(gus.PersonalID)).Is(403)
		gus.Patch(path, M{"restricted": true}).Is(403)
		gus.Patch(path, M{"owner_id": gus.ID}).Is(403)
		gus.Post(path+"/grants", M{"user_id": ed.ID, "role": "viewer"}).Is(403)
		gus.Post(path+"/public-links", nil).Is(403)

		// Owning the destination would make him an admin of the page.
		archive := gus.Note("Archive", "", in(team))
		gus.Post(path+"/move", under(archive)).Has("parent_id", archive, "role", "editor")
		gus.Get("/notes/"+archive).Has("owner_id", ann.ID)
		gus.Get("/notifications").Says("now belongs to the owner of Team")
		hideout := gus.Note("Hideout", "", M{"workspace_id": team, "restricted": true})
		gus.Post(path+"/move", under(hideout)).Is(403, "move_raises_role")
		gus.Get("/notes/"+hideout).Has("owner_id", gus.ID)

		shared, site := ann.Note("Shared", "", in(team)), ann.Note("Site", "", in(team))
		ann.Share(shared, h.Guest("guest"), "viewer")
		ann.Post("/notes/"+site+"/public-links", nil).OK()
		gus.Post(path+"/move", under(shared)).Is(403, "move_adds_readers")
		gus.Post(path+"/move", under(site)).Is(403, "move_publishes")
		gus.Get(path).Has("parent_id", archive)
		holder(h, ann, team, "editor", "organize", "share").Post(path+"/move", under(shared)).OK()
		holder(h, ann, team, "editor", "organize", "publish").Post(path+"/move", under(site)).OK()

		ann.Note(marker, "", M{"parent_id": wiki, "restricted": true})
		gus.Post("/notes/"+wiki+"/move", under(archive)).Is(403).Hides(marker)
		gus.Delete("/notes/" + wiki).Is(403).Hides(marker)
		ann.Delete("/notes/" + wiki).OK()
		gus.Post("/notes/"+wiki+"/restore", nil).Is(403).Hides(marker)
	})
}

func TestAMoveGivesOthersNoMoreThanItsMoverCould(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		gus, sam := holder(h, ann, team, "editor", "organize"), holder(h, ann, team, "editor", "organize", "share")
		vi, ed := ann.Admit(team, h.User("vi"), "viewer"), ann.Admit(team, h.User("ed"), "editor")
		folder := func() string { return ann.Note("Folder", "", in(team)) }
		move := func(c *Client, from, to string) hubtest.Response {
			return c.Post("/notes/"+ann.Note("Page", "", under(from))+"/move", under(to))
		}
		plain, raising, ruling, capping, keyed := folder(), folder(), folder(), folder(), folder()
		ann.Share(raising, vi, "editor")
		ann.Share(ruling, vi, "admin")
		ann.Share(capping, ed, "viewer")
		ann.Key("notes:read", M{"workspace_id": team, "folder_id": keyed})
		for _, route := range [][2]string{{plain, raising}, {capping, plain}, {plain, keyed}} {
			move(gus, route[0], route[1]).Is(403, "move_adds_readers")
			move(sam, route[0], route[1]).OK()
			move(gus, route[1], route[0]).OK()
		}
		move(sam, plain, ruling).Is(403, "move_adds_readers")
		move(gus, plain, ed.Note("Ed's", "", in(team))).OK()

		locked, open := folder(), folder()
		ann.Post("/notes/"+locked+"/public-links", M{"password": password}).OK()
		ann.Post("/notes/"+open+"/public-links", nil).OK()
		move(gus, locked, open).Is(403, "move_publishes")
		move(gus, open, ann.Note("Below", "", under(open))).OK()
	})
}

func TestOnlyAPublisherBringsAPublicPageBackFromTheTrash(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, guest := h.User("ann"), h.Guest("guest")
		team := ann.Workspace("Team")
		gus, ed := holder(h, ann, team, "editor", "organize"), ann.Admit(team, h.User("ed"), "editor")
		afterwards := func(deleter *Client, bringBack func(launch, child string)) int {
			launch := ann.Note("Launch", "", in(team))
			child := ed.Note("Copy", "one", under(launch))
			ann.Share(child, guest, "editor")
			token := ann.Post("/notes/"+launch+"/public-links", nil).OK().Str("token")
			deleter.Delete("/notes/" + launch).OK()
			bringBack(launch, child)
			ann.Get("/notes/"+launch).Has("trashed_at", "")
			return h.Anon.Get("/public/" + token).Status
		}
		restoreBy := func(c *Client) func(string, string) {
			return func(launch, _ string) { c.Post("/notes/"+launch+"/restore", nil).OK() }
		}
		equal(t, "an admin", afterwards(gus, restoreBy(ann)), 200)
		equal(t, "undoing one's own delete", afterwards(gus, restoreBy(gus)), 200)
		ann.Get("/notifications").Hides("has ended")
		equal(t, "a gardener", afterwards(ann, restoreBy(gus)), 404)
		ann.Get("/notifications").Says("A public link that you made in Team has ended")
		equal(t, "a child's owner", afterwards(ann, func(_, child string) { restoreBy(ed)(child, "") }), 404)
		equal(t, "a guest's new note below", afterwards(ann, func(_, child string) {
			guest.Post("/sync/push", M{"protocol": protocol.Version, "changes": []M{
				{"op_id": store.NewID(), "op": "create", "id": store.NewID(), "parent_id": child,
					"kind": "note", "title": "New"},
			}}).OK()
		}), 404)

		site := ann.Note("Site", "", in(team))
		ann.Post("/notes/"+site+"/public-links", nil).OK()
		page := "/notes/" + ann.Note("Page", "", under(site))
		ann.Delete(page).OK()
		gus.Post(page+"/restore", nil).Is(403, "restore_publishes")
	})
}

func TestAPowerDoesNotReachWhereItsHolderHasLess(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		team := ann.Workspace("Team")
		sam := holder(h, ann, team, "editor", "share", "publish")
		plans := ann.Note("Plans", "", in(team))
		frozen := ann.Note("Frozen", "", under(plans))
		ann.Share(frozen, sam, "viewer")
		path := "/notes/" + plans
		sam.Post(path+"/grants", M{"user_id": bob.ID, "role": "editor"}).Is(403)
		sam.Post(path+"/invites", M{"email": "x@example.com", "role": "editor"}).Is(403)
		sam.Post(path+"/public-links", nil).Is(403)
		ann.Patch("/notes/"+frozen, M{"restricted": true}).OK()
		sam.Share(plans, bob, "editor")
	})
}

func TestAMoveDoesNotMakeALoanLast(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		role := customRole(ann, team, "editor", "organize", "share")
		gus := admit(ann, team, h.User("gus"), M{"custom_role_id": role})
		vault := ann.Note("Vault", "", M{"workspace_id": team, "restricted": true})
		page := ann.Note("Page", "", under(vault))
		loan := M{"user_id": gus.ID, "custom_role_id": role, "expires_at": h.Now().Add(time.Hour)}
		ann.Post("/notes/"+vault+"/grants", loan).OK()
		gus.Post("/notes/"+page+"/move", in(team)).Is(403, "move_raises_role")
		gus.Post("/notes/"+page+"/grants", M{"workspace_role": "viewer", "role": "editor"}).OK()
		h.Advance(time.Hour)
		gus.Session("api").Get("/notes/" + page).Is(404)
	})
}

func TestASharerGivesNoMoreThanTheirOwnRung(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		team := ann.Workspace("Team")
		sam, ed := holder(h, ann, team, "suggester", "share"), ann.Admit(team, h.User("ed"), "editor")
		plan := ann.Note("Plan", "", in(team))
		grants, invites := "/notes/"+plan+"/grants", "/notes/"+plan+"/invites"
		powered := customRole(ann, team, "viewer", "share")

		sam.Post(grants, M{"user_id": bob.ID, "role": "editor"}).Is(403, "role_too_high")
		sam.Post(grants, M{"user_id": bob.ID, "custom_role_id": powered}).Is(403, "role_too_high")
		sam.Post(grants, M{"user_id": sam.ID, "role": "suggester"}).Is(403, "own_grant")
		sam.Post(grants, M{"user_id": ed.ID, "role": "viewer"}).Is(403, "role_too_high")
		equal(t, "the editor", role(ed, plan), "editor")
		given := sam.Share(plan, bob, "suggester")
		bob.Get("/notes/"+plan).Has("role", "suggester", "powers", "[]")
		sam.Get(grants).Has("items.id", []string{given})
		sam.Delete(grants + "/" + given).Is(204)

		// An admin's grants stay: one that gives more, and one that holds somebody down.
		for _, kept := range []string{ann.Share(plan, bob, "editor"), ann.Share(plan, ed, "viewer")} {
			sam.Delete(grants+"/"+kept).Is(403, "role_too_high")
		}
		sam.Post(grants, M{"user_id": bob.ID, "role": "viewer"}).Is(403, "role_too_high")
		sam.Patch("/notes/"+plan, M{"restricted": true}).Is(403)
		sam.Post("/notes/"+plan+"/public-links", nil).Is(403)

		sam.Post(invites, M{"email": "x@example.com", "role": "editor"}).Is(403, "role_too_high")
		higher := ann.Post(invites, M{"email": "y@example.com", "role": "editor"}).ID()
		sam.Delete(invites+"/"+higher).Is(403, "role_too_high")
		sam.Post(invites+"/"+higher+"/resend", nil).Is(403, "role_too_high")
		sent := sam.Post(invites, M{"email": "x@example.com", "role": "suggester"}).ID()
		lower := M{"custom_role_id": powered}
		ann.Patch("/workspaces/"+team+"/members/"+sam.ID, lower).OK()
		ann.Get(invites).Has("items.id="+sent+".status", "revoked")
	})
}

func TestAPublisherOnlyPublishes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		pat := holder(h, ann, team, "viewer", "publish")
		plan := ann.Note("Plan", "", in(team))
		ann.Note(marker, marker, M{"parent_id": plan, "restricted": true})
		link := pat.Post("/notes/"+plan+"/public-links", nil).Is(201)
		h.Anon.Get("/public/" + link.Str("token")).OK().Hides(marker)
		pat.Get("/notes/" + plan + "/grants").Is(403)
		pat.Delete("/notes/" + plan).Is(403)
		pat.Delete("/notes/" + plan + "/public-links/" + link.ID()).Is(204)
	})
}

func TestNoEarlierLinkUndoesADemotionOrARemoval(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		team := ann.Workspace("Team")
		workspace := "/workspaces/" + team
		link := func(role string) string {
			return "/invites/" + ann.Post(workspace+"/invites", M{"role": role}).OK().Str("token") + "/accept"
		}
		joinedBy, neverUsed := link("admin"), link("editor")
		bob.Post(joinedBy, nil).Has("role", "admin")
		ann.Patch(workspace+"/members/"+bob.ID, M{"role": "viewer"}).OK()
		bob.Post(joinedBy, nil).Has("role", "viewer")
		bob.Post(neverUsed, nil).Has("role", "viewer")
		bob.Post(workspace+"/leave", nil).OK()
		bob.Post(joinedBy, nil).Is(403, "removed_from_workspace")
		afterwards := link("commenter")
		bob.Post(afterwards, nil).Has("role", "commenter")

		plan := ann.Note("Plan", "", in(team))
		ann.Post("/notes/"+plan+"/invites", M{"email": "bob@example.com", "role": "editor"}).OK()
		ann.Delete(workspace + "/members/" + bob.ID).OK()
		for _, earlier := range []string{joinedBy, neverUsed, afterwards} {
			bob.Post(earlier, nil).Is(403, "removed_from_workspace")
		}
		ann.Get("/notes/"+plan+"/invites").Has("items.status", "[revoked]")

		// The links still work for others, and for somebody who left by themselves.
		cat.Post(neverUsed, nil).Has("role", "editor")
		cat.Post(workspace+"/leave", nil).OK()
		cat.Post(neverUsed, nil).Has("role", "editor")
	})
}

func TestNoEarlierInviteUndoesAnEndedShare(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		folder := ann.Note("Folder", "", nil)
		child := ann.Note("Child", "", under(folder))
		invite := M{"email": "bob@example.com", "role": "editor"}
		ann.Post("/notes/"+folder+"/invites", invite).OK()
		ann.Post("/notes/"+child+"/invites", invite).OK()
		grant := ann.Share(folder, bob, "editor")
		ann.Share(folder, bob, "viewer")
		ann.Get("/notes/"+folder+"/invites").Has("items.status", "[revoked]")
		ann.Get("/notes/"+child+"/invites").Has("items.status", "[pending]")
		ann.Delete("/notes/" + folder + "/grants/" + grant).OK()
		ann.Get("/notes/"+child+"/invites").Has("items.status", "[revoked]")
	})
}

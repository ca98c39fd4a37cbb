package apitest

import (
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// groupOf makes a group of its manager and further members, and returns its id.
func groupOf(manager *Client, name string, members ...*Client) string {
	id := manager.Post("/groups", M{"name": name}).ID()
	for _, member := range members {
		manager.Post("/groups/"+id+"/members", M{"user_id": member.ID}).OK()
	}
	return id
}

func offboardFromHub(h *Hub, leaver *Client, heirs M, deleting bool) hubtest.Response {
	version := h.Admin.Get("/users/" + leaver.ID + "/holdings").OK().Str("version")
	return h.Admin.Post("/users/"+leaver.ID+"/offboard", M{"version": version, "heirs": heirs, "delete": deleting})
}

// estate is one of everything that somebody can leave behind.
type estate struct {
	leo, bob                       *Client
	key, personalKey, spoke        *Client
	workspace, note, group         string
	link, keysLink, privateLink    hubtest.Response
	hook, scim, invite, inviteLink hubtest.Response
}

func newEstate(t *testing.T, h *Hub) estate {
	e := estate{leo: h.User("leo"), bob: h.User("bob")}
	leo := e.leo
	h.Admin.Patch("/users/"+leo.ID, M{"is_admin": true}).OK()
	e.workspace = leo.Workspace("Studio")
	leo.Admit(e.workspace, e.bob, "editor")
	e.note = leo.Note(marker, marker, in(e.workspace))
	e.group = groupOf(leo, "Design", e.bob)
	e.key = leo.Key("notes:read workspace:manage", M{"name": "Backup", "workspace_id": e.workspace, "role": "admin"})
	e.personalKey = leo.Key("notes:read", nil)
	e.spoke = leo.Session("spoke")
	e.link = leo.Post("/notes/"+e.note+"/public-links", M{}).OK()
	e.keysLink = e.key.Post("/notes/"+e.note+"/public-links", M{}).OK()
	e.privateLink = leo.Post("/notes/"+leo.Note(marker, "", nil)+"/public-links", M{}).OK()
	e.scim = leo.Post("/admin/scim-tokens", M{"name": "Okta"}).OK()
	e.invite = leo.Post("/workspaces/"+e.workspace+"/invites", M{"email": "jo@example.com"}).OK()
	e.inviteLink = e.key.Post("/workspaces/"+e.workspace+"/invites", M{}).OK()
	hook := M{"url": newReceiver(t).url, "events": []string{"note.purged"}}
	e.hook = leo.Post("/workspaces/"+e.workspace+"/webhooks", hook).OK()
	return e
}

func TestNothingOfAnOffboardedUserWorks(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		e := newEstate(t, h)
		shared := e.bob.Note(marker, "", nil)
		e.bob.Share(shared, e.leo, "editor")
		alone := e.leo.Workspace("Alone")
		h.Admin.Get("/users/"+e.leo.ID+"/holdings").Has(
			"things.kind", "[workspaces workspaces groups public_links public_links public_links webhooks api_keys "+
				"scim_tokens invites invite_links]",
			"things.name=Studio.heirs.username", "[bob]", "things.name=Alone.heirs", "[]",
			"workspaces.name", "[Alone Studio]", "groups.name", "[Design]",
			"shared_notes", 1, "sessions", 1, "spokes", 1, "personal_keys", 1,
		).Hides(marker, e.note, e.link.Str("token"), e.inviteLink.Str("token"))
		mailed := h.Mail.Wait("jo@example.com", "/invite/").Token()

		offboardFromHub(h, e.leo, M{}, false).Is(400, "heir_required").Says("Studio")
		offboardFromHub(h, e.leo, M{e.workspace: e.bob.ID}, false).Has("status", "disabled", "is_admin", false)

		// Not even enabling the account brings any of it back.
		h.Admin.Patch("/users/"+e.leo.ID, M{"status": "active"}).OK()
		for _, dead := range []*Client{e.leo, e.key, e.personalKey, e.spoke} {
			dead.Get("/me").Is(401)
		}
		for _, link := range []hubtest.Response{e.link, e.keysLink, e.privateLink} {
			h.Anon.Get("/public/" + link.Str("token")).Is(404)
		}
		h.Bearer(e.scim.Str("token")).Get(h.URL + "/scim/v2/Users").Is(401)
		h.Anon.Get("/invites/" + mailed).Is(410)
		h.Anon.Get("/invites/" + e.inviteLink.Str("token")).Is(410)
		e.bob.Get("/workspaces/"+e.workspace+"/webhooks").Has("items", "[]")
		e.bob.Get("/groups/" + e.group).Is(404)
		leo := e.leo.Session("api")
		equal(t, "roles", role(leo, e.note)+role(leo, shared), "")
		leo.Get("/workspaces/"+alone).Has("role", "owner")

		e.bob.Get("/workspaces/"+e.workspace).Has("role", "owner")
		e.bob.Get("/notifications").Says("from leo to bob").Says("2 public links").Says("the API key Backup")
		h.Mail.Wait("bob@example.com", "handed the workspace Studio")
		equal(t, "the hub admin's role", role(h.Admin, e.note), "")
		h.Admin.Get("/admin/audit?limit=1000").Says("user.offboarded").Says("workspace.transferred").Hides(marker)
		h.Admin.Get("/notifications").Hides(marker)
	}, privateTargets)
}

func TestWhatIsHandedOverGoesOnWorking(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		e := newEstate(t, h)
		bob := e.bob.ID
		mailed := h.Mail.Wait("jo@example.com", "/invite/").Token()
		offboardFromHub(h, e.leo, M{
			e.workspace: bob, e.group: bob, e.key.ID: bob, e.link.ID(): bob, e.hook.ID(): bob, e.invite.ID(): bob,
			e.scim.ID(): h.Admin.ID,
		}, true).Has("deleted_by", h.Admin.ID)

		e.key.Get("/notes/" + e.note).OK()
		e.bob.Get("/api-keys/"+e.key.ID).Has("created_by", bob)
		h.Anon.Get("/public/" + e.link.Str("token")).OK()
		e.bob.Get("/notes/"+e.note+"/public-links").Has("items.token", []string{e.link.Str("token")})
		e.bob.Get("/workspaces/"+e.workspace+"/webhooks").Has("items.enabled", "[true]")
		h.Bearer(e.scim.Str("token")).Get(h.URL + "/scim/v2/Users").OK()
		h.Anon.Get("/invites/"+mailed).Has("inviter.id", bob)
		e.bob.Get("/groups/"+e.group).Has("owner_id", bob, "members.username", "[bob]")
		e.bob.Get("/notifications").Says("may still know the secrets").Says("The group Design")
		// What the key made was not handed over with it.
		h.Anon.Get("/public/" + e.keysLink.Str("token")).Is(404)
		h.Anon.Get("/invites/" + e.inviteLink.Str("token")).Is(410)
		h.Admin.Get("/users/"+e.leo.ID+"/holdings").Has("things", "[]", "workspaces", "[]")
	}, privateTargets)
}

func TestOffboardingRefusesAndChangesNothing(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		e := newEstate(t, h)
		admin, bob := h.Admin.ID, e.bob.ID
		path := "/users/" + e.leo.ID
		stale := h.Admin.Get(path + "/holdings").Str("version")
		e.leo.Post("/notes/"+e.note+"/public-links", M{}).OK()
		h.Admin.Post(path+"/offboard", M{"version": stale, "heirs": M{e.workspace: bob}}).Is(409, "holdings_changed")

		outsider := h.User("outsider").ID
		e.leo.Admit(e.workspace, h.Admin, "viewer")
		before := h.Admin.Get(path + "/holdings").Body
		for _, heirs := range []M{
			{e.workspace: admin}, {e.workspace: outsider}, {e.workspace: e.leo.ID}, {e.workspace: absentID},
			{e.workspace: bob, e.group: admin}, {e.workspace: bob, e.key.ID: admin},
			{e.workspace: bob, e.key.ID: e.leo.ID}, {e.workspace: bob, e.link.ID(): admin},
			{e.workspace: bob, e.hook.ID(): admin}, {e.workspace: bob, e.privateLink.ID(): bob},
			{e.workspace: bob, e.scim.ID(): bob}, {e.workspace: bob, e.inviteLink.ID(): bob},
		} {
			offboardFromHub(h, e.leo, heirs, true).Is(409, "not_an_heir").Hides(marker)
		}
		offboardFromHub(h, e.leo, M{e.workspace: bob, absentID: bob}, true).Is(400, "unknown_thing")
		equal(t, "holdings", h.Admin.Get(path+"/holdings").Body, before)
		h.Admin.Get("/users/"+admin+"/holdings").Is(409, "own_account")

		// A workspace's admin reads all of it already.
		e.leo.Patch("/workspaces/"+e.workspace+"/members/"+admin, M{"role": "admin"}).OK()
		plan := M{"version": h.Admin.Get(path + "/holdings").Str("version"), "heirs": M{e.workspace: admin}}
		twice := hubtest.Race(2, func(int) hubtest.Response { return h.Admin.Post(path+"/offboard", plan) })
		equal(t, "a double click", twice, map[int]int{200: 1, 409: 1})
	}, privateTargets)
}

func TestAHubAdminCannotReviveTheWebhookOfADisabledUser(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		e := newEstate(t, h)
		h.Admin.Patch("/users/"+e.leo.ID, M{"status": "disabled"}).OK()
		offboardFromHub(h, e.leo, M{e.workspace: e.bob.ID, e.hook.ID(): e.bob.ID}, false).OK()
		e.bob.Get("/workspaces/"+e.workspace+"/webhooks").Has("items.enabled", "[false]")
	}, privateTargets)
}

func TestOffboardingAfterAPlainDeletion(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		leo, bob := h.User("leo"), h.User("bob")
		w := bob.Workspace("Studio")
		key := bob.Admit(w, leo, "admin").Key("notes:read", in(w))
		leo.Delete("/me").OK()
		key.Get("/me").OK()
		offboardFromHub(h, leo, M{}, false).Has("deleted_by", leo.ID)
		key.Get("/me").Is(401)
	})
}

func TestAWorkspaceWithoutHeirsReturnsWithItsOwner(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		leo := h.User("leo")
		w := leo.Workspace("Alone")
		note := leo.Note("Plan", "Words", in(w))
		offboardFromHub(h, leo, M{}, true).OK()
		h.Admin.Post("/users/"+leo.ID+"/restore", nil).OK()
		leo = leo.Session("api")
		leo.Post("/workspaces/"+w+"/restore", nil).OK()
		leo.Get("/notes/"+note).Has("body", "Words")
	})
}

func TestOrphansAreHandedToAMember(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		leo, bob, cleo := h.User("leo"), h.User("bob"), h.User("cleo")
		w := leo.Workspace("Studio")
		leo.Admit(w, bob, "viewer")
		leo.Admit(w, cleo, "admin")
		leo.Admit(w, h.Admin, "editor")
		group := groupOf(leo, "Design", bob)
		handOver := func(id string, heir *Client) hubtest.Response {
			return h.Admin.Post("/admin/orphans/"+id+"/hand-over", M{"user_id": heir.ID})
		}
		handOver(w, bob).Is(409, "not_orphaned")
		handOver(group, bob).Is(409, "not_orphaned")

		h.Admin.Patch("/users/"+leo.ID, M{"status": "disabled"}).OK()
		h.Admin.Get("/admin/orphans").Has("items.name", "[Studio Design]", "items.0.heirs.username", "[cleo bob]")
		handOver(leo.PersonalID, bob).Is(409, "not_orphaned")
		handOver(w, h.Admin).Is(409, "not_an_heir")
		handOver(group, h.Admin).Is(409, "not_an_heir")
		handOver(group, cleo).Is(409, "not_an_heir")
		handOver(w, bob).OK()
		handOver(group, bob).OK()
		handOver(w, cleo).Is(409, "not_orphaned")

		bob.Post("/groups/"+group+"/members", M{"user_id": cleo.ID}).OK()
		bob.Get("/workspaces/"+w+"/audit?action=workspace.transferred").Has("items.actor_id", []string{h.Admin.ID})
		for _, told := range []*Client{bob, cleo} {
			told.Get("/notifications").Says("handed the workspace Studio from leo to bob")
			h.Mail.Wait(told.Email, "from leo to bob")
		}
		h.Admin.Delete("/users/" + leo.ID).OK()
	})
}

func TestAGroupOutlivesItsManager(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		bob, cleo := h.User("bob"), h.User("cleo")
		scim := h.Bearer(h.Admin.Post("/admin/scim-tokens", M{"name": "Okta"}).Str("token"))
		for name, remove := range map[string]func(*Client) hubtest.Response{
			"deleted":       func(c *Client) hubtest.Response { return h.Admin.Delete("/users/" + c.ID) },
			"left":          func(c *Client) hubtest.Response { return c.Delete("/me") },
			"deprovisioned": func(c *Client) hubtest.Response { return scim.Delete(h.URL + "/scim/v2/Users/" + c.ID) },
		} {
			manager := h.User(name)
			group := groupOf(manager, name, bob, cleo)
			remove(manager).OK()
			bob.Post("/groups/"+group+"/members", M{"user_id": h.Admin.ID}).OK()
			bob.Get("/notifications").Says("The group " + name)
		}
	})
}

func TestARestoredUserIsOfferedTheirPlacesBack(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		leo, bob := h.User("leo"), h.User("bob")
		path := "/users/" + leo.ID
		kept, removed, late := bob.Workspace("Kept"), bob.Workspace("Removed"), bob.Workspace("Late")
		settled := bob.Workspace("Settled")
		for _, w := range []string{kept, removed, late, settled} {
			bob.Admit(w, leo, "suggester")
		}
		draft := M{"name": "Gardener", "base": "editor", "powers": []string{"organize"}}
		gardener := bob.Post("/workspaces/"+kept+"/roles", draft)
		bob.Patch("/workspaces/"+kept+"/members/"+leo.ID, M{"custom_role_id": gardener.ID()}).OK()
		joined, own, left := groupOf(bob, "Joined", leo), groupOf(leo, "Own"), groupOf(bob, "Left", leo)
		rejoin := func(ids ...string) hubtest.Response { return h.Admin.Post(path+"/rejoin", M{"ids": ids}) }
		h.Admin.Delete(path).OK()
		rejoin(kept).Is(404)
		h.Admin.Post(path+"/restore", nil).OK()
		h.Admin.Get(path+"/former-places").Has("items.name", "[Kept Late Removed Settled Joined Left Own]")
		person := "/workspaces/" + settled + "/people/" + leo.ID
		bob.Post(person+"/offboard", M{"version": bob.Get(person + "/holdings").OK().Str("version")}).OK()

		leo = leo.Session("api")
		bob.Admit(removed, leo, "viewer")
		bob.Delete("/workspaces/" + removed + "/members/" + leo.ID).OK()
		bob.Post("/groups/"+left+"/members", M{"user_id": leo.ID}).OK()
		bob.Delete("/groups/" + left + "/members/" + leo.ID).OK()
		for _, id := range []string{removed, settled, left, bob.Workspace("Never"), bob.PersonalID} {
			rejoin(kept, id).Is(409, "not_offered")
		}
		leo.Get("/workspaces/" + kept).Is(404)

		rejoin(kept, joined, own).OK()
		leo.Get("/workspaces/"+kept).Has("role", "editor", "powers", "[organize]")
		leo.Get("/me/groups").Has("items.name", "[All Users Joined Own]")
		leo.Post("/groups/"+own+"/members", M{"user_id": bob.ID}).OK()
		bob.Get("/notifications").Says("back in the workspace Kept").Says("back in the group Joined")
		bob.Delete("/workspaces/" + kept + "/members/" + leo.ID).OK()
		rejoin(kept).Is(409, "not_offered")

		h.Admin.Patch(path, M{"is_admin": true}).OK()
		leo.Post(path+"/rejoin", M{"ids": []string{late}}).Is(403, "own_account")
		h.Advance(31 * day)
		rejoin(late).Is(409, "not_offered")
	})
}

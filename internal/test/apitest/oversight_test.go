package apitest

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/access"
)

// checkReview reads a review as an admin does: what is listed for a note holds below it, down to a restricted note.
// That must give the rule's answer for every note.
func (m *model) checkReview(when string, u *modelUser) {
	listed := map[string]access.Rights{}
	for _, workspace := range m.workspaces {
		for _, item := range m.boss.All("/workspaces/" + workspace + "/access?limit=4&user_id=" + u.ID).Each("items") {
			listed[item.Str("note_id")] = m.rightsIn(item)
		}
	}
	for _, n := range m.notes {
		at := n
		for listed[at.id].Role == access.None && !at.restricted && at.parent != nil {
			at = at.parent
		}
		if !n.trashed {
			equal(m.T, when+": the review of "+u.Username+" for "+n.id, listed[at.id], m.rights(u, n))
		}
	}
}

// reviewed returns "title role source" for each item of a review, sorted.
func reviewed(c *Client, path string) string {
	var lines []string
	for _, item := range c.All(path).Each("items") {
		lines = append(lines, item.Str("title")+" "+item.Str("role")+" "+item.Str("source"))
	}
	slices.Sort(lines)
	return strings.Join(lines, ", ")
}

func table(t *testing.T, c *Client, path string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(c.Get(path).OK().Body, "\uFEFF"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestAReviewSaysWhereAccessBeginsAndWhy(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, guest := h.User("ann"), h.Guest("guest")
		team := ann.Workspace("Team")
		bob := ann.Admit(team, h.User("bob"), "editor")
		wiki := ann.Note("Wiki", "", in(team))
		ann.Note("Plain", "", under(wiki))
		bob.Note("Below", "", under(bob.Note("Mine", "", under(wiki))))
		locked := ann.Note("Locked", "", under(wiki))
		vault := ann.Note("Vault", "", M{"parent_id": wiki, "restricted": true})
		sums := ann.Note("=SUM(A1)", "", under(vault))
		group := ann.Post("/groups", M{"name": "Finance"}).ID()
		ann.Post("/groups/"+group+"/members", M{"user_id": bob.ID}).OK()
		lowering := ann.Share(locked, bob, "viewer")
		ann.Post("/notes/"+sums+"/grants", M{"group_id": group, "role": "commenter"}).OK()
		ann.Share(vault, guest, "viewer")
		ann.Share(ann.Note("Elsewhere", "", nil), bob, "viewer")
		key := ann.Key("notes:read", M{"workspace_id": team, "folder_id": locked})

		review := "/workspaces/" + team + "/access"
		equal(t, "a member", reviewed(ann, review+"?limit=1&user_id="+bob.ID),
			"=SUM(A1) commenter group_grant, Locked viewer user_grant, Mine admin ownership, Wiki editor workspace")
		equal(t, "a guest", reviewed(ann, review+"?user_id="+guest.ID), "Vault viewer user_grant")
		equal(t, "a group", reviewed(ann, review+"?group_id="+group), "=SUM(A1) commenter group_grant")
		equal(t, "a key", reviewed(ann, review+"?key_id="+key.ID), "Locked viewer workspace")
		equal(t, "an admin", reviewed(ann, review+"?user_id="+ann.ID), "Vault admin workspace, Wiki admin workspace")
		equal(t, "a stranger", reviewed(ann, review+"?user_id="+h.Admin.ID), "")
		ann.Get(review+"?user_id="+bob.ID).Has("items.note_id="+locked+".grant.id", lowering,
			"items.note_id="+sums+".grant.name", "Finance", "items.note_id="+sums+".path", "[Wiki Vault]")
		ann.Get(review).Is(400, "invalid_subject")
		ann.Get(review+"?user_id="+bob.ID+"&group_id="+group).Is(400, "invalid_subject")
		ann.Get(review + "?key_id=" + bob.Key("notes:read", nil).ID).Is(404)
		ann.Key("workspace:read", nil).Get(review+"?user_id="+bob.ID).Says(sums).Hides("Wiki", "SUM")

		kinds := strings.Fields(strings.Trim(ann.All(review+"/subjects?limit=2").Str("items.kind"), "[]"))
		slices.Sort(kinds)
		equal(t, "the subjects", kinds, "[api_key group guest member member]")
		rows := table(t, ann, review+"/export?group_id="+group)
		equal(t, "the export", rows[1:],
			[][]string{{"Finance", sums, "Wiki / Vault", "'=SUM(A1)", "false",
				"commenter", "", "group_grant", "Finance", "", ""}})
	})
}

func TestOnePageListsAllThatIsOpenToOutsiders(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, guest, outsider := h.User("ann"), h.Guest("guest"), h.User("outsider")
		team := ann.Workspace("Team")
		workspace := "/workspaces/" + team
		bob := ann.Admit(team, h.User("bob"), "editor")
		plan := ann.Note("Plan", "", in(team))
		note := "/notes/" + plan
		inside, mixed := ann.Post("/groups", M{"name": "Inside"}).ID(), ann.Post("/groups", M{"name": "Mixed"}).ID()
		ann.Post("/groups/"+inside+"/members", M{"user_id": bob.ID}).OK()
		ann.Post("/groups/"+mixed+"/members", M{"user_id": outsider.ID}).OK()
		receiver := httptest.NewServer(http.NotFoundHandler())
		defer receiver.Close()
		soon := h.Now().Add(time.Minute).Truncate(time.Second).UTC()

		ann.Share(plan, bob, "viewer")
		ann.Post(note+"/grants", M{"group_id": inside, "role": "viewer"}).OK()
		ann.Post(note+"/grants", M{"user_id": guest.ID, "role": "viewer", "expires_at": soon}).OK()
		ann.Share(plan, outsider, "editor")
		ann.Post(note+"/grants", M{"group_id": mixed, "role": "viewer"}).OK()
		public := ann.Post(note+"/public-links", M{"expires_at": soon}).OK().Str("token")
		link := ann.Post(workspace+"/invites", nil).OK().Str("token")
		ann.Post(note+"/invites", M{"email": "new@example.com", "role": "viewer"}).OK()
		key := ann.Key("notes:read", M{"workspace_id": team})
		ann.Post(workspace+"/webhooks", M{"url": receiver.URL + "/secretpath", "events": []string{"member"}}).OK()
		ann.Post("/notes/"+ann.Note("Elsewhere", "", nil)+"/public-links", nil).OK()

		ann.Get(workspace+"/outside").
			Has("items.kind=public_link.last_used_at", "", "items.kind=api_key.last_used_at", "")
		h.Anon.Get("/public/" + public).OK()
		key.Get("/notes").OK()
		h.RunJobs()
		list := ann.All(workspace+"/outside?limit=3").
			Has("items.kind", "[guest user group public_link invite_link invite api_key webhook]").
			Has("items.kind=guest.expires_at", soon.Format(time.RFC3339), "items.kind=public_link.note_title", "Plan")
		for _, kind := range []string{"guest", "public_link", "api_key"} {
			if list.Str("items.kind="+kind+".last_used_at") == "" {
				t.Errorf("the %s has no last use", kind)
			}
		}
		for _, path := range []string{"/outside", "/outside/export"} {
			ann.Get(workspace+path).Says(receiver.Listener.Addr().String()).Hides(public, link, key.Token, "secretpath")
		}
		equal(t, "the rows of the export", len(table(t, ann, workspace+"/outside/export")), 9)
		h.Advance(2 * time.Minute)
		ann.Get(workspace+"/outside").Has("items.kind", "[user group invite_link invite api_key webhook]")
	}, privateTargets)
}

func TestOffboardingFromAWorkspaceLeavesOnlyWhatIsHandedOver(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		workspace := "/workspaces/" + team
		bob, cat := ann.Admit(team, h.User("bob"), "admin"), ann.Admit(team, h.User("cat"), "admin")
		ed := ann.Admit(team, h.User("ed"), "editor")
		plan := bob.Note("Plan", "", in(team))
		publish := func() (id, page string) {
			link := bob.Post("/notes/"+plan+"/public-links", nil).OK()
			return link.ID(), "/public/" + link.Str("token")
		}
		keptLink, keptPage := publish()
		_, endedPage := publish()
		keptKey, endedKey := bob.Key("notes:read", in(team)), bob.Key("notes:read", in(team))
		receiver := httptest.NewServer(http.NotFoundHandler())
		defer receiver.Close()
		bob.Post(workspace+"/webhooks", M{"url": receiver.URL, "events": []string{"note"}}).OK()
		inviteLink := bob.Post(workspace+"/invites", nil).OK()
		mailed := bob.Post(workspace+"/invites", M{"email": "new@example.com"}).ID()
		ours, theirs := ann.Post("/groups", M{"name": "Ours"}).ID(), bob.Post("/groups", M{"name": "Theirs"}).ID()
		ann.Post("/groups/"+ours+"/members", M{"user_id": bob.ID}).OK()
		ann.Post("/notes/"+plan+"/grants", M{"group_id": ours, "role": "editor"}).OK()
		other := ann.Note("Other", "", in(team))
		bob.Post("/groups/"+theirs+"/members", M{"user_id": bob.ID})
		ann.Post("/notes/"+other+"/grants", M{"group_id": theirs, "role": "viewer"}).OK()

		person := workspace + "/people/" + bob.ID
		stale := ann.Get(person + "/holdings").OK().Str("version")
		_, latePage := publish()
		ann.Post(person+"/offboard", M{"version": stale}).Is(409, "holdings_changed")
		version := ann.Get(person+"/holdings").Has("owned_notes", 1, "groups.removable", "[true false]", "things.kind",
			"[invite_links invites public_links public_links public_links webhooks api_keys api_keys]").Str("version")
		offboard := func(c *Client, plan M) string {
			plan["version"] = version
			answer := c.Post(person+"/offboard", plan)
			return fmt.Sprint(answer.Status, " ", answer.Str("code"))
		}
		equal(t, "an editor as heir", offboard(ann, M{"heirs": M{keptKey.ID: ed.ID}}), "409 not_an_heir")
		equal(t, "himself as heir", offboard(ann, M{"notes_heir_id": bob.ID}), "409 not_an_heir")
		equal(t, "a kept link", offboard(ann, M{"heirs": M{inviteLink.ID(): cat.ID}}), "400 unknown_thing")
		equal(t, "another's group", offboard(ann, M{"leave_groups": []string{theirs}}), "403 forbidden")
		equal(t, "by an equal", offboard(cat, M{}), "403 outranked")
		endedKey.Get("/notes").OK()

		ann.Post(person+"/offboard", M{
			"version": version, "notes_heir_id": ed.ID, "leave_groups": []string{ours},
			"heirs": M{keptLink: cat.ID, keptKey.ID: cat.ID, mailed: cat.ID},
		}).Is(204)
		equal(t, "a second click", offboard(ann, M{}), "409 holdings_changed")
		equal(t, "what he still reads", titles(bob, "/notes"), "[Other]")
		h.Anon.Get(keptPage).OK()
		h.Anon.Get(endedPage).Is(404)
		h.Anon.Get(latePage).Is(404)
		keptKey.Get("/notes").OK()
		endedKey.Get("/notes").Is(401)
		h.Anon.Get("/invites/" + inviteLink.Str("token")).Is(410)
		ann.Get(workspace+"/outside").Has("items.kind", "[public_link api_key invite group]")
		ed.Get("/notes/"+plan).Has("owner_id", ed.ID, "role", "admin")
		ed.Get("/notifications").Says("You now own the notes that")
		cat.Get("/notifications").Says("You took over")
		bob.Get("/notifications").Says("You were removed from the workspace Team")
	}, privateTargets)
}

func TestAGroupThatALeaverManagesIsNoWayBackIn(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, cat := h.User("ann"), h.User("cat")
		team := ann.Workspace("Team")
		bob := ann.Admit(team, h.User("bob"), "editor")
		group := "/groups/" + bob.Post("/groups", M{"name": "Friends"}).ID()
		bob.Post(group+"/members", M{"user_id": cat.ID}).OK()
		bob.Delete(group + "/members/" + bob.ID).OK()
		plan := bob.Note("Plan", "", in(team))
		id := strings.TrimPrefix(group, "/groups/")
		bob.Post("/notes/"+plan+"/grants", M{"group_id": id, "role": "editor"}).OK()
		person := "/workspaces/" + team + "/people/" + bob.ID
		version := ann.Get(person+"/holdings").Has("groups.manages", "[true]").Str("version")
		ann.Post(person+"/offboard", M{"version": version, "end_groups": []string{id}}).Is(204)
		bob.Post(group+"/members", M{"user_id": bob.ID}).OK()
		equal(t, "what he reads", titles(bob, "/notes"), "[]")
		cat.Get("/notifications").Says("ended what was shared there with the group Friends")
	})
}

func TestAnEmptyGroupThatAnOutsiderManagesIsShownAsAWayIn(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, sam := h.User("ann"), h.User("sam")
		team := ann.Workspace("Team")
		merger := ann.Note("Merger", "", in(team))
		grant := ann.Share(merger, sam, "admin")
		group := sam.Post("/groups", M{"name": "Lawyers"}).ID()
		sam.Delete("/groups/" + group + "/members/" + sam.ID).OK()
		sam.Post("/notes/"+merger+"/grants", M{"group_id": group, "role": "editor"}).OK()
		ann.Post("/notes/"+merger+"/preview", M{"do": "unshare", "grant_id": grant}).
			Has("remains.items.kind", "[managed_group]", "remains.items.group_name", "[Lawyers]")
		ann.Delete("/notes/" + merger + "/grants/" + grant).OK()
		ann.Get("/workspaces/"+team+"/outside").Has("items.name", "[Lawyers]")
	})
}

func TestAHubAdminIsWarnedOfThoseWhoWorkInALeaversNotes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		olga, dan, eve := h.User("olga"), h.User("dan"), h.User("eve")
		inherited := olga.Workspace("Team")
		olga.Admit(inherited, eve, "editor")
		olga.Share(olga.Note("Stays", "", in(inherited)), h.User("fay"), "editor")
		olga.Share(olga.Note("Alone", "", in(olga.Workspace("Solo"))), dan, "editor")
		diary := olga.Note("Diary", "", nil)
		olga.Share(diary, dan, "viewer")
		olga.Share(diary, eve, "viewer")
		h.Admin.Get("/users/"+olga.ID+"/holdings").Has("dependants", 2)
	})
}

func TestAnUnusedAccountIsWelcomedAtItsCorrectedAddress(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		id := h.Admin.Post("/users", M{"username": "eve", "email": "evw@example.com"}).ID()
		h.Admin.Patch("/users/"+id, M{"email": "eve@example.com"}).OK()
		token := h.Mail.Wait("eve@example.com", "/reset-password/").Token()
		h.Anon.Post("/auth/reset-password", M{"token": token, "password": password}).OK()
	})
}

func TestAGuestIsOffboardedFromOneWorkspace(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, guest := h.User("ann"), h.Guest("guest")
		team := ann.Workspace("Team")
		ann.Share(ann.Note("One", "", in(team)), guest, "editor")
		ann.Share(ann.Note("Elsewhere", "", nil), guest, "viewer")
		invites := "/notes/" + ann.Note("Two", "", in(team)) + "/invites"
		ann.Post(invites, M{"email": "guest@example.com", "role": "viewer"}).OK()
		person := "/workspaces/" + team + "/people/" + guest.ID
		version := ann.Get(person+"/holdings").Has("shares", 1, "role", "").Str("version")
		ann.Post(person+"/offboard", M{"version": version}).Is(204)
		equal(t, "what the guest reads", titles(guest, "/notes"), "[Elsewhere]")
		ann.Get(invites).Has("items.status", "[revoked]")
		guest.Get("/notifications").Says("An admin of Team ended")
	})
}

func TestALeaverIsToldOfTheirOwnHoldingsOnly(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		bob := ann.Admit(team, h.User("bob"), "editor")
		id := bob.Note("Plan", "", in(team))
		bob.Post("/notes/"+id+"/public-links", nil).OK()
		own := "/workspaces/" + team + "/people/" + bob.ID + "/holdings"
		bob.Get(own).Has("things.note_title", "[Plan]", "owned_notes", 1)
		ann.Patch("/notes/"+id, M{"restricted": true, "title": marker}).OK()
		bob.Get(own).Has("things.kind", "[public_links]", "owned_notes", 0).Hides(marker, id)
	})
}

func TestThoseWhoLoseAreTold(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		workspace := "/workspaces/" + team
		role := customRole(ann, team, "editor", "share")
		bob, cat := admit(ann, team, h.User("bob"), M{"custom_role_id": role}), ann.Admit(team, h.User("cat"), "viewer")
		ann.Patch(workspace+"/members/"+cat.ID, M{"role": "admin"}).OK()
		cat.Get("/notifications").Has("items", "[]")
		ann.Patch(workspace+"/roles/"+role, M{"powers": []string{}}).OK()
		bob.Get("/notifications").Says("now allows less than before")
		ann.Patch(workspace+"/members/"+bob.ID, M{"role": "viewer", "previous": "commenter"}).Is(409, "role_changed")
		ann.Patch(workspace+"/members/"+bob.ID, M{"role": "viewer", "previous": role}).OK()
		bob.Get("/notifications").Says("Your role in Team is now viewer")
		ann.Post(workspace+"/transfer", M{"user_id": cat.ID}).OK()
		cat.Get("/notifications").Says("Team was transferred to you")
		ann.Post(workspace+"/leave", nil).OK()
		cat.Delete(workspace).OK()
		bob.Get("/notifications").Says("Team was deleted")
		ann.Get("/notifications").Has("items", "[]")
	})
}

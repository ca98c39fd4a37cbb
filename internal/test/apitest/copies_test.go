package apitest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// childNamed returns the id of a note's child.
func childNamed(c *Client, parentID, title string) string {
	for _, child := range c.Get("/notes?parent_id=" + parentID).Each("items") {
		if child.Str("title") == title {
			return child.ID()
		}
	}
	return absentID
}

// wantLinks fails unless each of a note's links leads to one of some notes.
func wantLinks(t *testing.T, c *Client, id string, count int, to ...string) {
	t.Helper()
	for _, link := range c.Get("/notes/"+id+"/links").Has("items.#", count).Each("items") {
		if found := link.Str("note_id"); found == "" || !strings.Contains(fmt.Sprint(to), found) {
			t.Errorf("%s leads to %q, and not to one of %v", link.Str("target"), found, to)
		}
	}
}

func TestADuplicateHasItsOwnChildrenAndFiles(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		plan := ann.Note("Plan", "![[a.png]] ![](Plan/a.png) [[Step]]", in(team))
		file := ann.File("a.png", "bytes", under(plan))
		step := ann.Note("Step", "![[Plan/a.png]]", under(plan))
		secret := ann.Note("Secret", marker, M{"parent_id": plan, "restricted": true})
		ann.Share(ann.Note("Beneath", "", under(secret)), bob, "viewer")
		ann.Delete("/notes/" + ann.Note("Trashed", "", under(plan))).OK()
		for i := range 120 {
			ann.Note(fmt.Sprint("Part ", i), strings.Repeat("word ", i*40), under(step))
		}

		made := bob.Post("/notes/"+plan+"/duplicate", nil).Is(201).Has("title", "Plan copy", "owner_id", bob.ID).ID()
		equal(t, "inside", titles(ann, "/notes?parent_id="+made), "[Step a.png]")
		fileCopy, stepCopy := childNamed(bob, made, "a.png"), childNamed(bob, made, "Step")
		equal(t, "the file", bob.Get("/notes/"+fileCopy+"/content").Body, "bytes")
		bob.All("/notes?parent_id="+stepCopy).Has("items.#", 120)
		wantLinks(t, bob, made, 2, fileCopy, stepCopy)
		wantLinks(t, bob, stepCopy, 1, fileCopy)
		wantLinks(t, bob, plan, 3, file, step)
		wantLinks(t, bob, step, 1, file)

		second := ann.Post("/notes/"+plan+"/duplicate", nil).Has("title", "Plan copy 2").ID()
		equal(t, "a restricted child", role(bob, childNamed(ann, second, "Secret")), "")
		ann.Post("/notes/"+file+"/duplicate", nil).Has("title", "a copy.png")
		inside := ann.Post("/notes/"+secret+"/duplicate", M{"parent_id": secret, "title": "Inner"}).Has("title", "Inner").ID()
		equal(t, "a copy in its original", titles(ann, "/notes?parent_id="+inside), "[Beneath]")
	})
}

func TestADuplicateKeepsToRestrictionsAndLimits(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, cy := editorsTeam(h)
		vault := ann.Note("Vault", "", M{"workspace_id": team, "kind": "folder", "restricted": true})
		pay, open := ann.Note("Pay", bytesOf(100), under(vault)), ann.Note("Open", "", folderIn(team))
		guest := h.Guest("guest")
		for _, id := range []string{vault, open} {
			ann.Share(id, guest, "editor")
		}
		ann.Share(vault, bob, "editor")
		duplicate := func(c *Client, id string, to M) hubtest.Response { return c.Post("/notes/"+id+"/duplicate", to) }

		duplicate(bob, pay, M{}).Is(201).Has("restricted", false, "parent_id", vault)
		for _, made := range []hubtest.Response{duplicate(bob, pay, under(open)), duplicate(bob, vault, M{})} {
			made.Is(201).Has("restricted", true, "role", "admin")
			equal(t, "a colleague's role", role(cy, made.ID()), "")
		}
		duplicate(guest, pay, under(open)).Is(403, "copy_needs_restriction")
		duplicate(guest, open, M{}).Is(403, "forbidden")
		equal(t, "what the guest left", titles(ann, "/notes?parent_id="+open), "[Pay]")

		viewer := ann.Admit(team, h.User("viewer"), "viewer")
		duplicate(viewer, open, M{}).Is(403)
		duplicate(viewer, open, in(viewer.PersonalID)).Is(201).Has("title", "Open", "has_children", false)

		deepest := open
		for range 62 {
			deepest = ann.Note("Deeper", "", under(deepest))
		}
		count := ann.Get("/notes/ids").Str("items.#")
		duplicate(ann, vault, under(deepest)).Is(400, "too_deep")
		setLimit(h, ann.PersonalID, 150)
		duplicate(ann, vault, in(ann.PersonalID)).Is(413, noRoom)
		ann.Get("/notes/ids").Has("items.#", count)
	})
}

func TestTemplates(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.StopClock()
		team, ann, bob, cy := editorsTeam(h)
		shelf := ann.Note("templates", "", folderIn(team))
		const text = "---\nname: {{title}}\n---\n# {{title}}\n{{date}} {{time}} ![[logo.png]]\n"
		minutes := ann.Note("Minutes", text, under(shelf))
		ann.File("logo.png", "bytes", under(minutes))
		ann.Note("Actions", "For {{title}}", under(minutes))
		secret := ann.Note("Secret", marker, M{"parent_id": ann.Note("More", "", M{"parent_id": shelf, "kind": "folder"})})
		ann.Patch("/notes/"+secret, M{"restricted": true}).OK()
		equal(t, "for an admin", titles(ann, "/notes?templates=true&workspace_id="+team), "[Minutes Secret]")
		equal(t, "for an editor", titles(bob, "/notes?templates=true&workspace_id="+team), "[Minutes]")

		from := func(c *Client, templateID, title string) hubtest.Response {
			return c.Post("/notes", M{
				"title": title, "template_id": templateID, "workspace_id": team, "time_zone": "Pacific/Kiritimati",
			})
		}
		now := h.Now().In(time.FixedZone("", 14*3600))
		rest := now.Format("2006-01-02 15:04") + " ![[logo.png]]\n"
		made := from(bob, minutes, "Q1: plan").Is(201).Has("body", "---\nname: \"Q1: plan\"\n---\n# Q1: plan\n"+rest).ID()
		wantLinks(t, bob, made, 1, childNamed(bob, made, "logo.png"))
		bob.Get("/notes/"+childNamed(bob, made, "Actions")).Has("body", "For Actions")
		from(bob, minutes, "Week {{date:YYYY}}").Has("title", now.Format("Week 2006"))

		// The title is typed after the note was made, and after its first words.
		late := from(bob, minutes, "Untitled")
		bob.Patch("/notes/"+late.ID(), M{"body": late.Str("body") + "Untitled thoughts"}).OK()
		h.Advance(2 * time.Minute)
		want := "---\nname: \"A: b\"\n---\n# A: b\n" + rest + "Untitled thoughts"
		bob.Patch("/notes/"+late.ID(), M{"title": "A: b"}).Has("body", want)
		bob.Patch("/notes/"+late.ID(), M{"title": "Later"}).Has("body", want)

		equal(t, "an unreadable template", from(bob, secret, "A").Is(404).Body, from(bob, absentID, "A").Body)
		from(bob, shelf, "A").Is(400, "invalid_template")
		bob.Post("/notes", M{"title": "A", "template_id": minutes, "body": "text"}).Is(400, "invalid_template")
		bob.Post("/notes", M{"title": "A", "template_id": minutes, "time_zone": "Mars"}).Is(400, "invalid_time_zone")
		from(ann, secret, "A").Has("restricted", true)
		ann.Share(secret, bob, "viewer")
		ann.Share(secret, cy, "viewer")
		from(ann, secret, "A").Has("restricted", false)

		folder := "/notes/" + ann.Note("Meetings", "", folderIn(team))
		bob.Patch(folder, M{"default_template_id": minutes}).Has("default_template_id", minutes)
		ann.Patch("/notes/"+minutes, M{"restricted": true}).OK()
		bob.Get(folder).Hides(minutes)
		bob.Patch(folder, M{"default_template_id": minutes}).Is(404)
		ann.Get(folder).Has("default_template_id", minutes)
	})
}

func TestTodaysNoteIsMadeOnce(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.StopClock()
		ann := h.User("ann")
		today := func(zone string) hubtest.Response { return ann.Post("/notes/today", M{"time_zone": zone}) }
		race := func(zone string) {
			equal(t, "answers", hubtest.Race(6, func(int) hubtest.Response { return today(zone) }), map[int]int{200: 6})
		}
		race("Etc/GMT+12")
		ann.Note("Daily note", "# {{title}}", under(ann.Note("Templates", "", M{"kind": "folder"})))
		race("Etc/GMT-14")
		behind, ahead := h.Now().UTC().Add(-12*time.Hour), h.Now().UTC().Add(14*time.Hour)
		equal(t, "the notes", titles(ann, "/notes"),
			[]string{behind.Format(time.DateOnly), ahead.Format(time.DateOnly), "Daily note", "Daily notes", "Templates"})
		today("Etc/GMT-14").Has("body", ahead.Format("# 2006-01-02"), "path.title", "[Daily notes]")
	})
}

func TestPropertiesChangeBesideTyping(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		id := ann.Note("Plan", "---\n# why\nstatus: 'draft' # so far\nold: 1\n---\nText", in(team))
		e := openEditor(h, bob, id)
		e.replace(e.local.Len(), e.local.Len(), " typed")
		e.pushAndWait()
		e.replace(e.local.Len(), e.local.Len(), " on")
		ann.Patch("/notes/"+id, M{"properties": M{"status": "done", "old": nil, "n": 1<<60 + 1, "to": []any{"no"}}}).OK()
		e.pushAndWait()
		const want = "---\n# why\nstatus: 'done' # so far\n\"n\": 1152921504606846977\nto:\n  - \"no\"\n---\nText typed on"
		equal(t, "in the editor", e.text(), want)
		version := ann.Get("/notes/"+id).Has("body", want).Str("version")
		ann.Patch("/notes/"+id, M{"properties": M{"status": "done"}}).Has("version", version)

		long := strings.Repeat("A line.\n", 20_000)
		ann.Patch("/notes/"+id, M{"body": long, "properties": M{"a": bytesOf(20_000)}}).
			Has("body", "---\na: "+bytesOf(20_000)+"\n---\n"+long)
		ann.Patch("/notes/"+id, M{"body": "---\na: b: c\n---\n", "properties": M{"a": 1}}).Is(400, "invalid_front_matter")
		ann.Patch("/notes/"+id, M{"properties": M{"a": nil}}).Has("body", long)
		ann.Patch("/notes/"+ann.Note("Folder", "", folderIn(team)), M{"properties": M{"a": 1}}).Is(400, "no_body")
	})
}

package apitest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestTreeAndPaging(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ann.Get("/notes").Has("items", "[]")
		folder := ann.Note("Work", "", M{"kind": "folder"})
		var ids []string
		for i := range 5 {
			ids = append(ids, ann.Note(fmt.Sprint("N", i), "one\r\ntwo", under(folder)))
		}
		ann.Get("/notes/"+ids[0]).Has("workspace_id", ann.PersonalID, "parent_id", folder,
			"kind", "note", "body", "one\ntwo",
			"version", 1, "role", "admin", "owner_id", ann.ID, "updated_by", ann.ID, "path.title", "[Work]")
		ann.Patch("/notes/"+ids[1], M{"title": "Renamed"}).Has("version", 2, "body", "one\ntwo")
		ann.All("/notes?limit=2&parent_id="+folder).Has("items.title", "[Renamed N4 N3 N2 N0]", "items.0.body", "")
		ann.Get("/notes?include=body&limit=1").Has("items.0.body", "one\ntwo")
		ann.Get("/notes?cursor=nonsense").Is(400, "invalid_cursor")

		ann.Post("/notes/"+folder+"/move", under(ids[0])).Is(409, "cycle")
		ann.Post("/notes/"+folder+"/move", under(folder)).Is(409, "cycle")
		ann.Post("/notes/"+ids[0]+"/move", under(ids[2])).Has("path.title", "[Work N2]")
		ann.Post("/notes/"+ids[2]+"/move", in(ann.PersonalID)).Has("parent_id", "")
		ann.Get("/notes/"+ids[0]).Has("path.title", "[N2]")
		ann.Post("/notes", M{"title": "x", "parent_id": ann.File("f.bin", "x", nil)}).Is(400, "invalid_parent")
		ann.Post("/notes", M{"title": "x", "kind": "folder", "body": "lost?"}).Is(400, "no_body")
		ann.Post("/notes", M{"title": " "}).Is(400)
	})
}

func TestCrossingMovesMakeNoCycle(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		for range 10 {
			ids := []string{h.Admin.Note("A", "", nil), h.Admin.Note("B", "", nil)}
			got := hubtest.Race(2, func(i int) hubtest.Response {
				return h.Admin.Post("/notes/"+ids[i]+"/move", under(ids[1-i]))
			})
			equal(t, "statuses", got, map[int]int{200: 1, 409: 1})
		}
	})
}

func TestEditsFromAnOlderVersionAreMerged(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id := ann.Note("Plan", "first\n\nsecond\n\nthird\n", nil)
		path := "/notes/" + id
		ann.Share(id, bob, "editor")
		ann.Patch(path, M{"body": "FIRST\n\nsecond\n\nthird\n", "base_version": 1}).OK()
		edit := M{"body": "first\n\nsecond\n\nTHIRD\n", "base_version": 1}
		merged := bob.Patch(path, edit).
			Has("body", "FIRST\n\nsecond\n\nTHIRD\n", "conflicted", false, "updated_by", bob.ID)
		bob.Patch(path, edit).Has("version", merged.Str("version"))

		clash := bob.Patch(path, M{"body": "premier\n\nsecond\n\nthird\n", "base_version": 1}).Has("conflicted", true)
		clash.Says("FIRST").Says("premier").Says("=======")
		ann.Patch(path, M{"body": "settled\n", "base_version": clash.At("version").Value}).Has("conflicted", false)

		history := ann.All(path + "/revisions?include=body&limit=2")
		history.Has("items.body=first\n\nsecond\n\nTHIRD\n.author_id", bob.ID,
			"items.body=premier\n\nsecond\n\nthird\n.author_id", bob.ID)
		bob.Post(path+"/revisions/1/restore", nil).Has("body", "first\n\nsecond\n\nthird\n")
		ann.Get(path+"/revisions?include=body").Has("items.1.body", "settled\n")
	})
}

func TestSimultaneousEditsLoseNoWord(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const writers = 12
		var base string
		for i := range writers {
			base += fmt.Sprintf("paragraph %d.\n\n", i)
		}
		path := "/notes/" + h.Admin.Note("Plan", base, nil)
		got := hubtest.Race(writers, func(i int) hubtest.Response {
			return h.Admin.Patch(path, M{
				"base_version": 1,
				"body":         strings.Replace(base, fmt.Sprintf("paragraph %d.", i), fmt.Sprintf("edited %d.", i), 1),
			})
		})
		equal(t, "statuses", got, map[int]int{200: writers})
		h.Admin.Get(path).Has("body", strings.ReplaceAll(base, "paragraph", "edited"), "conflicted", false)
	})
}

func TestTrash(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		top := ann.Note("Top", "", nil)
		early, kept := ann.Note("Early", "", under(top)), ann.Note("Kept", "needle #tag", under(top))
		ann.Share(kept, bob, "editor")
		ann.Delete("/notes/" + early).OK()
		ann.Delete("/notes/" + top).OK()
		equal(t, "lists",
			titles(ann, "/notes")+titles(ann, "/search?q=needle")+titles(ann, "/notes?trashed=true"),
			"[][][Early Kept Top]")
		equal(t, "by id",
			titles(bob, "/notes?trashed=true&ids="+top+","+kept)+titles(bob, "/notes?ids="+kept),
			"[Kept][]")
		equal(t, "bob's trash", titles(bob, "/notes?trashed=true"), "[Kept]")
		ann.Get("/tags").Has("items", "[]")
		ann.Patch("/notes/"+kept, M{"body": "x"}).Is(409, "in_trash")
		ann.Post("/notes", M{"title": "x", "parent_id": top}).Is(409, "in_trash")
		bob.Post("/notes/"+kept+"/restore", nil).Is(403)
		ann.Post("/notes/"+top+"/restore", nil).OK()
		equal(t, "restored", titles(ann, "/notes"), "[Kept Top]")

		seen := bob.Get("/notes/" + kept).At("version").Value
		ann.Delete("/notes/" + top).OK()
		bob.Patch("/notes/"+kept, M{"body": "an edit beats a delete", "base_version": seen}).Has("trashed_at", "")
		equal(t, "revived", titles(ann, "/notes"), "[Kept Top]")

		h.Advance(29 * day)
		h.RunJobs()
		ann.Get("/notes/" + early).OK()
		h.Advance(2 * day)
		h.RunJobs()
		ann.Get("/notes/" + early).Is(404)
		equal(t, "after the purge", titles(ann, "/notes"), "[Kept Top]")
	})
}

func TestFiles(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		content := "/notes/" + ann.File("Résumé \"1\".pdf", "0123456789", nil) + "/content"
		equal(t, "range", ann.With("Range", "bytes=2-4").Get(content).Is(206).Body, "234")
		ann.Put(content, []byte("\x00\xff")).Has("size", 2)
		equal(t, "content", ann.Get(content).Body, "\x00\xff")
		ann.Put("/notes/"+ann.Note("Text", "keep", nil)+"/content", []byte("x")).Is(400, "not_a_file")

		for name, text := range map[string]string{
			"a.svg":  `<svg xmlns="http://www.w3.org/2000/svg"><script>1</script></svg>`,
			"a.html": "<script>1</script>",
			"a.png":  "<html><script>1</script>",
		} {
			id := ann.File(name, text, nil)
			token := ann.Post("/notes/"+id+"/public-links", M{}).Is(201).Str("token")
			for _, r := range []hubtest.Response{
				ann.Get("/notes/" + id + "/content"), h.Anon.Get("/public/" + token + "/files/" + id),
			} {
				policy := r.OK().Header.Get("Content-Security-Policy")
				sandboxed := strings.Contains(policy, "sandbox") && !strings.Contains(policy, "allow-scripts")
				if !sandboxed || r.Header.Get("X-Content-Type-Options") != "nosniff" {
					t.Errorf("%s could run scripts: %v", name, r.Header)
				}
			}
		}
	})
}

func TestCategoriesArePrivate(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id := ann.Note("Plan", "", nil)
		grant := ann.Share(id, bob, "viewer")
		category := bob.Post("/categories", M{"name": "Read", "subcategories": []string{"soon", "later"}}).Is(201).ID()
		label := "/notes/" + id + "/categories/" + category
		bob.Post("/categories", M{"name": "read"}).Is(409)
		bob.Put(label, M{"subcategories": []string{"never"}}).Is(400)
		bob.Put(label, M{"subcategories": []string{"soon"}}).OK()
		filter := "/notes?category_id=" + category + "&subcategory="
		equal(t, "filtered", titles(bob, filter+"soon")+titles(bob, filter+"later"), "[Plan][]")

		ann.Get("/categories").Has("items", "[]")
		ann.Get("/notes/"+id+"/categories").Has("items", "[]")
		ann.Get("/categories/" + category).Is(404)
		ann.Put(label, nil).Is(404)
		equal(t, "by another's category", titles(ann, "/notes?category_id="+category), "[]")

		bob.Patch("/categories/"+category, M{"subcategories": []string{"later"}}).Has("name", "Read", "note_count", 1)
		bob.Get("/notes/"+id+"/categories").Has("items.0.subcategories", "[]")
		ann.Delete("/notes/" + id + "/grants/" + grant).OK()
		bob.Get("/categories/"+category).Has("note_count", 0)
		equal(t, "after the revocation", titles(bob, "/notes?category_id="+category), "[]")
	})
}

// Small pages make the list choose anew, on each, between walking a workspace and starting from the grants.
func TestAListIsWholeHoweverGrantedNotesAreSpread(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann"), h.User("bob"), h.User("cat")
		folders := map[*Client]string{bob: bob.Note("Of Bob", "", nil), cat: cat.Note("Of Cat", "", nil)}
		want := []string{folders[bob], folders[cat]}
		for owner, folder := range folders {
			owner.Share(folder, ann, "viewer")
		}
		for _, run := range []struct {
			by            *Client
			shown, hidden int
		}{{bob, 20, 0}, {cat, 20, 10}, {ann, 3, 0}, {bob, 1, 40}, {cat, 3, 1}, {bob, 2, 9}} {
			for range run.shown {
				want = append(want, run.by.Note("Shown", "", M{"parent_id": folders[run.by]}))
			}
			for range run.hidden {
				run.by.Note("Hidden", "", nil)
			}
		}
		slices.Reverse(want)
		for _, query := range []string{"limit=1", "limit=2", "limit=100", "limit=1&title=o"} {
			equal(t, query, ann.All("/notes?"+query).Str("items.id"), fmt.Sprint(want))
		}
	})
}

package apitest

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// inOrder returns the titles of a level, fetched two at a time.
func inOrder(c *Client, level string) string {
	var all []string
	for cursor := ""; ; {
		page := c.Get("/notes?order=tree&limit=2&" + level + "&cursor=" + cursor).OK()
		for _, item := range page.Each("items") {
			all = append(all, item.Str("title"))
		}
		if cursor = page.Str("next_cursor"); cursor == "" {
			return strings.Join(all, ", ")
		}
	}
}

func folderIn(workspaceID string) M { return M{"workspace_id": workspaceID, "kind": "folder"} }

func TestPeopleChooseTheOrder(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		book := ann.Note("Book", "", folderIn(team))
		level, ids := "parent_id="+book, map[string]string{}
		for _, title := range []string{"Week 10", "éclair", "Week 2", "Apple"} {
			ids[title] = ann.Note(title, "", under(book))
		}
		ann.File("a.png", "bytes", under(book))
		ann.Note("Zoo", "", M{"parent_id": book, "kind": "folder"})
		hidden := ann.Note("Hidden", "", M{"parent_id": book, "restricted": true})
		equal(t, "at first", inOrder(bob, level), "Zoo, Apple, éclair, Week 2, Week 10, a.png")

		// An editor orders notes that are not theirs, and no folder on disk hears of it.
		status, spoke, browser := bob.Get("/sync/status").Body, watch(h, bob.Session("spoke")), watch(h, ann)
		move := func(title string, to M) { bob.Post("/notes/"+ids[title]+"/move", to).OK().Has("version", 1) }
		move("Week 10", M{"parent_id": book, "before_id": ids["Apple"]})
		move("Apple", M{"parent_id": book, "same_parent": true})
		move("Week 2", M{"before_id": ids["Week 10"]})
		move("éclair", M{"parent_id": book, "before_id": ids["éclair"]})
		browser.until(naming(ids["Week 2"], false))
		equal(t, "the digest", bob.Get("/sync/status").Body, status)
		ann.Patch("/notes/"+ids["éclair"], M{"title": "Bun"}).OK()
		equal(t, "a spoke was woken", strings.Contains(spoke.until(naming(ids["éclair"], false)), ids["Apple"]), false)
		ann.Note("New 2", "", under(book))
		ann.Note("New 1", "", under(book))
		equal(t, "ordered", inOrder(ann, level), "Zoo, Week 2, Week 10, Bun, Hidden, a.png, Apple, New 2, New 1")

		elsewhere, trashed := ann.Note("Elsewhere", "", in(team)), ann.Note("Trashed", "", under(book))
		ann.Delete("/notes/" + trashed).OK()
		before := func(id string) string {
			return bob.Post("/notes/"+ids["Apple"]+"/move", M{"parent_id": book, "before_id": id}).Is(404).Body
		}
		for _, id := range []string{hidden, elsewhere, trashed, ann.Note("Mine", "", nil), "nonsense"} {
			equal(t, "a bad sibling", before(id), before(absentID))
		}
		viewer := ann.Admit(team, h.User("viewer"), "viewer")
		viewer.Post("/notes/"+ids["Apple"]+"/move", M{"before_id": ids["Week 2"]}).Is(403)
		bob.Post("/notes/"+elsewhere+"/move", M{"before_id": ids["Week 2"]}).Is(403)

		ann.Post("/notes/"+elsewhere+"/move", M{"parent_id": book, "same_parent": true}).Is(409, "other_parent")
		ann.Post("/notes/"+elsewhere+"/move", M{"parent_id": book, "before_id": ids["Week 2"]}).OK()
		ann.Post("/notes/"+ids["Apple"]+"/move", M{"workspace_id": team, "before_id": book}).OK()
		equal(t, "the top", inOrder(bob, "workspace_id="+team), "Apple, Book")
		ann.Post("/notes/"+ids["Apple"]+"/move", in(team)).OK()
		equal(t, "without a sibling", inOrder(bob, "workspace_id="+team), "Book, Apple")
		ann.Post("/notes/"+ids["Week 2"]+"/duplicate", nil).Is(201)
		const want = "Zoo, Elsewhere, Week 2, Week 2 copy, Week 10, Bun, a.png, New 2, New 1"
		equal(t, "after moves", inOrder(bob, level), want)
		equal(t, "in a copy", inOrder(bob, "parent_id="+bob.Post("/notes/"+book+"/duplicate", nil).ID()), want)
		token := ann.Post("/notes/"+book+"/public-links", nil).OK().Str("token")
		h.Anon.Get("/public/"+token).Has("children.title", strings.Split(want, ", "))
	})
}

func TestListsShowIconsPlacesAndAttachments(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		top := ann.Note("Top", "", M{"workspace_id": team, "kind": "folder", "restricted": true})
		folder := ann.Note("Folder", "", M{"parent_id": top, "kind": "folder"})
		ann.Share(folder, bob, "editor")
		id := ann.Note("Plan", "---\nicon: 🚀\n---\nText", under(folder))
		ann.File("a.png", "bytes", under(id))
		ann.Note("Secret", "", M{"parent_id": id, "restricted": true})
		bob.Patch("/notes/"+folder, M{"icon": "📚"}).Has("icon", "📚", "version", 1)
		bob.Patch("/notes/"+folder, M{"icon": "Book"}).Is(400, "invalid_icon")
		ann.Patch("/notes/"+folder, M{"title": "Shelf"}).Has("icon", "📚")

		list := "/notes?order=tree&include=path&parent_id=" + folder
		bob.Get(list).Has("items.0.icon", "🚀", "items.0.path.title", "[Shelf]", "items.0.path.icon", "[📚]",
			"items.0.has_children", true, "items.0.attachments_only", true, "items.0.body", "").Hides(top)
		ann.Get(list).Has("items.0.path.title", "[Top Shelf]", "items.0.attachments_only", "")
		bob.Get("/search?q=text").Has("items.0.icon", "🚀")

		e := openEditor(h, bob, id)
		e.replace(10, 12, "🌱")
		e.pushAndWait()
		bob.Get(list).Has("items.0.icon", "🌱")
		bob.Patch("/notes/"+id, M{"icon": ""}).Has("icon", "", "body", "Text")
		bob.Patch("/notes/"+id, M{"icon": "✅"}).Has("icon", "✅", "body", "---\nicon: ✅\n---\nText")
	})
}

func TestFavoritesAndHomePagesGoWithAccess(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		id, space := ann.Note("Plan", "", in(team)), "/workspaces/"+team
		for range 2 {
			bob.Put("/notes/"+id+"/favorite", nil).Is(204)
		}
		bob.Get("/notes?favorite=true").Has("items.title", "[Plan]", "items.0.favorite", true)
		ann.Get("/notes?favorite=true").Has("items.#", 0)
		ann.Get("/notes/"+id).Has("favorite", false, "version", 1)

		bob.Patch(space, M{"home_id": id}).Is(403)
		ann.Patch(space, M{"home_id": ann.Note("Mine", "", nil)}).Is(404)
		ann.Patch(space, M{"home_id": id}).Has("home_id", id)
		ann.Patch(space, M{"name": "Crew"}).Has("home_id", id)
		bob.Get("/workspaces").Has("items.name=Crew.home_id", id)

		ann.Patch("/notes/"+id, M{"restricted": true}).OK()
		bob.Get("/notes?favorite=true").Has("items.#", 0)
		bob.Get(space).Hides(id)
		ann.Patch("/notes/"+id, M{"restricted": false}).OK()
		bob.Delete("/notes/" + id + "/favorite").Is(204)
		bob.Get("/notes/"+id).Has("favorite", false)
		ann.Post("/notes/"+id+"/move", in(ann.PersonalID)).OK()
		ann.Get(space).Has("home_id", "")
	})
}

func TestAFileKeepsItsKindAndAFailedUploadLeavesNothing(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Post("/notes/upload?title=image.png", []byte("bytes")).Is(201).Has("size", 5).ID()
		for _, c := range [][2]string{{"Board", "Board.png"}, {"Plan v1.2", "Plan v1.2.png"}, {"b.jpg", "b.jpg"}} {
			ann.Patch("/notes/"+id, M{"title": c[0]}).Has("title", c[1])
		}
		setLimit(h, ann.PersonalID, 10)
		ann.Post("/notes/upload?title=large.png", []byte(bytesOf(20))).Is(413, noRoom)
		ann.Get("/notes/ids").Has("items", []string{id})
	})
}

func TestARenamedSubcategoryKeepsItsNotes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Post("/categories", M{"name": "Work", "subcategories": []string{"a", "b", "c"}}).ID()
		labels := "/notes/" + ann.Note("Plan", "", nil) + "/categories"
		ann.Put(labels+"/"+id, M{"subcategories": []string{"a", "c"}}).OK()
		ann.Patch("/categories/"+id, M{"renamed_subcategories": M{"a": "b", "b": "a"}}).Has("subcategories", "[b a c]")
		ann.Get(labels).Has("items.0.subcategories", "[b c]")
		ann.Patch("/categories/"+id, M{"renamed_subcategories": M{"b": " d "}, "subcategories": []string{"d", "e"}}).OK()
		ann.Get(labels).Has("items.0.subcategories", "[d]")
		ann.Patch("/categories/"+id, M{"renamed_subcategories": M{"x": "y"}}).Is(400, "unknown_subcategory")
	})
}

func TestAnUpgradeFindsTheIconsThatNotesHave(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for i, body := range []string{
			"---\na: 1\nicon: \"🚀\"\n---\n", "---\nicon: ✅\nb: 2\n---\nText", "---\nicon: LiHome\n---\n",
			"---\na: 1\n---\nicon: 🚀\n", "icon: 🚀\n",
		} {
			ann.Note(strconv.Itoa(i), body, nil)
		}
		icons := func() string { return ann.Get("/notes?order=tree").Str("items.icon") }
		want := icons()
		err := h.Cores()[0].DB.WriteLockingHub(store.WithSystem(t.Context()), func(tx *store.Tx) error {
			dialect := map[bool]string{false: "sqlite", true: "postgres"}[tx.Postgres()]
			migration, err := os.ReadFile("../../hub/infra/store/migrations/0002/97_taken_icons." + dialect + ".sql")
			if err != nil {
				return err
			}
			return tx.ExecAll([]string{`UPDATE notes SET icon = NULL`, strings.TrimRight(string(migration), ";\n")})
		})
		if err != nil {
			t.Fatal(err)
		}
		equal(t, "the icons", icons(), want)
		equal(t, "the icons", want, "[🚀 ✅ <nil> <nil> <nil>]")
	})
}

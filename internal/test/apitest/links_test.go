package apitest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"testing"
	"time"
)

// leadsTo returns the ids that a note's links lead to, in the order of their targets.
func leadsTo(c *Client, id string) (ids []string) {
	for _, link := range c.All("/notes/" + id + "/links").Each("items") {
		ids = append(ids, link.Str("note_id"))
	}
	return ids
}

func newFolder(c *Client, title string, place M) string {
	place["kind"] = "folder"
	return c.Note(title, "", place)
}

// Nothing here asks for a link between the changes, so the index sees them all at once.
func TestALinkKeepsItsMeaning(t *testing.T) {
	type scene struct {
		*Client
		here, there, source, plan string
	}
	move := func(s scene, id, to string) { s.Post("/notes/"+id+"/move", under(to)).OK() }
	rename := func(s scene, id, title string) { s.Patch("/notes/"+id, M{"title": title}).OK() }
	changes := map[string]func(s scene){
		"a nearer namesake": func(s scene) { s.Note("Plan", "", under(s.here)) },
		"a namesake, and an edit": func(s scene) {
			s.Note("plan", "", under(s.source))
			body := s.Get("/notes/" + s.source).Str("body")
			s.Patch("/notes/"+s.source, M{"body": body + " more"}).OK()
		},
		"another note takes the title": func(s scene) { rename(s, s.Note("Draft", "", under(s.here)), "Plan") },
		"a rename, and a successor": func(s scene) {
			rename(s, s.plan, "Old plan")
			s.Note("Plan", "", under(s.there))
		},
		"a rename, and an alias": func(s scene) {
			rename(s, s.plan, "Old plan")
			s.Note("Other", "---\naliases: [Plan]\n---", under(s.here))
		},
		"a rename to a title that is taken": func(s scene) {
			s.Note("Budget", "", under(s.here))
			rename(s, s.plan, "Budget")
		},
		"the note moves":         func(s scene) { move(s, s.plan, newFolder(s.Client, "Deep", under(s.here))) },
		"its folder moves":       func(s scene) { move(s, s.there, s.here) },
		"the linking note moves": func(s scene) { move(s, s.source, s.Note("Plan", "", under(s.here))) },
		"it leaves the workspace": func(s scene) {
			s.Post("/notes/"+s.plan+"/move", in(s.Workspace("Other"))).OK()
			s.Note("Plan", "", under(s.there))
		},
		"its folder is renamed, and another takes the name": func(s scene) {
			rename(s, s.there, "Archive")
			s.Note("Plan", "", under(newFolder(s.Client, "There", in(s.Get("/notes/"+s.here).Str("workspace_id")))))
		},
		"a copy": func(s scene) { s.Post("/notes/"+s.plan+"/duplicate", M{"title": "Plan", "parent_id": s.here}).OK() },
		"an import": func(s scene) {
			importing(s.Client, "a.zip", zipped("Plan.md", "new"), "parent_id="+s.here).OK()
		},
	}
	each(t, func(t *testing.T, h *Hub) {
		for name, change := range changes {
			s := scene{Client: h.Admin}
			ws := s.Workspace(name)
			s.here, s.there = newFolder(s.Client, "Here", in(ws)), newFolder(s.Client, "There", in(ws))
			s.plan = s.Note("Plan", "", under(s.there))
			s.source = s.Note("Source", "[[Plan]] [[There/Plan|b]] [c](../There/Plan.md#x)", under(s.here))
			change(s)
			same := func(when string) {
				for _, id := range leadsTo(s.Client, s.source) {
					equal(t, name+when, id, s.plan)
				}
				equal(t, name+when+": backlinks", titles(s.Client, "/notes/"+s.plan+"/backlinks"), "[Source]")
			}
			same("")
			s.Post("/notes/"+s.plan+"/relink", nil).OK()
			same(", relinked")
			s.Get("/notes/"+s.plan+"/backlinks").Has("items.0.former", false)
			s.Delete("/workspaces/" + ws).OK()
		}
	}, roomy)
}

func TestANewLinkMeansTheNearestNote(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		here := newFolder(ann, "Here", M{})
		source := ann.Note("Source", "[[Later]]", under(here))
		far := ann.Note("Plan", "", nil)
		first := ann.Note("Later", "", nil)
		ann.Note("Later", "", under(here))
		near := ann.Note("Plan", "", under(here))
		ann.Patch("/notes/"+source, M{"body": "[[Later]] [[Plan]]"}).OK()
		equal(t, "links", leadsTo(ann, source), []string{first, near})

		// A link that is cut and pasted is the same link, and one that is typed again much later is a new one.
		save := func(body string) []string {
			ann.Patch("/notes/"+source, M{"body": body}).OK()
			return leadsTo(ann, source)
		}
		inside := ann.Note("Plan", "", under(source))
		save("")
		equal(t, "pasted", save("[[Plan]]"), []string{near})
		save("")
		h.Advance(11 * time.Minute)
		equal(t, "typed again", save("[[Plan]]"), []string{inside})

		// A note that was in the trash when a link was written does not take it over.
		ann.Delete("/notes/" + near).OK()
		second := ann.Note("Second", "[[Plan]]", under(here))
		ann.Post("/notes/"+near+"/restore", nil).OK()
		equal(t, "after a restore", leadsTo(ann, second), []string{far})
	})
}

func TestNotesThatArriveTogetherLinkToEachOther(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		var files []string
		for i := range 150 {
			files = append(files, fmt.Sprintf("d%d/A.md", i), "[[README]]", fmt.Sprintf("d%d/README.md", i), "")
		}
		importing(ann, "a.zip", zipped(files...)).OK()
		imported := treeOf(t, ann)
		for _, i := range []int{0, 1, 70, 149} {
			imported.leads(fmt.Sprintf("d%d > A", i), fmt.Sprintf("d%d > README", i))
		}

		// In a copy, a link to a cousin leads to the cousin's copy.
		book := newFolder(ann, "Book", M{})
		ann.Note("Preface", "[[Appendix]]", under(newFolder(ann, "Front", under(book))))
		ann.Note("Appendix", "", under(newFolder(ann, "Back", under(book))))
		ann.Post("/notes/"+book+"/duplicate", M{}).OK()
		copied := treeOf(t, ann)
		copied.leads("Book > Front > Preface", "Book > Back > Appendix")
		copied.leads("Book copy > Front > Preface", "Book copy > Back > Appendix")

		// A program makes a note before the files and the neighbours that it names.
		for range 2 {
			folder := newFolder(ann, "Report", M{})
			source := ann.Note("Text", "[a](./Appendix.md) ![[chart.png]]", under(folder))
			want := []string{ann.Note("Appendix", "", under(folder)), ann.File("chart.png", "x", under(source))}
			equal(t, "links", leadsTo(ann, source), want)
		}
	}, roomy)
}

func TestLinksAreWrittenSoThatTheyCannotBeMistaken(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		ws := ann.Workspace("Team")
		ann.Admit(ws, bob, "editor")
		q1, q2 := newFolder(ann, "Q1", in(ws)), newFolder(ann, "Q2", in(ws))
		layoffs := newFolder(ann, "Layoffs", M{"workspace_id": ws, "restricted": true})
		source := ann.Note("Source", "", in(ws))
		first, second := ann.Note("Kickoff", "", under(q1)), ann.Note("Kickoff", "", under(q2))
		twin, hidden := ann.Note("Kickoff", "", under(q2)), ann.Note("Kickoff", "", under(layoffs))
		only := ann.Note("Budget", "", under(q1))
		targetOf := func(c *Client, id string) string {
			return c.Get("/notes/" + source + "/link-targets?to=" + id).OK().Str("items.0.target")
		}
		withID := func(id string) string { return "Kickoff (" + id[len(id)-4:] + ")" }
		equal(t, "the only one", targetOf(ann, only), "Budget")
		equal(t, "by its folder", targetOf(ann, first), "Q1/Kickoff")
		equal(t, "a twin", targetOf(ann, twin), withID(twin))
		equal(t, "the folder's name is not everybody's to read", targetOf(ann, hidden), withID(hidden))
		bob.Get("/notes/"+source+"/link-targets?to="+hidden+",x,"+only).Has("items.note_id", []string{only})
		for _, id := range []string{first, second, twin, hidden} {
			ann.Get("/notes/"+source+"/resolve?target="+url.QueryEscape(targetOf(ann, id))).Has("note_id", id)
		}

		// After a move, the paths in and out of the tree are mended on request, and in an export unasked.
		page := ann.Note("Page", "[b](Budget.md) [s](../Source.md)", under(q1))
		ann.Patch("/notes/"+source, M{"body": "[p](Q1/Page.md#top)"}).OK()
		ann.Post("/notes/"+page+"/move", under(q2)).OK()
		ann.Note("Budget", "", under(q2))
		exported := unzipped(t, ann.Get("/export?workspace_id="+ws))
		equal(t, "exported", exported["Source.md"]+exported["Q2/Page.md"],
			"[p](Q2/Page.md#top)[b](../Q1/Budget.md) [s](../Source.md)")
		bob.Post("/notes/"+page+"/relink?tree=true&dry_run=true", nil).Has("updated", 2)
		ann.Get("/notes/"+source).Has("body", "[p](Q1/Page.md#top)")
		bob.Post("/notes/"+page+"/relink?tree=true", nil).Has("updated", 2)
		ann.Get("/notes/"+source).Has("body", "[p](Q2/Page.md#top)")
		ann.Get("/notes/"+page).Has("body", "[b](../Q1/Budget.md) [s](../Source.md)")
	})
}

func TestRewritingALinkTellsItsReadersNoTitleThatTheyMayNotRead(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		target := ann.Note("Roadmap", "", nil)
		const link = "[[Roadmap]]"
		own, shared, public := ann.Note("A", link, nil), ann.Note("B", link, nil), ann.Note("C", link, nil)
		ann.Share(shared, bob, "viewer")
		ann.Post("/notes/"+public+"/public-links", M{}).OK()
		ann.Patch("/notes/"+target, M{"title": "Layoffs"}).OK()
		ann.Note("Roadmap", "", nil)

		// A copy's links are new ones, and must still lead where the original's do.
		for id, body := range map[string]string{own: "[[Layoffs]]", shared: "[[Roadmap (" + target[28:] + ")]]"} {
			copied := ann.Post("/notes/"+id+"/duplicate", M{}).Has("body", body).ID()
			equal(t, "the copy's link", leadsTo(ann, copied), []string{target})
			ann.Delete("/notes/" + copied).OK()
		}
		ann.Post("/notes/"+target+"/relink", nil).Has("updated", 1, "skipped", 2)
		for id, body := range map[string]string{own: "[[Layoffs]]", shared: "[[Roadmap]]", public: "[[Roadmap]]"} {
			ann.Get("/notes/"+id).Has("body", body)
		}
	})
}

// shuffle makes random changes to a tree of namesakes. With watch, it fails if any link that led somewhere changes.
// It returns where the links lead in the end, by the numbers of the notes.
func shuffle(t *testing.T, c *Client, seed uint64, watch bool) string {
	random := rand.New(rand.NewPCG(seed, 0))
	title := func() string { return string(rune('A' + random.IntN(4))) }
	ws := c.Workspace("Shuffled")
	defer c.Delete("/workspaces/" + ws)
	var ids []string
	place := func() M {
		if i := random.IntN(len(ids) + 2); i < len(ids) {
			return under(ids[i])
		}
		return in(ws)
	}
	led := map[string]string{}
	look := func(step string) {
		for i, id := range ids {
			for _, link := range c.All("/notes/" + id + "/links").Each("items") {
				key, to := fmt.Sprint(i, " ", link.Str("target")), fmt.Sprint(slices.Index(ids, link.Str("note_id")))
				if before := led[key]; before != "" && before != "-1" && before != to {
					t.Fatalf("seed %d: after %s, the link %s leads to %s, and no longer to %s", seed, step, key, to, before)
				}
				led[key] = to
			}
		}
	}
	for range 24 {
		var step string
		switch choice := random.IntN(10); {
		case choice < 4 || len(ids) == 0:
			body := "[[" + title() + "]] [[" + title() + "/" + title() + "]]"
			ids, step = append(ids, c.Note(title(), body, place())), "a new note"
		case choice < 7:
			c.Patch("/notes/"+ids[random.IntN(len(ids))], M{"title": title()}).OK()
			step = "a rename"
		default:
			c.Post("/notes/"+ids[random.IntN(len(ids))]+"/move", place()) // A cycle is refused.
			step = "a move"
		}
		if watch {
			look(step)
		}
	}
	look("all")
	return fmt.Sprint(led)
}

var linkSeeds = flag.Uint64("link-seeds", 4, "how many trees TestNoChangeOfTheTreeRedirectsALink tries")

func TestNoChangeOfTheTreeRedirectsALink(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		for seed := range *linkSeeds {
			equal(t, fmt.Sprint("unwatched, seed ", seed), shuffle(t, h.Admin, seed, false), shuffle(t, h.Admin, seed, true))
		}
	}, roomy)
}

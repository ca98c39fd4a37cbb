package apitest

import (
	"crypto/rand"
	"net/url"
	"strings"
	"testing"
)

func TestSearch(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		ann.Note("French", "Un CAFÉ près de la Straße, s'il vous plaît", nil)
		ann.Note("Chinese", "我们明天去北京开会", nil)
		ann.Note("Japanese", "東京都でガスの会議があります", nil)
		ann.Note("Hindi", "यह किताब अच्छी है", nil)
		ann.File("Budget 2031.pdf", "bytes", nil)
		for query, want := range map[string]string{
			"cafe": "French", "Café PRES": "French", "strass": "French", "s'il": "French", "afe": "", "cafe tea": "",
			"北京": "Chinese", "京": "Chinese Japanese", "会議": "Japanese", "ｶﾞｽ": "Japanese", "カス": "",
			"किताब": "Hindi", "2031": "Budget 2031.pdf",
			`"cafe* (`: "French", "cafe OR 北京": "", `' & ! \ :* %`: "", "": "",
		} {
			equal(t, query, titles(ann, "/search?q="+url.QueryEscape(query)), "["+want+"]")
		}

		filler := strings.Repeat("lorem ipsum dolor ", 40)
		passing := ann.Note("Passing", filler+"a Zebra crossed "+filler, nil)
		ann.Note("Zebra", filler, nil)
		ann.Note("Often", strings.Repeat("zebra stripes ", 5)+filler, nil)
		found := ann.All("/search?q=zebra&limit=2").Has("items.title", "[Zebra Often Passing]")
		snippet := found.Str("items.2.snippet")
		if !strings.Contains(snippet, "a Zebra crossed") || len(snippet) > 200 {
			t.Errorf("snippet %q", snippet)
		}
		ann.Patch("/notes/"+passing, M{"body": "a giraffe"}).OK()
		equal(t, "after an edit",
			titles(ann, "/search?q=zebra")+titles(ann, "/search?q=giraffe"),
			"[Often Zebra][Passing]")
	})
}

// One note that a database cannot index would stop search for everybody.
func TestAwkwardNotesAreIndexed(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		random := func(words int, between string) string {
			var b strings.Builder
			for range words {
				b.WriteString(rand.Text() + between)
			}
			return b.String()
		}
		h.Admin.Note("Links", "[["+random(38, "")+"]] [["+random(75, "")+"]] [a](%00%ff) [[/]] [[..]] [[.md]]", nil)
		h.Admin.Note("Aliases", "---\naliases: [\"a\\0b\", "+random(75, "")+"]\ntags: [\"\\xff\"]\n---\n", nil)
		h.Admin.Note(strings.Repeat("ﷺ", 500), "", nil)
		if !testing.Short() {
			h.Admin.Note("Many words", random(50_000, " "), nil)
		}
		h.Admin.Note("Plain", "needle", nil)
		equal(t, "found", titles(h.Admin, "/search?q=needle"), "[Plain]")
	})
}

func TestTags(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		shared := ann.Note("A", "---\ntags: [Work]\n---\n#work/q1 `#code`", nil)
		ann.Note("B", "#Work/Q1 #workshop", nil)
		ann.Share(shared, bob, "viewer")
		ann.Get("/tags").Has("items.name", "[work work/q1 workshop]", "items.note_count", "[1 2 1]")
		bob.Get("/tags").Has("items.name", "[work work/q1]", "items.note_count", "[1 1]")
		equal(t, "by tag",
			titles(ann, "/notes?tag=WORK")+titles(ann, "/notes?tag=workshop")+titles(bob, "/notes?tag=work"),
			"[A B][B][A]")
		ann.Patch("/notes/"+shared, M{"body": "none"}).OK()
		bob.Get("/tags").Has("items", "[]")
	})
}

func TestLinksFollowARename(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		ws := ann.Workspace("Team")
		ann.Admit(ws, bob, "editor")
		target := ann.Note("Plan", "---\naliases: [Roadmap]\n---", in(ws))
		editable := ann.Note("Editable", "[[plan#Goals|the plan]] and [it](Plan.md) but `[[Plan]]`", in(ws))
		readOnly := ann.Note("Read-only", "[[Plan]]", in(ws))
		ann.Note("By alias", "[[Roadmap]]", in(ws))
		ann.Note("Hidden", "[[Plan]]", M{"workspace_id": ws, "restricted": true})
		ann.Share(readOnly, bob, "viewer")

		bob.Patch("/notes/"+target, M{"title": "New plan"}).OK()
		equal(t, "backlinks", titles(bob, "/notes/"+target+"/backlinks"), "[By alias Editable Read-only]")
		bob.Post("/notes/"+target+"/relink", nil).Has("updated", 1, "skipped", 1)
		bob.Get("/notes/"+editable).Has("body", "[[New plan#Goals|the plan]] and [it](New%20plan.md) but `[[Plan]]`")
		bob.Get("/notes/"+readOnly+"/links").Has("items.0.note_id", target, "items.0.former", true)

		successor := ann.Note("Plan", "", in(ws))
		bob.Get("/notes/"+readOnly+"/links").Has("items.0.note_id", target)
		bob.Get("/notes/"+bob.Note("Later", "[[Plan]]", in(ws))+"/links").Has("items.0.note_id", successor)
	})
}

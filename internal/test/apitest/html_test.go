package apitest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/hub"
)

func TestEmbedsAreRenderedForTheirReader(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		site := ann.Note("Site", "![[Policy#Leave]] ![[Policy#^pay]] ![[Private]] ![[Locked]] ![[Board.canvas]]", nil)
		policy := ann.Note("Policy", "---\nfront: matter\n---\n# Leave\nthirty %%or fewer%%\n# Pay\nmonthly ^pay\n\nrest", under(site))
		private := ann.Note("Private", "outside words", nil)
		locked := ann.Note("Locked", "restricted words", M{"parent_id": site, "restricted": true})
		canvas := ann.File("Board.canvas", `{"nodes": [{"type": "file", "file": "Private.md"},
			{"type": "file", "file": "Policy.md", "subpath": "#Leave"}, {"type": "text", "text": "a card %%for editors%%"}]}`, under(site))
		ann.Share(site, bob, "viewer")
		token := ann.Post("/notes/"+site+"/public-links", M{}).Str("token")

		ann.Get("/notes/"+site+"/html").Says("outside words").Says("restricted words").Hides("or fewer", "matter", "<p>rest<")
		ann.Get("/notes/" + canvas + "/html").Says("outside words")
		for _, get := range []func(id string) string{
			func(id string) string { return bob.Get("/notes/" + id + "/html").OK().Str("html") },
			func(id string) string {
				return h.Bearer("").Get("/public/" + token + "?note_id=" + id).OK().Str("html")
			},
		} {
			page := get(site) + get(canvas)
			for text, times := range map[string]int{
				"thirty": 3, "monthly": 1, "a card": 2, "words": 0, "fewer": 0, "editors": 0,
				"matter": 0, "rest": 0, private: 0, locked: 0,
			} {
				equal(t, "how often the page has "+text, strings.Count(page, text), times)
			}
		}

		h.Bearer("").Get("/public/" + token + "/files/" + canvas).OK().Says("a card").Says("#Leave").Hides("editors")
		bob.Get("/notes/" + canvas + "/content").Says("for editors")

		ann.Patch("/notes/"+policy, M{"title": "Rules", "body": "# Leave\nforty"}).OK()
		bob.Get("/notes/" + site + "/html").Says("forty").Says("Rules › Leave").Says("no heading or block")
		bob.Get("/notes/"+policy+"/html?part=Leave").Has("title", "Rules › Leave", "url", "/notes/"+policy+"#leave")
		bob.Get("/notes/"+policy+"/html?part=Pay").Is(404, "part_not_found")
		ann.Get("/notes/" + ann.File("Bad.canvas", "{", nil) + "/html").Says("not a valid canvas")
	})
}

func TestEmbedsEnd(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		first := ann.Note("A", "alpha ![[B]] ![[#Part]]\n# Part\npart ![[#Part]]", nil)
		ann.Note("B", "beta ![[A]]", nil)
		page := ann.Get("/notes/" + first + "/html").OK().Str("html")
		equal(t, "a cycle", []int{strings.Count(page, "alpha"), strings.Count(page, "beta")}, []int{1, 1})

		// Each level embeds the next fifty times.
		var top string
		for level := 9; level > 0; level-- {
			top = ann.Note(fmt.Sprint("L", level), "text "+strings.Repeat(fmt.Sprintf("![[L%d]]\n", level+1), 50), nil)
		}
		shown := ann.Get("/notes/" + top + "/html").Says("embeds too much").Str("html")
		equal(t, "embeds shown", strings.Count(shown, "text"), 201)
	})
}

func TestAnOperatorAllowsImagesFromAHost(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		id := h.Admin.Note("A", "![a](https://img.example.com/a.png) ![b](https://example.org/b.png)", nil)
		page := h.Admin.Get("/notes/" + id + "/html").Str("html")
		if !strings.Contains(page, `src="https://img.example.com/a.png"`) || strings.Count(page, "<img") != 1 {
			t.Error(page)
		}
	}, func(s *hub.Settings) { s.ImageHosts = []string{"img.example.com"} })
}

package apitest

import (
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
)

// publish makes a public link, and returns the path of its page.
func publish(c *Client, noteID string) string {
	return "/public/" + c.Post("/notes/"+noteID+"/public-links", nil).Is(201).Str("token")
}

func TestALinkRecordsItsLastUse(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Note("Guide", "![[a.png]]", nil)
		file := ann.File("a.png", "a", under(id))
		links := "/notes/" + id + "/public-links"
		page := "/public/" + ann.Post(links, M{"password": "open sesame"}).Str("token")
		lastUse := func() string {
			h.RunJobs()
			return ann.Get(links).Str("items.0.last_used_at")
		}
		h.Anon.Get(page).Is(401)
		equal(t, "after a refused visit", lastUse(), "")

		reader := h.Anon.With("Cookie", h.Anon.Post(page+"/unlock", M{"password": "open sesame"}).OK().Cookie())
		reader.Get(page).OK()
		first := lastUse()
		equal(t, "recorded", first != "", true)
		h.Advance(4 * time.Minute)
		reader.Get(page).OK()
		equal(t, "within five minutes", lastUse(), first)
		h.Advance(2 * time.Minute)
		reader.Get(page + "/files/" + file).OK()
		equal(t, "a later download counts", lastUse() > first, true)
	})
}

func TestANotesFileIsPublicOnlyWhilePublicTextUsesIt(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		site := ann.Note("Site", "", M{"kind": "folder"})
		id := ann.Note("Guide", "![[shot.png]]", under(site))
		file, loose := ann.File("shot.png", "pixels", under(id)), ann.File("terms.pdf", "terms", under(site))
		page := publish(ann, site)
		check := func(when string, public bool) {
			t.Helper()
			status, listed := 404, "[]"
			if public {
				status, listed = 200, "[shot.png]"
			}
			equal(t, when+": the file", h.Anon.Get(page+"/files/"+file).Status, status)
			equal(t, when+": its page", h.Anon.Get(page+"?note_id="+file).Status, status)
			equal(t, when+": the list", h.Anon.Get(page+"?note_id="+id).OK().Str("children.title"), listed)
		}
		write := func(noteID, body string) { ann.Patch("/notes/"+noteID, M{"body": body}).OK() }
		check("embedded", true)
		for _, body := range []string{
			"undone", "%%![[shot.png]]%%", "%% never closed\n\n![[shot.png]]", "`![[shot.png]]`",
			"<!-- ![[shot.png]] -->", "---\ncover: '[[shot.png]]'\n---\n", "[unused]: shot.png",
		} {
			write(id, body)
			check(body, false)
		}

		other := ann.Note("Other", "[the shot](Guide/shot.png)", under(site))
		check("linked from another page", true)
		ann.Patch("/notes/"+other, M{"restricted": true}).OK()
		check("used by a restricted note", false)
		ann.Patch("/notes/"+other, M{"restricted": false}).OK()
		ann.Delete("/notes/" + other).OK()
		check("used by a note in the trash", false)
		ann.Note("Unpublished", "![[shot.png]]", nil)
		ann.File("shot.png", "another", under(ann.Note("Namesake", "![[shot.png]]", under(site))))
		check("used outside the link, and a namesake within", false)
		ann.Patch("/notes/"+id, M{"kind": "folder"}).OK()
		check("its note became a folder", false)

		h.Anon.Get(page).Has("children.title", "[Guide Namesake terms.pdf]")
		h.Anon.Get(page + "/files/" + loose).OK()
		h.Anon.Get(publish(ann, file) + "/files/" + file).OK()
	})
}

func TestTheFilesOfAPageWithAConflictAreThoseOfTheTextItShows(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Note("Guide", "base\n", nil)
		shown, sent := ann.File("shown.png", "a", under(id)), ann.File("sent.png", "b", under(id))
		page := publish(ann, id)
		ann.Patch("/notes/"+id, M{"body": "![[shown.png]]\n"}).OK()
		ann.Patch("/notes/"+id, M{"body": "![[sent.png]]\n", "base_version": 1}).Has("conflicted", true)
		h.Anon.Get(page + "/files/" + shown).Is(200)
		h.Anon.Get(page + "/files/" + sent).Is(404)
	})
}

func TestADoubtfulCommentIsNotPublished(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for _, body := range []string{"Price 5%% off. %%secret%% end", "Price %%a ` secret%% `b`", "Price %% secret"} {
			h.Anon.Get(publish(ann, ann.Note("Guide", body, nil))).Says("Price").Hides("secret")
		}
	})
}

func TestPublishedFollowsLinksAndMoves(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		site := ann.Note("Site", "", nil)
		id := ann.Note("Page", "", under(site))
		closed := ann.Note("Closed", "", M{"parent_id": id, "restricted": true})
		ann.Share(id, bob, "editor")
		spoke := &modelUser{Client: bob, held: map[string]protocol.Note{}}
		check := func(when string, want bool) {
			t.Helper()
			equal(t, when+": the note", bob.Get("/notes/"+id).Str("published"), want)
			equal(t, when+": the list", bob.Get("/notes").Str("items.id="+id+".published"), want)
			equal(t, when+": the feed", spoke.pull()[id].Published, want)
			ann.Get("/notes/"+closed).Has("published", false)
		}
		check("at first", false)
		links := "/notes/" + site + "/public-links"
		link := ann.Post(links, nil).ID()
		check("published above", true)
		ann.Delete(links + "/" + link).OK()
		check("the link deleted", false)

		ann.Post(links, M{"expires_at": h.Now().Add(time.Minute)}).OK()
		check("published for a minute", true)
		ann.Post("/notes/"+id+"/move", in(ann.PersonalID)).Has("published", false)
		check("moved out", false)
		ann.Post("/notes/"+id+"/move", under(site)).Has("published", true)
		check("moved back", true)
		ann.Delete("/notes/" + id).OK()
		ann.Get("/notes/"+id).Has("published", false)
		ann.Post("/notes/"+id+"/restore", nil).Has("published", true)
		check("restored", true)
		h.Advance(2 * time.Minute)
		h.RunJobs()
		check("expired", false)
	})
}

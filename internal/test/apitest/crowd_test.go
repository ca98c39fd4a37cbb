package apitest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
)

// openCrowd opens enough editors for their sockets to share reads, also on two hubs.
func openCrowd(h *Hub) (id string, editors []*editor) {
	ann := h.User("ann")
	id = ann.Note("Plan", "", nil)
	editors = []*editor{openEditor(h, ann, id)}
	for i := range 9 {
		u := h.User(fmt.Sprint("writer", i))
		ann.Share(id, u, "editor")
		editors = append(editors, openEditor(h, u, id))
	}
	for _, e := range editors {
		e.until(func() bool { return len(e.peers) == len(editors)-1 })
	}
	return id, editors
}

func TestACrowdConvergesAndLosesNoWord(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		id, editors := openCrowd(h)
		h.StopClock() // or on a busy machine an editor would count as away before its next turn
		ann, random := editors[0].user, rand.New(rand.NewPCG(1, 2))
		const keys = 200
		for key := range keys {
			e := editors[random.IntN(len(editors))]
			at := 2 * random.IntN(e.local.Len()/2+1)
			e.replace(at, at, string(rune(0x1F400+key)))
			switch random.IntN(20) {
			case 0:
				e.connect()
			case 1:
				ann.Patch("/notes/"+id, M{"title": fmt.Sprint("Plan ", key)}).OK()
			case 2, 3, 4:
				e.pushAndWait()
			default:
				e.push()
			}
		}
		for _, e := range editors {
			e.pushAndWait()
		}
		final := ann.Patch("/notes/"+id, M{"title": "Final"}).OK()
		for key := range keys {
			equal(t, "how often a typed character is there",
				strings.Count(final.Str("body"), string(rune(0x1F400+key))),
				1)
		}
		editors[1].send(M{"type": "cursor", "version": editors[1].version, "anchor": 2, "head": 4})
		for _, e := range editors[2:] {
			e.until(func() bool {
				return e.text() == final.Str("body") && e.title == "Final" && e.peers["writer0"].Head == 4
			})
			equal(t, "resets", e.resets, 1)
		}
	})
}

// The changes are made in the database with no event, as when one from another hub is late.
func TestASharedReadChecksEverySocket(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		_, editors := openCrowd(h)
		typist, last := editors[0], len(editors)-1
		for i, loss := range []struct {
			statement string
			status    int
		}{
			{`DELETE FROM grants WHERE user_id = $1`, 4404},
			{`UPDATE sessions SET expires_at = $now WHERE user_id = $1`, 4401},
			{`UPDATE users SET status = 'disabled' WHERE id = $1`, 4401},
		} {
			loser := editors[last-i]
			typist.replace(0, typist.local.Len(), "Still shared.")
			typist.pushAndWait()
			loser.until(func() bool { return loser.version == typist.version })
			typist.check(h.Core.DB.WriteLockingHub(t.Context(), func(tx *store.Tx) error {
				return tx.Exec(loss.statement, loser.user.ID)
			}))
			typist.replace(0, 0, marker)
			typist.pushAndWait()
			equal(t, loss.statement, loser.closedWith(), loss.status)
			equal(t, "what they have", loser.text(), "Still shared.")
			editors[1].until(func() bool { return editors[1].text() == typist.text() })
		}
	})
}

func TestARefusedTypistLeavesNoTraceAmongTheOthers(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, viewer, outsider := h.User("ann"), h.User("bob"), h.User("viewer"), h.User("outsider")
		id := ann.Note("Plan", "text", nil)
		ann.Share(id, bob, "editor")
		ann.Share(id, viewer, "viewer")
		reader := openEditor(h, viewer, id)
		overwrite := func(length int, text string) delta.Change {
			return delta.Change{Length: length, Edits: []delta.Edit{{From: 0, To: 1, Text: text}}}
		}
		var accepted []string
		reader.check(h.Core.DB.WriteShared(t.Context(), func(tx *store.Tx) error {
			typing := h.Core.Notes.Typing(tx, id)
			for _, turn := range []struct {
				name    string
				user    *Client
				changes []delta.Change
			}{
				{"an outsider first", outsider, []delta.Change{overwrite(4, "1")}},
				{"ann", ann, []delta.Change{overwrite(4, "An")}},
				{"a viewer", viewer, []delta.Change{overwrite(5, "2")}},
				{"bob", bob, []delta.Change{overwrite(5, "Bob")}},
				{"a second change that does not fit", ann, []delta.Change{overwrite(7, "3"), overwrite(99, "4")}},
				{"a NUL", ann, []delta.Change{overwrite(7, "\x00")}},
				{"an outsider last", outsider, []delta.Change{overwrite(7, "5")}},
			} {
				typing.SetTypist(access.Actor{UserID: turn.user.ID})
				if _, err := typing.Type("editor", "socket", turn.changes); err == nil {
					accepted = append(accepted, turn.name)
				}
			}
			return typing.Save()
		}))
		equal(t, "accepted", strings.Join(accepted, ", "), "ann, bob")
		equal(t, "stored", ann.Get("/notes/"+id).Str("body"), "Bobnext")
		reader.until(func() bool { return reader.text() == "Bobnext" })
		revision := ann.Get("/notes/" + id + "/revisions/3")
		equal(t, "authors", revision.Str("author_id")+" "+revision.Str("coauthor_ids.0"), bob.ID+" "+ann.ID)
	})
}

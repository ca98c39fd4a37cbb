package apitest

import (
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// unsent is the request by which an editor has its text merged. Its first pushes are those that may have arrived.
func (e *editor) unsent(pushes int) M {
	return M{
		"client_id": e.clientID,
		"version":   e.version,
		"base_body": e.confirmed.String(),
		"pushed":    e.pending[:pushes],
		"body":      e.text(),
	}
}

// conflictOf returns the lines of a conflicted note, with its markers cut short.
func conflictOf(n hubtest.Response) string {
	lines := strings.FieldsFunc(n.Has("conflicted", true).Str("body"), func(r rune) bool { return r == '\n' })
	for i, line := range lines {
		if strings.ContainsAny(line[:1], "<=>") {
			lines[i] = line[:1]
		}
	}
	return strings.Join(lines, " ")
}

func TestAnEditorThatWasAwayIsMergedWhateverWasInFlight(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		for _, arrives := range []string{"never", "first", "among the other's typing", "last", "after the merge"} {
			id := ann.Note("Price", "100", nil)
			ann.Share(id, bob, "editor")
			a, b := openEditor(h, ann, id), openEditor(h, bob, id)
			b.replace(0, 3, "1")
			late := M{"type": "push", "version": b.version, "checksum": b.confirmed.Checksum(), "updates": b.pending}
			b.replace(1, 1, "20")
			deliverIf := func(now bool) {
				if seen := a.version; now {
					b.send(late)
					a.until(func() bool { return a.version > seen })
				}
			}

			deliverIf(arrives == "first")
			a.replace(0, a.local.Len(), "15")
			a.pushAndWait()
			deliverIf(arrives == "among the other's typing")
			a.replace(2, 2, "0")
			a.pushAndWait()
			deliverIf(arrives == "last")

			merged := bob.Post("/notes/"+id+"/merge", b.unsent(1)).OK()
			equal(t, "the push arrives "+arrives, conflictOf(merged), "< 150 = 120 >")
			opening, _, _ := strings.Cut(merged.Str("body"), "\n")
			equal(t, "ann is named when the push arrives "+arrives, opening, "<<<<<<< current (ann)")
			if arrives == "after the merge" {
				b.send(late)
				b.untilReset()
			} else {
				bob.Post("/notes/"+id+"/merge", b.unsent(1)).OK()
			}
			ann.Get("/notes/"+id).Has("version", merged.Str("version"))
		}
	})
}

func TestWhatWasTypedDuringAMergeJoinsItsSideOfTheConflict(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for _, end := range []string{"", "\n"} {
			id := ann.Note("Price", "100"+end, nil)
			ann.Patch("/notes/"+id, M{"body": "150" + end}).OK()
			ann.Post("/notes/"+id+"/merge", M{
				"client_id": "a",
				"version":   1,
				"base_body": "100" + end,
				"body":      "12" + end,
			}).OK()
			merged := ann.Post("/notes/"+id+"/merge", M{
				"client_id": "b",
				"version":   1,
				"base_body": "12" + end,
				"body":      "120" + end,
			})
			equal(t, "the second merge", conflictOf(merged), "< 150 = 120 >")
		}
	})
}

func TestAPushThatArrivedIsNotMergedAgain(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for _, pruned := range []bool{false, true} {
			id := ann.Note("List", "milk\n", nil)
			e, other := openEditor(h, ann, id), openEditor(h, ann, id)
			e.replace(5, 5, "eggs\n")
			e.push()
			e.replace(0, 0, "tea\n")
			other.until(func() bool { return other.text() == "milk\neggs\n" })
			other.replace(5, 9, "six hen's eggs")
			other.pushAndWait()
			if pruned {
				h.Advance(8 * day)
				h.RunJobs()
				ann = h.SignedIn(h.Login("ann", password))
			}
			ann.Post("/notes/"+id+"/merge", e.unsent(1)).OK().Has("body", "tea\nmilk\nsix hen's eggs\n")
		}

		id := ann.Note("Restored", "one\n", nil)
		request := M{"client_id": "c", "version": 9, "base_body": "one\ntwo\n", "body": "one\ntwo\nthree\n"}
		ann.Post("/notes/"+id+"/merge", request).Has("body", "one\ntwo\nthree\n")

		e := openEditor(h, ann, id)
		e.replace(0, 0, "x")
		request = e.unsent(1)
		e.pushAndWait()
		request["base_body"] = "another text"
		ann.Post("/notes/"+id+"/merge", request).Is(400, "invalid_changes")
	})
}

// These editors know only the released protocol: after a reset they send their text with PATCH.
func TestTheHubProtectsAReleasedEditorThatWasAway(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		// away returns an editor that has missed a change of the price for a minute.
		away := func(before func(e *editor)) *editor {
			e := openEditor(h, ann, ann.Note("Offer", "100\n\nTerms\n", nil))
			before(e)
			body := ann.Get("/notes/" + e.note).Str("body")
			ann.Patch("/notes/"+e.note, M{"body": strings.Replace(body, "100", "150", 1)}).OK()
			h.Advance(time.Minute)
			return e
		}

		late := away(func(e *editor) { e.replace(1, 2, "2") })
		late.push()
		late.untilReset()
		ann.Get("/notes/"+late.note).Has("body", "150\n\nTerms\n")

		apart := away(func(e *editor) { e.replace(10, 10, " apply") })
		apart.pushAndWait()
		equal(t, "a late push to another line", apart.text(), "150\n\nTerms apply\n")

		back := away(func(e *editor) {
			watcher := openEditor(h, ann, e.note)
			e.replace(10, 10, "!")
			e.push()
			watcher.until(func() bool { return watcher.version > e.version })
			e.replace(1, 2, "2")
		})
		back.connect()
		equal(t, "after a reconnect",
			conflictOf(ann.Patch("/notes/"+back.note, back.untilReset())),
			"< 150 = 120 > Terms!")
	})
}

func TestTextIsNeverSentAsAnotherUser(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id := ann.Note("Plan", "text", nil)
		ann.Share(id, bob, "editor")
		e := openEditor(h, ann, id)
		e.replace(0, 0, "Ann's ")
		bob.With("Felloe-User", ann.ID).Post("/notes/"+id+"/merge", e.unsent(0)).Is(401, "other_user")
		ann.With("Felloe-User", ann.ID).Get("/notes/"+id).Has("body", "text")

		e.user, e.writer = bob, ann.ID
		e.connect()
		equal(t, "the socket", e.closedWith(), 4401)
	})
}

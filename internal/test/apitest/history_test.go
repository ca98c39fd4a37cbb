package apitest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub"
)

// press saves one keystroke.
func (e *editor) press(from, to int, text string) {
	e.replace(from, to, text)
	e.pushAndWait()
}

func (e *editor) backspace(end, count int) {
	for i := range count {
		e.press(end-i-1, end-i, "")
	}
}

// leaveAndReturn closes the note and opens it again.
func (e *editor) leaveAndReturn() *editor {
	e.conn.CloseNow()
	return openEditor(e.h, e.user, e.note)
}

// history returns a note's texts, oldest first.
func history(c *Client, id string) (texts []string) {
	for _, r := range slices.Backward(c.Get("/notes/" + id + "/revisions?include=body&limit=1000").Each("items")) {
		texts = append(texts, r.Str("body"))
	}
	return texts
}

func TestHistoryKeepsDeletedTypingAndNotCorrections(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		const typed = "PIN 42\nCall Bo\nPay the rent\n"
		stand := func() { h.Advance(10 * time.Second) }
		for name, c := range map[string]struct {
			then func(e *editor)
			want []string
		}{
			"line by line, after leaving": {func(e *editor) {
				e = e.leaveAndReturn()
				e.press(15, 28, "")
				e.press(7, 15, "")
			}, []string{typed, "PIN 42\n"}},
			"with backspace": {func(e *editor) {
				stand()
				e.backspace(28, 13)
			}, []string{typed, "PIN 42\nCall Bo\n"}},
			"with backspace, across the end of a revision": {func(e *editor) {
				stand()
				e.backspace(27, 2)
				h.Advance(3 * time.Minute)
				e.backspace(25, 10)
			}, []string{typed, "PIN 42\nCall Bo\nPay the re\n", "PIN 42\nCall Bo\n\n"}},
			"select all and type": {func(e *editor) {
				stand()
				e.press(0, 28, "x")
			}, []string{typed, "x"}},
			"a short value": {func(e *editor) {
				stand()
				e.press(4, 6, "7")
			}, []string{typed, "PIN 7\nCall Bo\nPay the rent\n"}},
			"by somebody else": {func(e *editor) {
				ann.Share(e.note, bob, "editor")
				openEditor(h, bob, e.note).press(7, 28, "")
			}, []string{typed, "PIN 42\n"}},
			"a correction": {func(e *editor) {
				stand()
				e.press(16, 19, "ay, ")
			}, []string{"PIN 42\nCall Bo\nPay, the rent\n"}},
			"second thoughts": {func(e *editor) { e.backspace(28, 13) }, []string{"PIN 42\nCall Bo\n"}},
		} {
			e := openEditor(h, ann, ann.Note("List", "", nil))
			e.press(0, 0, typed)
			c.then(e)
			equal(t, name, fmt.Sprintf("%q", history(ann, e.note)[1:]), fmt.Sprintf("%q", c.want))
		}
	})
}

func TestAKeptVersionWithAConflictIsNotPublished(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		id := ann.Note("Day", "Monday\n", nil)
		token := ann.Post("/notes/"+id+"/public-links", nil).OK().Str("token")
		ann.Patch("/notes/"+id, M{"body": "Sunday\n"}).OK()
		ann.Patch("/notes/"+id, M{"body": "Friday\n", "base_version": 1}).Has("conflicted", true)
		e := openEditor(h, ann, id)
		e.press(0, 0, "Which is right?\n")
		h.Advance(10 * time.Second)
		e.backspace(15, 15)
		equal(t, "the question is kept", strings.Contains(strings.Join(history(ann, id), ""), "Which is right?"), true)
		h.Anon.Get("/public/" + token).OK().Says("Sunday").Hides("Friday")
	})
}

// writtenLine is a line of the note, as the property test's model has it.
type writtenLine struct {
	text   string
	writer int
	age    time.Duration
}

// typists write and delete lines at random, and remember those that have stood.
type typists struct {
	h       *Hub
	random  *rand.Rand
	editors []*editor
	lines   []writtenLine
	stood   map[string]bool
	count   int
}

func (w *typists) offset(line int) (at int) {
	for _, l := range w.lines[:line] {
		at += len(l.text) + 1
	}
	return at
}

func (w *typists) body() (body string) {
	for _, l := range w.lines {
		body += l.text + "\n"
	}
	return body
}

func (w *typists) newLine(writer int) writtenLine {
	w.count++
	name := string(rune('A'+w.count%26)) + string(rune('a'+w.count/26))
	return writtenLine{text: name + strings.Repeat(" and so", w.random.IntN(3)), writer: writer}
}

func (w *typists) wait(d time.Duration) {
	w.h.Advance(d)
	for i := range w.lines {
		w.lines[i].age += d
		if w.lines[i].age >= 10*time.Second {
			w.stood[w.lines[i].text] = true
		}
	}
}

// keys makes edits one by one: some in one push, and some with a pause between.
func (w *typists) keys(e *editor, count int, edit func(i int)) {
	for i := range count {
		edit(i)
		if w.random.IntN(3) == 0 {
			e.pushAndWait()
			w.wait(time.Duration(w.random.IntN(1500)) * time.Millisecond)
		}
	}
	e.pushAndWait()
}

func (w *typists) step() {
	who := w.random.IntN(3) / 2
	e := w.editors[who]
	e.until(func() bool { return e.text() == w.body() })
	switch n := w.random.IntN(10); {
	case n < 3 || len(w.lines) == 0:
		i, line := w.random.IntN(len(w.lines)+1), w.newLine(who)
		at, text := w.offset(i), line.text+"\n"
		w.keys(e, len(text), func(k int) { e.replace(at+k, at+k, text[k:k+1]) })
		w.lines = slices.Insert(w.lines, i, line)
	case n < 5:
		w.wait([]time.Duration{4, 10, 15, 110, 130}[w.random.IntN(5)] * time.Second)
	case n == 5:
		w.editors[who] = e.leaveAndReturn()
		for _, l := range w.lines {
			w.stood[l.text] = w.stood[l.text] || l.writer == who
		}
	default:
		w.delete(who)
	}
}

func (w *typists) delete(who int) {
	e, i := w.editors[who], w.random.IntN(len(w.lines))
	from, to := w.offset(i), w.offset(i+1)
	w.lines = slices.Delete(w.lines, i, i+1)
	switch w.random.IntN(8) {
	case 0, 1:
		e.press(from, to, "")
	case 2, 3, 4:
		w.keys(e, to-from, func(k int) { e.replace(to-k-1, to-k, "") })
	case 5:
		w.keys(e, to-from, func(int) { e.replace(from, from+1, "") })
	case 6:
		w.lines = []writtenLine{w.newLine(who)}
		e.press(0, e.local.Len(), w.body())
	case 7:
		e.user.Patch("/notes/"+e.note, M{"body": w.body()}).OK()
	}
}

func TestHistoryHoldsWhateverStoodAsSaved(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		for seed := range uint64(12) {
			id := ann.Note("List", "", nil)
			ann.Share(id, bob, "editor")
			w := typists{h: h, random: rand.New(rand.NewPCG(seed, 2)), stood: map[string]bool{}}
			w.editors = []*editor{openEditor(h, ann, id), openEditor(h, bob, id)}
			for range 40 {
				w.step()
			}
			kept := strings.Join(history(ann, id), "\n")
			for line, stood := range w.stood {
				if stood && !strings.Contains(kept, line) {
					t.Errorf("seed %d: the line %q is in no revision", seed, line)
				}
			}
		}
	})
}

func TestAWebhookFiresWhenTypingRests(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, r := h.User("ann"), newReceiver(t)
		id := ann.Note("Plan", "", nil)
		hooks := "/workspaces/" + ann.PersonalID + "/webhooks"
		hook := ann.Post(hooks, M{"url": r.url, "events": []string{"note.updated"}}).ID()
		deliveries := hooks + "/" + hook + "/deliveries"
		e := openEditor(h, ann, id)
		for round := range 2 {
			for range 3 {
				e.press(0, 0, "word ")
				h.Advance(time.Second)
				h.RunJobs()
			}
			ann.Get(deliveries).Has("items.#", round)
			h.Advance(10 * time.Second)
			h.RunJobs()
			data := r.next("note.updated", 204).Data
			equal(t, "the event",
				[]any{data["version"], data["actor_id"], data["title"]},
				[]any{e.version, ann.ID, "Plan"})
		}

		// Another hub on the same data stands for this one after a restart: it never saw the typing.
		e.press(0, 0, "last ")
		settings := h.Settings
		settings.Clock = func() time.Time { return h.Now().Add(time.Minute) }
		restarted, err := hub.Open(t.Context(), settings)
		e.check(err)
		defer restarted.Close()
		e.check(restarted.RunJobs(t.Context()))
		ann.Get(deliveries).Has("items.#", 3)
	}, privateTargets)
}

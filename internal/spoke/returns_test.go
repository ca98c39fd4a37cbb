package spoke_test

import (
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/spoke"
)

func TestReturningFromAnOlderBranchRevivesTheNotes(t *testing.T) {
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		w := newWorld(t)
		a := w.watchableDevice(watched, w.ann, files{"Old.md": "old"})
		a.commitAs("old")
		a.writeAll(files{
			"Plan.md": textAbout("plan"), "Plan/Step.md": textAbout("step"),
			"Trip/Map.png": "\x00map", "Trip/Days/One.md": "one", "Blank.md": "",
		})
		a.sync()
		for _, title := range []string{"Plan", "Trip"} {
			w.grant(w.note(title).ID, w.cy, "viewer")
		}
		c := w.device(w.cy, nil)
		shared, before := c.files(), w.notes()
		a.sync()
		a.commitAs("new")

		a.runGit("checkout", "-q", "old")
		a.sync()
		c.sync()
		c.holds(files{})
		a.runGit("checkout", "-q", "new")
		equal(t, "any news", len(a.sync().News) > 0, true)
		for id, n := range w.notes() {
			if n.Trashed || n.Hash != before[id].Hash || n.ParentID != before[id].ParentID {
				t.Errorf("%+v was %+v", n, before[id])
			}
		}
		c.sync()
		c.holds(shared)
		a.idle()
	})
}

func TestAFileReturnsByItsPathOrItsContent(t *testing.T) {
	for name, back := range map[string]struct{ title, text string }{
		"as it was":      {"Plan", textAbout("plan")},
		"edited":         {"Plan", textAbout("plan") + "more\n"},
		"under a name":   {"Roadmap", textAbout("plan")},
		"with CRLF ends": {"Plan", strings.ReplaceAll(textAbout("plan"), "\n", "\r\n")},
	} {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, files{"Plan.md": textAbout("plan")})
			id := w.note("Plan").ID
			w.grant(id, w.cy, "viewer")
			a.sync()
			a.remove("Plan.md")
			a.sync()
			b.sync()
			b.write(back.title+".md", back.text)
			wantProblems(t, b.sync().News, "restored "+back.title+".md")
			equal(t, "the note", w.liveNote(back.title).ID, id)
			equal(t, "the text", w.note(back.title).Body, strings.ReplaceAll(back.text, "\r", ""))
			w.wantReadable(w.cy, "plan0a")
			b.idle()
		})
	}
}

func TestANameUsedAgainDoesNotReviveAShare(t *testing.T) {
	for name, saves := range map[string][]string{"blank at first": {"", "my diary"}, "written at once": {"my diary"}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			a := w.device(w.ann, files{"Untitled.md": textAbout("shared")})
			old := w.note("Untitled").ID
			w.grant(old, w.cy, "viewer")
			a.sync()
			a.remove("Untitled.md")
			a.sync()
			for _, text := range saves {
				a.write("Untitled.md", text)
				wantProblems(t, a.sync().News)
			}
			w.wantHidden(w.cy, "my diary")
			equal(t, "the old note in the trash", w.notes()[old].Trashed, true)
		})
	}
}

func TestUntitledIsNotRestrictedForOnceHavingBeenASecretsName(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{teamDir + "Untitled.md": payText})
	w.restrictAs(w.ann, w.note("Untitled").ID)
	a.sync()
	a.move(teamDir+"Untitled.md", teamDir+"Pay.md")
	a.sync()
	for _, text := range []string{"", textAbout("lunch")} {
		a.write(teamDir+"Untitled.md", text)
		a.sync()
	}
	w.wantReadable(w.bob, "lunch0a")
	w.wantHidden(w.bob, "pay0a")
}

func TestAnEditorDoesNotReviveWhatAnAdminDeleted(t *testing.T) {
	w := newWorld(t)
	id := w.teamNote("Plan", textAbout("plan"))
	b := w.device(w.bob, nil)
	w.call(w.ann, "DELETE", "/notes/"+id, nil)
	b.sync()
	b.write(teamDir+"Plan.md", textAbout("plan"))
	wantProblems(t, b.sync().News)
	equal(t, "the old note in the trash", w.notes()[id].Trashed, true)
	equal(t, "the new note's owner", w.liveNote("Plan").OwnerID, w.bob.id)
}

const stashedPlan = teamDir + "Plan.md"

// heldByStash has Bob stash a colleague's edit away, which the next sync holds.
func heldByStash(t *testing.T, watched bool) (b *device, edited string) {
	w := newWorld(t)
	id := w.teamNote("Plan", textAbout("plan"))
	b = w.watchableDevice(watched, w.bob, nil)
	b.commitAs("main")
	edited = textAbout("plan") + "from ann\n"
	w.rewriteAs(w.ann, id, edited)
	b.sync()
	b.runGit("stash", "-q")
	if told := b.sync("held " + stashedPlan).Problems[0].Message; !strings.Contains(told, "by ann") {
		t.Errorf("the user was told %q", told)
	}
	equal(t, "the hub's text", w.note("Plan").Body, edited)
	return b, edited
}

func TestARevertOfOthersEditsIsHeld(t *testing.T) {
	for name, next := range map[string]func(b *device, edited string) (want string){
		"until it is allowed": func(b *device, _ string) string {
			b.syncWith(func(o *spoke.Options) { o.AllowRevert = true })
			return textAbout("plan")
		},
		"until the hub's text is restored": func(b *device, edited string) string {
			b.syncWith(func(o *spoke.Options) { o.Missing = spoke.RestoreMissing })
			return edited
		},
		"until the stash is popped": func(b *device, edited string) string {
			b.runGit("stash", "pop", "-q")
			equal(b.t, "notes sent", b.sync().Sent, 0)
			return edited
		},
		"and a further edit is merged": func(b *device, edited string) string {
			b.write(stashedPlan, "from bob\n"+textAbout("plan"))
			b.sync()
			return "from bob\n" + edited
		},
		"while others go on": func(b *device, edited string) string {
			b.rewriteAs(b.ann, b.note("Plan").ID, edited+"and more\n")
			b.write("Other.md", "other")
			equal(b.t, "notes sent", b.sync("held "+stashedPlan).Sent, 1)
			b.close()
			b.sync("held " + stashedPlan)
			wantProblems(b.t, b.status().Problems, "held "+stashedPlan)
			b.runGit("stash", "pop", "-q")
			b.sync()
			return edited + "and more\n"
		},
	} {
		t.Run(name, func(t *testing.T) {
			scannedAndWatched(t, func(t *testing.T, watched bool) {
				b, edited := heldByStash(t, watched)
				want := next(b, edited)
				equal(t, "the hub's text", b.note("Plan").Body, want)
				equal(t, "the file", b.read(stashedPlan), want)
				b.sync()
				b.idle()
			})
		})
	}
}

func TestARevertOfAFileIsHeld(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{teamDir + "logo.png": "\x00one"})
	b := w.device(w.bob, nil)
	a.write(teamDir+"logo.png", "\x00two")
	a.sync()
	b.sync()
	b.write(teamDir+"logo.png", "\x00one")
	b.sync("held " + teamDir + "logo.png")
	b.syncWith(func(o *spoke.Options) { o.Missing = spoke.RestoreMissing })
	b.holds(files{teamDir + "logo.png": "\x00two"})
}

func TestARevertOfTypingIsHeld(t *testing.T) {
	w := newWorld(t)
	w.teamNote("Plan", "plan\n")
	b := w.device(w.bob, nil)
	for _, text := range []string{"plan\none\n", "plan\none\ntwo\n"} {
		must(t, w.typeIn(w.ann, w.note("Plan"), text))
		b.sync()
	}
	b.write(stashedPlan, "plan\none\n")
	b.sync("held " + stashedPlan)
}

func TestUndoingOnesOwnEditIsNotHeld(t *testing.T) {
	w := newWorld(t)
	w.teamNote("Plan", "plan\n")
	b := w.device(w.bob, nil)
	for _, text := range []string{"plan\nmine\n", "plan\n"} {
		b.write(stashedPlan, text)
		b.sync()
		equal(t, "the text", w.note("Plan").Body, text)
	}
}

func TestResolvingAConflictIsNotHeld(t *testing.T) {
	for _, choice := range []string{"on monday\n", "on friday\n"} {
		t.Run(choice, func(t *testing.T) {
			w := newWorld(t)
			id := w.teamNote("Plan", "on sunday\n")
			b := w.device(w.bob, nil)
			w.rewriteAs(w.ann, id, "on monday\n")
			b.write(stashedPlan, "on friday\n")
			b.sync("conflict " + stashedPlan)
			b.write(stashedPlan, choice)
			b.sync()
			equal(t, "the text", w.note("Plan").Body, choice)
		})
	}
}

func TestAStaleBufferDoesNotUndoAMerge(t *testing.T) {
	w := newWorld(t)
	id := w.teamNote("Plan", textAbout("plan"))
	b := w.device(w.bob, nil)
	w.rewriteAs(w.ann, id, textAbout("plan")+"from ann\n")
	b.write(stashedPlan, "from bob\n"+textAbout("plan"))
	b.sync()
	b.save(stashedPlan, "from bob\n"+textAbout("plan"))
	b.sync("held " + stashedPlan)
	equal(t, "the text", w.note("Plan").Body, "from bob\n"+textAbout("plan")+"from ann\n")
}

func TestAnOlderVersionThatReturnsFromTheTrashUndoesNothing(t *testing.T) {
	w := newWorld(t)
	id := w.create(w.bob, obj{"title": "Plan", "body": textAbout("plan"), "workspace_id": w.team})
	b := w.device(w.bob, nil)
	w.rewriteAs(w.ann, id, textAbout("plan")+"from ann\n")
	b.sync()
	b.remove(stashedPlan)
	b.sync()
	b.write(stashedPlan, textAbout("plan"))
	b.sync("held " + stashedPlan)
	equal(t, "the text", w.liveNote("Plan").Body, textAbout("plan")+"from ann\n")
}

package spoke_test

import (
	"errors"
	"net/http"
	"path"
	"strings"
	"testing"
)

func TestANoteFromTheSameTemplateIsNoMove(t *testing.T) {
	for name, title := range map[string]string{"another name": "Standup", "the same name": "Review"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			a := w.device(w.ann, files{"Review.md": meetingForm + "my raise\n"})
			private := w.note("Review").ID
			a.remove("Review.md")
			a.write(teamDir+title+".md", meetingForm+"ship it\n")
			a.sync()
			w.wantHidden(w.bob, "my raise")
			w.wantReadable(w.bob, "ship it")
			equal(t, "the private note in the trash", w.notes()[private].Trashed, true)
			a.idle()
		})
	}
}

func TestANoteFromTheSameTemplateDoesNotTakeOverAShare(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"With Cy.md": meetingForm + "for cy\n"})
	w.grant(w.note("With Cy").ID, w.cy, "viewer")
	a.sync()
	a.remove("With Cy.md")
	a.write("With Bob.md", meetingForm+"about bob\n")
	wantProblems(t, a.sync().News, "replaced With Bob.md")
	w.wantHidden(w.cy, "about bob")
}

func TestACopyAndDeleteAmongTheSameReadersIsAMove(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{teamDir + "A/Plan.md": textAbout("plan"), teamDir + "B/": ""})
	id := w.note("Plan").ID
	a.remove(teamDir + "A/Plan.md")
	a.write(teamDir+"B/Roadmap.md", textAbout("plan")+"one more line\n")
	wantProblems(t, a.sync().News)
	equal(t, "the note", w.note("Roadmap").ID, id)
}

func TestARealMoveNamesItsNewReaders(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Plan.md": textAbout("plan"), teamDir + "Docs/": ""})
	id := w.note("Plan").ID
	a.move("Plan.md", teamDir+"Plan.md")
	news := a.sync().News
	wantProblems(t, news, "shared "+teamDir+"Plan.md")
	if told := news[0].Message; !strings.HasSuffix(told, "by bob") || !strings.Contains(told, "history") {
		t.Errorf("the user was told %q", told)
	}
	equal(t, "the note", w.note("Plan").ID, id)
	w.wantReadable(w.bob, "plan0a")

	a.move(teamDir+"Plan.md", teamDir+"Docs/Plan.md")
	wantProblems(t, a.sync().News)
	a.move(teamDir+"Docs/Plan.md", "Plan.md")
	wantProblems(t, a.sync().News)
}

var payText = textAbout("pay")

// A secrecy is one way in which a user comes to hold a team note, Pay, that Cy may not read.
type secrecy struct {
	name string
	// arrange returns the user, and the directory of their folder that holds Pay.md.
	arrange func(w *world) (*user, string)
}

var secrecies = []secrecy{
	{"restricted", func(w *world) (*user, string) {
		w.restrictAs(w.ann, w.teamNote("Pay", payText))
		return w.ann, teamDir
	}},
	{"restricted by an editor", func(w *world) (*user, string) {
		w.restrictAs(w.bob, w.create(w.bob, obj{"title": "Pay", "body": payText, "workspace_id": w.team}))
		return w.bob, teamDir
	}},
	{"in a restricted folder", func(w *world) (*user, string) {
		folder := w.create(w.ann, obj{"title": "HR", "kind": "folder", "workspace_id": w.team, "restricted": true})
		w.create(w.ann, obj{"title": "Pay", "body": payText, "parent_id": folder})
		w.grant(folder, w.bob, "admin")
		return w.bob, teamDir + "HR/"
	}},
	{"under a hidden restricted parent", func(w *world) (*user, string) {
		folder := w.create(w.ann, obj{"title": "HR", "kind": "folder", "workspace_id": w.team, "restricted": true})
		w.grant(w.create(w.ann, obj{"title": "Pay", "body": payText, "parent_id": folder}), w.bob, "admin")
		return w.bob, teamDir
	}},
}

// eachSecrecy runs a test on a folder that has Pay.md in dir, and checks that Cy, a member, never gets to read it.
func eachSecrecy(t *testing.T, test func(t *testing.T, d *device, dir string)) {
	t.Helper()
	for _, s := range secrecies {
		t.Run(s.name, func(t *testing.T) {
			scannedAndWatched(t, func(t *testing.T, watched bool) {
				w := newWorld(t)
				w.join(w.cy, "viewer")
				u, dir := s.arrange(w)
				d := w.watchableDevice(watched, u, files{teamDir + "Welcome.md": "welcome"})
				test(t, d, dir)
				w.wantHidden(w.cy, "pay3a")
				d.syncIgnoringProblems()
				w.wantHidden(w.cy, "pay3a")
				d.idle()
			})
		})
	}
}

func TestASecretThatIsRenamedAndSavedThroughATemporaryFile(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, dir string) {
		d.move(dir+"Pay.md", dir+"Salaries.md")
		d.save(dir+"Salaries.md", payText+"a bonus\n")
		d.syncIgnoringProblems()
		equal(t, "the text", d.liveNote("Salaries").Body, payText+"a bonus\n")
	})
}

func TestASecretThatVisitsTheEditorsTrash(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, dir string) {
		id := d.note("Pay").ID
		d.move(dir+"Pay.md", ".trash/Pay.md")
		d.sync()
		equal(t, "in the trash", d.note("Pay").Trashed, true)
		d.move(".trash/Pay.md", dir+"Pay.md")
		d.sync()
		equal(t, "the note", d.liveNote("Pay").ID, id)
	})
}

func TestASecretThatAnOlderBranchLacks(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, dir string) {
		id := d.note("Pay").ID
		d.move(dir+"Pay.md", "../Pay.md")
		d.commitAs("old")
		d.move("../Pay.md", dir+"Pay.md")
		d.commitAs("new")
		d.runGit("checkout", "-q", "old")
		d.syncIgnoringProblems()
		equal(t, "in the trash", d.note("Pay").Trashed, true)
		d.runGit("checkout", "-q", "new")
		d.sync()
		equal(t, "the note", d.liveNote("Pay").ID, id)
	})
}

func TestASecretThatIsSavedUnderItsOldName(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, dir string) {
		d.call(d.ann, "PATCH", "/notes/"+d.note("Pay").ID, obj{"title": "Salaries"})
		d.sync()
		d.save(dir+"Pay.md", payText+"a bonus\n")
		d.syncIgnoringProblems()
		d.wantReadable(d.user, "a bonus")
	})
}

func TestCopiesOfASecretAreRestricted(t *testing.T) {
	for name, content := range map[string]string{
		"Pay (conflicted copy 2027-01-15).md":   payText + "a bonus\n",
		"Pay.sync-conflict-20270115-1200-AB.md": payText,
		"Pay.txt":                               strings.ReplaceAll(payText, "\n", "\r\n"),
		"Pay.md.orig":                           "<<<<<<< HEAD\n" + payText + "=======\nother\n>>>>>>> branch\n",
		"Half.md":                               payText[:len(payText)/2],
	} {
		t.Run(name, func(t *testing.T) {
			eachSecrecy(t, func(t *testing.T, d *device, _ string) {
				d.write(teamDir+name, content)
				d.sync("restricted " + teamDir + name)
				equal(t, "restricted", d.note(strings.TrimSuffix(name, ".md")).Restricted, true)
				equal(t, "the copy", d.read(teamDir+name), content)
			})
		})
	}
}

func TestASecretThatIsCopiedIntoANewFolder(t *testing.T) {
	eachSecrecy(t, func(_ *testing.T, d *device, _ string) {
		d.writeAll(files{teamDir + "Backup/Pay.md": payText, teamDir + "Backup/Open.md": textAbout("open")})
		d.sync("restricted " + teamDir + "Backup/Pay.md")
		d.wantReadable(d.cy, "open0a")
	})
}

func TestASecretThatIsCopiedOverAnOpenNote(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, _ string) {
		d.teamNote("Open", textAbout("open"))
		d.sync()
		d.write(teamDir+"Open.md", payText)
		d.sync("rescued " + teamDir + "Open.md")
		equal(t, "the open note", d.read(teamDir+"Open.md"), textAbout("open"))
	})
}

// Under a watcher the empty file and its text often travel apart.
func TestASecretWhoseCopyIsSeenWhileStillEmpty(t *testing.T) {
	eachSecrecy(t, func(_ *testing.T, d *device, _ string) {
		d.write(teamDir+"Copy.md", "")
		d.sync()
		d.write(teamDir+"Copy.md", payText)
		d.syncIgnoringProblems()
	})
}

func TestASecretThatIsCopiedOutAndDeleted(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, dir string) {
		d.write(teamDir+"Docs/Wages.md", payText)
		d.remove(dir + "Pay.md")
		d.syncIgnoringProblems()
		equal(t, "the text", d.liveNote("Wages").Body, payText)
	})
}

func TestACopyAmongTheSameReadersIsNotRestricted(t *testing.T) {
	w := newWorld(t)
	u, dir := secrecies[2].arrange(w)
	d := w.device(u, nil)
	d.write(dir+"Pay 2.md", payText)
	d.sync()
	equal(t, "restricted", w.note("Pay 2").Restricted, false)
}

func TestATemplateIsNoSecret(t *testing.T) {
	w := newWorld(t)
	w.teamNote("Template", meetingForm)
	w.restrictAs(w.ann, w.teamNote("Board", meetingForm+"layoffs in spring\n"))
	a := w.device(w.ann, nil)
	a.write(teamDir+"Standup.md", meetingForm+"ship it\n")
	a.sync()
	w.wantReadable(w.bob, "ship it")
}

func TestABufferIsSavedAfterItsNoteWasRestrictedAway(t *testing.T) {
	const title = "Pay rises" // The random cursor in the state cannot spell this by chance.
	for _, name := range []string{title + ".md", "Saved as.md"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.join(w.cy, "viewer")
			id := w.teamNote(title, payText)
			b := w.device(w.bob, nil)
			w.restrictAs(w.ann, id)
			b.sync()
			b.holds(files{})
			equal(t, "the text or title in the state", b.remembers("pay3a") || b.remembers(title), false)
			b.close()
			b.save(teamDir+name, payText+"a bonus\n")
			b.sync("restricted " + teamDir + name)
			w.wantHidden(w.cy, "pay3a")
			w.wantReadable(w.bob, "a bonus")
		})
	}
}

func TestABufferIsSavedInAFolderThatWasRestrictedAway(t *testing.T) {
	w := newWorld(t)
	w.join(w.cy, "viewer")
	w.device(w.ann, files{teamDir + "HR/Pay.md": payText})
	b := w.device(w.bob, nil)
	w.restrictAs(w.ann, w.note("HR").ID)
	b.sync()
	b.write(teamDir+"HR/Pay.md", payText+"a bonus\n")
	b.syncIgnoringProblems()
	w.wantHidden(w.cy, "pay3a")
	equal(t, "the new words are kept", b.keepsText("a bonus"), true)
}

func TestWhatIsWrittenAfterARefusedMoveIsRescued(t *testing.T) {
	start := files{teamDir + "Docs/Plan.md": "plan\n", teamDir + "Docs/Deep/Step.md": "step\n"}
	for name, work := range map[string]func(b *device){
		"an edit of the note": func(b *device) {
			b.move(teamDir+"Docs/Plan.md", "Mine/Plan.md")
			b.write("Mine/Plan.md", "plan\ngrumble\n")
		},
		"a new name": func(b *device) { b.move(teamDir+"Docs/Plan.md", "Mine/grumble.md") },
		"an edit deep in the folder": func(b *device) {
			b.move(teamDir+"Docs", "Mine/Docs")
			b.write("Mine/Docs/Deep/Step.md", "step\ngrumble\n")
		},
		"a new note in the folder": func(b *device) {
			b.move(teamDir+"Docs", "Mine/Docs")
			b.write("Mine/Docs/Deep/New/Note.md", "grumble\n")
		},
		"a new file in the folder": func(b *device) {
			b.move(teamDir+"Docs", "Mine/Docs")
			b.write("Mine/Docs/grumble.png", "grumble\x00")
		},
		"a private note moved into the folder": func(b *device) {
			b.write("Mine/Diary.md", "grumble\n")
			b.sync()
			b.move(teamDir+"Docs", "Mine/Docs")
			b.move("Mine/Diary.md", "Mine/Docs/Diary.md")
		},
		"a save while the move is on its way": func(b *device) {
			b.move(teamDir+"Docs/Plan.md", "Mine/Plan.md")
			b.afterRequest("push", func() { b.write("Mine/Plan.md", "plan\ngrumble\n") })
		},
		"a new note while the move is on its way": func(b *device) {
			b.move(teamDir+"Docs", "Mine/Docs")
			b.afterRequest("push", func() { b.write("Mine/Docs/Note.md", "grumble\n") })
		},
	} {
		t.Run(name, func(t *testing.T) {
			scannedAndWatched(t, func(t *testing.T, watched bool) {
				w := newWorld(t)
				w.device(w.ann, start)
				b := w.watchableDevice(watched, w.bob, files{"Mine/Diary.md": "diary\n"})
				work(b)
				equal(t, "anything reported", len(b.syncIgnoringProblems().Problems) > 0, true)
				b.syncIgnoringProblems()
				w.wantHidden(w.ann, "grumble")
				equal(t, "the words are kept", b.keepsText("grumble"), name != "a new name")
				for _, note := range []string{teamDir + "Docs/Plan.md", teamDir + "Docs/Deep/Step.md"} {
					equal(t, note, b.read(note), start[note])
				}

				b.write(teamDir+"Docs/Plan.md", "plan\nfor the team\n")
				b.sync()
				w.wantReadable(w.ann, "for the team")
				b.idle()
			})
		})
	}
}

// crashAtEveryStep runs a story again and again, with its first sync stopped dead one step later each time.
func crashAtEveryStep(t *testing.T, prepare func(t *testing.T) *device, check func(t *testing.T, d *device)) {
	t.Helper()
	for steps, crashed := 0, true; crashed; steps++ {
		d := prepare(t)
		left := steps
		next := func() {
			left--
			if left == -1 {
				panic(crash{})
			}
		}
		d.step = func(name string) error {
			if !strings.HasPrefix(name, "read") && !strings.HasPrefix(name, "list") {
				next()
			}
			return nil
		}
		d.exchange = func(r *http.Request) (*http.Response, error) {
			if path.Base(r.URL.Path) == "push" {
				defer next()
			}
			return d.world.RoundTrip(r)
		}
		_, err := d.try()
		crashed = errors.Is(err, crash{})
		d.step, d.exchange = nil, nil
		d.syncIgnoringProblems()
		check(t, d)
		d.close()
		d.stop()
	}
}

func TestACrashAfterARefusedMoveShowsNothing(t *testing.T) {
	crashAtEveryStep(t, func(t *testing.T) *device {
		w := newWorld(t)
		w.create(w.ann, obj{"title": "Plan", "body": "plan\n", "parent_id": w.teamNote("Docs", "")})
		b := w.device(w.bob, nil)
		b.move(teamDir+"Docs", "Docs")
		b.move(teamDir+"Docs.md", "Docs.md")
		b.writeAll(files{"Docs/Plan.md": "plan\ngrumble one\n", "Docs/New.md": "grumble two"})
		return b
	}, func(t *testing.T, b *device) {
		b.wantHidden(b.ann, "grumble")
		equal(t, "the words are kept", b.keepsText("grumble one") && b.keepsText("grumble two"), true)
	})
}

func TestACrashWhileANoteIsRevokedLeavesItASecret(t *testing.T) {
	crashAtEveryStep(t, func(t *testing.T) *device {
		w := newWorld(t)
		w.join(w.cy, "viewer")
		id := w.teamNote("Pay", payText)
		b := w.device(w.bob, nil)
		w.restrictAs(w.ann, id)
		return b
	}, func(_ *testing.T, b *device) {
		b.save(teamDir+"Saved as.md", payText+"a bonus\n")
		b.sync("restricted " + teamDir + "Saved as.md")
		b.wantHidden(b.cy, "pay3a")
	})
}

func TestARestrictedFoldersNameIsUsedAgain(t *testing.T) {
	for name, lose := range map[string]func(a *device){
		"after it was deleted": func(a *device) { a.remove(teamDir + "HR") },
		"after it was renamed": func(a *device) {
			a.call(a.ann, "PATCH", "/notes/"+a.note("HR").ID, obj{"title": "People"})
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			a := w.device(w.ann, files{teamDir + "HR/Pay.md": payText})
			w.restrictAs(w.ann, w.note("HR").ID)
			a.sync()
			lose(a)
			a.sync()
			a.write(teamDir+"HR/New.md", textAbout("layoffs"))
			a.syncIgnoringProblems()
			w.wantReadable(w.ann, "layoffs0a")
			w.wantHidden(w.bob, "layoffs0a")
		})
	}
}

func TestABranchFromBeforeANoteWasRestrictedAndRenamed(t *testing.T) {
	w := newWorld(t)
	id := w.teamNote("Plan", textAbout("plan"))
	a := w.device(w.ann, files{teamDir + "Welcome.md": "welcome"})
	a.commitAs("old")
	w.rewriteAs(w.ann, id, payText)
	w.call(w.ann, "PATCH", "/notes/"+id, obj{"title": "Pay", "restricted": true})
	a.sync()
	a.commitAs("new")
	for _, branch := range []string{"old", "new"} {
		a.runGit("checkout", "-q", branch)
		a.syncIgnoringProblems()
		w.wantHidden(w.bob, "plan0a")
		w.wantHidden(w.bob, "pay0a")
	}
	equal(t, "the note", w.liveNote("Pay").ID, id)
}

func TestAnEditedCopyOfASecretIsSeenWhileStillEmpty(t *testing.T) {
	eachSecrecy(t, func(t *testing.T, d *device, _ string) {
		d.write(teamDir+"Copy.md", "")
		d.sync()
		d.write(teamDir+"Copy.md", payText+"a bonus\n")
		d.syncIgnoringProblems()
		equal(t, "the new words are kept", d.keepsText("a bonus"), true)
	})
}

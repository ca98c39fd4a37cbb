package spoke_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/spoke"
)

func TestABranchThatIsEditedOrRebasedKeepsBothSides(t *testing.T) {
	const name, trunk = teamDir + "N.md", "one\n\ntwo\n\nthree\n"
	branch := strings.Replace(trunk, "two", "two on the branch", 1)
	for how, text := range map[string]string{"rebased": branch + "from bob\n", "edited": "ONE" + branch[3:]} {
		t.Run(how, func(t *testing.T) {
			w := newWorld(t)
			a := w.device(w.ann, files{name: trunk})
			for _, checkedOut := range []string{branch, trunk} {
				a.write(name, checkedOut)
				a.sync()
			}
			b := w.device(w.bob, nil)
			b.write(name, trunk+"from bob\n")
			b.sync()
			a.sync()
			a.write(name, branch)
			a.sync("held " + name)
			a.write(name, text)
			a.sync()
			a.holds(files{name: strings.TrimSuffix(text, "from bob\n") + "from bob\n"})
		})
	}
}

// restrictedPay gives Bob, an editor, a restricted note of the team's that Cy may not read.
func restrictedPay(t *testing.T) (*world, *device) {
	w := newWorld(t)
	w.join(w.cy, "editor")
	pay := w.create(w.ann, obj{"title": "Pay", "body": payText, "workspace_id": w.team, "restricted": true})
	w.grant(pay, w.bob, "editor")
	return w, w.device(w.bob, nil)
}

func TestAConflictedCopyIsRestrictedHoweverFarItHasDrifted(t *testing.T) {
	start := strings.Join(strings.SplitAfter(payText, "\n")[:2], "")
	for name, text := range map[string]string{
		"Pay (Bob's conflicted copy 2026-12-24).md":    textAbout("new"),
		"Pay.sync-conflict-20261224-101010-ABCDEFG.md": textAbout("new"),
		"Pay 2.md": start + textAbout("new") + textAbout("more"),
	} {
		w, b := restrictedPay(t)
		b.write(teamDir+name, text)
		b.sync("restricted " + teamDir + name)
		w.wantHidden(w.cy, "new0a")
	}
	w, b := restrictedPay(t)
	b.write(teamDir+"Pay 2.md", textAbout("new"))
	b.sync()
	w.wantReadable(w.cy, "new0a")
}

func TestARestrictedNoteStaysWithWhoeverMovesItToTheTeam(t *testing.T) {
	w, b := restrictedPay(t)
	b.write("Mine.md", payText+"my own words\n")
	wantProblems(t, b.sync().News, "protected Mine.md")
	b.move("Mine.md", teamDir+"Ours.md")
	b.sync()
	equal(t, "the file", b.read(teamDir+"Ours.md"), payText+"my own words\n")
	w.wantHidden(w.cy, "pay0a")
}

func TestACopyOfARestrictedNoteIsNotTakenForAnOpenOne(t *testing.T) {
	for how, synced := range map[string]bool{"by a guess": false, "from the trash": true} {
		t.Run(how, func(t *testing.T) {
			w := newWorld(t)
			w.create(w.ann, obj{
				"title": "Pay", "body": meetingForm + "dana leaves in june\n",
				"workspace_id": w.team, "restricted": true,
			})
			a := w.device(w.ann, files{teamDir + "Lunch.md": "soup\n"})
			a.write(teamDir+"Lunch.md", meetingForm+"soup\n")
			a.sync()
			a.remove(teamDir + "Lunch.md")
			name := teamDir + "Copy.md"
			if synced {
				a.sync()
				name = teamDir + "Lunch.md"
			}
			a.write(name, meetingForm+"dana leaves in june\nor july\n")
			a.sync("restricted " + name)
			w.wantHidden(w.bob, "dana")
		})
	}
}

func TestAFileThatGitPutsBackAfterARejoinIsRestricted(t *testing.T) {
	w := newWorld(t)
	w.join(w.cy, "editor")
	w.device(w.ann, files{teamDir + "Pay.md": payText, teamDir + "Plan.md": textAbout("plan")})
	committed := w.device(w.bob, nil).files()
	w.call(w.ann, "PATCH", "/notes/"+w.note("Pay").ID, obj{"restricted": true})
	clone := w.folder(w.bob)
	clone.writeAll(committed)
	must(t, clone.connect(""))
	clone.sync("rescued " + teamDir + "Pay.md")
	equal(t, "the text in the state", clone.remembers("pay0a"), false)
	clone.write(teamDir+"Moved.md", payText+"and more\n")
	clone.sync("restricted " + teamDir + "Moved.md")
	w.wantHidden(w.cy, "pay0a")
}

func TestASharedFolderPutBesideANoteDoesNotTakeItsText(t *testing.T) {
	for _, synced := range []bool{true, false} {
		w := newWorld(t)
		a := w.device(w.ann, files{"Trip/Plan.md": textAbout("plan")})
		w.grant(w.note("Trip").ID, w.cy, "viewer")
		a.write("Diary.md", textAbout("diary"))
		if synced {
			a.sync()
		}
		a.move("Trip", "Diary")
		a.sync()
		w.wantHidden(w.cy, "diary0a")
		w.wantReadable(w.cy, "plan0a")
		a.idle()
	}
}

func TestARevertAfterARestoreIsHeld(t *testing.T) {
	const name = teamDir + "N.md"
	w := newWorld(t)
	a, b := w.device(w.ann, files{name: "one\n"}), w.device(w.bob, nil)
	b.write(name, "one\ntwo\n")
	b.sync()
	backup := w.backUp()
	b.write(name, "one\ntwo\nthree\n")
	b.sync()
	a.sync()
	b.write(name, "one\ntwo\n")
	w.restore(backup)
	a.write(name, "one\n")
	a.sync("held " + name)
}

func TestASecretThatIsRewrittenAndRenamedStaysRestricted(t *testing.T) {
	start := strings.Join(strings.SplitAfter(payText, "\n")[:2], "")
	for name, text := range map[string]string{
		"Pay 2027.md": textAbout("new"),
		"Raises.md":   start + textAbout("new") + textAbout("more"),
	} {
		w, b := restrictedPay(t)
		b.save(teamDir+"Pay.md", text)
		b.move(teamDir+"Pay.md", teamDir+name)
		b.sync("refused "+teamDir+"Pay.md", "restricted "+teamDir+name)
		w.wantHidden(w.cy, "new0a")
	}
}

func TestACopyOfAnUnsentSecretIsRestricted(t *testing.T) {
	for _, source := range []string{"Pay.md", "Pay/New/Draft.md"} {
		w, b := restrictedPay(t)
		b.mkdir(teamDir + "Pay")
		b.sync()
		b.writeAll(files{teamDir + source: textAbout("new"), teamDir + "Draft.md": textAbout("new") + "and more\n"})
		b.sync("restricted " + teamDir + "Draft.md")
		w.wantHidden(w.cy, "new0a")
	}
}

func TestRejoiningPoursNoSecretIntoANamesake(t *testing.T) {
	w, b := restrictedPay(t)
	b.write(teamDir+"Plan.md", textAbout("plan"))
	b.sync()
	w.call(w.ann, "PATCH", "/notes/"+w.note("Pay").ID, obj{"title": "Old pay"})
	w.create(w.ann, obj{"title": "Pay", "body": "Ask Ann.\n", "workspace_id": w.team})
	clone := w.folder(w.bob)
	clone.writeAll(b.files())
	must(t, clone.connect(""))
	for range 2 { // Git puts it back.
		clone.write(teamDir+"Pay.md", payText)
		clone.sync("rescued " + teamDir + "Pay.md")
		w.wantHidden(w.cy, "pay0a")
	}
}

func TestAnotherMarkdownExtensionIsTheSameNote(t *testing.T) {
	w, b := restrictedPay(t)
	b.remove(teamDir + "Pay.md")
	b.write(teamDir+"Pay.markdown", strings.ReplaceAll(payText+"more\n", "\n", "\r\n"))
	b.sync()
	equal(t, "the text", w.note("Pay").Body, payText+"more\n")
}

func TestADeleteThatMeetsAnEditSaysSo(t *testing.T) {
	_, a, b := pair(t, files{"Old/A.md": "a", "Old/B.md": "b", "C.md": "c"})
	b.write("Old/A.md", "edited")
	b.sync()
	a.remove("Old")
	wantProblems(t, a.sync().News, "restored Old")
	a.holds(files{"Old/A.md": "edited", "C.md": "c"})
}

func TestANoteDoesNotTakeTheNameOfAPlaceholder(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Plan.md": "for cy\n"})
	old := w.note("Plan").ID
	w.grant(old, w.cy, "viewer")
	a.move("Plan.md", ".Plan.md.icloud")
	w.call(w.ann, "PATCH", "/notes/"+old, obj{"title": "Old plan"})
	w.create(w.ann, obj{"title": "Plan", "body": "private\n"})
	for range 2 {
		a.sync("skipped Plan.md")
	}
	w.wantHidden(w.cy, "private")
	equal(t, "the old note", w.notes()[old].Body, "for cy\n")
}

func TestANameInAGuessedDirectoryBringsNoWordsToAShare(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Old/Plan.md": textAbout("plan")})
	w.grant(w.note("Plan").ID, w.cy, "viewer")
	a.sync()
	a.remove("Old")
	a.write("New/Plan.md", textAbout("plan")+"for me alone\n")
	a.sync()
	w.wantHidden(w.cy, "for me alone")
}

func TestADeleteThatWaitsFollowsItsDirectory(t *testing.T) {
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		w := newWorld(t)
		a := w.watchableDevice(watched, w.ann, files{"Old/Gone.md": "gone\n", "Old/Kept.md": "kept\n"})
		a.write(".New.md.icloud", "")
		a.remove("Old/Gone.md")
		a.move("Old", "Renamed")
		_, err := a.try()
		must(t, err)
		equal(t, "deleted beside a placeholder", w.note("Gone").Trashed, false)
		a.remove(".New.md.icloud")
		a.sync()
		equal(t, "deleted", w.note("Gone").Trashed, true)
	})
}

func TestAHeldMassDeleteFollowsItsDirectory(t *testing.T) {
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		content := files{"Old/Kept.md": "kept\n"}
		for i := range 15 {
			content[fmt.Sprintf("Old/%d.md", i)] = "inside\n"
			content[fmt.Sprintf("%d.md", i)] = "outside\n"
		}
		w := newWorld(t)
		a := w.watchableDevice(watched, w.ann, content)
		for name := range content {
			if name != "Old/Kept.md" {
				a.remove(name)
			}
		}
		a.move("Old", "Renamed")
		for range 2 {
			a.sync("held")
		}
		for _, n := range w.notes() {
			equal(t, n.Title+" is deleted", n.Trashed, false)
		}
	})
}

func TestACopyAndDeleteThatLeavesTheOldReadersSaysSo(t *testing.T) {
	w := newWorld(t)
	content := files{"Docs/A.md": textAbout("a"), "Docs/B.md": textAbout("b")}
	a := w.device(w.ann, files{
		teamDir + "Docs/A.md": content["Docs/A.md"], teamDir + "Docs/B.md": content["Docs/B.md"],
	})
	a.remove(teamDir + "Docs")
	a.writeAll(content)
	news := a.sync().News
	wantProblems(t, news, "replaced Docs")
	wantTold(t, news, teamDir+"Docs", "can still open it")
}

func TestAMoveToAPrivatePlaceNamesTheSharesThatGoAlong(t *testing.T) {
	for _, to := range []string{"Client", teamDir + "HR/Client"} {
		w := newWorld(t)
		w.create(w.ann, obj{"title": "HR", "kind": "folder", "workspace_id": w.team, "restricted": true})
		a := w.device(w.ann, files{teamDir + "Client/Brief.md": "brief\n", teamDir + "Other/Plan.md": "plan\n"})
		w.grant(w.note("Brief").ID, w.dee, "editor")
		a.sync()
		a.move(teamDir+"Client", to)
		a.move(teamDir+"Other", to+" 2")
		news := a.sync().News
		wantProblems(t, news, "shared "+to)
		wantTold(t, news, "have moved with it")
		w.wantReadable(w.dee, "brief")
	}
}

func TestAGuestIsToldWhyANewFileIsRefused(t *testing.T) {
	w := newWorld(t)
	client := w.create(w.ann, obj{"title": "Client", "kind": "folder", "workspace_id": w.team})
	w.grant(client, w.dee, "editor")
	pay := w.create(w.ann, obj{"title": "Pay", "body": payText, "parent_id": client, "restricted": true})
	w.grant(pay, w.dee, "editor")
	d := w.device(w.dee, nil)

	d.write(teamDir+"Client/Copy.md", payText)
	problems := d.sync("rescued " + teamDir + "Client/Copy.md").Problems
	wantTold(t, problems, `largely the text of "Pay"`, "paste it in the browser")
	d.write(teamDir+"Top.md", "top\n")
	wantTold(t, d.sync("rescued "+teamDir+"Top.md").Problems, "only inside what is shared with you")
}

func wantTold(t *testing.T, problems []spoke.Problem, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if len(problems) == 0 || !strings.Contains(problems[0].Message, phrase) {
			t.Errorf("%+v does not say %q", problems, phrase)
		}
	}
}

func TestAFileThatComesBackBringsWhatARestoreLost(t *testing.T) {
	older, newer := textAbout("plan"), textAbout("plan")+"written after the backup\n"
	for name, story := range map[string]func(w *world, a *device, restore func()){
		"in one sync": func(w *world, a *device, restore func()) {
			restore()
			w.call(w.ann, "DELETE", "/notes/"+w.note("Plan").ID, nil)
			a.remove("Plan.md")
		},
		"having left after the restore": func(w *world, a *device, restore func()) {
			restore()
			w.call(w.ann, "DELETE", "/notes/"+w.note("Plan").ID, nil)
			a.remove("Plan.md")
			a.sync()
		},
		"having left before the restore": func(w *world, a *device, restore func()) {
			a.remove("Plan.md")
			a.sync()
			restore()
			w.call(w.ann, "DELETE", "/notes/"+w.note("Plan").ID, nil)
			a.sync()
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			a := w.device(w.ann, files{"Plan.md": older, "Other.md": "other\n"})
			id, backup := w.note("Plan").ID, w.backUp()
			a.write("Plan.md", newer)
			a.sync()
			story(w, a, func() { w.restore(backup) })
			a.write("Roadmap.md", newer)
			a.sync()
			equal(t, "the note", w.note("Roadmap").ID, id)
			equal(t, "its text", w.note("Roadmap").Body, newer)
			a.holds(files{"Roadmap.md": newer, "Other.md": "other\n"})
		})
	}
}

// sharedClient gives Ann a personal note with a child, which Cy may read.
func sharedClient(t *testing.T) (*world, *device) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Client.md": textAbout("client"), "Client/Brief.md": textAbout("brief")})
	w.grant(w.note("Client").ID, w.cy, "viewer")
	a.sync()
	return w, a
}

func TestACopyOfASharedNoteWithChildrenBringsNoWordsToItsShare(t *testing.T) {
	for name, added := range map[string]files{
		"a new child":  {"Mine/Thoughts.md": "for me alone\n"},
		"a child":      {"Mine/Brief.md": textAbout("brief") + "for me alone\n"},
		"its own text": {"Mine.md": textAbout("client") + "for me alone\n"},
		"nothing":      {},
	} {
		t.Run(name, func(t *testing.T) {
			w, a := sharedClient(t)
			id := w.note("Client").ID
			a.writeAll(files{"Mine.md": textAbout("client"), "Mine/Brief.md": textAbout("brief")})
			a.writeAll(added)
			a.remove("Client")
			a.remove("Client.md")
			a.sync()
			w.wantHidden(w.cy, "for me alone")
			equal(t, "it is the same note", w.note("Mine").ID == id, len(added) == 0)
			a.idle()
		})
	}
}

func TestHalfOfASharedNotePutBesideSomethingNewDoesNotTakeItIn(t *testing.T) {
	for name, accident := range map[string]func(a *device){
		"its directory, with its file left behind": func(a *device) {
			a.write("Mine.md", "for me alone\n")
			a.move("Client", "Mine")
		},
		"its directory, with its file deleted": func(a *device) {
			a.write("Mine.md", "for me alone\n")
			a.remove("Client.md")
			a.move("Client", "Mine")
		},
		"its file, with its directory deleted": func(a *device) {
			a.write("Mine/Thoughts.md", "for me alone\n")
			a.remove("Client")
			a.move("Client.md", "Mine.md")
		},
	} {
		t.Run(name, func(t *testing.T) {
			w, a := sharedClient(t)
			accident(a)
			a.sync()
			w.wantHidden(w.cy, "for me alone")
			w.wantReadable(w.ann, "for me alone")
			a.idle()
		})
	}
}

func TestASharedNoteThatIsRenamedAndSavedThroughANewFileStaysOne(t *testing.T) {
	w, a := sharedClient(t)
	id := w.note("Client").ID
	a.move("Client", "Customer")
	a.move("Client.md", "Customer.md")
	a.save("Customer.md", textAbout("client")+"one more line\n")
	a.sync()
	equal(t, "the note", w.note("Customer").ID, id)
	w.wantReadable(w.cy, "one more line")
}

func TestAFileThatCannotJoinARestrictedNoteIsRestrictedToo(t *testing.T) {
	w, b := restrictedPay(t)
	b.write(teamDir+"Pay/Bonus.md", textAbout("bonus"))
	b.sync()
	b.move(teamDir+"Pay", teamDir+"Money")
	b.move(teamDir+"Pay.md", teamDir+"Money.md")
	b.save(teamDir+"Money.md", "all rewritten\n")
	b.sync("restricted " + teamDir + "Money.md")
	w.wantHidden(w.cy, "all rewritten")
}

func TestARevertOfAColleaguesEditThatOneResentIsHeld(t *testing.T) {
	const name = teamDir + "N.md"
	w := newWorld(t)
	laptop, desktop := w.device(w.ann, files{name: "one\n"}), w.device(w.ann, nil)
	backup := w.backUp()
	w.call(w.bob, "PATCH", "/notes/"+w.note("N").ID, obj{"body": "one\nby bob\n"})
	laptop.sync()
	w.restore(backup)
	laptop.sync()
	desktop.sync()
	desktop.write(name, "one\n")
	desktop.sync("held " + name)
	equal(t, "the note", w.note("N").Body, "one\nby bob\n")
}

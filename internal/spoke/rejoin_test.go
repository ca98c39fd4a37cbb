package spoke_test

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// stateLosses are the ways in which a folder loses its state.
var stateLosses = map[string]func(d *device){
	"deleted":      func(d *device) { d.remove(state.Dir) },
	"file deleted": func(d *device) { d.remove(state.File) },
	"overwritten":  func(d *device) { d.write(state.File, strings.Repeat("rubbish ", 1000)) },
	"emptied":      func(d *device) { d.write(state.File, "") },
	"cut short":    func(d *device) { d.write(state.File, d.read(state.File)[:5000]) },
	"a new machine": func(d *device) {
		d.remove(state.Dir)
		d.remove("../config")
	},
}

func (d *device) rejoinAfter(lose func(*device)) {
	d.t.Helper()
	d.close()
	lose(d)
	if _, err := d.try(); err == nil || !strings.Contains(err.Error(), "felloe connect") {
		d.t.Fatalf("a sync without the state gave %v", err)
	}
	must(d.t, d.connect(""))
}

func TestAFolderIsConnectedAgainWithoutItsState(t *testing.T) {
	for name, lose := range stateLosses {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			all := files{
				"Mine.md": "mine", "Mine/Child.md": "child",
				teamDir + "Docs/Plan.md": "plan", teamDir + "logo.png": "\x00",
			}
			b := w.device(w.bob, all)
			before := w.notes()
			b.rejoinAfter(lose)
			equal(t, "notes sent", b.sync().Sent, 0)
			b.holds(all)
			equal(t, "the hub is as it was", maps.Equal(w.notes(), before), true)
			b.idle()
		})
	}
}

func TestRejoiningLosesNothingOfEitherSide(t *testing.T) {
	w := newWorld(t)
	w.join(w.cy, "viewer")
	a := w.device(w.ann, files{
		teamDir + "Stale.md": "old\n", teamDir + "Edited.md": "start\n", teamDir + "Deleted.md": "deleted\n",
		teamDir + "Pay.md": payText, teamDir + "logo.png": "\x00old",
	})
	b := w.device(w.bob, nil)
	a.writeAll(files{teamDir + "Stale.md": "new\n", teamDir + "logo.png": "\x00new"})
	a.remove(teamDir + "Deleted.md")
	a.sync()
	w.restrictAs(w.ann, w.note("Pay").ID)
	b.writeAll(files{teamDir + "Edited.md": "start\nunsent\n", "New.md": "personal"})

	b.rejoinAfter(stateLosses["deleted"])
	b.syncIgnoringProblems()
	equal(t, "the stale note", b.read(teamDir+"Stale.md"), "new\n")
	equal(t, "the stale file", b.read(teamDir+"logo.png"), "\x00new")
	equal(t, "the edit is on the hub", strings.Contains(w.note("Edited").Body, "unsent"), true)
	equal(t, "the new note", w.note("New").Body, "personal")
	equal(t, "the deleted note in the trash", w.note("Deleted").Trashed, true)
	w.wantHidden(w.cy, "pay3a")
	b.wantRescued(files{teamDir + "Deleted.md": "deleted\n", teamDir + "Pay.md": payText})
	b.idle()
}

// folderWithRevokedNote is Bob's folder, which lost its state while it held a note that has since been restricted.
func folderWithRevokedNote(t *testing.T, workspace string) *device {
	w := newWorld(t)
	w.join(w.cy, "viewer")
	w.teamNote("Open", "open")
	id := w.teamNote("Pay", payText)
	b := w.folder(w.bob)
	must(t, b.connect(workspace))
	b.sync()
	w.restrictAs(w.ann, id)
	b.close()
	b.remove(state.File)
	return b
}

func TestRejoiningATeamsFolderAsksFirst(t *testing.T) {
	b := folderWithRevokedNote(t, "Team")
	if err := b.connect("Team"); !errors.Is(err, context.Canceled) {
		t.Fatalf("declining the upload gave %v", err)
	}
}

func TestRejoiningATeamsFolderShowsNoRevokedNote(t *testing.T) {
	b := folderWithRevokedNote(t, "Team")
	_, err := spoke.Connect(t.Context(), b.opts, spoke.Connection{
		HubURL: b.url, Workspace: "Team", ConfirmUpload: func(string) error { return nil },
		SignIn: func(_ context.Context, c *client.Client, _ string) (client.User, error) {
			c.Token = b.user.spokeToken
			return client.User{ID: b.user.id, Username: b.user.name}, nil
		},
	})
	must(t, err)
	b.syncIgnoringProblems()
	b.wantHidden(b.cy, "pay3a")
}

func TestRejoiningShowsNoRevokedNoteAfterAFailedSync(t *testing.T) {
	b := folderWithRevokedNote(t, "")
	must(t, b.connect(""))
	b.write("New.md", "personal")
	b.failWhere(func(r *http.Request, _ []byte) bool { return path.Base(r.URL.Path) == "push" }, requestFailures["cut"])
	_, err := b.try()
	equal(t, "the first sync failed", err != nil, true)
	b.exchange = nil
	b.syncIgnoringProblems()
	b.wantHidden(b.cy, "pay3a")
}

func TestAFolderWhoseEveryNoteIsOutOfDateRejoins(t *testing.T) {
	w := newWorld(t)
	id := w.teamNote("Plan", "old")
	b := w.device(w.bob, nil)
	w.rewriteAs(w.ann, id, "new")
	b.rejoinAfter(stateLosses["deleted"])
	b.sync()
	b.holds(files{teamDir + "Plan.md": "new"})
}

func TestOneNamesakeDoesNotMakeASharedThisHubs(t *testing.T) {
	w := newWorld(t)
	w.teamNote("README", "ours")
	other := w.folder(w.bob)
	other.opts.ConfigDir = w.device(w.bob, nil).opts.ConfigDir
	other.writeAll(files{teamDir + "README.md": "another company's", teamDir + "Clients.md": "theirs"})
	if err := other.connect(""); err == nil || !strings.Contains(err.Error(), "not from this hub") {
		t.Fatalf("got %v", err)
	}
}

func TestRejoiningRescuesWhatWasOnItsWay(t *testing.T) {
	w := newWorld(t)
	b := w.device(w.bob, files{"Mine.md": "mine"})
	b.write(state.TmpDir+"/old-1", "the only copy")
	b.rejoinAfter(stateLosses["overwritten"])
	b.sync()
	b.wantRescued(files{"old-1": "the only copy"})
}

func TestAForeignSharedStopsConnecting(t *testing.T) {
	for name, content := range map[string]files{
		"the user's own":       {"Shared/Holiday/Photo.png": "\x00"},
		"in lower case":        {"shared/Team/Plan.md": "plan"},
		"a file":               {"Shared": "text"},
		"another hub's":        {teamDir + "Other.md": "other"},
		"with a namesake":      {teamDir + "Plan.md": "another plan"},
		"with a blank in both": {teamDir + "Blank.md": "", teamDir + "Other.md": "other"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.teamNote("Plan", "plan")
			w.teamNote("Blank", "")
			b := w.folder(w.bob)
			b.writeAll(content)
			if err := b.connect(""); err == nil || !strings.Contains(err.Error(), "not from this hub") {
				t.Fatalf("got %v", err)
			}
			b.holds(content)
			equal(t, "state left behind", len(b.under(state.Dir)), 0)
		})
	}
}

func TestALongNameStaysIfItIsValidEverywhere(t *testing.T) {
	_, a, b := pair(t, nil)
	all := files{
		strings.Repeat("a", 207) + ".md": "210 bytes", strings.Repeat("b", 252) + ".md": "255 bytes",
		strings.Repeat("会", 80) + ".md": "243 bytes", strings.Repeat("c", 251) + ".png": "\x00",
		strings.Repeat("d", 255) + "/Child.md": "in a folder",
	}
	a.writeAll(all)
	converge(a, b, all)
}

func TestLongTitlesThatCollideOrDoNotFitAreCut(t *testing.T) {
	w := newWorld(t)
	for _, title := range []string{strings.Repeat("a", 250), strings.Repeat("a", 250), strings.Repeat("b", 400)} {
		w.create(w.ann, obj{"title": title, "body": "text"})
	}
	a, b := w.device(w.ann, nil), w.device(w.ann, nil)
	equal(t, "the number of files", len(a.files()), 3)
	equal(t, "the first of two namesakes", a.read(strings.Repeat("a", 250)+".md"), "text")
	converge(a, b, a.files())
}

func TestANameThatRelease1CutIsMadeWhole(t *testing.T) {
	w := newWorld(t)
	title := strings.Repeat("a", 207)
	a := w.device(w.ann, files{title + ".md": "text", title + "/Child.md": "child"})
	a.close()
	cut := filename.Short(title)
	a.move(title+".md", cut+".md")
	a.move(title, cut)
	s, err := state.Open(a.path(state.File))
	must(t, err)
	for _, it := range s.ItemsOf(w.note(title).ID) {
		s.Move(it, it.Parent, strings.Replace(it.Name, title, cut, 1))
	}
	must(t, s.Commit())
	must(t, s.Close())

	a.write(cut+".md", "edited")
	a.sync()
	a.holds(files{title + ".md": "edited", title + "/Child.md": "child"})
	equal(t, "the text", w.note(title).Body, "edited")
	a.idle()
}

package spoke_test

import (
	"errors"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/test/kit/service"
)

func TestEveryWayOfGainingAndLosingReachesTheFolder(t *testing.T) {
	// Each gives Cy the team's note Inner, and returns how to take it away.
	for name, give := range map[string]func(w *world, outer, inner string) (path string, take func()){
		"grant": func(w *world, _, inner string) (string, func()) {
			grant := w.grant(inner, w.cy, "viewer")
			return "Inner.md", func() { w.call(w.ann, "DELETE", "/notes/"+inner+"/grants/"+grant, nil) }
		},
		"group": func(w *world, _, inner string) (string, func()) {
			w.call(w.ann, "POST", "/notes/"+inner+"/grants", obj{"group_id": w.group, "role": "viewer"})
			w.call(w.ann, "POST", "/groups/"+w.group+"/members", obj{"user_id": w.cy.id})
			return "Inner.md", func() { w.call(w.ann, "DELETE", "/groups/"+w.group+"/members/"+w.cy.id, nil) }
		},
		"membership": func(w *world, _, _ string) (string, func()) {
			w.join(w.cy, "viewer")
			return "Outer/Inner.md", func() { w.call(w.ann, "DELETE", "/workspaces/"+w.team+"/members/"+w.cy.id, nil) }
		},
		"move": func(w *world, outer, inner string) (string, func()) {
			w.grant(outer, w.cy, "viewer")
			return "Outer/Inner.md", func() {
				w.call(w.ann, "POST", "/notes/"+inner+"/move", obj{"workspace_id": w.team})
			}
		},
		"restriction": func(w *world, outer, inner string) (string, func()) {
			w.grant(outer, w.cy, "viewer")
			return "Outer/Inner.md", func() { w.call(w.ann, "PATCH", "/notes/"+inner, obj{"restricted": true}) }
		},
		"expiry": func(w *world, _, inner string) (string, func()) {
			w.grant(inner, w.cy, "viewer")
			return "Inner.md", func() {
				service.Eventually(w.t, "a grant that is about to expire", func() bool {
					soon := time.Now().Add(100 * time.Millisecond)
					grant := obj{"user_id": w.cy.id, "role": "viewer", "expires_at": soon}
					_, err := w.request(w.ann, "POST", "/notes/"+inner+"/grants", grant)
					return err == nil
				})
				service.Eventually(w.t, "it to expire", func() bool {
					_, err := w.request(w.cy, "GET", "/notes/"+inner, nil)
					return err != nil
				})
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			outer := w.create(w.ann, obj{"title": "Outer", "kind": "folder", "workspace_id": w.team})
			inner := w.create(w.ann, obj{"title": "Inner", "body": "marker", "parent_id": outer})
			c := w.device(w.cy, nil)
			c.holds(files{})
			path, take := give(w, outer, inner)
			c.sync()
			c.holds(files{"Shared/Team/" + path: "marker"})
			equal(t, "the text in the state", c.remembers("marker"), true)
			take()
			equal(t, "changes sent", c.sync().Sent, 0)
			for name := range c.files() {
				equal(t, "what is left", name, "Shared/Team/Outer/")
			}
			equal(t, "revoked text in the state", c.remembers("marker") || c.remembers("Inner"), false)
			equal(t, "the note in the trash", w.note("Inner").Trashed, false)
			c.idle()
		})
	}
}

func TestARenamedWorkspaceIsMoved(t *testing.T) {
	w := newWorld(t)
	b := w.device(w.bob, nil)
	b.writeAll(files{"Shared/Team/Plan.md": "plan"})
	b.sync()
	w.call(w.ann, "PATCH", "/workspaces/"+w.team, obj{"name": "R/D"})
	b.write("Shared/Team/Plan.md", "edited")
	b.sync()
	b.holds(files{"Shared/R／D/Plan.md": "edited"})
	b.move("Shared/R／D", "Mine")
	b.sync("refused Mine")
	b.remove("Shared")
	b.sync("refused Shared")
	b.holds(files{"Shared/R／D/Plan.md": "edited"})
}

func TestWhatAViewerChangesIsRescuedAndPutBack(t *testing.T) {
	w := newWorld(t)
	w.device(w.ann, files{"Doc/Edit.md": "1", "Doc/Move.md": "2", "Doc/Delete.md": "3", "Doc/logo.png": "4"})
	w.grant(w.note("Doc").ID, w.cy, "viewer")
	c := w.device(w.cy, nil)
	before := c.files()
	const doc = "Shared/ann/Doc/"
	equal(t, "read-only", c.readOnly(doc+"Edit.md"), true)

	work := files{doc + "Edit.md": "mine", doc + "New/Note.md": "new", doc + "logo.png": "drawn"}
	c.writeAll(work)
	c.move(doc+"Move.md", "Taken.md")
	c.remove(doc + "Delete.md")
	problems := []string{
		"refused " + doc + "Delete.md", "refused Taken.md",
		"rescued " + doc + "Edit.md", "rescued " + doc + "New/Note.md", "rescued " + doc + "logo.png",
	}
	c.sync(problems...)
	wantProblems(t, c.status().Problems, problems...)
	c.holds(before)
	if got := c.rescued(); !maps.Equal(got, work) {
		t.Errorf("rescued %q", got)
	}
	equal(t, "read-only again", c.readOnly(doc+"Edit.md"), true)
	c.idle()
	c.remove(".felloe/rescued")
	wantProblems(t, c.status().Problems)

	w.grant(w.note("Doc").ID, w.cy, "editor")
	c.sync()
	equal(t, "read-only for an editor", c.readOnly(doc+"Edit.md"), false)
}

func TestAShareEndsWithUnsentEdits(t *testing.T) {
	w := newWorld(t)
	w.device(w.ann, files{"Doc/A.md": "a", "Doc/B.md": "untouched"})
	doc := w.note("Doc").ID
	grant := w.grant(doc, w.cy, "editor")
	c := w.device(w.cy, nil)
	before := c.files()
	c.write("Shared/ann/Doc/A.md", "a, edited")
	w.call(w.ann, "DELETE", "/notes/"+doc+"/grants/"+grant, nil)
	c.sync("rescued Shared/ann/Doc/A.md")
	c.holds(files{})
	got := c.rescued()
	keptText := c.remembers("untouched") || c.remembers("edited")
	if !maps.Equal(got, files{"Shared/ann/Doc/A.md": "a, edited"}) || keptText {
		t.Errorf("rescued %q, or the state kept text", got)
	}
	w.grant(doc, w.cy, "editor")
	c.sync()
	c.holds(before)
}

func TestAnEndedSessionDeletesNothing(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Plan.md": "one"})
	w.call(w.ann, "DELETE", "/me/sessions/"+w.spokeSession(w.ann), nil)
	a.write("Plan.md", "two")
	if _, err := a.try(); !errors.Is(err, spoke.ErrSignedOut) || !strings.Contains(err.Error(), "felloe connect") {
		t.Fatalf("got %v", err)
	}
	a.holds(files{"Plan.md": "two"})

	a.user = w.bob
	if err := a.connect(""); err == nil || !strings.Contains(err.Error(), "another account") {
		t.Fatalf("signing in as somebody else gave %v", err)
	}
	a.user = w.signIn("ann")
	must(t, a.connect(""))
	a.sync()
	equal(t, "the text", w.note("Plan").Body, "two")
	equal(t, "the number of notes", len(w.notes()), 1)
}

func TestConnecting(t *testing.T) {
	w := newWorld(t)
	w.create(w.ann, obj{"title": "Ours", "body": "team", "workspace_id": w.team})
	for _, title := range []string{"why?", "Twin", "Twin"} {
		w.create(w.bob, obj{"title": title, "body": "own"})
	}
	refused := func(content files, workspace, want string) {
		t.Helper()
		d := w.folder(w.signIn("bob"))
		d.writeAll(content)
		if err := d.connect(workspace); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		equal(t, "state left behind", len(d.under(".felloe")), 0)
	}
	refused(files{"Shared/x.md": ""}, "", `already has "Shared"`)
	refused(files{"Mine.md": ""}, "team", "canceled")
	refused(nil, "Tema", "Team")

	team := w.folder(w.bob)
	must(t, team.connect("team"))
	team.write("Shared/New.md", "new")
	team.sync()
	team.holds(files{"Ours.md": "team", "Shared/New.md": "new"})
	equal(t, "the new note's workspace", w.note("New").WorkspaceID, w.team)
	if _, err := spoke.Open(team.opts); !errors.Is(err, spoke.ErrBusy) || !team.status().Running {
		t.Errorf("a second sync gave %v", err)
	}

	b := w.device(w.signIn("bob"), nil)
	before := b.files()
	b.close()
	ended, err := spoke.Disconnect(t.Context(), b.opts)
	must(t, err)
	b.holds(before)
	if _, err := b.try(); !ended || !errors.Is(err, spoke.ErrNotConnected) || len(b.under("../config/spokes")) > 0 {
		t.Fatalf("after disconnecting: %v, %v", ended, err)
	}
	b.user = w.bob
	b.remove("Shared")
	must(t, b.connect(""))
	equal(t, "notes sent by connecting again", b.sync().Sent, 0)
	b.holds(before)
}

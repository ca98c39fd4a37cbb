package spoke_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
)

const (
	hoursFile = "Shared/Team/Hours.md"
	hours     = "Open at nine\n\nClosed on Sundays\n"
	atTen     = "Open at ten\n\nClosed on Sundays\n"
	atEleven  = "Open at eleven\n\nClosed on Sundays\n"
)

// suggesting gives Cy's folder, watched or not, with an open suggestion.
func suggesting(t *testing.T, test func(t *testing.T, cy *device, id string)) {
	for _, watched := range []bool{false, true} {
		t.Run(fmt.Sprint("watched=", watched), func(t *testing.T) {
			w := newWorld(t)
			id := w.create(w.ann, obj{"workspace_id": w.team, "title": "Hours", "body": hours})
			w.grant(id, w.cy, "suggester")
			cy := w.device(w.cy, nil)
			cy.watched = watched
			equal(t, "read-only", cy.readOnly(hoursFile), false)
			cy.write(hoursFile, atTen)
			equal(t, "sent", cy.sync().Sent, 1)
			cy.suggests(hours, atTen)
			test(t, cy, id)
			cy.idle()
		})
	}
}

// suggests fails the test unless the hub, the file and status agree on one open suggestion.
func (d *device) suggests(base, body string) {
	d.t.Helper()
	open, status := d.suggestions(), d.status()
	equal(d.t, "open suggestions", len(open), 1)
	equal(d.t, "the suggestion", [2]string{open[0].BaseBody, open[0].Body}, [2]string{base, body})
	equal(d.t, "the file", d.read(hoursFile), body)
	equal(d.t, "suggested and unsent", fmt.Sprint(status.Suggested, status.Unsent), "["+hoursFile+"] []")
}

func (d *device) settledOn(text, rescued string) {
	d.t.Helper()
	d.holds(files{hoursFile: text})
	equal(d.t, "the note", d.note("Hours").Body, text)
	equal(d.t, "rescued", d.rescued()[hoursFile], rescued)
	equal(d.t, "suggested paths", len(d.status().Suggested), 0)
}

func (w *world) decideFirst(u *user, verb string) {
	w.t.Helper()
	w.call(u, "POST", "/suggestions/"+w.suggestions()[0].ID+"/"+verb, obj{})
}

// beforePush runs something once, just before the device's next push reaches the hub.
func (d *device) beforePush(do func(r *http.Request) error) {
	d.exchange = func(r *http.Request) (*http.Response, error) {
		if strings.HasSuffix(r.URL.Path, "/push") {
			d.exchange = nil
			if err := do(r); err != nil {
				return nil, err
			}
		}
		return d.world.RoundTrip(r)
	}
}

func TestASuggestersSavesBecomeOneSuggestion(t *testing.T) {
	const rescued = "rescued " + hoursFile
	for name, test := range map[string]func(t *testing.T, cy *device, id string){
		"updated, and accepted after the note changed": func(t *testing.T, cy *device, _ string) {
			first := cy.suggestions()[0].ID
			must(t, cy.typeIn(cy.ann, cy.note("Hours"), hours+"and Mondays\n"))
			cy.sync()
			cy.suggests(hours, atTen)
			cy.save(hoursFile, atEleven)
			cy.sync()
			cy.suggests(hours, atEleven)
			equal(t, "its id", cy.suggestions()[0].ID, first)
			equal(t, "the earlier save is in the state", cy.remembers(atTen), false)
			cy.idle()
			cy.decideFirst(cy.ann, "accept")
			cy.sync()
			cy.settledOn(atEleven+"and Mondays\n", "")
		},
		"rejected": func(t *testing.T, cy *device, _ string) {
			cy.decideFirst(cy.ann, "reject")
			equal(t, "the reason", cy.sync(rescued).Problems[0].Message, "your suggestion was rejected")
			cy.settledOn(hours, atTen)
			cy.write(hoursFile, atTen)
			cy.sync()
			cy.suggests(hours, atTen)
		},
		"withdrawn in the browser": func(_ *testing.T, cy *device, _ string) {
			cy.decideFirst(cy.cy, "withdraw")
			cy.sync(rescued)
			cy.settledOn(hours, atTen)
		},
		"undone in the file": func(t *testing.T, cy *device, _ string) {
			must(t, cy.typeIn(cy.ann, cy.note("Hours"), atEleven))
			cy.write(hoursFile, hours)
			cy.sync()
			cy.settledOn(atEleven, "")
			equal(t, "open suggestions", len(cy.suggestions()), 0)
		},
		"accepted while the next save is on its way": func(_ *testing.T, cy *device, _ string) {
			cy.write(hoursFile, atEleven)
			cy.beforePush(func(*http.Request) error {
				cy.decideFirst(cy.ann, "accept")
				return nil
			})
			cy.sync()
			cy.suggests(atTen, atEleven)
		},
		"accepted after an answer was lost": func(_ *testing.T, cy *device, _ string) {
			cy.write(hoursFile, atEleven)
			cy.beforePush(func(r *http.Request) error {
				cy.world.RoundTrip(r)
				cy.decideFirst(cy.ann, "accept")
				return errLost
			})
			cy.try()
			cy.sync()
			cy.settledOn(atEleven, "")
		},
		"made from a text that was only typed": func(t *testing.T, cy *device, _ string) {
			cy.decideFirst(cy.ann, "accept")
			must(t, cy.typeIn(cy.ann, cy.note("Hours"), atTen+"and"))
			cy.sync()
			must(t, cy.typeIn(cy.ann, cy.note("Hours"), atTen+"and Mondays"))
			cy.write(hoursFile, atEleven+"and")
			cy.sync()
			cy.suggests(atTen+"and", atEleven+"and")
			cy.decideFirst(cy.ann, "accept")
			cy.sync()
			cy.settledOn(atEleven+"and Mondays", "")
		},
		"replaced from a second folder": func(_ *testing.T, cy *device, _ string) {
			other := cy.device(cy.cy, nil)
			other.holds(files{hoursFile: hours})
			other.write(hoursFile, atEleven)
			other.sync()
			cy.sync(rescued)
			cy.settledOn(hours, atTen)
			other.suggests(hours, atEleven)
		},
		"promoted": func(t *testing.T, cy *device, id string) {
			cy.grant(id, cy.cy, "editor")
			cy.sync()
			cy.suggests(hours, atTen)
			cy.write(hoursFile, atEleven)
			cy.sync()
			cy.settledOn(atEleven, "")
			equal(t, "open suggestions", len(cy.suggestions()), 0)
		},
		"demoted": func(t *testing.T, cy *device, id string) {
			cy.grant(id, cy.cy, "commenter")
			cy.sync()
			cy.suggests(hours, atTen)
			equal(t, "read-only", cy.readOnly(hoursFile), true)
			cy.write(hoursFile, atEleven)
			cy.sync(rescued)
			cy.settledOn(hours, atEleven)
			equal(t, "the suggestion", cy.suggestions()[0].Body, atTen)
		},
		"revoked": func(t *testing.T, cy *device, id string) {
			cy.call(cy.ann, "DELETE", "/notes/"+id+"/grants/"+cy.grant(id, cy.cy, "suggester"), nil)
			cy.sync(rescued)
			cy.holds(files{})
			equal(t, "rescued", cy.rescued()[hoursFile], atTen)
			equal(t, "the note is in the state", cy.remembers("Sundays"), false)
		},
		"renamed, beside a new file": func(_ *testing.T, cy *device, _ string) {
			cy.move(hoursFile, "Shared/Team/Times.md")
			cy.write("Shared/Team/New.md", "new")
			cy.sync("refused Shared/Team/Times.md", "rescued Shared/Team/New.md")
			cy.suggests(hours, atTen)
		},
		"lost in a restore": func(_ *testing.T, cy *device, _ string) {
			backup := cy.backUp()
			cy.write(hoursFile, atEleven)
			cy.sync()
			cy.restore(backup)
			cy.sync()
			cy.suggests(hours, atEleven)
		},
		"bad changes": func(t *testing.T, cy *device, id string) {
			base := []obj{{"hash": protocol.Hash(hours)}}
			for i, c := range []struct {
				by     *user
				change obj
				want   string
			}{
				{cy.cy, obj{"op": "suggest", "body": "x"}, "refused invalid_change"},
				{cy.cy, obj{"op": "suggest", "body": "x", "bases": base, "base_body": "another"},
					"refused invalid_change"},
				{cy.cy, obj{"op": "suggest", "body": hours, "bases": base}, "refused nothing_changed"},
				{cy.cy, obj{"op": "withdraw", "suggested": protocol.Hash(atEleven)}, "superseded <nil>"},
				{cy.ann, obj{"op": "withdraw", "suggested": protocol.Hash(atTen)}, "superseded <nil>"},
				{cy.bob, obj{"op": "suggest", "body": "x", "bases": base}, "refused forbidden"},
			} {
				cy.grant(id, cy.bob, "commenter")
				c.change["op_id"], c.change["id"] = fmt.Sprint(i), id
				push := obj{"protocol": 1, "changes": []obj{c.change}}
				result := cy.call(c.by, "POST", "/sync/push", push)["results"].([]any)[0].(obj)
				equal(t, fmt.Sprint(c.change), fmt.Sprintf("%v %v", result["outcome"], result["code"]), c.want)
			}
			cy.sync()
			cy.suggests(hours, atTen)
		},
	} {
		t.Run(name, func(t *testing.T) { suggesting(t, test) })
	}
}

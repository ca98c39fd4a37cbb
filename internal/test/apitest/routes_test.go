package apitest

import (
	"flag"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// Every route has a row in this table. A feature adds its rows from a file of its own:
//
//	func init() {
//		route("POST /notes/{id}/threads", onNote("commenter").keys("notes:write"), sends(M{"body": "Hello"}))
//		plant(func(w *world) { w.owner.Post("/notes/"+w.secret+"/threads", M{"body": marker}).OK() })
//	}
var routes = map[string]row{}

type row struct {
	may     audience
	prepare func(w *world, caller *Client) request
}

// request holds what a call needs to succeed for somebody who may make it.
type request struct {
	// params fill the path's {…} in order. A first {id} that the world knows (a note, a workspace, …) is left out.
	params []string
	query  string
	body   any
	// status is what the allowed get, where that is not a success.
	status int
	// spoils says that a success leaves the world unfit for the next call.
	spoils bool
}

// route adds a row. prepare runs before each call, and may be nil.
func route(name string, may audience, prepare func(w *world, caller *Client) request) {
	if prepare == nil {
		prepare = sends(nil)
	}
	routes[name] = row{may, prepare}
}

func always(r request) func(*world, *Client) request {
	return func(*world, *Client) request { return r }
}

func sends(body any) func(*world, *Client) request { return always(request{body: body}) }

// audience names the callers who succeed, and those to whom the target does not exist (404). The rest get 403, or
// 401 if they are signed out.
type audience struct{ allowed, hidden []string }

var (
	members = []string{"viewer", "commenter", "suggester", "editor", "admin", "owner"}
	// The keys and the spoke are the owner's, so only their own limits hold them back.
	// The workspace key has every scope.
	machines = []string{"notes:read", "notes:write", "workspace:read", "workspace:manage", "workspace key", "spoke"}
	people   = slices.Concat(members, []string{"guest", "outsider", "hub admin"})
	callers  = slices.Concat(people, machines, []string{"signed out"})

	anybody  = audience{allowed: callers}
	signedIn = audience{allowed: people}
	ordinary = signedIn.but("guest")
	hubAdmin = audience{allowed: []string{"hub admin"}}
	// ownersOwn is for what belongs to the owner alone, such as a category.
	ownersOwn = audience{allowed: []string{"owner"}, hidden: people}
)

// inWorkspace allows the members from a role up.
func inWorkspace(least string) audience {
	return audience{members[slices.Index(members, least):], []string{"guest", "outsider", "hub admin"}}
}

// onNote allows those with at least a role on the world's note. The guest is an editor there.
func onNote(least string) audience {
	a := audience{inWorkspace(least).allowed, []string{"outsider", "hub admin"}}
	if slices.Contains(a.allowed, "editor") {
		return a.and("guest")
	}
	return a
}

func (a audience) and(names ...string) audience {
	return audience{slices.Concat(a.allowed, names), a.hidden}
}

func (a audience) but(names ...string) audience {
	named := func(caller string) bool { return slices.Contains(names, caller) }
	return audience{slices.DeleteFunc(slices.Clone(a.allowed), named), a.hidden}
}

func (a audience) hiding(names ...string) audience {
	return audience{a.allowed, slices.Concat(a.hidden, names)}
}

func (a audience) keys(scope string) audience { return a.and(scope, "workspace key") }

var pathParam = regexp.MustCompile(`\{[^}]+\}`)

func (w *world) call(name string, caller *Client, r request) hubtest.Response {
	method, path, _ := strings.Cut(name, " ")
	params := r.params
	if len(params) < strings.Count(path, "{") {
		params = append([]string{w.ids[strings.Split(path, "/")[1]]}, params...)
	}
	path = pathParam.ReplaceAllStringFunc(path, func(string) (value string) {
		value, params = params[0], params[1:]
		return value
	})
	return caller.Do(method, path+"?"+r.query, r.body)
}

var chosenRoutes = flag.String("routes", "", "call only the routes that match this regular expression")

func routeNames() []string {
	chosen := regexp.MustCompile(*chosenRoutes)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(routes)), func(name string) bool {
		return !chosen.MatchString(name)
	})
}

func TestTheTableHoldsEveryRoute(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "")
	var document struct{ Paths map[string]map[string]any }
	h.Anon.Get(h.URL + "/api/openapi.json").Into(&document)
	unmatched := maps.Clone(routes)
	for path, operations := range document.Paths {
		for method := range operations {
			name := strings.ToUpper(method) + " " + strings.TrimPrefix(path, "/api/v1")
			if _, ok := routes[name]; !ok {
				t.Errorf("%s has no row; see routes_test.go", name)
			}
			delete(unmatched, name)
		}
	}
	for name := range unmatched {
		t.Errorf("%s is not in the OpenAPI document", name)
	}
}

func TestEveryListIsPaged(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "", roomy)
	w, lists := newWorld(h), 0
	for _, name := range routeNames() {
		if !strings.HasPrefix(name, "GET ") {
			continue
		}
		may := routes[name].may.allowed
		caller := w.callers[may[max(0, slices.Index(may, "owner"))]]
		r := routes[name].prepare(w, caller)
		if w.call(name, caller, r).At("items").Value == nil {
			continue
		}
		lists++
		query := r.query
		r.query = "limit=1&" + query
		if page := w.call(name, caller, r).Is(200); len(page.Each("items")) > 1 {
			t.Errorf("more than was asked for: %s", page)
		}
		r.query = "limit=-1&" + query
		w.call(name, caller, r).Is(400, "invalid_request")
		r.query = "cursor=*&" + query
		w.call(name, caller, r).Is(400, "invalid_cursor")
	}
	if lists < 30 && *chosenRoutes == "" {
		t.Errorf("only %d lists were found", lists)
	}
}

// errorType is the content type of a route's errors. The device routes answer as OAuth requires.
func errorType(name string) string {
	if strings.HasPrefix(name, "POST /auth/device") {
		return "application/json"
	}
	return "application/problem+json"
}

// toAReader matches the addresses of those who may know the marker.
var toAReader = regexp.MustCompile(`^(confidant|spare|admin|owner)\d`)

func TestEveryRouteAsEveryCaller(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		w := newWorld(h)
		for _, name := range routeNames() {
			may := routes[name].may
			for _, caller := range callers {
				r := routes[name].prepare(w, w.callers[caller])
				answer := w.call(name, w.callers[caller], r)
				got, want := fmt.Sprint(answer.Status), "403"
				switch {
				case slices.Contains(may.allowed, caller) && r.status != 0:
					want = fmt.Sprint(r.status)
				case slices.Contains(may.allowed, caller):
					want = "2"
				case caller == "signed out":
					want = "401"
				case slices.Contains(may.hidden, caller):
					want = "404"
				}
				if !strings.HasPrefix(got, want) {
					t.Errorf("%s as %s: want %s\n%.400s", name, caller, want, answer)
				}
				isProblem := answer.Str("code") != "" && answer.Header.Get("Content-Type") == errorType(name)
				if answer.Status >= 400 && !isProblem {
					t.Errorf("not a problem with a code: %v\n%.400s", answer.Header, answer)
				}
				if caller == "hub admin" {
					answer.Hides(marker) // the audit log names notes by id
				} else if slices.Contains(shutOut, caller) {
					answer.Hides(marker, w.secret, w.secretFile)
				}
				if r.spoils && answer.Status < 300 {
					w = newWorld(h)
				}
			}
		}
		for _, mail := range h.Mail.Mails() {
			if !toAReader.MatchString(mail.To) && strings.Contains(mail.Subject+mail.Text+mail.HTML, marker) {
				t.Errorf("a mail to %s gives the marker away:\n%s", mail.To, mail.Text)
			}
		}
	}, roomy)
}

// What may not be read is answered exactly like what does not exist.
func TestUnreadableNotesLookAbsent(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		w := newWorld(h)
		w.note = w.secret
		for _, name := range routeNames() {
			if !strings.Contains(name, " /notes/{id}") {
				continue
			}
			for _, caller := range []string{"editor", "guest", "hub admin"} {
				w.ids["notes"] = w.secret
				r := routes[name].prepare(w, w.callers[caller])
				hidden := w.call(name, w.callers[caller], r).Is(404)
				w.ids["notes"] = absentID
				if len(r.params) == strings.Count(name, "{") {
					r.params[0] = absentID
				}
				equal(t, name+" as "+caller, hidden.Body, w.call(name, w.callers[caller], r).Body)
			}
		}
	}, roomy)
}

// The table shows that the marker is in no route's usual answer. This asks for it.
func TestTheMarkerCannotBeFound(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		w := newWorld(h)
		team := "/workspaces/" + w.workspace
		for _, path := range []string{
			"/notifications", "/access-requests/" + requestIn(h, w.owner, w.secret),
			"/search?q=" + marker, "/search?q=" + marker[:4],
			"/notes?tag=" + marker, "/notes?title=" + marker, "/notes?parent_id=" + w.secret,
			"/notes?order=tree&parent_id=" + w.note, "/notes?include=path", "/notes?favorite=true",
			"/notes?templates=true&workspace_id=" + w.workspace, "/workspaces", team, "/notes/" + w.note,
			"/notes?include=body", "/notes?trashed=true&include=body", "/tags",
			team + "/access?user_id=" + w.spare.ID, team + "/access/export?user_id=" + w.callers["editor"].ID,
			team + "/outside", team + "/outside/export", team + "/storage",
			"/notes/" + w.beneath, "/search?q=beneath",
			"/notes/" + w.beneath + "/readers",
			"/notes/" + w.beneath + "/access", "/notes/" + w.note + "/backlinks", "/notes/" + w.note + "/links",
			"/notes/" + w.note + "/html", "/notes/" + w.note + "/link-targets?to=" + w.secret,
		} {
			shown := w.owner.Get(path).OK().Body
			if !strings.Contains(shown, marker) && !strings.Contains(shown, w.secret) {
				t.Errorf("%s would not show the marker to anybody: %s", path, shown)
			}
			for _, caller := range shutOut {
				w.callers[caller].Get(path).Hides(marker, w.secret, w.secretFile)
			}
		}
		w.callers["editor"].Post("/sync/fetch", M{"ids": []string{w.secret, w.secretFile, w.beneath}}).
			Has("notes.id", []string{w.beneath}).Hides(marker, w.secret)
		w.callers["editor"].Get("/sync/status").Has("note_count", 4)
		wantNoHintOfTheSecret(t, h, w)
	}, roomy)
}

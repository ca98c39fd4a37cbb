package demo_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/cookiejar"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/cli/demo"
)

type note struct {
	ID, Title, Role, Kind string
	WorkspaceID           string `json:"workspace_id"`
}

// visit opens a link in a new browser. It returns a function that reads the API as that browser, and where it landed.
func visit(t *testing.T, hubURL, link string) (get func(route string, answer any), landed string) {
	t.Helper()
	jar, _ := cookiejar.New(nil)
	fetch := func(url string, answer any) string {
		t.Helper()
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		response, err := (&http.Client{Jar: jar}).Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		if answer == nil {
			return response.Request.URL.Path
		}
		if response.StatusCode != http.StatusOK || json.NewDecoder(response.Body).Decode(answer) != nil {
			t.Fatalf("GET %s: %s", url, response.Status)
		}
		return response.Request.URL.Path
	}
	get = func(route string, answer any) {
		t.Helper()
		fetch(hubURL+"/api/v1"+route, answer)
	}
	return get, fetch(link, nil)
}

func checkAccount(t *testing.T, hubURL string, account demo.Account) {
	get, landed := visit(t, hubURL, account.Link)
	var first note
	var list struct{ Items []note }
	get(landed, &first)
	get("/notes", &list)
	if account.Username == "guest" {
		if len(list.Items) != 1 || first.Title != "For guests" {
			t.Errorf("the guest lands on %v and sees %v", first, list.Items)
		}
		return
	}
	if first.Title != "Welcome" || first.Role != strings.Replace(account.Username, "owner", "admin", 1) {
		t.Errorf("%s lands on %v", account.Username, first)
	}
	sees := slices.ContainsFunc(list.Items, func(n note) bool { return n.Title == "Restricted" })
	if sees != slices.Contains([]string{"owner", "admin", "editor"}, account.Username) {
		t.Errorf("%s sees the restricted note: %v", account.Username, sees)
	}
	var top struct{ Items []note }
	get("/notes?order=tree&workspace_id="+first.WorkspaceID, &top)
	if top.Items[0].Title != "Welcome" || top.Items[1].Title != "Handbook" {
		t.Errorf("the top of the tree is %v", top.Items)
	}
	for _, n := range list.Items {
		var page struct{ HTML string }
		get("/notes/"+n.ID+"/html", &page)
		if strings.Contains(page.HTML, "embed-problem") {
			t.Errorf("for %s, an embed in %s fails: %s", account.Username, n.Title, page.HTML)
		}
		var links struct {
			Items []struct {
				Target string
				NoteID string `json:"note_id"`
			}
		}
		get("/notes/"+n.ID+"/links", &links)
		if n.Title == "Welcome" && len(links.Items) == 0 {
			t.Error("Welcome has no links")
		}
		for _, link := range links.Items {
			if link.NoteID == "" {
				t.Errorf("for %s, %q in %s leads nowhere", account.Username, link.Target, n.Title)
			}
		}
	}
}

func TestEachLinkSignsInItsRoleAndNothingIsLeft(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	t.Setenv("FELLOE_DATABASE", path.Join(temporary, "real.db"))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var usernames []string
	err := demo.Run(ctx, 0, func(d demo.Demo) error {
		defer stop()
		if !strings.HasPrefix(d.URL, "http://127.0.0.1:") {
			return errors.New("the demo listens on " + d.URL)
		}
		for _, account := range d.Accounts {
			usernames = append(usernames, account.Username)
			checkAccount(t, d.URL, account)
		}
		var lobby struct{ User any }
		get, _ := visit(t, d.URL, d.URL+"/demo/"+strings.Repeat("0", 24)+"/owner")
		get("/hub", &lobby)
		if lobby.User != nil {
			t.Errorf("a guessed link signs in %v", lobby.User)
		}
		return nil
	})
	if got := strings.Join(usernames, " "); err != nil || got != "owner admin editor suggester commenter viewer guest" {
		t.Errorf("the accounts are %q; error: %v", got, err)
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

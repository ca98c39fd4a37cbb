package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/test/kit/smtptest"
)

// Each release makes and fills a database, on which the present binary then starts. Row-level security is always on
// in PostgreSQL, but it binds a migration only if the hub's login is no superuser.
func TestAReleasedHubIsUpgradedInPlace(t *testing.T) {
	t.Parallel()
	for _, release := range bintest.Releases {
		t.Run(release.Name+"/sqlite", func(t *testing.T) {
			t.Parallel()
			upgradeInPlace(t, release, "")
		})
		t.Run(release.Name+"/postgres as a superuser", func(t *testing.T) {
			t.Parallel()
			upgradeInPlace(t, release, pgtest.URL(t))
		})
		t.Run(release.Name+"/postgres as the owner", func(t *testing.T) {
			t.Parallel()
			owner, _ := pgtest.OrdinaryURL(t, "CREATEROLE")
			upgradeInPlace(t, release, owner)
			wantRowSecurity(t, owner)
		})
	}
}

func upgradeInPlace(t *testing.T, release bintest.Release, database string) {
	released := release.Binary(t)
	s := &installation{t: t, mail: smtptest.Start(t, smtptest.Options{}), receiver: newReceiver(t)}
	env := s.settings(database)

	running := released.Serve(env)
	s.Hub = hubtest.At(t, running.URL)
	s.fill()
	s.demoteAndRemove()
	s.leaveUnsentChanges(released)
	s.queueDeliveries()
	before := s.answers()
	running.Stop()
	s.mail.SetDown(false)
	s.receiver.comeUp()

	// The spoke remembers the hub's address.
	running = bintest.Current(t).Serve(env, "--listen", strings.TrimPrefix(running.URL, "http://"))
	s.wantSameAnswers(before)
	s.wantSecretsHidden()
	s.wantDecisionsToHold()
	s.wantDeliveries()
	s.wantSessions()
	s.wantUnsentChangesSynced()
	s.wantWorkToGoOn()
	running.Stop()

	if release.Schema < store.LatestVersion() {
		wantSchemaRefused(t, released, env)
	}
}

// An installation is a hub with its users and the servers around it, all of which outlast the upgrade.
type installation struct {
	*hubtest.Hub
	t        *testing.T
	mail     *smtptest.Server
	receiver *receiver
	folder   oldFolder

	// Ann owns the team and all notes. Bob is a suggester there, and Cy is a viewer whose group may read the diary.
	ann, bob, cy, guest, outsider *hubtest.Client
	// These are further credentials of Ann's.
	key, browser *hubtest.Client
	signedOut    *hubtest.Client
	// Both joined the team as admins by joinLink.
	demoted, removed *hubtest.Client
	joinLink         string

	team, group                                  string
	plan, diary, file, trashed, conflict, moving string
	thread, suggestion                           string
	publicLink, webhookSecret                    string
}

const (
	planText = "First line, with a zebra.\n\nSecond line. #tagged\n\nThird line.\n"
	// secretWord is only in the diary, which is restricted.
	secretWord = "xyzzyplugh"
	fileBytes  = "\x00\xff bytes"
)

func (s *installation) settings(database string) []string {
	return []string{
		"FELLOE_DATA=" + s.t.TempDir(),
		"FELLOE_DATABASE=" + database,
		"FELLOE_PUBLIC_URL=" + hubtest.PublicURL,
		"FELLOE_RATE_LIMIT=0",
		"FELLOE_ALLOW_PRIVATE_TARGETS=true",
		"FELLOE_ADMIN_EMAIL=admin@example.com",
		"FELLOE_ADMIN_PASSWORD=" + password,
		"FELLOE_SMTP_HOST=" + s.mail.Host,
		"FELLOE_SMTP_PORT=" + fmt.Sprint(s.mail.Port),
		"FELLOE_SMTP_TLS=false",
		"FELLOE_SMTP_FROM_EMAIL=hub@example.com",
	}
}

// fill stores one of most things.
func (s *installation) fill() {
	s.Admin.Patch("/admin/settings", obj{"workspace_creation": "everyone"}).OK()
	s.ann, s.bob, s.cy = s.User("ann"), s.User("bob"), s.User("cy")
	s.guest = s.Guest("guest")
	s.outsider = s.Admin // Running the hub gives no right to its notes.
	ann := s.ann
	s.key = ann.Key("notes:read", nil)
	s.browser = ann.Session("browser")
	s.signedOut = ann.Session("api")
	s.signedOut.Post("/auth/logout", nil).OK()

	s.team = ann.Workspace("Team")
	ann.Admit(s.team, s.bob, "suggester")
	ann.Admit(s.team, s.cy, "viewer")
	s.group = ann.Post("/groups", obj{"name": "Readers"}).ID()
	ann.Post("/groups/"+s.group+"/members", obj{"user_id": s.cy.ID}).OK()

	s.plan = ann.Note("Draft", "First line.\n", obj{"workspace_id": s.team})
	plan := "/notes/" + s.plan
	version := ann.Patch(plan, obj{"title": "Plan", "body": planText}).OK().At("version").Value
	ann.Share(s.plan, s.guest, "commenter")
	s.thread = s.bob.Post(plan+"/threads", obj{"body": "Why a zebra, @ann?", "quote": "zebra"}).ID()
	s.suggestion = s.bob.Post(plan+"/suggestions", obj{"body": planText + "\nMore.\n", "base_version": version}).ID()

	s.diary = ann.Note("Diary", "Grüße aus 東京 😀 "+secretWord+"\n", obj{"workspace_id": s.team, "restricted": true})
	ann.Post("/notes/"+s.diary+"/grants", obj{"group_id": s.group, "role": "viewer"}).OK()
	s.file = ann.File("pixels.bin", fileBytes, obj{"workspace_id": s.team})
	s.moving = ann.Note("Old name", "To be renamed in the folder.\n", nil)
	s.trashed = ann.Note("Deleted", "In the trash.\n", nil)
	ann.Delete("/notes/" + s.trashed).OK()

	s.conflict = ann.Note("Day", "Monday\n", nil)
	conflict := "/notes/" + s.conflict
	s.publicLink = ann.Post(conflict+"/public-links", obj{}).OK().Str("token")
	ann.Patch(conflict, obj{"body": "Sunday\n"}).OK()
	ann.Patch(conflict, obj{"body": "Friday\n", "base_version": 1}).Has("conflicted", true)
}

func (s *installation) demoteAndRemove() {
	team := "/workspaces/" + s.team
	s.joinLink = "/invites/" + s.ann.Post(team+"/invites", obj{"role": "admin"}).OK().Str("token") + "/accept"
	s.demoted, s.removed = s.User("demoted"), s.User("removed")
	s.demoted.Post(s.joinLink, nil).OK()
	s.removed.Post(s.joinLink, nil).OK()
	s.ann.Patch(team+"/members/"+s.demoted.ID, obj{"role": "viewer"}).OK()
	s.ann.Delete(team + "/members/" + s.removed.ID).OK()
}

// wantDecisionsToHold checks that a link from before the upgrade undoes nothing that was decided before it either.
func (s *installation) wantDecisionsToHold() {
	s.demoted.Post(s.joinLink, nil).Has("role", "viewer")
	s.removed.Post(s.joinLink, nil).Is(http.StatusForbidden, "removed_from_workspace")
	s.User("newcomer").Post(s.joinLink, nil).Has("role", "admin")
}

// leaveUnsentChanges connects a folder of Ann's, and then changes it and the hub apart.
func (s *installation) leaveUnsentChanges(released bintest.Binary) {
	s.folder = oldFolder{unattended(caller{t: s.t, url: s.URL}, "ann", ""), released}
	s.folder.syncOld(needsUser, "Day.md")
	// Without the password, the folder has only its stored session.
	s.folder.env = []string{"HOME=" + s.folder.home}
	s.folder.write(teamDir+"Plan.md", strings.Replace(planText, "First", "Offline", 1))
	s.folder.write("Fresh.md", "Written offline.\n")
	s.folder.move("Old name.md", "New name.md")
	s.ann.Patch("/notes/"+s.plan, obj{"body": strings.Replace(planText, "Third", "Online", 1)}).OK()
}

// queueDeliveries leaves a mail and a webhook's call in the outbox, because their servers are down.
func (s *installation) queueDeliveries() {
	s.mail.SetDown(true)
	hook := obj{"url": s.receiver.url, "events": []string{"note.created"}}
	s.webhookSecret = s.ann.Post("/workspaces/"+s.team+"/webhooks", hook).OK().Str("secret")
	s.ann.Note("Announced", "", obj{"workspace_id": s.team})
	s.ann.Post("/workspaces/"+s.team+"/invites", obj{"email": "dee@example.com", "role": "viewer"}).OK()
}

// A question is a GET with one credential.
type question struct{ caller, path string }

// answers asks everybody about everything.
func (s *installation) answers() map[question]hubtest.Response {
	paths := []string{
		"/notes?include=body", "/notes?trashed=true&include=body", "/notes?tag=tagged", "/notes/ids", "/tags",
		"/search?q=zebra", "/search?q=" + secretWord, "/notifications", "/sync/status",
		"/workspaces", "/workspaces/" + s.team + "/members", "/workspaces/" + s.team + "/audit?action=note.created",
		"/groups/" + s.group, "/notes/" + s.file + "/content",
	}
	for _, id := range []string{s.plan, s.diary, s.file, s.trashed, s.conflict} {
		for _, part := range []string{"", "/revisions?include=body", "/grants", "/access", "/threads", "/suggestions"} {
			paths = append(paths, "/notes/"+id+part)
		}
	}
	callers := map[string]*hubtest.Client{
		"ann": s.ann, "bob": s.bob, "cy": s.cy, "guest": s.guest, "outsider": s.outsider,
		"key": s.key, "browser": s.browser, "signed out": s.signedOut, "nobody": s.Anon,
	}
	answers := map[question]hubtest.Response{}
	for _, path := range paths {
		for name, c := range callers {
			answers[question{name, path}] = c.Get(path)
		}
		answers[question{"ann", path}].OK() // A path that is wrong would be refused alike before and after.
	}
	return answers
}

// wantSameAnswers shows that nothing is lost, and that nobody is allowed or shown anything new.
func (s *installation) wantSameAnswers(before map[question]hubtest.Response) {
	for q, is := range s.answers() {
		was := before[q]
		switch {
		case is.Status != was.Status:
			s.t.Errorf("%s gets %d for %s, and got %d", q.caller, is.Status, q.path, was.Status)
		case is.Status == http.StatusOK:
			for _, difference := range differences(q.path, was.Value, is.Value) {
				s.t.Errorf("for %s, %s", q.caller, difference)
			}
		}
	}
	if got := s.key.Get("/notes/" + s.file + "/content").OK().Body; got != fileBytes {
		s.t.Errorf("the file holds %q", got)
	}
}

// differences compares two JSON values. An object may have gained fields, but a list may not have gained items.
func differences(path string, was, is any) (found []string) {
	switch was := was.(type) {
	case obj:
		object, _ := is.(obj)
		for name, value := range was {
			found = append(found, differences(path+" "+name, value, object[name])...)
		}
		return found
	case []any:
		if list, _ := is.([]any); len(list) == len(was) {
			for i := range was {
				found = append(found, differences(fmt.Sprint(path, " ", i), was[i], list[i])...)
			}
			return found
		}
	default:
		if was == is {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %v, and was %v", path, is, was)}
}

func (s *installation) wantSecretsHidden() {
	s.cy.Get("/notes/" + s.diary).OK().Says(secretWord)
	for _, c := range []*hubtest.Client{s.bob, s.guest, s.outsider} {
		c.Get("/notes/" + s.diary).Is(http.StatusNotFound)
		c.Get("/notes?include=body").OK().Hides(secretWord, s.diary)
	}
	// A migration marks the revisions of open conflicts, which it can only do if it sees every row.
	s.Anon.Get("/public/" + s.publicLink).OK().Says("Sunday").Hides("Friday")
}

func (s *installation) wantDeliveries() {
	invite := s.mail.Wait("dee@example.com", "/invite/")
	s.Anon.Get("/invites/" + invite.Token()).OK()

	call := s.receiver.wait("Announced")
	verifier, err := standardwebhooks.NewWebhook(s.webhookSecret)
	must(s.t, err)
	must(s.t, verifier.Verify(call.body, call.header))
}

// wantSessions checks the credentials that the answers have not used.
func (s *installation) wantSessions() {
	refresh := func(c *hubtest.Client) hubtest.Response {
		return s.Anon.Post("/auth/refresh", obj{"refresh_token": c.RefreshToken})
	}
	s.Bearer(refresh(s.cy).OK().Str("access_token")).Get("/me").OK().Has("username", "cy")
	refresh(s.signedOut).Is(http.StatusUnauthorized)
	s.Login("bob", password).OK()
	s.key.Post("/notes", obj{"title": "Beyond its scope"}).Is(http.StatusForbidden)
}

func (s *installation) wantUnsentChangesSynced() {
	s.folder.syncOld(needsUser, "Day.md")
	merged := strings.NewReplacer("First", "Offline", "Third", "Online").Replace(planText)
	s.ann.Get("/notes/"+s.plan).Has("body", merged)
	s.ann.Get("/notes/"+s.moving).Has("title", "New name")
	s.ann.Get("/notes?title=Fresh&include=body").Has("items.body", []string{"Written offline.\n"})
	if got := s.folder.read(teamDir + "Plan.md"); got != merged {
		s.t.Errorf("the folder has %q", got)
	}
}

// wantWorkToGoOn changes rows that the release wrote.
func (s *installation) wantWorkToGoOn() {
	s.ann.Post("/threads/"+s.thread+"/comments", obj{"body": "Why not?"}).OK()
	s.ann.Post("/suggestions/"+s.suggestion+"/accept", nil).OK()
	s.guest.Get("/notes/" + s.plan).OK().Says("More.")
	s.ann.Post("/notes/"+s.trashed+"/restore", nil).OK()
	s.ann.Get("/search?q=trash").Has("items.id", []string{s.trashed})
}

func wantSchemaRefused(t *testing.T, released bintest.Binary, env []string) {
	var output strings.Builder
	cmd := released.Command(env, "serve", "--listen", "127.0.0.1:0")
	cmd.Stdout, cmd.Stderr = &output, &output
	must(t, cmd.Start())
	defer time.AfterFunc(service.Patience, func() { cmd.Process.Kill() }).Stop()
	cmd.Wait()
	if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(output.String(), "upgrade felloe") {
		t.Errorf("on the newer schema, the release ended with %s:\n%s", cmd.ProcessState, &output)
	}
}

// wantRowSecurity checks that the policies, which a migration takes off, are back.
func wantRowSecurity(t *testing.T, owner string) {
	conn, err := pgx.Connect(t.Context(), owner)
	must(t, err)
	defer conn.Close(t.Context())
	for _, table := range []string{"notes", "revisions", "threads", "comments", "suggestions"} {
		var rows int
		must(t, conn.QueryRow(t.Context(), "SELECT COUNT(*) FROM "+table).Scan(&rows))
		if rows != 0 {
			t.Errorf("without a role, the hub's login sees %d %s", rows, table)
		}
	}
}

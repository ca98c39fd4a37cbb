package releasetest

import (
	"archive/zip"
	"context"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

type M = hubtest.M

var release = flag.String("release", "", "the name under which TestSave stores what this build writes")

// record is what a release said of its own data.
type record struct {
	At         time.Time
	Token, Key string
	TOTPSecret string
	// Answers holds what Token got for each path, and Files the bytes.
	Answers map[string]any
	Files   map[string][]byte
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return data
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(path...), []byte(text), 0o644))
}

// toHub sends every request to a test's hub, since a folder remembers an address.
type toHub string

func (url toHub) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.URL.Host = strings.TrimPrefix(string(url), "http://")
	return http.DefaultTransport.RoundTrip(r)
}

func folderIn(dir string, h *hubtest.Hub) spoke.Options {
	return spoke.Options{Dir: filepath.Join(dir, "folder"), ConfigDir: filepath.Join(dir, "config"), Transport: toHub(h.URL)}
}

func syncOnce(t *testing.T, folder spoke.Options) spoke.Report {
	t.Helper()
	s, err := spoke.Open(folder)
	must(t, err)
	defer s.Close()
	report, err := s.Sync(t.Context())
	must(t, err)
	return report
}

const (
	planFile = "folder/Shared/Team/Plan.md"
	planText = "First line, with a zebra.\n\nSecond line. #tagged\n\nThird line, see [[Diary]].\n"
)

func TestSave(t *testing.T) {
	if *release == "" {
		t.Skip("only with -release")
	}
	dir, saved := t.TempDir(), filepath.Join("testdata", *release)
	must(t, os.Mkdir(saved, 0o755))
	t.Run("hub", func(t *testing.T) {
		h := hubtest.Start(t, "", func(s *hub.Settings) { s.Data = filepath.Join(dir, "data") })
		text, err := json.Marshal(fill(t, h, dir))
		must(t, err)
		write(t, string(text), dir, "record.json")
		_, err = hub.Backup(t.Context(), h.Settings, filepath.Join(dir, "backup.zip"))
		must(t, err)
	})
	file, err := os.Create(filepath.Join(saved, "stored.zip"))
	must(t, err)
	archive := zip.NewWriter(file)
	must(t, archive.AddFS(os.DirFS(dir)))
	must(t, archive.Close())
	must(t, file.Close())
	write(t, felloe(t, "openapi"), saved, "openapi.json")
	write(t, strings.Join(commandLine(t), "\n")+"\n", saved, "commands.txt")
	write(t, strings.Join(migrations(t), "\n")+"\n", saved, "migrations.txt")
}

// fill stores one of most things, and leaves a folder with work that it has not sent.
func fill(t *testing.T, h *hubtest.Hub, dir string) record {
	ann, bob, guest := h.User("ann"), h.User("bob"), h.Guest("guest")
	team := ann.Workspace("Team")
	ann.Admit(team, bob, "suggester")
	plan := ann.Note("Draft", "First line.\n", M{"workspace_id": team})
	ann.Patch("/notes/"+plan, M{"title": "Plan", "body": planText}).OK()
	diary := ann.Note("Diary", "Grüße aus 東京 😀\n", M{"workspace_id": team, "restricted": true})
	file := ann.File("pixels.bin", "\x00\xff bytes", M{"parent_id": plan})
	ann.Delete("/notes/" + ann.Note("Deleted", "In the trash.\n", nil)).OK()
	ann.Note("Old name", "To be renamed in the folder.\n", nil)
	group := ann.Post("/groups", M{"name": "Readers"}).ID()
	ann.Post("/groups/"+group+"/members", M{"user_id": bob.ID}).OK()
	ann.Post("/notes/"+diary+"/grants", M{"group_id": group, "role": "viewer", "expires_at": h.Now().AddDate(0, 1, 0)}).OK()
	ann.Share(plan, guest, "commenter")
	ann.Put("/notes/"+plan+"/categories/"+ann.Post("/categories", M{"name": "Work", "subcategories": []string{"Soon"}}).ID(), nil).OK()
	bob.Post("/notes/"+plan+"/threads", M{"body": "Why a zebra, @ann?", "quote": "zebra"}).OK()
	bob.Post("/notes/"+plan+"/suggestions", M{"body": planText + "More.\n", "base_version": 3}).OK()
	ann.Post("/workspaces/"+team+"/invites", M{"role": "viewer", "expires_in_minutes": 600}).OK()
	link := ann.Post("/notes/"+plan+"/public-links", M{}).OK().Str("token")

	r := record{Token: ann.Token, Key: ann.Key("notes:read", nil).Token, Answers: map[string]any{}}
	r.Files = map[string][]byte{"/notes/" + file + "/content": []byte("\x00\xff bytes")}
	r.TOTPSecret = bob.Post("/me/totp", nil).OK().Str("secret")
	code, err := totp.GenerateCode(r.TOTPSecret, h.Now())
	must(t, err)
	bob.Post("/me/totp/confirm", M{"code": code}).OK()

	folder := folderIn(dir, h)
	_, err = spoke.Connect(t.Context(), folder, spoke.Connection{
		HubURL: "http://127.0.0.1:7420",
		SignIn: func(ctx context.Context, c *client.Client, _ string) (client.User, error) {
			return c.Login(ctx, client.Credentials{Username: "ann", Password: hubtest.Password, Session: "spoke"})
		},
	})
	must(t, err)
	syncOnce(t, folder)
	write(t, strings.Replace(planText, "First", "Offline", 1), dir, planFile)
	must(t, os.Rename(filepath.Join(folder.Dir, "Old name.md"), filepath.Join(folder.Dir, "New name.md")))
	ann.Patch("/notes/"+plan, M{"body": strings.Replace(planText, "Third", "Online", 1)}).OK()

	h.RunJobs()
	paths := []string{
		"/notes?include=body", "/notes?trashed=true", "/notes?tag=tagged", "/search?q=zebra", "/tags", "/categories", "/notifications", "/sync/status",
		"/workspaces", "/groups/" + group, "/public/" + link, "/notes/" + diary + "/access", "/notes/" + diary + "/backlinks",
		"/workspaces/" + team + "/members", "/workspaces/" + team + "/invites", "/workspaces/" + team + "/audit?action=note.created",
	}
	for _, part := range []string{"revisions?include=body", "grants", "threads", "suggestions", "public-links"} {
		paths = append(paths, "/notes/"+plan+"/"+part)
	}
	for _, path := range paths {
		r.Answers[path] = ann.Get(path).OK().Hides(`"items":[]`).Value
	}
	r.At = h.Now()
	return r
}

package apitest

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/felloe/felloe/internal/cli"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestTheImportAndExportCommands(t *testing.T) {
	h := hubtest.Start(t, "")
	ann, bob, dir := h.User("ann"), h.User("bob"), t.TempDir()
	team, vault, archive := ann.Workspace("Team"), filepath.Join(dir, "vault"), filepath.Join(dir, "out.zip")
	os.CopyFS(vault, fstest.MapFS{
		"Plan.md":     {Data: []byte("text")},
		"Plan/old.md": {Data: []byte("caf\xe9")},
		".git/config": {Data: []byte("x")},
	})
	run := func(status int, says string, args ...string) {
		t.Helper()
		var out strings.Builder
		got := cli.Run(t.Context(), append(args, "--hub", h.URL), strings.NewReader(""), &out, &out)
		if got != status || !strings.Contains(out.String(), says) {
			t.Errorf("%v: want %d and %q, got %d:\n%s", args, status, says, got, &out)
		}
	}
	t.Setenv("FELLOE_API_KEY", ann.Key("notes:read notes:write workspace:read", nil).Token)
	run(3, "skipped   Plan/old.md: ", "import", vault, "--workspace", "team")
	run(0, "Imported 1 note, 0 folders and 0 files (format: markdown). Already there: 1.",
		"import", vault, "--workspace", team, "--encoding", "windows-1252")
	run(1, `no workspace named "Other"`, "import", vault, "--workspace", "Other")
	run(2, "unknown encoding", "import", vault, "--encoding", "klingon")
	run(0, "Wrote ", "export", archive, "--workspace", "Team")

	t.Setenv("FELLOE_API_KEY", bob.Key("notes:write", nil).Token)
	run(1, "notes:read", "export", archive) // and leaves the earlier file alone
	run(0, `"format":"felloe"`, "import", archive, "--json")
	treeOf(t, bob).holds("Plan", "Plan > old").reads("Plan > old", "café")
}

func TestImportAndExportSignInWithABrowser(t *testing.T) {
	t.Setenv("FELLOE_API_KEY", "")
	h := hubtest.Start(t, "")
	ann, dir := h.User("ann"), t.TempDir()
	os.CopyFS(dir, fstest.MapFS{"Plan.md": {Data: []byte("text")}})
	run := func(decision string, status int, says string, args ...string) {
		t.Helper()
		var out strings.Builder
		person := writerFunc(func(text string) {
			out.WriteString(text)
			if strings.HasPrefix(text, "To sign in") {
				device := "/me/devices/" + strings.TrimSpace(text[strings.LastIndex(text, " "):])
				ann.Post(device+"/"+decision, nil).Has("kind", "api", "name", "felloe "+args[0])
			}
		})
		got := cli.Run(t.Context(), append(args, "--hub", h.URL), strings.NewReader(""), person, person)
		if got != status || !strings.Contains(out.String(), says) {
			t.Errorf("%v: want %d and %q, got %d:\n%s", args, status, says, got, &out)
		}
		ann.Get("/me/sessions").Has("items.current", "[true]")
	}
	run("approve", 0, "Imported 1 note", "import", filepath.Join(dir, "Plan.md"))
	treeOf(t, ann).reads("Plan", "text")
	run("deny", 1, "denied", "export", filepath.Join(dir, "denied.zip"))
	run("approve", 0, "Wrote ", "export", filepath.Join(dir, "out.zip"))
	left, _ := fs.Glob(os.DirFS(dir), "*")
	equal(t, "files", left, "[Plan.md out.zip]")
}

type writerFunc func(string)

func (fn writerFunc) Write(p []byte) (int, error) {
	fn(string(p))
	return len(p), nil
}

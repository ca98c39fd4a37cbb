package apitest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/felloe/felloe/internal/cli"
	"github.com/felloe/felloe/internal/testkit/hubtest"
)

func TestTheImportAndExportCommands(t *testing.T) {
	h := hubtest.Start(t, "")
	ann, bob, dir := h.User("ann"), h.User("bob"), t.TempDir()
	team, vault, archive := ann.Workspace("Team"), filepath.Join(dir, "vault"), filepath.Join(dir, "out.zip")
	os.CopyFS(vault, fstest.MapFS{"Plan.md": {Data: []byte("text")}, "Plan/old.md": {Data: []byte("caf\xe9")}, ".git/config": {Data: []byte("x")}})
	run := func(status int, says string, args ...string) {
		t.Helper()
		var out strings.Builder
		if got := cli.Run(t.Context(), append(args, "--hub", h.URL), strings.NewReader(""), &out, &out); got != status || !strings.Contains(out.String(), says) {
			t.Errorf("%v: want %d and %q, got %d:\n%s", args, status, says, got, &out)
		}
	}
	t.Setenv("FELLOE_API_KEY", ann.Key("notes:read notes:write workspace:read", nil).Token)
	run(3, "skipped   Plan/old.md: ", "import", vault, "--workspace", "team")
	run(0, "Imported 1 note, 0 folders and 0 files (format: markdown). Already there: 1.", "import", vault, "--workspace", team, "--encoding", "windows-1252")
	run(1, `no workspace named "Other"`, "import", vault, "--workspace", "Other")
	run(2, "unknown encoding", "import", vault, "--encoding", "klingon")
	run(0, "Wrote ", "export", archive, "--workspace", "Team")

	t.Setenv("FELLOE_API_KEY", bob.Key("notes:write", nil).Token)
	run(1, "notes:read", "export", archive) // and leaves the earlier file alone
	run(0, `"format":"felloe"`, "import", archive, "--json")
	treeOf(t, bob).holds("Plan", "Plan > old").reads("Plan > old", "café")
}

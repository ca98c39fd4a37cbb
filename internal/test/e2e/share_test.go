package e2e_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/test/kit/corpus"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
)

// fill gives a folder real notes if there are any, and else made-up ones of the same shape.
func fill(f *folder) {
	if os.Getenv("FELLOE_CORPUS") != "" {
		corpus.Unpack(f.t, corpus.TIL, f.dir)
		corpus.Unpack(f.t, corpus.Vault, f.dir)
		return
	}
	for i := range 1100 {
		topic := []string{"go", "git", "vim", "unix"}[i%4]
		text := fmt.Sprintf("---\ntags: [%s]\n---\n# Note %d\n\nOn [[note-%d]], 日本語 and café.\n", topic, i, i+1)
		f.write(fmt.Sprintf("til/%s/note-%d.md", topic, i), text)
	}
	f.write("vault/Attachments/photo.jpg", "\xff\xd8\xff\x00")
}

func TestInviteShareAndRevoke(t *testing.T) {
	t.Parallel()
	pgtest.Each(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		var args []string
		if databaseURL != "" {
			args = []string{"--database", databaseURL}
		}
		hub, admin := serve(t, args...)
		first, second := admin.invite(), admin.invite()

		// A spoke registers with its invite, and a second one ends the same.
		laptop := unattended(admin, "ann", first)
		fill(laptop)
		laptop.write("til/go/quokka.md", "First quokka paragraph.\n\nSecond paragraph.\n")
		laptop.write(".felloe/categories.yaml", "- name: Quokkas\n  notes: [til/go/quokka.md]\n")
		all := laptop.files()
		laptop.run(0, "Sent ", "sync")
		desktop := newFolder(t, "FELLOE_SYNC_PASSWORD="+password)
		desktop.run(0, "Sent 0, received ", "connect", hub.URL, "--username", "ann")
		ann := admin.as("ann")
		for _, f := range []*folder{laptop, desktop} {
			f.holds(all)
			before := f.stamps()
			f.run(0, `{"sent":0,"received":0,"removed":0,"problems":[]}`, "sync", "--json")
			if !maps.Equal(before, f.stamps()) {
				t.Error("a further sync wrote something")
			}
			if !strings.Contains(f.read(".felloe/categories.yaml"), "name: Quokkas") {
				t.Error("the category is missing")
			}
		}

		// Nobody else sees or changes any of it.
		other := unattended(admin, "bob", second)
		other.sync()
		other.holds(nil)
		bob, id := admin.as("bob"), ann.find("til", "go", "quokka")
		for _, route := range []string{"/notes", "/search?q=quokka", "/categories"} {
			if _, text := ann.send("GET", route, nil); !strings.Contains(text, `"id"`) {
				t.Errorf("the owner's %s is %s", route, text)
			}
			for _, outsider := range []caller{bob, admin} {
				if items := outsider.call("GET", route, nil)["items"].([]any); len(items) > 0 {
					t.Errorf("%s shows %v", route, items)
				}
			}
		}
		for _, outsider := range []caller{bob, admin} {
			status := outsider.call("GET", "/sync/status", nil)
			if status["note_count"] != 0.0 || status["category_count"] != 0.0 {
				t.Errorf("sync status is %v", status)
			}
			change := protocol.Change{OpID: uuid.NewString(), Op: protocol.OpEdit, ID: id, Body: "defaced"}
			push := protocol.PushRequest{Protocol: protocol.Version, Changes: []protocol.Change{change}}
			result := outsider.call("POST", "/sync/push", push)["results"].([]any)[0].(obj)
			if result["outcome"] != "refused" || result["code"] != "not_found" || result["note"] != nil {
				t.Errorf("a push by id gave %v", result)
			}
		}

		// One folder is shared, edited on both sides, and taken back.
		grants := "/notes/" + ann.find("til", "go") + "/grants"
		grant := ann.call("POST", grants, obj{"user_id": bob.id, "role": "editor"})["id"].(string)
		other.sync()
		shared := map[string]string{}
		for name, content := range all {
			if rest, ok := strings.CutPrefix(name, "til/go/"); ok {
				shared["Shared/ann/go/"+rest] = content
			}
		}
		other.holds(shared)

		laptop.write("til/go/quokka.md", "First quokka paragraph, by Ann.\n\nSecond paragraph.\n")
		other.write("Shared/ann/go/quokka.md", "First quokka paragraph.\n\nSecond paragraph, by Bob.\n")
		other.run(0, "unsent    Shared/ann/go/quokka.md", "status")
		for _, f := range []*folder{laptop, other, laptop, desktop} {
			f.sync()
		}
		const both = "First quokka paragraph, by Ann.\n\nSecond paragraph, by Bob.\n"
		all["til/go/quokka.md"], shared["Shared/ann/go/quokka.md"] = both, both
		other.holds(shared)

		ann.call("DELETE", grants+"/"+grant, nil)
		other.sync()
		_, err := os.Stat(filepath.Join(other.dir, "Shared"))
		if err == nil || strings.Contains(other.read(".felloe/state.db"), "quokka") {
			t.Error("the folder has not left")
		}
		for _, f := range []*folder{laptop, desktop} {
			f.sync()
			f.holds(all)
		}
		hub.Stop()
	})
}

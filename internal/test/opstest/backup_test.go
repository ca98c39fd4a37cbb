package opstest

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/backup"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

const awkward = "Zebra \"quoted\" \\ <b> \u2028 😀\n\n#tagged [[Plan]]\n"

func where(s hub.Settings, args ...string) []string {
	return append(args, "--data", s.Data, "--database", s.Database)
}

func inData(data string) hubtest.Option { return func(s *hub.Settings) { s.Data = data } }

func entries(t *testing.T, path string) map[string][]byte {
	r, err := zip.OpenReader(path)
	must(t, err)
	defer r.Close()
	all := map[string][]byte{}
	for _, f := range r.File {
		content, err := f.Open()
		must(t, err)
		all[f.Name], err = io.ReadAll(content)
		must(t, err)
	}
	return all
}

func sortedLines(text []byte) []string { return slices.Sorted(strings.Lines(string(text))) }

func TestABackupMovesAHubToTheOtherDatabase(t *testing.T) {
	hubtest.Each(t, func(t *testing.T, h *Hub) {
		ann, bob, dir := h.User("ann"), h.User("bob"), t.TempDir()
		team := ann.Workspace("Team")
		ann.Admit(team, bob, "editor")
		// The child is older than its parent, and there are more rows than one batch.
		child := ann.Note("Child", awkward, M{"workspace_id": team})
		parent := ann.Note("Plan", "", M{"workspace_id": team})
		ann.Post("/notes/"+child+"/move", M{"parent_id": parent}).OK()
		for i := range 69 {
			ann.Note(fmt.Sprint("Note ", i), "text", M{"parent_id": parent})
		}
		// The child's link is older than this namesake, which is put first.
		namesake := ann.Note("Plan", "", M{"parent_id": parent})
		ann.Post("/notes/"+namesake+"/move", M{"parent_id": parent, "before_id": child}).OK()
		hidden, file := ann.Note("Hidden", "", nil), ann.File("a.bin", "\x00\xff bytes", M{"parent_id": parent})
		bob.Post("/notes/"+child+"/threads", M{"body": "A comment", "quote": "Zebra"}).OK()
		bob.Post("/notes/"+child+"/suggestions", M{"body": awkward + "More.\n", "base_version": 1}).OK()
		link := ann.Post("/notes/"+child+"/public-links", M{}).OK().Str("url")
		key, spoke := ann.Key("notes:read", nil), bob.Session("spoke")
		cursor := spoke.Post("/sync/pull", protocol.PullRequest{Protocol: protocol.Version}).OK().Str("cursor")
		h.RunJobs()

		first, second := filepath.Join(dir, "first.zip"), filepath.Join(dir, "second.zip")
		felloe(t, 0, "74 notes and 1 file", where(h.Settings, "backup", first)...)
		other := hub.Settings{Data: filepath.Join(dir, "data")}
		if h.Settings.Database == "" {
			other.Database = pgtest.URL(t)
		}
		felloe(t, 0, "revoked after this backup works again", where(other, "restore", first)...)
		felloe(t, 0, "Backed up", where(other, "backup", second)...)
		before, after := entries(t, first), entries(t, second)
		equal(t, "entries", len(after), len(before))
		// A restore queues every other note for the index too, with no date.
		const queue = "tables/stale_notes.jsonl"
		after[queue] = regexp.MustCompile(`(?m)^.*,null,false\]\n`).ReplaceAll(after[queue], nil)
		for name, content := range before {
			if name != "manifest.json" && name != "tables/audit.jsonl" {
				equal(t, name, sortedLines(after[name]), sortedLines(content))
			}
		}

		moved := hubtest.Start(t, other.Database, inData(other.Data))
		ann, bob = moved.Bearer(ann.Token), moved.Bearer(bob.Token)
		bob.Get("/notes/"+child).Has("body", awkward, "parent_id", parent)
		bob.Get("/notes/" + hidden).Is(404)
		bob.Get("/notes/"+child+"/links").Has("items.0.note_id", parent)
		bob.Get("/notes?order=tree&limit=2&parent_id="+parent).Has("items.id", []string{namesake, child})
		bob.Get("/search?q=zebra").Has("items.id", []string{child})
		bob.Get("/notes?tag=tagged").Has("items.id", []string{child})
		equal(t, "the file", moved.Bearer(key.Token).Get("/notes/"+file+"/content").Body, "\x00\xff bytes")
		ann.Get("/notes/"+child+"/public-links").Has("items.0.url", link)
		moved.Admin.Get("/admin/audit?action=hub.restored").Has("items.#", 1)
		// A spoke goes on from its cursor, and is sent only what is new.
		added := ann.Note("Added", "", M{"parent_id": parent})
		moved.Bearer(spoke.Token).Post("/sync/pull", protocol.PullRequest{
			Protocol: protocol.Version,
			Cursor:   cursor,
		}).OK().Has("notes.id", []string{added})
	})
}

func TestABackupUnderWritesIsOneMoment(t *testing.T) {
	hubtest.Each(t, func(t *testing.T, h *Hub) {
		ann, path := h.User("ann"), filepath.Join(t.TempDir(), "backup.zip")
		var writing sync.WaitGroup
		stop, started := make(chan struct{}), make(chan struct{})
		writing.Go(func() {
			for i := 0; ; i++ {
				id := ann.Post("/notes", M{"title": "File", "kind": "file"}).Str("id")
				ann.Put("/notes/"+id+"/content", fmt.Append(nil, i))
				if i == 3 {
					close(started)
				}
				select {
				case <-stop:
					return
				default:
				}
			}
		})
		<-started
		m, err := hub.Backup(t.Context(), h.Settings, path)
		close(stop)
		writing.Wait()
		must(t, err)
		equal(t, "lost files", m.Lost, []string{})
		equal(t, "places in the tree", m.Rows("chain"), m.Rows("notes"))
		data := t.TempDir()
		felloe(t, 0, "Restored", "restore", path, "--data", data)
		restored := hubtest.Start(t, "", inData(data)).Bearer(ann.Token)
		for _, item := range restored.All("/notes").Each("items") {
			equal(t, "content", protocol.Hash(restored.Get("/notes/"+item.ID()+"/content").OK().Body), item.Str("hash"))
		}
	})
}

func TestARestoreOverwritesOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	pgtest.Each(t, func(t *testing.T, database string) {
		s, path := hub.Settings{Data: t.TempDir(), Database: database}, filepath.Join(t.TempDir(), "backup.zip")
		felloe(t, 1, "no hub", where(s, "backup", path)...)
		running := serve(t, nil, where(s)...)
		admin := hubtest.At(t, running.URL).Admin
		kept := admin.Note("Kept", "", nil)
		felloe(t, 0, "1 note", where(s, "backup", path)...)
		felloe(t, 1, "not a backup", where(s, "backup", filepath.Join(s.Data, hub.KeyFile))...)
		admin.Note("Later", "", nil)
		felloe(t, 1, "is running", where(s, "restore", path, "--force")...)
		running.Stop()
		felloe(t, 1, "--force replaces", where(s, "restore", path)...)
		felloe(t, 0, "2 notes", where(s, "backup", path+"2")...)

		felloe(t, 0, "1 note", where(s, "restore", path, "--force", "--end-sessions")...)
		h := hubtest.Start(t, database, inData(s.Data))
		h.Bearer(admin.Token).Get("/me").Is(401)
		h.Admin.Get("/notes").Has("items.id", []string{kept})
		if aside, _ := filepath.Glob(filepath.Join(s.Data, "before-restore-*", hub.DatabaseFile)); database == "" {
			equal(t, "databases set aside", len(aside), 1)
		}
	})
}

func TestADamagedBackupChangesNothing(t *testing.T) {
	t.Parallel()
	h, dir := hubtest.Start(t, ""), t.TempDir()
	h.Admin.File("a.txt", "content", nil)
	h.Admin.Note("Plan", "words", nil)
	path := filepath.Join(dir, "backup.zip")
	damaged := filepath.Join(dir, "damaged.zip")
	data := filepath.Join(dir, "data")
	felloe(t, 0, "Backed up", where(h.Settings, "backup", path)...)
	felloe(t, 0, "sound", "restore", "--check", path)
	file := "files/" + protocol.Hash("content")
	for says, damage := range map[string]func(map[string][]byte){
		"revisions.jsonl: its SHA-256": func(e map[string][]byte) {
			const revisions = "tables/revisions.jsonl"
			e[revisions] = bytes.Replace(e[revisions], []byte("words"), []byte("swords"), 1)
		},
		file:                     func(e map[string][]byte) { e[file] = []byte("other") },
		"0 of its 1 files":       func(e map[string][]byte) { delete(e, file) },
		"users.jsonl is missing": func(e map[string][]byte) { delete(e, "tables/users.jsonl") },
		"upgrade felloe": func(e map[string][]byte) {
			var m backup.Manifest
			json.Unmarshal(e["manifest.json"], &m)
			m.Schema++
			e["manifest.json"], _ = json.Marshal(m)
		},
	} {
		parts, out := entries(t, path), new(bytes.Buffer)
		damage(parts)
		w := zip.NewWriter(out)
		for name, content := range parts {
			entry, _ := w.Create(name)
			entry.Write(content)
		}
		w.Close()
		must(t, os.WriteFile(damaged, out.Bytes(), 0o600))
		felloe(t, 1, says, "restore", damaged, "--data", data)
	}
	must(t, os.Truncate(damaged, 1000))
	felloe(t, 1, "not a whole Felloe backup", "restore", damaged, "--data", data)
	if _, err := os.Stat(data); err == nil {
		t.Error("the data folder was made")
	}

	// A file that the hub has lost does not keep the rest from being saved.
	must(t, os.WriteFile(storedAt(h, "content"), []byte("rotten"), 0o600))
	felloe(t, 3, protocol.Hash("content"), where(h.Settings, "backup", path)...)
	felloe(t, 3, "Restored 1 account, 2 notes and 0 files", "restore", path, "--data", data)
}

func storedAt(h *Hub, content string) string {
	hash := protocol.Hash(content)
	return filepath.Join(h.Settings.Data, "files", hash[:2], hash)
}

func TestScheduledBackupsKeepTheNewest(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	foreign := filepath.Join(dir, "felloe-by-hand.zip")
	must(t, os.WriteFile(foreign, nil, 0o600))
	h := hubtest.Start(t, "", func(s *hub.Settings) { s.BackupDir, s.BackupKeep = dir, 2 })
	backups := func() []string {
		found, _ := filepath.Glob(filepath.Join(dir, "felloe-2*.zip"))
		return found
	}
	service.Eventually(t, "the first backup", func() bool { return done(t, h, "back up") })
	oldest := backups()[0]
	h.Admin.File("a.txt", "content", nil)
	for range 2 {
		h.Advance(day)
		h.RunJobs()
	}
	equal(t, "backups", len(backups()), 2)
	equal(t, "the oldest is kept", slices.Contains(backups(), oldest), false)
	felloe(t, 0, "1 file", "restore", "--check", backups()[1])
	_, err := os.Stat(foreign)
	must(t, err)

	// A backup that lacks a file pushes out none that has it.
	must(t, os.Remove(storedAt(h, "content")))
	h.Advance(time.Hour)
	if err := h.Core.RunJobs(t.Context()); err == nil {
		t.Error("the job did not fail")
	}
	equal(t, "backups", len(backups()), 3)
}

package apitest

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/transfer"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestAnUploadOfUnknownLengthIsNotHeldInMemory(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "")
	body, sending := io.Pipe()
	defer sending.Close()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, h.URL+"/api/v1/import?name=a.pdf", body)
	request.Header.Set("Authorization", "Bearer "+h.Admin.Token)
	answered := make(chan int, 1)
	go func() {
		defer close(answered)
		if response, err := http.DefaultClient.Do(request); err == nil {
			answered <- response.StatusCode
		}
	}()
	// This is more than the sockets hold, so the hub is reading it. Bodies in memory share a budget, and this
	// one would take all of it.
	if _, err := sending.Write(make([]byte, 32<<20)); err != nil {
		t.Fatal(err)
	}
	h.Admin.Note("Long", strings.Repeat("word ", 200_000), nil)
	sending.Close()
	equal(t, "the import", <-answered, http.StatusBadRequest)
}

func TestAnEmptyFileArrivesEmpty(t *testing.T) {
	t.Parallel()
	ann := hubtest.Start(t, "").Admin
	importing(ann, "Blank.md", "").OK()
	blank := ann.Get("/notes?include=body&title=Blank")
	equal(t, "the note", blank.Str("items.0.title")+": "+blank.Str("items.0.body"), "Blank: ")
}

func TestImportingMarkdown(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		archive := zipped(
			"Plan.md", "\ufeff---\r\ntags: [work]\r\n---\r\n[[Steps]] ![](img/a%20b.png)\r\n",
			`Plan\Steps.markdown`, "\xff\xfeh\x00\xe9\x00\n\x00",
			"img/a b.png", "PNG", "Empty/", "", "caf\x82.md", "cp437", "e\u0301.md", "decomposed", "é.md", "composed",
			"legacy.md", "caf\xe9", "legacy/Child.md", "child", "big.bin", strings.Repeat("x", 101),
			"__MACOSX/._Plan.md", "junk", ".obsidian/app.json", "{}", "../evil.md", "out", "a/../../evil.md", "out",
		)
		importing(ann, "vault.zip", archive).OK().Has("format", "markdown", "notes", 6, "folders", 3, "files", 1,
			"skipped.path", "[../evil.md a/../../evil.md legacy.md big.bin]",
			"ignored.path", "[__MACOSX .obsidian]",
			"warnings.path", "[café.md]").
			Says("Name its encoding").Says("at most 100 bytes")
		tr := treeOf(t, ann).holds("Plan", "Plan > Steps", "img/", "img > a b.png*",
			"Empty/", "café", "é", "é+", "legacy/", "legacy > Child")
		tr.reads("Plan", "---\ntags: [work]\n---\n[[Steps]] ![](img/a%20b.png)\n")
		tr.reads("Plan > Steps", "hé\n")
		tr.reads("img > a b.png", "PNG")
		tr.leads("Plan", "Plan > Steps", "img > a b.png")
		equal(t, "tagged", titles(ann, "/notes?tag=work"), "[Plan]")

		bob := h.User("bob")
		importing(bob, "a.zip", zipped("\x93\xfa\x96{.md", "\x93\xfa\x96{"), "encoding=shift_jis").OK()
		importing(bob, "Lone.md", "text").OK()
		treeOf(t, bob).holds("日本", "Lone").reads("日本", "日本")
	}, func(s *hub.Settings) { s.MaxFileSize = 100 })
}

func TestBadImportsAreRefusedAndCreateNothing(t *testing.T) {
	t.Parallel()
	ann := hubtest.Start(t, "").Admin
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	archive.CreateRaw(&zip.FileHeader{Name: "a.md", UncompressedSize64: importer.MaxBytes + 1})
	archive.Close()
	whole := zipped("a.md", "text")
	for content, code := range map[string]string{
		"":         "nothing_to_import",
		"%PDF-1.7": "nothing_to_import",
		zipped():   "nothing_to_import",
		zipped("a.png", "x", "b/page.html", "<p>"): "nothing_to_import",
		zipped("a.md", "caf\xe9"):                  "nothing_to_import", "<en-export></en-export>": "nothing_to_import",
		whole[:len(whole)-30]:            "damaged_archive",
		zipped("Part-1.zip", whole[:20]): "damaged_archive",
		zipped("!!!meta.json", "{"):      "damaged_archive",
		bomb.String():                    "import_too_large",
	} {
		importing(ann, "upload", content).Has("code", code)
	}
	importing(ann, "a.md", "text", "encoding=klingon").Is(400, "unknown_encoding")
	treeOf(t, ann).holds()
}

func TestAnInterruptedImportIsFinishedByTheNext(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		files := []string{"a.png", "PNG"}
		for i := range 150 {
			files = append(files, fmt.Sprintf("Notes/%d.md", i), "same")
		}
		archive := zipped(files...)
		ctx, cancel := context.WithCancel(store.WithUser(t.Context(), ann.ID))
		actor, upload := access.Actor{UserID: ann.ID}, strings.NewReader(archive)
		options := transfer.ImportOptions{}
		_, err := h.Core.Transfer.Import(ctx, actor, options, upload, -1, func(p transfer.ImportProgress) {
			if p.Done > 0 {
				cancel()
			}
		})
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		first := treeOf(t, ann)
		equal(t, "before the interruption", len(first.notes), 100)
		ann.Patch("/notes/"+first.notes["Notes > 0"].Str("id"), M{"title": "Mine", "body": "edited"}).OK()
		ann.Delete("/notes/" + first.notes["Notes > 1"].Str("id")).OK()

		equal(t, "two at once",
			hubtest.Race(2, func(int) hubtest.Response { return importing(ann, "again.zip", archive) }),
			map[int]int{200: 2})
		after := treeOf(t, ann)
		equal(t, "afterwards", len(after.notes), 152)
		after.reads("Notes > Mine", "edited")

		more := zipped("Notes/2.md", "other text", "Notes/3.md", "same")
		lines := ann.With("Accept", "application/x-ndjson").Post("/import", []byte(more)).OK()
		lines.Says(`{"report":{"format":"markdown"`).Says(`"notes":1,"folders":0,"files":0,"existing":2`)
		after = treeOf(t, ann)
		after.reads("Notes > 2", "same")
		after.reads("Notes > 2+", "other text")
	})
}

func TestExportThenImportGivesTheSameBack(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		folder := ann.Note("Shared", "", M{"kind": "folder"})
		long := strings.Repeat("long ", 79) + "title"
		for _, title := range []string{
			"why?", "test / note", "..", "con.", "nul", ".hidden", long, "Item", " padded ",
		} {
			ann.Note(title, "of "+title, under(folder))
		}
		second := ann.Note("Item", "\ufeffsecond\rline", under(folder))
		ann.Note("Child", "", under(second))
		ann.Note("Empty", "", M{"kind": "folder"})
		ann.Note("Secret", "hush", M{"restricted": true})
		ann.File("not a note.md", "\x00\xff", nil)
		ann.File("pic.png", "PNG", under(ann.Note("Attachments", "", M{"kind": "folder"})))
		ann.Patch("/notes/"+ann.Note("Old name", "", nil), M{"title": "New name"}).OK()
		ann.Delete("/notes/" + ann.Note("Trashed", "", nil)).OK()
		twin := "Item (" + second[32:] + ")"
		index := ann.Note("Index", "[[why？]] [[test / note]] [[con．]] [[nul_]] [[Old name]] ![[pic.png]] [["+
			strings.TrimSpace(long[:200])+"]] [["+twin+"]] [[Shared/"+twin+"/Child]]", nil)

		export := ann.Get("/export")
		files := unzipped(t, export)
		equal(t, "the file", export.Header.Get("Content-Disposition"), "attachment; filename=ann.zip")
		equal(t, "a namesake's text", files["Shared/"+twin+".md"], "\ufeffsecond\rline")
		equal(t, "a safe name", files["Shared/test ／ note.md"], "of test / note")
		importing(bob, "ann.zip", export.Body).OK().Has("format", "felloe", "skipped", "[]", "warnings", "[]")

		before, after := treeOf(t, ann), treeOf(t, bob)
		equal(t, "paths", slices.Sorted(maps.Keys(after.notes)), slices.Sorted(maps.Keys(before.notes)))
		for at, n := range before.notes {
			after.notes[at].Has("kind", n.Str("kind"), "hash", n.Str("hash"),
				"restricted", n.Str("restricted"), "created_at", n.Str("created_at"))
		}
		after.notes["Index"].Has("updated_at", before.notes["Index"].Str("updated_at"))
		after.reads("not a note.md", "\x00\xff")
		for _, tr := range []tree{before, after} {
			tr.leads("Index", "Shared > why?", "Shared > test / note", "Shared > con.", "Shared > nul",
				"New name", "Attachments > pic.png", "Shared > "+long, "Shared > Item+",
				"Shared > Item+ > Child")
		}
		equal(t, "backlinks", titles(ann, "/notes/"+second+"/backlinks"), "[Index]")
		equal(t, "one note, with the file that it shows",
			slices.Sorted(maps.Keys(unzipped(t, ann.Get("/export?note_id="+index)))),
			"[.felloe-export.json Index.md pic.png]")
	})
}

func TestAnExportHoldsOnlyWhatTheCallerMayRead(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		w := newWorld(h)
		editor := w.callers["editor"]
		for _, query := range []string{"workspace_id=" + w.workspace, "note_id=" + w.note} {
			if all := fmt.Sprint(unzipped(t, w.owner.Get("/export?"+query))); !strings.Contains(all, marker) {
				t.Errorf("the owner's export lacks the marker: %s", all)
			}
			files := unzipped(t, editor.Get("/export?"+query))
			all := fmt.Sprint(files)
			if strings.Contains(all, marker) || strings.Contains(all, w.secret) || files["Plan/a.txt"] != "bytes" {
				t.Errorf("the editor's export: %s", all)
			}
			_, atTop := files["Beneath.md"]
			equal(t, "a note under an unreadable parent, in "+query, atTop, strings.HasPrefix(query, "workspace"))
		}
		editor.Get("/export?note_id=" + w.secret).Is(404)
		importing(editor, "a.md", "text", "parent_id="+w.secret).Is(404)
		for _, caller := range []*Client{
			w.callers["guest"], w.callers["suggester"], w.owner.Key("notes:read notes:write", M{"folder_id": w.note}),
		} {
			caller.Get("/export?note_id=" + w.note).Is(403)
			importing(caller, "a.md", "text", "parent_id="+w.note).Is(403)
		}
		w.owner.Get("/workspaces/"+w.workspace+"/audit?action=notes.exported").Has("items.#", 4)
	}, roomy)
}

package importer

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
)

const someID = "0123456789abcdef0123456789abcdef"

// tarOf takes names and contents in turn.
func tarOf(files ...string) []byte {
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		archive.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))})
		io.WriteString(archive, files[i+1])
	}
	archive.Close()
	return b.Bytes()
}

// check asserts that an upload is either refused with a message, or gives a tree that the hub can store.
func check(t *testing.T, name string, upload []byte) error {
	im, err := Receive(bytes.NewReader(upload), name, "", t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer im.Close()
	if err := im.Read(t.Context()); err != nil {
		if fault.As(err) == nil {
			t.Fatalf("not a refusal: %v", err)
		}
		return err
	}
	seen, identities := map[*Item]bool{nil: true}, map[string]bool{}
	for _, it := range im.Items {
		underFile := it.Parent != nil && it.Parent.Kind == protocol.KindFile
		if !seen[it.Parent] || underFile || identities[it.Identity] || len(it.Tail) != 8 {
			t.Fatalf("misplaced: %+v", it)
		}
		if strings.TrimSpace(it.Title) == "" || !utf8.ValidString(it.Title) || strings.ContainsAny(it.Title, "\x00\n") {
			t.Fatalf("the title %q", it.Title)
		}
		seen[it] = true
		identities[it.Identity] = true
		if it.Kind == protocol.KindNote {
			if text, err := it.Text(); err == nil && (!utf8.ValidString(text) || strings.Contains(text, "\x00")) {
				t.Fatalf("the text %q", text)
			}
		}
	}
	return nil
}

func TestTooManyEntriesAreRefused(t *testing.T) {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for i := range MaxEntries + 1 {
		archive.CreateRaw(&zip.FileHeader{Name: strconv.Itoa(i)})
	}
	archive.Close()
	if err := check(t, "a.zip", b.Bytes()); !errors.Is(err, errTooMany) {
		t.Error(err)
	}
}

func FuzzArchive(f *testing.F) {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	w, _ := archive.CreateHeader(&zip.FileHeader{
		Name: "a/caf\x82.md", Comment: `{"createdAt":"2020-01-01T00:00:00Z"}`, Extra: []byte("up\x06\x00\x01abcdx"),
	})
	io.WriteString(w, "# a\n[b](../b.md)")
	archive.Close()
	f.Add(b.Bytes())
	f.Add(tarOf("a.md", "text", "a/b.png", "x"))
	f.Fuzz(func(t *testing.T, upload []byte) { check(t, "upload", upload) })
}

func FuzzEvernote(f *testing.F) {
	f.Add(`<en-export><note><title>a</title><content><![CDATA[<en-note>` +
		`<div><en-todo checked="true"/>x<a href="evernote:///v">a</a></div><en-media hash="0"/>` +
		`<table><tr><td colspan="2"><p>b</p></td></tr></table><div style="--en-codeblock:true">c</div>` +
		`<en-crypt>d</en-crypt></en-note>]]></content><tag>t</tag><task><title>e</title></task>` +
		`<resource><data>UE&#13;5H</data><mime>image/png</mime></resource></note></en-export>`)
	f.Fuzz(func(t *testing.T, text string) { check(t, "a.enex", []byte(text)) })
}

func FuzzJoplin(f *testing.F) {
	f.Add("Title\n\n[a](:/"+someID+")\n\nid: "+someID+"\nparent_id: b\nis_todo: 1\ntype_: 1",
		"Folder\n\nid: b\nparent_id: "+someID+"\ntype_: 2")
	f.Fuzz(func(t *testing.T, a, b string) {
		check(t, "a.jex", tarOf(someID+".md", a, strings.Repeat("b", 32)+".md", b, "resources/"+someID+".png", "x"))
	})
}

func FuzzNotion(f *testing.F) {
	f.Add("# Row\n\nTags: a\nOther: T (T%20"+someID+".csv)\n\n<aside>\n[a](b.md)\n</aside>",
		"Name,Tags,Other\nRow,a,\"x|y\"\n@Today\n")
	f.Fuzz(func(t *testing.T, page, table string) {
		check(t, "a.tar", tarOf("T "+someID+".csv", table, "T/Row "+strings.Repeat("b", 32)+".md", page))
	})
}

func FuzzTrilium(f *testing.F) {
	f.Add(`{"files":[{"noteId":"a","title":"A","type":"text","dataFileName":"a.html","dirFileName":"a",`+
		`"attributes":[{"type":"label","name":"x"}],`+
		`"attachments":[{"title":"p","dataFileName":"p.png"}],"children":[{"noteId":"a","isClone":true}]}]}`,
		`<h1 data-trilium-h1>A</h1><pre><code class="language-text-x-go">x</code></pre><img src="p.png">`+
			`<span class="math-tex">\(a\)</span><input type=checkbox>`)
	f.Fuzz(func(t *testing.T, meta, text string) {
		check(t, "a.tar", tarOf(triliumMeta, meta, "a.html", text, "p.png", "x"))
	})
}

func FuzzManifest(f *testing.F) {
	f.Add(`{"version":1,"notes":[{"path":"a.md","id":"` + someID + `","kind":"note","title":" a? "}]}`)
	f.Fuzz(func(t *testing.T, manifest string) { check(t, "a.tar", tarOf(ManifestName, manifest, "a.md", "text")) })
}

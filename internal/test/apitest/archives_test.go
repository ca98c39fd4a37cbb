package apitest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// zipped takes names and contents in turn. A name may carry the entry's comment after a NUL.
func zipped(files ...string) string {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for pair := range slices.Chunk(files, 2) {
		name, comment, _ := strings.Cut(pair[0], "\x00")
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: name, Comment: comment, Method: zip.Deflate})
		io.WriteString(w, pair[1])
	}
	archive.Close()
	return b.String()
}

func tarred(files ...string) string {
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	for pair := range slices.Chunk(files, 2) {
		archive.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))})
		io.WriteString(archive, pair[1])
	}
	archive.Close()
	return b.String()
}

func unzipped(t *testing.T, r hubtest.Response) map[string]string {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(r.OK().Body), int64(len(r.Body)))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, f := range archive.File {
		content, _ := f.Open()
		data, err := io.ReadAll(content)
		if err != nil {
			t.Fatal(err)
		}
		files[f.Name] = string(data)
	}
	return files
}

func importing(c *Client, name, content string, query ...string) hubtest.Response {
	return c.Post("/import?name="+url.QueryEscape(name)+"&"+strings.Join(query, "&"), []byte(content))
}

// tree is what a user can read, by the titles from the top joined with " > ". A second namesake gets a "+".
type tree struct {
	t     *testing.T
	c     *Client
	notes map[string]hubtest.Response
	paths map[string]string
}

func treeOf(t *testing.T, c *Client) tree {
	tr := tree{t, c, map[string]hubtest.Response{}, map[string]string{}}
	all := c.All("/notes?include=body&limit=1000").Each("items")
	slices.SortFunc(all, func(a, b hubtest.Response) int { return strings.Compare(a.Str("id"), b.Str("id")) })
	for _, n := range all { // a parent is older than its children
		at := strings.TrimPrefix(tr.paths[n.Str("parent_id")]+" > "+n.Str("title"), " > ")
		for tr.notes[at].Value != nil {
			at += "+"
		}
		tr.notes[at], tr.paths[n.Str("id")] = n, at
	}
	return tr
}

// holds compares all paths; a folder's ends in "/" and a file's in "*".
func (tr tree) holds(want ...string) tree {
	tr.t.Helper()
	var got []string
	for at, n := range tr.notes {
		got = append(got, at+map[string]string{"folder": "/", "file": "*"}[n.Str("kind")])
	}
	equal(tr.t, "the tree",
		strings.Join(slices.Sorted(slices.Values(got)), "\n"),
		strings.Join(slices.Sorted(slices.Values(want)), "\n"))
	return tr
}

func (tr tree) content(at string) string {
	tr.t.Helper()
	return tr.c.Get("/notes/" + tr.notes[at].Str("id") + "/content").OK().Body
}

func (tr tree) reads(at, want string) {
	tr.t.Helper()
	if got := tr.content(at); got != want {
		tr.t.Errorf("%s reads\n%s\nand should read\n%s", at, got, want)
	}
}

// links returns where the hub says that a note's links lead, sorted.
func (tr tree) links(at string) (paths []string) {
	for _, link := range tr.c.All("/notes/" + tr.notes[at].Str("id") + "/links").Each("items") {
		to, ok := tr.paths[link.Str("note_id")]
		if !ok {
			to = "dead: " + path.Base(link.Str("target"))
		}
		paths = append(paths, to)
	}
	slices.Sort(paths)
	return paths
}

func (tr tree) leads(at string, want ...string) {
	tr.t.Helper()
	equal(tr.t, "the links of "+at,
		strings.Join(tr.links(at), "\n"),
		strings.Join(slices.Sorted(slices.Values(want)), "\n"))
}

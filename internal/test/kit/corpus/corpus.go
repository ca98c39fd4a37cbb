// Package corpus opens the public notes in the folder that FELLOE_CORPUS names. Without it, a test is skipped.
package corpus

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// The archives of notes.
const (
	TIL   = "til.tar.gz"
	Vault = "obsidian-vault.tar.gz"
)

// Path returns the place of a file of the corpus.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FELLOE_CORPUS")
	if dir == "" {
		service.Skip(t, "FELLOE_CORPUS names no folder of real notes")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// Files returns the regular files of a .tar.gz by their paths in it.
func Files(t testing.TB, archive string) map[string]string {
	t.Helper()
	f, err := os.Open(Path(t, archive))
	check(t, err)
	defer f.Close()
	unzipped, err := gzip.NewReader(f)
	check(t, err)
	files := map[string]string{}
	for r := tar.NewReader(unzipped); ; {
		header, err := r.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		check(t, err)
		if header.Typeflag == tar.TypeReg && filepath.IsLocal(header.Name) {
			content, err := io.ReadAll(r)
			check(t, err)
			files[path.Clean(header.Name)] = string(content)
		}
	}
}

// Unpack writes the files of a .tar.gz under dir.
func Unpack(t testing.TB, archive, dir string) {
	t.Helper()
	for name, content := range Files(t, archive) {
		file := filepath.Join(dir, filepath.FromSlash(name))
		check(t, os.MkdirAll(filepath.Dir(file), 0o750))
		check(t, os.WriteFile(file, []byte(content), 0o600))
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package work

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
)

// WriteFiles fills a folder with the first n notes.
func WriteFiles(dir string, n int) error {
	for i := range n {
		name := filepath.Join(dir, Path(i))
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, []byte(Body(i, BodySize)), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// CheckFiles fails unless the visible files are exactly the first n notes, each in its folder.
func CheckFiles(files fs.FS, n int) error {
	seen := map[int]bool{}
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		hidden := name != "." && strings.HasPrefix(path.Base(name), ".")
		switch {
		case err != nil:
			return err
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden || entry.IsDir():
			return nil
		}
		i, err := strconv.Atoi(strings.TrimSuffix(name[strings.LastIndex(name, " ")+1:], ".md"))
		if err != nil || i >= n || seen[i] || !strings.HasSuffix("/"+name, "/"+Path(i)) {
			return fmt.Errorf("%s should not be there", name)
		}
		seen[i] = true
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		if string(text) != Body(i, BodySize) {
			return fmt.Errorf("%s has the wrong text", name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(seen) != n {
		return fmt.Errorf("%d files arrived, not %d", len(seen), n)
	}
	return nil
}

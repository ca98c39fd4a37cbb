package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"
)

// The names of the backups that Rotate makes, which sort by time. Rotate touches no other file.
var (
	scheduledName = regexp.MustCompile(`^felloe-\d{8}T\d{6}Z\.zip$`)
	partialName   = regexp.MustCompile(`^\.felloe-\d{8}T\d{6}Z\.zip\.\d+\.partial$`)
)

// Rotate adds a backup to a folder, reads it back, and only then deletes all but the newest keep.
func Rotate(ctx context.Context, folder string, keep int, from Source) (path string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return "", err
	}
	name := "felloe-" + from.DB.Now().Format("20060102T150405Z") + ".zip"
	var older []string
	for _, entry := range entries {
		if scheduledName.MatchString(entry.Name()) && entry.Name() != name {
			older = append(older, entry.Name())
		} else if isAbandoned(entry) {
			_ = os.Remove(filepath.Join(folder, entry.Name())) // tried again next time
		}
	}
	path = filepath.Join(folder, name)
	m, err := Write(ctx, path, from)
	if err != nil {
		return "", err
	}
	if _, err := Check(ctx, path); err != nil {
		return "", errors.Join(err, os.Remove(path))
	}
	if len(m.Lost) > 0 {
		return path, Incomplete{path, len(m.Lost)}
	}
	for _, name := range older[:max(0, len(older)+1-keep)] {
		err = errors.Join(err, os.Remove(filepath.Join(folder, name)))
	}
	return path, err
}

// isAbandoned reports whether entry is a partial backup that was left by a hub that died.
func isAbandoned(entry os.DirEntry) bool {
	if !partialName.MatchString(entry.Name()) {
		return false
	}
	info, err := entry.Info()
	return err == nil && time.Since(info.ModTime()) > time.Hour
}

// Incomplete is Rotate's error for a backup that lacks files. Older backups may have them, so none was deleted.
type Incomplete struct {
	Path string
	Lost int
}

func (e Incomplete) Error() string {
	return fmt.Sprintf("%s lacks %d files that are missing or damaged in the file store; older backups were kept",
		e.Path, e.Lost)
}

// Check verifies the backup at path.
func Check(ctx context.Context, path string) (Manifest, error) {
	a, err := Open(path)
	if err != nil {
		return Manifest{}, err
	}
	return a.Manifest, errors.Join(a.Verify(ctx), a.Close())
}

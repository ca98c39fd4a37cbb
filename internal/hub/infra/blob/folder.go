package blob

import (
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strings"
)

// Folder keeps files on a disk, which several hubs may share.
type Folder string

func (f Folder) path(name string) string { return filepath.Join(string(f), name) }

func (f Folder) spool() spool { return spool(f.path("incoming")) }

func (f Folder) Put(_ context.Context, r io.Reader) (hash string, size int64, err error) {
	return f.spool().receive(r, func(file *os.File, hash string, _ int64) error {
		path := f.path(name(hash))
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		if err := syncAndRename(file, path); err != nil {
			return err
		}
		return SyncDir(string(f))
	})
}

func (f Folder) Open(_ context.Context, hash string) (io.ReadSeekCloser, error) {
	return os.Open(f.path(name(hash)))
}

func (f Folder) Has(_ context.Context, hash string) (bool, error) {
	_, err := os.Stat(f.path(name(hash)))
	return err == nil, ignoreNotExist(err)
}

func (f Folder) Delete(_ context.Context, hash string) error {
	return ignoreNotExist(os.Remove(f.path(name(hash))))
}

func (f Folder) All(context.Context) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for i := range 256 {
			folder := fmt.Sprintf("%02x", i)
			entries, err := os.ReadDir(f.path(folder))
			if ignoreNotExist(err) != nil {
				yield("", err)
				return
			}
			for _, entry := range entries {
				if hash, ok := hashOf(folder + "/" + entry.Name()); ok && !yield(hash, nil) {
					return
				}
			}
		}
	}
}

func (f Folder) RemoveAbandoned() error { return f.spool().removeAbandoned() }

func (f Folder) Owner(context.Context) (string, error) {
	id, err := os.ReadFile(f.path(ownerName))
	return strings.TrimSpace(string(id)), ignoreNotExist(err)
}

func (f Folder) SetOwner(_ context.Context, id string) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	return WriteLine(f.path(ownerName), id)
}

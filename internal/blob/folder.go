// Package blob stores the bytes of files under their SHA-256. It knows nothing of who may read them.
package blob

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// Folder keeps files on disk.
type Folder string

// Put streams r to disk, and returns once it is safe there.
func (f Folder) Put(_ context.Context, r io.Reader) (hash string, size int64, err error) {
	incoming := filepath.Join(string(f), "incoming")
	if err := os.MkdirAll(incoming, 0o700); err != nil {
		return "", 0, err
	}
	temp, err := os.CreateTemp(incoming, "")
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = os.Remove(temp.Name()) }()

	sum := sha256.New()
	size, err = io.Copy(io.MultiWriter(temp, sum), r)
	if err == nil {
		err = temp.Sync()
	}
	if err := errors.Join(err, temp.Close()); err != nil {
		return "", 0, err
	}
	hash = hex.EncodeToString(sum.Sum(nil))
	path := f.path(hash)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return "", 0, err
	}
	if err := os.Rename(temp.Name(), path); err != nil {
		return "", 0, err
	}
	return hash, size, errors.Join(SyncDir(filepath.Dir(path)), SyncDir(string(f)))
}

// Open returns the content that Put stored under hash.
func (f Folder) Open(_ context.Context, hash string) (io.ReadSeekCloser, error) {
	return os.Open(f.path(hash))
}

func (f Folder) path(hash string) string { return filepath.Join(string(f), hash[:2], hash) }

// SyncDir makes a folder's new entries survive a power cut. Windows has no such call and needs none.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

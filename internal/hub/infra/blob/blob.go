// Package blob stores the bytes of files under their SHA-256. It knows nothing of who may read them.
package blob

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"time"
)

// Store is a Folder or a Bucket.
type Store interface {
	// Put streams r into the store, and returns once it is safe there.
	Put(ctx context.Context, r io.Reader) (hash string, size int64, err error)
	// Open returns the content that Put stored under hash, or fs.ErrNotExist.
	Open(ctx context.Context, hash string) (io.ReadSeekCloser, error)
	Has(ctx context.Context, hash string) (bool, error)
	Delete(ctx context.Context, hash string) error
	// All yields the hashes of the stored files, and passes over whatever else is kept in the same place.
	All(ctx context.Context) iter.Seq2[string, error]
	// RemoveAbandoned removes what uploads have left behind in a crash.
	RemoveAbandoned() error
	// Owner returns the id that SetOwner has left in the store, or "".
	Owner(ctx context.Context) (string, error)
	SetOwner(ctx context.Context, id string) error
}

const (
	ownerName = "owner"
	// abandonedAfter is how long a partial file has not grown before it counts as left behind.
	abandonedAfter = 24 * time.Hour
)

var hashPattern = regexp.MustCompile(`^[0-9a-f]{64}$`)

// name spreads the files over 256 folders. Both stores use it, so files can be copied from one to the other.
func name(hash string) string { return hash[:2] + "/" + hash }

// hashOf is the reverse of name.
func hashOf(path string) (string, bool) {
	hash := path[min(3, len(path)):]
	return hash, hashPattern.MatchString(hash) && name(hash) == path
}

// spool is a folder in which a file stays while it arrives, since its hash is known only afterwards.
type spool string

type keepFunc func(file *os.File, hash string, size int64) error

// receive copies r into a file of the spool, and hands that to keep.
func (s spool) receive(r io.Reader, keep keepFunc) (hash string, size int64, err error) {
	if err := os.MkdirAll(string(s), 0o700); err != nil {
		return "", 0, err
	}
	file, err := os.CreateTemp(string(s), "")
	if err != nil {
		return "", 0, err
	}
	defer discard(file)
	sum := sha256.New()
	if size, err = io.Copy(io.MultiWriter(file, sum), r); err != nil {
		return "", 0, err
	}
	hash = hex.EncodeToString(sum.Sum(nil))
	return hash, size, keep(file, hash, size)
}

func (s spool) removeAbandoned() error {
	entries, err := os.ReadDir(string(s))
	errs := []error{ignoreNotExist(err)}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			errs = append(errs, ignoreNotExist(os.Remove(filepath.Join(string(s), entry.Name()))))
		}
	}
	return errors.Join(errs...)
}

func ignoreNotExist(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// WriteFile gives path all that write produces, readable by its owner alone and safe from a power cut,
// or leaves it as it was.
func WriteFile(path string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*.partial")
	if err != nil {
		return err
	}
	defer discard(file)
	if err := write(file); err != nil {
		return err
	}
	return syncAndRename(file, path)
}

// WriteLine is WriteFile for one line of text.
func WriteLine(path, text string) error {
	return WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text+"\n")
		return err
	})
}

// discard removes a temporary file. It does nothing to one that has been given its final name.
func discard(file *os.File) {
	_ = file.Close()
	_ = os.Remove(file.Name())
}

// syncAndRename gives a temporary file its final name, once its bytes are on disk.
func syncAndRename(file *os.File, path string) error {
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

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

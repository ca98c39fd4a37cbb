package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/klauspost/compress/zip"
)

// Archive is an open backup.
type Archive struct {
	Manifest
	Key secret.Key

	zip     *zip.ReadCloser
	entries map[string]*zip.File
}

// Open reads a backup's manifest and key.
func Open(path string) (*Archive, error) {
	reader, err := zip.OpenReader(path)
	if errors.As(err, new(*fs.PathError)) {
		return nil, err
	}
	if err != nil {
		return nil, notABackup(path, err)
	}
	a := &Archive{zip: reader, entries: map[string]*zip.File{}}
	if err := a.readHead(); err != nil {
		_ = a.Close()
		return nil, notABackup(path, err)
	}
	return a, nil
}

func notABackup(path string, cause error) error {
	return fmt.Errorf("%s is not a whole Felloe backup: %w", path, cause)
}

func (a *Archive) readHead() error {
	for _, f := range a.zip.File {
		a.entries[f.Name] = f
	}
	err := a.read(manifestName, func(r io.Reader) error { return json.NewDecoder(r).Decode(&a.Manifest) })
	if err != nil {
		return err
	}
	return a.read(keyName, func(r io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(r, 1<<10))
		if err != nil {
			return err
		}
		a.Key, err = secret.ParseKey(strings.TrimSpace(string(text)))
		return err
	})
}

// Close closes the file.
func (a *Archive) Close() error { return a.zip.Close() }

func (a *Archive) read(name string, use func(io.Reader) error) error {
	if a.entries[name] == nil {
		return fmt.Errorf("%s is missing", name)
	}
	if err := readEntry(a.entries[name], use); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func readEntry(f *zip.File, use func(io.Reader) error) error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	if err := use(r); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, r) // the zip's own checksum is compared at the end
	return err
}

// files lists the hashes of the undamaged files in the backup.
func (a *Archive) files() []string {
	lost := map[string]bool{}
	for _, hash := range a.Lost {
		lost[hash] = true
	}
	var hashes []string
	for _, f := range a.zip.File {
		if hash, ok := strings.CutPrefix(f.Name, filePrefix); ok && hash != "" && !lost[hash] {
			hashes = append(hashes, hash)
		}
	}
	return hashes
}

// Verify reads the whole backup, and compares each part with its checksum.
func (a *Archive) Verify(ctx context.Context) error {
	if a.Format != format || a.Schema > store.LatestVersion() {
		return errors.New("a newer felloe made this backup: upgrade felloe")
	}
	sums := map[string]string{keyName: a.KeySHA256}
	for _, t := range a.Tables {
		sums[t.entry()] = t.SHA256
	}
	files := a.files()
	if len(files) != a.Files {
		return fmt.Errorf("the backup is damaged: it has %d of its %d files", len(files), a.Files)
	}
	for _, hash := range files {
		sums[filePrefix+hash] = hash
	}
	for name, want := range sums {
		err := a.read(name, func(r io.Reader) error {
			sum := sha256.New()
			if _, err := io.Copy(sum, r); err != nil {
				return err
			}
			if hex.EncodeToString(sum.Sum(nil)) != want {
				return errors.New("its SHA-256 has changed")
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("the backup is damaged: %w", err)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// RestoreFiles adds the backup's files to a store. A file that the store has is written again, in case it is damaged.
func (a *Archive) RestoreFiles(ctx context.Context, to blob.Store) error {
	for _, hash := range a.files() {
		err := a.read(filePrefix+hash, func(r io.Reader) error {
			_, _, err := to.Put(ctx, r)
			return errors.Join(err, ctx.Err())
		})
		if err != nil {
			return err
		}
	}
	return nil
}

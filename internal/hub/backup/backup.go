// Package backup writes a hub's database, files and key into one zip file, and reads them back into either database.
//
// It learns the tables from the database's catalogue, so a new table needs no change here.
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
	"os"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/keyring"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/klauspost/compress/zip"
)

const (
	format       = 1
	manifestName = "manifest.json"
	keyName      = "hub.key"
	tablePrefix  = "tables/"
	filePrefix   = "files/"
)

// rebuilt are the tables that a restored hub fills again by itself. The record of backups is one, since it would
// name files that the restored hub may not have.
var rebuilt = []string{
	"search_docs", "search_words", "tags", "names", "links", "jobs", "unused_files", "pooled_hubs",
	"backups",
}

// Manifest says what a backup holds.
type Manifest struct {
	Format    int       `json:"format"`
	HubID     string    `json:"hub_id"`
	Schema    int       `json:"schema"`
	CreatedAt time.Time `json:"created_at"`
	KeySHA256 string    `json:"key_sha256"`
	Tables    []Table   `json:"tables"`
	Files     int       `json:"files"`
	// Lost are the hashes of files that the database named, but that were missing or damaged in the file store.
	Lost []string `json:"lost,omitempty"`
}

// Table describes an entry with one JSON array for each row.
type Table struct {
	Name    string   `json:"name"`
	Columns []string `json:"columns"`
	Rows    int      `json:"rows"`
	SHA256  string   `json:"sha256"`
}

func (t Table) entry() string { return tablePrefix + t.Name + ".jsonl" }

// Rows returns how many rows a table has.
func (m Manifest) Rows(table string) int {
	if i := slices.IndexFunc(m.Tables, func(t Table) bool { return t.Name == table }); i >= 0 {
		return m.Tables[i].Rows
	}
	return 0
}

// Source is the hub to be copied.
type Source struct {
	DB    *store.DB
	Files blob.Store
	Key   secret.Key
	HubID string
}

// Write copies one snapshot of the database, and then the files that it names, while writes go on.
// path gets the whole backup or stays as it was, and nothing but an older backup is overwritten.
func Write(ctx context.Context, path string, from Source) (Manifest, error) {
	if info, err := os.Stat(path); err == nil && (info.Size() > 0 || !info.Mode().IsRegular()) {
		older, err := Open(path)
		if err != nil {
			return Manifest{}, fmt.Errorf("%s exists and is not a backup, so it is left as it is", path)
		}
		_ = older.Close()
	}
	w := writer{Source: from, Manifest: Manifest{Format: format, HubID: from.HubID}}
	err := blob.WriteFile(path, func(file io.Writer) error {
		w.zip = zip.NewWriter(file)
		return w.write(ctx)
	})
	return w.Manifest, err
}

type writer struct {
	Source
	Manifest Manifest
	zip      *zip.Writer
}

func (w *writer) write(ctx context.Context) error {
	hashes, err := store.Returning(ctx, w.DB.Read, func(tx *store.Tx) ([]string, error) {
		if err := w.writeTables(ctx, tx); err != nil {
			return nil, err
		}
		// With a key that was rotated before this snapshot, the backup would open nothing.
		if err := keyring.Check(tx, w.Key, w.HubID); err != nil {
			return nil, err
		}
		return note.UsedFiles(tx)
	})
	if err != nil {
		return err
	}
	for _, hash := range hashes {
		if err := w.writeFile(ctx, hash); err != nil {
			return err
		}
	}
	w.Manifest.KeySHA256, err = w.writeEntry(keyName, zip.Store, func(out io.Writer) error {
		_, err := fmt.Fprintf(out, "%x\n", w.Key[:])
		return err
	})
	if err != nil {
		return err
	}
	_, err = w.writeEntry(manifestName, zip.Deflate, func(out io.Writer) error {
		return json.NewEncoder(out).Encode(w.Manifest)
	})
	return errors.Join(err, w.zip.Close())
}

// writeEntry adds an entry with what fill writes, and returns its SHA-256.
func (w *writer) writeEntry(name string, method uint16, fill func(io.Writer) error) (string, error) {
	header := &zip.FileHeader{Name: name, Method: method, Modified: w.Manifest.CreatedAt}
	header.SetMode(0o600)
	out, err := w.zip.CreateHeader(header)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	err = fill(io.MultiWriter(out, sum))
	return hex.EncodeToString(sum.Sum(nil)), err
}

func (w *writer) writeTables(ctx context.Context, tx *store.Tx) error {
	version, tables, err := tx.Schema()
	if err != nil {
		return err
	}
	if version > store.LatestVersion() {
		return fmt.Errorf("the database has schema version %d, but this felloe knows only up to %d: upgrade felloe",
			version, store.LatestVersion())
	}
	w.Manifest.Schema = version
	w.Manifest.CreatedAt = tx.Now
	for _, t := range tables {
		if slices.Contains(rebuilt, t.Name) {
			continue
		}
		table := Table{Name: t.Name}
		for _, c := range t.Columns {
			if c.Kind == "" {
				return fmt.Errorf("%s.%s has a type that cannot be backed up", t.Name, c.Name)
			}
			table.Columns = append(table.Columns, c.Name)
		}
		table.SHA256, err = w.writeEntry(table.entry(), zip.Deflate, func(out io.Writer) error {
			rows := json.NewEncoder(out)
			rows.SetEscapeHTML(false)
			return tx.EachRaw(func(row []any) error {
				table.Rows++
				return errors.Join(ctx.Err(), rows.Encode(portable(t.Columns, row)))
			}, `SELECT `+quoted(table.Columns...)+` FROM `+quoted(t.Name))
		})
		if err != nil {
			return fmt.Errorf("table %s: %w", t.Name, err)
		}
		w.Manifest.Tables = append(w.Manifest.Tables, table)
	}
	return nil
}

// portable gives SQLite's loosely typed values the types of their columns.
func portable(columns []store.Column, row []any) []any {
	for i, value := range row {
		switch v := value.(type) {
		case int64:
			if columns[i].Kind == "bool" {
				row[i] = v != 0
			}
		case string:
			if columns[i].Kind == "bytes" {
				row[i] = []byte(v)
			}
		case []byte:
			if columns[i].Kind == "text" {
				row[i] = string(v)
			} else if v == nil {
				row[i] = []byte{}
			}
		}
	}
	return row
}

func quoted(names ...string) string { return `"` + strings.Join(names, `", "`) + `"` }

// writeFile records a missing or damaged file as lost and goes on, so that everything else is still saved.
func (w *writer) writeFile(ctx context.Context, hash string) error {
	sum, err := w.copyFile(ctx, hash)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("file %s: %w", hash, err)
	case sum != hash:
		w.Manifest.Lost = append(w.Manifest.Lost, hash)
	default:
		w.Manifest.Files++
	}
	return ctx.Err()
}

// copyFile adds a file from the store, and returns the SHA-256 of what it copied.
func (w *writer) copyFile(ctx context.Context, hash string) (string, error) {
	content, err := w.Files.Open(ctx, hash)
	if err != nil {
		return "", err
	}
	defer content.Close()
	return w.writeEntry(filePrefix+hash, zip.Store, func(out io.Writer) error {
		_, err := io.Copy(out, content)
		return err
	})
}

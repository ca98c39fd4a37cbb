package transfer

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/scratch"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/filename"
)

// ExportOptions say what to export.
type ExportOptions struct {
	WorkspaceID string `query:"workspace_id" doc:"By default the API key's workspace, or the personal one."`
	NoteID      string `query:"note_id" doc:"Only this note or folder, with all below it and the files that it shows."`
}

// Export is a zip that is ready to be written. What it must remember of each note waits in scratch files.
type Export struct {
	// Name is a safe name for the file.
	Name string

	*Service
	actor          access.Actor
	count          int
	plan, manifest *scratch.File
	archive        zipWriter
	top            filename.Siblings
	// linked holds the names that the exported links use, and shown the files that they embed.
	linked, shown map[string]bool
	resolver      *search.Resolver
	// leave ends the user's turn.
	leave func()
}

// Export checks that actor may export, and lays out what they may read as a spoke would.
// The caller must Close the result.
func (s *Service) Export(ctx context.Context, actor access.Actor, o ExportOptions) (*Export, error) {
	leave, err := s.exports.Enter(ctx)
	if err != nil {
		return nil, err
	}
	e := &Export{
		leave:    leave,
		resolver: search.ResolverFor(nil, actor),
		Service:  s,
		actor:    actor,
		top:      filename.Siblings{},
		linked:   map[string]bool{},
		shown:    map[string]bool{},
	}
	if err := e.prepare(ctx, o); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (e *Export) prepare(ctx context.Context, o ExportOptions) error {
	target, err := store.Returning(ctx, e.db.Read, func(tx *store.Tx) (event.Note, error) {
		w, root, err := requireScope(tx, e.actor, o.WorkspaceID, o.NoteID, access.Viewer)
		if err != nil {
			return event.Note{}, err
		}
		for _, file := range e.scratchFiles() {
			if *file, err = scratch.New(e.scratchDir); err != nil {
				return event.Note{}, err
			}
		}
		top, target := e.topOf(w.ID), event.Note{WorkspaceID: w.ID}
		if root.ID != "" {
			top, target = store.SQL(`n.id = $1`, root.ID), root.Ref()
		}
		e.Name = filename.Safe(cmp.Or(root.Title, w.Name)) + ".zip"
		return target, e.layOut(tx, top, "", e.top)
	})
	if err != nil {
		return err
	}
	if err := e.search.CatchUpFor(ctx, e.actor); err != nil {
		return err
	}
	return e.db.WriteShared(ctx, func(tx *store.Tx) error {
		return tx.Emit(e.actor, event.NotesExported{Note: target, Count: e.count})
	})
}

func (e *Export) scratchFiles() []**scratch.File {
	return []**scratch.File{&e.plan, &e.manifest, &e.archive.directory}
}

// Close frees the scratch files, and lets the user's next export begin.
func (e *Export) Close() {
	e.leave()
	for _, file := range e.scratchFiles() {
		if *file != nil {
			(*file).Close()
		}
	}
}

// These bound the notes that are read together, and held while the client takes them.
const (
	exportBatch = 200
	exportBytes = 1 << 20
)

// Write streams the zip. No transaction waits for the network: each batch is read, and its access checked, on its own.
func (e *Export) Write(ctx context.Context, w io.Writer) error {
	e.archive.out = w
	if err := e.writePlanned(ctx); err != nil {
		return err
	}
	if err := e.writeEmbedded(ctx); err != nil {
		return err
	}
	if err := e.writeManifest(); err != nil {
		return err
	}
	return e.archive.close()
}

// writePlanned writes the notes of the plan, a batch at a time.
func (e *Export) writePlanned(ctx context.Context) error {
	var waiting []note.Found
	paths := map[string]string{}
	flush := func(keep int) error {
		for len(waiting) > keep {
			ids, bytes := note.FirstBytes(waiting[:min(len(waiting), exportBatch)], exportBytes)
			if err := e.writeBatch(ctx, ids, bytes, paths); err != nil {
				return err
			}
			waiting = waiting[len(ids):]
		}
		return nil
	}
	err := replay(e.plan, func(p planned) error {
		waiting = append(waiting, p.Found)
		paths[p.ID] = p.Path
		return flush(exportBatch - 1)
	})
	if err != nil {
		return err
	}
	return flush(0)
}

// writeEmbedded writes the files that the exported notes embed, unless the plan had them already.
func (e *Export) writeEmbedded(ctx context.Context) error {
	if len(e.shown) == 0 {
		return nil
	}
	err := replay(e.plan, func(p planned) error {
		delete(e.shown, p.ID)
		return nil
	})
	if err != nil {
		return err
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(e.shown)), exportBatch) {
		if err := e.writeBatch(ctx, ids, 0, nil); err != nil {
			return err
		}
	}
	return nil
}

// writeManifest writes an importer.Manifest, a note on each line.
func (e *Export) writeManifest() error {
	w, err := e.create(importer.ManifestName, e.db.Now(), zip.Deflate)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, `{"version": 1, "notes": [`); err != nil {
		return err
	}
	unlinked := func(title string) bool { return !e.linked[field.Key(title)] }
	separator := ""
	err = replay(e.manifest, func(n importer.ManifestNote) error {
		n.FormerTitles = slices.DeleteFunc(n.FormerTitles, unlinked)
		line, err := json.Marshal(n)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(w, "%s\n%s", separator, line)
		separator = ","
		return err
	})
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, "\n]}\n")
	return err
}

// writeBatch writes each note at its path, and removes it from paths.
// An embedded file from outside the plan has no path, and goes to the top.
func (e *Export) writeBatch(ctx context.Context, ids []string, bytes int64, paths map[string]string) error {
	var notes []note.Checked
	former := map[string][]string{}
	err := e.db.Heavy.Run(ctx, bytes, func(ctx context.Context) (err error) {
		if notes, err = e.loadBatch(ctx, ids, former); err != nil {
			return err
		}
		return e.recordLinks(ctx, notes)
	})
	if err != nil {
		return err
	}
	for _, n := range notes {
		name := paths[n.ID]
		if name == "" {
			name = e.top.Name(filename.Entry{ID: n.ID, Title: n.Title})
		}
		err := json.NewEncoder(e.manifest).Encode(importer.ManifestNote{
			Path: name, ID: n.ID, Kind: n.Kind, Title: n.Title, FormerTitles: former[n.ID], Restricted: n.Restricted,
			CreatedAt: n.CreatedAt, UpdatedAt: n.UpdatedAt,
		})
		if err != nil {
			return err
		}
		if err := e.writeNote(ctx, n, name); err != nil {
			return err
		}
	}
	for _, id := range ids {
		delete(paths, id)
	}
	return nil
}

// loadBatch returns the readable notes among ids, and adds their former titles to former.
func (e *Export) loadBatch(ctx context.Context, ids []string, former map[string][]string) ([]note.Checked, error) {
	return store.Returning(ctx, e.db.Read, func(tx *store.Tx) ([]note.Checked, error) {
		notes, err := note.Load(tx, e.actor, ids, note.Bodies)
		if err != nil {
			return nil, err
		}
		for _, n := range notes {
			if n.Version == 1 {
				continue
			}
			if former[n.ID], err = note.FormerTitles(tx, n); err != nil {
				return nil, err
			}
		}
		return notes, nil
	})
}

func (e *Export) create(name string, modified time.Time, method uint16) (io.Writer, error) {
	header := &zip.FileHeader{Name: name, Modified: modified, Method: method}
	header.SetMode(0o644)
	if strings.HasSuffix(name, "/") {
		header.SetMode(fs.ModeDir | 0o755)
	}
	return e.archive.create(header)
}

func (e *Export) writeNote(ctx context.Context, n note.Checked, name string) error {
	method := zip.Deflate
	switch n.Kind {
	case protocol.KindFolder:
		_, err := e.create(name+"/", n.UpdatedAt, zip.Store)
		return err
	case protocol.KindFile:
		method = zip.Store // most are compressed already
	}
	content, err := e.notes.Content(ctx, note.Revision{Kind: n.Kind, Body: n.Body, Hash: n.Hash, Size: n.Size})
	if err != nil {
		return err
	}
	defer content.Close()
	w, err := e.create(name, n.UpdatedAt, method)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, content)
	return err
}

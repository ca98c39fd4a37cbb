package transfer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/quota"
)

// ImportOptions say what an upload is and where it goes.
type ImportOptions struct {
	WorkspaceID string `query:"workspace_id" doc:"By default the API key's workspace, or the personal one."`
	ParentID    string `query:"parent_id" doc:"A note or folder to import into."`
	Name        string `query:"name" doc:"The file's name. It becomes the title of a lone Markdown file or Evernote notebook."`
	Encoding    string `query:"encoding" doc:"For names and text that are not Unicode, such as windows-1252."`
}

// ImportProgress says how far an import is.
type ImportProgress struct {
	Done  int `json:"done"`
	Total int `json:"total" doc:"0 while the upload is being read."`
}

// ImportReport says what an import did.
type ImportReport struct {
	Format      string       `json:"format" enum:"felloe,markdown,outline,docmost,notion,evernote,joplin,trilium"`
	WorkspaceID string       `json:"workspace_id"`
	Notes       int          `json:"notes" doc:"Created, as are folders and files."`
	Folders     int          `json:"folders"`
	Files       int          `json:"files"`
	Existing    int          `json:"existing" doc:"Left alone, because an earlier import brought them."`
	Top         []note.Crumb `json:"top" doc:"The first 100 at the top of the imported tree."`
	importer.Remarks
}

const (
	// A batch is read into memory together.
	batchItems = 100
	batchBytes = 1 << 20
	// A write takes no further item after writeTime, so that others hardly wait for it.
	writeTime = 15 * time.Millisecond
	// A note of longText bytes gets a write to itself, which does the costly part of its work ahead.
	longText = 64 << 10
)

// maxTop is the length at which ImportReport.Top is cut.
const maxTop = 100

// Import reads an upload of size bytes (or -1) and creates its notes. It never changes a note that exists.
// progress is first called once the whole upload has arrived.
func (s *Service) Import(
	ctx context.Context, actor access.Actor, o ImportOptions,
	upload io.Reader, size int64, progress func(ImportProgress),
) (ImportReport, error) {
	run := importRun{
		Service: s,
		actor:   actor,
		ids:     map[*importer.Item]string{},
		report:  ImportReport{Top: []note.Crumb{}},
	}
	err := s.db.Read(ctx, func(tx *store.Tx) error {
		w, parent, err := requireScope(tx, actor, o.WorkspaceID, o.ParentID, access.Editor)
		if err != nil {
			return err
		}
		if parent.Kind == protocol.KindFile {
			return fault.Invalid("invalid_parent", "A file cannot have children.")
		}
		run.place = note.Place{WorkspaceID: w.ID, ParentID: parent.ID}
		// An archive's size says little about what is new in it, so only a full workspace refuses it unread.
		return quota.Check(tx, w.ID, 1)
	})
	if err != nil {
		return ImportReport{}, err
	}
	if size > importer.MaxBytes {
		return ImportReport{}, importer.ErrTooLarge
	}
	run.source, err = importer.Receive(upload, o.Name, o.Encoding, s.scratchDir)
	if err != nil {
		return ImportReport{}, err
	}
	defer run.source.Close()
	progress(ImportProgress{})
	leave, err := s.imports.Enter(ctx)
	if err != nil {
		return ImportReport{}, err
	}
	defer leave()
	select {
	case s.turns <- struct{}{}:
		defer func() { <-s.turns }()
	case <-ctx.Done():
		return ImportReport{}, ctx.Err()
	}
	if err := run.source.Read(ctx); err != nil {
		return ImportReport{}, err
	}
	err = run.createAll(ctx, progress)
	if quota.Exceeded(err) {
		return ImportReport{}, fault.TooLarge(quota.Code,
			"%v What has been imported stays, and importing the same file again adds only the rest.", err)
	}
	if err != nil {
		return ImportReport{}, err
	}
	r := run.report
	r.Format = run.source.Format
	r.WorkspaceID = run.place.WorkspaceID
	r.Remarks = run.source.Remarks
	return r, s.db.WriteShared(ctx, func(tx *store.Tx) error {
		return tx.Emit(actor, event.NotesImported{
			WorkspaceID: r.WorkspaceID, ParentID: run.place.ParentID, Format: r.Format,
			Created: r.Notes + r.Folders + r.Files, Skipped: len(r.Skipped),
		})
	})
}

type importRun struct {
	*Service
	began  time.Time
	actor  access.Actor
	place  note.Place
	source *importer.Import
	ids    map[*importer.Item]string
	report ImportReport
}

// pending is an item whose content is ready, so that the write only stores.
type pending struct {
	item   *importer.Item
	digest string
	draft  note.Draft
}

func (r *importRun) createAll(ctx context.Context, progress func(ImportProgress)) error {
	items := r.source.Items
	for done := 0; done < len(items); {
		progress(ImportProgress{done, len(items)})
		batch, taken, err := r.prepare(ctx, items[done:])
		if err != nil {
			return err
		}
		for len(batch) > 0 {
			written, err := r.write(ctx, batch)
			if err != nil {
				return err
			}
			batch = batch[written:]
		}
		done += taken
	}
	return nil
}

// prepare loads the next batch from the start of items. taken also counts the items that were skipped.
func (r *importRun) prepare(ctx context.Context, items []*importer.Item) (batch []pending, taken int, _ error) {
	for bytes := int64(0); taken < min(len(items), batchItems) && bytes < batchBytes; taken++ {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		it := items[taken]
		p := pending{item: it, draft: note.Draft{
			Kind: it.Kind, Title: it.Title, Restricted: it.Restricted, CreatedAt: it.Created, UpdatedAt: it.Updated,
		}}
		flaw, err := r.load(ctx, &p)
		if err != nil {
			return nil, 0, err
		}
		if flaw != nil {
			r.source.Skip(it.Source(), "%s", importer.Reason(flaw))
			if next := taken + 1; next == len(items) || items[next].Parent != it {
				continue
			}
			// The item has children, which still need a parent, so it becomes a folder.
			p.draft.Kind = protocol.KindFolder
			p.draft.Body = ""
			p.digest = r.digest(it, "")
		}
		batch = append(batch, p)
		bytes += max(it.Size(), int64(len(p.draft.Body)))
	}
	return batch, taken, nil
}

func (r *importRun) digest(it *importer.Item, content string) string {
	return protocol.Hash(r.place.WorkspaceID + r.place.ParentID + it.Identity + content)
}

// load fills in p's content and digest. A flaw skips this item only, whereas an error ends the import.
func (r *importRun) load(ctx context.Context, p *pending) (flaw, err error) {
	it := p.item
	if limit := r.notes.MaxFileSize; it.Kind == protocol.KindFile && it.Size() > limit {
		return fault.TooLarge("file_too_large", "A file can have at most %d bytes on this hub.", limit), nil
	}
	hash, flaw := hashOf(it)
	if flaw != nil {
		return flaw, nil
	}
	p.digest = r.digest(it, hash)
	switch it.Kind {
	case protocol.KindFolder:
		return nil, nil
	case protocol.KindNote:
		err := r.db.Heavy.Run(ctx, it.Size(), func(context.Context) error {
			var text string
			if text, flaw = it.Text(); flaw == nil {
				p.draft.Body, flaw = note.CleanBody(text)
			}
			return nil
		})
		return flaw, err
	}
	p.draft.FileHash = hash
	return nil, r.upload(ctx, p)
}

func hashOf(it *importer.Item) (string, error) {
	content, err := it.Open()
	if err != nil {
		return "", err
	}
	defer content.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, content); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// upload stores a file's bytes, unless an earlier import brought the file.
func (r *importRun) upload(ctx context.Context, p *pending) error {
	id, err := store.Returning(ctx, r.db.Read, func(tx *store.Tx) (string, error) {
		return r.findImported(tx, p.digest)
	})
	if err != nil {
		return err
	}
	if id != "" {
		return nil
	}
	content, err := p.item.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = r.notes.Upload(ctx, r.actor, content, p.item.Size())
	return err
}

// findImported returns the id of the note that an earlier import made of the same item, or "".
// The note counts even if it has been edited or moved since.
func (r *importRun) findImported(tx *store.Tx, digest string) (string, error) {
	id, err := store.One[string](tx, `SELECT note_id FROM imported WHERE digest = $1`, digest)
	if err != nil {
		return "", err
	}
	if id == "" {
		return "", nil
	}
	notes, err := note.Load(tx, r.actor, []string{id}, 0)
	if err != nil {
		return "", err
	}
	if len(notes) == 0 || notes[0].Trashed() || notes[0].WorkspaceID != r.place.WorkspaceID {
		return "", nil
	}
	return id, nil
}

// write creates some items from the start of batch, at least one, and returns how many.
func (r *importRun) write(ctx context.Context, batch []pending) (written int, _ error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	switch long := slices.IndexFunc(batch, func(p pending) bool { return len(p.draft.Body) >= longText }); {
	case long == 0:
		// An item is counted only once it is stored, so a write of one item can start again.
		ctx, batch = store.Restartable(ctx), batch[:1]
	case long > 0:
		batch = batch[:long]
	}
	run := r.db.WriteShared
	if slices.ContainsFunc(batch, func(p pending) bool { return p.draft.Restricted }) {
		run = r.db.WriteLockingHub
	}
	err := run(ctx, func(tx *store.Tx) (err error) {
		r.began = cmp.Or(r.began, tx.Now)
		tx.Batch = r.began
		if err := tx.Lock(r.place.WorkspaceID); err != nil {
			return err
		}
		if _, _, err := requireScope(tx, r.actor, r.place.WorkspaceID, r.place.ParentID, access.Editor); err != nil {
			return err
		}
		portion := store.Portion[pending]{Items: batch, Time: writeTime}
		written, err = portion.Apply(func(p pending) error { return r.createOrSkip(tx, p) })
		return err
	})
	return written, err
}

// createOrSkip reports an item that is refused, and goes on. A full workspace ends the import.
func (r *importRun) createOrSkip(tx *store.Tx, p pending) error {
	err := tx.Try(func() error { return r.create(tx, p) })
	if fault.Refusal(err) == nil || quota.Exceeded(err) {
		return err
	}
	r.source.Skip(p.item.Source(), "%v", err)
	return nil
}

func (r *importRun) create(tx *store.Tx, p pending) error {
	it, d := p.item, p.draft
	d.Place = r.place
	if it.Parent != nil {
		d.ParentID = r.ids[it.Parent]
		if d.ParentID == "" {
			return fault.Invalid("invalid_parent", "What it belongs under was skipped.")
		}
	}
	id, err := r.findImported(tx, p.digest)
	if err != nil {
		return err
	}
	if id != "" {
		r.report.Existing++
		r.remember(it, id)
		return nil
	}
	id, err = r.insert(tx, it, d)
	if err != nil {
		return err
	}
	err = tx.Exec(`INSERT INTO imported (digest, note_id) VALUES ($1, $2)
		ON CONFLICT (digest) DO UPDATE SET note_id = $2`, p.digest, id)
	if err != nil {
		return err
	}
	switch d.Kind {
	case protocol.KindNote:
		r.report.Notes++
	case protocol.KindFolder:
		r.report.Folders++
	case protocol.KindFile:
		r.report.Files++
	}
	r.remember(it, id)
	return nil
}

// remember records the id of an item's note, for the item's children and for the report.
func (r *importRun) remember(it *importer.Item, id string) {
	r.ids[it] = id
	if it.Parent == nil && len(r.report.Top) < maxTop {
		r.report.Top = append(r.report.Top, note.Crumb{ID: id, Title: it.Title})
	}
}

// insert creates a note and renames it through its former titles, so that the links which use them keep working.
func (r *importRun) insert(tx *store.Tx, it *importer.Item, d note.Draft) (string, error) {
	titles := append(slices.Clone(it.Former), it.Title)
	fresh := store.NewID()
	d.ID = fresh[:len(fresh)-len(it.Tail)] + it.Tail
	d.Title = titles[0]
	id, err := r.notes.Insert(tx, r.actor, d)
	if err != nil {
		return "", err
	}
	if len(titles) == 1 {
		return id, nil
	}
	n, err := note.Require(tx, r.actor, id, access.Editor)
	if err != nil {
		return "", err
	}
	for _, title := range titles[1:] {
		if err := r.notes.Rename(tx, r.actor, &n, title); err != nil {
			return "", err
		}
	}
	return id, nil
}

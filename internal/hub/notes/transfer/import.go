package transfer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/note"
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

// A batch is one write, short enough that others hardly wait for it.
const (
	batchItems = 100
	batchBytes = 4 << 20
)

// Import reads an upload of size bytes (or -1) and creates its notes. It never changes a note that exists.
// progress is first called once the whole upload has arrived.
func (s *Service) Import(ctx context.Context, actor access.Actor, o ImportOptions, upload io.Reader, size int64, progress func(ImportProgress)) (ImportReport, error) {
	run := importRun{Service: s, actor: actor, ids: map[*importer.Item]string{}, report: ImportReport{Top: []note.Crumb{}}}
	err := s.db.Read(ctx, func(tx *store.Tx) error {
		w, parent, err := reach(tx, actor, o.WorkspaceID, o.ParentID, access.Editor)
		if err == nil && parent.Kind == protocol.KindFile {
			err = fault.Invalid("invalid_parent", "A file cannot have children.")
		}
		run.place = note.Place{WorkspaceID: w.ID, ParentID: parent.ID}
		return err
	})
	if err == nil && size > importer.MaxBytes {
		err = importer.ErrTooLarge
	}
	if err == nil {
		run.source, err = importer.Receive(upload, o.Name, o.Encoding, s.scratch)
	}
	if err != nil {
		return ImportReport{}, err
	}
	defer run.source.Close()
	progress(ImportProgress{})
	select {
	case s.turns <- struct{}{}:
		defer func() { <-s.turns }()
	case <-ctx.Done():
		return ImportReport{}, ctx.Err()
	}
	if err := run.source.Read(ctx); err != nil {
		return ImportReport{}, err
	}
	for items, done := run.source.Items, 0; done < len(items); {
		progress(ImportProgress{done, len(items)})
		batch, taken, err := run.prepare(ctx, items[done:])
		if done, err = done+taken, cmp.Or(err, ctx.Err()); err == nil {
			err = run.write(ctx, batch)
		}
		if err != nil {
			return ImportReport{}, err
		}
	}
	r := run.report
	r.Format, r.WorkspaceID, r.Remarks = run.source.Format, run.place.WorkspaceID, run.source.Remarks
	return r, s.db.WriteShared(ctx, func(tx *store.Tx) error {
		return audit.Record(tx, actor, "notes.imported", audit.Workspace(r.WorkspaceID),
			"format", r.Format, "parent_id", run.place.ParentID, "created", r.Notes+r.Folders+r.Files, "skipped", len(r.Skipped))
	})
}

type importRun struct {
	*Service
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

func (r *importRun) prepare(ctx context.Context, items []*importer.Item) (batch []pending, taken int, _ error) {
	for bytes := int64(0); taken < min(len(items), batchItems) && bytes < batchBytes; taken++ {
		it := items[taken]
		p := pending{item: it, draft: note.Draft{Kind: it.Kind, Title: it.Title, Restricted: it.Restricted, CreatedAt: it.Created, UpdatedAt: it.Updated}}
		flaw, err := r.load(ctx, &p)
		if err != nil {
			return nil, 0, err
		}
		if flaw != nil {
			r.source.Skip(it.Source(), "%s", importer.Reason(flaw))
			// What is under it still needs a place.
			if next := taken + 1; next == len(items) || items[next].Parent != it {
				continue
			}
			p.draft.Kind, p.draft.Body, p.digest = protocol.KindFolder, "", r.digest(it, "")
		}
		batch, bytes = append(batch, p), bytes+max(it.Size(), int64(len(p.draft.Body)))
	}
	return batch, taken, nil
}

func (r *importRun) digest(it *importer.Item, content string) string {
	return protocol.Hash(r.place.WorkspaceID + r.place.ParentID + it.Identity + content)
}

// load tells a flaw of one item from an error that ends the import.
func (r *importRun) load(ctx context.Context, p *pending) (flaw, err error) {
	it := p.item
	if it.Kind == protocol.KindFile && it.Size() > r.notes.MaxFileSize {
		return fault.TooLarge("file_too_large", "A file can have at most %d bytes on this hub.", r.notes.MaxFileSize), nil
	}
	sum := sha256.New()
	content, flaw := it.Open()
	if flaw == nil {
		_, flaw = io.Copy(sum, content)
		_ = content.Close()
	}
	p.digest = r.digest(it, hex.EncodeToString(sum.Sum(nil)))
	switch {
	case flaw != nil || it.Kind == protocol.KindFolder:
	case it.Kind == protocol.KindNote:
		if p.draft.Body, flaw = it.Text(); flaw == nil {
			p.draft.Body, flaw = note.CleanBody(p.draft.Body)
		}
	default:
		p.draft.FileHash = hex.EncodeToString(sum.Sum(nil))
		err = r.upload(ctx, p)
	}
	return flaw, err
}

func (r *importRun) upload(ctx context.Context, p *pending) error {
	id, err := store.Returning(ctx, r.db.Read, func(tx *store.Tx) (string, error) { return r.earlier(tx, p.digest) })
	if id != "" || err != nil {
		return err
	}
	content, err := p.item.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = r.notes.Upload(ctx, r.actor, content, p.item.Size())
	return err
}

// earlier returns the note that an earlier import made of the same thing, even if it has been edited or moved since.
func (r *importRun) earlier(tx *store.Tx, digest string) (string, error) {
	id, err := store.One[string](tx, `SELECT note_id FROM imported WHERE digest = $1`, digest)
	if id == "" {
		return "", err
	}
	notes, err := note.Load(tx, r.actor, []string{id}, 0)
	if len(notes) == 0 || notes[0].Trashed() || notes[0].WorkspaceID != r.place.WorkspaceID {
		return "", err
	}
	return id, nil
}

func (r *importRun) write(ctx context.Context, batch []pending) error {
	run := r.db.WriteShared
	if slices.ContainsFunc(batch, func(p pending) bool { return p.draft.Restricted }) {
		run = r.db.WriteLockingHub
	}
	return run(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(r.place.WorkspaceID); err != nil {
			return err
		}
		if _, _, err := reach(tx, r.actor, r.place.WorkspaceID, r.place.ParentID, access.Editor); err != nil {
			return err
		}
		for _, p := range batch {
			if err := tx.Try(func() error { return r.create(tx, p) }); fault.As(err) != nil {
				r.source.Skip(p.item.Source(), "%v", err)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *importRun) create(tx *store.Tx, p pending) error {
	it, d := p.item, p.draft
	if d.Place = r.place; it.Parent != nil {
		if d.ParentID = r.ids[it.Parent]; d.ParentID == "" {
			return fault.Invalid("invalid_parent", "What it belongs under was skipped.")
		}
	}
	id, err := r.earlier(tx, p.digest)
	counter := &r.report.Existing
	if id == "" && err == nil {
		counter = map[protocol.Kind]*int{protocol.KindNote: &r.report.Notes, protocol.KindFolder: &r.report.Folders, protocol.KindFile: &r.report.Files}[d.Kind]
		if id, err = r.insert(tx, it, d); err == nil {
			err = tx.Exec(`INSERT INTO imported (digest, note_id) VALUES ($1, $2) ON CONFLICT (digest) DO UPDATE SET note_id = $2`, p.digest, id)
		}
	}
	if err != nil {
		return err
	}
	*counter++
	if r.ids[it] = id; it.Parent == nil && len(r.report.Top) < 100 {
		r.report.Top = append(r.report.Top, note.Crumb{ID: id, Title: it.Title})
	}
	return nil
}

// insert lets a note pass through its former titles, so that the links which use them keep working.
func (r *importRun) insert(tx *store.Tx, it *importer.Item, d note.Draft) (string, error) {
	fresh, titles := store.NewID(), append(slices.Clone(it.Former), it.Title)
	d.ID, d.Title = fresh[:len(fresh)-len(it.Tail)]+it.Tail, titles[0]
	id, err := r.notes.Insert(tx, r.actor, d)
	if err != nil || len(titles) == 1 {
		return id, err
	}
	n, err := note.Require(tx, r.actor, id, access.Editor)
	for i := 1; i < len(titles) && err == nil; i++ {
		err = r.notes.Rename(tx, r.actor, &n, titles[i])
	}
	return id, err
}

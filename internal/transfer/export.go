package transfer

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/audit"
	"github.com/felloe/felloe/internal/field"
	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/importer"
	"github.com/felloe/felloe/internal/note"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/search"
	"github.com/felloe/felloe/internal/store"
)

// ExportOptions say what to export.
type ExportOptions struct {
	WorkspaceID string `query:"workspace_id" doc:"By default the API key's workspace, or the personal one."`
	NoteID      string `query:"note_id" doc:"Only this note or folder, with all below it and the files that it shows."`
}

// Export is a zip that is ready to be written.
type Export struct {
	// Name is a safe name for the file.
	Name string

	*Service
	actor   access.Actor
	planned []note.Found
	paths   map[string]string
	top     filename.Siblings
	// linked holds the names that the exported links use, and shown the files that they embed.
	linked   map[string]bool
	shown    []string
	archive  *zip.Writer
	manifest importer.Manifest
}

type node struct {
	note.Found
	ParentID, Title string
}

// Export checks that actor may export, and lays out what they may read as a spoke would.
func (s *Service) Export(ctx context.Context, actor access.Actor, o ExportOptions) (*Export, error) {
	e := &Export{Service: s, actor: actor, paths: map[string]string{}, top: filename.Siblings{}, linked: map[string]bool{}}
	target, err := store.Returning(ctx, s.db.Read, func(tx *store.Tx) (audit.Target, error) {
		w, root, err := reach(tx, actor, o.WorkspaceID, o.NoteID, access.Viewer)
		if err != nil {
			return audit.Target{}, err
		}
		from, target := `notes n WHERE n.workspace_id = $3`, audit.Workspace(w.ID)
		if root.ID != "" {
			from, target = `chain c CROSS JOIN notes n WHERE c.ancestor_id = $3 AND n.id = c.note_id`, root.Target()
		}
		nodes, err := store.All[node](tx, `SELECT n.id, n.parent_id, n.kind, n.title, n.size FROM `+from+`
			AND n.trashed_at IS NULL AND `+access.Readable+` ORDER BY n.created_at, n.id`, actor.UserID, actor.Folder(), target.ID)
		e.Name = filename.Safe(cmp.Or(root.Title, w.Name)) + ".zip"
		e.layOut(nodes, root.ID)
		return target, err
	})
	if err == nil {
		err = s.search.CatchUp(ctx)
	}
	if err != nil {
		return nil, err
	}
	return e, s.db.WriteShared(ctx, func(tx *store.Tx) error {
		return audit.Record(tx, actor, "notes.exported", target, "count", len(e.planned))
	})
}

func (e *Export) layOut(nodes []node, rootID string) {
	readable, children := map[string]bool{}, map[string][]node{}
	for _, n := range nodes {
		readable[n.ID] = true
	}
	for _, n := range nodes {
		// What lies under an unreadable parent shows at the top of its workspace, and so not in a folder.
		if n.ID == rootID || rootID == "" && !readable[n.ParentID] {
			n.ParentID = ""
		}
		children[n.ParentID] = append(children[n.ParentID], n)
	}
	var visit func(parentID, dir string, names filename.Siblings)
	visit = func(parentID, dir string, names filename.Siblings) {
		for _, n := range children[parentID] {
			entry := filename.Entry{ID: n.ID, Title: n.Title, Directory: n.Kind == protocol.KindFolder || len(children[n.ID]) > 0}
			if n.Kind == protocol.KindNote {
				entry.Extension = filename.Markdown
			}
			stem := dir + names.Name(entry)
			e.planned, e.paths[n.ID] = append(e.planned, n.Found), stem+entry.Extension
			visit(n.ID, stem+"/", filename.Siblings{})
		}
	}
	visit("", "", e.top)
}

// Write streams the zip. No transaction waits for the network: each batch is read, and its access checked, on its own.
func (e *Export) Write(ctx context.Context, w io.Writer) error {
	e.archive, e.manifest = zip.NewWriter(w), importer.Manifest{Version: 1, Notes: []importer.ManifestNote{}}
	for left := e.planned; len(left) > 0; {
		ids := note.Fit(left, 200, note.Bodies)
		if err := e.writeBatch(ctx, ids); err != nil {
			return err
		}
		left = left[len(ids):]
	}
	slices.Sort(e.shown)
	for ids := range slices.Chunk(slices.Compact(e.shown), 200) {
		if err := e.writeBatch(ctx, ids); err != nil {
			return err
		}
	}
	for i := range e.manifest.Notes {
		n := &e.manifest.Notes[i]
		n.FormerTitles = slices.DeleteFunc(n.FormerTitles, func(title string) bool { return !e.linked[field.Key(title)] })
	}
	manifest, err := e.create(importer.ManifestName, e.db.Now(), zip.Deflate)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(manifest)
	encoder.SetIndent("", " ")
	return cmp.Or(encoder.Encode(e.manifest), e.archive.Close())
}

func (e *Export) writeBatch(ctx context.Context, ids []string) error {
	former := map[string][]string{}
	notes, err := store.Returning(ctx, e.db.Read, func(tx *store.Tx) ([]note.Note, error) {
		notes, err := note.Load(tx, e.actor, ids, note.Bodies)
		resolver := search.ResolverFor(tx, e.actor)
		for i := 0; i < len(notes) && err == nil; i++ {
			n := notes[i]
			if err = e.follow(resolver, n); err == nil && n.Version > 1 {
				former[n.ID], err = note.FormerTitles(tx, n)
			}
		}
		return notes, err
	})
	for i := 0; i < len(notes) && err == nil; i++ {
		n := notes[i]
		if e.paths[n.ID] == "" { // a file from elsewhere
			e.paths[n.ID] = e.top.Name(filename.Entry{ID: n.ID, Title: n.Title})
		}
		e.manifest.Notes = append(e.manifest.Notes, importer.ManifestNote{
			Path: e.paths[n.ID], ID: n.ID, Kind: n.Kind, Title: n.Title, FormerTitles: former[n.ID], Restricted: n.Restricted,
			CreatedAt: n.CreatedAt, UpdatedAt: n.UpdatedAt,
		})
		err = e.writeNote(ctx, n)
	}
	return err
}

// follow notes what a text's links need in order to work elsewhere.
func (e *Export) follow(resolver *search.Resolver, n note.Note) error {
	if n.Body == nil {
		return nil
	}
	for _, target := range search.Targets(*n.Body, false) {
		stem, _, _ := filename.CutMarkdown(target)
		for _, name := range append(strings.Split(stem, "/"), stem) {
			e.linked[field.Key(name)] = true
		}
	}
	embeds := search.Targets(*n.Body, true)
	if len(embeds) == 0 {
		return nil
	}
	resolved, err := resolver.Resolve(n.ID, n.WorkspaceID, embeds)
	for _, to := range resolved {
		if to.Kind == protocol.KindFile && e.paths[to.NoteID] == "" {
			e.shown = append(e.shown, to.NoteID)
		}
	}
	return err
}

func (e *Export) create(name string, modified time.Time, method uint16) (io.Writer, error) {
	header := &zip.FileHeader{Name: name, Modified: modified, Method: method}
	if header.SetMode(0o644); strings.HasSuffix(name, "/") {
		header.SetMode(fs.ModeDir | 0o755)
	}
	return e.archive.CreateHeader(header)
}

func (e *Export) writeNote(ctx context.Context, n note.Note) error {
	name, method := e.paths[n.ID], zip.Deflate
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
	if err == nil {
		_, err = io.Copy(w, content)
	}
	return err
}

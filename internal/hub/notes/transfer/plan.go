package transfer

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/filename"
)

// planned is a note with its place in an export.
type planned struct {
	note.Found
	Path string
}

var (
	selectPlanned = `SELECT n.id, n.kind, n.size, n.title,
		EXISTS (SELECT 1 FROM tree child WHERE child.parent_id = n.id AND child.trashed_at IS NULL AND ` + access.ReadableAs("child") + `) AS has_children
		FROM notes n WHERE n.trashed_at IS NULL AND ` + access.Readable + ` AND `
	// What lies under an unreadable parent shows at the top of its workspace, and so not in a folder.
	topOfWorkspace = `n.workspace_id = $3 AND NOT EXISTS (
		SELECT 1 FROM tree parent WHERE parent.id = n.parent_id AND parent.trashed_at IS NULL AND ` + access.ReadableAs("parent") + `)`
)

// layOut adds to the plan one directory, whose notes a condition on $3 picks, and then those below it.
func (e *Export) layOut(tx *store.Tx, condition, id, dir string, names filename.Siblings) error {
	type row struct {
		note.Found
		Title       string
		HasChildren bool
	}
	var below []planned
	plan := json.NewEncoder(e.plan)
	err := store.Each(tx, func(n row) error {
		entry := filename.Entry{ID: n.ID, Title: n.Title, Directory: n.Kind == protocol.KindFolder || n.HasChildren}
		if n.Kind == protocol.KindNote {
			entry.Extension = filename.Markdown
		}
		stem := dir + names.Name(entry)
		if e.count++; n.HasChildren {
			below = append(below, planned{n.Found, stem + "/"})
		}
		return plan.Encode(planned{n.Found, stem + entry.Extension})
	}, selectPlanned+condition+` ORDER BY n.created_at, n.id`, e.actor.UserID, e.actor.Folder(), id)
	for i := 0; i < len(below) && err == nil; i++ {
		err = e.layOut(tx, `n.parent_id = $3`, below[i].ID, below[i].Path, filename.Siblings{})
	}
	return err
}

// replay calls fn with each value that was encoded into a file.
func replay[T any](file *importer.ScratchFile, fn func(T) error) error {
	written, err := file.From(0)
	for values := json.NewDecoder(written); err == nil; {
		var value T
		if err = values.Decode(&value); err == nil {
			err = fn(value)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
	}
	return err
}

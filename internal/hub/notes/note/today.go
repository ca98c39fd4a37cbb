package note

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
	"github.com/felloe/felloe/internal/text/words"
)

// Day asks for today's note.
type Day struct {
	WorkspaceID string `json:"workspace_id,omitempty" doc:"By default the personal one."`
	TimeZone    string `json:"time_zone,omitempty" doc:"Decides which day it is, such as Europe/Paris. By default UTC."`
}

const dailyFolder = "Daily notes"

// Today returns the note of a workspace whose title is today's date. If there is none, it makes one in the folder
// Daily notes, from that folder's default template or else from the template named Daily note.
func (s *Service) Today(ctx context.Context, actor access.Actor, day Day) (Note, error) {
	if err := actor.Need(access.NotesRead); err != nil {
		return Note{}, err
	}
	d := Draft{TimeZone: day.TimeZone, Place: Place{WorkspaceID: day.WorkspaceID}}
	existing := func(tx *store.Tx) (string, error) {
		return store.One[string](tx, `SELECT n.id FROM notes n WHERE n.workspace_id = $1 AND n.title_key = $2
			AND n.kind = 'note' AND n.trashed_at IS NULL AND {3} ORDER BY n.created_at, n.id LIMIT 1`,
			d.WorkspaceID, d.Title, access.Readable(actor, "n"))
	}
	// The workspace stays locked from the search to the insert, so two requests make one note.
	id, err := store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (string, error) {
		if err := d.forToday(tx, actor); err != nil {
			return "", err
		}
		if id, err := existing(tx); err != nil || id != "" {
			return id, err
		}
		if err := s.chooseDailyFolder(tx, actor, &d); err != nil || d.TemplateID != "" {
			return "", err
		}
		return s.Insert(tx, actor, d)
	})
	if err != nil {
		return Note{}, err
	}
	if id == "" {
		return s.createFromTemplate(ctx, actor, d, existing)
	}
	return s.Get(ctx, actor, id)
}

// forToday gives d its title and workspace, and locks that.
func (d *Draft) forToday(tx *store.Tx, actor access.Actor) error {
	now, err := localTime(tx.Now, d.TimeZone)
	if err != nil {
		return err
	}
	d.Title = now.Format(time.DateOnly)
	if d.WorkspaceID == "" {
		home, err := Home(tx, actor)
		if err != nil {
			return err
		}
		d.WorkspaceID = home.WorkspaceID
	}
	if err := tx.Lock(d.WorkspaceID); err != nil {
		return err
	}
	_, err = workspace.Require(tx, actor, d.WorkspaceID, access.Viewer)
	return err
}

// chooseDailyFolder gives d its parent, which it makes if need be, and its template if there is one.
func (s *Service) chooseDailyFolder(tx *store.Tx, actor access.Actor, d *Draft) error {
	id, err := store.One[string](tx, `SELECT n.id FROM notes n WHERE {1} AND n.title_key = $2 AND n.kind <> 'file'
		AND n.trashed_at IS NULL AND {3} ORDER BY n.id LIMIT 1`,
		d.level(), words.Fold(dailyFolder), access.Readable(actor, "n"))
	if err != nil {
		return err
	}
	if id == "" {
		if id, err = s.Insert(tx, actor, Draft{Title: dailyFolder, Kind: protocol.KindFolder, Place: d.Place}); err != nil {
			return err
		}
	}
	folder, err := Require(tx, actor, id, access.Editor)
	if err != nil {
		return err
	}
	d.ParentID, d.TemplateID = id, folder.DefaultTemplateID
	if d.TemplateID != "" {
		return nil
	}
	d.TemplateID, err = store.One[string](tx, `SELECT n.id FROM {1} AND n.title_key IN ('daily note', 'daily')
		AND n.kind = 'note' AND n.trashed_at IS NULL ORDER BY n.id LIMIT 1`,
		notesAmong(actor, templatesOf(actor, d.WorkspaceID)))
	return err
}

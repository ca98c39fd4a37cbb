package search

import (
	"context"
	"math"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/markdown"
)

// instant is a time in microseconds. Zero is before all that was recorded.
type instant = int64

const present instant = math.MaxInt64

// The kinds of row in tree_changes.
const (
	renamed  = "renamed"
	moved    = "moved"
	restored = "restored"
)

// OnNoteRenamed records the title that links have known the note by.
func OnNoteRenamed(tx *store.Tx, _ access.Actor, e event.NoteRenamed) error {
	return record(tx, treeChange{NoteID: e.NoteID, Kind: renamed, Title: e.PreviousTitle})
}

// OnNoteMoved records where the note was.
func OnNoteMoved(tx *store.Tx, _ access.Actor, e event.NoteMoved) error {
	return record(tx, treeChange{
		NoteID: e.NoteID, Kind: moved, ParentID: e.PreviousParentID, WorkspaceID: e.PreviousWorkspaceID,
	})
}

// OnNoteRestored records for how long no link could lead to the note.
func OnNoteRestored(tx *store.Tx, _ access.Actor, e event.NoteRestored) error {
	return record(tx, treeChange{NoteID: e.NoteID, Kind: restored, TrashedAt: e.TrashedAt.UnixMicro()})
}

// record keeps the first of a batch's changes to a note, which says how it was before the batch.
func record(tx *store.Tx, c treeChange) error {
	return tx.Exec(`INSERT INTO tree_changes (note_id, kind, made_at, title, parent_id, workspace_id, trashed_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING`,
		c.NoteID, c.Kind, tx.Batch, c.Title, c.ParentID, c.WorkspaceID, c.TrashedAt)
}

// comebackTime is for how long a link that has left its note keeps its date, as it must if it is cut and pasted.
const comebackTime = 10 * time.Minute

// fact is a link's target or an alias, as first_seen has it.
type fact struct{ Kind, Text string }

func datedFacts(f markdown.Facts) map[fact]bool {
	facts := map[fact]bool{}
	for _, link := range f.Links {
		if target := storable(link.Target); len(target) <= maxKey {
			facts[fact{"link", target}] = true
		}
	}
	for _, alias := range f.Aliases {
		facts[fact{"alias", nameKey(alias)}] = true
	}
	return facts
}

// dating is what the indexing of a document changes in first_seen.
type dating struct {
	// known holds the facts that have a date, with true for those that were in the last indexed text.
	known map[fact]bool
	// written holds those that were not, with the date that they get if they have none.
	written map[fact]instant
	gone    []fact
}

func loadDates(tx *store.Tx, docs []document) error {
	byID := map[string]*document{}
	var ids []string
	for i, d := range docs {
		byID[d.ID], docs[i].known = &docs[i], map[fact]bool{}
		ids = append(ids, d.ID)
	}
	type row struct {
		NoteID, Kind, Text string
		GoneAt             time.Time
	}
	return store.Each(tx, func(r row) error {
		byID[r.NoteID].known[fact{r.Kind, r.Text}] = r.GoneAt.IsZero()
		return nil
	}, `SELECT note_id, kind, text, gone_at FROM first_seen WHERE note_id IN each($1) AND kind <> 'note'`, ids)
}

// date works out what the document's text has gained and lost, once that has been parsed.
func (s *Service) date(ctx context.Context, d *document) error {
	facts := datedFacts(d.facts)
	d.written = map[fact]instant{}
	for f := range facts {
		if !d.known[f] {
			d.written[f] = d.Since
		}
	}
	for f, wasThere := range d.known {
		if wasThere && !facts[f] {
			d.gone = append(d.gone, f)
		}
	}
	if len(d.written) == 0 || d.Version == 1 || d.Since == 0 || len(d.Body) > stepBytes {
		return nil
	}
	return s.dateBySaves(ctx, d)
}

// dateBySaves tells apart the last few saves that the index has not seen, since a namesake may have come between two.
func (s *Service) dateBySaves(ctx context.Context, d *document) error {
	const most = 5
	type save struct {
		Version, CreatedAt int64
		Body               string
	}
	saves, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]save, error) {
		saves, err := store.All[save](tx, `SELECT version, created_at, '' AS body FROM revisions
			WHERE note_id = $1 AND version <= $2 AND created_at >= $3 AND size <= $4 ORDER BY version DESC LIMIT $5`,
			d.ID, d.Version, d.Since, stepBytes, most)
		for i := 1; i < len(saves) && (err == nil || note.IsDamaged(err)); i++ {
			saves[i].Body, _, err = note.RevisionText(tx, d.ID, saves[i].Version)
		}
		if note.IsDamaged(err) {
			return nil, nil
		}
		return saves, err
	})
	if err != nil {
		return err
	}
	for i := 1; i < len(saves); i++ {
		before := datedFacts(markdown.Scan(saves[i].Body))
		for f, at := range d.written {
			if at == d.Since && !before[f] {
				d.written[f] = saves[i-1].CreatedAt
			}
		}
	}
	return nil
}

func (d *document) storeDates(tx *store.Tx) error {
	const insert = `INSERT INTO first_seen (note_id, kind, text, seen_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (note_id, kind, text) DO UPDATE SET gone_at = NULL`
	if d.Created {
		if err := tx.Exec(insert, d.ID, "note", "", d.Since); err != nil {
			return err
		}
	}
	if len(d.known) > 0 {
		err := tx.Exec(`DELETE FROM first_seen WHERE note_id = $1 AND gone_at < $2`, d.ID, tx.Now.Add(-comebackTime))
		if err != nil {
			return err
		}
	}
	for f, at := range d.written {
		if err := tx.Exec(insert, d.ID, f.Kind, f.Text, at); err != nil {
			return err
		}
	}
	for _, f := range d.gone {
		err := tx.Exec(`UPDATE first_seen SET gone_at = $now WHERE note_id = $1 AND kind = $2 AND text = $3`,
			d.ID, f.Kind, f.Text)
		if err != nil {
			return err
		}
	}
	return nil
}

// linkDates returns when each of these targets was written in a note. One that is not in it would be written now.
func linkDates(tx *store.Tx, noteID string, targets []string) (map[string]instant, error) {
	dates := map[string]instant{}
	keys := make([]string, len(targets))
	for i, target := range targets {
		dates[target], keys[i] = present, storable(target)
	}
	type row struct {
		Text   string
		SeenAt instant
	}
	err := store.Each(tx, func(r row) error {
		dates[r.Text] = r.SeenAt
		return nil
	}, `SELECT text, seen_at FROM first_seen WHERE note_id = $1 AND kind = 'link' AND text IN each($2)
		AND (gone_at IS NULL OR gone_at >= $3)`, noteID, keys, tx.Now.Add(-comebackTime))
	return dates, err
}

package note

import (
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
)

// Typing adds to one revision until it pauses, has gone on for long, or deletes what history must keep.
const (
	maxTypingPause  = 2 * time.Minute
	maxRevisionSpan = 10 * time.Minute
)

// openRevision is the newest revision, if typing made it. Otherwise it is empty.
type openRevision struct {
	AuthorID  string
	Coauthors []string
	// Current is false once the revision is too old to add to.
	Current bool
	// Losses tracks the text that no finished revision holds yet.
	Losses lossTracker
}

func findOpenRevision(tx *store.Tx, n Checked) (openRevision, error) {
	return store.One[openRevision](tx, `SELECT r.author_id, r.coauthors, t.unkept AS losses,
			r.started_at > $3 AND r.created_at > $4 AS current
		FROM revisions r JOIN typing t ON t.note_id = r.note_id AND t.version = r.version
		WHERE r.note_id = $1 AND r.version = $2`,
		n.ID, n.Revision, tx.Now.Add(-maxRevisionSpan), tx.Now.Add(-maxTypingPause))
}

// storeRevision stores c in the open revision, or in a new one.
func (t *Typing) storeRevision(c content) error {
	tx, n := t.tx, t.note
	if t.revision.Current && len(t.keep) == 0 {
		return tx.Exec(`UPDATE revisions
			SET version = $3, hash = $4, size = $5, body = $6, coauthors = $7, created_at = $now
			WHERE note_id = $1 AND version = $2`,
			n.ID, n.Revision, n.Version, c.Hash, c.Size, c.Body, t.coauthors(t.revision))
	}
	if err := t.finishRevision(); err != nil {
		return err
	}
	coauthors := t.coauthors(openRevision{AuthorID: t.typist.UserID})
	err := tx.Exec(`INSERT INTO revisions
		(note_id, version, kind, title, hash, size, author_id, coauthors, body, started_at, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $now, $now)`,
		n.ID, n.Version, c.Kind, c.Title, c.Hash, c.Size, t.typist.UserID, coauthors, c.Body)
	if err != nil {
		return err
	}
	return tx.Emit(t.typist, event.TypingStarted{Note: n.Ref(), Version: n.Version})
}

// finishRevision stores the versions that must be kept, and deletes the open revision, which may hold a half-deleted
// text. The open revision stays if it is one of those versions, or if it had already ended by its age.
func (t *Typing) finishRevision() error {
	stays := !t.revision.Current
	if stays {
		// The end of a revision must not turn the start of a deletion into a correction.
		if slices.ContainsFunc(t.changes, func(c delta.Change) bool { return c.Deleted() > 0 }) {
			t.keep = append(t.keep, t.losses.flushCorrections()...)
		}
		t.losses.dropSavedIn(t.startVersion)
	}
	for _, version := range t.keep {
		isOpenRevision := version >= t.note.Revision && version <= t.startVersion
		if isOpenRevision {
			stays = true
			continue
		}
		if err := t.keepVersion(version); err != nil {
			return err
		}
	}
	if stays {
		return nil
	}
	return t.tx.ExecAsSystem([]string{`DELETE FROM revisions WHERE note_id = $1 AND version = $2`},
		t.id, t.note.Revision)
}

// keepVersion makes a revision of a version that typing has overwritten, in the name of those who had typed by then.
func (t *Typing) keepVersion(version int64) error {
	body, err := TextAt(t.tx, t.note, version)
	if err != nil {
		return err
	}
	by := t.revision
	if version > t.startVersion {
		if !by.Current {
			by = openRevision{AuthorID: t.authors[0].UserID}
		}
		by.Coauthors = t.coauthors(by)
	}
	conflicted, err := showsConflict(t.tx, t.note, body)
	if err != nil {
		return err
	}
	if conflicted {
		if err := t.tx.Exec(addConflictRevision, t.id, version); err != nil {
			return err
		}
	}
	c := textContent(protocol.KindNote, t.note.Title, body)
	return t.tx.ExecAsSystem([]string{`INSERT INTO revisions
			(note_id, version, kind, title, hash, size, author_id, coauthors, body, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9,
			(SELECT created_at FROM edits WHERE note_id = $1 AND version <= $2 ORDER BY version DESC LIMIT 1))
		ON CONFLICT DO NOTHING`}, t.id, version, c.Kind, c.Title, c.Hash, c.Size, by.AuthorID, by.Coauthors, c.Body)
}

// coauthors returns r's coauthors together with everybody else who typed in this transaction.
func (t *Typing) coauthors(r openRevision) []string {
	for _, a := range t.authors {
		if a.UserID != r.AuthorID && !slices.Contains(r.Coauthors, a.UserID) {
			r.Coauthors = append(r.Coauthors, a.UserID)
		}
	}
	return r.Coauthors
}

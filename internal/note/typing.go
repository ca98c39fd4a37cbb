package note

import (
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/access"
	"github.com/felloe/felloe/internal/audit"
	"github.com/felloe/felloe/internal/delta"
	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/merge"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/store"
)

// Typing adds to one revision until it pauses, has gone on for long, or deletes more than a few words,
// which history must then still hold.
const (
	foldPause    = 2 * time.Minute
	foldSpan     = 10 * time.Minute
	foldDeletion = 80
	// keepEdits is how long an editor can be away and still catch up change by change.
	keepEdits = 7 * 24 * time.Hour
)

// Edit is one logged change to a note's text.
type Edit struct {
	// Version is the note's after the change; Checksum is of the text before it.
	Version  int64
	Checksum int64
	AuthorID string
	// ClientID names the editor that typed it; it is empty for a text that was saved whole.
	ClientID string
	Change   delta.Change
}

const selectEdits = `SELECT version, checksum, author_id, client_id, change FROM edits WHERE note_id = $1 AND version > $2`

// EditsAfter returns up to limit of the logged changes after a version, in order.
func EditsAfter(tx *store.Tx, n Note, version int64, limit int) ([]Edit, error) {
	return store.All[Edit](tx, selectEdits+` ORDER BY version LIMIT $3`, n.ID, version, limit)
}

func logEdit(tx *store.Tx, actor access.Actor, n Note, clientID string, checksum int64, c delta.Change) error {
	return tx.Exec(`INSERT INTO edits (note_id, version, author_id, client_id, checksum, change, created_at) VALUES ($1, $2, $3, $4, $5, $6, $now)`,
		n.ID, n.Version, actor.UserID, store.Null(clientID), checksum, c)
}

// logReplacement logs a whole new text as the few changes that it makes, so that it flows into open editors.
func (s *Service) logReplacement(tx *store.Tx, actor access.Actor, n Note, body string) error {
	old, err := Text(tx, n)
	if err != nil {
		return err
	}
	change := delta.Between(old, body)
	if err := logEdit(tx, actor, n, "", delta.NewDoc(old).Checksum(), change); err != nil {
		return err
	}
	return s.Hooks.TextChanged(tx, n.ID, old, body, []delta.Change{change})
}

// Type applies an editor's changes, one version each, to the note's current text old.
func (s *Service) Type(tx *store.Tx, actor access.Actor, n *Note, old, clientID string, changes []delta.Change) error {
	switch err := n.Role.Require(access.Editor, "note"); {
	case err != nil || len(changes) == 0:
		return err
	case n.Kind != protocol.KindNote:
		return fault.Conflict("no_body", "This is a %s now, and has no text to type in.", n.Kind)
	case n.Trashed():
		return ErrInTrash
	}
	doc, deleted := delta.NewDoc(old), 0
	for _, c := range changes {
		checksum := doc.Checksum()
		var err error
		if doc, err = doc.Apply(c); err != nil {
			return err
		}
		n.Version, deleted = n.Version+1, deleted+c.Deleted()
		if err := logEdit(tx, actor, *n, clientID, checksum, c); err != nil {
			return err
		}
	}
	body := doc.String()
	if _, err := CleanBody(body); err != nil {
		return err
	}
	typed := text(protocol.KindNote, n.Title, body)
	n.Conflicted = n.Conflicted && merge.HasMarkers(body)
	if err := fold(tx, actor, *n, typed, deleted < foldDeletion); err != nil {
		return err
	}
	if err := publish(tx, actor, n, typed); err != nil {
		return err
	}
	if err := s.Hooks.TextChanged(tx, n.ID, old, body, changes); err != nil || !strings.Contains(body, "\r\n") {
		return err
	}
	// A line break typed behind a stray CR. Editors must first get back what they sent, so this is a change of its own.
	return s.Write(tx, actor, n, body)
}

// fold stores c in the revision that typing has open, or opens one.
func fold(tx *store.Tx, actor access.Actor, n Note, c content, small bool) error {
	open, err := store.One[Revision](tx, `SELECT author_id, coauthors FROM revisions WHERE note_id = $1 AND version = $2 AND started_at > $3 AND created_at > $4`,
		n.ID, n.Revision, tx.Now.Add(-foldSpan), tx.Now.Add(-foldPause))
	if err != nil {
		return err
	}
	if open.AuthorID != "" && small {
		if open.AuthorID != actor.UserID && !slices.Contains(open.Coauthors, actor.UserID) {
			open.Coauthors = append(open.Coauthors, actor.UserID)
		}
		return tx.ExecAll([]string{
			`UPDATE revisions SET version = $3, hash = $4, size = $5, body = $6, coauthors = $7, created_at = $now WHERE note_id = $1 AND version = $2`, markStale,
		}, n.ID, n.Revision, n.Version, c.Hash, c.Size, c.Body, open.Coauthors)
	}
	err = tx.ExecAll([]string{
		`INSERT INTO revisions (note_id, version, kind, title, hash, size, author_id, body, started_at, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $now, $now)`, markStale,
	}, n.ID, n.Version, c.Kind, c.Title, c.Hash, c.Size, actor.UserID, c.Body)
	if err != nil {
		return err
	}
	return audit.Record(tx, actor, "note.updated", n.Target(), "version", n.Version)
}

// PruneEdits forgets old changes. Revisions are the history; these only serve editors that reconnect.
func PruneEdits(tx *store.Tx) error {
	return tx.Exec(`DELETE FROM edits WHERE created_at < $1`, tx.Now.Add(-keepEdits))
}

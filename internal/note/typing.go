package note

import (
	"cmp"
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
)

// Typing takes what several people type in one transaction, so that the text is stored once for all of them.
type Typing struct {
	notes *Service
	tx    *store.Tx
	id    string

	// note has the role of typist. It is empty until somebody has had a turn.
	note   Note
	typist access.Actor
	old    string
	doc    delta.Doc

	changes []delta.Change
	authors []access.Actor
}

// Typing starts on a note. The transaction must not commit without Save.
func (s *Service) Typing(tx *store.Tx, id string) *Typing { return &Typing{notes: s, tx: tx, id: id} }

// Turn makes actor the typist, if they may edit. It returns the note and its text as typed so far.
func (t *Typing) Turn(actor access.Actor) (Note, delta.Doc, error) {
	t.typist, t.note.Role = actor, access.None
	if err := t.tx.AsUser(actor.UserID); err != nil {
		return Note{}, nil, err
	}
	if t.note.ID == "" {
		return t.open()
	}
	sight, err := See(t.tx, actor, []string{t.id})
	if err == nil {
		t.note.Role = sight.Role(t.id)
		err = t.note.Role.Require(access.Editor, "note")
	}
	if err != nil {
		return Note{}, nil, err
	}
	return t.note, t.doc, nil
}

func (t *Typing) open() (Note, delta.Doc, error) {
	n, err := Require(t.tx, t.typist, t.id, access.Editor)
	if err == nil {
		t.old, err = Text(t.tx, n)
	}
	if err != nil {
		return Note{}, nil, err
	}
	t.note, t.doc = n, delta.NewDoc(t.old)
	return t.note, t.doc, nil
}

// Type applies and logs the typist's changes, one version each. If it refuses them, it has written nothing.
func (t *Typing) Type(clientID string, changes []delta.Change) ([]Edit, error) {
	switch err := t.note.Role.Require(access.Editor, "note"); {
	case err != nil || len(changes) == 0:
		return nil, err
	case t.note.Kind != protocol.KindNote:
		return nil, fault.Conflict("no_body", "This is a %s now, and has no text to type in.", t.note.Kind)
	case t.note.Trashed():
		return nil, ErrInTrash
	}
	// Apply works in place, and a refusal must leave no trace.
	doc, edits := slices.Clone(t.doc), make([]Edit, len(changes))
	for i, c := range changes {
		edits[i] = Edit{t.note.Version + int64(i+1), doc.Checksum(), t.typist.UserID, clientID, c}
		var err error
		if doc, err = doc.Apply(c); err != nil {
			return nil, err
		}
	}
	body, err := CleanBody(doc.String())
	if err = cmp.Or(err, store.CheckText(body)); err != nil {
		return nil, err
	}
	for _, e := range edits {
		if err := logEdit(t.tx, t.note, e); err != nil {
			return nil, err
		}
	}
	t.doc, t.note.Version = doc, t.note.Version+int64(len(edits))
	t.changes, t.authors = append(t.changes, changes...), append(t.authors, t.typist)
	return edits, nil
}

// Save stores the text, in the name of the last who typed.
func (t *Typing) Save() error {
	if len(t.authors) == 0 {
		return nil
	}
	last := t.authors[len(t.authors)-1]
	if last != t.typist || t.note.Role < access.Editor {
		if _, _, err := t.Turn(last); err != nil {
			return err
		}
	}
	body := t.doc.String()
	typed := text(protocol.KindNote, t.note.Title, body)
	t.note.Conflicted = t.note.Conflicted && merge.HasMarkers(body)
	if err := t.fold(typed); err != nil {
		return err
	}
	if err := publish(t.tx, last, &t.note, typed); err != nil {
		return err
	}
	if err := t.notes.Hooks.TextChanged(t.tx, t.id, t.old, body, t.changes); err != nil || !strings.Contains(body, "\r\n") {
		return err
	}
	// A line break typed behind a stray CR. Editors must first get back what they sent, so this is a change of its own.
	return t.notes.Write(t.tx, last, &t.note, body)
}

// fold stores c in the revision that typing has open, or opens one.
func (t *Typing) fold(c content) error {
	tx, n, deleted := t.tx, t.note, 0
	for _, change := range t.changes {
		deleted += change.Deleted()
	}
	open, err := store.One[Revision](tx, `SELECT author_id, coauthors FROM revisions WHERE note_id = $1 AND version = $2 AND started_at > $3 AND created_at > $4`,
		n.ID, n.Revision, tx.Now.Add(-foldSpan), tx.Now.Add(-foldPause))
	if err != nil {
		return err
	}
	if open.AuthorID != "" && deleted < foldDeletion {
		return tx.ExecAll([]string{
			`UPDATE revisions SET version = $3, hash = $4, size = $5, body = $6, coauthors = $7, created_at = $now WHERE note_id = $1 AND version = $2`, markStale,
		}, n.ID, n.Revision, n.Version, c.Hash, c.Size, c.Body, t.coauthors(open))
	}
	err = tx.ExecAll([]string{
		`INSERT INTO revisions (note_id, version, kind, title, hash, size, author_id, coauthors, body, started_at, created_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $now, $now)`, markStale,
	}, n.ID, n.Version, c.Kind, c.Title, c.Hash, c.Size, t.typist.UserID, t.coauthors(Revision{AuthorID: t.typist.UserID}), c.Body)
	if err != nil {
		return err
	}
	return audit.Record(tx, t.typist, "note.updated", n.Target(), "version", n.Version)
}

// coauthors adds those who typed to the ones that r names.
func (t *Typing) coauthors(r Revision) []string {
	for _, a := range t.authors {
		if a.UserID != r.AuthorID && !slices.Contains(r.Coauthors, a.UserID) {
			r.Coauthors = append(r.Coauthors, a.UserID)
		}
	}
	return r.Coauthors
}

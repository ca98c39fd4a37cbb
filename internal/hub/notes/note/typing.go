package note

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
	"github.com/felloe/felloe/internal/text/merge"
)

// Typing takes what several people type in one transaction, so that the text is stored once for all of them.
type Typing struct {
	notes *Service
	tx    *store.Tx
	id    string

	// note carries the typist's role. It is empty until SetTypist has succeeded once.
	note    Checked
	typist  access.Actor
	oldText string
	doc     delta.Doc

	changes []delta.Change
	authors []access.Actor

	// startVersion and revision are as they were before this transaction.
	startVersion int64
	revision     openRevision
	losses       lossTracker
	// keep are the earlier versions that history must hold, in order.
	keep []int64
}

// Typing starts on a note. The transaction must not commit without Save.
func (s *Service) Typing(tx *store.Tx, id string) *Typing { return &Typing{notes: s, tx: tx, id: id} }

// SetTypist makes actor the typist, if they may edit. It returns the note and its text as typed so far.
func (t *Typing) SetTypist(actor access.Actor) (Checked, delta.Doc, error) {
	t.typist = actor
	t.note.setRights(access.Rights{})
	if err := t.tx.AsUser(actor.UserID); err != nil {
		return Checked{}, nil, err
	}
	if t.note.ID == "" {
		return t.open()
	}
	facts, err := LoadAccessFacts(t.tx, actor, []string{t.id})
	if err != nil {
		return Checked{}, nil, err
	}
	t.note.setRights(facts.Rights(t.id))
	if err := t.note.Require(access.Editor); err != nil {
		return Checked{}, nil, err
	}
	return t.note, t.doc, nil
}

func (t *Typing) open() (Checked, delta.Doc, error) {
	n, err := Require(t.tx, t.typist, t.id, access.Editor)
	if err != nil {
		return Checked{}, nil, err
	}
	if t.oldText, err = Text(t.tx, n); err != nil {
		return Checked{}, nil, err
	}
	if t.revision, err = findOpenRevision(t.tx, n); err != nil {
		return Checked{}, nil, err
	}
	t.note = n
	t.doc = delta.NewDoc(t.oldText)
	t.startVersion = n.Version
	t.losses = t.revision.Losses
	return t.note, t.doc, nil
}

// Type applies and logs the typist's changes, one version each. If it refuses them, it has written nothing.
// socketID names this visit to the note.
func (t *Typing) Type(clientID, socketID string, changes []delta.Change) ([]Edit, error) {
	if err := t.note.Require(access.Editor); err != nil {
		return nil, err
	}
	switch {
	case len(changes) == 0:
		return nil, nil
	case t.note.Kind != protocol.KindNote:
		return nil, fault.Conflict("no_body", "This is a %s now, and has no text to type in.", t.note.Kind)
	case t.note.Trashed():
		return nil, ErrInTrash
	}

	// Work on copies: Apply works in place, and a refusal must leave no trace.
	doc := slices.Clone(t.doc)
	losses := t.losses.clone()
	keep := t.keep
	edits := make([]Edit, len(changes))
	for i, c := range changes {
		if !doc.Fits(c) {
			return nil, delta.ErrMisfit
		}
		edits[i] = Edit{
			Version:   t.note.Version + int64(i+1),
			Checksum:  doc.Checksum(),
			AuthorID:  t.typist.UserID,
			ClientID:  clientID,
			Change:    c,
			CreatedAt: t.tx.Now,
		}
		keep = append(keep, losses.track(doc, edits[i], socketID, t.tx.Now)...)
		var err error
		if doc, err = doc.Apply(c); err != nil {
			return nil, err
		}
	}
	body, err := CleanBody(doc.String())
	if err != nil {
		return nil, err
	}
	if err := store.CheckText(body); err != nil {
		return nil, err
	}

	for _, e := range edits {
		if err := logEdit(t.tx, t.note, e); err != nil {
			return nil, err
		}
	}
	t.doc, t.losses, t.keep = doc, losses, keep
	t.note.Version += int64(len(edits))
	t.changes = append(t.changes, changes...)
	t.authors = append(t.authors, t.typist)
	return edits, nil
}

// Save stores the text, in the name of the last who typed.
func (t *Typing) Save() error {
	if len(t.authors) == 0 {
		return nil
	}
	last := t.authors[len(t.authors)-1]
	if last != t.typist || t.note.Role < access.Editor {
		if _, _, err := t.SetTypist(last); err != nil {
			return err
		}
	}
	body := t.doc.String()
	typed := textContent(protocol.KindNote, t.note.Title, body)
	t.note.Conflicted = t.note.Conflicted && merge.HasMarkers(body)
	if err := t.storeRevision(typed); err != nil {
		return err
	}
	if err := t.record(); err != nil {
		return err
	}
	if err := makeCurrent(t.tx, last, &t.note, typed); err != nil {
		return err
	}
	changed := event.TextChanged{Note: t.note.Ref(), Before: t.oldText, After: body, Changes: t.changes}
	if err := t.tx.Emit(last, changed); err != nil {
		return err
	}
	if !strings.Contains(body, "\r\n") {
		return nil
	}
	// A line break was typed behind a stray CR, which Write removes.
	// Editors must first get back exactly what they sent, so the removal is a change of its own.
	return t.notes.Write(t.tx, last, &t.note, body)
}

package note

import (
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
	"github.com/felloe/felloe/internal/text/merge"
)

// Typing takes what several people type in one transaction. It stores their edits and no text, and its work follows
// the size of those edits, not that of the note.
type Typing struct {
	notes *Service
	tx    *store.Tx
	id    string

	// note carries the typist's role. It is empty until SetTypist has succeeded once.
	note   Checked
	typist access.Actor
	// before is the text as the transaction found it.
	before, doc delta.Doc

	changes []delta.Change
	authors []access.Actor

	// startVersion and revision are as they were before this transaction.
	startVersion int64
	revision     openRevision
	losses       lossTracker
	// keep are the earlier versions that history must hold, in order.
	keep []int64
	// backlog is the work of rebuilding the text from the last that was stored.
	backlog int
	// These are set once an edit has come near a conflict's marker, or a CR that is followed by a line break.
	nearMarker, nearCRLF bool
}

// Typing starts on a note. The transaction must not commit without Save.
func (s *Service) Typing(tx *store.Tx, id string) *Typing { return &Typing{notes: s, tx: tx, id: id} }

// SetTypist makes actor the typist, if they may edit. It returns the note and its text as typed so far.
func (t *Typing) SetTypist(actor access.Actor) (Checked, delta.Doc, error) {
	t.typist = actor
	t.note.setRights(access.Rights{})
	if err := t.tx.AsUser(actor.UserID); err != nil {
		return Checked{}, delta.Doc{}, err
	}
	if t.note.ID == "" {
		return t.open()
	}
	facts, err := LoadAccessFacts(t.tx, actor, []string{t.id})
	if err != nil {
		return Checked{}, delta.Doc{}, err
	}
	t.note.setRights(facts.Rights(t.id))
	if err := t.note.Require(access.Editor); err != nil {
		return Checked{}, delta.Doc{}, err
	}
	return t.note, t.doc, nil
}

func (t *Typing) open() (Checked, delta.Doc, error) {
	n, err := RequireWithoutHash(t.tx, t.typist, t.id, access.Editor)
	if err != nil {
		return Checked{}, delta.Doc{}, err
	}
	if t.revision, err = findOpenRevision(t.tx, n); err != nil {
		return Checked{}, delta.Doc{}, err
	}
	if t.before, err = t.currentText(n); err != nil {
		return Checked{}, delta.Doc{}, err
	}
	t.note = n
	t.doc = t.before
	t.backlog = t.revision.Backlog
	t.startVersion = n.Version
	t.losses = t.revision.Losses
	return t.note, t.doc, nil
}

// currentText reads the whole text only if this hub remembers none from which the edits lead to it.
func (t *Typing) currentText(n Checked) (delta.Doc, error) {
	if !t.revision.Logged {
		text, err := Text(t.tx, n)
		return delta.NewDoc(text), err
	}
	known := t.notes.typed.get(t.id)
	if known.version == n.Revision && known.doc.Checksum() == t.revision.Checksum {
		return known.doc, nil
	}
	return (&history{tx: t.tx, noteID: t.id, docs: []versionDoc{known}}).replay(n.Revision)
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

	// Work on copies, because a refusal must leave no trace.
	doc, nearMarker, nearCRLF := t.doc, t.nearMarker, t.nearCRLF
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
		if err := checkInserted(c); err != nil {
			return nil, err
		}
		after, err := doc.Apply(c)
		if err != nil {
			return nil, err
		}
		nearMarker = nearMarker || (t.revision.HadConflict && c.Near(doc, after, markerReach, hasMarkerSigns))
		nearCRLF = nearCRLF || c.Near(doc, after, 1, hasCRLF)
		doc = after
	}
	if doc.Size() > protocol.MaxBody {
		if _, err := CleanBody(doc.String()); err != nil {
			return nil, err
		}
	}

	for _, e := range edits {
		wire, err := e.Change.MarshalJSON()
		if err != nil {
			return nil, err
		}
		if err := logEdit(t.tx, t.note, e, string(wire)); err != nil {
			return nil, err
		}
		t.backlog += editWeight + e.Change.Inserted()
	}
	t.doc, t.losses, t.keep = doc, losses, keep
	t.nearMarker, t.nearCRLF = nearMarker, nearCRLF
	t.note.Version += int64(len(edits))
	t.changes = append(t.changes, changes...)
	t.authors = append(t.authors, t.typist)
	return edits, nil
}

func checkInserted(c delta.Change) error {
	for _, e := range c.Edits {
		if err := store.CheckText(e.Text); err != nil {
			return err
		}
	}
	return nil
}

func hasCRLF(text string) bool { return strings.Contains(text, "\r\n") }

// Save makes the text the note's, in the name of the last who typed.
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
	if err := t.save(); err != nil {
		return err
	}
	changed := event.TextChanged{Note: t.note.Ref(), Before: t.before, After: t.doc, Changes: t.changes}
	if err := t.tx.Emit(last, changed); err != nil {
		return err
	}
	if !t.nearCRLF || !hasCRLF(t.doc.String()) {
		return nil
	}
	// A line break was typed behind a stray CR, which Write removes.
	// Editors must first get back exactly what they sent, so the removal is a change of its own.
	return t.notes.Write(t.tx, last, &t.note, t.doc.String())
}

func (t *Typing) save() error {
	typed := content{Kind: protocol.KindNote, Title: t.note.Title, Size: int64(t.doc.Size())}
	if t.nearMarker {
		typed.Body = t.doc.String()
		t.note.Conflicted = t.note.Conflicted && merge.HasMarkers(typed.Body)
	}
	if err := t.storeRevision(typed); err != nil {
		return err
	}
	if err := t.snapshotIfDue(); err != nil {
		return err
	}
	if err := t.record(); err != nil {
		return err
	}
	if err := t.trackConflict(typed); err != nil {
		return err
	}
	saved := versionDoc{t.note.Version, t.doc}
	t.tx.After(func() { t.notes.typed.put(t.id, saved, t.tx.Now) })
	t.note.Icon = iconAfter(t.note.Icon, t.changes, t.doc)
	return makeCurrent(t.tx, t.typist, &t.note, typed)
}

const (
	// Applying an edit costs about as much as reading editWeight bytes of text.
	editWeight = 1 << 10
	// A snapshot is due once the backlog is as large as the text, within these bounds.
	minBacklog = 64 * editWeight
	maxBacklog = 2048 * editWeight
)

// snapshotIfDue stores the whole text now and then: the larger it is, the more seldom.
func (t *Typing) snapshotIfDue() error {
	if t.backlog < min(max(t.doc.Size(), minBacklog), maxBacklog) {
		return nil
	}
	t.backlog = 0
	return t.tx.Exec(`INSERT INTO snapshots (note_id, version, body) VALUES ($1, $2, $3)
		ON CONFLICT (note_id) DO UPDATE SET version = excluded.version, body = excluded.body`,
		t.id, t.note.Version, t.doc.String())
}

// markerReach is more units than the part of a marker's line that makes it one.
const markerReach = 24

func hasMarkerSigns(text string) bool {
	return strings.Contains(text, "<<<<<<<") || strings.Contains(text, "=======") || strings.Contains(text, ">>>>>>>")
}

// trackConflict needs the text only if a marker may have changed. Otherwise the new version is as the last was.
func (t *Typing) trackConflict(typed content) error {
	if t.nearMarker {
		return trackConflict(t.tx, &t.note, typed)
	}
	if !t.revision.ShowsConflict {
		return nil
	}
	return markConflictRevision(t.tx, t.id, t.note.Version)
}

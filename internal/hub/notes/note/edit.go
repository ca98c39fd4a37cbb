package note

import (
	"context"
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/quota"
	"github.com/felloe/felloe/internal/text/frontmatter"
	"github.com/felloe/felloe/internal/text/merge"
	"github.com/felloe/felloe/internal/text/words"
)

// Patch changes a note. Its parts apply together or not at all.
type Patch struct {
	Title       *string        `json:"title,omitempty"`
	Body        *string        `json:"body,omitempty"`
	BaseVersion int64          `json:"base_version,omitempty" minimum:"1" doc:"The version that the body was made from. What has changed since is merged in."`
	BaseBody    *string        `json:"base_body,omitempty" doc:"The text that the body was made from, in place of base_version."`
	Kind        *protocol.Kind `json:"kind,omitempty" enum:"note,folder" doc:"Turns a folder into a note, or the reverse; the text stays in history."`
	Restricted  *bool          `json:"restricted,omitempty"`
	OwnerID     *string        `json:"owner_id,omitempty"`

	Properties        Properties `json:"properties,omitempty" doc:"Values for the front matter, where null removes one. No other byte of the text changes."`
	Icon              *string    `json:"icon,omitempty" doc:"An emoji for a note or a folder. Empty removes it."`
	DefaultTemplateID *string    `json:"default_template_id,omitempty" doc:"The template for new notes inside it. Empty removes it."`
}

var errNotText = fault.Invalid("no_body", "A file has no body. Replace its content instead.")

// Update applies a patch.
func (s *Service) Update(ctx context.Context, actor access.Actor, id string, p Patch) (Note, error) {
	run := s.DB.WriteShared
	if p.Restricted != nil || p.OwnerID != nil {
		if err := actor.Need(access.WorkspaceManage); err != nil {
			return Note{}, err
		}
		run = s.DB.WriteLockingHub
	}
	return runAndReload(store.Restartable(ctx), run, actor, id, func(tx *store.Tx, n *Checked) error {
		return s.applyPatch(tx, actor, n, p)
	})
}

func (s *Service) applyPatch(tx *store.Tx, actor access.Actor, n *Checked, p Patch) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	if p.Body != nil {
		if err := s.patchBody(tx, actor, n, p); err != nil {
			return err
		}
	}
	// The body comes first, because merging it can take the note out of the trash.
	changesMore := p.Title != nil || p.Kind != nil || len(p.Properties) > 0 || p.Icon != nil || p.DefaultTemplateID != nil
	if n.Trashed() && changesMore {
		return ErrInTrash
	}
	if p.Kind != nil {
		if err := s.Convert(tx, actor, n, *p.Kind); err != nil {
			return err
		}
	}
	if p.Title != nil {
		if err := s.patchTitle(tx, actor, n, *p.Title); err != nil {
			return err
		}
	}
	if err := s.patchDetails(tx, actor, n, p); err != nil {
		return err
	}
	if p.Restricted == nil && p.OwnerID == nil {
		return nil
	}
	_, err := Watch(tx, actor, *n, "", func() error { return s.patchAccess(tx, actor, n, p) })
	return err
}

// patchTitle is Rename for a title that somebody has typed, where a spoke's is the exact name of a file.
func (s *Service) patchTitle(tx *store.Tx, actor access.Actor, n *Checked, title string) error {
	if n.Kind == protocol.KindFile {
		title = keepExtension(n.Title, title)
	}
	wasUntitled := n.Title == untitled
	if err := s.Rename(tx, actor, n, title); err != nil {
		return err
	}
	if !wasUntitled || n.Title == untitled {
		return nil
	}
	return s.fillTitle(tx, actor, n)
}

func (s *Service) patchDetails(tx *store.Tx, actor access.Actor, n *Checked, p Patch) error {
	if len(p.Properties) > 0 {
		if err := s.setProperties(tx, actor, n, p.Properties); err != nil {
			return err
		}
	}
	if p.Icon != nil {
		if err := s.setIcon(tx, actor, n, *p.Icon); err != nil {
			return err
		}
	}
	if p.DefaultTemplateID == nil {
		return nil
	}
	return setDefaultTemplate(tx, actor, *n, *p.DefaultTemplateID)
}

func (s *Service) patchAccess(tx *store.Tx, actor access.Actor, n *Checked, p Patch) error {
	if p.Restricted != nil {
		if err := s.Restrict(tx, actor, n, *p.Restricted); err != nil {
			return err
		}
	}
	if p.OwnerID != nil {
		return s.ChangeOwner(tx, actor, n, *p.OwnerID)
	}
	return nil
}

func (s *Service) patchBody(tx *store.Tx, actor access.Actor, n *Checked, p Patch) error {
	body, err := CleanBody(*p.Body)
	if err != nil {
		return err
	}
	becomesNote := p.Kind != nil && *p.Kind == protocol.KindNote
	switch {
	case p.BaseBody != nil:
		return s.Merge(tx, actor, n, *p.BaseBody, body)
	case p.BaseVersion > n.Version:
		// The hub was restored from a backup: its older text must not pass for somebody's edit.
		return s.KeepBoth(tx, actor, n, body)
	case p.BaseVersion != 0 && p.BaseVersion < n.Version:
		return s.mergeFromVersion(tx, actor, n, p.BaseVersion, body)
	case n.Trashed():
		return ErrInTrash
	case n.Kind == protocol.KindFolder && !becomesNote:
		return fault.Invalid("no_body", "A folder has no body. Send kind: note to turn it into a note.")
	}
	return s.Write(tx, actor, n, body)
}

// mergeFromVersion merges a body that was made from an earlier version, unless the actor has sent it before.
func (s *Service) mergeFromVersion(tx *store.Tx, actor access.Actor, n *Checked, version int64, body string) error {
	type start struct {
		base, sentHash string
		damaged        bool
	}
	checked := *n
	kind := fmt.Sprint("start from ", n.ID, version)
	from, err := store.Ahead(tx, textsKey(kind, body), len(body)+int(n.Size), func(read store.Reader) (start, error) {
		from := start{sentHash: protocol.Hash(body)}
		err := read(func(tx *store.Tx) (err error) {
			from.base, err = TextAt(tx, checked, version)
			return err
		})
		if IsDamaged(err) {
			from.damaged, err = true, nil
		}
		return from, err
	})
	if err != nil {
		return err
	}
	repeated, err := tx.Exists(`SELECT 1 FROM revisions
		WHERE note_id = $1 AND version > $2 AND hash = $3 AND author_id = $4`,
		n.ID, version, from.sentHash, actor.UserID)
	if err != nil || repeated {
		return err
	}
	if from.damaged {
		return s.KeepBoth(tx, actor, n, body)
	}
	return s.Merge(tx, actor, n, from.base, body)
}

// Write replaces a note's text.
func (s *Service) Write(tx *store.Tx, actor access.Actor, n *Checked, body string) error {
	return s.write(tx, actor, n, body, nil)
}

// Merge applies the edit that turned base into body, keeping what others have changed since.
func (s *Service) Merge(tx *store.Tx, actor access.Actor, n *Checked, base, body string) error {
	if base == body && n.Kind == protocol.KindNote {
		return n.Require(access.Editor)
	}
	return s.write(tx, actor, n, body, &mergeBase{text: base, known: true})
}

// KeepBoth is Merge where no common base is known.
func (s *Service) KeepBoth(tx *store.Tx, actor access.Actor, n *Checked, body string) error {
	return s.write(tx, actor, n, body, &mergeBase{})
}

// write saves body, merged with the current text unless base is nil.
// An edit wins over a delete: the note comes out of the trash, and a folder becomes a note again.
func (s *Service) write(tx *store.Tx, actor access.Actor, n *Checked, body string, base *mergeBase) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	if n.Kind == protocol.KindFile {
		return errNotText
	}
	body, err := CleanBody(body)
	if err != nil {
		return err
	}
	if err := s.Revive(tx, actor, n); err != nil {
		return err
	}
	old, err := loadOutgoing(tx, *n)
	if err != nil {
		return err
	}
	if n.Kind != protocol.KindNote {
		base = nil
	} else if body == old.Body && old.damage == nil {
		return nil
	}
	prepared, err := prepareSave(tx, actor, *n, old, body, base)
	if err != nil {
		return err
	}
	return storeSave(tx, actor, n, prepared)
}

func storeSave(tx *store.Tx, actor access.Actor, n *Checked, s save) error {
	newConflict := len(s.otherAuthors) > 0
	if newConflict {
		conflict := event.NoteConflicted{Note: n.Ref(), OtherIDs: s.otherAuthors, Again: n.Conflicted}
		if err := tx.Emit(actor, conflict); err != nil {
			return err
		}
	}
	n.Conflicted = (n.Conflicted || newConflict) && merge.HasMarkers(s.result.Body)
	version, merged := n.Version+1, s.sent.Hash != ""
	if merged {
		version++
	}
	if err := s.store(tx, actor, *n, version); err != nil {
		return err
	}
	if merged {
		if err := s.storeSent(tx, actor, n); err != nil {
			return err
		}
	}
	s.result.Title = n.Title
	if err := addVersion(tx, actor, n, s.result); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteUpdated{Note: n.Ref(), Version: n.Version})
}

// Rename sets a note's title.
func (s *Service) Rename(tx *store.Tx, actor access.Actor, n *Checked, title string) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	title, err := CleanTitle(title)
	if err != nil {
		return err
	}
	if title == n.Title {
		return nil
	}
	body, err := Text(tx, *n)
	if err != nil {
		return err
	}
	renamed := content{Kind: n.Kind, Title: title, Body: body, Hash: n.Hash, Size: n.Size}
	previous := n.Title
	if err := revise(tx, actor, n, renamed); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteRenamed{Note: n.Ref(), Version: n.Version, PreviousTitle: previous})
}

// Convert turns a note into a folder or the reverse. Grants and children stay.
func (s *Service) Convert(tx *store.Tx, actor access.Actor, n *Checked, kind protocol.Kind) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	if kind == n.Kind {
		return nil
	}
	if n.Kind == protocol.KindFile {
		return errNotText
	}
	n.Conflicted = false
	return update(tx, actor, n, textContent(kind, n.Title, ""))
}

// update saves a new text, file or kind as the note's next version, and emits NoteUpdated.
func update(tx *store.Tx, actor access.Actor, n *Checked, c content) error {
	if err := revise(tx, actor, n, c); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteUpdated{Note: n.Ref(), Version: n.Version})
}

// revise makes c the note's next version. Its caller emits the event that says why.
func revise(tx *store.Tx, actor access.Actor, n *Checked, c content) error {
	r, err := prepareReplacement(tx, *n, c)
	if err != nil {
		return err
	}
	if err := r.store(tx, actor, *n, n.Version+1); err != nil {
		return err
	}
	return addVersion(tx, actor, n, c)
}

// addVersion stores c whole as the note's next version.
func addVersion(tx *store.Tx, actor access.Actor, n *Checked, c content) error {
	n.Version++
	if c.Kind == protocol.KindNote {
		n.Icon = frontmatter.Icon(c.Body)
	}
	if err := addRevision(tx, actor, n.Note(), c); err != nil {
		return err
	}
	if err := trackConflict(tx, n, c); err != nil {
		return err
	}
	return makeCurrent(tx, actor, n, c)
}

// makeCurrent points the note at its newest revision, which holds c.
func makeCurrent(tx *store.Tx, actor access.Actor, n *Checked, c content) error {
	if err := quota.Charge(tx, n.WorkspaceID, c.Size-n.Size); err != nil {
		return err
	}
	n.Revision = n.Version
	n.Kind, n.Title, n.Hash, n.Size = c.Kind, c.Title, c.Hash, c.Size
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	err = tx.Exec(`UPDATE notes SET kind = $2, title = $3, title_key = $4, hash = $5, size = $6, icon = $11,
		version = $7, revision = $7, conflicted = $8, seq = $9, updated_by = $10, updated_at = $now WHERE id = $1`,
		n.ID, c.Kind, c.Title, words.Fold(c.Title), c.Hash, c.Size, n.Version, n.Conflicted, seq, actor.UserID,
		store.Null(n.Icon))
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteSaved{Note: n.Ref()})
}

func addRevision(tx *store.Tx, actor access.Actor, n Note, c content) error {
	return tx.Exec(`INSERT INTO revisions (note_id, version, kind, title, hash, size, author_id, body, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $now)`,
		n.ID, n.Version, c.Kind, c.Title, c.Hash, c.Size, actor.UserID, c.Body)
}

// touch puts a note in the feed again, for a change of its sharing that is not a new version.
func touch(tx *store.Tx, actor access.Actor, n event.Note) error {
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	if err := tx.ExecAsSystem([]string{`UPDATE notes SET seq = $2 WHERE id = $1`}, n.NoteID, seq); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteTouched{Note: n})
}

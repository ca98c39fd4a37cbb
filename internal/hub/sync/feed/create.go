package feed

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/likeness"
)

// create makes a note, or sets c.ID to one that it adopts.
func (p *push) create(c *protocol.Change) error {
	d := note.Draft{
		ID: c.ID, Kind: cmp.Or(c.Kind, protocol.KindNote), Title: c.Title, Body: c.Body, FileHash: c.Hash,
		Restricted: c.Restricted, Version: c.Version, Place: place(*c),
	}
	id, err := p.adopt(*c, d)
	if err != nil {
		return err
	}
	if id != "" {
		c.ID = id
		return nil
	}
	// A create with a version only brings back what a restore has lost.
	if !c.Checked && !d.Restricted && d.Version == 0 {
		if d.Restricted, err = p.copiesRestricted(d); err != nil {
			return err
		}
	}
	id, err = p.notes.Insert(p.tx, p.actor, d)
	if err != nil {
		return err
	}
	if c.ID = id; d.Version > 0 {
		return note.MarkResent(p.tx, id)
	}
	return nil
}

// adopt returns the id of the note that a new one really is, or "".
func (p *push) adopt(c protocol.Change, d note.Draft) (string, error) {
	if !c.Adopt {
		return "", nil
	}
	id, err := note.FindDuplicate(p.tx, p.actor, d)
	switch {
	case err != nil:
		return "", err
	case id == "" && !c.Checked:
		return p.revive(d)
	case id == "" || !c.Checked || d.Kind != protocol.KindFolder:
		return id, nil
	}
	// A folder of the same name that is shared with others is not the place where this user wrote.
	twin, err := note.Require(p.tx, p.actor, id, access.Viewer)
	if err != nil || twin.Shared {
		return "", err
	}
	return id, nil
}

type trashed struct {
	ID, Title, Hash string
	Kind            protocol.Kind
}

// trashAt lists the deleted notes at a place, the latest first.
func (p *push) trashAt(at note.Place) ([]trashed, error) {
	if found, ok := p.trash[at]; ok {
		return found, nil
	}
	where := store.SQL(`n.parent_id IS NULL AND n.workspace_id = $1`, at.WorkspaceID)
	if at.ParentID != "" {
		where = store.SQL(`n.parent_id = $1`, at.ParentID)
	}
	found, err := store.All[trashed](p.tx, `SELECT n.id, n.title, n.hash, n.kind FROM notes n
		WHERE {1} AND n.trashed_at IS NOT NULL AND {2} ORDER BY n.trashed_at DESC, n.id LIMIT $3`,
		where, access.Readable(p.actor, "n"), 10*protocol.MaxPage)
	p.trash[at] = found
	return found, err
}

// revive takes a note out of the trash if a new file is that note coming back, by its name or its content.
func (p *push) revive(d note.Draft) (string, error) {
	candidates, err := p.trashAt(d.Place)
	if err != nil {
		return "", err
	}
	hash := cmp.Or(d.FileHash, protocol.Hash(d.Body))
	at := slices.IndexFunc(candidates, func(t trashed) bool { return t.Kind == d.Kind && t.Title == d.Title })
	if at < 0 && hash != protocol.Hash("") {
		at = slices.IndexFunc(candidates, func(t trashed) bool { return t.Kind == d.Kind && t.Hash == hash })
	}
	if at < 0 {
		return "", nil
	}
	n, err := note.Require(p.tx, p.actor, candidates[at].ID, access.Editor)
	if err != nil || !n.Trashed() || n.Role < access.Admin && n.TrashedBy != p.actor.UserID {
		return "", unlessRefusal(err)
	}
	if same, err := p.continues(n, d, hash); !same || err != nil {
		return "", err
	}
	if hash != n.Hash && !n.UnderRestriction() {
		if secret, err := p.copiesRestricted(d); secret || err != nil {
			return "", err
		}
	}
	if err := p.rename(protocol.Change{Title: d.Title}, &n); err != nil {
		return "", err
	}
	switch d.Kind {
	case protocol.KindNote:
		return n.ID, p.notes.Write(p.tx, p.actor, &n, d.Body)
	case protocol.KindFile:
		return n.ID, p.notes.Attach(p.tx, p.actor, &n, hash)
	default:
		return n.ID, nil
	}
}

func unlessRefusal(err error) error {
	if fault.As(err) != nil {
		return nil
	}
	return err
}

// continues reports whether a new file is more than a namesake of a deleted note. The name is enough only where the
// note has no readers of its own, and the file is not a blank one.
func (p *push) continues(n note.Checked, d note.Draft, hash string) (bool, error) {
	switch {
	case d.Kind == protocol.KindFolder && n.Shared:
		return p.refills(n, d.ID)
	case hash == protocol.Hash(""):
		return !n.Shared && n.Hash == hash, nil
	case hash == n.Hash || !n.Shared:
		return true, nil
	}
	text, err := note.Text(p.tx, n)
	return likeness.Copies(likeness.Of(d.Body), likeness.Of(text)), err
}

// refills reports whether this batch puts into a new folder something that a deleted one held.
func (p *push) refills(old note.Checked, newID string) (bool, error) {
	held, err := p.trashAt(note.Place{ParentID: old.ID, Revive: true})
	hashes := map[string]bool{}
	for _, t := range held {
		hashes[t.Hash] = t.Hash != protocol.Hash("")
	}
	return slices.ContainsFunc(p.changes, func(c protocol.Change) bool {
		return c.Op == protocol.OpCreate && c.ParentID == newID && hashes[cmp.Or(c.Hash, protocol.Hash(c.Body))]
	}), err
}

package feed

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/notes/category"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/likeness"
)

const (
	maxVersion = 1 << 40
	maxBases   = 256
)

// apply carries out one change through the same steps as the API. It sets c.ID to a note that it adopts.
func (p *push) apply(c *protocol.Change) (protocol.Outcome, error) {
	if c.Version < 0 || c.Version > maxVersion || len(c.Bases) > maxBases {
		return "", fault.Invalid("invalid_change", "The version or the number of bases is out of range.")
	}
	switch c.Op {
	case protocol.OpCreate:
		return protocol.Applied, p.create(c)
	case protocol.OpEdit, protocol.OpClear, protocol.OpRename, protocol.OpMove, protocol.OpDelete:
		n, err := note.Require(p.tx, p.actor, c.ID, access.Editor)
		if err != nil {
			return "", err
		}
		if c.Op == protocol.OpMove {
			return p.move(c, &n)
		}
		return p.alter(*c, &n)
	case protocol.OpSuggest:
		return p.review.SuggestFromFolder(p.tx, p.actor, *c)
	case protocol.OpWithdraw:
		return p.review.WithdrawFromFolder(p.tx, p.actor, *c)
	case protocol.OpPutCategory:
		return protocol.Applied, category.Put(p.tx, p.actor, c.ID, category.Draft{Name: c.Title, Description: c.Description, Subcategories: c.Subcategories})
	case protocol.OpDeleteCategory:
		return protocol.Applied, category.Drop(p.tx, p.actor, c.ID)
	case protocol.OpLabel:
		_, err := category.Attach(p.tx, p.actor, c.ID, c.CategoryID, c.Subcategories)
		return protocol.Applied, err
	case protocol.OpUnlabel:
		return protocol.Applied, category.Detach(p.tx, p.actor, c.ID, c.CategoryID)
	}
	return "", fault.Invalid("invalid_change", "This hub knows no such operation.")
}

func place(c protocol.Change) note.Place {
	return note.Place{ParentID: c.ParentID, WorkspaceID: c.WorkspaceID, Revive: true}
}

func (p *push) alter(c protocol.Change, n *note.Checked) (protocol.Outcome, error) {
	switch c.Op {
	case protocol.OpEdit:
		return p.editOrResend(c, n)
	case protocol.OpClear:
		if n.Kind == protocol.KindNote && (len(c.Bases) == 0 || c.Bases[0].Hash != n.Hash) {
			return protocol.Superseded, nil
		}
		return protocol.Applied, p.notes.Convert(p.tx, p.actor, n, protocol.KindFolder)
	case protocol.OpDelete:
		if c.Seen == nil {
			return "", fault.Invalid("invalid_change", "A delete must say what the spoke has seen.")
		}
		whole, err := p.notes.Trash(p.tx, p.actor, *n, c.Seen)
		if !whole {
			return protocol.Superseded, err
		}
		return protocol.Applied, err
	default:
		return protocol.Applied, p.rename(c, n)
	}
}

// rename beats a delete, like an edit or a move: somebody who does it wants the note.
func (p *push) rename(c protocol.Change, n *note.Checked) error {
	if err := p.notes.Revive(p.tx, p.actor, n); err != nil {
		return err
	}
	n.Version = max(n.Version, c.Version)
	return p.notes.Rename(p.tx, p.actor, n, c.Title)
}

// replace gives a file new content, unless somebody else has meanwhile.
func (p *push) replace(c protocol.Change, n *note.Checked) (protocol.Outcome, error) {
	if n.Hash != c.Hash && len(c.Bases) > 0 && c.Bases[0].Hash == c.Hash {
		// Sent again after a restore: if the history has it, the present content is the newer one.
		if known, err := note.KnownBase(p.tx, *n, c.Bases[:1]); known != nil || err != nil {
			return protocol.Applied, err
		}
	}
	if n.Hash != c.Hash && !slices.ContainsFunc(c.Bases, func(b protocol.Base) bool { return b.Hash == n.Hash }) {
		return protocol.Superseded, nil
	}
	n.Version = max(n.Version, c.Version)
	return protocol.Applied, p.notes.Attach(p.tx, p.actor, n, c.Hash)
}

// editOrResend records an edit that brings back what a restore has lost, since anybody may have written that.
func (p *push) editOrResend(c protocol.Change, n *note.Checked) (protocol.Outcome, error) {
	before := *n
	outcome, err := p.edit(c, n)
	startsHere := len(c.Bases) > 0 && c.Bases[0].Hash == before.Hash
	if err != nil || c.Version == 0 || startsHere || n.Hash == before.Hash {
		return outcome, err
	}
	return outcome, note.MarkResent(p.tx, n.ID)
}

func (p *push) edit(c protocol.Change, n *note.Checked) (protocol.Outcome, error) {
	if err := p.refuseRevert(c, *n); err != nil {
		return "", err
	}
	if n.Kind == protocol.KindFile {
		return p.replace(c, n)
	}
	if c.Hash != "" && c.Hash != protocol.Hash(c.Body) {
		return "", fault.Invalid("not_a_file", "This is a %s, not a file.", n.Kind)
	}
	base, err := note.KnownBase(p.tx, *n, c.Bases)
	if err != nil {
		return "", err
	}
	n.Version = max(n.Version, c.Version)
	switch {
	case len(c.Bases) == 0:
		err = p.keepBoth(c, n)
	case c.Bases[0].Hash == n.Hash || protocol.Hash(c.Body) == n.Hash:
		err = p.notes.Write(p.tx, p.actor, n, c.Body)
	case base != nil:
		err = p.notes.Merge(p.tx, p.actor, n, *base.Body, c.Body)
	case c.BaseBody != nil:
		err = p.notes.Merge(p.tx, p.actor, n, *c.BaseBody, c.Body)
	default:
		return protocol.NeedsBase, nil
	}
	return protocol.Applied, err
}

func (p *push) keepBoth(c protocol.Change, n *note.Checked) error {
	if c.IfAlike {
		text, err := note.Text(p.tx, *n)
		if err != nil {
			return err
		}
		if !likeness.Copies(likeness.Of(c.Body), likeness.Of(text)) {
			return fault.Conflict(protocol.CodeUnrelated, "It has little in common with the note of its name, and may be another.")
		}
	}
	return p.notes.KeepBoth(p.tx, p.actor, n, c.Body)
}

package feed

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/merge"
)

type revision struct {
	Version        int64
	Hash, AuthorID string
	Coauthors      []string
	CreatedAt      time.Time
	Resent         bool
}

// refuseRevert refuses an edit that is exactly an earlier version, if it would undo what others have written since.
// That is what git, a backup or a stale copy does to a file, and seldom what its user means.
func (p *push) refuseRevert(c protocol.Change, n note.Checked) error {
	hash := cmp.Or(c.Hash, protocol.Hash(c.Body))
	if c.AllowRevert || len(c.Bases) == 0 || hash == n.Hash || hash == c.Bases[0].Hash {
		return nil
	}
	revisions, earlier, err := p.revisionsAroundRevert(c, n, hash)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(revisions, func(r revision) bool { return r.Version > earlier })
	if at < 0 {
		return nil
	}
	resolves, err := p.resolvesConflict(n, revisions[at:])
	if err != nil {
		return err
	}
	if resolves {
		return nil
	}
	others := slices.DeleteFunc(authorsFrom(revisions, at, hash), func(id string) bool { return id == p.actor.UserID })
	if len(others) == 0 && slices.ContainsFunc(revisions[at:], func(r revision) bool { return r.Resent }) {
		return fault.Conflict(protocol.CodeWouldRevert, "It is exactly an earlier version, "+
			"and would undo edits that came back after a restore, which may be other people's.")
	}
	if len(others) == 0 {
		return nil
	}
	names, err := store.All[string](p.tx, `SELECT name FROM users WHERE id IN each($1) ORDER BY name_key`, others)
	if err != nil {
		return err
	}
	return fault.Conflict(protocol.CodeWouldRevert, "It is exactly an earlier version, and would undo edits by %s.",
		strings.Join(names, ", "))
}

// revisionsAroundRevert finds the earlier version that has an edit's hash. It returns the revisions from the last one
// before that version up to the edit's base, and the version. If the edit is no revert, there are no revisions.
func (p *push) revisionsAroundRevert(c protocol.Change, n note.Checked, hash string) ([]revision, int64, error) {
	type span struct{ Earlier, Base int64 }
	found, err := store.One[span](p.tx, `SELECT MAX(CASE WHEN hash = $2 THEN version END) AS earlier,
			MAX(CASE WHEN hash = $3 THEN version END) AS base
		FROM revisions WHERE note_id = $1 AND kind <> 'folder'`, n.ID, hash, c.Bases[0].Hash)
	if err != nil {
		return nil, 0, err
	}
	earlier := cmp.Or(found.Earlier, c.Earlier)
	base := cmp.Or(found.Base, n.Version)
	if earlier == 0 || earlier >= base {
		return nil, 0, nil
	}
	revisions, err := store.All[revision](p.tx, `SELECT version, hash, author_id, coauthors, created_at, resent
		FROM revisions WHERE note_id = $1 AND version <= $3
		AND version >= COALESCE((SELECT MAX(version) FROM revisions WHERE note_id = $1 AND version < $2), 0)
		ORDER BY version`, n.ID, earlier, base)
	if err != nil {
		return nil, 0, err
	}
	return revisions, earlier, nil
}

// resolvesConflict reports whether the revisions since the earlier version are only a merge that ended in a conflict.
// Going back to the earlier version then just chooses one of the two sides.
func (p *push) resolvesConflict(n note.Checked, since []revision) (bool, error) {
	if len(since) > 2 {
		return false, nil
	}
	text, err := note.TextAt(p.tx, n, since[len(since)-1].Version)
	if err != nil {
		return false, err
	}
	return merge.HasMarkers(text), nil
}

// authorsFrom lists who changed the content from revisions[at] on. Before that, the content had this hash.
func authorsFrom(revisions []revision, at int, hash string) []string {
	// A text that was merged on arrival never was the note's own: it lacks what the revision before it brought.
	if at >= 2 && revisions[at].CreatedAt.Equal(revisions[at-1].CreatedAt) && revisions[at].Hash != hash {
		at -= 2
	}
	var authors []string
	for _, r := range revisions[at:] {
		if r.Hash != hash {
			authors = append(authors, r.AuthorID)
			authors = append(authors, r.Coauthors...)
		}
		hash = r.Hash
	}
	return authors
}

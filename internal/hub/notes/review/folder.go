package review

import (
	"cmp"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// A user has at most one open suggestion on a note from all their folders. The steps that change it belong to
// a push, which holds the note's workspace and the user.

// openFromFolder returns that suggestion, if there is one, and whether it is the one that a change expects.
func openFromFolder(tx *store.Tx, actor access.Actor, c protocol.Change) (g Suggestion, expected bool, err error) {
	g, err = store.One[Suggestion](tx, selectSuggestion+` WHERE s.author_id = $1 AND s.note_id = $2 AND s.from_folder AND s.status = 'open'`, actor.UserID, c.ID)
	return g, g.ID != "" && protocol.Hash(g.Body) == c.Suggested, err
}

// SuggestFromFolder makes a saved file the actor's open suggestion on a note, or updates that one.
func (s *Service) SuggestFromFolder(tx *store.Tx, actor access.Actor, c protocol.Change) (protocol.Outcome, error) {
	n, err := openNote(tx, actor, c.ID, access.Suggester)
	if err != nil {
		return "", err
	}
	if len(c.Bases) == 0 || c.BaseBody != nil && protocol.Hash(*c.BaseBody) != c.Bases[0].Hash {
		return "", fault.Invalid("invalid_change", "A suggestion must name the text that it was made from.")
	}
	g, expected, err := openFromFolder(tx, actor, c)
	if err != nil || c.Suggested != "" && !expected {
		return protocol.Superseded, err
	}
	switch known, err := note.KnownBase(tx, n, c.Bases[:1]); {
	case err != nil:
		return "", err
	case known != nil && known.Body != nil:
		g.BaseBody, g.BaseVersion = *known.Body, known.Version
	case c.BaseBody != nil:
		g.BaseVersion = min(cmp.Or(max(c.Bases[0].Version, 0), n.Version), n.Version)
		if g.BaseBody, err = note.CleanBody(*c.BaseBody); err != nil {
			return "", err
		}
	default:
		return protocol.NeedsBase, nil
	}
	g.FromFolder, g.Body = true, c.Body
	return protocol.Applied, s.save(tx, actor, n, &g)
}

// WithdrawFromFolder takes that suggestion back, whatever the actor's role is by now.
func (s *Service) WithdrawFromFolder(tx *store.Tx, actor access.Actor, c protocol.Change) (protocol.Outcome, error) {
	n, err := openNote(tx, actor, c.ID, access.Viewer)
	if err != nil {
		return "", err
	}
	g, expected, err := openFromFolder(tx, actor, c)
	if err != nil || !expected {
		return protocol.Superseded, err
	}
	return protocol.Applied, s.decide(tx, actor, n, g, Withdrawn)
}

// FromFolder returns the actor's latest such suggestion on each note that they can read.
func FromFolder(tx *store.Tx, actor access.Actor) ([]protocol.FolderSuggestion, error) {
	all, err := store.All[protocol.FolderSuggestion](tx, `SELECT s.note_id, s.status, s.hash FROM suggestions s CROSS JOIN notes n
		WHERE s.id IN (SELECT MAX(id) FROM suggestions WHERE author_id = $1 AND from_folder GROUP BY note_id) AND n.id = s.note_id AND {2}
		ORDER BY s.id`, actor.UserID, access.Readable(actor, "n"))
	return append([]protocol.FolderSuggestion{}, all...), err // On the wire, null would say "unchanged".
}

package review

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// A folder suggestion is made by saving a file in a spoke. A user has at most one that is open on a note, from all
// their folders together. The steps that change it run in a push, which has locked the note's workspace and the user.

// findFolderSuggestion returns the actor's open folder suggestion on c's note, or the zero Suggestion.
// expected reports whether it has the text that the spoke takes it to have.
func findFolderSuggestion(tx *store.Tx, actor access.Actor, c protocol.Change) (g Suggestion, expected bool, _ error) {
	g, err := store.One[Suggestion](tx, selectSuggestion+`
		WHERE s.author_id = $1 AND s.note_id = $2 AND s.from_folder AND s.status = 'open'`, actor.UserID, c.ID)
	if err != nil {
		return Suggestion{}, false, err
	}
	return g, g.ID != "" && protocol.Hash(g.Body) == c.Suggested, nil
}

// SuggestFromFolder makes a saved file the actor's open suggestion on a note, or updates that one.
func (s *Service) SuggestFromFolder(tx *store.Tx, actor access.Actor, c protocol.Change) (protocol.Outcome, error) {
	n, err := requireNote(tx, actor, c.ID, access.Suggester)
	if err != nil {
		return "", err
	}
	if len(c.Bases) == 0 || (c.BaseBody != nil && protocol.Hash(*c.BaseBody) != c.Bases[0].Hash) {
		return "", fault.Invalid("invalid_change", "A suggestion must name the text that it was made from.")
	}
	g, expected, err := findFolderSuggestion(tx, actor, c)
	if err != nil {
		return "", err
	}
	if c.Suggested != "" && !expected {
		return protocol.Superseded, nil
	}
	known, err := note.KnownBase(tx, n, c.Bases[:1])
	if err != nil {
		return "", err
	}
	switch {
	case known != nil && known.Body != nil:
		g.BaseBody, g.BaseVersion = *known.Body, known.Version
	case c.BaseBody != nil:
		g.BaseVersion = c.Bases[0].Version
		if g.BaseVersion <= 0 || g.BaseVersion > n.Version {
			g.BaseVersion = n.Version
		}
		if g.BaseBody, err = note.CleanBody(*c.BaseBody); err != nil {
			return "", err
		}
	default:
		return protocol.NeedsBase, nil
	}
	g.FromFolder = true
	g.Body = c.Body
	return protocol.Applied, s.save(tx, actor, n, &g)
}

// WithdrawFromFolder takes the actor's open folder suggestion back, whatever their role is by now.
func (s *Service) WithdrawFromFolder(tx *store.Tx, actor access.Actor, c protocol.Change) (protocol.Outcome, error) {
	n, err := requireNote(tx, actor, c.ID, access.Viewer)
	if err != nil {
		return "", err
	}
	g, expected, err := findFolderSuggestion(tx, actor, c)
	if err != nil {
		return "", err
	}
	if !expected {
		return protocol.Superseded, nil
	}
	return protocol.Applied, s.decide(tx, actor, n, g, Withdrawn)
}

// FromFolder returns the actor's latest folder suggestion on each note that they can read.
// The list is never nil: on the wire, null would say "unchanged".
func FromFolder(tx *store.Tx, actor access.Actor) ([]protocol.FolderSuggestion, error) {
	return store.All[protocol.FolderSuggestion](tx, `SELECT s.note_id, s.status, s.hash
		FROM suggestions s CROSS JOIN notes n
		WHERE s.id IN (SELECT MAX(id) FROM suggestions WHERE author_id = $1 AND from_folder GROUP BY note_id)
			AND n.id = s.note_id AND {2}
		ORDER BY s.id`, actor.UserID, access.Readable(actor, "n"))
}

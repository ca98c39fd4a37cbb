package feed

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/likeness"
)

// A new note is compared with this many of its workspace's latest and of those elsewhere, and with this much of each.
const (
	comparedNotes      = 200
	comparedCharacters = 20000
)

// secrets are the notes under a restriction that the actor can read, as seen from one workspace.
type secrets struct {
	texts likeness.Index[string]
	files map[string]string // Their ids, by hash.
	// open holds the phrases that all members can read anyway. It is nil until it is needed.
	open likeness.Print
}

type recentNote struct {
	ID, Hash, Body string
	Kind           protocol.Kind
}

func thisWorkspace(id string) store.Fragment { return store.SQL(`n.workspace_id = $1`, id) }

func (p *push) otherWorkspaces(id string) store.Fragment {
	return store.SQL(`n.workspace_id IN (SELECT workspace_id FROM members WHERE user_id = $1 AND workspace_id <> $2)`,
		p.actor.UserID, id)
}

// recent returns the latest readable notes in some workspaces: the open ones, or those under a restriction.
func (p *push) recent(where store.Fragment, open bool) ([]recentNote, error) {
	return store.All[recentNote](p.tx, `SELECT n.id, n.hash, n.kind,
			(SELECT SUBSTR(body, 1, $1) FROM revisions WHERE note_id = n.id AND version = n.revision) AS body
		FROM notes n WHERE {2} AND n.inherits_workspace = $3 AND n.size > 0 AND {4}
		ORDER BY n.updated_at DESC LIMIT $5`,
		comparedCharacters, where, open, access.Readable(p.actor, "n"), comparedNotes)
}

func (p *push) secretsIn(workspaceID string) (*secrets, error) {
	if s := p.secrets[workspaceID]; s != nil {
		return s, nil
	}
	s := &secrets{files: map[string]string{}}
	for _, where := range []store.Fragment{thisWorkspace(workspaceID), p.otherWorkspaces(workspaceID)} {
		notes, err := p.recent(where, false)
		if err != nil {
			return nil, err
		}
		for _, n := range notes {
			s.files[n.Hash] = n.ID
			s.texts.Add(n.ID, likeness.Of(n.Body).Sample())
		}
	}
	p.secrets[workspaceID] = s
	return s, nil
}

// copiesRestricted reports whether a new note would show a restricted one to more readers. It is for clients that do
// not check this themselves, and knows less than they could: only the present text of recent notes.
func (p *push) copiesRestricted(d note.Draft) (bool, error) {
	at := d.Place
	if at.ParentID != "" {
		parent, err := note.Require(p.tx, p.actor, at.ParentID, access.Editor)
		if err != nil {
			return false, err
		}
		at.WorkspaceID = parent.WorkspaceID
	}
	s, err := p.secretsIn(at.WorkspaceID)
	if err != nil || s.texts.Empty() {
		return false, err
	}
	sources, err := p.sourcesOf(d, s, at.WorkspaceID)
	if err != nil {
		return false, err
	}
	for _, id := range sources {
		if wider, err := p.widens(at, id); wider || err != nil {
			return wider, err
		}
	}
	return false, nil
}

func (p *push) sourcesOf(d note.Draft, s *secrets, workspaceID string) (sources []string, err error) {
	if id := s.files[d.FileHash]; id != "" {
		return []string{id}, nil
	}
	open := func() likeness.Print {
		if s.open == nil {
			var notes []recentNote
			notes, err = p.recent(thisWorkspace(workspaceID), true)
			prints := make([]likeness.Print, len(notes))
			for i, n := range notes {
				prints[i] = likeness.Of(n.Body)
			}
			s.open = append(likeness.Print{}, likeness.Union(prints...)...)
		}
		return s.open
	}
	text := likeness.Of(d.Body)
	for _, source := range s.texts.Nearest(text) {
		if likeness.Reveals(text, source.Print, open) {
			sources = append(sources, source.Value)
		}
	}
	return sources, err
}

// widens reports whether a note at a place would have a reader whom the source does not have.
func (p *push) widens(at note.Place, sourceID string) (bool, error) {
	if at.ParentID == "" {
		others, err := store.One[int64](p.tx, `SELECT COUNT(*) FROM members WHERE workspace_id = $1 AND user_id <> $2`,
			at.WorkspaceID, p.actor.UserID)
		return others > 0, err
	}
	there, err := p.audiences.Of(p.tx, at.ParentID)
	if err != nil {
		return false, err
	}
	source, err := p.audiences.Of(p.tx, sourceID)
	if err != nil {
		return false, err
	}
	return there.GainedOver(source) != nil, nil
}

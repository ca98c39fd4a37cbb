package oversight

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Reach is a note at which a subject's access begins or changes. It holds for the notes below too, down to those that
// are restricted or are listed themselves.
type Reach struct {
	NoteID  string        `json:"note_id"`
	Title   string        `json:"title" doc:"Empty for an API key without notes:read."`
	Path    []string      `json:"path" doc:"The titles above it."`
	Trashed bool          `json:"trashed,omitempty"`
	Role    access.Role   `json:"role"`
	Powers  access.Powers `json:"powers"`
	Source  access.Source `json:"source" enum:"workspace,user_grant,group_grant,workspace_role_grant,ownership"`
	// Grant is what to remove, to end it.
	Grant *note.Grant `json:"grant,omitempty" doc:"The grant on this note that makes the difference, if one does."`
}

// Review is one page of what a subject reaches.
type Review struct {
	store.List[Reach]
	Name string `json:"name" doc:"The subject's."`
}

// Review tells a workspace's admins where a subject's access begins or changes, and why.
func (s *Service) Review(ctx context.Context, actor access.Actor, id string, c Choice, page store.Page) (Review, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Review, error) {
		o, err := note.Oversee(tx, actor, id)
		if err != nil {
			return Review{}, err
		}
		after, err := page.After()
		if err != nil {
			return Review{}, err
		}
		sub, err := c.load(tx, actor, o)
		if err != nil {
			return Review{}, err
		}
		ids, err := sub.candidates(tx, id, after)
		if err != nil {
			return Review{}, err
		}
		r := Review{Name: sub.name, List: store.List[Reach]{Items: []Reach{}}}
		for part := range slices.Chunk(ids, 500) {
			found, err := sub.reaches(tx, actor, part)
			if err != nil {
				return Review{}, err
			}
			r.Items = append(r.Items, found...)
			if size := page.Size(); len(r.Items) > size {
				r.Items, r.NextCursor = r.Items[:size], store.Cursor(r.Items[size-1].NoteID)
				break
			}
		}
		return r, nil
	})
}

// candidates lists in order the notes past afterID at which s's access can begin or change.
func (s subject) candidates(tx *store.Tx, workspaceID, afterID string) ([]string, error) {
	isMember, isAdmin := s.seat.Role != access.None, s.seat.Role >= access.Admin
	ownerID := s.actor.UserID
	if s.group || isAdmin {
		ownerID = ""
	}
	marked := append(slices.Collect(maps.Keys(s.grants)), s.actor.Folder())
	return store.All[string](tx, `SELECT id FROM tree WHERE workspace_id = $1 AND id > $2
		AND (id IN each($3) OR trashed_at IS NULL AND ($4 AND parent_id IS NULL OR $5 AND restricted OR owner_id = $6))
		ORDER BY id`, workspaceID, afterID, marked, isMember, isAdmin, ownerID)
}

// reaches returns those of some notes at which s's access does begin or change.
func (s subject) reaches(tx *store.Tx, actor access.Actor, ids []string) ([]Reach, error) {
	loaded, err := note.LoadAccessFacts(tx, s.actor, ids)
	if err != nil {
		return nil, err
	}
	var found []Reach
	var shown []string
	for _, id := range ids {
		if r, differs := s.reach(s.facts(loaded, id), tx.Now); differs {
			found = append(found, r)
			shown = append(shown, id)
		}
	}
	notes, err := note.LoadFound(tx, actor, shown, note.Paths)
	if err != nil {
		return nil, err
	}
	for i, n := range notes {
		r := &found[i]
		r.NoteID, r.Trashed, r.Path = n.ID, n.Trashed(), []string{}
		if !actor.Has(access.NotesRead) {
			continue
		}
		r.Title = n.Title
		for _, above := range n.Path {
			r.Path = append(r.Path, above.Title)
		}
	}
	return found, nil
}

// reach describes s's access to the note at the end of f's path, and reports whether it differs from that to its parent.
func (s subject) reach(f access.Facts, now time.Time) (Reach, bool) {
	held := s.rights(f, now)
	if held.Role == access.None {
		return Reach{}, false
	}
	d := access.Decide(f, now)
	step := f.Path[len(f.Path)-1]
	noteID := step.NoteID
	f.Path = f.Path[:len(f.Path)-1]
	if !step.Restricted && d.NoteID != noteID && held == s.rights(f, now) {
		return Reach{}, false
	}
	r := Reach{Role: held.Role, Powers: held.Powers, Source: d.Source}
	if d.Source == access.FromWorkspace && s.seat.Role >= access.Admin {
		return r, true
	}
	// A grant matters without deciding the role if it adds powers, or lets an owner edit and so be admin.
	for _, g := range s.grants[noteID] {
		decides := d.NoteID == noteID && g.GroupID == d.Grant.GroupID && g.WorkspaceRole == d.Grant.WorkspaceRole
		matters := g.Powers != 0 || d.Source == access.FromNoteOwnership && g.Role >= access.Editor
		if decides || r.Grant == nil && matters {
			r.Grant = &g
		}
		if decides {
			break
		}
	}
	return r, true
}

// Package share explains who can read a note, and publishes notes by public links.
package share

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/render"
	"github.com/felloe/felloe/internal/hub/notes/search"
)

// Sealed lists the columns that a rotation of the hub key must seal anew.
var Sealed = []secret.SealedColumn{
	{Table: "public_links", Name: "token_sealed", ID: "id", Owner: "created_by", Purpose: linkSealPurpose},
}

// Service offers the operations on readers and public links.
type Service struct {
	DB        *store.DB
	Key       secret.Key
	Passwords *secret.Passwords
	Notes     *note.Service
	Search    *search.Service
	Render    *render.Service
	PublicURL string

	shown shownTargets
}

// Reader is somebody who can read a note, with the reason.
type Reader struct {
	UserID        string        `json:"user_id"`
	Username      string        `json:"username"`
	Name          string        `json:"name"`
	Type          string        `json:"type" enum:"user,service_account"`
	IsGuest       bool          `json:"is_guest"`
	Role          access.Role   `json:"role"`
	Powers        access.Powers `json:"powers"`
	Source        access.Source `json:"source" enum:"workspace,user_grant,group_grant,workspace_role_grant,ownership"`
	Inherited     bool          `json:"inherited" doc:"It comes from a note above."`
	NoteID        string        `json:"note_id,omitempty" doc:"The note whose grant or ownership decides, if the caller may read it."`
	NoteTitle     string        `json:"note_title,omitempty"`
	GroupID       string        `json:"group_id,omitempty"`
	GroupName     string        `json:"group_name,omitempty"`
	WorkspaceRole access.Role   `json:"workspace_role,omitempty"`
	ExpiresAt     time.Time     `json:"expires_at,omitzero"`
}

// Readers is one page of everybody who can read a note.
type Readers struct {
	store.List[Reader]
	NotesBelow  int `json:"notes_below" doc:"How many notes below inherit what is granted on this one."`
	SharedBelow int `json:"shared_below" doc:"How many readable notes below have grants or public links of their own."`
	PublicLinks int `json:"public_links" doc:"How many public links, on this note or above it, show it."`
}

// Readers tells a note's admins who can read it and why.
func (s *Service) Readers(ctx context.Context, actor access.Actor, id string, page store.Page) (Readers, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (out Readers, _ error) {
		n, err := note.RequirePower(tx, actor, id, access.Share)
		if err != nil {
			return out, err
		}
		if out.List, err = listReaders(tx, actor, n, page); err != nil {
			return out, err
		}
		out.NotesBelow, err = store.One[int](tx, `SELECT COUNT(*) FROM ({1}) below CROSS JOIN notes n
			WHERE n.id = below.note_id AND n.trashed_at IS NULL`, access.InheritingNotes(id))
		if err != nil {
			return out, err
		}
		if out.SharedBelow, err = note.CountSharedBelow(tx, actor, n); err != nil {
			return out, err
		}
		out.PublicLinks, err = store.One[int](tx, `SELECT COUNT(*) FROM ({1}) links`, access.PublicLinksShowing(id))
		if err != nil {
			return out, err
		}
		return out, nil
	})
}

func listReaders(tx *store.Tx, actor access.Actor, n note.Checked, page store.Page) (store.List[Reader], error) {
	list := store.List[Reader]{Items: []Reader{}}
	after, err := page.After()
	if err != nil {
		return list, err
	}
	var path []string
	for _, step := range n.Facts().Path {
		path = append(path, step.NoteID)
	}
	readable, err := note.Load(tx, actor, path, 0)
	if err != nil {
		return list, err
	}
	people, err := store.All[Reader](tx, `SELECT u.id AS user_id, u.username, u.name, u.type, u.is_guest
		FROM users u WHERE u.id IN ({1}) AND u.username_key > $2
		ORDER BY u.username_key`, access.CandidateReaders(n.ID), after)
	if err != nil {
		return list, err
	}
	for _, r := range people {
		theirs, err := note.LoadAccessFacts(tx, access.Actor{UserID: r.UserID}, []string{n.ID})
		if err != nil {
			return list, err
		}
		d := access.Decide(theirs.Of(n.ID), tx.Now)
		if d.Role == access.None {
			continue
		}
		if len(list.Items) == page.Size() {
			list.NextCursor = store.Cursor(field.Key(list.Items[len(list.Items)-1].Username))
			break
		}
		if err := r.explain(tx, d, n.ID, readable); err != nil {
			return list, err
		}
		list.Items = append(list.Items, r)
	}
	return list, nil
}

// explain fills in why r can read a note. It names the note that decides only if that is among readable,
// the notes on the path that the caller may read.
func (r *Reader) explain(tx *store.Tx, d access.Decision, noteID string, readable []note.Checked) (err error) {
	r.Role, r.Powers, r.Source = d.Role, d.Powers, d.Source
	r.Inherited = d.NoteID != "" && d.NoteID != noteID
	r.GroupID, r.WorkspaceRole, r.ExpiresAt = d.Grant.GroupID, d.Grant.WorkspaceRole, d.Grant.ExpiresAt
	if i := slices.IndexFunc(readable, func(above note.Checked) bool { return above.ID == d.NoteID }); i >= 0 {
		r.NoteID, r.NoteTitle = d.NoteID, readable[i].Title
	}
	r.GroupName, err = store.One[string](tx, `SELECT name FROM groups WHERE id = $1`, r.GroupID)
	return err
}

// OnMemberRemoved adds to the departure the groups and public links that outlast the membership.
func OnMemberRemoved(tx *store.Tx, _ access.Actor, e event.MemberRemoved) error {
	groups, err := store.All[event.Leftover](tx, `SELECT p.id, p.name FROM group_members m CROSS JOIN groups p
		WHERE m.user_id = $1 AND p.id = m.group_id
		AND EXISTS (SELECT 1 FROM ({2}) g WHERE g.group_id = p.id AND (g.expires_at IS NULL OR g.expires_at > $now))
		ORDER BY p.name_key`, e.UserID, access.Grantees(e.WorkspaceID))
	if err != nil {
		return err
	}
	links, err := store.All[event.Leftover](tx, `SELECT l.id, CASE WHEN $3 THEN l.note_id END AS note_id
		FROM public_links l CROSS JOIN tree n
		WHERE l.created_by = $2 AND n.id = l.note_id AND n.workspace_id = $1
		AND (l.expires_at IS NULL OR l.expires_at > $now) ORDER BY l.id`, e.WorkspaceID, e.UserID, !e.Left)
	if err != nil {
		return err
	}
	e.Departure.Groups, e.Departure.PublicLinks = groups, links
	return nil
}

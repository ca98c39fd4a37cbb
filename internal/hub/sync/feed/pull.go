package feed

import (
	"cmp"
	"context"
	"maps"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/category"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Pull returns the current state of what has changed since the cursor, among what actor may read.
func (s *Service) Pull(ctx context.Context, actor access.Actor, req protocol.PullRequest) (protocol.Page, error) {
	p := pull{actor: actor, req: req, next: cursor{}, page: protocol.Page{HubID: s.HubID, UserID: actor.UserID, Workspaces: []protocol.Workspace{}}}
	if req.Bodies {
		p.detail = note.Bodies
	}
	var notes []note.Checked
	err := s.DB.Read(ctx, func(tx *store.Tx) (err error) {
		var proved bool
		if p.old, proved, err = s.open(tx, actor, req.Protocol, req.Cursor); err != nil {
			return err
		}
		p.page.Restored = !proved
		if err := p.list(tx); err != nil {
			return err
		}
		notes, err = note.LoadFound(tx, actor, p.ids, p.detail)
		return err
	})
	if err != nil {
		return protocol.Page{}, err
	}
	if req.Bodies {
		s.Notes.RecordSynced(actor, notes)
	}
	p.page.Notes, p.page.Cursor = wireAll(notes), req.Cursor
	if !maps.Equal(p.old, p.next) {
		p.page.Cursor, err = s.seal(actor, p.next)
	}
	return p.page, err
}

// pull is one page in the making.
type pull struct {
	actor     access.Actor
	req       protocol.PullRequest
	detail    note.Detail
	old, next cursor
	found     []note.Found
	ids       []string
	page      protocol.Page
}

func (p *pull) list(tx *store.Tx) error {
	u, err := identity.Acting(tx, p.actor)
	if err != nil {
		return err
	}
	reaches, err := note.AccessibleWorkspaces(tx, p.actor)
	if err != nil {
		return err
	}
	groups, err := groupsOf(tx, p.actor)
	if err != nil {
		return err
	}
	var everything strings.Builder
	for _, r := range reaches {
		if p.req.WorkspaceID != "" && r.ID != p.req.WorkspaceID {
			continue
		}
		head, err := journal.Head(tx, r.ID)
		if err != nil {
			return err
		}
		at := p.old[r.ID]
		at.Head = head
		if err := at.weigh(tx, p.actor, u, r, groups); err != nil {
			return err
		}
		restart := p.req.Restart || at.Access != p.old[r.ID].Access
		if restart {
			at.Seq, at.ID = 0, allOfSeq
		}
		if p.next[r.ID], err = p.advance(tx, r, at); err != nil {
			return err
		}
		everything.WriteString(at.Access)
		p.page.Workspaces = append(p.page.Workspaces, protocol.Workspace{
			ID: r.ID, Name: r.Name, Personal: r.ID == u.PersonalWorkspaceID, Role: p.actor.LimitInWorkspace(r.Role).String(), Restart: restart,
		})
	}
	return p.own(tx, short(everything.String()))
}

// advance adds a workspace's changes to the page, as far as they fit.
func (p *pull) advance(tx *store.Tx, r note.WorkspaceAccess, at position) (position, error) {
	if at.Seq == at.Head.Seq && at.ID == allOfSeq || p.page.More {
		return at, nil
	}
	limit, before := cmp.Or(p.req.Limit, protocol.MaxPage), len(p.found)
	found, err := note.Changed(tx, p.actor, r, at.Seq, at.ID, limit-before+1)
	if err != nil {
		return at, err
	}
	p.found = append(p.found, found...)
	p.ids = note.FirstPage(p.found, limit, p.detail)
	if p.page.More = len(p.ids) < len(p.found); !p.page.More {
		at.Seq, at.ID = at.Head.Seq, allOfSeq
	} else if len(p.ids) > before {
		last := p.found[len(p.ids)-1]
		at.Seq, at.ID = last.Position, last.ID
	}
	return at, nil
}

// own sends all the user's categories and suggestions if any changed, or if the notes that they may name did.
func (p *pull) own(tx *store.Tx, digest string) error {
	user := p.actor.UserID
	head, err := journal.Head(tx, user)
	if err != nil {
		return err
	}
	p.next[user] = position{Head: head, Seq: head.Seq, Access: digest}
	if p.next[user] == p.old[user] && !p.req.Restart {
		return nil
	}
	all, err := category.ForSpoke(tx, p.actor)
	if err != nil {
		return err
	}
	suggestions, err := review.FromFolder(tx, p.actor)
	p.page.Categories, p.page.Suggestions = &all, &suggestions
	return err
}

// Fetch returns notes with their bodies.
func (s *Service) Fetch(ctx context.Context, actor access.Actor, req protocol.FetchRequest) (protocol.Fetched, error) {
	var rest []string
	notes, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]note.Checked, error) {
		found, err := store.All[note.Found](tx, `SELECT n.id, n.kind, n.size FROM notes n WHERE n.id IN each($1) AND {2}`,
			req.IDs, access.Readable(actor, "n"))
		if err != nil {
			return nil, err
		}
		ids := note.FirstPage(found, protocol.MaxPage, note.Bodies)
		for _, f := range found[len(ids):] {
			rest = append(rest, f.ID)
		}
		return note.LoadFound(tx, actor, ids, note.Bodies)
	})
	s.Notes.RecordSynced(actor, notes)
	return protocol.Fetched{Notes: wireAll(notes), Rest: rest}, err
}

// Status digests what a spoke of actor should hold, in one workspace or, for "", in all.
func (s *Service) Status(ctx context.Context, actor access.Actor, workspaceID string) (protocol.Status, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (protocol.Status, error) {
		categories, err := store.All[string](tx, `SELECT id FROM categories WHERE user_id = $1`, actor.UserID)
		if err != nil {
			return protocol.Status{}, err
		}
		digest, notes := protocol.NewDigest(categories), 0
		err = store.Each(tx, func(n struct{ ID, Hash string }) error {
			digest.Add(n.ID, n.Hash)
			notes++
			return nil
		}, `SELECT n.id, n.hash FROM notes n WHERE n.id IN ({1}) AND n.trashed_at IS NULL
			AND ($2 = '' OR n.workspace_id = $2) AND {3} ORDER BY n.id`,
			access.CandidateNotes(actor), workspaceID, access.Readable(actor, "n"))
		return protocol.Status{NoteCount: notes, CategoryCount: len(categories), Checksum: digest.String()}, err
	})
}

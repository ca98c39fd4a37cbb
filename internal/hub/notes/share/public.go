package share

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/text/markdown"
)

var wrongLinkPasswords = store.Quota{Name: "link password", Count: 5, Window: 15 * time.Minute}

// Visit is a request through a public link.
type Visit struct {
	Token string
	// NoteID is a note below the published one, or empty for that one.
	NoteID string
	// Pass is what Unlock gave, for a link with a password.
	Pass string
}

// PublicPage is a note as the public sees it.
type PublicPage struct {
	PublicNote
	HTML      string       `json:"html" doc:"Sanitised."`
	FileURL   string       `json:"file_url,omitempty"`
	Path      []PublicNote `json:"path" doc:"From the published note down to this one's parent."`
	Children  []PublicNote `json:"children"`
	UpdatedAt time.Time    `json:"updated_at"`
}

// PublicNote names a note that the same link shows.
type PublicNote struct {
	ID    string        `json:"id"`
	Title string        `json:"title"`
	Kind  protocol.Kind `json:"kind" enum:"note,folder,file"`
}

type link struct {
	ID, NoteID, WorkspaceID, PasswordHash string
	ExpiresAt                             time.Time
}

func findLink(tx *store.Tx, token string) (link, error) {
	l, err := store.Find[link](tx, "page", `SELECT l.id, l.note_id, n.workspace_id, l.password_hash, l.expires_at
		FROM public_links l CROSS JOIN tree n CROSS JOIN workspaces w
		WHERE l.token_hash = $1 AND n.id = l.note_id AND n.trashed_at IS NULL AND w.id = n.workspace_id AND w.deleted_at IS NULL`, secret.Hash(token))
	if err == nil && !l.ExpiresAt.IsZero() && !l.ExpiresAt.After(tx.Now) {
		err = fault.Gone("link_expired", "This link has expired.")
	}
	return l, err
}

func (s *Service) pass(l link) string { return s.Key.Sign("public link pass", l.ID+l.PasswordHash) }

// open returns the note that a visit asks for, with the text of its last version without a conflict.
func (s *Service) open(tx *store.Tx, visitor access.Actor, v Visit) (link, note.Revision, error) {
	l, err := findLink(tx, v.Token)
	if err != nil {
		return l, note.Revision{}, err
	}
	if l.PasswordHash != "" && !secret.Equal(v.Pass, s.pass(l)) {
		return l, note.Revision{}, fault.Unauthenticated("password_required", "This page needs a password.")
	}
	id := cmp.Or(v.NoteID, l.NoteID)
	r, err := store.Find[note.Revision](tx, "page", `SELECT n.kind, n.title, COALESCE(r.body, '') AS body, r.hash, r.size,
			CASE WHEN r.version < n.revision THEN r.created_at ELSE n.updated_at END AS created_at
		FROM notes n LEFT JOIN revisions r ON r.note_id = n.id AND r.version = `+note.PublicRevision+` 
		WHERE n.id = $1 AND {2}`, id, access.Published(l.NoteID, "n"))
	if err == nil {
		s.Notes.Reads.Record(visitor, event.NoteReadPublicly{Note: event.Note{WorkspaceID: l.WorkspaceID, NoteID: id}})
	}
	return l, r, err
}

func filePath(token, noteID string) string { return "/api/v1/public/" + token + "/files/" + noteID }

// Page renders a published note. Its links and embeds lead only to what the same link shows.
func (s *Service) Page(ctx context.Context, visitor access.Actor, v Visit) (PublicPage, error) {
	ctx = store.WithSystem(ctx)
	if err := s.Search.CatchUp(ctx); err != nil {
		return PublicPage{}, err
	}
	var body string
	urls := map[string]string{}
	page, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (page PublicPage, _ error) {
		l, r, err := s.open(tx, visitor, v)
		if err != nil {
			return page, err
		}
		page.PublicNote, page.UpdatedAt, body = PublicNote{cmp.Or(v.NoteID, l.NoteID), r.Title, r.Kind}, r.CreatedAt, *r.Body
		published := access.Published(l.NoteID, "n")
		page.Path, err = store.All[PublicNote](tx, `SELECT n.id, n.title, n.kind FROM chain c CROSS JOIN notes n
			WHERE c.note_id = $1 AND c.depth > 0 AND n.id = c.ancestor_id AND {2} ORDER BY c.depth DESC`, page.ID, published)
		if err != nil {
			return page, err
		}
		page.Children, err = store.All[PublicNote](tx, `SELECT n.id, n.title, n.kind FROM notes n
			WHERE n.parent_id = $1 AND {2} ORDER BY n.title_key, n.id`, page.ID, published)
		if err != nil {
			return page, err
		}
		resolved, err := search.ResolverAmong(tx, published).Resolve(page.ID, l.WorkspaceID, search.Targets(body, false))
		for _, to := range resolved {
			if to.Kind == protocol.KindFile {
				urls[to.Target] = filePath(v.Token, to.NoteID)
			} else if to.NoteID != "" {
				urls[to.Target] = pagePath(v.Token) + "/" + to.NoteID
			}
		}
		return page, err
	})
	if err != nil {
		return PublicPage{}, err
	}
	if page.Kind == protocol.KindFile {
		page.FileURL = filePath(v.Token, page.ID)
	}
	page.HTML = markdown.HTML(body, func(l markdown.Link) (string, bool) { return urls[l.Target], urls[l.Target] != "" })
	return page, nil
}

// File streams a published file.
func (s *Service) File(ctx context.Context, visitor access.Actor, v Visit) (note.File, error) {
	r, err := store.Returning(store.WithSystem(ctx), s.DB.Read, func(tx *store.Tx) (note.Revision, error) {
		_, r, err := s.open(tx, visitor, v)
		if err == nil && r.Kind != protocol.KindFile {
			err = fault.NotFound("page") // a note's source may hold front matter and comments that its page leaves out
		}
		return r, err
	})
	if err != nil {
		return note.File{}, err
	}
	return s.Notes.Content(ctx, r)
}

// Unlock trades a link's password for a pass, which dies with the link.
func (s *Service) Unlock(ctx context.Context, visitor access.Actor, token, password string) (pass string, err error) {
	l, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (link, error) {
		l, err := findLink(tx, token)
		if err != nil || l.PasswordHash == "" {
			return l, err
		}
		wait, err := wrongLinkPasswords.Take(tx, l.ID+visitor.IP)
		if wait > 0 {
			return l, fault.TooMany("too_many_attempts", wait, "The limit is 5 wrong passwords in 15 minutes. Try again later.")
		}
		return l, err
	})
	if err != nil || l.PasswordHash == "" {
		return "", err
	}
	if right, err := s.Passwords.Matches(ctx, l.PasswordHash, password); !right {
		return "", cmp.Or(err, fault.Unauthenticated("wrong_password", "The password is wrong."))
	}
	return s.pass(l), s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error { return wrongLinkPasswords.Reset(tx, l.ID+visitor.IP) })
}

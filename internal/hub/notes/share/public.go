package share

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/render"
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

// linkRow is a public link as a visit needs it.
type linkRow struct {
	ID, NoteID, WorkspaceID, PasswordHash string
	ExpiresAt, LastUsedAt                 time.Time
}

func (l linkRow) site() event.Note { return event.Note{WorkspaceID: l.WorkspaceID, NoteID: l.NoteID} }

func findLink(tx *store.Tx, token string) (linkRow, error) {
	l, err := store.Find[linkRow](tx, "page", `SELECT l.id, l.note_id, n.workspace_id, l.password_hash,
			l.expires_at, l.last_used_at
		FROM public_links l CROSS JOIN tree n CROSS JOIN workspaces w
		WHERE l.token_hash = $1 AND n.id = l.note_id AND n.trashed_at IS NULL
			AND w.id = n.workspace_id AND w.deleted_at IS NULL`, secret.Hash(token))
	if err != nil {
		return linkRow{}, err
	}
	if !l.ExpiresAt.IsZero() && !l.ExpiresAt.After(tx.Now) {
		return linkRow{}, fault.Gone("link_expired", "This link has expired.")
	}
	return l, nil
}

// passFor returns what a visitor shows to prove that they have given the link's password.
func (s *Service) passFor(l linkRow) string {
	return s.Key.Sign("public link pass", l.ID+l.PasswordHash)
}

// openLink returns the link of a visit that may use it.
func (s *Service) openLink(tx *store.Tx, v Visit) (linkRow, error) {
	l, err := findLink(tx, v.Token)
	if err != nil {
		return linkRow{}, err
	}
	if l.PasswordHash != "" && !secret.Equal(v.Pass, s.passFor(l)) {
		return linkRow{}, fault.Unauthenticated("password_required", "This page needs a password.")
	}
	return l, nil
}

// catchUpFor brings the index of links up to date, but only for a visit that will be let in.
func (s *Service) catchUpFor(ctx context.Context, v Visit) error {
	l, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (linkRow, error) { return s.openLink(tx, v) })
	if err != nil {
		return err
	}
	return s.Search.CatchUpWorkspace(ctx, l.WorkspaceID)
}

// findPublished returns the note that a visit asks for, with the text of its last version without a conflict.
func (s *Service) findPublished(tx *store.Tx, visitor access.Actor, v Visit) (linkRow, note.Revision, error) {
	l, err := s.openLink(tx, v)
	if err != nil {
		return linkRow{}, note.Revision{}, err
	}
	id := cmp.Or(v.NoteID, l.NoteID)
	r, err := store.Find[note.Revision](tx, "page", `SELECT n.kind, n.title,
			r.version, '' AS body, r.hash, r.size,
			CASE WHEN r.version < n.revision THEN r.created_at ELSE n.updated_at END AS created_at
		FROM notes n LEFT JOIN revisions r ON r.note_id = n.id AND r.version = `+note.PublicRevision+`
		WHERE n.id = $1 AND {2}`, id, access.Published(l.NoteID, "n"))
	if err != nil {
		return linkRow{}, note.Revision{}, err
	}
	if r.Kind == protocol.KindNote && r.Version > 0 {
		if *r.Body, r.Hash, err = note.RevisionText(tx, id, r.Version); err != nil {
			return linkRow{}, note.Revision{}, err
		}
		r.Size = int64(len(*r.Body))
	}
	if r.Kind == protocol.KindFile {
		unused, err := s.unusedFiles(tx, l.site(), []string{id})
		if err != nil {
			return linkRow{}, note.Revision{}, err
		}
		if unused[id] {
			return linkRow{}, note.Revision{}, fault.NotFound("page")
		}
	}
	s.Notes.Reads.Record(visitor, event.NoteReadPublicly{Note: event.Note{WorkspaceID: l.WorkspaceID, NoteID: id}})
	s.recordUse(l, tx.Now)
	return l, r, nil
}

// useRecordedEvery keeps a busy page from writing at every visit.
const useRecordedEvery = 5 * time.Minute

func (s *Service) recordUse(l linkRow, now time.Time) {
	if now.Sub(l.LastUsedAt) < useRecordedEvery {
		return
	}
	linkUses.Defer(s.DB, l.ID, linkUse{l.ID, now.UnixMicro()})
}

type linkUse struct {
	ID string
	At int64
}

var linkUses = store.Ledger[linkUse]{Name: "public links used", Write: func(tx *store.Tx, rows []linkUse) error {
	return tx.Exec(`UPDATE public_links SET last_used_at = CAST(value ->> 'At' AS BIGINT)
		FROM ({1}) used WHERE id = value ->> 'ID'`, tx.Rows(rows))
}}

func filePath(token, noteID string) string { return "/api/v1/public/" + token + "/files/" + noteID }

// Page renders a published note. Its links and embeds lead only to what the same link shows.
func (s *Service) Page(ctx context.Context, visitor access.Actor, v Visit) (PublicPage, error) {
	ctx = store.WithSystem(ctx)
	if err := s.catchUpFor(ctx, v); err != nil {
		return PublicPage{}, err
	}
	view := publicView{Service: s, visitor: visitor, visit: v}
	var source render.Source
	page, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (PublicPage, error) {
		l, r, err := s.findPublished(tx, visitor, v)
		if err != nil {
			return PublicPage{}, err
		}
		view.link = l
		source = render.Source{ID: cmp.Or(v.NoteID, l.NoteID), WorkspaceID: l.WorkspaceID, Revision: r}
		page := PublicPage{
			PublicNote: PublicNote{ID: source.ID, Title: r.Title, Kind: r.Kind},
			UpdatedAt:  r.CreatedAt,
		}
		if err := s.loadNavigation(tx, l, &page); err != nil {
			return PublicPage{}, err
		}
		return page, nil
	})
	if err != nil {
		return PublicPage{}, err
	}
	if page.Kind == protocol.KindFile {
		page.FileURL = filePath(v.Token, page.ID)
	}
	if page.HTML, err = s.Render.HTML(ctx, view, source, ""); err != nil {
		return PublicPage{}, err
	}
	return page, nil
}

// loadNavigation adds the page's ancestors and children, as far as the link shows them.
func (s *Service) loadNavigation(tx *store.Tx, l linkRow, p *PublicPage) (err error) {
	published := access.Published(l.NoteID, "n")
	p.Path, err = store.All[PublicNote](tx, `SELECT n.id, n.title, n.kind FROM chain c CROSS JOIN notes n
		WHERE c.note_id = $1 AND c.depth > 0 AND n.id = c.ancestor_id AND {2} ORDER BY c.depth DESC`, p.ID, published)
	if err != nil {
		return err
	}
	p.Children, err = store.All[PublicNote](tx, `SELECT n.id, n.title, n.kind FROM notes n
		WHERE n.parent_id = $1 AND {2}`, p.ID, published)
	if err != nil {
		return err
	}
	if err := note.SortChildren(tx, p.Children, func(child PublicNote) string { return child.ID }); err != nil {
		return err
	}
	unused, err := s.unusedFiles(tx, l.site(), fileIDs(p.Children))
	if err != nil {
		return err
	}
	p.Children = slices.DeleteFunc(p.Children, func(child PublicNote) bool { return unused[child.ID] })
	return nil
}

func fileIDs(notes []PublicNote) (ids []string) {
	for _, n := range notes {
		if n.Kind == protocol.KindFile {
			ids = append(ids, n.ID)
		}
	}
	return ids
}

// File streams a published file.
func (s *Service) File(ctx context.Context, visitor access.Actor, v Visit) (note.File, error) {
	ctx = store.WithSystem(ctx)
	if err := s.catchUpFor(ctx, v); err != nil {
		return note.File{}, err
	}
	r, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (note.Revision, error) {
		_, r, err := s.findPublished(tx, visitor, v)
		if err != nil {
			return note.Revision{}, err
		}
		if r.Kind != protocol.KindFile {
			// A note's source may hold front matter and comments that its page leaves out.
			return note.Revision{}, fault.NotFound("page")
		}
		return r, nil
	})
	if err != nil {
		return note.File{}, err
	}
	if markdown.IsCanvas(r.Title) && r.Size <= markdown.MaxCanvasBytes {
		return s.publicCanvas(ctx, r)
	}
	return s.Notes.Content(ctx, r)
}

// publicCanvas leaves out of the file the comments that its page leaves out.
func (s *Service) publicCanvas(ctx context.Context, r note.Revision) (note.File, error) {
	file, err := s.Notes.Content(ctx, r)
	if err != nil {
		return note.File{}, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(file)
	if err != nil {
		return note.File{}, err
	}
	text := string(data)
	err = s.Search.Parse(ctx, text, func() { text = markdown.CanvasWithoutComments(text) })
	return note.TextFile(r.Title, text), err
}

// Unlock trades a link's password for a pass, which is valid for as long as the link. A link without a password
// needs no pass, and gives "".
func (s *Service) Unlock(ctx context.Context, visitor access.Actor, token, password string) (pass string, err error) {
	l, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (linkRow, error) { return findLink(tx, token) })
	if err != nil {
		return "", err
	}
	if l.PasswordHash == "" {
		return "", nil
	}
	// The attempt is counted before the password is compared, and forgotten if that was right.
	err = s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(l.ID); err != nil {
			return err
		}
		wait, err := wrongLinkPasswords.Take(tx, l.ID+visitor.IP)
		if err != nil || wait == 0 {
			return err
		}
		return fault.TooMany("too_many_attempts", wait, "The limit is 5 wrong passwords in 15 minutes. Try again later.")
	})
	if err != nil {
		return "", err
	}
	right, err := s.Passwords.Matches(ctx, l.PasswordHash, password)
	if err != nil {
		return "", err
	}
	if !right {
		return "", fault.Unauthenticated("wrong_password", "The password is wrong.")
	}
	err = s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(l.ID); err != nil {
			return err
		}
		return wrongLinkPasswords.Reset(tx, l.ID+visitor.IP)
	})
	if err != nil {
		return "", err
	}
	return s.passFor(l), nil
}

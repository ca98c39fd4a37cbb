package note

import (
	"cmp"
	"context"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/quota"
	"github.com/felloe/felloe/internal/hub/people/workspace"
	"github.com/felloe/felloe/internal/text/frontmatter"
	"github.com/felloe/felloe/internal/text/words"
)

// Place is a position in a tree.
type Place struct {
	ParentID    string `json:"parent_id,omitempty"`
	WorkspaceID string `json:"workspace_id,omitempty" doc:"For the top of a workspace."`
	// Revive takes a deleted parent out of the trash, for work done without knowing of the delete.
	Revive bool `json:"-"`
}

// level holds for the rows n of notes that are at p.
func (p Place) level() store.Fragment {
	if p.ParentID != "" {
		return store.SQL(`n.parent_id = $1`, p.ParentID)
	}
	return store.SQL(`n.parent_id IS NULL AND n.workspace_id = $1`, p.WorkspaceID)
}

// Draft is a new note.
type Draft struct {
	Title      string        `json:"title"`
	Body       string        `json:"body,omitempty"`
	Kind       protocol.Kind `json:"kind,omitempty" enum:"note,folder,file" doc:"note by default. A file's bytes follow by PUT."`
	Restricted bool          `json:"restricted,omitempty"`
	TemplateID string        `json:"template_id,omitempty" doc:"A note whose text, files and children it starts with. {{title}}, {{date}} and {{time}} are filled in."`
	TimeZone   string        `json:"time_zone,omitempty" doc:"For a template's dates and times, such as Europe/Paris. By default UTC."`
	Place

	// The rest is for sync and imports.
	ID                   string    `json:"-"`
	FileHash             string    `json:"-"`
	Version              int64     `json:"-"`
	CreatedAt, UpdatedAt time.Time `json:"-"`

	// These are for copies. The original gives a file its bytes, and a folder its icon.
	original *Checked
	sortKey  int64
}

// content is what a revision holds.
type content struct {
	Kind  protocol.Kind
	Title string
	Body  string
	Hash  string
	Size  int64
}

var errTooDeep = fault.Invalid("too_deep", "A tree can be at most %d levels deep.", protocol.MaxDepth)

// CleanTitle checks a title. It keeps the spaces around it, since a file's name can have them.
func CleanTitle(title string) (string, error) {
	clean, err := field.Name("title", title, protocol.MaxTitle)
	if err != nil {
		return "", err
	}
	onlySpacesTrimmed := clean == strings.TrimSpace(title) && clean == strings.Trim(title, " ")
	if onlySpacesTrimmed && utf8.RuneCountInString(title) <= protocol.MaxTitle {
		return title, nil
	}
	return clean, nil
}

var lineEnd = regexp.MustCompile("\r+\n")

// CleanBody gives a body LF line ends and checks its size.
func CleanBody(body string) (string, error) {
	if strings.Contains(body, "\r\n") {
		body = lineEnd.ReplaceAllLiteralString(body, "\n")
	}
	if len(body) > protocol.MaxBody {
		return "", fault.TooLarge("body_too_large",
			"A note's body can have at most 8 MiB; this one has %d bytes. Store it as a file.", len(body))
	}
	return body, nil
}

func textContent(kind protocol.Kind, title, body string) content {
	return content{Kind: kind, Title: title, Body: body, Hash: protocol.Hash(body), Size: int64(len(body))}
}

func (d Draft) content(tx *store.Tx, actor access.Actor) (content, error) {
	title, err := CleanTitle(d.Title)
	if err != nil {
		return content{}, err
	}
	switch kind := cmp.Or(d.Kind, protocol.KindNote); {
	case kind == protocol.KindNote:
		body, err := CleanBody(d.Body)
		if err != nil {
			return content{}, err
		}
		return textContent(kind, title, body), nil
	case kind != protocol.KindFolder && kind != protocol.KindFile:
		return content{}, fault.Invalid("invalid_kind", "The kind must be note, folder or file.")
	case d.Body != "":
		return content{}, fault.Invalid("no_body", "A %s has no body.", kind)
	case kind == protocol.KindFile && d.original != nil:
		return content{Kind: kind, Title: title, Hash: d.original.Hash, Size: d.original.Size}, nil
	case kind == protocol.KindFile && d.FileHash != "":
		return uploadedContent(tx, actor, title, d.FileHash)
	default:
		return textContent(kind, title, ""), nil
	}
}

// destination checks that actor may add notes at a place, and returns the parent there.
// For the top of a workspace, the parent has only its WorkspaceID.
func (s *Service) destination(tx *store.Tx, actor access.Actor, p Place) (Checked, error) {
	if p.ParentID == "" {
		if err := tx.Lock(p.WorkspaceID); err != nil {
			return Checked{}, err
		}
		if _, err := workspace.Require(tx, actor, p.WorkspaceID, access.Editor); err != nil {
			return Checked{}, err
		}
		return Checked{fields: Note{WorkspaceID: p.WorkspaceID}}, nil
	}
	parent, err := Require(tx, actor, p.ParentID, access.Editor)
	if err != nil {
		return Checked{}, err
	}
	switch {
	case parent.Kind == protocol.KindFile:
		return Checked{}, fault.Invalid("invalid_parent", "A file cannot have children.")
	case p.WorkspaceID != "" && p.WorkspaceID != parent.WorkspaceID && !p.Revive:
		return Checked{}, fault.Invalid("invalid_parent", "The parent is in another workspace than workspace_id names.")
	case parent.Trashed() && !p.Revive:
		return Checked{}, ErrInTrash
	}
	if err := s.Revive(tx, actor, &parent); err != nil {
		return Checked{}, err
	}
	return parent, nil
}

// Home is where actor's notes go if no place is named: their key's folder or workspace, or their personal workspace.
func Home(tx *store.Tx, actor access.Actor) (Place, error) {
	if actor.Folder() != "" {
		return Place{ParentID: actor.Folder()}, nil
	}
	id, err := store.One[string](tx, `SELECT COALESCE(u.personal_workspace_id,
			(SELECT MIN(workspace_id) FROM members WHERE user_id = u.id))
		FROM users u WHERE u.id = $1`, actor.UserID)
	if err != nil {
		return Place{}, err
	}
	if id == "" {
		return Place{}, fault.Forbidden("guest_account",
			"A guest has no personal workspace. Name a parent that you may edit.")
	}
	return Place{WorkspaceID: id}, nil
}

// Create adds a note.
func (s *Service) Create(ctx context.Context, actor access.Actor, d Draft) (Note, error) {
	if d.TemplateID != "" {
		return s.createFromTemplate(ctx, actor, d, nil)
	}
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Note, error) {
		id, err := s.Insert(tx, actor, d)
		if err != nil {
			return Note{}, err
		}
		n, err := require(tx, actor, id, access.Viewer, Bodies|Paths)
		if err != nil {
			return Note{}, err
		}
		return n.Note(), nil
	})
}

// Insert is Create inside the caller's transaction.
func (s *Service) Insert(tx *store.Tx, actor access.Actor, d Draft) (id string, err error) {
	if d.ParentID == "" && d.WorkspaceID == "" {
		if d.Place, err = Home(tx, actor); err != nil {
			return "", err
		}
	}
	parent, err := s.destination(tx, actor, d.Place)
	if err != nil {
		return "", err
	}
	if len(parent.facts.Path) >= protocol.MaxDepth {
		return "", errTooDeep
	}
	c, err := d.content(tx, actor)
	if err != nil {
		return "", err
	}
	if id, err = chooseID(tx, d.ID); err != nil {
		return "", err
	}
	n := Note{
		ID:          id,
		WorkspaceID: parent.WorkspaceID,
		ParentID:    parent.ID,
		Icon:        frontmatter.Icon(c.Body),
		Version:     d.Version + 1,
		CreatedAt:   cmp.Or(d.CreatedAt, d.UpdatedAt, tx.Now),
		UpdatedAt:   cmp.Or(d.UpdatedAt, d.CreatedAt, tx.Now),
	}
	if c.Kind == protocol.KindFolder && d.original != nil {
		n.Icon = d.original.Icon
	}
	if err := addToTree(tx, actor, n, c, d.sortKey); err != nil {
		return "", err
	}
	if err := addRevision(tx, actor, n, c); err != nil {
		return "", err
	}
	if err := tx.Emit(actor, event.NoteCreated{Note: n.Ref(), Kind: c.Kind}); err != nil {
		return "", err
	}
	if !d.Restricted {
		return id, nil
	}
	created, err := Require(tx, actor, id, access.Viewer)
	if err != nil {
		return "", err
	}
	return id, s.Restrict(tx, actor, &created, true)
}

// addToTree writes a new note's row, and its chain of ancestors.
func addToTree(tx *store.Tx, actor access.Actor, n Note, c content, sortKey int64) error {
	seq, err := journal.Advance(tx, n.WorkspaceID)
	if err != nil {
		return err
	}
	if err := quota.Charge(tx, n.WorkspaceID, c.Size); err != nil {
		return err
	}
	err = tx.Exec(`INSERT INTO notes (id, workspace_id, parent_id, kind, title, title_key, version, revision,
			hash, size, owner_id, restricted, inherits_workspace, seq, created_by, updated_by, created_at, updated_at,
			icon, sort_key)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8, $9, $10, FALSE,
			COALESCE((SELECT inherits_workspace FROM tree WHERE id = $3), TRUE), $11, $10, $10, $12, $13, $14, $15)`,
		n.ID, n.WorkspaceID, store.Null(n.ParentID), c.Kind, c.Title, words.Fold(c.Title), n.Version,
		c.Hash, c.Size, actor.UserID, seq, n.CreatedAt, n.UpdatedAt, store.Null(n.Icon), store.Null(sortKey))
	if err != nil {
		return err
	}
	err = tx.Exec(`INSERT INTO chain (note_id, ancestor_id, depth, inherits) VALUES ($1, $1, 0, TRUE)`, n.ID)
	if err != nil {
		return err
	}
	if n.ParentID == "" {
		return nil
	}
	return tx.Exec(`INSERT INTO chain (note_id, ancestor_id, depth, inherits)
		SELECT $1, ancestor_id, depth + 1, inherits FROM chain WHERE note_id = $2`, n.ID, n.ParentID)
}

// chooseID returns a new id, or checks the id that a spoke chose.
// An id that is taken is refused like any note that the caller may not see.
func chooseID(tx *store.Tx, id string) (string, error) {
	if id == "" {
		return store.NewID(), nil
	}
	if !store.ValidID(id) {
		return "", fault.Invalid("invalid_id", "An id must be a UUID in lower case.")
	}
	taken, err := tx.Exists(`SELECT 1 FROM tree WHERE id = $1 UNION ALL SELECT 1 FROM purged_notes WHERE id = $1`, id)
	if err != nil {
		return "", err
	}
	if taken {
		return "", fault.NotFound("note")
	}
	return id, nil
}

// FindDuplicate returns the id of a readable note that is at d's place already with the same title and content, or "".
func FindDuplicate(tx *store.Tx, actor access.Actor, d Draft) (string, error) {
	c, err := d.content(tx, actor)
	if err != nil {
		return "", err
	}
	place := store.SQL(`n.parent_id IS NULL AND n.workspace_id = $1`, d.WorkspaceID)
	if d.ParentID != "" {
		parent, err := Require(tx, actor, d.ParentID, access.Viewer)
		if err != nil {
			return "", err
		}
		place = store.SQL(`n.parent_id = $1 AND n.workspace_id = $2`, parent.ID, parent.WorkspaceID)
	}
	alike, err := store.All[Note](tx, `SELECT n.id, n.hash FROM notes n WHERE {1} AND n.title_key = $2 AND n.title = $3
		AND n.kind = $4 AND n.hash IN ($5, '') AND n.size = $6 AND n.trashed_at IS NULL AND {7} LIMIT 10`,
		place, words.Fold(c.Title), c.Title, c.Kind, c.Hash, c.Size, access.Readable(actor, "n"))
	if err != nil {
		return "", err
	}
	for _, n := range alike {
		if hash, err := CurrentHash(tx, n.ID, n.Hash); err != nil || hash == c.Hash {
			return n.ID, err
		}
	}
	return "", nil
}

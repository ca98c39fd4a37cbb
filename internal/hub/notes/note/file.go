package note

import (
	"context"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/quota"
)

// File is content to be streamed. The caller closes it.
type File struct {
	io.ReadSeekCloser
	Name string
	Hash string
}

type inMemory struct{ *strings.Reader }

func (inMemory) Close() error { return nil }

// TextFile returns a file that holds a text.
func TextFile(name, text string) File {
	return File{inMemory{strings.NewReader(text)}, name, protocol.Hash(text)}
}

// Open returns a file's bytes or a note's text at a version. Version 0 means the current one.
func (s *Service) Open(ctx context.Context, actor access.Actor, id string, version int64) (File, error) {
	r, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Revision, error) {
		n, err := Require(tx, actor, id, access.Viewer)
		if err != nil {
			return Revision{}, err
		}
		s.Reads.Record(actor, event.NoteRead{Note: n.Ref()})
		if version == 0 {
			version = n.Revision
		}
		return findRevision(tx, n, version)
	})
	if err != nil {
		return File{}, err
	}
	return s.Content(ctx, r)
}

// Content opens a revision. The caller must have checked that its reader may see it.
func (s *Service) Content(ctx context.Context, r Revision) (File, error) {
	switch {
	case r.Kind != protocol.KindFile:
		return File{inMemory{strings.NewReader(*r.Body)}, r.Title + ".md", r.Hash}, nil
	case r.Size == 0:
		return File{inMemory{strings.NewReader("")}, r.Title, r.Hash}, nil
	}
	content, err := s.Files.Open(ctx, r.Hash)
	if err != nil {
		return File{}, err
	}
	return File{content, r.Title, r.Hash}, nil
}

// Upload stores bytes that actor can then attach by their hash. size is what the sender announced, or -1.
func (s *Service) Upload(ctx context.Context, actor access.Actor, r io.Reader, size int64) (hash string, err error) {
	limit, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (uploadLimit, error) {
		return limitAnywhere(tx, actor, size)
	})
	if err != nil {
		return "", err
	}
	return s.uploadWithin(ctx, actor, r, size, limit)
}

func (s *Service) fileLimit() uploadLimit {
	return uploadLimit{s.MaxFileSize,
		fault.TooLarge("file_too_large", "A file can have at most %d bytes on this hub.", s.MaxFileSize)}
}

func (s *Service) uploadWithin(
	ctx context.Context, actor access.Actor, r io.Reader, size int64, limit uploadLimit,
) (hash string, err error) {
	if max(size, limit.bytes) > s.MaxFileSize {
		limit = s.fileLimit()
	}
	if size > limit.bytes {
		return "", limit.refusal
	}
	hash, size, err = s.Files.Put(ctx, &uploadReader{r: r, left: limit.bytes, tooLarge: limit.refusal})
	if err != nil {
		return "", err
	}
	return hash, s.recordUpload(ctx, actor, hash, size)
}

// uploadReader fails past its limit, where io.LimitReader would end quietly.
type uploadReader struct {
	r        io.Reader
	left     int64
	tooLarge error
}

func (u *uploadReader) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	u.left -= int64(n)
	if u.left < 0 {
		return 0, u.tooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return n, fault.Invalid("upload_interrupted",
			"The upload ended before the whole file had arrived. Nothing was changed.")
	}
	return n, err
}

// uploadedContent returns the content of a file that actor has uploaded. An empty file needs no upload.
func uploadedContent(tx *store.Tx, actor access.Actor, title, hash string) (content, error) {
	c, err := store.One[content](tx, `SELECT hash, size FROM uploads WHERE hash = $1 AND user_id = $2`,
		hash, actor.UserID)
	if err != nil {
		return content{}, err
	}
	if c.Hash == "" && hash != protocol.Hash("") {
		return content{}, fault.Invalid("upload_missing", "Upload the file's content before naming its hash.")
	}
	return content{Kind: protocol.KindFile, Title: title, Hash: hash, Size: c.Size}, nil
}

func requireEditableFile(n Checked) error {
	if err := n.Require(access.Editor); err != nil {
		return err
	}
	if n.Kind != protocol.KindFile {
		return fault.Invalid("not_a_file", "This is a %s, not a file.", n.Kind)
	}
	return nil
}

// PutContent replaces a file's bytes. It checks the actor's role before it reads any bytes, and again afterwards.
func (s *Service) PutContent(
	ctx context.Context, actor access.Actor, id string, r io.Reader, size int64,
) (Note, error) {
	var limit uploadLimit
	check := func(tx *store.Tx, n *Checked) error {
		if err := requireEditableFile(*n); err != nil {
			return err
		}
		if n.Trashed() {
			return ErrInTrash
		}
		level, err := quota.LevelOf(tx, n.WorkspaceID)
		limit = limitIn(level, n.Size)
		return err
	}
	if _, err := runAndReload(ctx, s.DB.Read, actor, id, check); err != nil {
		return Note{}, err
	}
	hash, err := s.uploadWithin(ctx, actor, r, size, limit)
	if err != nil {
		return Note{}, err
	}
	return runAndReload(ctx, s.DB.WriteShared, actor, id, func(tx *store.Tx, n *Checked) error {
		return s.Attach(tx, actor, n, hash)
	})
}

// CreateFile adds a file once all its bytes have arrived, so that an upload that fails leaves nothing behind.
func (s *Service) CreateFile(ctx context.Context, actor access.Actor, d Draft, r io.Reader, size int64) (Note, error) {
	if _, err := CleanTitle(d.Title); err != nil {
		return Note{}, err
	}
	level, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (quota.Level, error) {
		place, err := Planned{Place: d.Place}.replaced(tx, actor)
		if err != nil {
			return quota.Level{}, err
		}
		return quota.LevelOf(tx, place.WorkspaceID)
	})
	if err != nil {
		return Note{}, err
	}
	if d.FileHash, err = s.uploadWithin(ctx, actor, r, size, limitIn(level, 0)); err != nil {
		return Note{}, err
	}
	d.Kind = protocol.KindFile
	return s.Create(ctx, actor, d)
}

// fileExtension matches the end of a name that says what kind of file it is, and not that of "Plan v1.2".
var fileExtension = regexp.MustCompile(`(?i)\.(\d?[a-z][a-z\d]{0,3}|canvas|markdown|excalidraw|drawio|sqlite|pages)$`)

// keepExtension adds a file's extension to a new name that has none, since browsers and computers go by it.
func keepExtension(old, name string) string {
	trimmed := strings.TrimSpace(name)
	if trimmed == "" || fileExtension.MatchString(trimmed) {
		return name
	}
	if extension := fileExtension.FindString(old); extension != "" {
		return strings.TrimSuffix(trimmed, ".") + extension
	}
	return name
}

// Attach makes an upload the content of a file. Like an edit, it takes the file out of the trash.
func (s *Service) Attach(tx *store.Tx, actor access.Actor, n *Checked, hash string) error {
	if err := requireEditableFile(*n); err != nil {
		return err
	}
	if err := s.Revive(tx, actor, n); err != nil {
		return err
	}
	if hash == n.Hash {
		return nil
	}
	c, err := uploadedContent(tx, actor, n.Title, hash)
	if err != nil {
		return err
	}
	return update(tx, actor, n, c)
}

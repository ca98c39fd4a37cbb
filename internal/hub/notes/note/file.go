package note

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// File is content to be streamed. The caller closes it.
type File struct {
	io.ReadSeekCloser
	Name string
	Hash string
}

type inMemory struct{ *strings.Reader }

func (inMemory) Close() error { return nil }

// Open returns a file's bytes, or a note's text, at a version or, for 0, as they are now.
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

// Content opens a revision that its caller has found a right to.
func (s *Service) Content(ctx context.Context, r Revision) (File, error) {
	switch {
	case r.Kind != protocol.KindFile:
		return File{inMemory{strings.NewReader(*r.Body)}, r.Title + ".md", r.Hash}, nil
	case r.Size == 0:
		return File{inMemory{strings.NewReader("")}, r.Title, r.Hash}, nil
	}
	content, err := s.Files.Open(ctx, r.Hash)
	return File{content, r.Title, r.Hash}, err
}

// Upload stores bytes that actor can then attach by their hash. size is what the sender announced, or -1.
func (s *Service) Upload(ctx context.Context, actor access.Actor, r io.Reader, size int64) (hash string, err error) {
	tooLarge := fault.TooLarge("file_too_large", "A file can have at most %d bytes on this hub.", s.MaxFileSize)
	if size > s.MaxFileSize {
		return "", tooLarge
	}
	if hash, size, err = s.Files.Put(ctx, &bounded{r, s.MaxFileSize, tooLarge}); err != nil {
		return "", err
	}
	return hash, s.recordUpload(ctx, actor, hash, size)
}

// bounded fails past its limit, where io.LimitReader would end quietly.
type bounded struct {
	r        io.Reader
	left     int64
	tooLarge error
}

func (b *bounded) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, b.tooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fault.Invalid("upload_interrupted", "The upload ended before the whole file had arrived. Nothing was changed.")
	}
	return n, err
}

func uploaded(tx *store.Tx, actor access.Actor, title, hash string) (content, error) {
	c, err := store.One[content](tx, `SELECT hash, size FROM uploads WHERE hash = $1 AND user_id = $2`, hash, actor.UserID)
	if hash == protocol.Hash("") {
		c.Hash = hash
	}
	if err == nil && c.Hash == "" {
		err = fault.Invalid("upload_missing", "Upload the file's content before naming its hash.")
	}
	c.Kind, c.Title = protocol.KindFile, title
	return c, err
}

func checkFile(n Checked) error {
	if err := n.Require(access.Editor); err != nil || n.Kind == protocol.KindFile {
		return err
	}
	return fault.Invalid("not_a_file", "This is a %s, not a file.", n.Kind)
}

// PutContent replaces a file's bytes. It checks the role before it takes any, and again after.
func (s *Service) PutContent(ctx context.Context, actor access.Actor, id string, r io.Reader, size int64) (Note, error) {
	check := func(_ *store.Tx, n *Checked) error {
		if err := checkFile(*n); err != nil || !n.Trashed() {
			return err
		}
		return ErrInTrash
	}
	if _, err := change(ctx, s.DB.Read, actor, id, check); err != nil {
		return Note{}, err
	}
	hash, err := s.Upload(ctx, actor, r, size)
	if err != nil {
		return Note{}, err
	}
	return change(ctx, s.DB.WriteShared, actor, id, func(tx *store.Tx, n *Checked) error { return s.Attach(tx, actor, n, hash) })
}

// Attach makes an upload the content of a file. Like an edit, it beats a delete.
func (s *Service) Attach(tx *store.Tx, actor access.Actor, n *Checked, hash string) error {
	if err := checkFile(*n); err != nil {
		return err
	}
	if err := s.Revive(tx, actor, n); err != nil || hash == n.Hash {
		return err
	}
	c, err := uploaded(tx, actor, n.Title, hash)
	if err != nil {
		return err
	}
	return update(tx, actor, n, c)
}

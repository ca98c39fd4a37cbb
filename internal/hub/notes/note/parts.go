package note

import (
	"context"
	"io"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// ErrHashMismatch refuses an upload that is not what its sender said.
var ErrHashMismatch = fault.Invalid("hash_mismatch", "The bytes that arrived have another SHA-256 than the path names.")

// JoinUploads makes one upload of parts that actor has uploaded, or returns those that are missing.
// The parts are ordinary uploads, so a transfer can resume on any hub of a cluster.
func (s *Service) JoinUploads(ctx context.Context, actor access.Actor, hash string, parts []string) ([]string, error) {
	sizes := map[string]int64{}
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		return store.Each(tx, func(c content) error {
			sizes[c.Hash] = c.Size
			return nil
		}, `SELECT hash, size FROM uploads WHERE hash IN each($1) AND user_id = $2`, append(parts, hash), actor.UserID)
	})
	if err != nil {
		return nil, err
	}
	if _, alreadyJoined := sizes[hash]; alreadyJoined {
		return nil, nil
	}
	var size int64
	var missing []string
	for _, part := range parts {
		if _, ok := sizes[part]; !ok {
			missing = append(missing, part)
		}
		size += sizes[part]
	}
	if len(missing) > 0 {
		return missing, nil
	}

	// A proxy may give up before a large file is joined. The sender then finds it done when it asks again.
	ctx = context.WithoutCancel(ctx)
	reader := &partReader{ctx: ctx, files: s.Files, left: parts}
	defer reader.close()
	joined, err := s.Upload(ctx, actor, reader, size)
	if err != nil {
		return nil, err
	}
	if joined != hash {
		return nil, ErrHashMismatch
	}
	return nil, s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		spent := slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == hash })
		return tx.Exec(`DELETE FROM uploads WHERE hash IN each($1) AND user_id = $2`, spent, actor.UserID)
	})
}

// partReader reads stored files one after the other, with one open at a time.
type partReader struct {
	ctx     context.Context
	files   blob.Store
	left    []string
	current io.ReadCloser
}

func (r *partReader) Read(p []byte) (int, error) {
	if r.current == nil {
		if len(r.left) == 0 {
			return 0, io.EOF
		}
		next, err := r.files.Open(r.ctx, r.left[0])
		if err != nil {
			return 0, err
		}
		r.current = next
		r.left = r.left[1:]
	}
	n, err := r.current.Read(p)
	if err == io.EOF {
		r.close()
		return n, nil
	}
	return n, err
}

func (r *partReader) close() {
	if r.current != nil {
		_ = r.current.Close() // It was only read.
		r.current = nil
	}
}

package note

import (
	"context"
	"errors"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const (
	// UploadPeriod is how long an upload waits to be attached.
	UploadPeriod = 7 * 24 * time.Hour
	// UnusedPeriod is how long a file outlives its last use, so that a backup in progress still finds it.
	UnusedPeriod = 2 * 24 * time.Hour

	pruneBatch    = 500
	deleteTimeout = 5 * time.Second
)

// UsedFiles lists the hashes of the stored files that the database names.
func UsedFiles(tx *store.Tx) ([]string, error) {
	return store.All[string](tx, `SELECT hash FROM revisions WHERE kind = 'file' AND size > 0 UNION SELECT hash FROM uploads WHERE size > 0`)
}

func (s *Service) recordUpload(ctx context.Context, actor access.Actor, hash string, size int64) error {
	record := func(statements ...string) error {
		return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
			if err := tx.Lock(hash); err != nil {
				return err
			}
			return tx.ExecAll(statements, hash, actor.UserID, size)
		})
	}
	err := record(`DELETE FROM unused_files WHERE hash = $1`, `INSERT INTO uploads (hash, user_id, size, created_at) VALUES ($1, $2, $3, $now)
		ON CONFLICT (hash, user_id) DO UPDATE SET created_at = $now`)
	if err != nil {
		return err
	}
	// From here on the file is not pruned, but an unused one with the same bytes may have been just before.
	if stored, err := s.Files.Has(ctx, hash); stored || err != nil {
		return err
	}
	return errors.Join(fault.Unavailable("upload_again", "The hub could not keep this file. Send it again."),
		record(`DELETE FROM uploads WHERE hash = $1 AND user_id = $2`))
}

// PruneFiles forgets old uploads, notes which files have fallen out of use, and deletes those unused for UnusedPeriod.
func (s *Service) PruneFiles(ctx context.Context) error {
	ctx = store.WithSystem(ctx) // a revision that it could not see would make a file look unused
	err := s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		return tx.Exec(`DELETE FROM uploads WHERE created_at < $1`, tx.Now.Add(-UploadPeriod))
	})
	if err != nil {
		return err
	}
	var batch []string
	for hash, err := range s.Files.All(ctx) {
		if batch = append(batch, hash); err == nil && len(batch) == pruneBatch {
			batch, err = nil, s.markUnused(ctx, batch)
		}
		if err != nil {
			return err
		}
	}
	if err := s.markUnused(ctx, batch); err != nil {
		return err
	}
	due, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]string, error) {
		return store.All[string](tx, `SELECT hash FROM unused_files WHERE since < $1`, tx.Now.Add(-UnusedPeriod))
	})
	for i := 0; i < len(due) && err == nil; i++ {
		err = s.deleteUnused(ctx, due[i])
	}
	return errors.Join(err, s.Files.RemoveAbandoned())
}

func unused(tx *store.Tx, hashes []string) (map[string]bool, error) {
	set := map[string]bool{}
	for _, hash := range hashes {
		set[hash] = true
	}
	return set, store.Each(tx, func(hash string) error {
		delete(set, hash)
		return nil
	}, `SELECT hash FROM revisions WHERE kind = 'file' AND hash IN each($1) UNION SELECT hash FROM uploads WHERE hash IN each($1)`, hashes)
}

func (s *Service) markUnused(ctx context.Context, hashes []string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		set, err := unused(tx, hashes)
		for hash := range set {
			if err == nil {
				err = tx.Exec(`INSERT INTO unused_files (hash, since) VALUES ($1, $now) ON CONFLICT DO NOTHING`, hash)
			}
		}
		return err
	})
}

// deleteUnused waits for the file store inside a write, briefly: only the lock keeps an upload of the same bytes out.
func (s *Service) deleteUnused(ctx context.Context, hash string) error {
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(hash); err != nil {
			return err
		}
		if marked, err := tx.Affect(`DELETE FROM unused_files WHERE hash = $1 AND since < $2`, hash, tx.Now.Add(-UnusedPeriod)); marked == 0 {
			return err
		}
		if set, err := unused(tx, []string{hash}); err != nil || !set[hash] {
			return err
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), deleteTimeout)
		defer cancel()
		return s.Files.Delete(ctx, hash)
	})
}

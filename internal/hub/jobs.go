package hub

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/felloe/felloe/internal/hub/api/gonotes"
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/sso"
	"github.com/felloe/felloe/internal/hub/sync/feed"
)

// A job looks for its work inside a write, so on several hubs each piece is still done once.
// At the slower ones, hubs also take turns.
type job struct {
	name  string
	every time.Duration
	run   func(context.Context) error
}

func (h *Hub) schedule() []job {
	jobs := []job{
		{"expire grants", time.Second, h.Notes.ExpireGrants},
		{"expire invites", 10 * time.Second, h.Invites.Expire},
		{"announce typing", 2 * time.Second, h.Notes.AnnounceTyping},
		{"index notes", 2 * time.Second, h.Search.CatchUp},
		{"empty the trash", time.Hour, h.Notes.EmptyTrash},
		{"purge workspaces", time.Hour, h.Workspaces.Purge},
		{"prune the audit log", time.Hour, h.pruneAudit},
		{"prune dead records", time.Hour, h.prune},
		{"prune files", 6 * time.Hour, h.pruneFiles},
	}
	if h.settings.BackupDir != "" {
		jobs = append(jobs, job{backupJob, h.settings.BackupEvery, h.backUp})
	}
	return jobs
}

// Start runs the outbox and the jobs until Close.
func (h *Hub) Start() {
	system := store.WithSystem(h.closing)
	h.jobs.Go(func() { h.outbox.Run(system) })
	for _, j := range h.schedule() {
		h.jobs.Go(func() {
			ticker := time.NewTicker(min(j.every, takeTurnsFrom))
			defer ticker.Stop()
			for {
				h.tick(system, j)
				select {
				case <-ticker.C:
				case <-h.closing.Done():
					return
				}
			}
		})
	}
}

func (h *Hub) tick(ctx context.Context, j job) {
	var err error
	ran := true
	if j.every >= takeTurnsFrom || j.name == backupJob {
		ran, err = h.inItsTurn(ctx, j)
	} else {
		err = j.run(ctx)
	}
	if ctx.Err() != nil {
		return
	}
	if ran || err != nil {
		h.metrics.Job(j.name, err)
	}
	if err != nil {
		slog.Error("a job failed", "job", j.name, "error", err)
	}
}

// RunJobs runs every job once, now.
func (h *Hub) RunJobs(ctx context.Context) error {
	h.DB.Flush()
	var errs []error
	for _, j := range h.schedule() {
		errs = append(errs, j.run(store.WithSystem(ctx)))
	}
	return errors.Join(errs...)
}

func (h *Hub) prune(ctx context.Context) error {
	var errs []error
	for _, prune := range []func(*store.Tx) error{identity.Prune, sso.Prune, outbox.Prune, feed.Prune, journal.Prune, note.PruneEdits, notify.Prune, webhook.Prune, gonotes.Prune, store.PruneAttempts} {
		errs = append(errs, h.DB.WriteLockingHub(ctx, prune))
	}
	return errors.Join(errs...)
}

// pruneAudit works in small writes, so that others get their turn.
func (h *Hub) pruneAudit(ctx context.Context) error {
	for keep := time.Duration(h.settings.AuditDays) * 24 * time.Hour; keep > 0; {
		n, err := store.Returning(ctx, h.DB.WriteLockingHub, func(tx *store.Tx) (int64, error) { return audit.Prune(tx, keep, 2000) })
		if n == 0 {
			return err
		}
	}
	return nil
}

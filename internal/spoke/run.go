package spoke

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/execute"
	"github.com/felloe/felloe/internal/spoke/plan"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/textfile"
)

// maxRounds ends a sync of a folder or hub that never holds still. The next one carries on.
const maxRounds = 6

// A run is one sync. It takes another round whenever the folder or the hub changed under it.
type run struct {
	*Spoke
	x *execute.Executor
	// underway is set once the state in memory may differ from the committed one.
	underway bool
}

func (s *Spoke) begin() (*run, error) {
	folder, err := disk.Open(s.opts.Dir, s.opts.Step)
	if err != nil {
		return nil, err
	}
	config := execute.Config{
		State: s.state, Folder: folder, Memory: s.memory, Encoding: s.opts.Encoding, Turn: s.turn,
		Progress: s.opts.Progress, Explain: s.opts.Explain, Step: s.opts.Step, Pause: s.opts.Pause,
	}
	return &run{Spoke: s, x: execute.New(config)}, nil
}

func (r *run) close() { _ = r.x.Folder.Close() }

func (r *run) sync(ctx context.Context) error {
	if err := r.identify(ctx); err != nil {
		return err
	}
	r.x.Client, r.x.Hub = r.client, r.hub
	for n := 1; n <= maxRounds; n++ {
		err := r.round(ctx)
		if client.HasCode(err, protocol.CodeHubRestored) && n < maxRounds {
			continue
		}
		if err != nil {
			return err
		}
		if !r.x.Again {
			break
		}
		r.opts.Pause(time.Duration(n) * 10 * time.Millisecond)
	}
	if r.x.Rescan {
		return errors.New("the folder or the hub kept changing; sync again")
	}
	if !r.watching { // No next sync follows by itself, so this one must not pass for complete.
		for _, name := range r.x.Unsettled {
			r.x.Report(state.ProblemSkipped, name, "it kept changing during the sync; sync again")
		}
	}
	r.state.Failure = nil
	if len(r.x.Sent)+len(r.x.Received)+r.x.Removed > 0 {
		r.state.Changed = time.Now().UTC()
	}
	r.state.ExpireTraces(time.Now())
	r.keepNotices()
	return r.x.Commit()
}

// round goes from what matters most and is least likely to fail to what is slowest: revocations, texts, files.
func (r *run) round(ctx context.Context) error {
	r.x.NewRound()
	if err := r.pull(ctx, !r.state.Relisted); err != nil {
		return err
	}
	if err := r.readIgnore(); err != nil {
		return err
	}
	if err := r.revoke(ctx); err != nil {
		return err
	}
	// What an earlier sync left unanswered goes first: the next edit of a file starts from that answer.
	if err := r.push(ctx, r.x.Resend); err != nil {
		return err
	}

	r.x.NewRound()
	if err := r.survey(ctx); err != nil {
		return err
	}
	if err := r.push(ctx, r.x.SendTexts); err != nil || r.x.Rescan {
		return err
	}
	if err := r.x.Follow(ctx); err != nil {
		return err
	}
	if slices.ContainsFunc(r.state.Outbox(), execute.NeedsUpload) {
		if err := r.push(ctx, r.x.SendFiles); err != nil || r.x.Rescan {
			return err
		}
		if err := r.x.Follow(ctx); err != nil {
			return err
		}
	}
	if err := r.x.FetchFiles(ctx); err != nil {
		return err
	}
	if err := r.x.WriteCategories(); err != nil {
		return err
	}
	return r.compare(ctx)
}

func (r *run) revoke(ctx context.Context) error {
	if err := r.x.Run(ctx, plan.Revocations(r.state, r.ignore)); err != nil {
		return err
	}
	if err := r.x.DropPartials(); err != nil {
		return err
	}
	return r.x.CheckReplaced()
}

// push sends changes, and then pulls what came of them.
func (r *run) push(ctx context.Context, send func(context.Context) (bool, error)) error {
	sent, err := send(ctx)
	if err != nil || !sent {
		return err
	}
	return r.pull(ctx, false)
}

// survey finds what the user did, and puts it in the outbox.
func (r *run) survey(ctx context.Context) error {
	paths := []string{""}
	scanner := scan.Scanner{
		State: r.state, Folder: r.x.Folder, Ignore: r.ignore, Encoding: r.opts.Encoding, MaxFileSize: r.hub.MaxFileSize,
		Progress: r.opts.Progress, Pause: r.opts.Pause, Sightings: r.sightings, Hasty: r.x.Preview,
	}
	if r.watcher != nil {
		paths = slices.Collect(maps.Keys(r.memory.Recheck))
		scanner.Watch, scanner.Changed = r.watcher.add, r.watcher.drain
	}
	clear(r.memory.Recheck)
	found, err := scanner.Scan(ctx, paths)
	if err != nil {
		return err
	}
	if _, err := r.opts.connected(); err != nil {
		return err
	}

	ops := plan.Changes(plan.Input{
		State: r.state, Texts: r.x.Texts(), Scan: found.Scan, Pairing: found.Pairing, Ignore: r.ignore,
		Missing: r.opts.Missing, AllowRevert: r.opts.AllowRevert, NewID: execute.NewID,
	})
	if err := r.x.Run(ctx, ops); err != nil {
		return err
	}
	r.awaitUnsettled(found)
	if found.Scan.Whole {
		r.state.TouchAll()
		r.state.Rejoining = false
	}
	if err := r.x.ReadCategories(); err != nil {
		return err
	}
	return r.x.Commit()
}

func (r *run) awaitUnsettled(found *scan.Result) {
	for _, name := range found.Changing {
		r.x.Retry(name)
	}
	for _, name := range found.Growing {
		if r.watching {
			r.memory.Recheck[name], r.x.Later = true, true
		} else {
			r.x.Report(state.ProblemSkipped, name, "it is still being written; sync again when that has ended")
		}
	}
}

func (r *run) readIgnore() error {
	data, err := r.x.Folder.Read(state.IgnoreFile)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	if string(data) != r.ignoreText {
		ignore, err := parseIgnore(data, r.opts.Encoding)
		if err != nil { // Going on without it would upload what the user meant to keep.
			return fmt.Errorf("%s: %w", state.IgnoreFile, err)
		}
		r.ignore, r.ignoreText, r.memory.Recheck[""] = ignore, string(data), true
	}
	r.x.Ignore = r.ignore
	return nil
}

func parseIgnore(data []byte, encoding string) (filename.Ignore, error) {
	text, _, err := textfile.Decode(data, encoding)
	if err != nil {
		return nil, err
	}
	return filename.ParseIgnore(text)
}

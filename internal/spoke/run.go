package spoke

import (
	"cmp"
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

// maxRounds ends a sync whose folder or hub keeps changing. The next sync carries on.
const maxRounds = 6

// A run is one sync. It takes another round whenever the folder or the hub changed under it.
type run struct {
	*Spoke
	exec *execute.Executor
	// dirty is set once the state in memory may differ from the committed one.
	dirty bool
	// inParts lets a scan leave new files for the next round.
	inParts bool
	// deferred is set if the last scan left new files for the next round, and offered is how many it did take.
	deferred bool
	offered  int
}

func (s *Spoke) begin() (*run, error) {
	folder, err := disk.Open(s.opts.Dir, s.opts.Step)
	if err != nil {
		return nil, err
	}
	config := execute.Config{
		State: s.state, Folder: folder, Memory: s.memory, Encoding: s.opts.Encoding, Turn: s.turn,
		DiffFrom: s.opts.DiffFrom, Room: s.room,
		Progress: s.opts.Progress, Explain: s.opts.Explain, Step: s.opts.Step, Pause: s.opts.Pause,
	}
	return &run{Spoke: s, exec: execute.New(config)}, nil
}

// room is about how many bytes a sync may hold of the new files that are on their way, in either direction.
// Few large batches are quicker, so it is whatever the tree leaves of a budget.
func (s *Spoke) room() int64 {
	const budget, least, perNote = 44 << 20, 5 << 20, 800
	return cmp.Or(s.opts.Room, max(least, budget-perNote*int64(len(s.state.Notes()))))
}

func (r *run) close() { _ = r.exec.Folder.Close() }

func (r *run) sync(ctx context.Context) error {
	if err := r.verifyHub(ctx); err != nil {
		return err
	}
	r.exec.Client, r.exec.Hub = r.client, r.hub
	for n := 1; n <= maxRounds; n++ {
		err := r.rounds(ctx)
		if client.HasCode(err, protocol.CodeHubRestored) && n < maxRounds {
			continue
		}
		if err != nil {
			return err
		}
		if !r.exec.Again {
			break
		}
		r.opts.Pause(time.Duration(n) * 10 * time.Millisecond)
	}
	if r.exec.Rescan {
		return errors.New("the folder or the hub kept changing; sync again")
	}
	if !r.watching { // No next sync follows by itself, so this one must not pass for complete.
		for _, name := range r.exec.Unsettled {
			r.exec.Report(state.ProblemSkipped, name, "it kept changing during the sync; sync again")
		}
	}
	r.state.Failure, r.state.Batch = nil, time.Time{}
	if len(r.exec.Sent)+len(r.exec.Received)+r.exec.Removed > 0 {
		r.state.Changed = time.Now().UTC()
	}
	r.state.ExpireTraces(time.Now())
	r.keepNotices()
	r.keepSkipped()
	return r.exec.Commit()
}

// rounds takes one round, or as many as it takes to send very many new files a part at a time.
func (r *run) rounds(ctx context.Context) error {
	r.inParts = !r.state.Rejoining // Only one scan knows that the files of a folder which has lost its state may be old.
	for {
		sent := len(r.exec.Sent)
		if err := r.round(ctx); err != nil || !r.deferred {
			return err
		}
		if 2*(len(r.exec.Sent)-sent) <= r.offered { // What cannot be sent would fill every part.
			r.inParts = false
		}
	}
}

// round goes from what matters most and is least likely to fail to what is slowest: revocations, texts, files.
func (r *run) round(ctx context.Context) error {
	r.exec.NewRound()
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
	if err := r.push(ctx, r.exec.Resend); err != nil {
		return err
	}

	r.exec.NewRound()
	if err := r.scanFolder(ctx); err != nil {
		return err
	}
	if err := r.push(ctx, r.exec.SendTexts); err != nil {
		return err
	}
	if r.deferred { // The folder is not touched until all that is in it has been seen.
		return r.push(ctx, r.exec.SendFiles)
	}
	if r.exec.Rescan {
		return nil
	}
	if err := r.exec.Follow(ctx); err != nil {
		return err
	}
	if slices.ContainsFunc(r.state.Outbox(), execute.NeedsUpload) {
		if err := r.push(ctx, r.exec.SendFiles); err != nil {
			return err
		}
		if r.exec.Rescan {
			return nil
		}
		if err := r.exec.Follow(ctx); err != nil {
			return err
		}
	}
	if err := r.exec.FetchFiles(ctx); err != nil {
		return err
	}
	if err := r.exec.WriteCategories(); err != nil {
		return err
	}
	return r.verifyChecksum(ctx)
}

func (r *run) revoke(ctx context.Context) error {
	if err := r.exec.Run(ctx, plan.Revocations(r.state, r.ignore)); err != nil {
		return err
	}
	if err := r.exec.DropPartials(); err != nil {
		return err
	}
	return r.exec.CheckReplaced()
}

// push sends changes, and then pulls what came of them.
func (r *run) push(ctx context.Context, send func(context.Context) (bool, error)) error {
	sent, err := send(ctx)
	if err != nil {
		return err
	}
	if !sent {
		return nil
	}
	return r.pull(ctx, false)
}

// scanFolder finds what the user did, and puts it in the outbox.
func (r *run) scanFolder(ctx context.Context) error {
	paths := []string{""}
	scanner := scan.Scanner{
		State: r.state, Folder: r.exec.Folder, Ignore: r.ignore,
		Encoding: r.opts.Encoding, MaxFileSize: r.hub.MaxFileSize,
		Progress: r.opts.Progress, Pause: r.opts.Pause, Observations: r.observations, NoWait: r.exec.Preview,
	}
	if r.inParts {
		scanner.Room = r.room()
	}
	if r.watcher != nil {
		paths = slices.Collect(maps.Keys(r.memory.Recheck))
		scanner.Watch = r.watcher.add
		scanner.Changed = r.watcher.drain
	}
	clear(r.memory.Recheck)
	found, err := scanner.Scan(ctx, paths)
	if err != nil {
		return err
	}
	if _, err := r.opts.connected(); err != nil {
		return err
	}
	r.deferred = found.Scan.Deferred
	firstUpload := r.state.FirstUpload || !r.state.HasChildren("")
	r.offered = 0
	for _, e := range found.Scan.Entries {
		if found.Pairing.Item(e) == nil && !e.Ignored {
			r.offered++
		}
	}

	ops := plan.Changes(plan.Input{
		State: r.state, Texts: r.exec.Texts(), Scan: found.Scan, Pairing: found.Pairing, Ignore: r.ignore,
		Missing: r.opts.Missing, AllowRevert: r.opts.AllowRevert, NewID: execute.NewID,
	})
	if err := r.exec.Run(ctx, ops); err != nil {
		return err
	}
	r.awaitUnsettled(found)
	r.state.FirstUpload = firstUpload && r.deferred
	if r.deferred {
		r.memory.Recheck[""] = true
		return r.exec.Commit()
	}
	if found.Scan.Whole {
		r.state.TouchAll()
		r.state.Rejoining = false
	}
	if err := r.exec.ReadCategories(); err != nil {
		return err
	}
	if len(ops) == 0 && len(r.state.Outbox()) == 0 {
		return nil // Only the pull is new, and that can wait for the commit that writes its notes.
	}
	return r.exec.Commit()
}

func (r *run) awaitUnsettled(found *scan.Result) {
	for _, name := range found.Changing {
		r.exec.Retry(name)
	}
	for _, name := range found.Growing {
		if r.watching {
			r.memory.Recheck[name] = true
			r.exec.Later = true
		} else {
			r.exec.Report(state.ProblemSkipped, name, "it is still being written; sync again when that has ended")
		}
	}
}

func (r *run) readIgnore() error {
	data, err := r.exec.Folder.Read(state.IgnoreFile)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	if string(data) != r.ignoreText {
		ignore, err := parseIgnore(data, r.opts.Encoding)
		if err != nil { // Going on without the patterns would upload what the user meant to keep local.
			return fmt.Errorf("%s: %w", state.IgnoreFile, err)
		}
		r.ignore = ignore
		r.ignoreText = string(data)
		r.memory.Recheck[""] = true
	}
	r.exec.Ignore = r.ignore
	return nil
}

func parseIgnore(data []byte, encoding string) (filename.Ignore, error) {
	text, _, err := textfile.Decode(data, encoding)
	if err != nil {
		return nil, err
	}
	return filename.ParseIgnore(text)
}

package spoke

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/textfile"
)

// maxRounds ends a sync of a folder or hub that never holds still. The next one carries on.
const maxRounds = 6

// A run is one sync. It takes another round whenever the folder or the hub changed under it.
type run struct {
	*Spoke
	ctx    context.Context
	folder *disk.Folder
	// underway is set once the state in memory may differ from the committed one.
	underway bool
	// preview is set for a run that only looks.
	preview        bool
	sent, received map[string]bool
	removed        int
	notices        []Problem
	// origins holds the paths that removed directories had, by key.
	origins map[string]string
	// built holds the new directories that wait in .felloe/tmp, with the notes inside them.
	built map[*state.Item][]*state.Item
	round
}

// round holds what one scan found out, for the steps after it.
type round struct {
	// blocked items could not be looked at, and are left alone.
	blocked map[*state.Item]bool
	// skipped holds the paths that cannot be synced as they are.
	skipped map[string]bool
	// refused holds the notes whose creation or content the hub refused.
	refused map[string]refusal
	// unavailable holds the files that could not be downloaded.
	unavailable map[string]bool
	problems    []Problem
	// again asks for another round, and rescan for it to come before the folder is touched.
	again, rescan bool
	// failed is set if the disk refused a change.
	failed bool
}

type refusal struct{ hash, reason string }

func newRound() round {
	return round{blocked: map[*state.Item]bool{}, skipped: map[string]bool{}, refused: map[string]refusal{}, unavailable: map[string]bool{}}
}

func (s *Spoke) begin(ctx context.Context) (*run, error) {
	folder, err := disk.Open(s.opts.Dir, s.opts.Step)
	if err != nil {
		return nil, err
	}
	return &run{Spoke: s, ctx: ctx, folder: folder, sent: map[string]bool{}, received: map[string]bool{},
		origins: map[string]string{}, built: map[*state.Item][]*state.Item{}, round: newRound()}, nil
}

func (r *run) close() { _ = r.folder.Close() }

func (r *run) sync() error {
	if err := r.identify(); err != nil {
		return err
	}
	for n := 1; ; n++ {
		r.round = newRound()
		err := r.syncOnce()
		if client.HasCode(err, protocol.CodeHubRestored) && n < maxRounds {
			continue
		} else if err != nil {
			return err
		}
		if !r.again || n == maxRounds {
			break
		}
		r.opts.Pause(time.Duration(n) * 10 * time.Millisecond)
	}
	if r.rescan {
		return errors.New("the folder or the hub kept changing; sync again")
	}
	r.state.Failure = nil
	if len(r.sent)+len(r.received)+r.removed > 0 {
		r.state.Changed = time.Now().UTC()
	}
	r.keepNotices()
	return r.commit()
}

func (r *run) syncOnce() error {
	if err := r.pull(false); err != nil {
		return err
	}
	r.underway = true
	// What an earlier sync left unanswered goes first: the next edit of a file starts from that answer.
	if err := r.push(); err != nil {
		return err
	}
	r.round = newRound()
	if err := r.survey(); err != nil {
		return err
	}
	if err := r.upload(); err != nil {
		return err
	}
	if err := r.push(); err != nil || r.rescan {
		return err
	}
	if err := r.apply(); err != nil {
		return err
	}
	if err := r.writeCategories(); err != nil {
		return err
	}
	return r.compare()
}

// identify makes sure that the address leads to this folder's hub before the token is shown to it.
func (r *run) identify() error {
	if r.hub.HubID != "" {
		return nil
	}
	link, err := client.New(r.state.HubURL, r.opts.Transport)
	if err != nil {
		return err
	}
	if link.Token, err = r.opts.readToken(r.state.Link); disk.IsAbsent(err) {
		return r.signedOut()
	} else if err != nil {
		return err
	}
	hub, err := link.Hub(r.ctx)
	if err != nil {
		return err
	}
	if hub.HubID != r.state.HubID {
		return r.wrongHub()
	}
	r.client, r.hub = link, hub
	return nil
}

// survey finds what the user did, and puts it in the outbox.
func (r *run) survey() error {
	if err := r.readIgnore(); err != nil {
		return err
	}
	scope := slices.Collect(maps.Keys(r.recheck))
	if r.watcher == nil {
		scope = []string{""}
	}
	clear(r.recheck)
	v, err := r.scanUntilStill(scope)
	if err != nil {
		return err
	}
	if err := r.readAll(v); err != nil {
		return err
	}
	// A disk that went away in mid-scan looks like a user who deleted everything.
	if err := r.folder.Check(); err != nil {
		return err
	}
	if _, err := r.opts.connected(); err != nil {
		return err
	}
	if err := r.matchByContent(v); err != nil {
		return err
	}
	r.plan(v)
	if err := r.readCategories(); err != nil {
		return err
	}
	return r.commit()
}

func (r *run) readIgnore() error {
	data, err := r.folder.Read(ignoreFile)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	if string(data) == r.ignoreText {
		return nil
	}
	text, _, err := textfile.Decode(data, r.opts.Encoding)
	if err == nil {
		r.ignore, err = filename.ParseIgnore(text)
	}
	if err != nil { // Going on without it would upload what the user meant to keep.
		r.ignoreText = "\x00"
		return fmt.Errorf("%s: %w", ignoreFile, err)
	}
	r.ignoreText, r.recheck[""] = string(data), true
	return nil
}

// commit saves the state, after the changes on disk that it describes.
func (r *run) commit() error {
	if r.preview {
		return nil
	}
	if err := r.opts.Step("commit"); err != nil {
		return errors.Join(err, r.folder.Flush())
	}
	return r.state.CommitAfter(r.folder.Flush)
}

// retry asks for another round, and for a new look at some paths.
func (r *run) retry(paths ...string) {
	r.again = true
	for _, name := range paths {
		r.recheck[name] = true
	}
}

// newID grows with time, which keeps the hub's indexes compact.
func newID() string { return uuid.Must(uuid.NewV7()).String() }

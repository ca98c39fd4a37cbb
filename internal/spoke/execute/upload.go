package execute

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A file is uploaded in large parts. Small parts get past most proxies' limits, and over a link that keeps dropping.
const (
	largePart = 4 << 20
	smallPart = 512 << 10
)

// An uploader sends the files of one round.
type uploader struct {
	*Executor
	turn turn
	// started is set once a large part has been tried, and largeFailed once one has failed when it was sent whole.
	started, largeFailed bool
}

type partsKey struct {
	hash string
	size int64
}

// errTurnOver ends a transfer that the next sync takes up again.
var errTurnOver = errors.New("the transfer's turn is over")

// A turn is the time that one sync gives to files going one way. The zero turn has no end.
type turn struct{ end time.Time }

func (x *Executor) startTurn() turn {
	if x.Turn == 0 {
		return turn{}
	}
	return turn{time.Now().Add(x.Turn)}
}

func (t turn) over() bool { return !t.end.IsZero() && time.Now().After(t.end) }

// SendFiles uploads the files that the outbox names, the smallest first, and sends their changes.
// It reports whether there were any.
func (x *Executor) SendFiles(ctx context.Context) (bool, error) {
	files := slices.DeleteFunc(x.State.Outbox(), func(p *state.Pending) bool { return !NeedsUpload(p) })
	size := func(p *state.Pending) int64 {
		if it := x.State.File(p.Change.ID); it != nil {
			return it.Stamp.Size
		}
		return 0
	}
	slices.SortStableFunc(files, func(a, b *state.Pending) int { return cmp.Compare(size(a), size(b)) })

	u := &uploader{Executor: x, turn: x.startTurn()}
	var sent bool
	var waiting int64
	var uploaded []*state.Pending
	for i, p := range files {
		x.Progress("Uploading", i+1, len(files))
		// The changes of the files that are uploaded already are sent before a long upload.
		waiting += size(p)
		if waiting > largePart && len(uploaded) > 0 {
			if _, err := x.send(ctx, uploaded); err != nil {
				return true, err
			}
			uploaded = nil
			sent = true
			waiting = size(p)
		}
		ok, err := x.uploadOrSetAside(ctx, p, u)
		if err != nil {
			return sent, err
		}
		if ok {
			uploaded = append(uploaded, p)
		}
	}
	last, err := x.send(ctx, uploaded)
	return sent || last, err
}

func (x *Executor) uploadOrSetAside(ctx context.Context, p *state.Pending, u *uploader) (bool, error) {
	it := x.State.File(p.Change.ID)
	if it == nil { // The file has been rescued meanwhile.
		x.State.Unqueue(p)
		return false, nil
	}
	name := x.State.Path(it)
	why := x.obstacle(p)
	var err error
	if why == "" {
		if err = u.upload(ctx, name, it); err == nil {
			return true, nil
		}
	}
	x.State.Unqueue(p) // The file is still unsent, so the next scan finds it again.
	x.Memory.Recheck[name] = true
	if errors.Is(err, errTurnOver) {
		x.Later = true
		return false, nil
	}
	if same, readErr := scan.Holds(x.Folder, name, it.Content); !same && (readErr == nil || disk.IsAbsent(readErr)) {
		x.Retry(name)
		return false, nil
	}
	if err != nil {
		if x.isGeneralFailure(ctx, err) {
			return false, err
		}
		why = "cannot upload it: " + disk.Cause(err)
		x.Memory.aside[keyOf(p)] = aside{why, time.Now()}
	}
	x.Report(state.ProblemSkipped, name, why)
	return false, nil
}

// isGeneralFailure reports whether a transfer failed for a reason that is not about its file.
func (x *Executor) isGeneralFailure(ctx context.Context, failure error) bool {
	if ctx.Err() != nil || client.HasStatus(failure, http.StatusUnauthorized) {
		return true
	}
	_, err := x.Client.Hub(ctx)
	return err != nil
}

func (u *uploader) upload(ctx context.Context, name string, it *state.Item) error {
	if u.turn.over() {
		return errTurnOver
	}
	file, err := u.Folder.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	content := io.NewSectionReader(file, 0, it.Stamp.Size)
	switch {
	case !u.Hub.JoinsParts:
		return u.Client.Upload(ctx, it.Hash, content)
	case content.Size() <= largePart:
		return u.putLarge(ctx, it.Hash, content)
	}
	return u.inParts(ctx, it.Hash, content, max(largePart, content.Size()/protocol.MaxParts+1), u.putLarge)
}

// A putter gets some bytes to the hub under their hash.
type putter func(ctx context.Context, hash string, content *io.SectionReader) error

// putLarge sends a large part whole, or else has the hub join it from small parts. The first part of each sync goes the
// second way, so that every sync gets further even on a link that never lasts for a large part.
func (u *uploader) putLarge(ctx context.Context, hash string, content *io.SectionReader) error {
	if content.Size() <= smallPart {
		return u.putSmall(ctx, hash, content)
	}
	if u.started && !u.largeFailed {
		err := u.Client.Upload(ctx, hash, content)
		if err == nil || endsUpload(ctx, err) {
			return err
		}
		u.largeFailed = true
	}
	u.started = true
	return u.inParts(ctx, hash, content, smallPart, u.putSmall)
}

// putSmall tries twice, since the first failure may be the network's.
func (u *uploader) putSmall(ctx context.Context, hash string, content *io.SectionReader) error {
	err := u.Client.Upload(ctx, hash, content)
	if err == nil || endsUpload(ctx, err) {
		return err
	}
	return u.Client.Upload(ctx, hash, content)
}

// endsUpload reports whether a failure is one that another attempt would only repeat.
func endsUpload(ctx context.Context, err error) bool {
	return errors.Is(err, errTurnOver) || affectsAllRequests(ctx, err) || client.HasCode(err, codeHashMismatch)
}

const codeHashMismatch = "hash_mismatch"

// inParts sends the parts that the hub lacks. It goes on after a failure for as long as each attempt gets further.
func (u *uploader) inParts(
	ctx context.Context, hash string, content *io.SectionReader, partSize int64, put putter,
) (err error) {
	parts, err := u.Memory.partsOf(hash, content, partSize)
	if err != nil {
		return err
	}
	defer func() {
		if !errors.Is(err, errTurnOver) {
			delete(u.Memory.parts, partsKey{hash, partSize})
		}
	}()
	failure := errors.New("the hub does not keep its parts")
	before := len(parts) + 1
	for {
		missing, err := u.Client.Join(ctx, hash, parts)
		if err != nil {
			return err
		}
		if len(missing) == 0 {
			return nil
		}
		if len(missing) >= before {
			return failure
		}
		before = len(missing)
		if err := u.putMissing(ctx, content, partSize, parts, missing, put); err != nil {
			failure = err
		}
		if endsUpload(ctx, failure) {
			return failure
		}
	}
}

func (u *uploader) putMissing(
	ctx context.Context, content *io.SectionReader, partSize int64, parts, missing []string, put putter,
) error {
	wanted := map[string]bool{}
	for _, part := range missing {
		wanted[part] = true
	}
	for i, part := range parts {
		if !wanted[part] {
			continue
		}
		if err := put(ctx, part, partAt(content, partSize, i)); err != nil {
			return err
		}
		delete(wanted, part)
		if u.turn.over() && len(wanted) > 0 {
			return errTurnOver
		}
	}
	return nil
}

func partAt(content *io.SectionReader, partSize int64, i int) *io.SectionReader {
	from := int64(i) * partSize
	return io.NewSectionReader(content, from, min(partSize, content.Size()-from))
}

// partsOf returns the hashes of a file's parts.
func (m *Memory) partsOf(hash string, content *io.SectionReader, partSize int64) ([]string, error) {
	key := partsKey{hash, partSize}
	if parts := m.parts[key]; parts != nil {
		return parts, nil
	}
	parts := make([]string, (content.Size()+partSize-1)/partSize)
	for i := range parts {
		var err error
		if parts[i], err = scan.Hash(partAt(content, partSize, i)); err != nil {
			return nil, err
		}
	}
	m.parts[key] = parts
	return parts, nil
}

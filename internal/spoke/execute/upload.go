package execute

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
)

// partSizes are tried in turn. The smaller passes most proxies' limits, and a link that keeps dropping.
var partSizes = []int64{4 << 20, 512 << 10}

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

	t, sent, waiting := x.startTurn(), false, int64(0)
	var uploaded []*state.Pending
	for i, p := range files {
		x.Progress("Uploading", i+1, len(files))
		// What has arrived is announced before a long wait.
		if waiting += size(p); waiting > partSizes[0] && len(uploaded) > 0 {
			if _, err := x.send(ctx, uploaded); err != nil {
				return true, err
			}
			uploaded, sent, waiting = nil, true, size(p)
		}
		ok, err := x.uploadOrSetAside(ctx, p, t)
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

func (x *Executor) uploadOrSetAside(ctx context.Context, p *state.Pending, t turn) (bool, error) {
	it, why := x.State.File(p.Change.ID), x.obstacle(p)
	if it == nil { // It has been rescued meanwhile.
		x.State.Unqueue(p)
		return false, nil
	}
	name := x.State.Path(it)
	var err error
	if why == "" {
		if err = x.upload(ctx, name, it, t); err == nil {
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
		if x.hubIsAway(ctx, err) {
			return false, err
		}
		why = "cannot upload it: " + disk.Cause(err)
		x.Memory.aside[keyOf(p)] = aside{why, time.Now()}
	}
	x.Report(state.ProblemSkipped, name, why)
	return false, nil
}

// hubIsAway reports whether a transfer failed for a reason that is not about its file.
func (x *Executor) hubIsAway(ctx context.Context, failure error) bool {
	if ctx.Err() != nil || client.HasStatus(failure, http.StatusUnauthorized) {
		return true
	}
	_, err := x.Client.Hub(ctx)
	return err != nil
}

func (x *Executor) upload(ctx context.Context, name string, it *state.Item, t turn) error {
	if t.over() {
		return errTurnOver
	}
	file, err := x.Folder.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	content := io.NewSectionReader(file, 0, it.Stamp.Size)
	if !x.Hub.JoinsParts {
		return x.Client.Upload(ctx, it.Hash, content)
	}
	for _, partSize := range partSizes {
		partSize = max(partSize, content.Size()/protocol.MaxParts+1)
		err = x.uploadInParts(ctx, it.Hash, content, partSize, t)
		if err == nil || errors.Is(err, errTurnOver) || stopsAll(ctx, err) || client.HasCode(err, codeHashMismatch) {
			break
		}
	}
	return err
}

const codeHashMismatch = "hash_mismatch"

// uploadInParts sends the parts that the hub lacks. It goes on after a failure for as long as each attempt gets further.
func (x *Executor) uploadInParts(ctx context.Context, hash string, content *io.SectionReader, partSize int64, t turn) error {
	if content.Size() <= partSize {
		return x.Client.Upload(ctx, hash, content)
	}
	parts, err := x.Memory.partsOf(hash, content, partSize)
	if err != nil {
		return err
	}
	failure := errors.New("the hub does not keep its parts")
	for before := len(parts) + 1; ; {
		missing, err := x.Client.Join(ctx, hash, parts)
		if err != nil {
			return err
		}
		if len(missing) == 0 {
			clear(x.Memory.parts)
			return nil
		}
		if len(missing) >= before {
			return failure
		}
		before = len(missing)
		if err := x.uploadParts(ctx, content, partSize, parts, missing, t); err != nil {
			failure = err
		}
		if errors.Is(failure, errTurnOver) || stopsAll(ctx, failure) {
			return failure
		}
	}
}

func (x *Executor) uploadParts(ctx context.Context, content *io.SectionReader, partSize int64, parts, missing []string, t turn) error {
	wanted := map[string]bool{}
	for _, part := range missing {
		wanted[part] = true
	}
	for i, part := range parts {
		if !wanted[part] {
			continue
		}
		if err := x.Client.Upload(ctx, part, partAt(content, partSize, i)); err != nil {
			return err
		}
		delete(wanted, part)
		if t.over() && len(wanted) > 0 {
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

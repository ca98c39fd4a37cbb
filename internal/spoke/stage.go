package spoke

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/textfile"
)

// batchBytes bounds what is downloaded before any of it shows, and so what an interruption wastes.
const batchBytes = 64 << 20

// A batch is what has been downloaded into .felloe/tmp.
type batch struct {
	added        []*state.Item
	replacements map[*state.Item]*state.Replacement
	more         bool
	// dirs are the new directories, by id.
	dirs map[string]*state.Item
}

// errStale means that a note changed again after the pull. Its newer content waits for the next pull:
// the folder must never be ahead of the cursor, or a restore could go unnoticed.
var errStale = errors.New("the note has changed again")

// stage downloads the next batch.
func (l *layout) stage() (*batch, error) {
	b := &batch{replacements: map[*state.Item]*state.Replacement{}, dirs: map[string]*state.Item{}}
	var notes, files []*state.Item
	size := int64(0)
	for _, it := range slices.Concat(l.updating, l.adding) {
		switch {
		case it.IsDir():
			if err := l.stageDir(it); err != nil {
				return nil, err
			}
			b.added, b.dirs[it.ID] = append(b.added, it), it
			continue
		case l.unavailable[it.ID]:
			l.postponed = append(l.postponed, it.ID)
			continue
		case size > batchBytes:
			b.more, l.postponed = true, append(l.postponed, it.ID)
			continue
		case it.Kind == protocol.KindNote:
			notes = append(notes, it)
		default:
			files = append(files, it)
		}
		size += l.state.Note(it.ID).Size
	}
	done, total := 0, len(notes)+len(files)
	staged := func(err error) error {
		done++
		l.opts.Progress("Downloading", done, total)
		if errors.Is(err, errStale) {
			l.retry()
			return nil
		}
		return err
	}
	slices.SortStableFunc(notes, func(a, b *state.Item) int { return strings.Compare(a.Parent, b.Parent) })
	for page := range l.fetchAhead(notes) {
		err := page.err
		for left := page.items; err == nil && len(left) > 0; {
			n := 1
			for n < len(left) && left[n].Parent == left[0].Parent {
				n++
			}
			left, err = left[n:], l.stageSiblings(b, left[:n], page.bodies, staged)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, it := range files {
		err := staged(l.stageFile(b, it))
		if isRefusal(err) || errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EFBIG) {
			// One large file must not hold back the notes, nor a revocation.
			l.unavailable[it.ID], l.postponed = true, append(l.postponed, it.ID)
			l.problems = append(l.problems, Problem{Kind: ProblemSkipped, Path: path.Join(l.dirs[it.Parent], it.Name), Message: "cannot download it: " + cause(err)})
			err = errors.Join(l.folder.Remove(nextName(it)), l.folder.Remove(heldName(it)))
		}
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

func (l *layout) stageDir(it *state.Item) error {
	if err := l.folder.MkdirAll(builtName(it)); err != nil {
		return err
	}
	info, err := l.folder.Stat(builtName(it))
	it.Stamp, l.built[it] = info.Stamp, nil
	return err
}

func (l *layout) stageSiblings(b *batch, notes []*state.Item, bodies map[string]string, staged func(error) error) error {
	dir := b.dirs[notes[0].Parent]
	if dir != nil {
		release, err := l.folder.Pin(builtName(dir))
		if err != nil {
			return err
		}
		defer release()
	}
	for _, it := range notes {
		if err := staged(l.stageNote(b, it, dir, bodies)); err != nil {
			return err
		}
	}
	return nil
}

type fetched struct {
	items  []*state.Item
	bodies map[string]string
	err    error
}

// fetchAhead yields notes' texts page by page. The next two pages are downloaded meanwhile, and no more, which bounds memory.
func (l *layout) fetchAhead(notes []*state.Item) iter.Seq[fetched] {
	return func(yield func(fetched) bool) {
		var running sync.WaitGroup
		defer running.Wait()
		ctx, cancel := context.WithCancel(l.ctx)
		defer cancel()
		chunks := slices.Collect(slices.Chunk(notes, protocol.MaxPage))
		get := make([]func() fetched, len(chunks))
		for i, chunk := range chunks {
			get[i] = sync.OnceValue(func() fetched {
				bodies, err := l.fetch(ctx, chunk)
				return fetched{chunk, bodies, err}
			})
		}
		for i := range get {
			for _, ahead := range get[i+1 : min(i+3, len(get))] {
				running.Go(func() { ahead() })
			}
			page := get[i]()
			if get[i] = nil; !yield(page) {
				return
			}
		}
	}
}

// fetch returns notes' texts by their hash.
func (l *layout) fetch(ctx context.Context, items []*state.Item) (map[string]string, error) {
	var ids []string
	for _, it := range items {
		ids = append(ids, it.ID)
	}
	bodies := map[string]string{}
	for len(ids) > 0 {
		answer, err := l.client.Fetch(ctx, ids)
		if err != nil {
			return nil, err
		}
		for _, n := range answer.Notes {
			if n.Kind == protocol.KindNote && n.Body != nil {
				bodies[n.Hash] = *n.Body
			}
		}
		ids = answer.Rest
	}
	return bodies, nil
}

// stageNote writes a note's text, inside dir if that is new.
func (l *layout) stageNote(b *batch, it, dir *state.Item, bodies map[string]string) error {
	content := state.Content{Hash: l.state.Note(it.ID).Hash}
	text, ok := bodies[content.Hash]
	if !ok {
		return errStale
	}
	var data []byte
	if data, content.Form = textfile.Encode(text, it.Form); string(data) != text {
		content.Raw = protocol.Hash(string(data))
	}
	inside, err := l.stageInside(dir, it, content, data)
	if err == nil && !inside {
		err = l.stageContent(b, it, content, bytes.NewReader(data))
	}
	if err == nil {
		l.state.PutText(it.ID, content.Hash, text)
	}
	return err
}

// stageInside reports false where the file system refuses the name: placing the note on its own finds another, or says why not.
func (l *layout) stageInside(dir, it *state.Item, content state.Content, data []byte) (bool, error) {
	if dir == nil || l.state.File(it.ID) == it {
		return false, nil
	}
	n, name := l.state.Note(it.ID), path.Join(builtName(dir), it.Name)
	err := l.folder.Create(name, bytes.NewReader(data), permissions(0o666, !canWrite(n)), n.UpdatedAt)
	if errors.Is(err, disk.ErrNotCreated) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("cannot write %s: %w", it.Name, err)
	}
	info, err := l.folder.Stat(name)
	if err == nil {
		content.Stamp, content.Unsure = info.Stamp, info.Fresh()
		fill(it, n, content)
		l.built[dir] = append(l.built[dir], it)
	}
	return true, err
}

// fill gives a new item the content that it was made with.
func fill(it *state.Item, n *protocol.Note, content state.Content) {
	it.Content, it.ReadOnly = content, !canWrite(n)
	it.Acknowledge(protocol.Base{Hash: n.Hash, Version: n.Version})
}

func (l *layout) stageFile(b *batch, it *state.Item) error {
	n := l.state.Note(it.ID)
	body, err := l.client.Download(l.ctx, it.ID)
	if client.HasStatus(err, http.StatusNotFound) {
		return errStale
	} else if err != nil {
		return err
	}
	defer body.Close()
	sum := sha256.New()
	verified := readerFunc(func([]byte) (int, error) {
		if hex.EncodeToString(sum.Sum(nil)) != n.Hash {
			return 0, errStale
		}
		return 0, io.EOF
	})
	return l.stageContent(b, it, state.Content{Hash: n.Hash}, io.MultiReader(io.TeeReader(io.LimitReader(body, n.Size+1), sum), verified))
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (l *layout) stageContent(b *batch, it *state.Item, content state.Content, data io.Reader) error {
	n := l.state.Note(it.ID)
	isNew := l.state.File(it.ID) != it
	name, mode := heldName(it), fs.FileMode(0o666)
	if !isNew {
		name = nextName(it)
		if old, err := l.folder.Stat(l.state.Path(it)); err == nil {
			mode = old.Mode
		}
	}
	mode = permissions(mode, !canWrite(n))
	err := l.folder.Create(name, data, mode, n.UpdatedAt)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", it.Name, err)
	}
	if !isNew {
		_ = l.folder.Chmod(name, mode) // The umask may have cut down what the user had set.
	}
	info, err := l.folder.Stat(name)
	if err != nil {
		return err
	}
	content.Stamp, content.Unsure = info.Stamp, info.Fresh()
	if isNew {
		fill(it, n, content)
		b.added = append(b.added, it)
	} else {
		b.replacements[it] = &state.Replacement{Content: content, Version: n.Version}
	}
	return nil
}

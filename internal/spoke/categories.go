package spoke

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/catalog"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/textfile"
)

// readCategories queues what the user changed in the categories file. A file that is missing or empty deletes nothing.
func (r *run) readCategories() error {
	data, err := r.folder.Read(categoryFile)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	hash := protocol.Hash(string(data))
	if listing := r.state.Listing; listing != nil && listing.Hash == hash {
		r.state.Listed = *listing
	}
	r.state.Listing = nil
	if len(bytes.TrimSpace(data)) == 0 || hash == r.state.Listed.Hash {
		return nil
	}
	edited := state.CategoryFile{Hash: hash, Paths: map[string]string{}}
	text, _, err := textfile.Decode(data, r.opts.Encoding)
	if err == nil {
		edited.Categories, err = catalog.Parse(text, func(name string) string {
			edited.Paths[name] = cmp.Or(r.state.Listed.Paths[name], r.noteAt(name))
			return edited.Paths[name]
		})
	}
	if err != nil {
		r.problems = append(r.problems, Problem{Kind: ProblemSkipped, Path: categoryFile, Message: err.Error()})
		return nil
	}
	for _, change := range catalog.Changes(r.state.Listed.Categories, edited.Categories, r.state.Categories, newID) {
		r.queue(categoryFile, change)
	}
	r.state.Listed = edited
	return nil
}

func (r *run) noteAt(name string) string {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	if it := cmp.Or(r.state.At(name), r.state.At(nfc(name)), r.state.At(name+".md")); it != nil && !it.Virtual {
		return it.ID
	}
	return ""
}

// writeCategories makes the categories file show the hub's, unless it does already or has changes that are not sent yet.
func (r *run) writeCategories() error {
	paths := map[string]string{}
	data, shown, err := catalog.Render(r.state.Categories, func(id string) string {
		held := r.state.Held(id)
		if len(held) == 0 || r.state.Live(id) == nil {
			return ""
		}
		name := r.state.Path(held[0])
		paths[name] = id
		return name
	})
	if err != nil {
		return err
	}
	old, err := r.folder.Read(categoryFile)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	listed := r.state.Listed
	if len(bytes.TrimSpace(old)) > 0 &&
		(protocol.Hash(string(old)) != listed.Hash || catalog.Equal(shown, listed.Categories) && maps.Equal(paths, listed.Paths)) {
		return nil
	}
	r.state.Listing = &state.CategoryFile{Hash: protocol.Hash(string(data)), Categories: shown, Paths: paths}
	staged := path.Join(tmpDir, path.Base(categoryFile))
	if err := errors.Join(r.folder.MkdirAll(tmpDir), r.folder.Create(staged, bytes.NewReader(data), 0o600, time.Time{})); err != nil {
		return fmt.Errorf("cannot write %s: %w", categoryFile, err)
	}
	if err := r.commit(); err != nil {
		return err
	}
	if now, _ := r.folder.Read(categoryFile); !slices.Equal(now, old) {
		r.retry()
	} else if err := r.folder.Overwrite(staged, categoryFile); err != nil {
		return err
	} else {
		r.state.Listed = *r.state.Listing
	}
	r.state.Listing = nil
	return r.folder.Remove(staged)
}

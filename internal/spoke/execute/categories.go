package execute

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

	"golang.org/x/text/unicode/norm"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/catalog"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/textfile"
)

// ReadCategories queues what the user changed in the categories file. A file that is missing or empty deletes nothing.
func (x *Executor) ReadCategories() error {
	data, err := x.Folder.Read(state.CategoryPath)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	hash := protocol.Hash(string(data))
	if listing := x.State.Listing; listing != nil && listing.Hash == hash {
		x.State.Listed = *listing
	}
	x.State.Listing = nil
	if len(bytes.TrimSpace(data)) == 0 || hash == x.State.Listed.Hash {
		return nil
	}
	edited, err := x.parseCategories(data, hash)
	if err != nil {
		problem := state.Problem{Kind: state.ProblemSkipped, Path: state.CategoryPath, Message: err.Error()}
		x.Problems = append(x.Problems, problem)
		return nil
	}
	for _, change := range catalog.Changes(x.State.Listed.Categories, edited.Categories, x.State.Categories, NewID) {
		change.OpID = NewID()
		x.State.Queue(&state.Pending{Change: change, Path: state.CategoryPath})
	}
	x.State.Listed = edited
	return nil
}

func (x *Executor) parseCategories(data []byte, hash string) (state.CategoryFile, error) {
	text, _, err := textfile.Decode(data, x.Encoding)
	if err != nil {
		return state.CategoryFile{}, err
	}
	file := state.CategoryFile{Hash: hash, Paths: map[string]string{}}
	file.Categories, err = catalog.Parse(text, func(name string) string {
		file.Paths[name] = cmp.Or(x.State.Listed.Paths[name], x.noteAt(name))
		return file.Paths[name]
	})
	return file, err
}

func (x *Executor) noteAt(name string) string {
	name = path.Clean(strings.ReplaceAll(name, `\`, "/"))
	it := cmp.Or(x.State.At(name), x.State.At(norm.NFC.String(name)), x.State.At(name+".md"))
	if it != nil && !it.Virtual {
		return it.ID
	}
	return ""
}

// WriteCategories makes the categories file show the hub's categories.
// It leaves a file alone that does so already, or that has changes which are not sent yet.
func (x *Executor) WriteCategories() error {
	paths := map[string]string{}
	data, shown, err := catalog.Render(x.State.Categories, func(id string) string {
		held := x.State.ItemsOf(id)
		if len(held) == 0 || x.State.Live(id) == nil {
			return ""
		}
		name := x.State.Path(held[0])
		paths[name] = id
		return name
	})
	if err != nil {
		return err
	}
	old, err := x.Folder.Read(state.CategoryPath)
	if err != nil && !disk.IsAbsent(err) {
		return err
	}
	if len(bytes.TrimSpace(old)) > 0 {
		listed := x.State.Listed
		edited := protocol.Hash(string(old)) != listed.Hash
		if edited || catalog.Equal(shown, listed.Categories) && maps.Equal(paths, listed.Paths) {
			return nil
		}
	}
	x.State.Listing = &state.CategoryFile{Hash: protocol.Hash(string(data)), Categories: shown, Paths: paths}
	staged := path.Join(state.TmpDir, path.Base(state.CategoryPath))
	err = errors.Join(
		x.Folder.MkdirAll(state.TmpDir),
		x.Folder.Create(staged, bytes.NewReader(data), 0o600, time.Time{}),
	)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", state.CategoryPath, err)
	}
	if err := x.Commit(); err != nil {
		return err
	}
	if now, _ := x.Folder.Read(state.CategoryPath); slices.Equal(now, old) {
		if err := x.Folder.Overwrite(staged, state.CategoryPath); err != nil {
			return err
		}
		x.State.Listed = *x.State.Listing
	} else {
		x.Retry()
	}
	x.State.Listing = nil
	return x.Folder.Remove(staged)
}

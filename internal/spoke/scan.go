package spoke

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// An object is something that a scan found on disk.
type object struct {
	disk.Info
	path     string
	kind     protocol.Kind
	parent   *object
	children []*object
	item     *state.Item // What it was matched with.

	// closed is set if it was not looked into: then nothing is known of it, or of anything below it.
	closed, ignored bool
	// problem says why it cannot be synced.
	problem string
	// content was learnt for readAs. If that item knew it already, the file was not opened and text is empty.
	readAs     *state.Item
	content    state.Content
	text       string
	restricted bool // A note made from it is to be restricted, like the one that it came out of.
}

func (o *object) isDir() bool  { return o.kind == protocol.KindFolder }
func (o *object) stem() string { return state.Stem(o.Name, o.kind) }

// A view is one look at the whole folder, or at some paths in it and all below them.
type view struct {
	// tops are the directories that hold those paths.
	tops    []*object
	objects []*object     // Parents first.
	tracked []*state.Item // The items at those paths, parents first.
	found   map[*state.Item]*object
	// hidden items may still be there, below something closed.
	hidden map[*state.Item]bool
	whole  bool
}

// scanUntilStill scans, and if anything has left its place waits and looks again: it may be an editor
// halfway through a save, or the first of several moves that belong together.
func (r *run) scanUntilStill(scope []string) (*view, error) {
	pause := 50 * time.Millisecond
	if r.watcher != nil {
		pause = 250 * time.Millisecond
	}
	var before map[*state.Item]string
	for attempt := 0; ; attempt++ {
		if r.watcher != nil {
			scope = append(scope, r.watcher.drain()...)
		}
		v, err := r.scan(scope)
		if err != nil {
			return nil, err
		}
		r.matchByPlace(v)
		displaced := map[*state.Item]string{}
		for _, it := range v.tracked {
			if v.vanished(it) {
				displaced[it] = ""
			} else if v.moved(it) {
				displaced[it] = v.found[it].path
			} else {
				continue
			}
			if partner := r.state.Partner(it); partner != nil && !v.whole {
				scope = append(scope, r.state.Path(partner))
			}
		}
		if len(displaced) == 0 || maps.Equal(displaced, before) || r.preview {
			return v, nil
		} else if attempt == 40 {
			return nil, errors.New("files keep moving in the folder; sync again when they have stopped")
		}
		before = displaced
		r.opts.Pause(pause)
	}
}

func (r *run) scan(scope []string) (*view, error) {
	v := &view{found: map[*state.Item]*object{}, hidden: map[*state.Item]bool{}}
	root, err := r.folder.Stat(".")
	if err != nil {
		return nil, err
	}
	tops := map[string]*object{}
	top := func(dir string) *object {
		if tops[dir] == nil {
			tops[dir] = &object{path: dir, kind: protocol.KindFolder, item: &state.Item{Kind: protocol.KindFolder}}
			if tops[dir].Device = root.Device; dir != "" {
				tops[dir].item = r.state.At(dir)
			}
			v.tops = append(v.tops, tops[dir])
		}
		return tops[dir]
	}
	for _, name := range r.outermost(scope) {
		if v.whole = name == ""; v.whole {
			r.state.TouchAll()
			for _, it := range r.state.Children("") {
				r.track(v, it)
			}
			return v, r.walk(v, top(""))
		}
		it := r.state.At(name)
		if it != nil {
			r.track(v, it)
		}
		info, err := r.folder.Stat(name)
		exists := err == nil
		if exists && it == nil {
			exists, err = r.folder.Has(name)
		}
		if err != nil && !disk.IsAbsent(err) {
			return r.scan([]string{""})
		}
		if dir := top(parentPath(name)); exists {
			if err := r.visit(v, dir, info); err != nil {
				return nil, err
			}
		}
	}
	return v, nil
}

// outermost widens each path until it is in a directory that is where the state has it, and drops those inside others.
func (r *run) outermost(scope []string) []string {
	if slices.Contains(scope, "") || len(scope) > 1000 {
		return []string{""}
	}
	wanted, spelling := map[string]bool{}, map[string]string{}
	for _, name := range scope {
		// Two spellings of one name may both lead to one file; only a listing tells.
		if other, ok := spelling[filename.Fold(name)]; ok && other != name {
			name = parentPath(name)
		}
		spelling[filename.Fold(name)] = name
		for name != "" && !r.inPlace(parentPath(name)) {
			name = parentPath(name)
		}
		wanted[name] = true
		if info, err := r.folder.Stat(name); name != "" && err == nil && info.Mode.IsDir() {
			wanted[name+filename.Markdown] = true
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(wanted)), func(name string) bool {
		for name != "" {
			if name = parentPath(name); wanted[name] {
				return true
			}
		}
		return false
	})
}

// inPlace reports whether the directory at a path is the one that the state has there.
func (r *run) inPlace(dir string) bool {
	if dir == "" {
		return true
	}
	it := r.state.At(dir)
	return it != nil && it.IsDir() && !r.ignore.Match(dir, true) && r.stillThere(it, dir)
}

func (r *run) stillThere(it *state.Item, name string) bool {
	info, err := r.folder.Stat(name)
	return err == nil && info.Identity == it.Stamp.Identity && info.Mode.IsDir() == it.IsDir()
}

func parentPath(name string) string {
	dir, _ := path.Split(name)
	return dir[:max(0, len(dir)-1)]
}

func (r *run) track(v *view, it *state.Item) {
	v.tracked = append(v.tracked, it)
	if it.IsDir() {
		for _, child := range r.state.Children(it.ID) {
			r.track(v, child)
		}
	}
}

func (r *run) walk(v *view, dir *object) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	if r.watcher != nil {
		r.watcher.add(dir.path)
	}
	infos, err := r.folder.List(dir.path)
	switch {
	case err != nil && dir.path == "":
		return fmt.Errorf("cannot read the folder: %w", err)
	case err != nil:
		dir.closed, dir.problem = true, "cannot read it: "+cause(err)
		return nil
	case dir.path != "" && slices.ContainsFunc(infos, func(info disk.Info) bool { return info.Name == stateDir }):
		if _, err := r.folder.Stat(path.Join(dir.path, stateFile)); err == nil {
			dir.closed, dir.problem = true, "it is connected to a hub of its own"
			return nil
		}
	}
	for _, info := range infos {
		if err := r.visit(v, dir, info); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) visit(v *view, dir *object, info disk.Info) error {
	if filename.IsLocal(info.Name) {
		return nil
	}
	o := &object{Info: info, path: path.Join(dir.path, info.Name), kind: protocol.KindFile, parent: dir}
	if _, _, markdown := filename.CutMarkdown(info.Name); info.Mode.IsDir() {
		o.kind = protocol.KindFolder
	} else if markdown {
		o.kind = protocol.KindNote
	}
	dir.children, v.objects = append(dir.children, o), append(v.objects, o)
	_, named := filename.Title(o.stem())
	switch {
	case r.ignore.Match(o.path, o.isDir()):
		o.ignored = true
	case info.Mode&fs.ModeSymlink != 0:
		o.problem = "links are not followed"
	case !o.isDir() && !info.Mode.IsRegular():
		o.problem = "it is not an ordinary file"
	case !named:
		o.problem = "its name is blank, is not UTF-8 or holds a control character; rename it"
	case o.isDir() && info.Device != dir.Device:
		o.problem = "another file system is mounted here"
	case o.isDir():
		return r.walk(v, o)
	default:
		return nil
	}
	o.closed = true
	return nil
}

// cause is an error without the path, which the report names anyway.
func cause(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}

package spoke_test

import (
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
)

// What people do in their folders.

// visible gives the files and empty directories that are not hidden or temporary.
func (d *simFolder) visible() files {
	held := d.under(".")
	maps.DeleteFunc(held, func(name, _ string) bool {
		return slices.ContainsFunc(strings.Split(name, "/"), filename.IsLocal)
	})
	return held
}

// A glance is what a user sees in a folder, with one file, one directory and one new path picked at random.
type glance struct {
	held              files
	file, dir, target string
}

func (s *sim) glance(d *simFolder) glance {
	g := glance{held: d.visible()}
	var names []string
	dirs := []string{"."}
	for _, name := range slices.Sorted(maps.Keys(g.held)) {
		if !strings.HasSuffix(name, "/") {
			names = append(names, name)
		}
		for dir := path.Dir(name); dir != "." && !slices.Contains(dirs, dir); dir = path.Dir(dir) {
			dirs = append(dirs, dir)
		}
	}
	into := pick(s, dirs)
	if len(names) > 0 && s.IntN(5) == 0 {
		into = strings.TrimSuffix(pick(s, names), ".md")
	} else if s.IntN(5) == 0 {
		into = path.Join(into, s.title())
	}
	g.dir = pick(s, dirs)
	g.target = path.Join(into, s.title())
	if len(names) > 0 {
		g.file = pick(s, names)
	}
	// Restricted notes are few, and are where most can go wrong.
	secret := slices.DeleteFunc(names, func(name string) bool {
		return d.secretHashes[protocol.Hash(readable(g.held[name]))] == ""
	})
	if len(secret) > 0 && s.IntN(3) == 0 {
		g.file = pick(s, secret)
	}
	return g
}

// free reports whether something new can be put at a path.
func (d *simFolder) free(name string) bool {
	_, err := os.Lstat(d.path(name))
	return os.IsNotExist(err) && !d.isEvicted(name)
}

// work does one thing in a folder.
func (s *sim) work(d *simFolder) {
	defer d.closeUnlinked(d.linked())
	g := s.glance(d)
	file, ext, target := g.file, path.Ext(g.file), g.target
	switch roll := s.IntN(100); {
	case roll < 36 && ext == ".md":
		s.put(d, file, s.edited(g.held[file]), s.editor(d))
	case roll < 36 && ext == ".png":
		s.put(d, file, s.binary(), s.editor(d))
	case roll < 51 && d.free(target+".md"):
		s.put(d, target+".md", s.newText(), d.write)
	case roll < 55 && d.free(target+".png"):
		s.put(d, target+".png", s.binary(), d.write)
	case roll < 57 && d.free(target):
		s.log("%s: mkdir %s", d.name, target)
		d.mkdir(target)
	case roll < 73 && file != "" && d.free(target+ext):
		s.drag(d, file, target+ext)
		if ext == ".md" && s.IntN(2) == 0 {
			s.put(d, target+ext, s.edited(g.held[file]), s.editor(d))
		}
	case roll < 78 && file != "" && d.free(target+ext):
		s.log("%s: remove %s", d.name, file)
		d.remove(file)
		s.put(d, target+ext, g.held[file], d.write)
	case roll < 88 && g.dir != "." && d.free(target) && !strings.HasPrefix(target, g.dir+"/"):
		s.drag(d, g.dir, target)
		if _, paired := g.held[g.dir+".md"]; paired && d.free(target+".md") && s.IntN(4) > 0 {
			s.drag(d, g.dir+".md", target+".md")
		}
	case roll >= 88 && roll < 96 && file != "":
		s.erase(d, file)
		if strings.HasPrefix(g.held[file], minutes) && d.free(target+".md") {
			s.put(d, target+".md", minutes+s.lines(1), d.write)
		}
	case roll >= 96 && g.dir != ".":
		s.erase(d, g.dir)
	}
}

// editor picks one of the ways in which editors save.
func (s *sim) editor(d *simFolder) func(name, content string) {
	return pick(s, []func(name, content string){
		d.write,
		d.save,
		func(name, content string) { // Vim and Emacs move the old file aside first.
			if !d.free(name) {
				d.move(name, name+"~")
			}
			d.write(name, content)
			d.remove(name + "~")
		},
		func(name, content string) {
			d.remove(name)
			d.write(name, content)
		},
	})
}

// put gives a file a content, for the readers of that place.
func (s *sim) put(d *simFolder, name, content string, save func(name, content string)) {
	s.observe(d)
	s.log("%s: write %s %.200q", d.name, name, content)
	if old, err := os.ReadFile(d.path(name)); err == nil {
		s.replaced(string(old), content)
	}
	save(name, content)
	s.recordAudiences(d, name)
}

// drag moves a file or directory, which its user does on purpose.
func (s *sim) drag(d *simFolder, from, to string) {
	s.observe(d)
	s.log("%s: move %s to %s", d.name, from, to)
	if path.Dir(from) != path.Dir(to) {
		d.moved[d.ids[d.identity(from)]] = true
	}
	d.move(from, to)
	clear(d.evicted) // A placeholder may be somewhere else now.
	s.recordAudiences(d, to)
}

func (s *sim) erase(d *simFolder, name string) {
	s.log("%s: delete %s", d.name, name)
	for _, content := range d.filesAt(name) {
		s.deleted(content)
	}
	d.remove(name)
	clear(d.evicted)
}

// filesAt gives the file at a path, or all below it, hidden ones too.
func (d *simFolder) filesAt(name string) files {
	if content, err := os.ReadFile(d.path(name)); err == nil {
		return files{name: string(content)}
	}
	found := files{}
	for inside, content := range d.under(name) {
		if !strings.HasSuffix(inside, "/") {
			found[path.Join(name, inside)] = content
		}
	}
	return found
}

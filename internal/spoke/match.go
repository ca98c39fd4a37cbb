package spoke

import (
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Files carry no ids, so a scan must work out which object is which item. The surest signs are tried first.

func (v *view) match(it *state.Item, o *object) { v.found[it], o.item = o, it }

func (v *view) unmatch(it *state.Item) {
	v.found[it].item = nil
	delete(v.found, it)
}

// vanished and moved are for items that the view tracks.
func (v *view) vanished(it *state.Item) bool { return v.found[it] == nil && !v.hidden[it] }

func (v *view) moved(it *state.Item) bool {
	o := v.found[it]
	return o != nil && !o.closed && (o.Name != it.Name || o.parent.item == nil || o.parent.item.ID != it.Parent)
}

// matchByPlace pairs what the file system shows to be the same, and then what has the same name in the same directory.
func (r *run) matchByPlace(v *view) {
	byIdentity := map[disk.Identity][]*object{}
	for _, o := range v.objects {
		if !o.ignored {
			byIdentity[o.Identity] = append(byIdentity[o.Identity], o)
		}
	}
	for _, it := range v.tracked {
		same := byIdentity[it.Stamp.Identity]
		if len(same) > 1 { // Hard links.
			name := r.state.Path(it)
			same = slices.DeleteFunc(slices.Clone(same), func(o *object) bool { return o.path != name })
		}
		if len(same) == 1 && same[0].item == nil && same[0].isDir() == it.IsDir() && it.Stamp.SameFile(same[0].Stamp) {
			v.match(it, same[0])
		}
	}
	for _, o := range v.objects {
		if o.parent.item == nil {
			continue
		}
		// A file that was renamed over another is a new text for that one: many editors save so.
		if it := r.state.Named(o.parent.item.ID, o.Name); it != nil && v.found[it] == nil && (o.closed || it.IsDir() == o.isDir()) {
			if o.item != nil && o.isDir() {
				continue
			} else if o.item != nil {
				v.unmatch(o.item)
			}
			v.match(it, o)
		}
	}
	r.matchRespelled(v)
	for _, it := range v.tracked {
		parent := r.state.Dir(it.Parent)
		if o := v.found[it]; o == nil && parent != nil {
			v.hidden[it] = v.hidden[parent] || v.found[parent] != nil && v.found[parent].closed
		}
	}
}

// matchRespelled pairs names in one directory that differ at most in case or in how accents are composed.
func (r *run) matchRespelled(v *view) {
	type spot struct {
		parent, name string
		dir          bool
	}
	missing := map[spot]*state.Item{}
	for _, it := range v.tracked {
		if v.vanished(it) {
			missing[spot{it.Parent, filename.Fold(it.Name), it.IsDir()}] = it
		}
	}
	for _, o := range v.objects {
		if len(missing) == 0 {
			return
		} else if o.item == nil && o.parent.item != nil && !o.ignored {
			at := spot{o.parent.item.ID, filename.Fold(o.Name), o.isDir()}
			if it := missing[at]; it != nil && (o.isDir() || o.kind == it.Kind || o.Name == it.Name) {
				v.match(it, o)
				delete(missing, at)
			}
		}
	}
}

// matchByContent finds the moves that were made by copying and deleting.
func (r *run) matchByContent(v *view) error {
	r.split(v)
	r.matchPartners(v)
	if err := r.matchSimilar(v); err != nil {
		return err
	}
	r.matchByChildren(v)
	r.matchRespelled(v)
	r.split(v)
	r.matchPartners(v)
	return r.readAgain(v)
}

// split deals with a note whose file and directory have parted. The note stays with its children, for their
// grants hang on it, and the file becomes a new one. Without children, it stays with its text.
func (r *run) split(v *view) {
	for _, it := range v.tracked {
		partner := r.state.Partner(it)
		if !it.IsDir() || partner == nil || !v.moved(it) && !v.moved(partner) {
			continue
		}
		dir, file := v.found[it], v.found[partner]
		if dir == nil || file == nil || dir.closed || file.closed ||
			dir.parent.path == file.parent.path && filename.Fold(dir.Name) == filename.Fold(file.stem()) {
			continue
		}
		leaves := file
		if len(dir.children) == 0 && !r.state.HasChildren(it.ID) {
			leaves = dir
		}
		leaves.restricted = r.isRestricted(it.ID)
		v.unmatch(leaves.item)
	}
}

// matchPartners gives a note whose file or directory is missing the one that now lies beside the other.
func (r *run) matchPartners(v *view) {
	for _, it := range v.tracked {
		beside := v.found[r.state.Partner(it)]
		if !v.vanished(it) || beside == nil {
			continue
		}
		for _, o := range beside.parent.children {
			if o.item == nil && !o.closed && o.kind == it.Kind && sameStem(o.stem(), beside.stem()) {
				v.match(it, o)
				break
			}
		}
	}
}

func sameStem(a, b string) bool { return norm.NFC.String(a) == norm.NFC.String(b) }

// matchByChildren takes a new directory for a vanished one if most of what that held is now in it.
func (r *run) matchByChildren(v *view) {
	for _, it := range slices.Backward(v.tracked) {
		if !it.IsDir() || !v.vanished(it) || !r.mayGuess(it) {
			continue
		}
		children, votes := r.state.Children(it.ID), map[*object]int{}
		for _, child := range children {
			if o := v.found[child]; o != nil && o.parent.item == nil {
				if votes[o.parent]++; 2*votes[o.parent] > len(children) {
					v.match(it, o.parent)
					break
				}
			}
		}
	}
}

// mayGuess reports whether a likeness is enough to call an item moved. A wrong guess would
// show another text to the people with whom this note is shared.
func (r *run) mayGuess(it *state.Item) bool {
	n := r.state.Live(it.ID)
	return n != nil && !n.Shared && canEdit(n) && !it.Ignored
}

func (r *run) isRestricted(id string) bool {
	n := r.state.Note(id)
	return n != nil && n.Restricted
}

func isAdmin(role string) bool      { return role == "admin" || role == "owner" }
func canEdit(n *protocol.Note) bool { return n.Role == "editor" || isAdmin(n.Role) }

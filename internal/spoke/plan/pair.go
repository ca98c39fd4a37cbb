package plan

import (
	"maps"
	"slices"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// Pairing says which entry is which item. Files carry no ids, so it must be worked out, the surest signs first.
type Pairing struct {
	items   map[*Entry]*state.Item
	entries map[*state.Item]*Entry
	// hidden holds the items that may still be there, below a closed entry.
	hidden map[*state.Item]bool
}

// Item returns the item that an entry is, or nil.
func (p Pairing) Item(e *Entry) *state.Item { return p.items[e] }

// Entry returns where an item was found, or nil.
func (p Pairing) Entry(it *state.Item) *Entry { return p.entries[it] }

// Vanished reports whether an item that the scan tracks is nowhere.
func (p Pairing) Vanished(it *state.Item) bool { return p.entries[it] == nil && !p.hidden[it] }

// Moved reports whether an item was found under another name or in another directory.
func (p Pairing) Moved(it *state.Item) bool {
	e := p.entries[it]
	if e == nil || e.Closed {
		return false
	}
	parent := p.items[e.Parent]
	return e.Name != it.Name || parent == nil || parent.ID != it.Parent
}

func (p Pairing) pair(it *state.Item, e *Entry) { p.entries[it], p.items[e] = e, it }

func (p Pairing) unpair(it *state.Item) {
	delete(p.items, p.entries[it])
	delete(p.entries, it)
}

func (p Pairing) clone() Pairing {
	return Pairing{maps.Clone(p.items), maps.Clone(p.entries), p.hidden}
}

// Pair pairs what the file system shows to be the same, and then what has the same name in the same directory.
// It needs no file's content.
func Pair(s *state.State, scan *Scan) Pairing {
	p := Pairing{
		items:   make(map[*Entry]*state.Item, len(scan.Entries)),
		entries: make(map[*state.Item]*Entry, len(scan.Tracked)),
		hidden:  map[*state.Item]bool{},
	}
	for _, top := range scan.Tops {
		p.items[top.Dir] = top.Item
	}
	p.byIdentity(s, scan)
	p.byName(s, scan)
	p.bySpelling(scan)
	for _, it := range scan.Tracked {
		parent := s.Dir(it.Parent)
		if p.entries[it] != nil || parent == nil {
			continue
		}
		if above := p.entries[parent]; p.hidden[parent] || above != nil && above.Closed {
			p.hidden[it] = true
		}
	}
	return p
}

func (p Pairing) byIdentity(s *state.State, scan *Scan) {
	found := make(map[disk.Identity][]*Entry, len(scan.Entries))
	for _, e := range scan.Entries {
		if !e.Ignored {
			found[e.Identity] = append(found[e.Identity], e)
		}
	}
	for _, it := range scan.Tracked {
		same := found[it.Stamp.Identity]
		if it.Stamp.Inode == 0 || len(same) == 0 {
			continue
		}
		at := 0
		if len(same) > 1 { // Hard links.
			name := s.Path(it)
			at = slices.IndexFunc(same, func(e *Entry) bool { return e.Path == name })
		}
		if at >= 0 && p.items[same[at]] == nil && same[at].IsDir() == it.IsDir() && it.Stamp.SameFile(same[at].Stamp) {
			p.pair(it, same[at])
		}
	}
}

// byName pairs the entries that have an item's name and place.
// A file that was renamed over another counts as a new text of that other file, since many editors save that way.
func (p Pairing) byName(s *state.State, scan *Scan) {
	for _, e := range scan.Entries {
		parent := p.items[e.Parent]
		if parent == nil {
			continue
		}
		it := s.Named(parent.ID, e.Name)
		if it == nil || p.entries[it] != nil || !e.Closed && it.IsDir() != e.IsDir() {
			continue
		}
		if other := p.items[e]; other != nil {
			if e.IsDir() {
				continue
			}
			p.unpair(other)
		}
		p.pair(it, e)
	}
}

// spelling is the same for names that differ at most in case, in how accents are composed, or in Markdown's extension.
func spelling(name string) string {
	if stem, _, markdown := filename.CutMarkdown(name); markdown {
		name = stem + filename.Markdown
	}
	return filename.Fold(name)
}

// bySpelling pairs the names in one directory that are only spelt differently.
func (p Pairing) bySpelling(scan *Scan) {
	type spot struct {
		parent, name string
		dir          bool
	}
	missing := map[spot]*state.Item{}
	for _, it := range scan.Tracked {
		if p.Vanished(it) {
			missing[spot{it.Parent, spelling(it.Name), it.IsDir()}] = it
		}
	}
	for _, e := range scan.Entries {
		if len(missing) == 0 {
			return
		}
		parent := p.items[e.Parent]
		if p.items[e] != nil || parent == nil || e.Ignored {
			continue
		}
		at := spot{parent.ID, spelling(e.Name), e.IsDir()}
		if it := missing[at]; it != nil && (e.Kind == it.Kind || e.Name == it.Name) {
			p.pair(it, e)
			delete(missing, at)
		}
	}
}

package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// secrets finds the secret notes, held now or lately, that an entry resembles. See signs.go for how it is asked.
type secrets struct {
	ids    []string
	byHash map[string][]string
	// byName holds the secrets under the names that they have now, and byPlace under those that they had.
	byName     map[name][]string
	byPlace    map[string][]string
	byIdentity map[disk.Identity]string
	// unsent holds the files whose content is meant for a secret, or for a new note below one, and is not sent yet.
	unsent []unsentSecret
	// byText and known are filled when they are first needed, since they read texts.
	byText *likeness.Index[string]
	known  map[string]*knownContent
	// vanished holds, by directory, the files that this scan misses. It too is filled when first needed.
	vanished map[string][]*state.Item
}

// name is a stem below a note, or at the top of a workspace.
type name struct{ above, stem string }

type unsentSecret struct {
	id    string
	entry *Entry
}

// knownContent is what an audience can read anyway.
type knownContent struct {
	hashes  map[string]bool
	phrases likeness.Print
}

func (p *planner) secretIndex() *secrets {
	if p.secrets != nil {
		return p.secrets
	}
	x := &secrets{
		byHash: map[string][]string{}, byPlace: map[string][]string{}, byIdentity: map[disk.Identity]string{},
		byName: map[name][]string{}, known: map[string]*knownContent{},
	}
	p.secrets = x
	ids := map[string]bool{}
	for id, n := range p.State.Notes() {
		if n.Restricted || n.UnderRestriction {
			ids[id] = true
			x.byHash[n.Hash] = append(x.byHash[n.Hash], id)
			at := name{state.ParentOrWorkspace(n), filename.Fold(n.Title)}
			x.byName[at] = append(x.byName[at], id)
		}
	}
	for _, it := range p.Scan.Tracked {
		if p.State.Note(it.ID) == nil && isSecret(p.State, it.ID) {
			ids[it.ID] = true
		}
	}
	for id := range p.State.Traces() {
		if isSecret(p.State, id) {
			ids[id] = true
		}
	}
	x.ids = slices.Sorted(maps.Keys(ids))
	for _, id := range x.ids {
		x.add(p.State, id)
	}
	if len(x.ids) > 0 {
		p.addUnsent(x)
	}
	return x
}

func (p *planner) addUnsent(x *secrets) {
	for _, e := range p.Scan.Entries {
		it := p.Pairing.Item(e)
		if e.IsDir() || !e.usable() || it != nil && it.Base() == e.Content.Hash {
			continue
		}
		for above := e.Parent; it == nil || it.Unsent && above != nil; above = above.Parent {
			it = p.Pairing.Item(above)
		}
		// What is written in a secret that has just been moved is for the readers of its new place.
		if n := p.State.Note(it.ID); n != nil && isSecret(p.State, n.ID) && (n.Restricted || !p.leftItsDirectory(e)) {
			x.unsent = append(x.unsent, unsentSecret{n.ID, e})
			x.byHash[e.Content.Hash] = append(x.byHash[e.Content.Hash], n.ID)
		}
	}
}

// leftItsDirectory reports whether an entry, or a directory above it, is in another directory than its item.
func (p *planner) leftItsDirectory(e *Entry) bool {
	for ; e.Parent != nil; e = e.Parent {
		it, parent := p.Pairing.Item(e), p.Pairing.Item(e.Parent)
		if it != nil && (parent == nil || parent.ID != it.Parent) {
			return true
		}
	}
	return false
}

func (x *secrets) add(s *state.State, id string) {
	for _, base := range basesOf(s, id) {
		x.byHash[base.Hash] = append(x.byHash[base.Hash], id)
	}
	for _, it := range s.ItemsOf(id) {
		x.byIdentity[it.Stamp.Identity] = id
		at := name{cmp.Or(it.Parent, s.RootWorkspace()), filename.Fold(it.Stem())}
		x.byName[at] = append(x.byName[at], id)
	}
	if trace := s.Trace(id); trace != nil {
		x.byIdentity[trace.File.Identity], x.byIdentity[trace.Dir.Identity] = id, id
		for _, at := range trace.Places {
			x.byPlace[at] = append(x.byPlace[at], id)
		}
	}
}

func (p *planner) secretTexts() *likeness.Index[string] {
	x := p.secretIndex()
	if x.byText != nil {
		return x.byText
	}
	x.byText = &likeness.Index[string]{}
	for _, id := range x.ids {
		if it := p.State.File(id); it != nil && it.Kind == protocol.KindNote {
			x.byText.Add(id, p.Texts.Print(id, it.Base()).Sample())
		}
		if trace := p.State.Trace(id); trace != nil && len(trace.Print) > 0 {
			x.byText.Add(id, trace.Print)
		}
	}
	for _, unsent := range x.unsent {
		x.byText.Add(unsent.id, p.fingerprint(unsent.entry).Sample())
	}
	return x.byText
}

// knownNotes is how many of an audience's latest notes are searched for phrases that are no secret.
const knownNotes = 500

func (p *planner) knownTo(a audience) *knownContent {
	x := p.secretIndex()
	if x.known[a[0]] != nil {
		return x.known[a[0]]
	}
	known := &knownContent{hashes: map[string]bool{}}
	var notes []*protocol.Note
	for id, n := range p.State.Notes() {
		if !n.Trashed && p.State.File(id) != nil && a.within(audienceOf(p.State, n)) {
			known.hashes[n.Hash] = true
			notes = append(notes, n)
		}
	}
	slices.SortFunc(notes, func(a, b *protocol.Note) int {
		return cmp.Or(b.UpdatedAt.Compare(a.UpdatedAt), cmp.Compare(a.ID, b.ID))
	})
	var prints []likeness.Print
	for _, n := range notes[:min(len(notes), knownNotes)] {
		prints = append(prints, p.Texts.Print(n.ID, p.State.File(n.ID).Base()))
	}
	known.phrases = likeness.Union(prints...)
	x.known[a[0]] = known
	return known
}

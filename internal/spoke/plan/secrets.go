package plan

import (
	"cmp"
	"maps"
	"slices"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/likeness"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// secrets finds the secret notes, held now or lately, that an entry resembles. What follows from that is in readers.go.
type secrets struct {
	ids    []string
	byHash map[string][]string
	// byName holds them where they are now, and byPlace where they were.
	byName     map[name][]string
	byPlace    map[string][]string
	byIdentity map[disk.Identity]string
	// byText and known are filled when they are first needed, since they read texts.
	byText *likeness.Index[string]
	known  map[string]*knownContent
}

// name is a stem below a note, or at the top of a workspace.
type name struct{ above, stem string }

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
			at := name{state.Above(n), filename.Fold(n.Title)}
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
	return x
}

func (x *secrets) add(s *state.State, id string) {
	for _, base := range basesOf(s, id) {
		x.byHash[base.Hash] = append(x.byHash[base.Hash], id)
	}
	for _, it := range s.Held(id) {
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
			known.hashes[n.Hash], notes = true, append(notes, n)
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

// secretsEqualTo lists the secrets of which an entry is exactly a version, unless an audience knows all of it anyway.
func (p *planner) secretsEqualTo(e *Entry, to audience) []string {
	ids := p.secretIndex().byHash[e.Content.Hash]
	if len(ids) == 0 || e.IsDir() || e.blank() {
		return nil
	}
	known, text := p.knownTo(to), p.print(e)
	if known.hashes[e.Content.Hash] || len(text) > 0 && len(likeness.Common(text, known.phrases)) == len(text) {
		return nil
	}
	return ids
}

// secretsLike lists the secrets whose text an entry largely has, beyond what an audience knows anyway.
func (p *planner) secretsLike(e *Entry, to audience) (ids []string) {
	if e.IsDir() || len(p.secretIndex().ids) == 0 {
		return nil
	}
	text := p.print(e)
	for _, near := range p.secretTexts().Nearest(text) {
		if likeness.Reveals(text, near.Print, func() likeness.Print { return p.knownTo(to).phrases }) {
			ids = append(ids, near.Value)
		}
	}
	return ids
}

// secretWithFile lists the secret whose very file or directory an entry is, if there is one.
func (p *planner) secretWithFile(e *Entry) []string {
	if id := p.secretIndex().byIdentity[e.Identity]; id != "" && e.Inode != 0 && e.Born != 0 {
		return []string{id}
	}
	return nil
}

func (p *planner) secretsCopiedBy(e *Entry, to audience) []string {
	return slices.Concat(p.secretWithFile(e), p.secretsEqualTo(e, to), p.secretsLike(e, to))
}

// secretsNamedLike lists the secrets that have or had an entry's name in its directory.
func (p *planner) secretsNamedLike(e *Entry) []string {
	x, parent := p.secretIndex(), p.item(e.Parent).ID
	here := name{cmp.Or(parent, p.State.RootWorkspace()), filename.Fold(e.Stem())}
	return slices.Concat(x.byName[here], x.byPlace[placeKey(parent, e.Stem())])
}

// secretsPutAt lists the secrets that a program seems to have put in the place of an item: their file was moved there,
// or it has exactly their text, or largely that of one which once stood there.
func (p *planner) secretsPutAt(e *Entry, it *state.Item, to audience) []string {
	if len(p.secretIndex().ids) == 0 || slices.ContainsFunc(it.Bases, func(b protocol.Base) bool { return b.Hash == it.Hash }) {
		return nil
	}
	ids := slices.Concat(p.secretWithFile(e), p.secretsEqualTo(e, to))
	before := slices.DeleteFunc(p.secretsNamedLike(e), func(id string) bool { return id == it.ID })
	if len(before) == 0 {
		return ids
	}
	for _, id := range p.secretsLike(e, to) {
		if slices.Contains(before, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

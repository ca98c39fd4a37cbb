package plan

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// The signs that an entry holds a secret. What follows from them is in readers.go.

// secretsEqualTo lists the secrets of which an entry is exactly a version, unless an audience knows all of it anyway.
func (p *planner) secretsEqualTo(e *Entry, to audience) []string {
	ids := p.secretIndex().byHash[e.Content.Hash]
	if len(ids) == 0 || e.IsDir() || e.blank() {
		return nil
	}
	known := p.knownTo(to)
	text := p.fingerprint(e)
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
	text := p.fingerprint(e)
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
// A blank file says nothing by its name, since editors give every new note the same.
func (p *planner) secretsNamedLike(e *Entry) []string {
	if e.blank() {
		return nil
	}
	return p.secretsNamed(e, e.Stem())
}

// secretsCopiedInName lists the secrets of which an entry's name says that it is a copy, however far the two have
// drifted apart. Where the name only has a number, some of their text must be left too.
func (p *planner) secretsCopiedInName(e *Entry) []string {
	stem := e.Stem()
	extension := ""
	original, sure := filename.Original(stem)
	if original == "" && e.Kind == protocol.KindFile {
		extension = path.Ext(stem)
		original, sure = filename.Original(strings.TrimSuffix(stem, extension))
	}
	if original == "" {
		return nil
	}
	return slices.DeleteFunc(p.secretsNamed(e, original+extension), func(id string) bool {
		it := p.State.File(id)
		return !sure && (it == nil || !likeness.Common(p.fingerprint(e), p.Texts.Print(id, it.Base())).Significant())
	})
}

// secretsReplacedBy lists the secrets that have just vanished from an entry's directory, if its name or some of its
// text is theirs. That is all that a scan sees of a note that was rewritten, saved through a new file and renamed.
func (p *planner) secretsReplacedBy(e *Entry, to audience) (ids []string) {
	x := p.secretIndex()
	if x.vanished == nil {
		x.vanished = map[string][]*state.Item{}
		for _, it := range p.Scan.Tracked {
			vanishedSecret := !it.IsDir() && p.pairs.Vanished(it) && isSecret(p.State, it.ID)
			if vanishedSecret && len(x.vanished[it.Parent]) < maxVanished {
				x.vanished[it.Parent] = append(x.vanished[it.Parent], it)
			}
		}
	}
	if e.IsDir() || e.blank() {
		return nil
	}
	for _, it := range x.vanished[p.item(e.Parent).ID] {
		shared := likeness.Common(p.fingerprint(e), p.Texts.Print(it.ID, it.Base()))
		own := slices.DeleteFunc(shared, func(phrase uint32) bool { return p.knownTo(to).phrases.Has(phrase) })
		if sharesWords(e.Stem(), it.Stem()) || own.Significant() {
			ids = append(ids, it.ID)
		}
	}
	return ids
}

// maxVanished is how many secrets that vanished from one directory are compared with each new file in it.
const maxVanished = 20

// sharesWords reports whether one name is the other with words added.
func sharesWords(a, b string) bool {
	a, b = " "+filename.Fold(a)+" ", " "+filename.Fold(b)+" "
	return strings.Contains(a, b) || strings.Contains(b, a)
}

func (p *planner) secretsNamed(e *Entry, stem string) []string {
	x := p.secretIndex()
	parent := p.item(e.Parent).ID
	here := name{cmp.Or(parent, p.State.RootWorkspace()), filename.Fold(stem)}
	return slices.Concat(x.byName[here], x.byPlace[placeKey(parent, stem)])
}

// secretsPutAt lists the secrets that a program seems to have put in the place of an item: their file was moved there,
// or it has exactly their text, or largely that of one which once stood there.
func (p *planner) secretsPutAt(e *Entry, it *state.Item, to audience) []string {
	if len(p.secretIndex().ids) == 0 || it.HasBase(it.Hash) {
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

// Package likeness tells whether one text is largely another, from fingerprints that do not hold the text.
// It does no I/O.
package likeness

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"regexp"
	"slices"
	"unicode"
)

// A Print is the sorted hashes of a text's phrases. A phrase is two words in a row, or three characters of a script
// that has no spaces. Case, punctuation and layout do not count, nor does what a template fills in.
type Print []uint32

// sampleSize is how many hashes a sample keeps.
const sampleSize = 512

// The constants of the FNV-1a hash.
const (
	offset uint32 = 2166136261
	prime  uint32 = 16777619
)

// Of returns the print of a whole text.
func Of(text string) Print {
	var phrases Print
	var previous, earlier uint32
	word := offset
	endWord := func() {
		if word != offset {
			phrases = append(phrases, mix(mix(previous)+word))
			previous, earlier = word, 0
			word = offset
		}
	}
	for _, r := range filledIn.ReplaceAllLiteralString(text, " ") {
		switch {
		case r >= 0xe00 && unicode.In(r, unspaced...):
			endWord()
			phrases = append(phrases, mix(mix(mix(earlier)+previous)+uint32(r)))
			previous, earlier = uint32(r), previous
		case unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r):
			word = (word ^ uint32(unicode.ToLower(r))) * prime
		default:
			endWord()
		}
	}
	endWord()
	slices.Sort(phrases)
	return slices.Compact(phrases)
}

// filledIn matches a template's variables, and the dates and times that they mostly become.
var filledIn = regexp.MustCompile(`\{\{[^{}\n]*\}\}|<%[^%\n]*%>|\d{4}-\d\d-\d\d|\d\d:\d\d(:\d\d)?`)

var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

// mix spreads hashes evenly, so that the smallest are a fair sample.
func mix(h uint32) uint32 {
	h = (h ^ h>>16) * 0x85ebca6b
	h = (h ^ h>>13) * 0xc2b2ae35
	return h ^ h>>16
}

// Sample keeps a bounded part of a print, which can stand for it as the source in Copies.
func (p Print) Sample() Print { return slices.Clone(p[:min(len(p), sampleSize)]) }

// limit is the largest hash for which a sample can tell whether its text had that hash.
func (p Print) limit() uint32 {
	if len(p) == sampleSize {
		return p[sampleSize-1]
	}
	return math.MaxUint32
}

// Union returns the phrases that any of the prints has.
func Union(prints ...Print) Print {
	all := slices.Concat(prints...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Has reports whether a print has a phrase.
func (p Print) Has(phrase uint32) bool {
	_, found := slices.BinarySearch(p, phrase)
	return found
}

// Common returns the phrases that two prints share.
func Common(a, b Print) Print {
	if len(a) > len(b) {
		a, b = b, a
	}
	return slices.DeleteFunc(slices.Clone(a), func(phrase uint32) bool { return !b.Has(phrase) })
}

// Score is the share of two whole prints that they have in common, from 0 to 1.
func Score(a, b Print) float64 {
	if len(a)+len(b) == 0 {
		return 0
	}
	return 2 * float64(len(Common(a, b))) / float64(len(a)+len(b))
}

// fewPhrases is how many two texts of very different lengths may share by chance.
const fewPhrases = 5

// Significant reports whether these are more phrases than two texts share by chance.
func (p Print) Significant() bool { return len(p) > fewPhrases }

// Copies reports whether a text is largely a source, or a large part of it, or holds most of it.
func Copies(text, source Print) bool {
	comparable, found := slices.BinarySearch(text, source.limit())
	if found {
		comparable++
	}
	shared := Common(text, source)
	if shared.Significant() {
		return 2*len(shared) >= min(comparable, len(source))
	}
	return len(shared) > 0 && 4*len(shared) >= comparable+len(source)
}

// MarshalText writes a print as base64.
func (p Print) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.BigEndian, []uint32(p))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

// UnmarshalText reads what MarshalText wrote.
func (p *Print) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw)%4 != 0 {
		return errors.New("a fingerprint is damaged")
	}
	*p = make(Print, len(raw)/4)
	_, err = binary.Decode(raw, binary.BigEndian, []uint32(*p))
	return err
}

package delta

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"unicode/utf16"
)

// Doc is a text as little-endian UTF-16, the form in which changes apply to it without searching.
type Doc []byte

// NewDoc converts a text.
func NewDoc(text string) Doc {
	d := make(Doc, 0, 2*len(text)+16)
	for _, r := range text {
		if r > 0xFFFF {
			high, low := utf16.EncodeRune(r)
			d = append(d, byte(high), byte(high>>8))
			r = low
		}
		d = append(d, byte(r), byte(r>>8))
	}
	return d
}

// Len is the length in units.
func (d Doc) Len() int { return len(d) / 2 }

func (d Doc) unit(i int) rune { return rune(binary.LittleEndian.Uint16(d[2*i:])) }

// Slice returns the text of the units from..to.
func (d Doc) Slice(from, to int) string {
	var b strings.Builder
	b.Grow(to - from)
	for i := from; i < to; i++ {
		r := d.unit(i)
		if utf16.IsSurrogate(r) && i+1 < to {
			i++
			r = utf16.DecodeRune(r, d.unit(i))
		}
		b.WriteRune(r)
	}
	return b.String()
}

func (d Doc) String() string { return d.Slice(0, d.Len()) }

// Checksum is the CRC-32 (IEEE) of the bytes, which a browser can work out from its own strings.
func (d Doc) Checksum() int64 { return int64(crc32.ChecksumIEEE(d)) }

func (d Doc) insideCharacter(at int) bool { return at < d.Len() && d.unit(at)&0xFC00 == 0xDC00 }

// Lines widens from..to to whole lines, by at most reach units on each side.
func (d Doc) Lines(from, to, reach int) (start, end int) {
	start, end = from, to
	for start > max(0, from-reach) && d.unit(start-1) != '\n' {
		start--
	}
	for end < min(d.Len(), to+reach) && d.unit(end) != '\n' {
		end++
	}
	return start, end
}

// Fits reports whether c was made for a text of this length, and splits no character of it.
func (d Doc) Fits(c Change) bool {
	splits := func(e Edit) bool { return d.insideCharacter(e.From) || d.insideCharacter(e.To) }
	return c.Length == d.Len() && !slices.ContainsFunc(c.Edits, splits)
}

// Apply returns the text after c. It may reuse d's memory, unless it fails.
func (d Doc) Apply(c Change) (Doc, error) {
	if !d.Fits(c) {
		return d, ErrMisfit
	}
	if len(c.Edits) == 1 {
		e := c.Edits[0]
		return slices.Replace(d, 2*e.From, 2*e.To, NewDoc(e.Text)...), nil
	}
	out := make(Doc, 0, len(d))
	at := 0
	for _, e := range c.Edits {
		out = append(out, d[2*at:2*e.From]...)
		out = append(out, NewDoc(e.Text)...)
		at = e.To
	}
	return append(out, d[2*at:]...), nil
}

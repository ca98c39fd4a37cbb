// Package textfile converts between text as the hub stores it (UTF-8 with LF) and the forms that files have.
// It does no I/O.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Form is how a text is written in a file. The zero Form is UTF-8 with LF and no byte-order mark.
type Form struct {
	Encoding string `json:"encoding,omitempty"`
	BOM      bool   `json:"bom,omitempty"`
	LineEnd  string `json:"line_end,omitempty"`
}

// Legacy reports whether the encoding is one that a user had to name.
func (f Form) Legacy() bool { return f.Encoding != "" && !strings.HasPrefix(f.Encoding, "utf-") }

// Why a file cannot be read as text.
var (
	ErrEncoding = errors.New("it is not UTF-8 or UTF-16 text")
	ErrBinary   = errors.New("it holds NUL characters, so it is not text")
)

const bom = "\uFEFF"

// marks has UTF-32 first, since its little-endian mark begins with that of UTF-16.
var marks = []struct{ bytes, encoding string }{
	{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
	{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"}, {bom, ""},
}

var crlf = regexp.MustCompile(`\r+\n`)

// CheckEncoding fails for a name that Decode does not know.
func CheckEncoding(name string) error {
	_, err := lookup(name)
	return err
}

func lookup(name string) (encoding.Encoding, error) {
	switch name {
	case "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	}
	if e, err := htmlindex.Get(name); err == nil && e != encoding.Replacement {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("unknown encoding %q; try a name such as windows-1252, shift_jis or gbk", name)
}

// Decode reads a file's bytes. Bytes that are not Unicode are read in the legacy encoding, if one is named.
// An encoding is never guessed.
func Decode(data []byte, legacy string) (string, Form, error) {
	form := detect(data, legacy)
	text := string(data)
	if form.Encoding != "" {
		e, err := lookup(form.Encoding)
		if err != nil {
			return "", form, err
		}
		// Decoders put U+FFFD in place of what they cannot read. A U+FFFD that is in the file encodes back to it.
		text, err = e.NewDecoder().String(text)
		if err != nil || strings.ContainsRune(text, utf8.RuneError) && !encodesTo(e, text, data) {
			return "", form, fmt.Errorf("%w, nor valid %s", ErrEncoding, form.Encoding)
		}
	}
	if strings.ContainsRune(text, 0) {
		return "", form, ErrBinary
	}
	if !utf8.ValidString(text) {
		return "", form, fmt.Errorf("%w (line %d)", ErrEncoding, firstInvalidLine(text))
	}
	text = strings.TrimLeft(text, bom)
	switch feeds := strings.Count(text, "\n"); {
	case !strings.Contains(text, "\r"):
	case feeds == 0:
		form.LineEnd = "\r"
		text = strings.ReplaceAll(text, "\r", "\n")
	default:
		if 2*strings.Count(text, "\r\n") >= feeds {
			form.LineEnd = "\r\n"
		}
		text = crlf.ReplaceAllLiteralString(text, "\n")
	}
	return text, form, nil
}

func encodesTo(e encoding.Encoding, text string, data []byte) bool {
	again, err := e.NewEncoder().String(text)
	return err == nil && again == string(data)
}

func firstInvalidLine(text string) (n int) {
	for line := range strings.Lines(text) {
		n++
		if !utf8.ValidString(line) {
			break
		}
	}
	return n
}

func detect(data []byte, legacy string) Form {
	for _, mark := range marks {
		if bytes.HasPrefix(data, []byte(mark.bytes)) {
			return Form{Encoding: mark.encoding, BOM: true}
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		if name := unmarkedUTF16(data); name != "" {
			return Form{Encoding: name}
		}
	} else if utf8.Valid(data) {
		return Form{}
	}
	return Form{Encoding: legacy}
}

// unmarkedUTF16 recognises UTF-16 without a byte-order mark: in one byte order only, a good part of the text is ASCII.
func unmarkedUTF16(data []byte) string {
	var ascii [2]int
	for i := 0; i+1 < len(data); i += 2 {
		for low := range 2 {
			c := rune(data[i+low])
			if data[i+1-low] == 0 && c < utf8.RuneSelf && (unicode.IsPrint(c) || unicode.IsSpace(c)) {
				ascii[low]++
			}
		}
	}
	for low, name := range []string{"utf-16le", "utf-16be"} {
		if len(data)%2 == 0 && ascii[low] > 8*ascii[1-low] && 16*ascii[low] >= len(data) && ascii[low] > 1 {
			return name
		}
	}
	return ""
}

// Encode writes text in a form, and returns the form that it used: UTF-8, if the form's encoding cannot hold the text.
func Encode(text string, form Form) ([]byte, Form) {
	written := text
	if form.LineEnd != "" {
		written = strings.ReplaceAll(written, "\n", form.LineEnd)
	}
	if form.BOM {
		written = bom + written
	}
	if form.Encoding == "" {
		return []byte(written), form
	}
	if e, err := lookup(form.Encoding); err == nil {
		data, err := e.NewEncoder().Bytes([]byte(written))
		if back, _, _ := Decode(data, form.Encoding); err == nil && back == text {
			return data, form
		}
	}
	form.Encoding = ""
	return []byte(written), form
}

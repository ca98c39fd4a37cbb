package words

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// plainSpelling spells the letters that Unicode does not take apart.
var plainSpelling = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'þ': "th", 'ħ': "h", 'ı': "i", 'ŧ': "t",
	'ς': "σ", 'ـ': "",
}

// Fold returns s without case, accents and width, so that "Straße", "STRASSE" and "ｓｔｒａｓｓｅ" are equal.
func Fold(s string) string {
	if isASCII(s) {
		return strings.ToLower(s)
	}
	f := folder{out: make([]byte, 0, len(s))}
	for i, r := range s {
		parts := decomposition(s[i:], r)
		if parts == nil {
			f.add(r)
		}
		for _, part := range string(parts) {
			f.add(part)
		}
	}
	return norm.NFC.String(string(f.out))
}

func decomposition(s string, r rune) []byte {
	const firstFullWidth, lastFullWidth = '！', '～'
	if r < utf8.RuneSelf || !inWord(r) && (r < firstFullWidth || r > lastFullWidth) {
		return nil // "™" stays a sign, and joins no word
	}
	parts := norm.NFKD.PropertiesString(s).Decomposition()
	if bytes.ContainsFunc(parts, func(part rune) bool { return !inWord(part) }) && inWord(r) {
		return nil // "½" is not taken apart either, so that a word stays one word
	}
	return parts
}

type folder struct {
	out  []byte
	base rune // the last character that is not a mark
}

func (f *folder) add(r rune) {
	if r >= 0x300 && unicode.IsMark(r) {
		if isEssentialMark(f.base, r) {
			f.out = utf8.AppendRune(f.out, r)
		}
		return
	}
	f.base = unicode.ToLower(r)
	if spelling, ok := plainSpelling[f.base]; ok {
		f.out = append(f.out, spelling...)
	} else {
		f.out = utf8.AppendRune(f.out, f.base)
	}
}

// isEssentialMark reports whether a mark makes another letter of its base, rather than an accented one.
func isEssentialMark(base, mark rune) bool {
	switch {
	case base == 'и' && mark == '\u0306', base == 'у' && mark == '\u0306', base == 'і' && mark == '\u0308': // й, ў, ї
		return true
	case unicode.Is(unicode.Variation_Selector, mark):
		return false
	}
	return unicode.IsLetter(base) &&
		!unicode.In(base, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Arabic, unicode.Hebrew)
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

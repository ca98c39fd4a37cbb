package textfile_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/text/textfile"
)

func TestEveryFormGivesTheSameTextAndComesBack(t *testing.T) {
	const text = "---\né\n"
	for name, data := range map[string]string{
		"plain":        text,
		"BOM":          "\uFEFF" + text,
		"BOM and CRLF": "\uFEFF---\r\né\r\n",
		"CR":           "---\ré\r",
		"UTF-16LE":     "\xff\xfe-\x00-\x00-\x00\r\x00\n\x00\xe9\x00\r\x00\n\x00",
		"UTF-16BE":     "\xfe\xff\x00-\x00-\x00-\x00\n\x00\xe9\x00\n",
		"unmarked":     "-\x00-\x00-\x00\n\x00\xe9\x00\n\x00",
		"UTF-32LE":     "\xff\xfe\x00\x00-\x00\x00\x00-\x00\x00\x00-\x00\x00\x00\n\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
		"code page":    "---\n\xe9\n",
	} {
		got, form, err := textfile.Decode([]byte(data), "windows-1252")
		if back, _ := textfile.Encode(got, form); err != nil || got != text || string(back) != data {
			t.Errorf("%s: read as %q (%v), written as %q", name, got, err, back)
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for _, c := range []struct {
		data, legacy string
		want         error
	}{
		{"ok\ncaf\xe9", "", textfile.ErrEncoding},
		{"\xff\xfea\x00b", "", textfile.ErrEncoding},
		{"\xff\xfe\x00\xd8a\x00", "", textfile.ErrEncoding},
		{"\x82", "shift_jis", textfile.ErrEncoding},
		{"some text\x00more", "", textfile.ErrBinary},
	} {
		if text, _, err := textfile.Decode([]byte(c.data), c.legacy); !errors.Is(err, c.want) {
			t.Errorf("%q gave %q, %v", c.data, text, err)
		}
	}
	if _, _, err := textfile.Decode([]byte("ok\ncaf\xe9"), ""); !strings.Contains(err.Error(), "line 2") {
		t.Errorf("%v does not name the line", err)
	}
	if textfile.CheckEncoding("klingon") == nil || textfile.CheckEncoding("cp437") != nil {
		t.Error("the wrong encodings are known")
	}
}

func TestTextThatOutgrowsItsCodePageBecomesUTF8(t *testing.T) {
	data, form := textfile.Encode("é 語\n", textfile.Form{Encoding: "windows-1252", LineEnd: "\r\n"})
	if string(data) != "é 語\r\n" || form.Legacy() {
		t.Errorf("got %q in %+v", data, form)
	}
}

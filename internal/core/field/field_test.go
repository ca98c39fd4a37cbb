package field

import (
	"strings"
	"testing"
)

func TestRecipient(t *testing.T) {
	for text, want := range map[string]string{
		"Jo@Example.com":                      "jo@example.com",
		" Jo Doe <Jo@example.com> ":           "jo@example.com",
		"<jo@example.com>":                    "jo@example.com",
		`"Doe, Jo" <jo@example.com>`:          "jo@example.com",
		"Doe, Jö (Sales) <jo@example.com>":    "jo@example.com",
		"jo@example.com <jo@example.com>":     "jo@example.com",
		`"Jo @ home" <jo@example.com>`:        "jo@example.com",
		"al@example.com, Jo <jo@example.com>": "",
		"Al <al@example.com>, <jo@example.c>": "",
		"Jo <jo@example.com":                  "",
		"Jo <>":                               "",
		"Jo Doe":                              "",
	} {
		if got, err := Recipient(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestWebsite(t *testing.T) {
	for text, want := range map[string]string{
		" ":                         "",
		"https://example.com/a?b#c": "https://example.com/a?b#c",
		"http://intranet:8080":      "http://intranet:8080",
		" example.com/team ":        "https://example.com/team",
	} {
		if got, err := Website(text); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
	for _, text := range []string{
		"javascript:alert(1)", "data:text/html,x", "ftp://example.com", "//example.com", "https://", "acme",
		"https:example.com", "https://bank.example@evil.example", "https://example.com/a b",
		"https://example.com/\"><b>", "https://example.com/\nBcc: x", "https://example.com/\u202egpj",
		"https://example.com/" + strings.Repeat("a", 500),
	} {
		if got, err := Website(text); err == nil {
			t.Errorf("%q is accepted as %q", text, got)
		}
	}
}

package markdown

import (
	"strings"
	"testing"
)

func TestACommentStaysHiddenWhateverIsInItOrAroundIt(t *testing.T) {
	for _, body := range []string{
		"Price %% secret, don`t tell %% run `make`",
		`%% secret C:\temp\%%`,
		`%% secret\%% and %% secret\%%`,
		"%%\nsecret\n\n\tnote\n\t%%",
		"%%\nsecret\n```\n%%",
		"%%secret <!-- %% -->",
		"%%secret <https://example.com/%%>",
		"%%a `%%` secret%%",
		"<div>\n%%secret`%%\n`\n</div>",
		"[[known|the plan %%secret%%]] ![[known.png|%%secret%%]]",
		"<https://example.com/%%secret%%> <%%secret%%@example.com>",
		`[a](https://example.com "%%secret%%") ![a](known.png "%%secret%%")`,
		"[r]: https://example.com \"%%a\nsecret\nb%%\"\n\n[r]",
		"Up 5%% today\n\n%%secret%%",
	} {
		for _, text := range []string{"first\n\n" + body, body + "\n\n%%secret%%\n\nlast"} {
			got := HTML(text, resolveKnown)
			if strings.Contains(got, "secret") || !strings.Contains(got, "first") && !strings.Contains(got, "last") {
				t.Errorf("%q gives\n%s", text, got)
			}
		}
	}
}

func TestTheTextBetweenCommentsIsShown(t *testing.T) {
	for body, want := range map[string]string{
		"a %%x%% b %%y\n\nz%% c %%w%% d": "a  b  c  d",
		"a %%x%% b\nc %%y%% 5%% d":       "a  b\nc  5%% d",
		"a %%x`%% b` %%y%% c":            "a  c",
		"`%%` a %%x%% b `%%`":            "`%%` a  b `%%`",
		"[[5%% off]] a [[6%% off]]":      "[[5%% off]] a [[6%% off]]",
	} {
		if got := withoutComments(body); got != want {
			t.Errorf("%q gives %q, want %q", body, got, want)
		}
	}
}

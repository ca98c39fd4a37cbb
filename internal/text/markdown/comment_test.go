package markdown

import (
	"encoding/json"
	"os"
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
			got := htmlOf(text, Options{})
			if strings.Contains(got, "secret") || !strings.Contains(got, "first") && !strings.Contains(got, "last") {
				t.Errorf("%q gives\n%s", text, got)
			}
		}
	}
}

// The editor is held to the same file, by web/src/editor/comments.test.ts.
func TestWhatIsShownOfATextWithComments(t *testing.T) {
	data, err := os.ReadFile("testdata/comments.json")
	if err != nil {
		t.Fatal(err)
	}
	var examples []struct{ Text, Shown string }
	if err := json.Unmarshal(data, &examples); err != nil {
		t.Fatal(err)
	}
	for _, want := range examples {
		if got := publicText(want.Text); got != want.Shown {
			t.Errorf("%q gives %q, want %q", want.Text, got, want.Shown)
		}
	}
}

func TestOnlyLinksThatAPageShowsAreShownTargets(t *testing.T) {
	body := "---\ncover: '[[front.png]]'\n---\n" +
		"![[a.png]] %%![[comment.png]]%% [b](b.pdf) `[[code]]` ![c][c] [[a.png]]\n\n" +
		"<!-- ![[html.png]] -->\n\n[c]: c.png\n[unused]: unused.png\n"
	if got := strings.Join(ShownTargets(body), " "); got != "a.png b.pdf c.png" {
		t.Errorf("got %s", got)
	}
}

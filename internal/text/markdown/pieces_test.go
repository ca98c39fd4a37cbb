package markdown

import (
	"fmt"
	"strings"
	"testing"
)

// In this note a link or tag named "no" is in code or a comment. The link named "html" is only relinked.
// Every other one counts.
const everyKindOfBlock = `- item [[A]]

    continued #b

  10. inner

      ~~~~
      [[no]]
      ~~~

      #no
      ~~~~
      [c](C.md)
> quote
lazy [[D]]
> - ~~~
>   [[no]]
>   ~~~
>
>   [[E]]

<!-- one line -->
[[F]]
<!--

[[no]] %%
-->
<div>
[[html]] %%hidden%%
</div>

| a | b |
|---|---|
| ' | [[G]] |
| [[H]] | #i |
| ' | %%hidden|too%% |

$$
[[no]]

#no %%hidden%%
$$
[[K]] $[[no]]$
> $$
> [[no]]
> $$
$$ [[no]] $$
[^1]: [[L]]

    [[M]]

        [[no]]

***

    [[no]]

    #no
text
    [[J]]
`

func TestAPieceMayEndAtAnyLine(t *testing.T) {
	note := strings.ReplaceAll(everyKindOfBlock, "'", "`")
	relinked := strings.NewReplacer("[[no]]", "[[no]]", "[[", "[[new ", "](", "](new%20").Replace(note)
	hidden := strings.NewReplacer("%%hidden%%", "", "%%hidden|too%%", "").Replace(note)
	for line := range strings.Count(note, "\n") {
		// The first padding ends a piece at the next blank line. The second leaves no room to wait for one.
		for _, padding := range []string{
			strings.Repeat("***\n", pieceLines-line),
			"***" + strings.Repeat(" ", 2*pieceBytes-len(firstLines(note, line))-4) + "\n",
		} {
			body := padding + note
			if got, want := describe(Scan(body)), "#b #i >A >C.md >D >E >F >G >H >K >L >M >J"; got != want {
				t.Errorf("after line %d: got %s, want %s", line, got, want)
			}
			got := Relink(body, func(target string) (string, bool) { return "new " + target, true })
			if got != padding+relinked {
				t.Errorf("after line %d: relinked to\n%s", line, strings.TrimPrefix(got, padding))
			}
			if got := withoutComments(body); got != padding+hidden {
				t.Errorf("after line %d: shows\n%s", line, strings.TrimPrefix(got, padding))
			}
		}
	}
}

func firstLines(s string, n int) string {
	return strings.Join(strings.SplitAfter(s, "\n")[:n], "")
}

func TestALongParagraphKeepsEveryLinkAndTag(t *testing.T) {
	const count = 50
	for _, separator := range []string{" ", "\n"} {
		// The padding moves the ends of the windows through every part of the repeated text.
		for padding := range 32 {
			var body, want strings.Builder
			for _, out := range []*strings.Builder{&body, &want} {
				out.WriteString(strings.Repeat(":", padding))
			}
			const unit = "![[%[1]sw%[2]d]] `[[no]] #no` [a [b]](%[1]sm%[2]d) \\[[no]] a#no #t%[2]d %%%%c%%%%%[3]s"
			for i := range count {
				fmt.Fprintf(&body, unit, "", i, separator)
				fmt.Fprintf(&want, unit, "new", i, separator)
			}
			facts := Scan(body.String())
			if len(facts.Links) != 2*count || len(facts.Tags) != count || strings.Contains(describe(facts), "no") {
				t.Fatalf("padding %d: %d links and %d tags", padding, len(facts.Links), len(facts.Tags))
			}
			if got := len(comments(body.String())); got != count {
				t.Fatalf("padding %d: %d comments", padding, got)
			}
			if Relink(body.String(), func(s string) (string, bool) { return "new" + s, true }) != want.String() {
				t.Fatalf("padding %d: relinked wrongly", padding)
			}
		}
	}
}

func TestLinksAroundHostileTextAreKept(t *testing.T) {
	for name, middle := range map[string]string{
		"brackets":    strings.Repeat("[", 100_000),
		"backticks":   "x " + strings.Repeat("`", 100_000),
		"quotes":      strings.Repeat("> ", 100_000),
		"empty lines": strings.Repeat("- ", 100) + "x" + strings.Repeat("\n", 100_000),
		"table":       strings.Repeat("|a", 9999) + "\n" + strings.Repeat("|-", 9999) + strings.Repeat("\nx", 9999),
	} {
		if got := describe(Scan("[[A]]\n\n" + middle + "x #b [[C]]\n\n[d](D)")); got != "#b >A >C >D" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

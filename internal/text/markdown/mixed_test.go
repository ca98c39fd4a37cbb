package markdown

import (
	"flag"
	"math/rand/v2"
	"strings"
	"testing"
)

var mixtures = flag.Int("mixtures", 3000, "how many texts TestAnyMixtureOfSyntaxRenders tries")

// Random bytes rarely put a footnote in a heading in a callout, so this mixes whole pieces of syntax.
func TestAnyMixtureOfSyntaxRenders(t *testing.T) {
	pieces := []string{
		"\n", "\n", "\n\n", "\n\n", " ", " ", "- ", "> ", "    ", "# A", "## ", "[!tip]- ", "[!a]", "[ ] ", "1. ", "[TOC]",
		"^a", " ^b", "^[", "]", "[^1]", "[^1]: ", "[^2]: ", "![[known]]", "![[#A]]", "[[known#^a]]", "![[known.png]]",
		"![", "[", "](known)", "](known.png)", "$", "$$", "$x$", "*", "**", "==", "`", "```", "|a|\n|-|\n|", "|", "#tag",
		"<details>", "</div>", "&#35;", "\\", "---", "word",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range *mixtures {
		var text strings.Builder
		for range 2 + random.IntN(14) {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		body := "first\n\n" + text.String()
		func() {
			defer func() {
				if problem := recover(); problem != nil {
					t.Fatalf("%q: %v", body, problem)
				}
			}()
			whole := htmlOf(body, Options{})
			if !strings.Contains(whole, "first") {
				t.Fatalf("%q gives %s", body, whole)
			}
			for _, part := range []string{"", "A", "^a", "^b"} {
				nested := htmlOf(body, Options{Part: part, Nested: "1"})
				if strings.Count(nested, "<div") != strings.Count(nested, "</div>") {
					t.Fatalf("%q, part %q, gives %s", body, part, nested)
				}
			}
			ShownTargets(body)
		}()
	}
}

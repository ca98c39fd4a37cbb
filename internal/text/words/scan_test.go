package words

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestTheQuickWayForASCIIGivesTheSameTokens(t *testing.T) {
	pieces := []string{
		"word", "Word", "X9", strings.Repeat("L", 70), " ", "\n", "_", "'",
		"é", "e\u0301", "\u0301", "ß", "東京", "の", "ﾞ", "😀", "\u00a0", "½", "\xff",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		var text string
		for range random.IntN(8) {
			text += pieces[random.IntN(len(pieces))]
		}
		var got, want []token
		stop := 1 + random.IntN(6)
		collect := func(into *[]token) func(token) bool {
			return func(t token) bool {
				*into = append(*into, t)
				return len(*into) < stop
			}
		}
		scan(text, collect(&got))
		scanUnicode(text, 0, collect(&want))
		if !slices.Equal(got, want) {
			t.Fatalf("%q: got %v, want %v", text, got, want)
		}
	}
}

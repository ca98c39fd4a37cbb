package words

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestIndex(t *testing.T) {
	for text, want := range map[string]string{
		"Hello, snake_case v2.0!":      "hello snake case v2 0",
		"Café cafe\u0301 İSTANBUL":     "cafe cafe istanbul",
		"Straße ẞ Øre Łódź Ærø ﬁn":     "strasse ss ore lodz aero fin",
		"ＡＢＣ１２３ Felloe™":               "abc123 felloe",
		"ΟΔΌΣ οδός Ёж Йод":             "οδοσ οδοσ еж йод",
		"東京都に行く":                       "東京 京都 都に に行 行く く",
		"Go言語、猫":                       "go 言語 語 猫",
		"ガス ｶﾞｽ カ\u3099ス カス":           "ガス ス ガス ス ガス ス カス ス",
		"किताब 한국어 مُحَمَّد":           "किताब 한국어 محمد",
		"🙂\ufe0f \u0301 -":             "",
		strings.Repeat("я", 40) + " a": strings.Repeat("я", 32) + " a",
	} {
		if got := strings.Join(Index(text), " "); got != want {
			t.Errorf("Index(%q) = %q, want %q", text, got, want)
		}
	}
}

func finds(query, text string) bool {
	tokens := Index(text)
	return !slices.ContainsFunc(Query(query), func(term Term) bool {
		return !slices.ContainsFunc(tokens, func(s string) bool {
			return s == term.Text || term.Prefix && strings.HasPrefix(s, term.Text)
		})
	})
}

func TestQuery(t *testing.T) {
	const text = "Résumé of 東京都に行く, ภาษาไทย"
	for query, want := range map[string]bool{
		"RESU": true, `"of" résumé*`: true, "東": true, "く": true, "京都": true, "東京都": true, "ไทย": true,
		"sume": false, "resume cat": false, "都京": false, "東都": false,
	} {
		if finds(query, text) != want {
			t.Errorf("%q found: %v", query, !want)
		}
	}
	var long string
	for r := range 100 {
		long += string(rune('一' + r))
	}
	if n, repeated := len(Query(long)), len(Query("a A a")); n != 32 || repeated != 1 {
		t.Errorf("%d and %d terms", n, repeated)
	}
}

func TestSnippet(t *testing.T) {
	filler := strings.Repeat("lorem ipsum ", 50)
	for _, c := range []struct{ body, query, want string }{
		{"# Plan\n\n- [ ] **Buy** `milk`\n", "absent", "Plan Buy milk"},
		{"zebra " + filler + "a Zébra in the\nCafé " + filler, "cafe zebra", "a Zébra in the Café"},
		{strings.Repeat("あ", 500) + "東京都" + strings.Repeat("い", 500), "京都", "あ東京都い"},
		{strings.Repeat(filler, 1000) + "The Needle here", "needle", "The Needle here"},
	} {
		if got := Snippet(c.body, Query(c.query)); !strings.Contains(got, c.want) || utf8.RuneCountInString(got) > 162 {
			t.Errorf("%q: got %q", c.query, got)
		}
	}
}

func TestEveryCharacterGivesCleanTokens(t *testing.T) {
	for r := range rune(0x20000) {
		for _, token := range Index(string(r) + " a" + string(r)) {
			if token == "" || strings.ContainsFunc(token, func(r rune) bool { return !inWord(r) }) {
				t.Fatalf("%U gives %q", r, token)
			}
		}
	}
}

func FuzzTextFindsItself(f *testing.F) {
	f.Add("Ångström 東京 ｶﾞ ½ ﷺ")
	f.Fuzz(func(t *testing.T, text string) {
		snippet := Snippet(text, Query(text))
		if !finds(text, text) || !utf8.ValidString(snippet) || strings.Contains(snippet, "\n") {
			t.Fatalf("tokens %q, snippet %q", Index(text), snippet)
		}
	})
}

func BenchmarkIndex(b *testing.B) {
	text := strings.Repeat("The quick brown fox jumps over the lazy dog, again and again.\n", 30)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		Index(text)
	}
}

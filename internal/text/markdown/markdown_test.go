package markdown

import (
	"fmt"
	"html"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/corpus"
)

func describe(f Facts) string {
	var parts []string
	for _, tag := range f.Tags {
		parts = append(parts, "#"+tag)
	}
	for _, alias := range f.Aliases {
		parts = append(parts, "="+alias)
	}
	for _, l := range f.Links {
		parts = append(parts, map[bool]string{true: "!", false: ">"}[l.Embed]+l.Target)
	}
	return strings.Join(parts, " ")
}

var scans = map[string]string{
	"# Title\n#Tag, #tag #a/b #2024 #y2024 a#b \\#no #日本語。 ## x":                                          "#tag #a/b #y2024 #日本語",
	"[[A]] [[ B |b]] [[C#h]] [[D#^x|d]] ![[e.png|20]] [[#here]] [[A]] [[]]":                               ">A >B >C >D !e.png",
	"| a |\n|---|\n| [[A\\|a]] |":                                                                         ">A",
	`[a](A%20b.md#h "t") ![b](<c d.png>) [c](x(1).md) [![i](i.png)](j) [p](100%)`:                         ">A b.md !c d.png >x(1).md !i.png >j >100%",
	"[a](https://x.example/#y) [b](#h) [c](//x.example) [d](mailto:a@b) e](f) [[1]](https://x.example)":   "",
	"[a][r]\n\n[r]: R.md 'title'\n\n[^1]: word":                                                           ">R.md",
	"`#a [[A]]` ``x`[[B]]`` ` [[C]]":                                                                      ">C",
	"```\n#a\n~~~\n[[A]]\n````\n[[B]]\n\n    [[C]]\n\ntext\n    [[D]]":                                    ">B >D",
	"- a\n\n    [[A]]\n\n\t- #b\n\t  ```\n\t  [[C]]\n> ```\n> [[D]]\n\n[[E]]":                             "#b >A >E",
	"<i style=\"color: #fff\">#no #yes</i>\n\n<!--\n\n[[A]]\n-->\n\\[[B]] 1 < 2 [[C]] > 0":                "#yes >C",
	"\ufeff---\r\nTags: [One, '#two/x']\r\naliases:\r\n  - A, b\r\n  -\r\nup: \"[[P]]\"\r\n---\r\n#three": "#one #two/x #three =A, b >P",
	"---\ntags: a, b c\nalias: x\nk: 'It''s [[Ann''s]]'\n# comment #no\n---":                              "#a #b #c =x >Ann's",
	"---\ntags: [broken\n---\n#ok":                                                                        "#ok",
	"---\ntags: unclosed\n":                                                                               "",
}

func TestScan(t *testing.T) {
	for body, want := range scans {
		if got := describe(Scan(body)); got != want {
			t.Errorf("%q\n got %s\nwant %s", body, got, want)
		}
	}
}

func TestRelink(t *testing.T) {
	const body = "---\r\na: \"[[Old]]\"\r\nb: '[[Old]]'\r\n---\r\n![[ Old#h|x]] `[[Old]]` [[Older]] [t](Old#h \"Old\") [u](<Old>)\r\n"
	for target, want := range map[string]string{
		`It's "é" (1)`: "---\r\na: \"[[It's \\\"é\\\" (1)]]\"\r\nb: '[[It''s \"é\" (1)]]'\r\n---\r\n![[ It's \"é\" (1)#h|x]] `[[Old]]` [[Older]] [t](It's%20%22é%22%20%281%29#h \"Old\") [u](<It's \"é\" (1)>)\r\n",
		"C#":           strings.NewReplacer("(Old#", "(C%23#", "<Old>", "<C%23>").Replace(body),
		"a\nb":         body,
	} {
		got := Relink(body, func(old string) (string, bool) { return target, old == "Old" })
		if got != want {
			t.Errorf("to %q:\n got %q\nwant %q", target, got, want)
		}
	}
}

func TestRelinkReachesIntoHTMLButNotIntoCode(t *testing.T) {
	const body = "<details>\n![](%[1]s) [[%[1]s]] `[[Old]]` <a title=\"[[Old]]\">\n</details>\n\n" +
		"<pre>\n[[Old]]\n</pre>\n<!-- [[Old]] -->\n"
	got := Relink(fmt.Sprintf(body, "Old"), func(string) (string, bool) { return "New", true })
	if want := fmt.Sprintf(body, "New"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRelinkWhereTheParserReordersBlocks(t *testing.T) {
	const body = "[[Old]] %%a\n| [[Old]] b%% |\n|-|\n---\n"
	got := Relink(body, func(string) (string, bool) { return "New", true })
	if want := strings.ReplaceAll(body, "Old", "New"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := withoutComments(body), "[[Old]]  |\n|-|\n---\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

var plainRenderer = NewRenderer(ImageHosts{})

// resolveKnown knows the targets that start with "known". Those with a dot are files.
func resolveKnown(l Link) (Destination, bool) {
	to := Destination{URL: "/p/" + l.Target, IsNote: !strings.Contains(l.Target, ".")}
	if !to.IsNote {
		to.FileName, to.FileURL = l.Target, "/p/"+l.Target
	}
	return to, l.Target == "" || strings.HasPrefix(l.Target, "known")
}

// htmlOf renders a body, and names its embeds in their gaps.
func htmlOf(body string, o Options) string {
	if o.Resolve == nil {
		o.Resolve = resolveKnown
	}
	page := plainRenderer.Render(body, o)
	var embedded []string
	for _, e := range page.Embeds {
		embedded = append(embedded, "("+html.EscapeString(e.Target+"#"+e.Part)+")")
	}
	return page.HTML(embedded)
}

func TestHTML(t *testing.T) {
	for _, c := range []struct{ body, has, lacks string }{
		{"---\nsecret: x\n---\n# Hi there\n# Hi there", `<h1 id="hi-there-1">`, "secret"},
		{"[[known#A b|<b>]]", `href="/p/known#a-b"`, "<b>"},
		{"[[other|shown]] [*x*](other.md) ![y](other.png) ![[z.png]]", "<p>shown <em>x</em> y z.png</p>", "other"},
		{"![[known.png|120]]", `<img src="/p/known.png" alt="known.png" width="120">`, "<a"},
		{"![cat](https://x.example/c.png)", `<a href="https://x.example/c.png" rel="nofollow noreferrer">cat</a>`, "<img"},
		{"[![ci](https://x.example/b.svg)](https://y.example)", `noreferrer">ci</a>`, "x.example"},
		{`a <img src="//x.example/a"><img src="/\x.example/a"><img src="https://x.example/a"><video src="https://x.example">`, "a", "x.example"},
		{"<script>alert(1)</script>\n\n[a](javascript:alert(1)) <b onclick=alert(1) style=x>b</b>", "<b>b</b>", "alert"},
		{"| a |\n|--:|\n| [[known\\|k]] |", `<td align="right"><a href="/p/known"`, "|"},
		{"==a *b*== c == d\ne", "<mark>a <em>b</em></mark> c == d<br>", "==a"},
		{"- [x] done", `<input checked="" disabled="" type="checkbox">`, "[x]"},
		{"> [!Warning] Mind *this*\n> Body", "<blockquote class=\"callout callout-warning\"><p class=\"callout-title\">Mind <em>this</em></p>\n<p>Body</p>", "[!"},
		{"> [!tip]\n> Body", `<p class="callout-title">Tip</p>`, "[!"},
		{"Topics\n- \n\t- shown %%remark%%", "- shown", "remark"},
		{"Text\n\n    1. shown %%a\n    2. remark%%", "1. shown", "remark"},
		{"    - 5%% off\n\nshown %%remark%%", "- 5%% off", "remark"},
		{"%%a\n\n    - %%b%%\n\nremark%% shown", "shown", "remark"},
		{"a %%private\n\nremark%% b `%%c%%`", "a  b <code>%%c%%</code>", "remark"},
	} {
		if got := htmlOf(c.body, Options{}); !strings.Contains(got, c.has) || strings.Contains(got, c.lacks) {
			t.Errorf("%q gives\n%s\nwant %s, without %s", c.body, got, c.has, c.lacks)
		}
	}
}

func TestScanFindsTheLinksOfThePageInRealNotes(t *testing.T) {
	links := 0
	for _, archive := range []string{corpus.TIL, corpus.Vault} {
		for name, body := range corpus.Files(t, archive) {
			if !strings.HasSuffix(name, ".md") {
				continue
			}
			_, start := frontMatter(body)
			var parsed set[Link]
			html := htmlOf(body, Options{Resolve: func(l Link) (Destination, bool) {
				if l.Target != "" {
					parsed.add(l, maxLinks)
				}
				return Destination{URL: "/x"}, true
			}})
			scanned := Scan("\n" + body[start:]).Links
			links += len(scanned)
			if !slices.Equal(scanned, parsed.items) || strings.HasPrefix(html, `<pre class="plain">`) {
				t.Errorf("%s: scanned %v, parsed %v", name, scanned, parsed.items)
			}
		}
	}
	if links < 100 {
		t.Errorf("only %d links", links)
	}
}

var hostile = []string{
	"[", "[[", "[a](", "[a](<", "[a](b \"", "[a](b (", "![[a", "`a``",
	"<", "<a b='", "<!--a", "> ", "- ", "- a\n", "*a _", "#", " #a", "%%", "\\``", "#a\n\n", "www.a[ ", "- - - - - - a\n",
	"a|", "|a\n", "[a]: b\n", "\n", "a\n", "---\n", "a@", "[]( ", "\\", "# a\n",
	"$", "$a ", "$$a\n", "$$ ", "> $$a\n", "^[", "^[a", "[^a]", "[^a]: ", "[^a]: [^a]\n", "^a\n\n", "[TOC]\n# a\n", "![[]]",
}

// Work that grew with the square of the input would not end on these.
func TestHostileBodies(t *testing.T) {
	size := 1 << 20
	if testing.Short() {
		size = 1 << 12
	}
	for _, unit := range hostile {
		body := "x <b>\n\n" + strings.Repeat(unit, size/len(unit))
		if f := Scan(body); len(f.Links) > 1 || len(f.Tags) > 1 {
			t.Errorf("%q: %v", unit, f)
		}
		if html := htmlOf(body, Options{}); !strings.Contains(html, "x ") || len(html) > 20*len(body) {
			t.Errorf("%q: %d bytes of HTML", unit, len(html))
		}
	}
}

func FuzzBody(f *testing.F) {
	for body := range scans {
		f.Add(body)
	}
	for _, example := range readExamples(f) {
		f.Add(example.Text)
	}
	f.Fuzz(func(t *testing.T, body string) {
		Scan(body)
		if got := Relink(body, func(s string) (string, bool) { return s, true }); got != body {
			t.Errorf("changed to %q", got)
		}
		Relink(body, func(string) (string, bool) { return "New", true })
		html := htmlOf(body, Options{})
		if strings.Contains(html, "<script") || strings.Contains(html, ` src="http`) {
			t.Error(html)
		}
	})
}

func BenchmarkScan(b *testing.B) {
	body := strings.Repeat("## Heading\n\nSome text with a [[Link]], a #tag and `code`, and then more plain words.\n\n", 20)
	b.SetBytes(int64(len(body)))
	for b.Loop() {
		Scan(body)
	}
}

func BenchmarkHostile(b *testing.B) {
	for _, unit := range hostile {
		body := strings.Repeat(unit, 8<<20/len(unit))
		b.Run(unit, func(b *testing.B) {
			for b.Loop() {
				Scan(body)
				htmlOf(body, Options{})
			}
		})
	}
}

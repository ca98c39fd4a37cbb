package markdown

import (
	"strings"
	"testing"
)

// compact drops the line ends, which mean nothing between elements, and the attribute that every link has.
var compact = strings.NewReplacer("\n", "", ` rel="nofollow noreferrer"`, "", ` rel="nofollow"`, "")

func checkPages(t *testing.T, o Options, pages map[string]string) {
	t.Helper()
	for body, want := range pages {
		if got := compact.Replace(htmlOf(body, o)); got != want {
			t.Errorf("%q\n got %s\nwant %s", body, got, want)
		}
	}
}

func TestFormulas(t *testing.T) {
	const inline, block = `<span class="math">`, `<div class="math math-display">`
	checkPages(t, Options{}, map[string]string{
		`$a_1 *b* \; [[c]] <d>$`:       `<p>` + inline + `a_1 *b* \; [[c]] &lt;d&gt;</span></p>`,
		`$5 to $10, $ x$ $x $ $x$1`:    `<p>$5 to $10, $ x$ $x $ $x$1</p>`,
		`\$x$ and $a\$b$`:              `<p>$x$ and ` + inline + `a\$b</span></p>`,
		"a $$b\nc$$ d":                 `<p>a <span class="math math-display">bc</span> d</p>`,
		"a\n$$\nb \\, c\n\n- d\n$$\ne": `<p>a</p>` + block + `b \, c- d</div><p>e</p>`,
		"$$a$$\nb":                     block + `a</div><p>b</p>`,
		"> $$\n> a\n> $$":              `<blockquote>` + block + `a</div></blockquote>`,
		"- $$\n  a\n  b$$\n- *c*":      `<ul><li>` + block + `ab</div></li><li><em>c</em></li></ul>`,
		"- a\n\t$$\n\tb\n\t$$":         `<ul><li>a` + block + `b</div></li></ul>`,
		"$$\n*open*":                   `<p>$$<br><em>open</em></p>`,
		"> $$\n> *a*\n\n$$":            `<blockquote><p>$$<br><em>a</em></p></blockquote><p>$$</p>`,
		"|a|\n|-|\n|$\\|x\\|$|": `<table><thead><tr><th>a</th></tr></thead><tbody><tr><td>` + inline +
			`|x|</span></td></tr></tbody></table>`,
		"$`$ %%secret%% ` $a %%secret%% b$": `<p>` + inline + "`</span>  ` " + inline + `a  b</span></p>`,
	})
}

func TestFootnotes(t *testing.T) {
	ref := func(n string) string {
		return `<sup class="footnote-ref"><a href="#fn:` + n + `" id="fnref:` + n + `">` + n + `</a></sup>`
	}
	back := func(n string) string {
		return ` <a class="footnote-back" href="#fnref:` + n + `" aria-label="Back to the text">↩` + "\ufe0e</a>"
	}
	const list, end = `<section class="footnotes"><ol>`, `</ol></section>`
	checkPages(t, Options{}, map[string]string{
		"a[^x] b^[*c* [d]] e[^X]\n\n[^x]: one\n  two\n\n    three": `<p>a` + ref("1") + ` b` + ref("2") +
			` e<sup class="footnote-ref"><a href="#fn:1">1</a></sup></p>` + list +
			`<li id="fn:1"><p>one<br>two</p><p>three` + back("1") + `</p></li>` +
			`<li id="fn:2"><p><em>c</em> [d]` + back("2") + `</p></li>` + end,
		"[^none] ^[] ^[open": `<p>[^none] ^[] ^[open</p>`,
		"[^a]: unused[^b]\n[^b]: itself[^b]": list + `<li id="fn:1"><p>unused` + ref("2") + `</p></li>` +
			`<li id="fn:2"><p>itself<sup class="footnote-ref"><a href="#fn:2">2</a></sup>` + back("2") + `</p></li>` + end,
	})
}

func TestBlocksAndFolds(t *testing.T) {
	checkPages(t, Options{}, map[string]string{
		"a ^x-1\n\nx^2 ^a b":           `<p id="^x-1">a</p><p>x^2 ^a b</p>`,
		"- a ^one\n- b\n\n^all":        `<ul id="^all"><li id="^one">a</li><li>b</li></ul>`,
		"> a\n^q":                      `<blockquote id="^q"><p>a</p></blockquote>`,
		"```\na\n```\n^code":           `<span id="^code"></span><pre><code>a</code></pre>`,
		"[[known#^x]] [[known#A#B c]]": `<p><a href="/p/known#%5Ex">known</a> <a href="/p/known#a%23b-c">known › A › B c</a></p>`,
		"[[#A b]] [x](#A%20b)":         `<p><a href="#a-b">A b</a> <a href="#a-b">x</a></p>`,
		"- [?] a\n- [ ]\n- [x](known)": `<ul><li><input checked="" disabled="" type="checkbox"> a</li>` +
			`<li><input disabled="" type="checkbox"> </li><li><a href="/p/known">x</a></li></ul>`,
		"#tag #12": `<p>#tag #12</p>`,
		"> [!faq]- Why?\n> a\n> > [!tip]+\n> > b": `<blockquote class="callout callout-faq"><details>` +
			`<summary class="callout-title">Why?</summary><p>a</p><blockquote class="callout callout-tip">` +
			`<details open=""><summary class="callout-title">Tip</summary><p>b</p></details></blockquote></details></blockquote>`,
		"<details open><summary>A</summary>\n\n*b*\n\n</details>": `<details open=""><summary>A</summary><p><em>b</em></p></details>`,
		`<span style="color: red; position: fixed">a</span>`:      `<p><span style="color: red">a</span></p>`,
		"```mermaid\n%%{init: {}}%%\npie\n  %% secret\n```":       `<pre><code class="language-mermaid">%%{init: {}}%%pie</code></pre>`,
		"[TOC]\n# A *b*\n### C\n## A b": `<nav class="toc" aria-label="Contents"><ul><li><a href="#a-b">A b</a><ul>` +
			`<li><a href="#c">C</a></li><li><a href="#a-b-1">A b</a></li></ul></li></ul></nav>` +
			`<h1 id="a-b">A <em>b</em></h1><h3 id="c">C</h3><h2 id="a-b-1">A b</h2>`,
	})
}

func TestTagsAreLinksForThoseWhoCanFollowThem(t *testing.T) {
	checkPages(t, Options{TagURL: func(tag string) string { return "/tags/" + tag }}, map[string]string{
		"#Plan #12 [a #b](known)": `<p><a class="tag" href="/tags/plan">#Plan</a> #12 <a href="/p/known">a #b</a></p>`,
	})
}

func TestEmbeds(t *testing.T) {
	const player = ` controls="controls" preload="metadata" aria-label=`
	checkPages(t, Options{}, map[string]string{
		"![[known]]":                     `<div class="embed">(known#)</div>`,
		"a\n![[known#B]]\n![[#^c]] d":    `<p>a</p><div class="embed">(known#B)</div><div class="embed">(#^c)</div><p> d</p>`,
		"- ![](known#A%20b)":             `<ul><li><div class="embed">(known#A b)</div></li></ul>`,
		"*![[known]]* ![[other]]":        `<p><em><a href="/p/known">known</a></em> other</p>`,
		"![[known.canvas]]":              `<div class="embed">(known.canvas#)</div>`,
		"![[known.zip]]":                 `<p><a href="/p/known.zip">known.zip</a></p>`,
		"![[known.png#x|A|10x20]]":       `<p><img src="/p/known.png" alt="A" width="10" height="20"></p>`,
		"![a & b|10](known.png)":         `<p><img src="/p/known.png" alt="a &amp; b" width="10"></p>`,
		"![[known.pdf#page=3&height=9]]": `<p><a class="pdf" href="/p/known.pdf#page=3&amp;height=9">known.pdf</a></p>`,
		"![[known.mp3]]":                 `<p><audio src="/p/known.mp3"` + player + `"known.mp3"></audio></p>`,
		"![[known.mp4|30]]":              `<p><video src="/p/known.mp4"` + player + `"known.mp4" width="30"></video></p>`,
	})
}

func TestParts(t *testing.T) {
	const body = "# A\na[^1]\n## B\nb ^b\n# C\n## B\n1. c\n2. d ^d\n%%\n# Hidden\ne ^e\n%%\n\n[^1]: f"
	for part, want := range map[string]string{
		"B":   "<h2>B</h2><p>b</p>",
		"c#b": "<h2>B</h2><ol><li>c</li><li>d</li></ol>",
		"b-1": "<h2>B</h2><ol><li>c</li><li>d</li></ol>",
		"^B":  "<p>b</p>",
		"^d":  `<ol start="2"><li>d</li></ol>`,
		"A": `<h1>A</h1><p>a<sup class="footnote-ref"><a href="#fn:7-1" id="fnref:7-1">1</a></sup></p><h2>B</h2><p>b</p>` +
			`<section class="footnotes"><ol><li id="fn:7-1"><p>f <a class="footnote-back" href="#fnref:7-1" ` +
			"aria-label=\"Back to the text\">↩\ufe0e</a></p></li></ol></section>",
	} {
		checkPages(t, Options{Part: part, Nested: "7"}, map[string]string{body: want})
	}
	checkPages(t, Options{Part: "Q1 Q2 x 2", Nested: "1"}, map[string]string{
		"# Q1|Q2: [x](known) ^2": `<h1>Q1|Q2: <a href="/p/known">x</a> ^2</h1>`,
	})
	for _, part := range []string{"Hidden", "^e", "B#C", "^", "Z"} {
		if page := plainRenderer.Render(body, Options{Part: part}); !page.PartMissing || page.HTML(nil) != "" {
			t.Errorf("%s: %+v", part, page)
		}
	}
}

func TestAnEmbeddedTextClosesWhatItOpensAndNothingElse(t *testing.T) {
	checkPages(t, Options{Nested: "1"}, map[string]string{
		"</div></details>a<details><b>\n\nb": "a<details><b><p>b</p></b></details>",
		"[[#A]]":                             `<p><a href="/p/#a">A</a></p>`,
	})
}

func TestImagesFromOtherHosts(t *testing.T) {
	hosts, err := ParseImageHosts([]string{"IMG.example.com", " *.example.org", "http://wiki:8080"})
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(hosts.Sources, " "); got != "https://img.example.com https://*.example.org http://wiki:8080" {
		t.Errorf("sources: %s", got)
	}
	r := NewRenderer(hosts)
	for address, shown := range map[string]bool{
		"https://img.example.com/a.png": true, "https://a.b.example.org/a": true, "http://wiki:8080/a": true,
		"http://img.example.com/a": false, "https://img.example.com.example.net/a": false, "http://wiki/a": false,
		"https://img.example.com@example.net/a": false, "https://example.net/.example.org/": false,
		"https://imgxexample.com/a": false, "//img.example.com/a": false,
	} {
		got := r.Render("![a]("+address+`) <img src="`+address+`">`, Options{Resolve: resolveKnown}).HTML(nil)
		if loads := strings.Count(got, ` src="`); shown && loads != 2 || !shown && loads != 0 {
			t.Errorf("%s gives %s", address, got)
		}
	}
	for _, bad := range []string{"", "a b", "example.com/path", "a;script-src *", "ftp://a", "'unsafe-inline'"} {
		if _, err := ParseImageHosts([]string{bad}); err == nil {
			t.Errorf("%q is accepted", bad)
		}
	}
}

const exampleCanvas = `{"nodes": [
	{"id": "g", "type": "group", "x": -10, "y": -20, "width": 500, "height": 300, "label": "<b>*Plan*"},
	{"id": "t", "type": "text", "x": 0, "y": 0, "width": 100, "height": 50, "color": "2", "text": "[[known]] %%a%%</div>"},
	{"id": "f", "type": "file", "x": 1e99, "width": 9, "height": 9, "file": "known/a (1)", "subpath": "#B c", "color": "\""},
	{"id": "l", "type": "link", "url": "javascript:alert(1)"}
], "edges": [
	{"fromNode": "t", "fromSide": "right", "toNode": "f", "toSide": "\"", "label": "<i>", "color": "#ff0000"},
	{"fromNode": "t", "toNode": "gone"}
]}`

func TestCanvas(t *testing.T) {
	c, err := ParseCanvas(exampleCanvas)
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(c.Targets(), ","); got != "known,known/a (1)" {
		t.Errorf("targets: %s", got)
	}
	page := plainRenderer.RenderCanvas(c, Options{Resolve: resolveKnown})
	const want = `<div class="canvas">` +
		`<div class="canvas-card canvas-group" data-box="-10 -20 500 300"><p>&lt;b&gt;*Plan*</p></div>` +
		`<div class="canvas-card" data-box="0 0 100 50" data-color="2"><p><a href="/p/known">known</a> </p></div>` +
		`<div class="canvas-card" data-box="1000000 0 9 9"><div class="embed">inner</div></div>` +
		`<div class="canvas-card" data-box="0 0 1 1"><p>javascript:alert(1)</p></div>` +
		`<div class="canvas-edge" data-from="1" data-to="2" data-from-side="right" data-to-side="" data-arrows="to" ` +
		`data-color="#ff0000">&lt;i&gt;</div></div>`
	if got := compact.Replace(page.HTML([]string{"inner"})); got != want || page.Embeds[0] != (Embed{"known/a (1)", "B c"}) {
		t.Errorf("embeds %v\n got %s\nwant %s", page.Embeds, got, want)
	}
	if got := (canvasNode{Type: "Text", Text: "words"}).markdown(); got != "words" {
		t.Errorf("a card of an unknown type shows %q", got)
	}
	for _, bad := range []string{"[1]", "{", `{"nodes": [` + strings.Repeat("{},", maxCanvasItems) + `{}]}`} {
		if _, err := ParseCanvas(bad); err == nil {
			t.Errorf("%.20s is accepted", bad)
		}
	}
}

func FuzzCanvas(f *testing.F) {
	f.Add(exampleCanvas)
	f.Fuzz(func(t *testing.T, data string) {
		c, _ := ParseCanvas(data)
		c.Targets()
		got := plainRenderer.RenderCanvas(c, Options{Resolve: resolveKnown}).HTML(nil)
		if strings.Contains(got, "<script") || strings.Count(got, "<div") != strings.Count(got, "</div>") {
			t.Error(got)
		}
	})
}

package markdown

import (
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/service"
	"golang.org/x/net/html"
)

// The specification comes with the web app's packages.
const specPath = "../../../web/node_modules/commonmark-spec/spec.txt"

var specExample = regexp.MustCompile("(?ms)^`{32} example\n(.*?)^\\.\n(.*?)^`{32}$")

// departures are the examples that Felloe's Markdown reads otherwise on purpose, by the reason.
var departures = map[string][]int{
	"front matter":                    {96, 98},
	"a wikilink":                      {548, 559, 590},
	"GitHub's links without brackets": {608, 611, 612},
}

// TestCommonMark renders each example as a note. What the specification expects goes through the sanitiser too.
func TestCommonMark(t *testing.T) {
	spec, err := os.ReadFile(specPath)
	if err != nil {
		service.Missing(t, "The npm package commonmark-spec")
	}
	examples := specExample.FindAllStringSubmatch(strings.ReplaceAll(string(spec), "→", "\t"), -1)
	if len(examples) != 652 {
		t.Fatalf("found %d examples", len(examples))
	}
	var departing []int
	for _, numbers := range departures {
		departing = append(departing, numbers...)
	}
	anyHost, _ := ParseImageHosts([]string{"*"})
	r := NewRenderer(anyHost)
	everyTarget := func(l Link) (Destination, bool) {
		path := (&url.URL{Path: "/" + strings.TrimPrefix(l.Target, "/")}).EscapedPath()
		if l.Embed {
			return Destination{URL: path, FileName: "a.png", FileURL: path}, true
		}
		return Destination{URL: path}, true
	}
	for i, example := range examples {
		number, source := i+1, example[1]
		got := normalize(r.Render(source, Options{Resolve: everyTarget}).HTML(nil))
		want := normalize(r.policy.Sanitize(withRootedAddresses(source, example[2])))
		switch departs := slices.Contains(departing, number); {
		case got != want && !departs:
			t.Errorf("example %d: %q\n got %q\nwant %q", number, source, got, want)
		case got == want && departs:
			t.Errorf("example %d no longer departs", number)
		}
	}
}

var addressAttribute = regexp.MustCompile(` (?:href|src)="([^"/#][^"]*)"`)

// withRootedAddresses puts a slash before the relative addresses of links, which lead to notes. Those in raw HTML stay.
func withRootedAddresses(source, expected string) string {
	return addressAttribute.ReplaceAllStringFunc(expected, func(attribute string) string {
		if strings.Contains(source, attribute) || schemeOrHost.MatchString(addressAttribute.FindStringSubmatch(attribute)[1]) {
			return attribute
		}
		return strings.Replace(attribute, `="`, `="/`, 1)
	})
}

// normalize takes out what every page differs in: a line's end is a <br>, a heading has an id, and an address may
// be escaped otherwise.
func normalize(page string) string {
	var out strings.Builder
	for tokens := html.NewTokenizer(strings.NewReader(page)); tokens.Next() != html.ErrorToken; {
		token := tokens.Token()
		if token.Type == html.SelfClosingTagToken {
			token.Type = html.StartTagToken
		}
		if token.Type == html.StartTagToken && token.Data == "br" {
			continue
		}
		token.Attr = slices.DeleteFunc(token.Attr, func(a html.Attribute) bool { return a.Key == "id" })
		for i, a := range token.Attr {
			if plain, err := url.PathUnescape(a.Val); err == nil && (a.Key == "href" || a.Key == "src") {
				token.Attr[i].Val = plain
			}
		}
		out.WriteString(token.String())
	}
	return out.String()
}

package template

import (
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/text/frontmatter"
)

var now = time.Date(2027, 1, 2, 15, 4, 5, 60e6, time.FixedZone("", 5*3600+1800))

func TestFormats(t *testing.T) {
	for variable, want := range map[string]string{
		"{{date}} {{time}} {{ Date }}":        "2027-01-02 15:04 2027-01-02",
		"{{date:dddd, MMMM Do YYYY}}":         "Saturday, January 2nd 2027",
		"{{date:ddd dd d E, D.M.YY MMM}}":     "Sat Sa 6 6, 2.1.27 Jan",
		"{{date:GGGG-[W]WW gggg-[w]ww Wo Q}}": "2026-W53 2027-w01 53rd 1",
		"{{date:DDD DDDD DDDo}}":              "2 002 2nd",
		"{{time:h:mm:ss.SSS A a hh kk Z ZZ}}": "3:04:05.060 PM pm 03 15 +05:30 +0530",
		"{{date:YYYYMMDDTHHmm}} {{date:X}}":   "20270102T1504 1798882445",
		`{{date:LL, LT}} {{date:\Y 年}}`:       "January 2, 2027, 3:04 PM Y 年",
		"{{other}} {{title:x}} {date}":        "{{other}} {{title:x}} {date}",
	} {
		if got := Fill(variable, "T", now); got != want {
			t.Errorf("%s: got %q, want %q", variable, got, want)
		}
	}
}

func TestFrontMatterStaysValid(t *testing.T) {
	const text = `---
bare: {{title}} # {{date}}
within: About {{title}}
double: "{{title}}"
single: '{{title}}'
list: [a, {{title}}]
link: [[{{title}}]]
block: |
  {{title}}
day: {{date}}
week: {{date:W}}
clock: {{time:HH: mm}}
---
# {{title}}
`
	titles := []string{"Plain", `Q1: "it's" #1, [a] \ $1`, "true", "2027", "- x", "{{date}}", "*a", "@b"}
	for _, title := range titles {
		p := frontmatter.Split(Fill(text, title, now))
		var got struct {
			Bare, Within, Double, Single, Link, Block any
			List                                      []any
			Day, Week, Clock                          any
		}
		if err := yaml.Unmarshal([]byte(p.YAML), &got); err != nil {
			t.Fatalf("%s: %v\n%s", title, err, p.YAML)
		}
		if got.Bare != title || got.Within != "About "+title || got.Double != title || got.Single != title ||
			got.List[1] != title || got.Link != "[["+title+"]]" || got.Block != title+"\n" ||
			got.Week != 53 || got.Clock != "15: 04" || p.Rest != "# "+title+"\n" ||
			!strings.Contains(p.YAML, " # 2027-01-02\n") || !strings.Contains(p.YAML, "day: 2027-01-02\n") {
			t.Errorf("%s gave %+v\n%s", title, got, p)
		}
	}
}

func TestRetitle(t *testing.T) {
	const text = "---\nname: {{title}}\n---\n# {{title}}\nUntitled by chance\nOn {{title}}\n"
	provisional, titled := Fill(text, "Untitled", now), Fill(text, "A: b", now)
	for edited, want := range map[string]string{
		provisional:                          titled,
		"New\n# Untitled, more\nOn Untitled": "New\n# A: b, more\nOn A: b",
		"# Mine\nUntitled by chance\n":       "# Mine\nUntitled by chance\n",
	} {
		if got := Retitle(edited, provisional, titled); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestABarInATitleStaysInItsCell(t *testing.T) {
	got := Fill("# {{title}}\n| {{title}} | b |\n", "Sales | Q1", time.Time{})
	if want := "# Sales | Q1\n| Sales \\| Q1 | b |\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

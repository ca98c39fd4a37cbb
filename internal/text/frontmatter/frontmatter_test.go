package frontmatter

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/fault"
)

func decode(text string) (properties map[string]any, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&properties)
	return properties, err
}

func fenced(front string) string { return "---\n" + front + "---\nText\n" }

var changes = []struct{ name, text, set, want string }{
	{"first property", "Text\n", `{"a": "b"}`, fenced("a: b\n")},
	{"empty note", "", `{"a": 1}`, "---\na: 1\n---\n"},
	{"after a byte order mark", "\ufeffText\n", `{"a": true}`, "\ufeff" + fenced("a: true\n")},
	{"before a lone rule", "---\nText\n", `{"a": 1}`, "---\na: 1\n---\n---\nText\n"},
	{"empty front matter", fenced(""), `{"a": 1}`, fenced("a: 1\n")},
	{"new ones go last", fenced("z: 1\n# end\n"), `{"b": 2, "a": 3}`, fenced("z: 1\n# end\na: 3\nb: 2\n")},
	{"indented", fenced("  a: 1\n"), `{"b": 2}`, fenced("  a: 1\n  b: 2\n")},
	{"closed by dots", "---\na: 1\n...\nText", `{"a": 2}`, "---\na: 2\n...\nText"},
	{
		"comments and spacing stay",
		fenced("# top\nb:   'x'  # why\n\na:    old   # note\n# next\nc: [1,2]\n"), `{"a": "new"}`,
		fenced("# top\nb:   'x'  # why\n\na:    new   # note\n# next\nc: [1,2]\n"),
	},
	{"single quotes stay", fenced("a: 'x # y' # z\n"), `{"a": "it's"}`, fenced("a: 'it''s' # z\n")},
	{"double quotes stay", fenced(`"a: b": "x"` + "\n"), `{"a: b": "y"}`, fenced(`"a: b": "y"` + "\n")},
	{"an apostrophe is no quote", fenced("a: it's # z\n"), `{"a": "b"}`, fenced("a: b # z\n")},
	{"the same value", fenced("a:   \"x\"\nb: [ 1,2 ]\n"), `{"a": "x", "b": [1, 2]}`, fenced("a:   \"x\"\nb: [ 1,2 ]\n")},
	{"an empty value", fenced("a:\nb: # c\n"), `{"a": 1, "b": 2}`, fenced("a: 1\nb: 2 # c\n")},
	{"a nested namesake", fenced("x:\n  a: 1\na: 2\n"), `{"a": 3}`, fenced("x:\n  a: 1\na: 3\n")},
	{"block text", fenced("a: |\n  one\n\n  # two\n\n# b\nb: 1\n"), `{"a": "x"}`, fenced("a: x\n\n# b\nb: 1\n")},
	{"a long number", "Text\n", `{"a": 12345678901234567890.50}`, fenced("a: 12345678901234567890.50\n")},
	{"a date", "Text\n", `{"a": "2027-01-15", "b": "2027-01-15T09:30"}`, fenced("a: 2027-01-15\nb: 2027-01-15T09:30\n")},
	{"emoji", "Text\n", `{"icon": "👩‍💻"}`, fenced("icon: 👩‍💻\n")},
	{"an object", "Text\n", `{"a": {"y": [1], "x": "a, b"}}`, fenced(`a: {x: "a, b", "y": [1]}` + "\n")},
	{"a new list", "Text\n", `{"tags": ["a", "[[B]]"], "z": []}`, fenced("tags:\n  - a\n  - \"[[B]]\"\nz: []\n")},
	{"a list on one line", fenced("a: ['x', z] # c\n"), `{"a": ["x", "p, q"]}`, fenced("a: ['x', \"p, q\"] # c\n")},
	{
		"a list of lines",
		fenced("a: # c\n- 'x' # kept\n- gone\n# about z\n- z\nb: 1\n"), `{"a": ["z", "x", "new"]}`,
		fenced("a: # c\n# about z\n- z\n- 'x' # kept\n- new\nb: 1\n"),
	},
	{"a list becomes a value", fenced("a:\n  - x\nb: 1\n"), `{"a": "x"}`, fenced("a: x\nb: 1\n")},
	{"removed", fenced("a: 1\nb:\n  - x\n# c\nc: 3\n"), `{"b": null}`, fenced("a: 1\n# c\nc: 3\n")},
	{"an empty one removed", fenced("a:\nb: 1\n"), `{"a": null}`, fenced("b: 1\n")},
	{"the last removed", fenced("a: 1\n"), `{"a": null}`, "Text\n"},
	{"the last removed beside a comment", fenced("# c\na: 1\n"), `{"a": null}`, fenced("# c\n")},
	{"the last removed above a rule", "---\na: 1\n---\n" + fenced("b\n"), `{"a": null}`, "---\n---\n" + fenced("b\n")},
	{"an absent one removed", "Text\n", `{"a": null}`, "Text\n"},
}

func TestSet(t *testing.T) {
	for _, c := range changes {
		properties, err := decode(c.set)
		if err != nil {
			t.Fatal(c.name, err)
		}
		if got, err := Set(c.text, properties); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v\nwant %q", c.name, got, err, c.want)
		}
	}
}

func TestTextsThatYAMLWouldMisreadAreQuoted(t *testing.T) {
	for _, text := range []string{
		"", " a", "a ", "true", "No", "off", "null", "~", "12", "007", "1.5", "1e3", "0x1F", "09:30", "a: b", "a #b", "#a",
		"[[Note]]", "{a}", "@ann", "*a", "&a", "!a", "- a", "|", ">", "'a'", "%a", "`a`", "a:",
	} {
		if got, want := Text(text, false), `"`+text+`"`; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got, want := Text("a\n---\n\"b\"\\\x00", false), `"a\n---\n\"b\"\\\u0000"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSetRefuses(t *testing.T) {
	for _, c := range []struct{ front, name, code, says string }{
		{"a: 1\nb: c: d\n", "a", "invalid_front_matter", "line 3"},
		{"Just a sentence\n", "a", "invalid_front_matter", "name: value"},
		{"{a: 1}\n", "a", "invalid_front_matter", "name: value"},
		{"a: 1\na: 2\n", "a", "invalid_front_matter", "more than once"},
		{"a: &x 1\nb: *x\n", "a", "invalid_front_matter", "on its own"},
		{"", " ", "invalid_property", "name"},
		{"", "a\nb", "invalid_property", "name"},
		{"b: " + strings.Repeat("x", MaxBytes) + "\n", "a", "front_matter_too_large", "64 KiB"},
	} {
		_, err := Set(fenced(c.front), map[string]any{c.name: "new"})
		if refusal := fault.As(err); refusal == nil || refusal.Code != c.code || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.40q: got %v, want %s with %q", c.front, err, c.code, c.says)
		}
	}
	if _, err := Set("", map[string]any{"a": make([]any, maxItems+1)}); !fault.Is(err, fault.KindInvalid) {
		t.Errorf("a list that is too long gave %v", err)
	}
}

func TestIcon(t *testing.T) {
	for front, want := range map[string]string{
		"icon: 🚀\n": "🚀", "a: 1\nicon:  \"❤️\" # love\n": "❤️", "icon: '👩‍👩‍👧'\n": "👩‍👩‍👧", "icon: \"#️⃣\"\n": "#️⃣",
		`icon: "\U0001F680"` + "\n": "🚀", "icon: 🇳🇿\n": "🇳🇿", "icon: ✅\n": "✅",
		"icon: LiHome\n": "", "icon: 12\n": "", "a:\n  icon: 🚀\n": "", "icon:\n": "", "icon: 🚀 go\n": "", "icon: 日\n": "",
	} {
		if got := Icon(fenced(front)); got != want {
			t.Errorf("%q: got %q, want %q", front, got, want)
		}
	}
	if got := Icon("---\nicon: 🚀\n"); got != "" {
		t.Errorf("front matter that is not closed gave %q", got)
	}
}

// FuzzSet checks that a change that is accepted can be read back, and that other properties keep their lines.
func FuzzSet(f *testing.F) {
	for _, c := range changes {
		f.Add(c.text, c.set)
	}
	f.Fuzz(func(t *testing.T, text, set string) {
		properties, err := decode(set)
		if err != nil || !utf8.ValidString(text) {
			return
		}
		got, err := Set(text, properties)
		if err != nil {
			if fault.As(err) == nil {
				t.Fatalf("an error without a code: %v", err)
			}
			return
		}
		before, after := Split(text), Split(got)
		if before.Mark+before.Rest != after.Mark+after.Rest {
			t.Fatalf("the text below the front matter changed: %q", got)
		}
		if again, err := Set(got, properties); err != nil || again != got {
			t.Fatalf("a second time gave %q, %v; the first %q", again, err, got)
		}
		if got == text {
			return
		}
		root, _ := parse(before.YAML)
		lines := yamlLine.FindAllString(before.YAML, -1)
		for i := 0; i < len(root.Content); i += 2 {
			_, named := properties[root.Content[i].Value]
			if line := lines[lineOf(root.Content[i])]; !named && !strings.Contains(after.YAML, line) {
				t.Fatalf("the line %q changed: %q", line, got)
			}
		}
	})
}

package filename_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/felloe/felloe/internal/text/filename"
)

var (
	windowsForbids = regexp.MustCompile(`[<>:"/\\|?*\x00-\x1f]|[. ]$`)
	windowsDevice  = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\..*)?$`)
)

// systems says, independently of the code under test, which names each system accepts and which it takes for the same.
var systems = map[string]struct {
	accepts func(string) bool
	same    func(a, b string) bool
}{
	"Linux": {
		func(name string) bool { return len(name) <= 255 && !strings.ContainsAny(name, "/\x00") },
		func(a, b string) bool { return a == b },
	},
	"macOS": {
		func(name string) bool {
			units := len(utf16.Encode([]rune(norm.NFD.String(name))))
			return utf8.ValidString(name) && units <= 255 && !strings.ContainsAny(name, "/:\x00")
		},
		func(a, b string) bool { return strings.EqualFold(norm.NFD.String(a), norm.NFD.String(b)) },
	},
	"Windows": {
		func(name string) bool {
			units := len(utf16.Encode([]rune(name)))
			return units <= 255 && !windowsForbids.MatchString(name) && !windowsDevice.MatchString(name)
		},
		func(a, b string) bool {
			upperA, upperB := strings.ToUpper(a), strings.ToUpper(b)
			return upperA == upperB
		},
	},
}

func TestSafe(t *testing.T) {
	for title, want := range map[string]string{
		"Plan": "Plan", "v1.2 notes": "v1.2 notes", "会议记录": "会议记录", "console": "console",
		"why?": "why？", "a/b": "a／b", `..\..\x`: "．.＼..＼x", "..": "．．", ".": "．", ".hidden": "．hidden",
		"con": "con_", "con.": "con．", "LPT1.txt": "LPT1_.txt", "e\u0301": "é", "a\nb": "a b", " ": "_",
		"notes.tmp": "notes.tmp_", "draft~": "draft~_", "~$budget": "_~$budget", "Thumbs.db": "Thumbs.db_",
		strings.Repeat("x", 210):          strings.Repeat("x", 210),
		strings.Repeat("x", 252):          strings.Repeat("x", 252),
		strings.Repeat("x", 253):          strings.Repeat("x", 200),
		strings.Repeat("한", 70):           strings.Repeat("한", 70),
		strings.Repeat("x", 400):          strings.Repeat("x", 200),
		strings.Repeat("語", 400) + ".pdf": strings.Repeat("語", 65) + ".pdf",
	} {
		if got := filename.Safe(title); got != want {
			t.Errorf("Safe(%q) = %q, want %q", title, got, want)
		}
	}
}

func TestSiblings(t *testing.T) {
	note := func(id, title string) filename.Entry { return filename.Entry{ID: id, Title: title, Extension: ".md"} }
	siblings := filename.Siblings{}
	siblings.Reserve("Shared")
	for _, c := range []struct {
		entry filename.Entry
		want  string
	}{
		{note("0001", "Item"), "Item"},
		{note("0002", "ITEM"), "ITEM (0002)"},
		{note("0003", "Item"), "Item (0003)"},
		{note("ffff-0003", "Item"), "Item (ffff0003)"},
		{filename.Entry{ID: "0004", Title: "Item", Directory: true}, "Item (0004)"},
		{filename.Entry{ID: "0005", Title: "item.md"}, "item (0005).md"},
		{filename.Entry{ID: "0006", Title: "Item"}, "Item"},
		{filename.Entry{ID: "0007", Title: "shared", Directory: true}, "shared (0007)"},
		{filename.Entry{ID: "0008", Title: "why?", Extension: ".md", Current: "why?"}, "why?"},
	} {
		if got := siblings.Name(c.entry); got != c.want {
			t.Errorf("%+v is named %q, want %q", c.entry, got, c.want)
		}
	}
}

func FuzzNames(f *testing.F) {
	for _, title := range []string{
		"why?", "a/b", "..", "con.", "con .txt", ".hidden", "é", "ı", "x.md", "a.md.tmp1", "#a#",
		strings.Repeat("한", 400),
	} {
		f.Add(title, strings.ToUpper(norm.NFD.String(title)), uint8(len(title)))
	}
	f.Fuzz(func(t *testing.T, first, second string, kinds uint8) {
		siblings := filename.Siblings{}
		var names []string
		for i, title := range []string{first, second, first} {
			kind := kinds >> (2 * i)
			e := filename.Entry{ID: strings.Repeat("0", 31) + string(rune('a'+i)), Title: title, Directory: kind&1 != 0}
			if kind&2 != 0 {
				e.Extension = filename.Markdown
			}
			stem := siblings.Name(e)
			if e.Extension != "" {
				names = append(names, stem+e.Extension)
			}
			if e.Directory || e.Extension == "" {
				names = append(names, stem)
			}
		}
		for i, name := range names {
			if _, ok := filename.Title(name); !ok || filename.IsLocal(name) {
				t.Errorf("%q would not be synced", name)
			}
			for system, rules := range systems {
				clashes := slices.ContainsFunc(names[:i], func(other string) bool { return rules.same(name, other) })
				if !rules.accepts(name) || clashes {
					t.Errorf("%s cannot hold %q among %q", system, name, names)
				}
			}
		}
	})
}

func TestIsLocal(t *testing.T) {
	for _, name := range []string{
		".git", ".a.md.swp", "a.md~", "#a.md#", "4913", "~$a.docx",
		"a.md.tmp", "a.md.tmp.812.x", "a.md.1234567", "a.md___jb_tmp___",
	} {
		if !filename.IsLocal(name) {
			t.Errorf("%q would be synced", name)
		}
	}
	for _, name := range []string{"a.md", "tmp", "a.tmp.md", "#tag.md", "4913.md", "a.md.pdf", "a.md.tmpl"} {
		if filename.IsLocal(name) {
			t.Errorf("%q would stay local", name)
		}
	}
}

func TestIgnore(t *testing.T) {
	list, err := filename.ParseIgnore(
		"# comment\n*.pdf\n!keep.pdf\nbuild/\n/Top (old).md\ndocs/**/draft?.md\nvault/**\nCafe\u0301\n")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]bool{
		"a/b.pdf": true, "a/keep.pdf": false, "build": false, "a/build/x.md": true, "build/keep.pdf": true,
		"Top (old).md": true, "a/Top (old).md": false, "docs/draft1.md": true, "docs/a/b/draft2.md": true,
		"vault": false, "vault/a/b": true, "Café/menu.md": true, "# comment": false,
	} {
		if list.Match(name, false) != want {
			t.Errorf("Match(%q) != %v", name, want)
		}
	}
	if _, err := filename.ParseIgnore("ok\n[a"); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a bad pattern gave %v", err)
	}
}

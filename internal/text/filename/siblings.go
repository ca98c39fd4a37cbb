package filename

import (
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Entry is a note, folder or file that needs a name among its siblings.
type Entry struct {
	ID    string
	Title string
	// Extension is that of a note's file, and empty for anything else.
	Extension string
	// Directory is set for a folder, and for a note with children.
	Directory bool
	// Current is the stem that the entry has now, if it should keep it where it can.
	Current string
}

func (e Entry) isFile() bool { return e.Extension == "" && !e.Directory }

// NeedlesslyShort reports whether Current is a title cut short that would be valid whole.
func (e Entry) NeedlesslyShort() bool {
	// Decomposing makes a name at most three times as long.
	return 3*len(e.Title) > cutBytes && e.Current == Short(e.Title) && e.Current != stemFor(e.Title, e.Extension)
}

// Stems yields the stems that an entry may have, best first: its safe title, then that with more and more of its id.
func (e Entry) Stems() iter.Seq[string] {
	return func(yield func(string) bool) {
		if e.Current != "" && !yield(e.Current) {
			return
		}
		if !yield(stemFor(e.Title, e.Extension)) {
			return
		}
		stem, ext := Short(e.Title), ""
		if e.isFile() {
			stem, ext = splitExtension(stem)
		}
		id := strings.ReplaceAll(e.ID, "-", "")
		for _, n := range []int{4, 8, 32} {
			if !yield(stem + " (" + id[max(0, len(id)-n):] + ")" + ext) {
				return
			}
		}
	}
}

// Siblings hands out the names in one directory. Ask for the oldest entry first,
// so that every device gives the plain name to the same one.
type Siblings map[string]bool

// Name gives an entry the first of its stems that no file system would confuse with one given before.
func (s Siblings) Name(e Entry) (stem string) {
	for stem = range e.Stems() {
		claims := e.claims(stem)
		if !slices.ContainsFunc(claims, func(claim string) bool { return s[claim] }) {
			for _, claim := range claims {
				s[claim] = true
			}
			break
		}
	}
	return stem
}

// Reserve keeps a name from being given.
func (s Siblings) Reserve(name string) { s[Fold(name)] = true }

// claims returns the keys in Siblings that an entry with this stem occupies.
func (e Entry) claims(stem string) []string {
	if e.isFile() {
		return []string{Fold(stem)}
	}
	// A file and a directory with one stem are one note, so the stem is taken even where only one of them exists.
	claims := []string{"/" + norm.NFC.String(stem)}
	if e.Extension != "" {
		claims = append(claims, Fold(stem+e.Extension))
	}
	if e.Directory {
		claims = append(claims, Fold(stem))
	}
	return claims
}

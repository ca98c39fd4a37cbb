package search

import (
	"regexp"
	"slices"
	"strings"
)

// namesake matches the name that a spoke or an export gives to one of several siblings with the same title:
// the end of its id, in parentheses, before a file's extension.
var namesake = regexp.MustCompile(`^(.*) \(([0-9a-f]{4}|[0-9a-f]{8}|[0-9a-f]{32})\)(\.[^. ]+)?$`)

// cutID splits such a name into the title's name and the end of the id. For any other, both are empty.
func cutID(name string) (plain, tail string) {
	if !strings.Contains(name, " (") {
		return "", ""
	}
	if m := namesake.FindStringSubmatch(name); m != nil {
		return m[1] + m[3], m[2]
	}
	return "", ""
}

func idEndsIn(id, tail string) bool {
	return tail != "" && strings.HasSuffix(strings.ReplaceAll(id, "-", ""), tail)
}

// keys are the names under which the notes that a target may mean are indexed.
func (t target) keys() []string {
	keys := slices.Clone(t.names)
	for _, name := range t.names {
		if plain, _ := cutID(name); plain != "" {
			keys = append(keys, plain)
		}
	}
	return keys
}

// called returns the loaded candidates that answer to a name.
func (r *Resolver) called(name string) []candidate {
	found := slices.Clip(r.named[name])
	plain, tail := cutID(name)
	for _, c := range r.named[plain] {
		if idEndsIn(c.ID, tail) {
			found = append(found, c)
		}
	}
	return found
}

func (a ancestor) called(name string) bool {
	plain, tail := cutID(name)
	return slices.Contains(a.names, name) || idEndsIn(a.id, tail) && slices.Contains(a.names, plain)
}

package search

import (
	"regexp"
	"slices"
	"strings"
)

// idSuffixPattern matches the name that a spoke or an export gives to one of several siblings with the same title:
// it has the end of the note's id, in parentheses, before a file's extension.
var idSuffixPattern = regexp.MustCompile(`^(.*) \(([0-9a-f]{4}|[0-9a-f]{8}|[0-9a-f]{32})\)(\.[^. ]+)?$`)

var idSuffixLengths = []int{4, 8, 32}

// cutIDSuffix splits a name like "Plan (1a2b).pdf" into "Plan.pdf" and "1a2b". For any other name, both are empty.
func cutIDSuffix(name string) (plain, suffix string) {
	if !strings.Contains(name, " (") {
		return "", ""
	}
	if m := idSuffixPattern.FindStringSubmatch(name); m != nil {
		return m[1] + m[3], m[2]
	}
	return "", ""
}

func idEndsIn(id, suffix string) bool {
	return suffix != "" && strings.HasSuffix(strings.ReplaceAll(id, "-", ""), suffix)
}

// keys are the names under which the notes that a target may mean are indexed.
func (t target) keys() []string {
	keys := slices.Clone(t.names)
	for _, name := range t.names {
		if plain, _ := cutIDSuffix(name); plain != "" {
			keys = append(keys, plain)
		}
	}
	return keys
}

// hasName is true of every name for a former parent that has been erased, or that the reader cannot see.
func (a ancestor) hasName(name string) bool {
	if a.names == nil {
		return true
	}
	plain, suffix := cutIDSuffix(name)
	return slices.Contains(a.names, name) || (idEndsIn(a.id, suffix) && slices.Contains(a.names, plain))
}

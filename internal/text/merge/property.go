package merge

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// property merges the lines of one key of front matter. They are empty in a version that lacks the key.
func (m *merger) property(key string, t texts) (string, bool) {
	if lines, ok := pick(t.base, t.ours, t.theirs); ok {
		return lines, true
	}
	if !spend(m.budget, 20*t.size()) || t.ours == "" || t.theirs == "" {
		return "", false
	}
	base, ours, theirs := parseValue(t.base), parseValue(t.ours), parseValue(t.theirs)
	if modificationKey.MatchString(key) {
		ourTime, theirTime := parseTime(ours.Value), parseTime(theirs.Value)
		if !ourTime.IsZero() && !theirTime.IsZero() {
			if theirTime.After(ourTime) {
				return t.theirs, true
			}
			return t.ours, true
		}
	}
	if !comment.MatchString(t.ours+t.theirs) && (ours.Kind == yaml.SequenceNode || theirs.Kind == yaml.SequenceNode) {
		if items := [3][]*yaml.Node{listItems(base), listItems(ours), listItems(theirs)}; all(items[:], areScalars) {
			return mergeList(t, items)
		}
	}
	return m.nested(t, ours.Kind == yaml.MappingNode && theirs.Kind == yaml.MappingNode)
}

// nested merges what stands below a key's own line: a mapping by key, anything else by line.
// A value on the key's own line is never cut.
func (m *merger) nested(t texts, isMapping bool) (string, bool) {
	var heads, below texts
	heads.base, below.base, _ = strings.Cut(t.base, "\n")
	heads.ours, below.ours, _ = strings.Cut(t.ours, "\n")
	heads.theirs, below.theirs, _ = strings.Cut(t.theirs, "\n")
	head, ok := pick(heads.base, heads.ours, heads.theirs)
	if !ok {
		return "", false
	}
	if isMapping && below.ours != "" && below.theirs != "" {
		merged, conflicts := m.properties(below, parseLine(below.ours).indent)
		return head + "\n" + merged, len(conflicts) == 0
	}
	if t.base == "" {
		return "", false
	}
	trial := merger{budget: m.budget}
	merged := join(trial.lines(below.lines()))
	return head + "\n" + merged, !trial.conflicted
}

// parseValue returns the value of a property, or an empty node if there is none or it cannot be read.
func parseValue(lines string) *yaml.Node {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(lines), &doc); err != nil {
		return &yaml.Node{Kind: yaml.DocumentNode}
	}
	if len(doc.Content) == 0 {
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"}
	}
	if mapping := doc.Content[0]; mapping.Kind == yaml.MappingNode && len(mapping.Content) == 2 {
		return mapping.Content[1]
	}
	return &doc
}

var (
	// modificationKey matches the names under which editors record the last change.
	// Other dates, such as due, were chosen by a person, and conflict.
	modificationKey = regexp.MustCompile(`(?i)^(date|time|last|file)?[-_ ]?` +
		`(updated?|modified|modification|mod|edited|changed|saved|synced|accessed|viewed|mtime|timestamp)` +
		`[-_ ]?(at|on|date|time)?$`)
	ordinalSuffix = regexp.MustCompile(`(\d)(st|nd|rd|th)\b`)
	comment       = regexp.MustCompile(`(^|\s)#`)
)

// A time in front matter is written in any combination of these layouts.
var (
	dateLayouts = []string{
		"2006-01-02", "2006/01/02", "2.1.2006", "2 Jan 2006", "2 January 2006",
		"Jan 2, 2006", "January 2, 2006", "Monday, January 2 2006",
	}
	clockLayouts = []string{"", "T15:04:05", " 15:04:05", "T15:04", " 15:04", ", 15:04", ", 3:04:05 pm"}
	zoneLayouts  = []string{"", "Z07:00", "Z0700", " Z07:00", " Z0700"}
)

// parseTime returns the zero time for what it cannot read. A time without a zone counts as UTC.
func parseTime(text string) time.Time {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return time.Unix(n, 0)
	}
	text = ordinalSuffix.ReplaceAllString(text, "$1")
	for _, date := range dateLayouts {
		for _, clock := range clockLayouts {
			for _, zone := range zoneLayouts {
				if t, err := time.Parse(date+clock+zone, text); err == nil {
					return t
				}
			}
		}
	}
	return time.Time{}
}

// listItems returns the items of a list. A single value counts as a list of one.
func listItems(value *yaml.Node) []*yaml.Node {
	switch {
	case value.Kind == yaml.SequenceNode:
		return value.Content
	case value.Tag == "!!null":
		return nil
	}
	return []*yaml.Node{value}
}

func areScalars(items []*yaml.Node) bool {
	return all(items, func(n *yaml.Node) bool {
		return n.Kind == yaml.ScalarNode && n.Anchor == "" && n.Style&yaml.TaggedStyle == 0 &&
			!strings.Contains(n.Value, "\n")
	})
}

// mergeList merges the items of the base, ours and theirs, and writes them in the style of the side that chose one.
func mergeList(t texts, items [3][]*yaml.Node) (string, bool) {
	nodes := map[string]*yaml.Node{}
	var values [3][]string
	for v, list := range items {
		for _, n := range list {
			values[v] = append(values[v], n.Value)
			nodes[n.Value] = n
		}
		// Where items repeat or are numbers, their places matter, as in a pair of coordinates.
		repeats := len(lineSet(values[v])) < len(list)
		numbers := len(list) > 1 && all(list, func(n *yaml.Node) bool { return n.Tag == "!!int" || n.Tag == "!!float" })
		if repeats || numbers {
			return "", false
		}
	}
	p := part{values[0], values[1], values[2]}
	if replacedByBoth(p) {
		return "", false
	}
	prefix, _ := pick(itemPrefix(t.base), itemPrefix(t.ours), itemPrefix(t.theirs))
	var written []string
	for _, value := range mergeSets(p) {
		written = append(written, formatScalar(nodes[value], prefix == ""))
	}
	indent := parseLine(t.ours).indent
	key := indent + strings.TrimSpace(propertyKey.FindString(t.ours[len(indent):]))
	if prefix == "" || len(written) == 0 {
		return key + " [" + strings.Join(written, ", ") + "]\n", true
	}
	return key + "\n" + prefix + strings.Join(written, "\n"+prefix) + "\n", true
}

// replacedByBoth reports whether both sides removed the same item, and each added one of its own.
func replacedByBoth(p part) bool {
	inBase, inOurs, inTheirs := lineSet(p.base), lineSet(p.ours), lineSet(p.theirs)
	only := func(list []string, a, b map[string]bool) bool {
		return slices.ContainsFunc(list, func(item string) bool { return !a[item] && !b[item] })
	}
	return only(p.base, inOurs, inTheirs) && only(p.ours, inBase, inTheirs) && only(p.theirs, inBase, inOurs)
}

// itemPrefix returns what the items of a list in block style start with. It is empty for any other value.
func itemPrefix(lines string) string {
	_, below, _ := strings.Cut(lines, "\n")
	if p := parseLine(below); p.bullet == "- " {
		return p.indent + p.bullet
	}
	return ""
}

// formatScalar writes an item with the quotes that it had. The YAML encoder would spell emoji as escapes.
func formatScalar(n *yaml.Node, inFlow bool) string {
	switch {
	case n.Style&yaml.SingleQuotedStyle != 0:
		return "'" + strings.ReplaceAll(n.Value, "'", "''") + "'"
	case n.Style != 0, inFlow && strings.ContainsAny(n.Value, ",[]{}"):
		return strconv.Quote(n.Value)
	}
	return n.Value
}

package frontmatter

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
)

// The limits keep the parsing, which is done once for each property, short.
const (
	MaxBytes      = 64 << 10
	maxProperties = 100
	maxItems      = 1000
	maxName       = 200
)

var errTooLarge = fault.TooLarge("front_matter_too_large", "A note's properties can have at most 64 KiB together.")

func invalid(format string, args ...any) error {
	return fault.Invalid("invalid_front_matter", format+" Nothing was changed. Correct it in the note's text.", args...)
}

// Set gives properties the values that JSON decodes to, and removes those whose value is nil. New ones go last, by name.
// Front matter is added for the first property, and goes with the last unless it holds a comment.
func Set(text string, properties map[string]any) (string, error) {
	if len(properties) > maxProperties {
		return "", fault.Invalid("too_many_properties", "At most %d properties can be set at once.", maxProperties)
	}
	p := Split(text)
	before := p.YAML
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		if strings.TrimSpace(name) == "" || len(name) > maxName || strings.ContainsFunc(name, needsEscape) {
			return "", fault.Invalid("invalid_property", "A property's name is one line of 1 to %d bytes.", maxName)
		}
		if items, _ := properties[name].([]any); len(items) > maxItems {
			return "", fault.Invalid("invalid_property", "A property's list can have at most 1,000 items.")
		}
		var err error
		if p.YAML, err = setOne(p.YAML, name, properties[name]); err != nil {
			return "", err
		}
	}
	switch {
	case p.YAML == before:
		return text, nil
	case p.Open == "":
		p.Open, p.Close = "---\n", "---\n"
	// Without its empty front matter, a text that goes on with a rule would have another.
	case strings.TrimSpace(p.YAML) == "" && Split(p.Rest).Open == "":
		return p.Mark + p.Rest, nil
	}
	return p.String(), nil
}

// parse returns the mapping that front matter holds, which may be empty. Unlike a map, it expands no references.
func parse(front string) (*yaml.Node, error) {
	if len(front) > MaxBytes {
		return nil, errTooLarge
	}
	var doc yaml.Node
	// The first line stands for the dashes, so that an error counts lines as the note does.
	if err := yaml.Unmarshal([]byte("\n"+front), &doc); err != nil {
		reason := field.Clip(strings.TrimPrefix(err.Error(), "yaml: "), 200)
		return nil, invalid("The note's front matter is not valid YAML (%s).", reason)
	}
	if len(doc.Content) == 0 {
		return &yaml.Node{Kind: yaml.MappingNode}, nil
	}
	if root := doc.Content[0]; root.Kind == yaml.MappingNode && root.Style&yaml.FlowStyle == 0 {
		return root, nil
	}
	return nil, invalid("The note's front matter is not a list of lines such as “name: value”.")
}

// yamlLine matches a line as YAML counts them.
var yamlLine = regexp.MustCompile(`[^\r\n\x{85}\x{2028}\x{2029}]*(\r\n|[\r\n\x{85}\x{2028}\x{2029}])`)

// lineOf is the index of a node's first line in the front matter that parse was given.
func lineOf(n *yaml.Node) int { return n.Line - 2 }

func setOne(front, name string, value any) (string, error) {
	root, err := parse(front)
	if err != nil {
		return "", err
	}
	at, count := find(root, name)
	switch {
	case count > 1:
		return "", invalid("The note's front matter has the property “%s” more than once.", name)
	case count == 0 && value == nil, count == 1 && value != nil && holds(root.Content[at+1], value):
		return front, nil
	}
	lines := yamlLine.FindAllString(front, -1)
	e := entry{start: len(lines), end: len(lines), key: Text(name, false) + ":", value: &yaml.Node{}}
	if count == 1 {
		e = entryAt(lines, root, at)
	} else if len(root.Content) > 0 {
		e.key = indentOf(lines[lineOf(root.Content[0])]) + e.key
	}
	changed := strings.Join(lines[:e.start], "") + e.write(lines, value) + strings.Join(lines[e.end:], "")
	if len(changed) > MaxBytes {
		return "", errTooLarge
	}
	if !onlyChanged(root, changed, name, value) {
		return "", invalid("The property “%s” cannot be changed on its own, because of how the front matter is written.",
			name)
	}
	return changed, nil
}

// find returns the index of a key in a mapping, and how often it is there.
func find(root *yaml.Node, name string) (at, count int) {
	for i := 0; i < len(root.Content); i += 2 {
		if key := root.Content[i]; key.Kind == yaml.ScalarNode && key.Value == name {
			at, count = i, count+1
		}
	}
	return at, count
}

// onlyChanged reads the result again. YAML has corners, such as references, in which a line reaches beyond itself.
func onlyChanged(before *yaml.Node, changed, name string, value any) bool {
	after, err := parse(changed)
	if err != nil {
		return false
	}
	at, count := find(after, name)
	if value == nil && count != 0 || value != nil && (count != 1 || !holds(after.Content[at+1], value)) {
		return false
	}
	others := func(root *yaml.Node) []*yaml.Node {
		if at, count := find(root, name); count > 0 {
			return slices.Concat(root.Content[:at], root.Content[at+2:])
		}
		return root.Content
	}
	return slices.EqualFunc(others(before), others(after), same)
}

package frontmatter

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

var (
	// A date is written bare, which is how Obsidian tells it from text.
	date = regexp.MustCompile(`^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d)?)?$`)
	// oldYAML matches what only readers of YAML 1.1 take for a truth value, a number or an instruction.
	oldYAML = regexp.MustCompile(`^(?i:y|n|yes|no|on|off|=|<<|[-+]?[\d_]+(:[0-5]?\d)+(\.[\d_]*)?|[-+]?\d[\d_]*)$`)
)

// Text writes a text as a scalar that reads back as that text: bare if it can be, and otherwise in double quotes.
func Text(text string, inFlow bool) string {
	if date.MatchString(text) || !oldYAML.MatchString(text) && ReadsBare(text, inFlow) == "!!str" {
		return text
	}
	return `"` + Escape(text) + `"`
}

// ReadsBare returns the type, such as !!str, that a text has without quotes, or "" if it would not be read whole.
func ReadsBare(text string, inFlow bool) string {
	if strings.ContainsFunc(text, needsEscape) || inFlow && strings.ContainsAny(text, ",[]{}:?") {
		return ""
	}
	root, err := parse("key: " + text + "\n")
	if err != nil || len(root.Content) != 2 {
		return ""
	}
	if n := root.Content[1]; n.Kind == yaml.ScalarNode && n.Style == 0 && n.Value == text {
		return n.Tag
	}
	return ""
}

func needsEscape(r rune) bool {
	return unicode.IsControl(r) || strings.ContainsRune("\u2028\u2029\ufeff\ufffe\uffff", r)
}

// Escape prepares a text for the place between double quotes. Unlike the YAML encoder, it leaves emoji readable.
func Escape(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '"', r == '\\':
			out.WriteString(`\` + string(r))
		case r == '\n':
			out.WriteString(`\n`)
		case needsEscape(r):
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// inline writes a value as JSON decodes it on one line. A text keeps the quotes of the scalar that it replaces.
func inline(value any, style yaml.Style, inFlow bool) string {
	var items []string
	switch value := value.(type) {
	case nil:
		return "null"
	case string:
		switch {
		case style&yaml.SingleQuotedStyle != 0 && !strings.ContainsFunc(value, needsEscape):
			return "'" + strings.ReplaceAll(value, "'", "''") + "'"
		case style&yaml.DoubleQuotedStyle != 0:
			return `"` + Escape(value) + `"`
		}
		return Text(value, inFlow)
	case json.Number:
		return value.String()
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case []any:
		for _, item := range value {
			items = append(items, inline(item, 0, true))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			items = append(items, Text(name, true)+": "+inline(value[name], 0, true))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return fmt.Sprint(value)
}

// holds reports whether a node has a value already.
func holds(n *yaml.Node, value any) bool {
	switch value := value.(type) {
	case nil:
		return n.Tag == "!!null"
	case string:
		return n.Kind == yaml.ScalarNode && n.Value == value && (n.Tag == "!!str" || n.Tag == "!!timestamp")
	case []any:
		return n.Kind == yaml.SequenceNode && slices.EqualFunc(n.Content, value, holds)
	case map[string]any:
		if n.Kind != yaml.MappingNode || len(n.Content) != 2*len(value) {
			return false
		}
		for pair := range slices.Chunk(n.Content, 2) {
			if item, found := value[pair[0].Value]; !found || !holds(pair[1], item) {
				return false
			}
		}
		return true
	}
	return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Value == inline(value, 0, false)
}

// same reports whether two nodes say the same, however they are laid out.
func same(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Tag == b.Tag && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, same)
}

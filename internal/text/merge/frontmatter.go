package merge

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/text/frontmatter"
)

// maxFrontMatter is the size past which a block is merged as ordinary lines.
const maxFrontMatter = 64 << 10

// A document is a text cut at its front matter. Without any, all but body are empty.
type document struct{ open, properties, close, body string }

func (d document) front() string { return d.open + d.properties + d.close }

func splitDocument(text string) document {
	p := frontmatter.Split(text)
	open := p.Mark + p.Open
	if p.Open == "" || len(open)+len(p.YAML) > maxFrontMatter {
		return document{body: text}
	}
	// Text between two rules is not front matter.
	if !isBlank(p.YAML) && !slices.ContainsFunc(splitLines(p.YAML), propertyKey.MatchString) {
		return document{body: text}
	}
	return document{open, p.YAML, p.Close, p.Rest}
}

// frontMatter returns the merged block, and the bodies that are left to merge. Markers would break the block,
// so a property in conflict keeps our value there, and both versions follow right below it.
func (m *merger) frontMatter(t texts) (string, texts) {
	base, ours, theirs := splitDocument(t.base), splitDocument(t.ours), splitDocument(t.theirs)
	if ours.displaces(base) || theirs.displaces(base) {
		return "", t
	}
	bodies := texts{base.body, ours.body, theirs.body}
	if front, ok := pick(base.front(), ours.front(), theirs.front()); ok {
		return front, bodies
	}
	blocks := texts{base.properties, ours.properties, theirs.properties}
	merged, conflicts := m.properties(blocks, "")
	if !isValidYAML(merged) && isValidYAML(blocks.ours) && isValidYAML(blocks.theirs) {
		merged = blocks.ours
		conflicts = []texts{blocks}
	}
	front := cmp.Or(ours.open, theirs.open) + merged + cmp.Or(ours.close, theirs.close)
	for _, c := range conflicts {
		front += m.mark(c)
	}
	return front, bodies
}

// displaces reports whether d still has the base's properties, but not as front matter: below other text, or unclosed.
func (d document) displaces(base document) bool {
	if d.open != "" || isBlank(base.properties) {
		return false
	}
	return strings.Contains(d.body, base.open+firstText(splitLines(base.properties)))
}

func isValidYAML(text string) bool {
	var properties map[string]any
	return yaml.Unmarshal([]byte(text), &properties) == nil
}

var propertyKey = regexp.MustCompile(`^("[^"]*"|'[^']*'|(?:[^\s#"'\-\[{]|-\S).*?)[ \t]*:(?:\s|$)`)

// splitProperties returns the keys at one indentation in order, and each key's lines.
// Comments below a property go with it, and those above the first have the empty key.
func splitProperties(text, indent string) (keys []string, lines map[string]string) {
	lines = map[string]string{}
	var key string
	var start, at int
	finish := func() {
		if _, seen := lines[key]; !seen && at > start {
			keys = append(keys, key)
		}
		lines[key] += text[start:at]
	}
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, indent); ok {
			if match := propertyKey.FindStringSubmatch(rest); match != nil {
				finish()
				key = strings.Trim(match[1], `"'`)
				start = at
			}
		}
		at += len(line)
	}
	finish()
	return keys, lines
}

// properties merges YAML mappings by key. A key in conflict keeps our lines, and is returned with its three versions.
func (m *merger) properties(t texts, indent string) (merged string, conflicts []texts) {
	baseKeys, base := splitProperties(t.base, indent)
	ourKeys, ours := splitProperties(t.ours, indent)
	theirKeys, theirs := splitProperties(t.theirs, indent)
	order := mergeSets(part{baseKeys, ourKeys, theirKeys})
	// A key that one side removed may have been changed by the other.
	kept := lineSet(order)
	order = append(order, slices.DeleteFunc(baseKeys, func(key string) bool { return kept[key] })...)
	var out strings.Builder
	for _, key := range order {
		versions := texts{base[key], ours[key], theirs[key]}
		lines, ok := m.property(key, versions)
		if !ok {
			lines = versions.ours
			conflicts = append(conflicts, versions)
		}
		out.WriteString(lines)
	}
	return out.String(), conflicts
}

package markdown

import (
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

const maxYAMLBytes = 64 << 10

// frontMatter returns the text between the opening "---" lines, and where the rest of the body starts.
func frontMatter(body string) (front span, rest int) {
	rest = len(body) - len(strings.TrimPrefix(body, "\ufeff"))
	if !strings.HasPrefix(body[rest:], "---") {
		return span{}, rest
	}
	at, first := rest, 0
	for line := range strings.Lines(body[rest:]) {
		mark := strings.TrimRight(line, " \t\r\n")
		switch {
		case first == 0 && mark != "---":
			return span{}, rest
		case first == 0:
			first = at + len(line)
		case mark == "---" || mark == "...":
			return span{first, at}, at + len(line)
		}
		at += len(line)
	}
	return span{}, rest
}

// properties reads tags and aliases from front matter. Broken YAML has none.
func properties(front string) (tags, aliases []string) {
	if len(front) > maxYAMLBytes {
		return nil, nil
	}
	if lower := strings.ToLower(front); !strings.Contains(lower, "tag") && !strings.Contains(lower, "alias") {
		return nil, nil
	}
	var doc yaml.Node // unlike a map, a node does not expand YAML's references
	if yaml.Unmarshal([]byte(front), &doc) != nil || len(doc.Content) == 0 || doc.Content[0].Kind != yaml.MappingNode {
		return nil, nil
	}
	pairs := doc.Content[0].Content
	for i := 0; i+1 < len(pairs); i += 2 {
		switch strings.ToLower(pairs[i].Value) {
		case "tags", "tag":
			for _, value := range values(pairs[i+1]) {
				tags = append(tags, strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == '#' || unicode.IsSpace(r) })...)
			}
		case "aliases", "alias":
			aliases = append(aliases, values(pairs[i+1])...)
		}
	}
	return tags, aliases
}

// values reads a list, or a scalar with commas.
func values(n *yaml.Node) (out []string) {
	add := func(s string) {
		if s = strings.TrimSpace(s); s != "" && len(s) <= maxTargetBytes && !strings.ContainsFunc(s, unicode.IsControl) {
			out = append(out, s)
		}
	}
	isText := func(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag != "!!null" }
	if isText(n) {
		for part := range strings.SplitSeq(n.Value, ",") {
			add(part)
		}
	} else if n.Kind == yaml.SequenceNode {
		for _, item := range n.Content {
			if isText(item) {
				add(item.Value)
			}
		}
	}
	return out
}

// frontMatterLinks visits the wikilinks in front matter, minding the YAML quotes around each.
func frontMatterLinks(body string, front span, visit func(found)) {
	quote := byte(0)
	for i := front.start; i < front.end; i++ {
		switch c := body[i]; {
		case c == '\n':
			quote = 0
		case quote == '"' && c == '\\', quote == '\'' && strings.HasPrefix(body[i:], "''"):
			i++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\'') && strings.IndexByte(" [,", body[i-1]) >= 0:
			quote = c
		case c == '[':
			w, ok := parseWikilink(body[i:front.end])
			if !ok {
				continue
			}
			l := w.found(body, i, body[i-1] == '!')
			switch quote {
			case '"':
				l.syntax, l.Target = wikiDoubleQuoted, strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(l.Target)
			case '\'':
				l.syntax, l.Target = wikiSingleQuoted, strings.ReplaceAll(l.Target, "''", "'")
			}
			if l.Target != "" {
				visit(l)
			}
			i += w.length - 1
		}
	}
}

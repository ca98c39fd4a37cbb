package markdown

import (
	"strings"
	"unicode"

	"github.com/felloe/felloe/internal/text/frontmatter"
	"go.yaml.in/yaml/v3"
)

const maxYAMLBytes = 64 << 10

// frontMatter returns the text between the opening "---" lines, and where the rest of the body starts.
func frontMatter(body string) (front span, rest int) {
	p := frontmatter.Split(body)
	rest = len(body) - len(p.Rest)
	if p.Open == "" {
		return span{}, rest
	}
	start := len(p.Mark) + len(p.Open)
	return span{start, start + len(p.YAML)}, rest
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
	if err := yaml.Unmarshal([]byte(front), &doc); err != nil {
		return nil, nil
	}
	if len(doc.Content) == 0 || doc.Content[0].Kind != yaml.MappingNode {
		return nil, nil
	}
	pairs := doc.Content[0].Content
	for i := 0; i+1 < len(pairs); i += 2 {
		switch strings.ToLower(pairs[i].Value) {
		case "tags", "tag":
			for _, value := range values(pairs[i+1]) {
				tags = append(tags, strings.FieldsFunc(value, separatesTags)...)
			}
		case "aliases", "alias":
			aliases = append(aliases, values(pairs[i+1])...)
		}
	}
	return tags, aliases
}

func separatesTags(r rune) bool { return r == ',' || r == '#' || unicode.IsSpace(r) }

// values reads a list, or a scalar with commas.
func values(n *yaml.Node) (out []string) {
	add := func(s string) {
		s = strings.TrimSpace(s)
		if s != "" && len(s) <= maxTargetBytes && !strings.ContainsFunc(s, unicode.IsControl) {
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
func frontMatterLinks(body string, front span, visit func(placedLink)) {
	source := []byte(body[:front.end])
	quote := byte(0) // the quote that is open
	for i := front.start; i < front.end; i++ {
		c := body[i]
		isEscape := quote == '"' && c == '\\' || quote == '\'' && strings.HasPrefix(body[i:], "''")
		opensQuote := quote == 0 && (c == '"' || c == '\'') && strings.IndexByte(" [,", body[i-1]) >= 0
		switch {
		case isEscape:
			i++
		case c == '\n', c == quote:
			quote = 0
		case opensQuote:
			quote = c
		case c == '[':
			w, ok := parseWikilink(source[i:])
			if !ok {
				continue
			}
			if w.target != "" {
				visit(unquote(w.placed(i, body[i-1] == '!'), quote))
			}
			i += w.length - 1
		}
	}
}

var doubleQuoteEscapes = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// unquote undoes YAML's escapes in the target of a link that stands between quotes.
func unquote(l placedLink, quote byte) placedLink {
	switch quote {
	case '"':
		l.syntax = wikiDoubleQuoted
		l.Target = doubleQuoteEscapes.Replace(l.Target)
	case '\'':
		l.syntax = wikiSingleQuoted
		l.Target = strings.ReplaceAll(l.Target, "''", "'")
	}
	return l
}

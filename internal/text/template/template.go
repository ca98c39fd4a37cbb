// Package template fills in Obsidian's variables: {{title}}, {{date}}, {{time}}, and the last two with a format.
package template

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/text/frontmatter"
)

var (
	titleVariable = regexp.MustCompile(`(?i)\{\{ *title *\}\}`)
	timeVariable  = regexp.MustCompile(`(?i)\{\{ *(date|time) *(?::([^{}\n]{0,200}))?\}\}`)
	anyVariable   = regexp.MustCompile(titleVariable.String() + "|" + timeVariable.String())
)

// Fill replaces the variables in a note's text. In front matter it adds the quotes that their values need.
func Fill(text, title string, now time.Time) string {
	value := func(variable string) string {
		if titleVariable.MatchString(variable) {
			return title
		}
		return FillTimes(variable, now)
	}
	p := frontmatter.Split(text)
	p.YAML = fillYAML(p.YAML, value)
	p.Rest = fillBody(p.Rest, value)
	return p.String()
}

// fillBody escapes the bars of a value in a table's row, where they would push the further cells out of sight.
func fillBody(body string, value func(variable string) string) string {
	inCell := func(variable string) string { return strings.ReplaceAll(value(variable), "|", `\|`) }
	var out strings.Builder
	for line := range strings.Lines(body) {
		if strings.HasPrefix(strings.TrimLeft(line, "> \t"), "|") {
			out.WriteString(anyVariable.ReplaceAllStringFunc(line, inCell))
		} else {
			out.WriteString(anyVariable.ReplaceAllStringFunc(line, value))
		}
	}
	return out.String()
}

// FillTimes replaces the dates and times in a plain text, such as a title.
func FillTimes(text string, now time.Time) string {
	return timeVariable.ReplaceAllStringFunc(text, func(variable string) string {
		parts := timeVariable.FindStringSubmatch(variable)
		usual := "YYYY-MM-DD"
		if strings.EqualFold(parts[1], "time") {
			usual = "HH:mm"
		}
		return format(now, cmp.Or(strings.TrimSpace(parts[2]), usual))
	})
}

// MaxVariables is the most that a template may have, so that a short one cannot grow into a huge text.
const MaxVariables = 1000

// TooMany reports whether a text has more than MaxVariables.
func TooMany(text string) bool {
	return strings.Count(text, "{{") > MaxVariables &&
		len(anyVariable.FindAllStringIndex(text, MaxVariables+1)) > MaxVariables
}

// UsesTitle reports whether a text has {{title}}.
func UsesTitle(text string) bool { return titleVariable.MatchString(text) }

// Retitle is for a text that has been edited since Fill gave it a provisional title. It puts in the lines that the
// real title would have given. A line that was changed, other than at its ends, stays as it is.
func Retitle(text, provisional, titled string) string {
	wanted := strings.Split(titled, "\n")
	var out strings.Builder
	rest := "\n" + text
	for i, line := range strings.Split(provisional, "\n") {
		if i >= len(wanted) || line == wanted[i] {
			continue
		}
		// A whole line is preferred to one that has been added to.
		at := strings.Index(rest, "\n"+line+"\n") + 1
		if at == 0 {
			at = strings.Index(rest, line)
		}
		if at < 0 {
			continue
		}
		out.WriteString(rest[:at] + wanted[i])
		rest = rest[at+len(line):]
	}
	return (out.String() + rest)[1:]
}

// standIn is a word that takes a variable's place while the YAML is parsed, to which braces would mean a mapping.
const standIn = "felloevariable"

var standIns = regexp.MustCompile(standIn + `(\d+)x`)

func fillYAML(front string, value func(variable string) string) string {
	if len(front) > frontmatter.MaxBytes || strings.Contains(front, standIn) {
		return anyVariable.ReplaceAllStringFunc(front, value)
	}
	f := filler{value: value}
	f.text = anyVariable.ReplaceAllStringFunc(front, func(variable string) string {
		f.variables = append(f.variables, variable)
		return standIn + strconv.Itoa(len(f.variables)-1) + "x"
	})
	var doc yaml.Node
	if len(f.variables) > 0 && yaml.Unmarshal([]byte(f.text), &doc) == nil {
		f.quote(&doc, false)
	}
	// What is left stands in a comment or in block text, where it needs no quotes.
	return f.fill(f.text, func(text string) string { return text })
}

type filler struct {
	text      string
	variables []string
	value     func(variable string) string
}

func (f *filler) variable(word string) string {
	i, _ := strconv.Atoi(standIns.FindStringSubmatch(word)[1])
	if i >= len(f.variables) {
		return ""
	}
	return f.variables[i]
}

func (f *filler) fill(text string, escape func(string) string) string {
	return standIns.ReplaceAllStringFunc(text, func(word string) string { return escape(f.value(f.variable(word))) })
}

// quote fills in the scalars at and below a node, each as its style demands.
func (f *filler) quote(n *yaml.Node, inFlow bool) {
	if name, ok := bareLink(n); ok && strings.Contains(f.text, "[["+name+"]]") && standIns.MatchString(name) {
		f.text = strings.Replace(f.text, "[["+name+"]]", `"[[`+f.fill(name, frontmatter.Escape)+`]]"`, 1)
		return
	}
	for _, child := range n.Content {
		f.quote(child, inFlow || n.Style&yaml.FlowStyle != 0)
	}
	words := standIns.FindAllString(n.Value, -1)
	if n.Kind != yaml.ScalarNode || len(words) == 0 {
		return
	}
	escape := frontmatter.Escape
	switch n.Style {
	case 0:
		f.text = strings.Replace(f.text, n.Value, f.bare(n.Value, words, inFlow), 1)
		return
	case yaml.SingleQuotedStyle:
		escape = func(text string) string { return strings.ReplaceAll(text, "'", "''") }
	case yaml.DoubleQuotedStyle:
	default:
		return
	}
	for _, word := range words {
		f.text = strings.Replace(f.text, word, f.fill(word, escape), 1)
	}
}

// bare fills in a scalar without quotes. A title is always text, while a week's number may be a number.
func (f *filler) bare(scalar string, words []string, inFlow bool) string {
	filled := f.fill(scalar, func(text string) string { return text })
	for _, word := range words {
		if UsesTitle(f.variable(word)) {
			return frontmatter.Text(filled, inFlow)
		}
	}
	if frontmatter.ReadsBare(filled, inFlow) != "" {
		return filled
	}
	return frontmatter.Text(filled, inFlow)
}

// bareLink returns the name in a [[link]] without quotes, which YAML takes for a list in a list.
func bareLink(n *yaml.Node) (string, bool) {
	for range 2 {
		if n.Kind != yaml.SequenceNode || n.Style&yaml.FlowStyle == 0 || len(n.Content) != 1 {
			return "", false
		}
		n = n.Content[0]
	}
	return n.Value, n.Kind == yaml.ScalarNode && n.Style == 0 && !strings.ContainsAny(n.Value, `"\`)
}

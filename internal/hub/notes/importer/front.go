package importer

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/text/markdown"
)

// properties become a note's front matter: what the other program kept beside the text.
type properties []string

var plainYAML = regexp.MustCompile(`^\pL(?:[\pL\pN _./-]*[\pL\pN])?$`)

// yamlScalar quotes as JSON does, which YAML reads too.
func yamlScalar(text string) string {
	if plainYAML.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return strings.TrimSpace(b.String())
}

func (p *properties) set(key, value string) {
	if value = strings.TrimSpace(value); value != "" {
		*p = append(*p, yamlScalar(key)+": "+yamlScalar(value))
	}
}

func (p *properties) tags(names []string) {
	var tags []string
	for _, name := range names {
		if tag := yamlScalar(markdown.Tag(name)); tag != `""` && !slices.Contains(tags, tag) && len(tags) < 1000 {
			tags = append(tags, tag)
		}
	}
	if len(tags) > 0 {
		*p = append(*p, "tags: ["+strings.Join(tags, ", ")+"]")
	}
}

// prependTo puts the properties at the top of a text, or into the front matter that it has.
func (p properties) prependTo(text string) string {
	if len(p) == 0 {
		return text
	}
	if front, rest, ok := strings.Cut(text, "\n---\n"); ok && ownFront.MatchString(front) {
		clash := slices.ContainsFunc(p, func(line string) bool {
			key := line[:strings.Index(line, ":")+1]
			return strings.Contains(front, "\n"+key)
		})
		if !clash {
			return front + "\n" + strings.Join(p, "\n") + "\n---\n" + rest
		}
	}
	return "---\n" + strings.Join(p, "\n") + "\n---\n" + text
}

var ownFront = regexp.MustCompile(`^---\n[\w-]+:`)

// cutHeading splits off the heading in which exporters repeat the title.
func cutHeading(text string) (title, rest string, ok bool) {
	line, rest, _ := strings.Cut(text, "\n")
	if title, ok = strings.CutPrefix(line, "# "); !ok {
		return "", text, false
	}
	return strings.TrimSpace(title), strings.TrimLeft(rest, "\n"), true
}

func withoutTitle(text, title string) string {
	if heading, rest, ok := cutHeading(text); ok && heading == strings.TrimSpace(title) {
		return rest
	}
	return text
}

// fenced is a code block that nothing in the code can end.
func fenced(language, code string) string {
	fence := "```"
	for strings.Contains(code, fence) {
		fence += fence
	}
	return fence + language + "\n" + strings.TrimSuffix(code, "\n") + "\n" + fence + "\n"
}

var labelEscaper = strings.NewReplacer(
	`\`, `\\`, "[", `\[`, "]", `\]`, "*", `\*`, "_", `\_`, "`", "\\`", "<", `\<`, "|", `\|`, "\n", " ")

var imageName = regexp.MustCompile(`(?i)\.(png|jpe?g|gif|webp|avif|bmp|svg)$`)

// linkTo is a Markdown link, or an image.
func (it *Item) linkTo(to *Item, label string) string {
	link := "[" + labelEscaper.Replace(label) + "](" + markdown.Address(it.pathTo(to)) + ")"
	if to.isImage() {
		return "!" + link
	}
	return link
}

func (it *Item) isImage() bool { return it.Text == nil && imageName.MatchString(it.Title) }

// withExtension gives a file's title the extension by which browsers and editors know its type.
func withExtension(title, ext string) string {
	if ext == "" || ext == "." || hasExtension.MatchString(title) {
		return title
	}
	return title + ext
}

var hasExtension = regexp.MustCompile(`\.(?:[A-Za-z][A-Za-z0-9]{0,7}|7z|3gp)$`)

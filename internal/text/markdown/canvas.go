package markdown

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A canvas is shown only within these bounds.
const (
	MaxCanvasBytes = 2 << 20
	maxCanvasItems = 2000
)

// Canvas is a file in the JSON Canvas format, version 1.0.
type Canvas struct {
	Nodes []canvasNode `json:"nodes"`
	Edges []canvasEdge `json:"edges"`
}

type canvasNode struct {
	ID, Type, Color                 string
	X, Y, Width, Height             float64
	Text, File, Subpath, URL, Label string
}

type canvasEdge struct {
	FromNode, FromSide, FromEnd string
	ToNode, ToSide, ToEnd       string
	Color, Label                string
}

// ParseCanvas reads a canvas. Its errors are sentences for the reader.
func ParseCanvas(data string) (Canvas, error) {
	var c Canvas
	data = strings.TrimSpace(strings.TrimPrefix(data, "\ufeff"))
	switch {
	case data == "":
		return c, nil
	case len(data) > MaxCanvasBytes || strings.Count(data, "{") > 20*maxCanvasItems:
		return c, errors.New("This canvas is too large to be shown. The limit is 2 MiB.")
	case json.Unmarshal([]byte(data), &c) != nil:
		return Canvas{}, errors.New("This file is not a valid canvas.")
	case len(c.Nodes)+len(c.Edges) > maxCanvasItems:
		return Canvas{}, errors.New("This canvas is too large to be shown. The limit is 2,000 cards and arrows.")
	}
	return c, nil
}

// CanvasWithoutComments returns a canvas without the %%comments%% in its cards. One that has none keeps its bytes.
func CanvasWithoutComments(data string) string {
	c, _ := ParseCanvas(data)
	hasComment := func(n canvasNode) bool { return withoutComments(n.Text) != n.Text }
	if !slices.ContainsFunc(c.Nodes, hasComment) {
		return data
	}
	// It is read again without a shape, so that the fields of other programs stay.
	var whole any
	_ = json.Unmarshal([]byte(strings.TrimPrefix(data, "\ufeff")), &whole) // It has just been parsed.
	cleaned, _ := json.Marshal(dropComments(whole))
	return string(cleaned)
}

func dropComments(value any) any {
	switch value := value.(type) {
	case string:
		return withoutComments(value)
	case []any:
		for i, item := range value {
			value[i] = dropComments(item)
		}
	case map[string]any:
		for key, item := range value {
			value[key] = dropComments(item)
		}
	}
	return value
}

// markdown returns what a card shows.
func (n canvasNode) markdown() string {
	switch n.Type {
	case "group":
		return escapeText(n.Label)
	case "file":
		address := Address(n.File)
		if part := strings.TrimPrefix(n.Subpath, "#"); part != "" {
			address += "#" + Address(part)
		}
		return "![" + escapeText(n.File[strings.LastIndexByte(n.File, '/')+1:]) + "](" + address + ")"
	case "link":
		if strings.ContainsAny(n.URL, "<> \n") {
			return escapeText(n.URL)
		}
		return "<" + n.URL + ">"
	}
	// A card of a type that the format lacks shows any text that it has.
	return publicText(n.Text)
}

var punctuation = regexp.MustCompile("[!-/:-@\\[-`{-~]")

func escapeText(s string) string { return punctuation.ReplaceAllString(s, `\$0`) }

// Targets returns the distinct targets of the links and embeds in its cards.
func (c Canvas) Targets() []string {
	var targets set[string]
	for _, n := range c.Nodes {
		for _, link := range Scan(n.markdown()).Links {
			targets.add(link.Target, maxLinks)
		}
	}
	return targets.items
}

// RenderCanvas renders the cards and arrows as a list of elements, which the browser app arranges.
func (r *Renderer) RenderCanvas(c Canvas, o Options) Page {
	page := Page{gapMark: rand.Text()}
	var out strings.Builder
	out.WriteString(`<div class="canvas">`)
	prefix := cmp.Or(o.Nested, "0")
	o.Part = ""
	index := map[string]int{}
	for i, n := range c.Nodes {
		index[n.ID] = i
		class := "canvas-card"
		if n.Type == "group" {
			class += " canvas-group"
		}
		o.Nested = prefix + "." + strconv.Itoa(i)
		fmt.Fprintf(&out, `<div class="%s" data-box="%d %d %d %d"%s>%s</div>`, class, pixels(n.X), pixels(n.Y),
			max(1, pixels(n.Width)), max(1, pixels(n.Height)), colorAttribute(n.Color), r.render(n.markdown(), o, &page))
	}
	for _, e := range c.Edges {
		from, hasStart := index[e.FromNode]
		to, hasEnd := index[e.ToNode]
		if hasStart && hasEnd {
			fmt.Fprintf(&out, `<div class="canvas-edge" data-from="%d" data-to="%d"%s>%s</div>`,
				from, to, e.attributes(), html.EscapeString(e.Label))
		}
	}
	page.html = out.String() + "</div>"
	return page
}

func (e canvasEdge) attributes() string {
	var arrows []string
	if e.FromEnd == "arrow" {
		arrows = append(arrows, "from")
	}
	if e.ToEnd != "none" {
		arrows = append(arrows, "to")
	}
	return fmt.Sprintf(` data-from-side="%s" data-to-side="%s" data-arrows="%s"%s`,
		side(e.FromSide), side(e.ToSide), strings.Join(arrows, " "), colorAttribute(e.Color))
}

func side(name string) string {
	if slices.Contains([]string{"top", "right", "bottom", "left"}, name) {
		return name
	}
	return ""
}

func pixels(n float64) int { return int(min(max(n, -1e6), 1e6)) }

var canvasColor = regexp.MustCompile(`^(?:[1-6]|#[0-9A-Fa-f]{3}|#[0-9A-Fa-f]{6})$`)

func colorAttribute(color string) string {
	if !canvasColor.MatchString(color) {
		return ""
	}
	return ` data-color="` + color + `"`
}

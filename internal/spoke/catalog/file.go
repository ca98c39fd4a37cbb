// Package catalog reads and writes the file in which a user edits their categories. It does no I/O.
package catalog

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/core/protocol"
)

const header = `# Your private categories. Edit this list and sync; felloe writes it again when they change elsewhere.
# Leave the id out of a new category, and keep it when you rename one.
#
# - name: Work
#   description: Optional
#   subcategories: [Urgent, Later]
#   notes:
#     - Projects/Plan.md
#     - path: Projects/Budget.md
#       subcategories: [Urgent]
`

type category struct {
	Name          string   `yaml:"name"`
	ID            string   `yaml:"id,omitempty"`
	Description   string   `yaml:"description,omitempty"`
	Subcategories []string `yaml:"subcategories,omitempty,flow"`
	Notes         []label  `yaml:"notes,omitempty"`
}

// A label is written as just its path if it has no subcategories.
type label longLabel

type longLabel struct {
	Path          string   `yaml:"path"`
	Subcategories []string `yaml:"subcategories,flow"`
}

func (l label) MarshalYAML() (any, error) {
	if len(l.Subcategories) == 0 {
		return l.Path, nil
	}
	return longLabel(l), nil
}

func (l *label) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		return node.Decode(&l.Path)
	}
	return node.Decode((*longLabel)(l))
}

// Parse reads the file. noteAt returns the id of the note at a path, or "" if there is none.
func Parse(text string, noteAt func(path string) string) ([]protocol.Category, error) {
	var written []category
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&written); err != nil && !errors.Is(err, io.EOF) {
		return nil, errors.New(strings.Join(strings.Fields(err.Error()), " "))
	}
	var categories []protocol.Category
	for i, w := range written {
		c := protocol.Category{
			ID: w.ID, Name: strings.TrimSpace(w.Name), Description: w.Description, Subcategories: w.Subcategories,
		}
		clashes := func(other protocol.Category) bool {
			return strings.EqualFold(other.Name, c.Name) || other.ID == c.ID && c.ID != ""
		}
		switch {
		case c.Name == "":
			return nil, fmt.Errorf("category number %d has no name", i+1)
		case c.ID != "" && !protocol.IsID(c.ID):
			return nil, fmt.Errorf("%s: %q is not an id; leave it out of a new category", c.Name, c.ID)
		case slices.ContainsFunc(categories, clashes):
			return nil, fmt.Errorf("%s: another category has the same name or id", c.Name)
		}
		for _, l := range w.Notes {
			id := noteAt(l.Path)
			if id == "" {
				return nil, fmt.Errorf("%s: there is no note at %q", c.Name, l.Path)
			}
			for _, name := range l.Subcategories {
				if !slices.Contains(c.Subcategories, name) {
					return nil, fmt.Errorf("%s: %s has %q, which is not one of the category's subcategories",
						c.Name, l.Path, name)
				}
			}
			c.Notes = append(c.Notes, protocol.Label{NoteID: id, Subcategories: l.Subcategories})
		}
		categories = append(categories, c)
	}
	return categories, nil
}

// Render returns the file's bytes, and the categories as it shows them: without the notes for which pathOf gives "".
func Render(
	categories []protocol.Category, pathOf func(id string) string,
) (data []byte, shown []protocol.Category, err error) {
	var written []category
	byName := func(a, b protocol.Category) int { return cmp.Compare(a.Name, b.Name) }
	for _, c := range slices.SortedFunc(slices.Values(categories), byName) {
		w := category{Name: c.Name, ID: c.ID, Description: c.Description, Subcategories: c.Subcategories}
		labels := c.Notes
		c.Notes = nil
		for _, l := range labels {
			if path := pathOf(l.NoteID); path != "" {
				w.Notes = append(w.Notes, label{path, l.Subcategories})
				c.Notes = append(c.Notes, l)
			}
		}
		slices.SortFunc(w.Notes, func(a, b label) int { return cmp.Compare(a.Path, b.Path) })
		written = append(written, w)
		shown = append(shown, c)
	}
	out := bytes.NewBufferString(header)
	if len(written) > 0 {
		out.WriteString("\n")
		encoder := yaml.NewEncoder(out)
		encoder.SetIndent(2)
		err = errors.Join(encoder.Encode(written), encoder.Close())
	}
	return out.Bytes(), shown, err
}

package catalog

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
)

// Changes lists what the user did in making edited out of base. Each change leaves alone whatever else
// has happened on the hub. It fills in the ids that edited lacks.
func Changes(base, edited, hub []protocol.Category, newID func() string) (changes []protocol.Change) {
	for i := range edited {
		c := &edited[i]
		for _, known := range slices.Concat(base, hub) {
			if c.ID == "" && strings.EqualFold(known.Name, c.Name) && find(edited, known.ID) == nil {
				c.ID = known.ID
			}
		}
		if c.ID == "" {
			c.ID = newID()
		}
	}
	for _, was := range base {
		if find(edited, was.ID) == nil && find(hub, was.ID) != nil {
			changes = append(changes, protocol.Change{Op: protocol.OpDeleteCategory, ID: was.ID})
		}
	}
	for _, c := range edited {
		was, now := find(base, c.ID), find(hub, c.ID)
		if was != nil && same(*was, c) {
			continue
		}
		if was == nil || now == nil { // New, or edited here and deleted there: all of it is sent.
			was = &protocol.Category{}
		}
		if now == nil {
			now = was
		}
		put := protocol.Change{
			Op:            protocol.OpPutCategory,
			ID:            c.ID,
			Title:         pick(was.Name, c.Name, now.Name),
			Description:   pick(was.Description, c.Description, now.Description),
			Subcategories: mergeSets(was.Subcategories, c.Subcategories, now.Subcategories),
		}
		unchanged := put.Title == now.Name && put.Description == now.Description &&
			slices.Equal(put.Subcategories, now.Subcategories)
		if !unchanged {
			changes = append(changes, put)
		}
		changes = append(changes, labelChanges(*was, c)...)
	}
	return changes
}

func labelChanges(was, is protocol.Category) (changes []protocol.Change) {
	before, after := labels(was), labels(is)
	for _, l := range is.Notes {
		if old, had := before[l.NoteID]; !had || !slices.Equal(old, l.Subcategories) {
			changes = append(changes, protocol.Change{
				Op: protocol.OpLabel, ID: l.NoteID, CategoryID: is.ID, Subcategories: l.Subcategories,
			})
		}
	}
	for _, l := range was.Notes {
		if _, has := after[l.NoteID]; !has {
			changes = append(changes, protocol.Change{Op: protocol.OpUnlabel, ID: l.NoteID, CategoryID: is.ID})
		}
	}
	return changes
}

func labels(c protocol.Category) map[string][]string {
	byNote := map[string][]string{}
	for _, l := range c.Notes {
		byNote[l.NoteID] = l.Subcategories
	}
	return byNote
}

// Equal reports whether two lists say the same, in whatever order.
func Equal(a, b []protocol.Category) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(c protocol.Category) bool {
		other := find(b, c.ID)
		return other == nil || !same(c, *other)
	})
}

func same(a, b protocol.Category) bool {
	return a.Name == b.Name && a.Description == b.Description &&
		slices.Equal(a.Subcategories, b.Subcategories) && len(labelChanges(a, b)) == 0
}

func find(categories []protocol.Category, id string) *protocol.Category {
	if i := slices.IndexFunc(categories, func(c protocol.Category) bool { return c.ID == id }); i >= 0 {
		return &categories[i]
	}
	return nil
}

func pick(base, edited, hub string) string {
	if edited != base {
		return edited
	}
	return hub
}

func mergeSets(base, edited, hub []string) (merged []string) {
	for _, name := range slices.Concat(edited, hub) {
		removed := slices.Contains(base, name) && (!slices.Contains(edited, name) || !slices.Contains(hub, name))
		if !removed && !slices.Contains(merged, name) {
			merged = append(merged, name)
		}
	}
	return merged
}

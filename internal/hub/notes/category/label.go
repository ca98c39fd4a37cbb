package category

import (
	"cmp"
	"context"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Label is a category on a note.
type Label struct {
	CategoryID    string   `json:"category_id"`
	Name          string   `json:"name"`
	Subcategories []string `json:"subcategories" doc:"The ones chosen for this note."`
}

// Labels lists the actor's categories on a note.
func (s *Service) Labels(
	ctx context.Context, actor access.Actor, noteID string, page store.Page,
) (store.List[Label], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Label], error) {
		if _, err := note.Require(tx, actor, noteID, access.Viewer); err != nil {
			return store.List[Label]{}, err
		}
		return store.Paged[Label](tx, page, "c.name_key", `SELECT l.category_id, c.name, l.subcategories
			FROM labels l CROSS JOIN categories c
			WHERE l.note_id = $1 AND c.id = l.category_id AND c.user_id = $2`, noteID, actor.UserID)
	})
}

// Assign puts a category on a note.
func (s *Service) Assign(
	ctx context.Context, actor access.Actor, noteID, id string, subcategories []string,
) (Label, error) {
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Label, error) {
		return Attach(tx, actor, noteID, id, subcategories)
	})
}

// Unassign takes a category off a note.
func (s *Service) Unassign(ctx context.Context, actor access.Actor, noteID, id string) error {
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error { return Detach(tx, actor, noteID, id) })
}

// beginLabelChange checks that actor may read the note and owns the category, and tells their spokes of a change.
// It returns the label with all of the category's subcategories.
func beginLabelChange(tx *store.Tx, actor access.Actor, noteID, id string) (Label, error) {
	if err := note.Lock(tx, noteID, actor.UserID); err != nil {
		return Label{}, err
	}
	if _, err := note.Require(tx, actor, noteID, access.Viewer); err != nil {
		return Label{}, err
	}
	if err := markChanged(tx, actor); err != nil {
		return Label{}, err
	}
	return store.Find[Label](tx, "category", `SELECT id AS category_id, name, subcategories FROM categories
		WHERE id = $1 AND user_id = $2`, id, actor.UserID)
}

// Attach is Assign inside the caller's transaction.
func Attach(tx *store.Tx, actor access.Actor, noteID, id string, subcategories []string) (Label, error) {
	l, err := beginLabelChange(tx, actor, noteID, id)
	if err != nil {
		return Label{}, err
	}
	known := setOf(l.Subcategories)
	for _, name := range subcategories {
		if !known[name] {
			return Label{}, errUnknown(l.Name, name)
		}
	}
	l.Subcategories = intersect(l.Subcategories, setOf(subcategories))
	err = tx.Exec(`INSERT INTO labels (category_id, note_id, subcategories) VALUES ($1, $2, $3)
		ON CONFLICT (category_id, note_id) DO UPDATE SET subcategories = $3`, id, noteID, l.Subcategories)
	if err != nil {
		return Label{}, err
	}
	return l, checkLabel(tx, actor, l)
}

// Detach is Unassign inside the caller's transaction.
func Detach(tx *store.Tx, actor access.Actor, noteID, id string) error {
	if _, err := beginLabelChange(tx, actor, noteID, id); err != nil {
		return err
	}
	return tx.Exec(`DELETE FROM labels WHERE category_id = $1 AND note_id = $2`, id, noteID)
}

func setOf(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

func intersect(names []string, allowed map[string]bool) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !allowed[name] })
}

// trimLabels takes the subcategories that a category no longer has off its notes.
func trimLabels(tx *store.Tx, id string, allowed map[string]bool) error {
	return changeLabels(tx, id, func(names []string) []string { return intersect(names, allowed) })
}

// changeLabels changes the subcategories that are chosen for each of a category's notes.
func changeLabels(tx *store.Tx, id string, change func([]string) []string) error {
	labels, err := store.All[protocol.Label](tx, `SELECT note_id, subcategories FROM labels
		WHERE category_id = $1 AND subcategories <> '[]'`, id)
	if err != nil {
		return err
	}
	for _, l := range labels {
		kept := change(l.Subcategories)
		if slices.Equal(kept, l.Subcategories) {
			continue
		}
		err := tx.Exec(`UPDATE labels SET subcategories = $3 WHERE category_id = $1 AND note_id = $2`,
			id, l.NoteID, kept)
		if err != nil {
			return err
		}
	}
	return nil
}

// renameSubcategories gives some subcategories of c their new names, in c and on its notes.
func renameSubcategories(tx *store.Tx, c *Category, renamed map[string]string) error {
	if len(renamed) == 0 {
		return nil
	}
	known := setOf(c.Subcategories)
	cleaned := map[string]string{}
	for old, name := range renamed {
		if !known[old] {
			return errUnknown(c.Name, old)
		}
		var err error
		if cleaned[old], err = field.Name("subcategory", name, 200); err != nil {
			return err
		}
	}
	// Two subcategories that get one name become one.
	rename := func(old []string) (names []string) {
		seen := map[string]bool{}
		for _, name := range old {
			if name = cmp.Or(cleaned[name], name); !seen[name] {
				seen[name], names = true, append(names, name)
			}
		}
		return names
	}
	c.Subcategories = rename(c.Subcategories)
	return changeLabels(tx, c.ID, rename)
}

func errUnknown(category, subcategory string) error {
	return fault.Invalid("unknown_subcategory", "The category %s has no subcategory %q.",
		category, field.Clip(subcategory, 1000))
}

// ForSpoke returns all of the actor's categories, each with the readable notes that carry it, in the trash or not.
func ForSpoke(tx *store.Tx, actor access.Actor) ([]protocol.Category, error) {
	all, err := store.All[protocol.Category](tx, `SELECT id, name, description, subcategories FROM categories
		WHERE user_id = $1 ORDER BY name_key`, actor.UserID)
	if err != nil {
		return nil, err
	}
	for i := range all {
		all[i].Notes, err = store.All[protocol.Label](tx, `SELECT l.note_id, l.subcategories
			FROM labels l CROSS JOIN notes n WHERE l.category_id = $1 AND n.id = l.note_id AND {2}
			ORDER BY l.note_id`, all[i].ID, access.Readable(actor, "n"))
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

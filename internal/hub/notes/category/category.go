// Package category holds users' private labels on the notes that they can read.
package category

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/journal"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Service offers the operations on categories.
type Service struct{ DB *store.DB }

// Draft is a new category.
type Draft struct {
	Name          string   `json:"name"`
	Description   string   `json:"description,omitempty"`
	Subcategories []string `json:"subcategories,omitempty"`
}

// Change alters a category. A subcategory that goes is taken off its notes.
type Change struct {
	Name          *string           `json:"name,omitempty"`
	Description   *string           `json:"description,omitempty"`
	Subcategories *[]string         `json:"subcategories,omitempty"`
	Renamed       map[string]string `json:"renamed_subcategories,omitempty" doc:"New names by old ones. These keep their notes."`
}

// Category is one user's label.
type Category struct {
	ID            string    `json:"id"`
	Name          string    `json:"name"`
	Description   string    `json:"description"`
	Subcategories []string  `json:"subcategories"`
	NoteCount     int       `json:"note_count"`
	CreatedAt     time.Time `json:"created_at"`
	UpdatedAt     time.Time `json:"updated_at"`
}

const selectCategory = `SELECT c.id, c.name, c.description, c.subcategories, c.created_at, c.updated_at,
	(SELECT COUNT(*) FROM labels l CROSS JOIN notes n
		WHERE l.category_id = c.id AND n.id = l.note_id AND n.trashed_at IS NULL AND {2}) AS note_count
	FROM categories c WHERE c.user_id = $1`

func find(tx *store.Tx, actor access.Actor, id string) (Category, error) {
	return store.Find[Category](tx, "category", selectCategory+` AND c.id = $3`,
		actor.UserID, access.Readable(actor, "n"), id)
}

// Get returns one of the actor's categories.
func (s *Service) Get(ctx context.Context, actor access.Actor, id string) (Category, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Category, error) { return find(tx, actor, id) })
}

// List returns the actor's categories by name.
func (s *Service) List(ctx context.Context, actor access.Actor, page store.Page) (store.List[Category], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Category], error) {
		return store.Paged[Category](tx, page, "c.name_key", selectCategory, actor.UserID, access.Readable(actor, "n"))
	})
}

// Create adds a category.
func (s *Service) Create(ctx context.Context, actor access.Actor, d Draft) (Category, error) {
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Category, error) {
		id := store.NewID()
		if err := Put(tx, actor, id, d); err != nil {
			return Category{}, err
		}
		return find(tx, actor, id)
	})
}

// Update changes a category.
func (s *Service) Update(ctx context.Context, actor access.Actor, id string, change Change) (Category, error) {
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Category, error) {
		if err := tx.Lock(actor.UserID); err != nil {
			return Category{}, err
		}
		c, err := find(tx, actor, id)
		if err != nil {
			return Category{}, err
		}
		if err := renameSubcategories(tx, &c, change.Renamed); err != nil {
			return Category{}, err
		}
		changed := Draft{
			Name:          field.Or(change.Name, c.Name),
			Description:   field.Or(change.Description, c.Description),
			Subcategories: field.Or(change.Subcategories, c.Subcategories),
		}
		if err := Put(tx, actor, id, changed); err != nil {
			return Category{}, err
		}
		return find(tx, actor, id)
	})
}

// Delete removes a category from the actor's list and from its notes.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error { return Drop(tx, actor, id) })
}

// markChanged locks the user's categories, and tells their spokes of a change.
func markChanged(tx *store.Tx, actor access.Actor) error {
	if _, err := journal.Advance(tx, actor.UserID); err != nil {
		return err
	}
	return tx.Emit(actor, event.CategoriesChanged{})
}

// clean checks and trims the draft's texts, and drops repeated subcategories.
func (d *Draft) clean() (err error) {
	if len(d.Subcategories) > 1000 {
		return fault.Invalid("too_many_subcategories", "A category can have at most 1,000 subcategories.")
	}
	var distinct []string
	seen := map[string]bool{}
	for _, name := range d.Subcategories {
		if name, err = field.Name("subcategory", name, 200); err != nil {
			return err
		}
		if !seen[name] {
			seen[name] = true
			distinct = append(distinct, name)
		}
	}
	d.Subcategories = distinct
	if d.Name, err = field.Name("name", d.Name, 200); err != nil {
		return err
	}
	d.Description, err = field.Text("description", d.Description, 2000)
	return err
}

// Put creates or replaces the actor's category with this id.
func Put(tx *store.Tx, actor access.Actor, id string, d Draft) error {
	if err := d.clean(); err != nil {
		return err
	}
	if !store.ValidID(id) {
		return fault.Invalid("invalid_id", "An id must be a UUID in lower case.")
	}
	if err := markChanged(tx, actor); err != nil {
		return err
	}
	taken, err := tx.Exists(`SELECT 1 FROM categories WHERE user_id = $1 AND name_key = $2 AND id <> $3`,
		actor.UserID, field.Key(d.Name), id)
	if err != nil {
		return err
	}
	if taken {
		return fault.Conflict("name_taken", "You have a category named %s already.", d.Name)
	}
	before, err := sizeOf(tx, actor, id)
	if err != nil {
		return err
	}
	// If the id belongs to another user's category, no row comes back, and the answer is "not found".
	_, err = store.Find[string](tx, "category", `INSERT INTO categories
			(id, user_id, name, name_key, description, subcategories, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $now, $now)
		ON CONFLICT (id) DO UPDATE SET name = $3, name_key = $4, description = $5, subcategories = $6, updated_at = $now
		WHERE categories.user_id = $2 RETURNING id`,
		id, actor.UserID, d.Name, field.Key(d.Name), d.Description, d.Subcategories)
	if err != nil {
		return err
	}
	if err := trimLabels(tx, id, setOf(d.Subcategories)); err != nil {
		return err
	}
	return checkGrowth(tx, actor, id, before)
}

// Drop is Delete inside the caller's transaction.
func Drop(tx *store.Tx, actor access.Actor, id string) error {
	if err := markChanged(tx, actor); err != nil {
		return err
	}
	_, err := store.Find[string](tx, "category", `DELETE FROM categories WHERE id = $1 AND user_id = $2 RETURNING id`,
		id, actor.UserID)
	return err
}

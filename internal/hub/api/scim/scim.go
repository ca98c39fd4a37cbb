// Package scim lets an identity provider keep the hub's users and groups, by SCIM 2.0 (RFC 7643 and RFC 7644).
//
// A resource is stored as its client sent it, and a few of its attributes are carried over to the account or group.
// A refusal's code is its scimType, where the RFC has one.
package scim

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Path starts every SCIM route.
const Path = "/scim/v2"

// maxStored is the most bytes that a resource's stored document can have.
const maxStored = 64 << 10

// Service offers provisioning.
type Service struct {
	DB         *store.DB
	Identity   *identity.Service
	Workspaces *workspace.Service
	PublicURL  string
}

// Document is a SCIM resource or message.
type Document = map[string]any

// Type is a kind of resource.
type Type struct {
	Name, Endpoint string
	schema         schema

	// table holds the documents that clients have sent.
	table string
	// nameAttribute is the attribute that must be unique.
	nameAttribute string
	// listAttribute is the list that comes from group_members: a user's groups, or a group's members.
	listAttribute string
	// selectRows selects every resource as a row, and selectList the items of one resource's listAttribute.
	selectRows, selectList string

	// describe adds to the stored document what the hub itself knows.
	describe func(row, Document)
	// save applies a document to the account or group, which it finds or makes if id is "".
	save   func(s *Service, tx *store.Tx, actor access.Actor, id string, before, d Document) (string, error)
	remove func(s *Service, tx *store.Tx, actor access.Actor, id string) error
}

// Types are the resources that the hub serves.
var Types = []*Type{users, groups}

type row struct {
	ID, NameKey, ExternalID string
	Document                string
	Name, Email, Status     string
	CreatedAt, UpdatedAt    time.Time
}

func (t *Type) from() string { return ` FROM (` + t.selectRows + `) r` }

// render turns a row into a resource, without its listAttribute.
func (s *Service) render(t *Type, r row) (Document, error) {
	d := Document{}
	if r.Document != "" {
		if err := json.Unmarshal([]byte(r.Document), &d); err != nil {
			return nil, err
		}
	}
	t.describe(r, d)
	schemas := []any{t.schema.ID}
	if d[enterpriseSchema.ID] != nil {
		schemas = append(schemas, enterpriseSchema.ID)
	}
	d["id"] = r.ID
	d["schemas"] = schemas
	d["meta"] = Document{
		"resourceType": t.Name,
		"location":     s.PublicURL + Path + t.Endpoint + "/" + r.ID,
		"created":      r.CreatedAt.Format(timeLayout),
		"lastModified": r.UpdatedAt.Format(timeLayout),
	}
	return d, nil
}

const timeLayout = "2006-01-02T15:04:05.000Z"

// loadList fills in the listAttribute of d.
func (t *Type) loadList(tx *store.Tx, d Document) error {
	rows, err := store.All[row](tx, t.selectList, d["id"])
	if err != nil {
		return err
	}
	items := make([]any, len(rows))
	for i, r := range rows {
		items[i] = Document{"value": r.ID, "display": r.Name}
	}
	d[t.listAttribute] = items
	return nil
}

func (s *Service) load(tx *store.Tx, t *Type, id string, v View) (Document, error) {
	r, err := store.Find[row](tx, t.Name, `SELECT *`+t.from()+` WHERE id = $1`, id)
	if err != nil {
		return nil, err
	}
	d, err := s.render(t, r)
	if err != nil {
		return nil, err
	}
	if v.wants(t.listAttribute) {
		if err := t.loadList(tx, d); err != nil {
			return nil, err
		}
	}
	return v.apply(d), nil
}

// Get returns one resource.
func (s *Service) Get(ctx context.Context, actor access.Actor, t *Type, id string, v View) (Document, error) {
	return asProvider(ctx, s.DB.Read, actor, func(tx *store.Tx) (Document, error) {
		return s.load(tx, t, id, v)
	})
}

// Create adds a resource.
func (s *Service) Create(ctx context.Context, actor access.Actor, t *Type, d Document, v View) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		return s.store(tx, actor, t, "", nil, d, v)
	})
}

// Replace puts d in the place of a resource, for a PUT.
func (s *Service) Replace(
	ctx context.Context, actor access.Actor, t *Type, id string, d Document, v View,
) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		before, err := s.load(tx, t, id, View{Excluded: []string{t.listAttribute}})
		if err != nil {
			return nil, err
		}
		return s.changeOrDeactivate(tx, actor, t, id, v, t.schema.isInactive(d), func() (Document, error) {
			return s.store(tx, actor, t, id, before, d, v)
		})
	})
}

// Patch applies all of a PatchOp's operations, or none but a deactivation.
func (s *Service) Patch(
	ctx context.Context, actor access.Actor, t *Type, id string, patch Document, v View,
) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		before, err := s.load(tx, t, id, View{})
		if err != nil {
			return nil, err
		}
		d, err := t.schema.accept(before) // a copy, without what cannot be written
		if err != nil {
			return nil, err
		}
		return s.changeOrDeactivate(tx, actor, t, id, v, t.schema.deactivates(patch), func() (Document, error) {
			if err := t.schema.patch(d, patch); err != nil {
				return nil, err
			}
			return s.store(tx, actor, t, id, before, d, v)
		})
	})
}

// Delete ends a resource.
func (s *Service) Delete(ctx context.Context, actor access.Actor, t *Type, id string) error {
	_, err := asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		if _, err := s.load(tx, t, id, View{Excluded: []string{t.listAttribute}}); err != nil {
			return nil, err
		}
		return nil, t.remove(s, tx, actor, id)
	})
	return err
}

// store checks and saves what a client has sent, and returns the resource. For a new one, id is "" and before is nil.
func (s *Service) store(
	tx *store.Tx, actor access.Actor, t *Type, id string, before, sent Document, v View,
) (Document, error) {
	d, err := t.schema.accept(sent)
	if err != nil {
		return nil, err
	}
	if err := t.checkNames(tx, id, before, d); err != nil {
		return nil, err
	}
	if id, err = t.save(s, tx, actor, id, before, d); err != nil {
		return nil, err
	}
	if err := t.saveDocument(tx, id, d); err != nil {
		return nil, err
	}
	return s.load(tx, t, id, v)
}

// checkNames refuses a bad name or externalId, and a change to a name that another resource has.
func (t *Type) checkNames(tx *store.Tx, id string, before, d Document) error {
	name := text(d, t.nameAttribute)
	_, err := field.Name(t.nameAttribute, name, 256)
	if err != nil || len(text(d, "externalId")) > 1000 {
		return fault.Invalid("invalidValue",
			"%s must have 1 to 256 characters, and externalId at most 1,000 bytes.", t.nameAttribute)
	}
	holders, err := t.rowsWhere(tx, "name_key", field.Key(name))
	if err != nil {
		return err
	}
	changed := field.Key(name) != field.Key(text(before, t.nameAttribute))
	if changed && slices.ContainsFunc(holders, func(r row) bool { return r.ID != id }) {
		return fault.Conflict("uniqueness", "The %s %s is taken.", t.nameAttribute, name)
	}
	return nil
}

// saveDocument stores d, after deleting from it the attributes that the hub's own tables hold.
func (t *Type) saveDocument(tx *store.Tx, id string, d Document) error {
	delete(d, t.listAttribute)
	delete(d, "active")
	stored, err := json.Marshal(d)
	if err != nil {
		return err
	}
	if len(stored) > maxStored {
		return fault.TooLarge("tooLarge", "A resource's attributes can take at most 64 KiB.")
	}
	return tx.Exec(`INSERT INTO `+t.table+` (id, name_key, external_id, document, updated_at)
		VALUES ($1, $2, $3, $4, $now)
		ON CONFLICT (id) DO UPDATE SET name_key = $2, external_id = $3, document = $4, updated_at = $now`,
		id, field.Key(text(d, t.nameAttribute)), store.Null(text(d, "externalId")), string(stored))
}

// text returns an attribute that is a string, or "".
func text(d Document, name string) string {
	value, _ := d[name].(string)
	return value
}

// objects returns the items of an attribute that is a list of objects.
func objects(d Document, name string) (all []Document) {
	list, _ := d[name].([]any)
	for _, item := range list {
		if object, ok := item.(Document); ok {
			all = append(all, object)
		}
	}
	return all
}

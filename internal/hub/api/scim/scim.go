// Package scim lets an identity provider keep the hub's users and groups, by SCIM 2.0 (RFC 7643 and RFC 7644).
//
// What a client says is stored as it said it, and a few attributes of that are carried over to the account or group.
// A refusal's code is its scimType, where the RFC has one.
package scim

import (
	"context"
	"encoding/json"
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

	table string
	// named is the attribute that must be unique, and related the list that comes from group_members.
	named, related string
	// rows selects every resource as a row, and relatives the related list of one.
	rows, relatives string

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

func (t *Type) from() string { return ` FROM (` + t.rows + `) r` }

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
	d["id"], d["schemas"], d["meta"] = r.ID, schemas, Document{
		"resourceType": t.Name, "location": s.PublicURL + Path + t.Endpoint + "/" + r.ID,
		"created": r.CreatedAt.Format(timeLayout), "lastModified": r.UpdatedAt.Format(timeLayout),
	}
	return d, nil
}

const timeLayout = "2006-01-02T15:04:05.000Z"

func (t *Type) relate(tx *store.Tx, d Document) error {
	list := []any{}
	err := store.Each(tx, func(r row) error {
		list = append(list, Document{"value": r.ID, "display": r.Name})
		return nil
	}, t.relatives, d["id"])
	d[t.related] = list
	return err
}

func (s *Service) load(tx *store.Tx, t *Type, id string, v View) (Document, error) {
	r, err := store.Find[row](tx, t.Name, `SELECT *`+t.from()+` WHERE id = $1`, id)
	if err != nil {
		return nil, err
	}
	d, err := s.render(t, r)
	if err == nil && v.wants(t.related) {
		err = t.relate(tx, d)
	}
	return v.cut(d), err
}

// Get returns one resource.
func (s *Service) Get(ctx context.Context, actor access.Actor, t *Type, id string, v View) (Document, error) {
	return asProvider(ctx, s.DB.Read, actor, func(tx *store.Tx) (Document, error) { return s.load(tx, t, id, v) })
}

// Create adds a resource.
func (s *Service) Create(ctx context.Context, actor access.Actor, t *Type, d Document, v View) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) { return s.store(tx, actor, t, "", nil, d, v) })
}

// Replace is PUT.
func (s *Service) Replace(ctx context.Context, actor access.Actor, t *Type, id string, d Document, v View) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		before, err := s.load(tx, t, id, View{Excluded: []string{t.related}})
		if err != nil {
			return nil, err
		}
		return s.store(tx, actor, t, id, before, d, v)
	})
}

// Patch applies all of a PatchOp's operations, or none.
func (s *Service) Patch(ctx context.Context, actor access.Actor, t *Type, id string, patch Document, v View) (Document, error) {
	return asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		before, err := s.load(tx, t, id, View{})
		if err != nil {
			return nil, err
		}
		d, err := t.schema.accept(before) // a copy, without what cannot be written
		if err == nil {
			err = t.schema.patch(d, patch)
		}
		if err != nil {
			return nil, err
		}
		return s.store(tx, actor, t, id, before, d, v)
	})
}

// Delete ends a resource.
func (s *Service) Delete(ctx context.Context, actor access.Actor, t *Type, id string) error {
	_, err := asProvider(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Document, error) {
		if _, err := s.load(tx, t, id, View{Excluded: []string{t.related}}); err != nil {
			return nil, err
		}
		return nil, t.remove(s, tx, actor, id)
	})
	return err
}

func (s *Service) store(tx *store.Tx, actor access.Actor, t *Type, id string, before, sent Document, v View) (Document, error) {
	d, err := t.schema.accept(sent)
	if err != nil {
		return nil, err
	}
	name, externalID := text(d, t.named), text(d, "externalId")
	if _, err := field.Name(t.named, name, 256); err != nil || len(externalID) > 1000 {
		return nil, fault.Invalid("invalidValue", "%s must have 1 to 256 characters, and externalId at most 1,000 bytes.", t.named)
	}
	holders, err := t.lookUp(tx, "name_key", field.Key(name))
	if err != nil {
		return nil, err
	}
	for _, r := range holders {
		if r.ID != id && field.Key(name) != field.Key(text(before, t.named)) {
			return nil, fault.Conflict("uniqueness", "The %s %s is taken.", t.named, name)
		}
	}
	if id, err = t.save(s, tx, actor, id, before, d); err != nil {
		return nil, err
	}
	delete(d, t.related)
	delete(d, "active")
	stored, err := json.Marshal(d)
	if err == nil && len(stored) > maxStored {
		err = fault.TooLarge("tooLarge", "A resource's attributes can take at most 64 KiB.")
	}
	if err == nil {
		err = tx.Exec(`INSERT INTO `+t.table+` (id, name_key, external_id, document, updated_at) VALUES ($1, $2, $3, $4, $now)
			ON CONFLICT (id) DO UPDATE SET name_key = $2, external_id = $3, document = $4, updated_at = $now`, id, field.Key(name), store.Null(externalID), string(stored))
	}
	if err != nil {
		return nil, err
	}
	return s.load(tx, t, id, v)
}

func text(d Document, name string) string {
	value, _ := d[name].(string)
	return value
}

func objects(d Document, name string) (all []Document) {
	list, _ := d[name].([]any)
	for _, item := range list {
		if object, ok := item.(Document); ok {
			all = append(all, object)
		}
	}
	return all
}

package scim

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	filter "github.com/scim2/filter-parser/v2"
)

const maxResults = 1000

// View chooses the attributes of an answer. A sub-attribute that is asked for brings its whole attribute.
type View struct {
	Attributes []string `json:"attributes"`
	Excluded   []string `json:"excludedAttributes"`
}

func (v View) wants(name string) bool {
	name = strings.ToLower(name)
	plain := func(path string) string {
		path = strings.ToLower(strings.TrimSpace(path))
		return strings.TrimPrefix(strings.TrimPrefix(path, strings.ToLower(userSchema.ID)+":"), strings.ToLower(groupSchema.ID)+":")
	}
	asked := slices.ContainsFunc(v.Attributes, func(path string) bool {
		rest, ok := strings.CutPrefix(plain(path), name)
		return ok && (rest == "" || rest[0] == '.' || rest[0] == ':')
	})
	excluded := slices.ContainsFunc(v.Excluded, func(path string) bool { return plain(path) == name })
	return name == "id" || name == "schemas" || (asked || len(v.Attributes) == 0) && !excluded
}

func (v View) cut(d Document) Document {
	maps.DeleteFunc(d, func(name string, _ any) bool { return !v.wants(name) })
	return d
}

// Query asks for a page of the resources that match a filter.
type Query struct {
	View
	Filter     string `json:"filter"`
	StartIndex int    `json:"startIndex"`
	Count      *int   `json:"count"`
}

func listResponse(total, start int, page []Document) Document {
	return Document{
		"schemas":      []string{"urn:ietf:params:scim:api:messages:2.0:ListResponse"},
		"totalResults": total, "startIndex": start, "itemsPerPage": len(page), "Resources": append([]Document{}, page...),
	}
}

// List answers a query, in the order of creation.
func (s *Service) List(ctx context.Context, actor access.Actor, t *Type, q Query) (Document, error) {
	skip, size := min(max(q.StartIndex, 1), 1<<30)-1, min(max(field.Or(q.Count, 100), 0), maxResults)
	return asProvider(ctx, s.DB.Read, actor, func(tx *store.Tx) (Document, error) {
		var ids []string
		var total int
		var err error
		if strings.TrimSpace(q.Filter) != "" {
			ids, err = s.matching(tx, t, q.Filter)
			total, ids = len(ids), ids[min(skip, len(ids)):min(skip+size, len(ids))]
		} else if total, err = store.One[int](tx, `SELECT COUNT(*)`+t.from()); err == nil {
			ids, err = store.All[string](tx, `SELECT id`+t.from()+` ORDER BY id LIMIT $1 OFFSET $2`, size, skip)
		}
		page := make([]Document, len(ids))
		for i := 0; i < len(ids) && err == nil; i++ {
			page[i], err = s.load(tx, t, ids[i], q.View)
		}
		return listResponse(total, skip+1, page), err
	})
}

func (t *Type) lookUp(tx *store.Tx, column, value string) ([]row, error) {
	return store.All[row](tx, `SELECT *`+t.from()+` WHERE `+column+` = $1 ORDER BY id`, value)
}

// indexed finds in a filter a test that every match passes and that an index can answer.
func (t *Type) indexed(e filter.Expression) (column, value string) {
	switch e := e.(type) {
	case *filter.LogicalExpression:
		if e.Operator == filter.AND {
			if column, value = t.indexed(e.Left); column == "" {
				return t.indexed(e.Right)
			}
		}
	case *filter.AttributeExpression:
		if e.Operator == filter.EQ && e.CompareValue != nil {
			columns := map[string]string{"id": "id", "externalid": "external_id", strings.ToLower(t.named): "name_key"}
			if column, value = columns[strings.ToLower(e.AttributePath.AttributeName)], operand(e); column == "name_key" {
				value = field.Key(value)
			}
		}
	}
	return column, value
}

func (s *Service) matching(tx *store.Tx, t *Type, text string) (ids []string, _ error) {
	e, err := parseFilter(text)
	if err != nil {
		return nil, fault.Invalid("invalidFilter", "This filter is not understood, or has more than 2,000 bytes or 20 brackets.")
	}
	var rows []row
	if column, value := t.indexed(e); column != "" {
		rows, err = t.lookUp(tx, column, value)
	} else {
		rows, err = store.All[row](tx, `SELECT *`+t.from()+` ORDER BY id`)
	}
	if err != nil {
		return nil, err
	}
	relates := strings.Contains(strings.ToLower(text), t.related)
	for _, r := range rows {
		d, err := s.render(t, r)
		if err == nil && relates {
			err = t.relate(tx, d)
		}
		if err != nil {
			return nil, err
		}
		if matches(e, d) {
			ids = append(ids, r.ID)
		}
	}
	return ids, nil
}

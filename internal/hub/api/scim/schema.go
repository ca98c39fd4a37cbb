package scim

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

// attribute is one entry of a schema (RFC 7643, section 7).
type attribute struct {
	Name          string      `json:"name"`
	Type          string      `json:"type"`
	MultiValued   bool        `json:"multiValued"`
	Required      bool        `json:"required"`
	CaseExact     bool        `json:"caseExact"`
	Mutability    string      `json:"mutability"`
	Returned      string      `json:"returned"`
	Uniqueness    string      `json:"uniqueness"`
	SubAttributes []attribute `json:"subAttributes,omitempty"`
}

type schema struct {
	ID, Name   string
	Attributes []attribute
	// extension is a second schema, whose attributes stand in an object under its id.
	extension *schema
}

func simple(name, kind string) attribute {
	return attribute{Name: name, Type: kind, Mutability: "readWrite", Returned: "default", Uniqueness: "none"}
}

// texts makes a string attribute for each word of names.
func texts(names string) (all []attribute) {
	for name := range strings.FieldsSeq(names) {
		all = append(all, simple(name, "string"))
	}
	return all
}

func object(name string, parts []attribute) attribute {
	a := simple(name, "complex")
	a.SubAttributes = parts
	return a
}

func list(name, parts string) attribute {
	a := object(name, append(texts(parts), simple("primary", "boolean")))
	a.MultiValued = true
	return a
}

func unique(name string) attribute {
	a := simple(name, "string")
	a.Required, a.Uniqueness = true, "server"
	return a
}

func references(name, mutability string) attribute {
	a := object(name, texts("value display"))
	a.MultiValued, a.Mutability = true, mutability
	return a
}

var (
	enterpriseSchema = schema{
		ID:   "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User",
		Name: "EnterpriseUser",
		Attributes: append(texts("employeeNumber costCenter organization division department"),
			object("manager", texts("value displayName"))),
	}
	// There is no password here, so one that is sent is dropped like any unknown attribute.
	userSchema = schema{
		ID: "urn:ietf:params:scim:schemas:core:2.0:User", Name: "User", extension: &enterpriseSchema,
		Attributes: append(texts("displayName nickName profileUrl title userType preferredLanguage locale timezone"),
			unique("userName"),
			simple("active", "boolean"),
			references("groups", "readOnly"),
			object("name", texts("formatted familyName givenName middleName honorificPrefix honorificSuffix")),
			list("emails", "value display type"),
			list("phoneNumbers", "value display type"),
			list("roles", "value display type"),
			list("addresses", "formatted streetAddress locality region postalCode country type")),
	}
	groupSchema = schema{
		ID: "urn:ietf:params:scim:schemas:core:2.0:Group", Name: "Group",
		Attributes: []attribute{unique("displayName"), references("members", "readWrite")},
	}
)

// root is a whole resource as one complex attribute.
func (s schema) root() attribute {
	parts := slices.Concat(s.Attributes, texts("externalId"))
	if s.extension != nil {
		parts = append(parts, object(s.extension.ID, s.extension.Attributes))
	}
	return object(s.Name, parts)
}

// part finds a writable sub-attribute by its name, in any case.
func (a attribute) part(name string) (attribute, bool) {
	i := slices.IndexFunc(a.SubAttributes, func(sub attribute) bool { return strings.EqualFold(sub.Name, name) })
	if i < 0 || a.SubAttributes[i].Mutability == "readOnly" {
		return attribute{}, false
	}
	return a.SubAttributes[i], true
}

// accept returns what of a document can be written, with the schema's spelling and types.
func (s schema) accept(d Document) (Document, error) {
	value, err := s.root().acceptOne(d)
	if err != nil {
		return nil, err
	}
	accepted, _ := value.(Document)
	return accepted, nil
}

// accept returns a value in the form that the attribute has: a list or a single value.
func (a attribute) accept(value any) (any, error) {
	items, isList := value.([]any)
	switch {
	case value == nil:
		return nil, nil
	case !a.MultiValued && isList && len(items) == 1: // as Entra ID sends a manager
		return a.acceptOne(items[0])
	case !a.MultiValued:
		return a.acceptOne(value)
	case !isList:
		items = []any{value}
	}
	accepted := make([]any, len(items))
	for i, item := range items {
		var err error
		if accepted[i], err = a.acceptOne(item); err != nil {
			return nil, err
		}
	}
	return accepted, nil
}

// acceptOne forgives the wrong types that clients are known to send: "False", a number for an id, a bare value for an
// object.
func (a attribute) acceptOne(value any) (any, error) {
	if number, ok := value.(json.Number); ok {
		value = number.String()
	}
	switch value := value.(type) {
	case bool:
		if a.Type == "boolean" {
			return value, nil
		}
	case string:
		if _, hasValue := a.part("value"); hasValue {
			return Document{"value": value}, nil
		}
		if a.Type == "string" {
			return value, nil
		}
		if lower := strings.ToLower(value); a.Type == "boolean" && (lower == "true" || lower == "false") {
			return lower == "true", nil
		}
	case Document:
		if a.Type == "complex" {
			return a.acceptParts(value)
		}
	}
	return nil, fault.Invalid("invalidValue", "%s must be of type %s.", a.Name, a.Type)
}

func (a attribute) acceptParts(d Document) (any, error) {
	accepted := Document{}
	for name, given := range d {
		sub, known := a.part(name)
		if !known || given == nil {
			continue
		}
		value, err := sub.accept(given)
		if err != nil {
			return nil, err
		}
		accepted[sub.Name] = value
	}
	return accepted, nil
}

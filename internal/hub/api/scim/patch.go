package scim

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	filter "github.com/scim2/filter-parser/v2"
)

const (
	opAdd     = "add"
	opReplace = "replace"
	opRemove  = "remove"

	maxOperations = 1000
)

// patch applies a PatchOp (RFC 7644, section 3.5.2) to an accepted document.
func (s schema) patch(d, message Document) error {
	operations, _ := lookUp(message, "Operations").([]any)
	if len(operations) == 0 || len(operations) > maxOperations {
		return fault.Invalid("invalidSyntax", "A PATCH needs a list of 1 to 1,000 Operations.")
	}
	for _, item := range operations {
		operation, _ := item.(Document)
		op, _ := lookUp(operation, "op").(string)
		path, _ := lookUp(operation, "path").(string)
		if op = strings.ToLower(op); op != opAdd && op != opReplace && op != opRemove {
			return fault.Invalid("invalidSyntax", "An op is add, replace or remove.")
		}
		if err := s.operate(d, op, path, lookUp(operation, "value")); err != nil {
			return err
		}
	}
	return nil
}

func (s schema) operate(d Document, op, path string, value any) error {
	if path == "" {
		// Each key is a path of its own, such as name.givenName.
		values, ok := value.(Document)
		if _, blank := values[""]; !ok || blank || op == opRemove {
			return fault.Invalid("noTarget", "An operation without a path must add or replace an object of attributes.")
		}
		for _, key := range slices.Sorted(maps.Keys(values)) {
			if err := s.operate(d, op, key, values[key]); err != nil {
				return err
			}
		}
		return nil
	}
	root := s.root()
	if whole, ok := root.part(path); ok {
		return whole.change(d, op, value)
	}
	parsed, err := parse(path, filter.ParsePath)
	if err != nil {
		return fault.Invalid("invalidPath", "%q is not a path.", field.Clip(path, 200))
	}
	// What the hub does not keep is ignored: a refusal would also hold back the rest, which may be a deactivation.
	if uri := parsed.AttributePath.URI(); uri != "" && !strings.EqualFold(uri, s.ID) {
		var known bool
		if root, known = root.part(uri); !known {
			return nil
		}
		d = child(d, root.Name)
	}
	a, known := root.part(parsed.AttributePath.AttributeName)
	subName := parsed.AttributePath.SubAttributeName() + parsed.SubAttributeName()
	sub, subKnown := a.part(subName)
	switch {
	case !known || subName != "" && !subKnown:
		return nil
	case a.MultiValued && (parsed.ValueExpression != nil || subKnown):
		return a.changeItems(d, op, parsed.ValueExpression, sub, value)
	case parsed.ValueExpression != nil:
		return fault.Invalid("invalidPath", "%s is not a list, so it takes no filter.", a.Name)
	case subKnown:
		return sub.change(child(d, a.Name), op, value)
	}
	return a.change(d, op, value)
}

func child(d Document, name string) Document {
	inner, ok := d[name].(Document)
	if !ok {
		inner = Document{}
		d[name] = inner
	}
	return inner
}

// change applies an operation to a whole attribute of d.
func (a attribute) change(d Document, op string, given any) error {
	if given == nil && op == opAdd {
		return fault.Invalid("invalidValue", "Adding to %s needs a value.", a.Name)
	}
	if given == nil || op == opRemove && !a.MultiValued {
		if delete(d, a.Name); a.MultiValued {
			d[a.Name] = []any{}
		}
		return nil
	}
	value, err := a.accept(given)
	if err != nil {
		return err
	}
	switch value := value.(type) {
	case Document:
		maps.Copy(child(d, a.Name), value)
	case []any:
		// The items named go, also for an add, which must not double them. Entra ID removes members in this way.
		named := map[any]bool{}
		for _, item := range value {
			named[item.(Document)["value"]] = true
		}
		items, _ := d[a.Name].([]any)
		items = slices.DeleteFunc(append([]any{}, items...), func(item any) bool {
			if key := item.(Document)["value"]; key != nil && op != opReplace {
				return named[key]
			}
			return op == opReplace || slices.ContainsFunc(value, func(other any) bool { return reflect.DeepEqual(item, other) })
		})
		if op != opRemove {
			items = append(demote(items, value), value...)
		}
		d[a.Name] = items
	default:
		d[a.Name] = value
	}
	return nil
}

// demote leaves at most one primary item.
func demote(items, added []any) []any {
	if slices.ContainsFunc(added, func(item any) bool { return item.(Document)["primary"] == true }) {
		for _, item := range items {
			item.(Document)["primary"] = false
		}
	}
	return items
}

// changeItems applies an operation to the items of a list that match, or to one sub-attribute of them.
func (a attribute) changeItems(d Document, op string, which filter.Expression, sub attribute, value any) error {
	var chosen []Document
	kept := []any{}
	for _, item := range objects(d, a.Name) {
		if which == nil || matches(which, item) {
			if chosen = append(chosen, item); op == opRemove && sub.Name == "" {
				continue
			}
		}
		kept = append(kept, item)
	}
	if d[a.Name] = kept; op == opRemove && sub.Name == "" {
		return nil
	}
	if len(chosen) == 0 && op != opRemove {
		// Entra ID sets emails[type eq "work"].value whether or not there is such an item.
		item := Document{}
		if test, ok := which.(*filter.AttributeExpression); ok && test.Operator == filter.EQ {
			item[test.AttributePath.AttributeName] = test.CompareValue
		} else if which != nil {
			return fault.Invalid("noTarget", "No item of %s matches the path.", a.Name)
		}
		accepted, err := a.acceptParts(item)
		if err != nil {
			return err
		}
		chosen, d[a.Name] = []Document{accepted.(Document)}, append(kept, accepted)
	}
	if sub.Name == "" {
		a.MultiValued = false
		parts, err := a.accept(value)
		for _, item := range chosen {
			changes, _ := parts.(Document)
			maps.Copy(item, changes)
		}
		return err
	}
	for _, item := range chosen {
		if err := sub.change(item, op, value); err != nil {
			return err
		}
	}
	return nil
}

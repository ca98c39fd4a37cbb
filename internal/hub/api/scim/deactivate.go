package scim

import (
	"log/slog"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// deactivates reports whether a PatchOp sets active to false, whatever is wrong with the rest of it.
func (s schema) deactivates(message Document) bool {
	scratch := Document{}
	operations, _ := lookUp(message, "Operations").([]any)
	for _, item := range operations[:min(len(operations), maxOperations)] {
		operation, _ := item.(Document)
		op, _ := lookUp(operation, "op").(string)
		if op = strings.ToLower(op); op != opAdd && op != opReplace {
			continue
		}
		values, _ := lookUp(operation, "value").(Document)
		if path, _ := lookUp(operation, "path").(string); path != "" {
			values = Document{path: lookUp(operation, "value")}
		}
		for path, value := range values {
			_ = s.operate(scratch, op, path, value)
		}
	}
	return scratch["active"] == false
}

// isInactive is deactivates for a whole resource.
func (s schema) isInactive(d Document) bool {
	accepted, _ := s.accept(Document{"active": lookUp(d, "active")})
	return accepted["active"] == false
}

// changeOrDeactivate runs a change of a resource. If the change is refused and would have deactivated a user, it does
// only that: providers often spoil a leaver's address or name in the same request, and the leaver must not keep access.
func (s *Service) changeOrDeactivate(
	tx *store.Tx, actor access.Actor, t *Type, id string, v View, deactivates bool, change func() (Document, error),
) (changed Document, _ error) {
	if !deactivates {
		return change()
	}
	refusal := tx.Try(func() (err error) {
		changed, err = change()
		return err
	})
	if fault.As(refusal) == nil {
		return changed, refusal
	}
	before, err := s.load(tx, t, id, View{Excluded: []string{t.listAttribute}})
	if err != nil {
		return nil, err
	}
	d, err := t.schema.accept(before)
	if err != nil {
		return nil, err
	}
	d["active"] = false
	slog.Warn("of a SCIM request, only the deactivation is applied", "user", id, "cause", refusal)
	return s.store(tx, actor, t, id, before, d, v)
}

package note

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/delta"
	"github.com/felloe/felloe/internal/text/frontmatter"
)

// Properties are values for a note's front matter, by name. nil removes one.
type Properties map[string]any

// UnmarshalJSON keeps a number's digits, which a float could round.
func (p *Properties) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode((*map[string]any)(p))
}

// setProperties changes the text as it is now, so it needs no merge with what others type.
func (s *Service) setProperties(tx *store.Tx, actor access.Actor, n *Checked, p Properties) error {
	if n.Kind != protocol.KindNote {
		return fault.Invalid("no_body", "A %s has no properties.", n.Kind)
	}
	text, err := Text(tx, *n)
	if err != nil {
		return err
	}
	parts := frontmatter.Split(text)
	// The front matter is parsed for each property. That work does not depend on what is being typed below it.
	values, err := json.Marshal(p)
	if err != nil {
		return err
	}
	rule := frontmatter.Split(parts.Rest).Open != ""
	cost := len(p) * (len(parts.YAML) + len(values))
	key := textsKey(fmt.Sprint("properties ", rule), parts.Mark, parts.Open, parts.YAML, parts.Close, string(values))
	head, err := store.Ahead(tx, key, min(cost, len(text)+len(values)+1<<20), func(store.Reader) (string, error) {
		changed, err := frontmatter.Set(text, p)
		if err != nil {
			return "", err
		}
		return changed[:len(changed)-len(parts.Rest)], nil
	})
	if err != nil {
		return err
	}
	return s.Write(tx, actor, n, head+parts.Rest)
}

// setIcon writes a note's icon into its text. A folder has no text, so its row holds the icon.
func (s *Service) setIcon(tx *store.Tx, actor access.Actor, n *Checked, icon string) error {
	switch {
	case icon != "" && !frontmatter.IsEmoji(icon):
		return fault.Invalid("invalid_icon", "An icon is one emoji.")
	case n.Kind == protocol.KindFile:
		return fault.Invalid("invalid_icon", "A file has no icon.")
	case n.Kind == protocol.KindNote:
		return s.setProperties(tx, actor, n, Properties{"icon": store.Null(icon)})
	}
	n.Icon = icon
	if err := tx.ExecAsSystem([]string{`UPDATE notes SET icon = $2 WHERE id = $1`}, n.ID, store.Null(icon)); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteArranged{Note: n.Ref()})
}

// iconAfter returns the icon that a note has once changes have made its text doc.
// Most keystrokes are too far down to matter, and then it reads nothing.
func iconAfter(icon string, changes []delta.Change, doc delta.Doc) string {
	nearTop := func(c delta.Change) bool { return len(c.Edits) > 0 && c.Edits[0].From <= frontmatter.IconReach }
	if !slices.ContainsFunc(changes, nearTop) {
		return icon
	}
	// The first character may be a byte order mark.
	if doc.Slice(1, 3) != "--" {
		return ""
	}
	return frontmatter.Icon(doc.Slice(0, frontmatter.IconReach))
}

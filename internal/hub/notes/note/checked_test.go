package note_test

import (
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// The transaction is nil, so a step that went on to the database would panic.
func TestANoteThatWasNotCheckedIsRefusedByEveryStep(t *testing.T) {
	var forged note.Checked
	forged.ID, forged.Role = "0193f000-0000-7000-8000-000000000000", access.Admin
	var s note.Service
	actor := access.Actor{UserID: "ann"}
	second := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"Text":         second(note.Text(nil, forged)),
		"TextAt":       second(note.TextAt(nil, forged, 1)),
		"EditsAfter":   second(note.EditsAfter(nil, forged, 0, 1)),
		"KnownBase":    second(note.KnownBase(nil, forged, nil)),
		"FormerTitles": second(note.FormerTitles(nil, forged)),
		"HasMerged":    second(note.HasMerged(nil, forged, "ann", "tab")),
		"Credit":       note.Credit(nil, forged, "ann"),
		"Touch":        note.Touch(nil, actor, forged),
		"Write":        s.Write(nil, actor, &forged, "text"),
		"Merge":        s.Merge(nil, actor, &forged, "base", "text"),
		"KeepBoth":     s.KeepBoth(nil, actor, &forged, "text"),
		"Rename":       s.Rename(nil, actor, &forged, "Title"),
		"Convert":      s.Convert(nil, actor, &forged, "folder"),
		"Attach":       s.Attach(nil, actor, &forged, "hash"),
		"Revive":       s.Revive(nil, actor, &forged),
		"Restrict":     s.Restrict(nil, actor, &forged, true),
		"Relocate":     s.Relocate(nil, actor, &forged, note.Place{}),
		"Trash":        second(s.Trash(nil, actor, forged, nil)),
		"Give":         second(s.Give(nil, actor, forged, note.NewGrant{Role: access.Viewer})),
	} {
		if !fault.Is(err, fault.KindNotFound) {
			t.Errorf("%s: got %v, want not found", name, err)
		}
	}
}

package plan

import (
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A suggested text is not the note's, so its file counts as not on the hub and nothing replaces it. Acceptance makes it
// the file's base, like an edit that the hub merged. Any other end counts as a refusal, and so leads to a rescue.

// SuggestionEnding says why the text that a file suggested no longer waits for a decision, or nothing if it does.
func SuggestionEnding(s *state.State, id string) string {
	g := s.Suggestions[id]
	n := s.Live(id)
	switch {
	case n == nil || n.Kind != protocol.KindNote:
		return "the note of your suggestion is gone from the hub, or no longer shared with you"
	case g.Hash != s.Suggested[id]:
		return "you have changed this suggestion, or made another, somewhere else"
	case g.Status != protocol.SuggestionOpen:
		return "your suggestion was " + g.Status
	}
	return ""
}

// suggested returns the hash of the open suggestion that a save of a note's file updates, or "".
func (p *planner) suggested(id string) string {
	if p.ended[id] {
		return ""
	}
	return p.State.Suggested[id]
}

// followSuggestion deals with what a file suggested earlier, and reports whether that is all there is to its text.
func (p *planner) followSuggestion(e *Entry) bool {
	it := p.item(e)
	sent := p.suggested(it.ID)
	if sent == "" {
		return false
	}
	g := p.State.Suggestions[it.ID]
	n := p.State.Live(it.ID)
	ending := SuggestionEnding(p.State, it.ID)
	undone := it.Hash == it.Base() || n != nil && n.Kind == it.Kind && n.Hash == it.Hash
	switch {
	case undone:
	case g.Status == protocol.SuggestionAccepted && g.Hash == sent && !it.Lost.Content:
		p.change(it, e.Path, "its suggestion was accepted").Acknowledge(protocol.Base{Hash: sent})
	case it.Hash == sent:
		if ending != "" {
			p.withhold(e, ending)
		}
		return true
	case ending == "" && !CanEdit(n):
		return false // This save updates the suggestion.
	}
	if ending == "" {
		change := protocol.Change{Op: protocol.OpWithdraw, ID: it.ID, Suggested: sent}
		p.send(e.Path, origin{}, change, "the text was taken back, or the user may now edit the note itself")
	}
	p.ended[it.ID] = true
	p.emit(Op{Do: EndSuggestion, Path: e.Path, Item: p.item(e), Why: "its text is no longer the suggested one"})
	return false
}

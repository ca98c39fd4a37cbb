package spoke

import (
	"maps"
	"slices"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A suggested text is not the note's, so its file stays unsafe and nothing replaces it. Acceptance makes it the
// file's base, like an edit that the hub merged. Any other end counts as a refusal, and so leads to a rescue.

func onlySuggests(n *protocol.Note) bool { return n.Role == "suggester" && n.Kind == protocol.KindNote }
func canWrite(n *protocol.Note) bool     { return canEdit(n) || onlySuggests(n) }

// ending says why the text that a file suggested no longer waits for a decision, or nothing if it does.
func (r *run) ending(id string) string {
	switch g, n := r.state.Suggestions[id], r.state.Live(id); {
	case n == nil || n.Kind != protocol.KindNote:
		return "the note of your suggestion is gone from the hub, or no longer shared with you"
	case g.Hash != r.state.Suggested[id]:
		return "you have changed this suggestion, or made another, somewhere else"
	case g.Status != protocol.SuggestionOpen:
		return "your suggestion was " + g.Status
	}
	return ""
}

// noticeDecisions has the next scan look at the files whose suggestions have ended.
func (r *run) noticeDecisions(in *news) {
	if in.suggestions != nil {
		r.state.Suggestions = in.suggestions
	}
	if in.restored { // What the hub has forgotten is suggested again.
		maps.DeleteFunc(r.state.Suggested, func(id, hash string) bool { return r.state.Suggestions[id].Hash != hash })
	}
	for id := range r.state.Suggested {
		if it := r.state.File(id); it != nil && r.ending(id) != "" && r.refused[id].hash != it.Hash {
			r.retry(r.state.Path(it))
		}
	}
}

// followSuggestion deals with what a file suggested earlier, and reports whether that is all there is to its text.
func (p *planner) followSuggestion(it *state.Item) bool {
	sent, ok := p.state.Suggested[it.ID]
	if !ok {
		return false
	}
	g, n, ending := p.state.Suggestions[it.ID], p.state.Live(it.ID), p.ending(it.ID)
	undone := it.Hash == it.Base() || n != nil && n.Kind == it.Kind && n.Hash == it.Hash
	switch {
	case undone:
	case g.Status == protocol.SuggestionAccepted && g.Hash == sent && !it.Lost.Content:
		it.Acknowledge(protocol.Base{Hash: sent})
	case it.Hash == sent:
		if ending != "" {
			p.refused[it.ID], p.recheck[p.state.Path(it)] = refusal{sent, ending}, true
			p.state.Touch(it.ID, false)
		}
		return true
	case ending == "" && !canEdit(n):
		return false // This save updates it.
	}
	if ending == "" { // The user took the text back, or may now edit the note itself.
		p.queue(p.state.Path(it), protocol.Change{Op: protocol.OpWithdraw, ID: it.ID, Suggested: sent})
	}
	delete(p.state.Suggested, it.ID)
	p.state.KeepText(it.ID, it.Base())
	p.state.Save(it)
	return false
}

// suggested acts on the hub's answer to a suggestion that it did not refuse.
func (r *run) suggested(p *state.Pending, outcome protocol.Outcome) {
	it := r.state.File(p.Change.ID)
	if it == nil {
		return
	} else if outcome == protocol.Superseded { // It was decided meanwhile, and what this save means depends on how.
		r.rescan = true
		r.retry(r.state.Path(it))
		return
	}
	if r.state.Suggested == nil {
		r.state.Suggested = map[string]string{}
	}
	r.sent[it.ID], r.state.Suggested[it.ID] = true, p.Hash
	r.state.KeepText(it.ID, it.Base(), p.Hash)
}

func (r *run) suggestedPaths() []string {
	paths := []string{}
	for id := range r.state.Suggested {
		if it := r.state.File(id); it != nil && r.ending(id) == "" {
			paths = append(paths, r.state.Path(it))
		}
	}
	slices.Sort(paths)
	return paths
}

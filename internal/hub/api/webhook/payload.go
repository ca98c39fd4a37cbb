package webhook

import (
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// payload is what a receiver gets.
type payload struct {
	Type      string         `json:"type"`
	Timestamp time.Time      `json:"timestamp"`
	Data      map[string]any `json:"data"`
}

// add puts a value in the payload, unless the value is empty.
func add[T comparable](p payload, key string, value T) {
	var empty T
	if value != empty {
		p.Data[key] = value
	}
}

// buildPayload runs when a message is sent, and so follows the access of that moment. Any receiver gets ids.
// It gets names only while the user who chose its URL is an admin of the workspace.
func (s *Service) buildPayload(tx *store.Tx, to receiver, m message) (payload, error) {
	p := payload{
		Type:      m.Type,
		Timestamp: m.At,
		Data:      map[string]any{"workspace_id": m.WorkspaceID, m.TargetType + "_id": m.TargetID},
	}
	add(p, "actor_id", m.ActorID)
	add(p, "kind", m.Details.Kind)
	add(p, "version", m.Details.Version)
	add(p, "role", m.Details.Role)
	add(p, "previous_role", m.Details.PreviousRole)
	add(p, "target", m.Details.Target)

	chooser := access.Actor{UserID: to.ChosenBy}
	_, err := workspace.Require(tx, chooser, m.WorkspaceID, access.Admin)
	if fault.As(err) != nil {
		return p, nil
	}
	if err != nil {
		return payload{}, err
	}
	add(p, "email", m.Details.Email)
	for key, id := range map[string]string{"actor_username": m.ActorID, "username": m.TargetID} {
		name, err := store.One[string](tx, `SELECT username FROM users WHERE id = $1`, id)
		if err != nil {
			return payload{}, err
		}
		add(p, key, name)
	}
	if m.TargetType != "note" || !to.Titles {
		return p, nil
	}
	notes, err := note.Load(tx, chooser, []string{m.TargetID}, 0)
	if err != nil {
		return payload{}, err
	}
	// What a receiver gets is often shown to the whole team, so a title is sent only if every member may read it.
	if len(notes) == 1 && notes[0].WorkspaceID == m.WorkspaceID && !notes[0].UnderRestriction() {
		add(p, "title", notes[0].Title)
		add(p, "url", s.PublicURL+"/notes/"+m.TargetID)
	}
	return p, nil
}

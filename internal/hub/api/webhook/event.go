package webhook

import (
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Kind names webhook events in the outbox.
const Kind = "webhook"

var (
	families = []string{"note", "member", "invitation"}
	// types are the audit log's actions that are sent.
	types = []string{
		"note.created", "note.updated", "note.renamed", "note.moved", "note.moved_out", "note.deleted", "note.restored", "note.purged",
		"member.added", "member.role_changed", "member.removed", "member.left",
		"invitation.sent", "invitation.accepted", "invitation.revoked", "invitation.expired",
	}
	// plainDetails are the details of an audit entry that name nobody and nothing.
	plainDetails = []string{"kind", "version", "role", "previous_role", "target"}
)

// event waits in the outbox. Names are added when it is sent, by the access of that moment.
type event struct {
	ID, WebhookID string
	Entry         audit.Entry
}

// payload is what a receiver gets.
type payload struct {
	Type      string         `json:"type"`
	Timestamp time.Time      `json:"timestamp"`
	Data      map[string]any `json:"data"`
}

// Follow queues an audit entry for the webhooks that want it, in the transaction of the act.
func (s *Service) Follow(tx *store.Tx, fact any) error {
	entry, _ := fact.(audit.Entry)
	if entry.Action == "note.revision_restored" {
		entry.Action = "note.updated"
	}
	if entry.Metadata[audit.Typing] == true {
		return nil // it is announced when it rests
	}
	if entry.WorkspaceID == "" || !slices.Contains(types, entry.Action) {
		return nil
	}
	family, _, _ := strings.Cut(entry.Action, ".")
	hooks, err := store.All[Webhook](tx, `SELECT id, events FROM webhooks WHERE workspace_id = $1 AND enabled`, entry.WorkspaceID)
	for _, w := range hooks {
		if err == nil && (slices.Contains(w.Events, family) || slices.Contains(w.Events, entry.Action)) {
			e := event{store.NewID(), w.ID, entry}
			if err = e.log(tx); err == nil {
				err = s.Outbox.Add(tx, Kind, w.ID, e)
			}
		}
	}
	return err
}

func (e event) log(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO webhook_deliveries (id, webhook_id, type, status, created_at, updated_at) VALUES ($1, $2, $3, 'queued', $now, $now)`,
		e.ID, e.WebhookID, e.Entry.Action)
}

// describe gives ids to any receiver, and names only while whoever chose it is an admin of the workspace.
func (s *Service) describe(tx *store.Tx, to receiver, entry audit.Entry) (payload, error) {
	data := map[string]any{"workspace_id": entry.WorkspaceID, entry.TargetType + "_id": entry.TargetID}
	add := func(key string, value any) {
		if value != nil && value != "" {
			data[key] = value
		}
	}
	add("actor_id", entry.ActorID)
	for _, key := range plainDetails {
		add(key, entry.Metadata[key])
	}
	p, chooser := payload{entry.Action, entry.CreatedAt, data}, access.Actor{UserID: to.ChosenBy}
	if _, err := workspace.Require(tx, chooser, entry.WorkspaceID, access.Admin); fault.As(err) != nil {
		return p, nil
	} else if err != nil {
		return p, err
	}
	add("email", entry.Metadata["email"])
	for key, id := range map[string]string{"actor_username": entry.ActorID, "username": entry.TargetID} {
		name, err := store.One[string](tx, `SELECT username FROM users WHERE id = $1`, id)
		if add(key, name); err != nil {
			return p, err
		}
	}
	if entry.TargetType != "note" || !to.Titles {
		return p, nil
	}
	notes, err := note.Load(tx, chooser, []string{entry.TargetID}, 0)
	// What a receiver gets is often shown to the whole team, so a title is sent only if every member may read it.
	if len(notes) == 1 && notes[0].WorkspaceID == entry.WorkspaceID && !slices.ContainsFunc(notes[0].Facts().Path, func(step access.Step) bool { return step.Restricted }) {
		add("title", notes[0].Title)
		add("url", s.PublicURL+"/notes/"+entry.TargetID)
	}
	return p, err
}

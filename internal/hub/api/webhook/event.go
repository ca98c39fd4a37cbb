package webhook

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Kind names webhook deliveries in the outbox.
const Kind = "webhook"

// The types of event that a webhook can ask for, one by one or by family.
var (
	families = []string{"note", "member", "invitation"}
	types    = []string{
		"note.created", "note.updated", "note.renamed", "note.moved", "note.moved_out",
		"note.deleted", "note.restored", "note.purged",
		"member.added", "member.role_changed", "member.removed", "member.left",
		"invitation.sent", "invitation.accepted", "invitation.revoked", "invitation.expired",
	}
)

// message is what webhooks learn of an event. It is stored in the outbox, so its JSON names cannot change.
type message struct {
	Type        string    `json:"action"`
	ActorID     string    `json:"actor_id,omitempty"`
	WorkspaceID string    `json:"workspace_id,omitempty"`
	TargetType  string    `json:"target_type"`
	TargetID    string    `json:"target_id"`
	Details     details   `json:"metadata"`
	At          time.Time `json:"created_at"`
}

type details struct {
	Kind         protocol.Kind `json:"kind,omitempty"`
	Version      int64         `json:"version,omitempty"`
	Role         access.Role   `json:"role,omitempty"`
	PreviousRole access.Role   `json:"previous_role,omitempty"`
	Target       string        `json:"target,omitempty"`
	Email        string        `json:"email,omitempty"`
}

// queued is a message on its way to one webhook.
type queued struct {
	ID, WebhookID string
	Message       message `json:"Entry"`
}

// messageFor returns the zero message for an event that webhooks do not get.
func messageFor(e event.Event) message {
	switch e := e.(type) {
	case event.NoteCreated:
		return aboutNote("note.created", e.Note, details{Kind: e.Kind})
	case event.NoteUpdated:
		return aboutNote("note.updated", e.Note, details{Version: e.Version})
	case event.RevisionRestored:
		return aboutNote("note.updated", e.Note, details{Version: e.Version})
	case event.TypingRested:
		m := aboutNote("note.updated", e.Note, details{Version: e.Version})
		m.At = e.TypedAt
		return m
	case event.NoteRenamed:
		return aboutNote("note.renamed", e.Note, details{Version: e.Version})
	case event.NoteMoved:
		return aboutNote("note.moved", e.Note, details{})
	case event.NoteMovedOut:
		return aboutNote("note.moved_out", e.Note, details{})
	case event.NoteDeleted:
		return aboutNote("note.deleted", e.Note, details{})
	case event.NoteRestored:
		return aboutNote("note.restored", e.Note, details{})
	case event.NotePurged:
		return aboutNote("note.purged", e.Note, details{})
	case event.MemberAdded:
		return aboutMember("member.added", e.Member, access.None)
	case event.MemberRoleChanged:
		return aboutMember("member.role_changed", e.Member, e.PreviousRole)
	case event.MemberRemoved:
		if e.Left {
			return aboutMember("member.left", e.Member, access.None)
		}
		return aboutMember("member.removed", e.Member, access.None)
	case event.InviteSent:
		return aboutInvite("invitation.sent", e.Invite)
	case event.InviteAccepted:
		return aboutInvite("invitation.accepted", e.Invite)
	case event.InviteRevoked:
		return aboutInvite("invitation.revoked", e.Invite)
	case event.InviteExpired:
		return aboutInvite("invitation.expired", e.Invite)
	}
	return message{}
}

func aboutNote(name string, n event.Note, d details) message {
	return message{Type: name, WorkspaceID: n.WorkspaceID, TargetType: "note", TargetID: n.NoteID, Details: d}
}

func aboutMember(name string, m event.Member, previous access.Role) message {
	d := details{Role: m.Role, PreviousRole: previous}
	return message{Type: name, WorkspaceID: m.WorkspaceID, TargetType: "user", TargetID: m.UserID, Details: d}
}

func aboutInvite(name string, i event.Invite) message {
	d := details{Role: i.Role, Target: i.Target, Email: i.Email}
	return message{Type: name, WorkspaceID: i.WorkspaceID, TargetType: "invite", TargetID: i.InviteID, Details: d}
}

// Queue subscribes to every event, and puts it in the outbox for each webhook that wants it.
func (s *Service) Queue(tx *store.Tx, actor access.Actor, e event.Event) error {
	m := messageFor(e)
	if m.WorkspaceID == "" {
		return nil
	}
	m.ActorID = actor.UserID
	m.At = cmp.Or(m.At, tx.Now)
	webhooks, err := store.All[Webhook](tx, `SELECT id, events FROM webhooks WHERE workspace_id = $1 AND enabled`,
		m.WorkspaceID)
	if err != nil {
		return err
	}
	family, _, _ := strings.Cut(m.Type, ".")
	for _, w := range webhooks {
		if !slices.Contains(w.Events, family) && !slices.Contains(w.Events, m.Type) {
			continue
		}
		q := queued{ID: store.NewID(), WebhookID: w.ID, Message: m}
		if err := q.addToLog(tx); err != nil {
			return err
		}
		if err := s.Outbox.Add(tx, Kind, w.ID, q); err != nil {
			return err
		}
	}
	return nil
}

func (q queued) addToLog(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO webhook_deliveries (id, webhook_id, type, status, created_at, updated_at)
		VALUES ($1, $2, $3, 'queued', $now, $now)`, q.ID, q.WebhookID, q.Message.Type)
}

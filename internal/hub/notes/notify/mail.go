package notify

import (
	"context"
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// MailCheck names StillWanted among the mailer's checks.
const MailCheck = "notification"

// MailChoices say what a user wants mail about. The inbox gets everything.
type MailChoices struct {
	Shares      bool `json:"shares"`
	Mentions    bool `json:"mentions"`
	Replies     bool `json:"replies"`
	Suggestions bool `json:"suggestions"`
}

// MailChoicesChange switches some of them.
type MailChoicesChange struct {
	Shares      *bool `json:"shares,omitempty"`
	Mentions    *bool `json:"mentions,omitempty"`
	Replies     *bool `json:"replies,omitempty"`
	Suggestions *bool `json:"suggestions,omitempty"`
}

func loadChoices(tx *store.Tx, userID string) (MailChoices, error) {
	stored, err := store.All[MailChoices](tx, `SELECT shares, mentions, replies, suggestions FROM mail_choices WHERE user_id = $1`, userID)
	return append(stored, MailChoices{true, true, true, true})[0], err
}

func wantsMail(tx *store.Tx, userID, kind string) (bool, error) {
	c, err := loadChoices(tx, userID)
	switch kind {
	case KindShare:
		return c.Shares, err
	case KindMention:
		return c.Mentions, err
	case KindReply:
		return c.Replies, err
	}
	return c.Suggestions, err
}

// Choices returns the actor's.
func (s *Service) Choices(ctx context.Context, actor access.Actor) (MailChoices, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (MailChoices, error) { return loadChoices(tx, actor.UserID) })
}

// Choose changes the actor's.
func (s *Service) Choose(ctx context.Context, actor access.Actor, change MailChoicesChange) (MailChoices, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (MailChoices, error) {
		c, err := loadChoices(tx, actor.UserID)
		if err != nil {
			return c, err
		}
		c = MailChoices{field.Or(change.Shares, c.Shares), field.Or(change.Mentions, c.Mentions), field.Or(change.Replies, c.Replies), field.Or(change.Suggestions, c.Suggestions)}
		return c, tx.Exec(`INSERT INTO mail_choices (user_id, shares, mentions, replies, suggestions) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (user_id) DO UPDATE SET shares = $2, mentions = $3, replies = $4, suggestions = $5`, actor.UserID, c.Shares, c.Mentions, c.Replies, c.Suggestions)
	})
}

type recipient struct {
	ID, Email     string
	EmailVerified bool
	NoteTitle     string
}

var headlines = map[string]string{
	KindShare:      "%s shared %s with you",
	KindMention:    "%s mentioned you in %s",
	KindReply:      "%s commented on %s",
	KindSuggestion: "%s suggested a change to %s",
	KindAccepted:   "%s accepted your suggestion for %s",
	KindRejected:   "%s rejected your suggestion for %s",
}

func (s *Service) mail(tx *store.Tx, actor access.Actor, id string, to recipient, n news) error {
	if wanted, err := wantsMail(tx, to.ID, n.kind); !wanted || err != nil {
		return err
	}
	name, err := store.One[string](tx, `SELECT name FROM users WHERE id = $1`, actor.UserID)
	if err != nil {
		return err
	}
	// An address that nobody has proved may be a stranger's, so it is told nothing of the note.
	about, text := "a note", ""
	if to.EmailVerified {
		about, text = "“"+to.NoteTitle+"”", field.Clip(n.text, 1000)
	}
	headline := fmt.Sprintf(headlines[n.kind], name, about)
	letter := mail.Letter{
		Subject: headline, Paragraphs: []string{headline + "."}, Button: "Open the note", URL: s.PublicURL + "/notes/" + n.note.NoteID,
		Footer: "You can switch these mails off in your settings.",
	}
	if text != "" {
		letter.Paragraphs = append(letter.Paragraphs, text)
	}
	if n.threadID != "" {
		letter.URL += "?thread=" + n.threadID
	}
	return s.Mailer.Offer(tx, outbox.Mail{To: to.Email, Letter: letter, WorkspaceID: n.note.WorkspaceID, SubjectID: id, Check: MailCheck})
}

// StillWanted holds back a mail about what has been deleted or revoked meanwhile, or to an address that is no longer the user's.
func StillWanted(tx *store.Tx, m outbox.Mail, _ outbox.Source) (bool, error) {
	n, err := store.One[struct{ UserID, Kind string }](tx, `SELECT i.user_id, i.kind FROM notifications i CROSS JOIN users u CROSS JOIN notes n
		WHERE i.id = $1 AND u.id = i.user_id AND u.email_key = $2 AND n.id = i.note_id AND n.trashed_at IS NULL AND {3}`,
		m.SubjectID, m.To, access.ReadableBy("u.id", "n"))
	if n.UserID == "" {
		return false, err
	}
	return wantsMail(tx, n.UserID, n.Kind)
}

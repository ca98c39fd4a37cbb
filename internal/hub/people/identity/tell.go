package identity

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Notice tells people of a change to what they own, manage or reach. It must hold no note's title.
type Notice struct{ Subject, Text string }

// Tell puts a notice in the inbox of each active person among userIDs but the actor, and mails it to those who have
// a verified address.
func Tell(tx *store.Tx, mailer *outbox.Mailer, actor access.Actor, n Notice, userIDs ...string) error {
	if len(userIDs) == 0 {
		return nil
	}
	users, err := store.All[User](tx, selectUser+` WHERE id IN each($1) AND id <> $2 AND type = 'user'
		AND status = 'active' ORDER BY id`, userIDs, actor.UserID)
	if err != nil {
		return err
	}
	for _, u := range users {
		if err := tx.Emit(actor, event.AccountNotice{UserID: u.ID, Text: n.Text, General: true}); err != nil {
			return err
		}
		if !u.EmailVerified {
			continue
		}
		letter := mail.Letter{Subject: n.Subject, Paragraphs: []string{"Hello " + u.Name + ",", n.Text}}
		if err := mailer.Offer(tx, outbox.Mail{To: u.Email, SubjectID: u.ID, Letter: letter}); err != nil {
			return err
		}
	}
	return nil
}

// HubAdmins returns the hub admins whose accounts are active.
func HubAdmins(tx *store.Tx) ([]Person, error) {
	return store.All[Person](tx,
		`SELECT id, username, name FROM users WHERE is_admin AND status = 'active' ORDER BY username_key`)
}

// IDs returns the ids of people.
func IDs(people []Person) []string {
	ids := make([]string, len(people))
	for i, p := range people {
		ids[i] = p.ID
	}
	return ids
}

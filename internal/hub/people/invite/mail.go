package invite

import (
	"cmp"
	"fmt"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// MailCheck names StillWanted among the mailer's checks.
const MailCheck = "invite"

func date(t time.Time) string { return t.UTC().Format("2 January 2006, 15:04 UTC") }

func (s *Service) mail(tx *store.Tx, actor access.Actor, at standing, inv Invite, token string) error {
	if inv.Target != ToHub && s.MailsPerHour > 0 {
		wait, err := store.Quota{Name: "invite mail", Count: s.MailsPerHour, Window: time.Hour}.Take(tx, inv.WorkspaceID)
		if err != nil || wait > 0 {
			return cmp.Or(err, fault.TooMany("too_many_mails", wait, "The limit is %d invite mails for a workspace in an hour. An invite link has no such limit.", s.MailsPerHour))
		}
	}
	inviter, err := store.One[string](tx, `SELECT name FROM users WHERE id = $1`, actor.UserID)
	if err != nil {
		return err
	}
	inviter = cmp.Or(inviter, "A hub admin")
	letter := mail.Letter{Button: "See the invite", URL: s.url(token), Footer: "If you did not expect this invite, you can ignore this mail."}
	var offer string
	switch inv.Target {
	case ToWorkspace:
		letter.Subject = fmt.Sprintf("%s invited you to %s", inviter, at.workspace.Name)
		offer = fmt.Sprintf("%s invited you to join the workspace %s on Felloe, with the role %s.", inviter, at.workspace.Name, inv.Role)
	case ToNote:
		letter.Subject = fmt.Sprintf("%s shared “%s” with you", inviter, at.note.Title)
		offer = fmt.Sprintf("%s invited you to “%s” in the workspace %s on Felloe, with the role %s.", inviter, at.note.Title, at.workspace.Name, inv.Role)
		if !inv.AccessExpiresAt.IsZero() {
			offer += " Your access ends on " + date(inv.AccessExpiresAt) + "."
		}
	default:
		letter.Subject = inviter + " invited you to Felloe"
		offer = fmt.Sprintf("%s invited you to create an account at %s.", inviter, s.PublicURL)
	}
	letter.Paragraphs = []string{offer, "The invite works once, for " + inv.Email + ", and expires on " + date(inv.ExpiresAt) + "."}
	return s.Mailer.Queue(tx, outbox.Mail{To: inv.Email, Letter: letter, WorkspaceID: inv.WorkspaceID, SubjectID: inv.ID, Check: MailCheck})
}

// StillWanted holds back the mail of an invite that has died meanwhile, and notes whose server sees its token.
// Once a workspace's server has, the token proves nothing about the address, whichever server tries next.
func StillWanted(tx *store.Tx, m outbox.Mail, via outbox.Source) (bool, error) {
	n, err := tx.Affect(`UPDATE invites SET mailed_via = CASE mailed_via WHEN 'workspace' THEN mailed_via ELSE $2 END
		WHERE id = $1 AND status = 'pending' AND expires_at > $now`, m.SubjectID, via)
	return n > 0, err
}

func (s *Service) welcome(tx *store.Tx, u identity.User, inv Invite, at standing) error {
	letter := mail.Letter{
		Subject:    "Welcome to " + at.workspace.Name,
		Paragraphs: []string{"Hello " + u.Name + ",", fmt.Sprintf("You have joined the workspace %s, with the role %s.", at.workspace.Name, inv.Role)},
		Button:     "Open the workspace",
		URL:        s.PublicURL + "/workspaces/" + inv.WorkspaceID,
	}
	if inv.Target == ToNote {
		letter.Paragraphs[1] = fmt.Sprintf("You can now open a note of the workspace %s, with the role %s.", at.workspace.Name, inv.Role)
		letter.Button, letter.URL = "Open the note", s.PublicURL+"/notes/"+inv.NoteID
	}
	return s.Mailer.Offer(tx, outbox.Mail{To: u.Email, Letter: letter, WorkspaceID: inv.WorkspaceID, SubjectID: u.ID})
}

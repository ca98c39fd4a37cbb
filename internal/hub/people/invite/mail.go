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

func formatDate(t time.Time) string { return t.UTC().Format("2 January 2006, 15:04 UTC") }

// roleName is for an invite to a workspace. One to a note may make a guest, who gets only the rung.
func (inv Invite) roleName() string { return cmp.Or(inv.CustomRoleName, inv.Role.String()) }

func (s *Service) mailInvite(tx *store.Tx, actor access.Actor, dest targetAccess, inv Invite, token string) error {
	if inv.Target != ToHub && s.MailsPerHour > 0 {
		quota := store.Quota{Name: "invite mail", Count: s.MailsPerHour, Window: time.Hour}
		wait, err := quota.Take(tx, inv.WorkspaceID)
		if err != nil {
			return err
		}
		if wait > 0 {
			return fault.TooMany("too_many_mails", wait,
				"The limit is %d invite mails for a workspace in an hour. An invite link has no such limit.",
				s.MailsPerHour)
		}
	}
	inviter, err := store.One[string](tx, `SELECT name FROM users WHERE id = $1`, actor.UserID)
	if err != nil {
		return err
	}
	return s.Mailer.Queue(tx, outbox.Mail{
		To:          inv.Email,
		Letter:      s.inviteLetter(cmp.Or(inviter, "A hub admin"), dest, inv, token),
		WorkspaceID: inv.WorkspaceID,
		SubjectID:   inv.ID,
		Check:       MailCheck,
	})
}

func (s *Service) inviteLetter(inviter string, dest targetAccess, inv Invite, token string) mail.Letter {
	var subject, offer string
	switch inv.Target {
	case ToWorkspace:
		subject = fmt.Sprintf("%s invited you to %s", inviter, dest.workspace.Name)
		offer = fmt.Sprintf("%s invited you to join the workspace %s on Felloe, with the role %s.",
			inviter, dest.workspace.Name, inv.roleName())
		if dest.workspace.Website != "" {
			offer += " Its website is " + dest.workspace.Website
		}
	case ToNote:
		subject = fmt.Sprintf("%s shared “%s” with you", inviter, dest.note.Title)
		offer = fmt.Sprintf("%s invited you to “%s” in the workspace %s on Felloe, with the role %s.",
			inviter, dest.note.Title, dest.workspace.Name, inv.Role)
		if !inv.AccessExpiresAt.IsZero() {
			offer += " Your access ends on " + formatDate(inv.AccessExpiresAt) + "."
		}
	default:
		subject = inviter + " invited you to Felloe"
		offer = fmt.Sprintf("%s invited you to create an account at %s.", inviter, s.PublicURL)
	}
	return mail.Letter{
		Subject: subject,
		Paragraphs: []string{
			offer,
			"The invite works once, for " + inv.Email + ", and expires on " + formatDate(inv.ExpiresAt) + ".",
		},
		Button: "See the invite",
		URL:    s.url(token),
		Footer: "If you did not expect this invite, you can ignore this mail.",
	}
}

// StillWanted holds back the mail of an invite that has ended meanwhile, and records whose server sees its token.
// Once a workspace's server has seen it, the token proves nothing about the address, whichever server tries next.
func StillWanted(tx *store.Tx, m outbox.Mail, via outbox.Source) (bool, error) {
	n, err := tx.Affect(`UPDATE invites SET mailed_via = CASE mailed_via WHEN 'workspace' THEN mailed_via ELSE $2 END
		WHERE id = $1 AND status = 'pending' AND expires_at > $now`, m.SubjectID, via)
	return n > 0, err
}

func (s *Service) mailWelcome(tx *store.Tx, u identity.User, inv Invite, dest targetAccess) error {
	name := dest.workspace.Name
	letter := mail.Letter{Subject: "Welcome to " + name}
	var news string
	if inv.Target == ToNote {
		letter.Subject = fmt.Sprintf("You can now open “%s”", dest.note.Title)
		news = fmt.Sprintf("You can now open “%s” and the notes under it, with the role %s.", dest.note.Title, inv.Role)
		letter.Button = "Open the note"
		letter.URL = s.PublicURL + "/notes/" + inv.NoteID
	} else {
		news = fmt.Sprintf("You have joined the workspace %s, with the role %s.", name, inv.roleName())
		letter.Button = "Open the workspace"
		letter.URL = s.PublicURL + "/workspaces/" + inv.WorkspaceID
	}
	letter.Paragraphs = []string{"Hello " + u.Name + ",", news}
	return s.Mailer.Offer(tx, outbox.Mail{To: u.Email, Letter: letter, WorkspaceID: inv.WorkspaceID, SubjectID: u.ID})
}

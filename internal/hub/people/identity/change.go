package identity

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// ProfileChange is what users may change about themselves.
type ProfileChange struct {
	Username *string `json:"username,omitempty"`
	Name     *string `json:"name,omitempty"`
	Email    *string `json:"email,omitempty" doc:"Empty removes the address. One's own new address waits as pending_email until it is proved; the present one, sent alone, withdraws it."`
}

func (c ProfileChange) apply(u User) User {
	u.Username = field.Or(c.Username, u.Username)
	u.Name = field.Or(c.Name, u.Name)
	if email := field.EmailKey(field.Or(c.Email, u.Email)); email != u.Email {
		u.Email, u.EmailVerified = email, false
	}
	return u
}

// repeatsEmail reports whether c is a whole form that was saved with the present or the pending address still in it.
func (c ProfileChange) repeatsEmail(u User) bool {
	email := field.EmailKey(field.Or(c.Email, ""))
	return (c.Name != nil || c.Username != nil) && (email == u.Email || email == u.PendingEmail)
}

// Me returns the actor's account.
func (s *Service) Me(ctx context.Context, actor access.Actor) (User, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (User, error) { return Acting(tx, actor) })
}

// ChangeProfile changes the actor's own account.
func (s *Service) ChangeProfile(ctx context.Context, actor access.Actor, change ProfileChange) (User, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (User, error) {
		u, err := Acting(tx, actor)
		if err != nil {
			return u, err
		}
		changed := change.apply(u)
		if changed.Email != u.Email {
			if err := RequireRecent(tx, actor); err != nil {
				return u, err
			}
		}
		if change.Email != nil && changed.Email == "" && !change.repeatsEmail(u) {
			if err := withdrawEmailChange(tx, u); err != nil {
				return u, err
			}
		}
		// Without a mail server no address can be verified, so a new one is stored as unverified.
		if change.Email != nil && changed.Email != "" && s.Mailer.Hub != nil {
			if !change.repeatsEmail(u) {
				if err := s.requestEmailChange(tx, actor, u, changed.Email); err != nil {
					return u, err
				}
			}
			changed.Email, changed.EmailVerified = u.Email, u.EmailVerified
		}
		if _, err := s.Save(tx, actor, u, changed); err != nil {
			return u, err
		}
		return Load(tx, u.ID)
	})
}

// Save stores the difference between two states of a user, with all that follows from it.
// The caller checks the actor's rights.
func (s *Service) Save(tx *store.Tx, actor access.Actor, before, u User) (User, error) {
	if u == before {
		return u, nil
	}
	if u.IsGuest && !before.IsGuest {
		return User{}, fault.Conflict("not_a_guest",
			"An ordinary user has a personal workspace and cannot become a guest. "+
				"Disable the account and invite them as a guest.")
	}
	if err := validateUser(tx, actor, &u); err != nil {
		return User{}, err
	}
	becameOrdinary := u.assignPersonalWorkspace()
	err := tx.Exec(`UPDATE users SET username = $3, username_key = $4, name = $5, name_key = $6,
			email = $7, email_key = $8, email_verified = $9,
			status = $10, is_admin = $11, is_guest = $12, personal_workspace_id = $13, updated_at = $now
		WHERE id = $1`, u.columns()...)
	if err != nil {
		return User{}, err
	}
	if becameOrdinary {
		if err := tx.Emit(actor, event.UserBecameOrdinary{User: u.forEvent()}); err != nil {
			return User{}, err
		}
	}
	if err := s.afterChange(tx, actor, before, u); err != nil {
		return User{}, err
	}
	return Load(tx, u.ID)
}

// afterChange runs once a change to a user is written. It ends the sessions and tickets that the change has made
// invalid, notifies the old address, and emits the change.
func (s *Service) afterChange(tx *store.Tx, actor access.Actor, before, u User) error {
	if err := checkAdminRemains(tx, before); err != nil {
		return err
	}
	if u.Status != Active {
		if err := endSessions(tx, actor, u.ID, ""); err != nil {
			return err
		}
	}
	if u.Email != before.Email || u.Status == Disabled {
		if err := dropTickets(tx, u.ID); err != nil {
			return err
		}
		if err := tx.Exec(`UPDATE users SET pending_email = NULL WHERE id = $1`, u.ID); err != nil {
			return err
		}
	}
	if u.Email != before.Email && (actor.UserID != u.ID || before.EmailVerified) {
		if err := s.Notify(tx, actor, before, addressNotice(actor, u)); err != nil {
			return err
		}
	}
	if err := tx.Emit(actor, event.UserChanged{Before: before.forEvent(), After: u.forEvent()}); err != nil {
		return err
	}
	return tx.Emit(actor, event.RightsReduced{UserID: u.ID})
}

func addressNotice(actor access.Actor, u User) string {
	switch {
	case actor.SCIMToken != "":
		return "Your identity provider changed the email address of your account."
	case actor.UserID == u.ID:
		return "The email address of your account was changed."
	}
	return "A hub admin changed the email address of your account."
}

// checkAdminRemains refuses a change, already written, that took the last hub admin away.
func checkAdminRemains(tx *store.Tx, before User) error {
	if !before.IsAdmin {
		return nil
	}
	remains, err := tx.Exists(`SELECT 1 FROM users WHERE is_admin AND status = 'active'`)
	if err != nil {
		return err
	}
	if !remains {
		return fault.Conflict("last_admin", "This is the last hub admin. Make somebody else a hub admin first.")
	}
	return nil
}

// Notify tells a user about a change to their credentials. A change that they made themselves is only mailed;
// any other also goes to their inbox.
func (s *Service) Notify(tx *store.Tx, actor access.Actor, u User, notice string) error {
	if actor.UserID != u.ID {
		if err := tx.Emit(actor, event.AccountNotice{UserID: u.ID, Text: notice}); err != nil {
			return err
		}
	}
	return s.Mailer.Offer(tx, outbox.Mail{To: u.Email, SubjectID: u.ID, Letter: mail.Letter{
		Subject: "A change to your Felloe account",
		Paragraphs: []string{
			"Hello " + u.Name + ",",
			notice,
			"If you did not ask for this, speak to the people who run " + s.PublicURL + ".",
		},
	}})
}

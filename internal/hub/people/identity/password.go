package identity

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const (
	purposeReset = "reset"
	resetTTL     = time.Hour
)

var (
	resetMails = store.Quota{Name: "reset", Count: 3, Window: time.Hour}
	// Counted apart from sign-ins, so that a stranger's guesses cannot keep a user from changing their password.
	wrongCurrentPasswords = store.Quota{Name: "current password", Count: wrongPasswords.Count, Window: wrongPasswords.Window}

	errWrongPassword = fault.Forbidden("wrong_password", "The current password is wrong.")
)

// PasswordChange is a user's own change of password.
type PasswordChange struct {
	CurrentPassword string `json:"current_password,omitempty" doc:"Absent for an account that has none."`
	NewPassword     string `json:"new_password"`
}

// ChangePassword sets the actor's password and ends their other sessions. The current password is as good as
// a recent sign-in, unless signing in takes more than that.
func (s *Service) ChangePassword(ctx context.Context, actor access.Actor, c PasswordChange) error {
	hash, err := s.Passwords.Hash(ctx, c.NewPassword)
	if err != nil {
		return err
	}
	var checked string
	u, err := s.Me(ctx, actor)
	if err == nil && u.HasPassword {
		checked, err = s.checkPassword(ctx, actor, c.CurrentPassword)
	}
	if err != nil {
		return err
	}
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		current, err := passwordHash(tx, u.ID)
		if err == nil && current != checked {
			err = errWrongPassword
		}
		if err == nil {
			err = s.permit(tx, u, ByPassword)
		}
		if err == nil && (u.MFAEnabled || !u.HasPassword) {
			err = RequireRecent(tx, actor)
		}
		if err != nil {
			return err
		}
		return setPassword(tx, actor, u.ID, hash, "own")
	})
}

// RemovePassword leaves the actor with their other ways in.
func (s *Service) RemovePassword(ctx context.Context, actor access.Actor) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, err := RequireRecentUser(tx, actor)
		if err != nil || !u.HasPassword {
			return err
		}
		if err := setPassword(tx, actor, u.ID, "", "removed"); err != nil {
			return err
		}
		return s.CheckSignInRemains(tx, u.ID)
	})
}

// checkPassword counts the try before it looks, and returns the hash that matched.
func (s *Service) checkPassword(ctx context.Context, actor access.Actor, password string) (string, error) {
	hash, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (string, error) {
		wait, err := wrongCurrentPasswords.Take(tx, actor.UserID)
		if err != nil {
			return "", err
		}
		if wait > 0 {
			return "", fault.TooMany("too_many_attempts", wait, "The limit is 5 wrong passwords in 15 minutes. Try again later.")
		}
		return passwordHash(tx, actor.UserID)
	})
	if err != nil {
		return "", err
	}
	right, err := s.Passwords.Matches(ctx, hash, password)
	if err != nil {
		return "", err
	}
	if !right {
		return "", errWrongPassword
	}
	return hash, s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error { return wrongCurrentPasswords.Reset(tx, actor.UserID) })
}

// setPassword also ends every session but the actor's, and every link that could set another password.
func setPassword(tx *store.Tx, actor access.Actor, userID, hash, how string) error {
	err := tx.Exec(`UPDATE users SET password_hash = $2, password_changed_at = $now, updated_at = $now WHERE id = $1`, userID, store.Null(hash))
	if err == nil {
		err = unlock(tx, userID)
	}
	if err == nil {
		err = dropTickets(tx, userID)
	}
	if err == nil {
		err = endSessions(tx, actor, userID, actor.SessionID)
	}
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.PasswordChanged{UserID: userID, Method: how})
}

func (s *Service) setPasswordFor(tx *store.Tx, actor access.Actor, u User, hash string) error {
	if err := setPassword(tx, actor, u.ID, hash, "hub_admin"); err != nil || u.ID == actor.UserID {
		return err
	}
	return s.Notify(tx, actor, u, "A hub admin set a new password for your account.")
}

// ForgotPassword mails a reset link. It answers alike whether or not the address is known.
func (s *Service) ForgotPassword(ctx context.Context, visitor access.Actor, email string) error {
	if s.Mailer.Hub == nil {
		return fault.Conflict("mail_unavailable", "This hub has no mail server. Ask a hub admin for a reset link.")
	}
	return s.mailWayIn(ctx, email, resetMails, ByPassword, func(tx *store.Tx, u User) (mail.Letter, error) {
		link, err := s.issueReset(tx, visitor, u, u.Email)
		return mail.Letter{
			Subject:    "Reset your Felloe password",
			Paragraphs: []string{"Somebody asked to reset the password of the account " + u.Username + ".", "The link works once, and for one hour."},
			Button:     "Choose a new password",
			URL:        link.URL,
			Footer:     "If that was not you, you can ignore this mail. Your password stays as it is.",
		}, err
	})
}

// ResetLink lets its holder set a user's password.
type ResetLink struct {
	URL       string    `json:"url"`
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
}

// CreateResetLink gives a hub admin a link to hand over, which needs no mail server.
func (s *Service) CreateResetLink(ctx context.Context, actor access.Actor, userID string) (ResetLink, error) {
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (ResetLink, error) {
		u, err := LoadPerson(tx, userID)
		if err == nil && u.Status == Disabled {
			err = fault.Conflict("account_disabled", "This account is disabled. Enable it first.")
		}
		if err == nil && u.ID == actor.UserID {
			err = RequireRecent(tx, actor)
		} else if err == nil {
			err = s.Notify(tx, actor, u, "A hub admin made a link that sets a new password for your account.")
		}
		if err != nil {
			return ResetLink{}, err
		}
		return s.issueReset(tx, actor, u, "")
	})
}

func (s *Service) issueReset(tx *store.Tx, actor access.Actor, u User, mailedTo string) (ResetLink, error) {
	token, err := issueTicket(tx, purposeReset, ticket{UserID: u.ID, Email: mailedTo}, resetTTL)
	if err != nil {
		return ResetLink{}, err
	}
	link := ResetLink{URL: s.PublicURL + "/reset-password/" + token, Token: token, ExpiresAt: tx.Now.Add(resetTTL)}
	return link, tx.Emit(actor, event.PasswordResetRequested{UserID: u.ID, Mailed: mailedTo != ""})
}

// PasswordReset sets a password with the token of a reset link.
type PasswordReset struct {
	Token    string `json:"token"`
	Password string `json:"password"`
}

// ResetPassword spends a reset token. It starts no session, so it passes no second factor.
func (s *Service) ResetPassword(ctx context.Context, visitor access.Actor, r PasswordReset) error {
	find := func(tx *store.Tx) (ticket, error) { return findTicket(tx, purposeReset, r.Token) }
	if _, err := store.Returning(ctx, s.DB.Read, find); err != nil {
		return err
	}
	hash, err := s.Passwords.Hash(ctx, r.Password)
	if err != nil {
		return err
	}
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, t, err := ticketHolder(tx, purposeReset, r.Token)
		if err == nil {
			err = s.permit(tx, u, ByPassword)
		}
		visitor.UserID, visitor.SessionID = t.UserID, ""
		// An account with a second factor stays with whoever holds that, so the reader of the mail proves nothing for it.
		if err == nil && t.Email != "" && !u.MFAEnabled {
			err = s.proveByMail(tx, visitor, u)
		}
		if err != nil {
			return err
		}
		return setPassword(tx, visitor, t.UserID, hash, "reset")
	})
}

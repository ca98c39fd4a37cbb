package identity

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// A pending account has no workspace or group yet, and does not hold its address: several may wait for the same
// one, so that a stranger's sign-up keeps nobody out. Whoever verifies the address ends the others.

const pendingFor = 14 * 24 * time.Hour

// CheckSignUp refuses an address that may not use open sign-up.
func (s *Service) CheckSignUp(tx *store.Tx, email string) error {
	settings, err := s.Settings.Load(tx)
	switch {
	case err != nil:
		return err
	case !settings.OpenSignup:
		return fault.Forbidden("registration_closed",
			"This hub takes new accounts by invite only. Ask one of its admins for one.")
	case settings.SSOOnly:
		return ErrSSOOnly
	case email == "":
		return fault.Invalid("required", "Signing up needs an email address.")
	case !setting.InDomains(email, settings.SignupDomains):
		return fault.Forbidden("domain_not_allowed", "This hub takes sign-ups only from addresses at %s.",
			strings.Join(settings.SignupDomains, ", "))
	}
	return nil
}

func latestSignUp(tx *store.Tx, email string) (User, error) {
	return store.One[User](tx,
		selectUser+` WHERE status = 'pending' AND email = $1 ORDER BY id DESC LIMIT 1`, email)
}

// OwnSignUp returns the id of the pending account that holds the username which somebody wants, if they know its
// password: they are signing up again, to correct the address. A wrong password counts as it does at a sign-in.
func (s *Service) OwnSignUp(ctx context.Context, visitor access.Actor, wanted User, password string) (string, error) {
	username := cmp.Or(strings.TrimSpace(wanted.Username), usernameStem(wanted.Email))
	holder, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (User, error) { return ByLogin(tx, username) })
	if err != nil {
		return "", err
	}
	if holder.Status != Pending {
		return "", nil
	}
	_, err = s.Login(ctx, visitor, Login{Username: username, Password: password})
	if errors.Is(err, errPending) {
		return holder.ID, nil
	}
	if fault.As(err) != nil {
		return "", nil
	}
	return "", err
}

// AbandonSignUp deletes an account if it is still pending. The caller checks the actor's rights.
func AbandonSignUp(tx *store.Tx, actor access.Actor, id string) error {
	return abandonSignUps(tx, actor, store.SQL(`id = $1`, id))
}

// AskForApproval tells the hub admins of a sign-up that only they can let in.
func (s *Service) AskForApproval(tx *store.Tx, u User) error {
	admins, err := HubAdmins(tx)
	if err != nil {
		return err
	}
	return Tell(tx, s.Mailer, access.Actor{UserID: u.ID}, Notice{
		Subject: "A sign-up waits for approval",
		Text:    u.Username + " (" + u.Email + ") has signed up, and waits for approval under Manage the hub, Users.",
	}, IDs(admins)...)
}

// abandonSignUps deletes the pending accounts that meet a condition, and frees their usernames.
func abandonSignUps(tx *store.Tx, actor access.Actor, condition store.Fragment) error {
	waiting, err := store.All[Person](tx, `SELECT id, username FROM users WHERE status = 'pending' AND {1}`, condition)
	if err != nil {
		return err
	}
	for _, p := range waiting {
		err := tx.Exec(`UPDATE users SET status = 'disabled', username = id, username_key = id,
				email = NULL, password_hash = NULL, deleted_at = $now, updated_at = $now
			WHERE id = $1`, p.ID)
		if err != nil {
			return err
		}
		if err := dropTickets(tx, p.ID); err != nil {
			return err
		}
		if err := tx.Emit(actor, event.SignUpAbandoned{UserID: p.ID, Username: p.Username}); err != nil {
			return err
		}
	}
	return nil
}

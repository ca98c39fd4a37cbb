package identity

import (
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

// abandonSignUps deletes the pending accounts that meet a condition, and frees their usernames.
func abandonSignUps(tx *store.Tx, actor access.Actor, condition store.Fragment) error {
	ids, err := store.All[string](tx, `UPDATE users SET status = 'disabled', username = id, username_key = id,
			email = NULL, password_hash = NULL, deleted_at = $now, updated_at = $now
		WHERE status = 'pending' AND {1} RETURNING id`, condition)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if err := dropTickets(tx, id); err != nil {
			return err
		}
		if err := tx.Emit(actor, event.SignUpAbandoned{UserID: id}); err != nil {
			return err
		}
	}
	return nil
}

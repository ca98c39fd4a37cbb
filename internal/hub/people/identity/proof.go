package identity

import (
	"context"
	"errors"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// The methods of signing in.
const (
	ByPassword     = "password"
	ByRegistration = "registration"
	ByMagicLink    = "magic_link"
	ByPasskey      = "passkey"
	ByProvider     = "sso"
	ByDevice       = "device"
)

// Proof says how somebody has shown who they are.
type Proof struct {
	Method     string
	ProviderID string
	// Factor is what they offer as their second factor; StartSession checks it.
	Factor Factor

	// checkedFactor is the kind of a second factor that has been checked already.
	checkedFactor string
	// authenticatedAt is when the proof was given, if not just now.
	authenticatedAt time.Time
}

var (
	// ErrSecondFactor asks for the same request again, with a code or a passkey.
	ErrSecondFactor = fault.Unauthenticated("second_factor_required",
		"This account needs a second factor: a code from its authenticator app, a recovery code, or a passkey.")
	// ErrFactorSetupRequired comes with the actor of a session that may do nothing but set up a second factor.
	ErrFactorSetupRequired = fault.Forbidden("second_factor_setup_required",
		"This hub requires a second factor. Set one up in the web app to go on.")
	// ErrSSOOnly refuses an ordinary user who tries to sign in without a provider.
	ErrSSOOnly = fault.Forbidden("sso_only", "This hub lets its users in through single sign-on only.")

	errPending = fault.Unauthenticated("account_pending",
		"This account is waiting for its address to be confirmed, by mail or by a hub admin.")
	errNotRecent = fault.Forbidden("recent_sign_in_required",
		"Confirm that it is you, or sign in again, before you do this.")
	errMagicLinksOff = fault.Forbidden("magic_links_off", "This hub does not sign people in by mailed links.")
)

// checkMethodAllowed refuses a method of signing in that the hub's settings deny to u. "SSO only" applies neither to
// hub admins, who must be able to repair a broken provider, nor to guests, who have no provider.
func checkMethodAllowed(settings setting.Values, u User, method string) error {
	switch {
	case method == ByMagicLink && !settings.MagicLinks:
		return errMagicLinksOff
	case settings.SSOOnly && !u.IsAdmin && !u.IsGuest && method != ByProvider && method != ByDevice:
		return ErrSSOOnly
	}
	return nil
}

// checkMethod is checkMethodAllowed with the hub's present settings.
func (s *Service) checkMethod(tx *store.Tx, u User, method string) error {
	settings, err := s.Settings.Load(tx)
	if err != nil {
		return err
	}
	return checkMethodAllowed(settings, u, method)
}

// checkSignIn is the one rule for letting somebody in. It returns the kind of second factor that they passed.
func (s *Service) checkSignIn(tx *store.Tx, visitor access.Actor, u User, p Proof) (string, error) {
	if err := u.CheckActive(); err != nil {
		return "", err
	}
	if err := s.checkMethod(tx, u, p.Method); err != nil {
		return "", err
	}
	if !u.MFAEnabled || p.checkedFactor != "" {
		return p.checkedFactor, nil
	}
	return s.checkFactor(tx, visitor, u.ID, p.Factor)
}

// CheckActive says why somebody who has proved who they are still cannot sign in.
func (u User) CheckActive() error {
	switch u.Status {
	case Active:
		return nil
	case Pending:
		return errPending
	}
	return fault.Unauthenticated("account_disabled", "This account is disabled.")
}

// countedFailure is a refusal whose transaction must commit, because it has recorded a failed attempt.
type countedFailure struct{ error }

// attempt is store.Returning for a transaction that checks a secret. If fn returns a countedFailure, the transaction
// commits and the refusal is returned afterwards. It goes on if the caller hangs up, so that every failure counts.
func attempt[T any](ctx context.Context, run store.Runner, fn func(*store.Tx) (T, error)) (T, error) {
	var zero T
	var refusal countedFailure
	value, err := store.Returning(context.WithoutCancel(ctx), run, func(tx *store.Tx) (T, error) {
		value, err := fn(tx)
		if errors.As(err, &refusal) {
			return zero, nil
		}
		return value, err
	})
	if err != nil {
		return zero, err
	}
	return value, refusal.error
}

// UseOnce marks a single-use value as used, on every hub, until it expires. It reports whether this was the first use.
func UseOnce(tx *store.Tx, value string, expiresAt time.Time) (bool, error) {
	n, err := tx.Affect(`INSERT INTO spent (hash, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		secret.Hash(value), expiresAt)
	return n == 1, err
}

// CheckSignInRemains refuses a change, already written, after which the user could not sign in.
// Magic links do not count: they end with a setting, or with the mail server.
func (s *Service) CheckSignInRemains(tx *store.Tx, userID string) error {
	u, err := Load(tx, userID)
	if err != nil {
		return err
	}
	settings, err := s.Settings.Load(tx)
	if err != nil {
		return err
	}
	allowedWithoutProvider := checkMethodAllowed(settings, u, ByPassword) == nil
	remains, err := tx.Exists(`SELECT 1 FROM provider_links l JOIN providers p ON p.id = l.provider_id
			WHERE l.user_id = $1 AND p.enabled
		UNION ALL SELECT 1 FROM passkeys WHERE user_id = $1 AND $2
		UNION ALL SELECT 1 FROM users WHERE id = $1 AND password_hash IS NOT NULL AND $2`,
		userID, allowedWithoutProvider)
	if err != nil {
		return err
	}
	if !remains {
		return fault.Conflict("last_way_in", "This is your last way to sign in. Add another one first.")
	}
	return nil
}

package identity

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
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

// recentFor is how long after a sign-in a session may change the ways into its account.
const recentFor = 10 * time.Minute

// Proof says how somebody has shown who they are.
type Proof struct {
	Method     string
	ProviderID string
	// Factor is what they offer as their second factor; StartSession checks it.
	Factor Factor

	// passed names a second factor that is checked already.
	passed string
	// at is when they showed it, if not just now.
	at time.Time
}

var (
	// ErrSecondFactor asks for the same request again, with a code or a passkey.
	ErrSecondFactor = fault.Unauthenticated("second_factor_required", "This account needs a second factor: a code from its authenticator app, a recovery code, or a passkey.")
	// ErrFactorNeeded comes with the actor of a session that may do nothing but set up a second factor.
	ErrFactorNeeded = fault.Forbidden("second_factor_setup_required", "This hub requires a second factor. Set one up in the web app to go on.")
	// ErrSSOOnly refuses the hub's own ways in to an ordinary user.
	ErrSSOOnly = fault.Forbidden("sso_only", "This hub lets its users in through single sign-on only.")

	errNotRecent     = fault.Forbidden("recent_sign_in_required", "Confirm that it is you, or sign in again, before you do this.")
	errMagicLinksOff = fault.Forbidden("magic_links_off", "This hub does not sign people in by mailed links.")
)

// permits refuses a method that the hub's settings deny to u. Hub admins must be able to mend a broken
// provider, and guests have none, so SSO only spares both.
func permits(settings setting.Values, u User, method string) error {
	switch {
	case method == ByMagicLink && !settings.MagicLinks:
		return errMagicLinksOff
	case settings.SSOOnly && !u.IsAdmin && !u.IsGuest && method != ByProvider && method != ByDevice:
		return ErrSSOOnly
	}
	return nil
}

func (s *Service) permit(tx *store.Tx, u User, method string) error {
	settings, err := s.Settings.Load(tx)
	if err != nil {
		return err
	}
	return permits(settings, u, method)
}

// judge is the one rule for letting somebody in. It returns the kind of second factor that they passed.
func (s *Service) judge(tx *store.Tx, visitor access.Actor, u User, p Proof) (string, error) {
	if err := u.CheckActive(); err != nil {
		return "", err
	}
	if err := s.permit(tx, u, p.Method); err != nil {
		return "", err
	}
	if !u.MFAEnabled || p.passed != "" {
		return p.passed, nil
	}
	return s.checkFactor(tx, visitor, u.ID, p.Factor)
}

// CheckActive says why somebody who has proved who they are still cannot sign in.
func (u User) CheckActive() error {
	switch u.Status {
	case Active:
		return nil
	case Pending:
		return fault.Unauthenticated("account_pending", "This account is waiting for its address to be confirmed, by mail or by a hub admin.")
	}
	return fault.Unauthenticated("account_disabled", "This account is disabled.")
}

// counted is a refusal whose transaction must commit, because it has counted a failure.
type counted struct{ error }

// attempt is store.Returning for a try at a secret. It goes on if the caller hangs up, so that every failure counts.
func attempt[T any](ctx context.Context, run func(context.Context, func(*store.Tx) error) error, fn func(*store.Tx) (T, error)) (T, error) {
	var refusal counted
	value, err := store.Returning(context.WithoutCancel(ctx), run, func(tx *store.Tx) (none T, _ error) {
		value, err := fn(tx)
		if errors.As(err, &refusal) {
			return none, nil
		}
		return value, err
	})
	return value, cmp.Or(err, refusal.error)
}

// UseOnce reports whether something that may be used once is still unused, on any hub, and uses it.
func UseOnce(tx *store.Tx, what string, until time.Time) (bool, error) {
	n, err := tx.Affect(`INSERT INTO spent (hash, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, secret.Hash(what), until)
	return n == 1, err
}

// RequireRecent refuses a session whose user has not shown who they are in the last minutes.
func RequireRecent(tx *store.Tx, actor access.Actor) error {
	recent, err := tx.Exists(`SELECT 1 FROM sessions WHERE id = $1 AND authenticated_at > $2`, actor.SessionID, tx.Now.Add(-recentFor))
	if err == nil && !recent && !actor.Operator {
		err = errNotRecent
	}
	return err
}

// RequireRecentHubAdmin guards what would give lasting access to other people's accounts.
func RequireRecentHubAdmin(tx *store.Tx, actor access.Actor) error {
	if err := RequireHubAdmin(tx, actor); err != nil {
		return err
	}
	return RequireRecent(tx, actor)
}

// RequireRecentUser is Acting for a change to the ways into an account.
func RequireRecentUser(tx *store.Tx, actor access.Actor) (User, error) {
	u, err := Acting(tx, actor)
	if err == nil {
		err = RequireRecent(tx, actor)
	}
	return u, err
}

// Confirmation shows once more who is behind a session.
type Confirmation struct {
	Password string `json:"password,omitempty" doc:"For an account without a second factor; one that has a factor gives that instead."`
	Factor
}

// Confirm makes the actor's sign-in recent.
func (s *Service) Confirm(ctx context.Context, actor access.Actor, c Confirmation) error {
	u, err := s.Me(ctx, actor)
	if err == nil && !u.MFAEnabled {
		_, err = s.checkPassword(ctx, actor, c.Password)
	}
	if err != nil {
		return err
	}
	_, err = attempt(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (bool, error) {
		if !u.MFAEnabled {
			return true, s.Reauthenticate(tx, actor, Proof{Method: ByPassword})
		}
		passed, err := s.checkFactor(tx, actor, u.ID, c.Factor)
		if err != nil {
			return false, err
		}
		return true, markRecent(tx, actor, passed)
	})
	return stillSignedIn(err)
}

// Reauthenticate makes the actor's sign-in recent by a proof that would let them sign in.
func (s *Service) Reauthenticate(tx *store.Tx, actor access.Actor, p Proof) error {
	u, err := Acting(tx, actor)
	if err == nil {
		_, err = s.judge(tx, actor, u, p)
	}
	if err != nil {
		return err
	}
	return markRecent(tx, actor, p.Method)
}

func markRecent(tx *store.Tx, actor access.Actor, method string) error {
	if err := tx.Exec(`UPDATE sessions SET authenticated_at = $now WHERE id = $1`, actor.SessionID); err != nil {
		return err
	}
	return tx.Emit(actor, event.SessionConfirmed{UserID: actor.UserID, SessionID: actor.SessionID, Method: method})
}

// stillSignedIn rewords the refusal of a factor, which a client would otherwise take for the end of its session.
func stillSignedIn(err error) error {
	if f := fault.As(err); f != nil && f.Kind == fault.KindUnauthenticated && !errors.Is(err, ErrSignedOut) {
		return fault.Forbidden(f.Code, "%s", f.Message)
	}
	return err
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
	left, err := tx.Exists(`SELECT 1 FROM provider_links l JOIN providers p ON p.id = l.provider_id WHERE l.user_id = $1 AND p.enabled
		UNION ALL SELECT 1 FROM passkeys WHERE user_id = $1 AND $2
		UNION ALL SELECT 1 FROM users WHERE id = $1 AND password_hash IS NOT NULL AND $2`, userID, permits(settings, u, ByPassword) == nil)
	if err == nil && !left {
		err = fault.Conflict("last_way_in", "This is your last way to sign in. Add another one first.")
	}
	return err
}

package identity

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

var wrongPasswords = store.Quota{Name: "password", Count: 5, Window: 15 * time.Minute}

// errCredentials is the one answer for an unknown name, a wrong password and a locked account.
var errCredentials = fault.Unauthenticated("invalid_credentials",
	"Wrong username or password. After 5 wrong tries, an account takes no password for up to 15 minutes.")

// Login is a request to sign in.
type Login struct {
	Username string `json:"username,omitempty" maxLength:"254" doc:"A username or an email address."`
	Email    string `json:"email,omitempty" maxLength:"254"`
	Password string `json:"password"`
	Factor
	Client
}

// Login checks a password and starts a session.
func (s *Service) Login(ctx context.Context, visitor access.Actor, l Login) (SignedIn, error) {
	name := cmp.Or(l.Username, l.Email)
	if name == "" {
		return SignedIn{}, fault.Invalid("required", "Give a username or an email address.")
	}
	var userID string
	hash, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (string, error) {
		u, err := findUserOrSignUp(tx, name)
		if err != nil {
			return "", err
		}
		userID = u.ID
		return passwordHash(tx, userID)
	})
	if err != nil {
		return SignedIn{}, err
	}
	matches, err := s.Passwords.Matches(ctx, hash, l.Password)
	if err != nil {
		return SignedIn{}, err
	}

	// The lockout is checked after the hashing, so guesses sent together cannot slip past it.
	return attempt(ctx, s.DB.WriteShared, func(tx *store.Tx) (SignedIn, error) {
		subject := cmp.Or(userID, secret.Hash(field.Key(name)))
		if err := tx.Lock(subject); err != nil {
			return SignedIn{}, err
		}
		wait, err := wrongPasswords.Wait(tx, subject)
		if err != nil {
			return SignedIn{}, err
		}
		currentHash, err := passwordHash(tx, userID)
		if err != nil {
			return SignedIn{}, err
		}
		if !matches || wait > 0 || currentHash != hash {
			if err := countFailure(tx, visitor, subject, userID); err != nil {
				return SignedIn{}, err
			}
			return SignedIn{}, countedFailure{errCredentials}
		}
		if err := unlock(tx, userID); err != nil {
			return SignedIn{}, err
		}
		return s.StartSession(tx, visitor, userID, l.Client, Proof{Method: ByPassword, Factor: l.Factor})
	})
}

// findUserOrSignUp is like ByLogin, but falls back to the latest pending sign-up for the address.
func findUserOrSignUp(tx *store.Tx, login string) (User, error) {
	u, err := ByLogin(tx, login)
	if err != nil {
		return User{}, err
	}
	if u.ID != "" {
		return u, nil
	}
	return latestSignUp(tx, field.EmailKey(login))
}

func passwordHash(tx *store.Tx, userID string) (string, error) {
	return store.One[string](tx, `SELECT password_hash FROM users WHERE id = $1`, userID)
}

// countFailure records a failed sign-in, and locks the account after too many. It does the same writes for a name that
// nobody has. The name stays out of the log, because it may be a password.
func countFailure(tx *store.Tx, visitor access.Actor, subject, userID string) error {
	waitBefore, err := wrongPasswords.Take(tx, subject)
	if err != nil {
		return err
	}
	wasLocked := waitBefore > 0
	if err := tx.Emit(visitor, event.SignInFailed{UserID: userID, Locked: wasLocked}); err != nil {
		return err
	}
	wait, err := wrongPasswords.Wait(tx, subject)
	if err != nil {
		return err
	}
	if wait == 0 || wasLocked {
		return nil
	}
	if err := tx.Exec(`UPDATE users SET locked_until = $2 WHERE id = $1`, userID, tx.Now.Add(wait)); err != nil {
		return err
	}
	return tx.Emit(visitor, event.UserLocked{UserID: userID})
}

func unlock(tx *store.Tx, userID string) error {
	if err := wrongPasswords.Reset(tx, userID); err != nil {
		return err
	}
	return tx.Exec(`UPDATE users SET locked_until = NULL WHERE id = $1`, userID)
}

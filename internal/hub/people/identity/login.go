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
	var u User
	hash, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (_ string, err error) {
		if u, err = ByLogin(tx, name); err == nil && u.ID == "" {
			u, err = latestSignUp(tx, field.EmailKey(name))
		}
		if err != nil {
			return "", err
		}
		return passwordHash(tx, u.ID)
	})
	if err != nil {
		return SignedIn{}, err
	}
	right, err := s.Passwords.Matches(ctx, hash, l.Password)
	if err != nil {
		return SignedIn{}, err
	}

	// The lockout is judged after the hashing, so guesses sent together cannot slip past it.
	return attempt(ctx, s.DB.WriteShared, func(tx *store.Tx) (none SignedIn, _ error) {
		subject := cmp.Or(u.ID, secret.Hash(field.Key(name)))
		if err := tx.Lock(subject); err != nil {
			return none, err
		}
		wait, err := wrongPasswords.Wait(tx, subject)
		if err != nil {
			return none, err
		}
		current, err := passwordHash(tx, u.ID)
		if err != nil {
			return none, err
		}
		if !right || wait > 0 || current != hash {
			return none, cmp.Or[error](countFailure(tx, visitor, subject, u.ID), counted{errCredentials})
		}
		if err := unlock(tx, u.ID); err != nil {
			return none, err
		}
		return s.StartSession(tx, visitor, u.ID, l.Client, Proof{Method: ByPassword, Factor: l.Factor})
	})
}

func passwordHash(tx *store.Tx, userID string) (string, error) {
	return store.One[string](tx, `SELECT password_hash FROM users WHERE id = $1`, userID)
}

// countFailure does the same writes for a name that nobody has. It leaves the name out of the log: it may be a password.
func countFailure(tx *store.Tx, visitor access.Actor, subject, userID string) error {
	locked, err := wrongPasswords.Take(tx, subject)
	if err != nil {
		return err
	}
	if err := tx.Emit(visitor, event.SignInFailed{UserID: userID, Locked: locked > 0}); err != nil {
		return err
	}
	wait, err := wrongPasswords.Wait(tx, subject)
	if err != nil || wait == 0 || locked > 0 {
		return err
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

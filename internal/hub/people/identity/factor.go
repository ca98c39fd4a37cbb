package identity

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const recoveryCodeCount = 10

var (
	// Counted apart from passwords, so that knowing the password buys no further guesses.
	wrongFactors = store.Quota{Name: "second factor", Count: wrongPasswords.Count, Window: wrongPasswords.Window}

	errWrongCode = fault.Unauthenticated("invalid_code", "This code is wrong, or has been used. Wait for the next one.")
)

// Factor is a second factor, in either form.
type Factor struct {
	Code    string   `json:"code,omitempty" maxLength:"100" doc:"From the authenticator app, or a recovery code."`
	Passkey WebAuthn `json:"passkey,omitempty" doc:"The browser's answer to the options from POST /auth/passkey/options."`
}

// checkFactor spends the factor and returns its kind.
func (s *Service) checkFactor(tx *store.Tx, visitor access.Actor, userID string, f Factor) (string, error) {
	// A passkey cannot be guessed, so it needs no limit, and works while somebody else uses up the codes.
	if f.Passkey != nil {
		holder, err := s.checkPasskey(tx, f.Passkey)
		if err == nil && holder != userID {
			err = errPasskey
		}
		return ByPasskey, err
	}
	code := plainCode(f.Code)
	if code == "" {
		return "", ErrSecondFactor
	}
	if err := awaitCodes(tx, wrongFactors, userID); err != nil {
		return "", err
	}
	kind, spend := "totp", s.spendTOTP
	if len(code) > 6 {
		kind, spend = "recovery_code", s.spendRecoveryCode
	}
	right, err := spend(tx, userID, code)
	if err != nil {
		return "", err
	}
	if right {
		return kind, wrongFactors.Reset(tx, userID)
	}
	if _, err = wrongFactors.Take(tx, userID); err == nil {
		err = tx.Emit(visitor, event.SecondFactorFailed{UserID: userID})
	}
	return "", cmp.Or[error](err, counted{errWrongCode})
}

func awaitCodes(tx *store.Tx, wrong store.Quota, subject string) error {
	wait, err := wrong.Wait(tx, subject)
	if wait > 0 {
		err = fault.TooMany("too_many_attempts", wait, "The limit is 5 wrong codes in 15 minutes. Try again later.")
	}
	return err
}

// plainCode drops what people type or paste along with a code.
func plainCode(code string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(strings.ToUpper(code), "-", " ")), "")
}

// RecoveryCodes stand in for a lost second factor, once each.
type RecoveryCodes struct {
	RecoveryCodes []string `json:"recovery_codes" doc:"Shown only now. Earlier ones no longer work."`
}

func (s *Service) recoveryHash(userID, code string) string {
	return s.Key.Sign("recovery code", userID+plainCode(code))
}

func (s *Service) spendRecoveryCode(tx *store.Tx, userID, code string) (bool, error) {
	n, err := tx.Affect(`DELETE FROM recovery_codes WHERE user_id = $1 AND code_hash = $2`, userID, s.recoveryHash(userID, code))
	return n == 1, err
}

func (s *Service) issueRecoveryCodes(tx *store.Tx, userID string) (out RecoveryCodes, _ error) {
	if err := tx.Exec(`DELETE FROM recovery_codes WHERE user_id = $1`, userID); err != nil {
		return out, err
	}
	for range recoveryCodeCount {
		text := strings.ToLower(rand.Text())
		code := text[:4] + "-" + text[4:8] + "-" + text[8:12] + "-" + text[12:16]
		if err := tx.Exec(`INSERT INTO recovery_codes (user_id, code_hash) VALUES ($1, $2)`, userID, s.recoveryHash(userID, code)); err != nil {
			return out, err
		}
		out.RecoveryCodes = append(out.RecoveryCodes, code)
	}
	return out, nil
}

// ReplaceRecoveryCodes gives the actor a new set.
func (s *Service) ReplaceRecoveryCodes(ctx context.Context, actor access.Actor) (RecoveryCodes, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (RecoveryCodes, error) {
		u, err := RequireRecentUser(tx, actor)
		if err == nil && !u.MFAEnabled {
			err = fault.Conflict("no_second_factor", "Recovery codes stand in for a second factor. Set one up first.")
		}
		if err == nil {
			err = tx.Emit(actor, event.RecoveryCodesReplaced{UserID: u.ID})
		}
		if err != nil {
			return RecoveryCodes{}, err
		}
		return s.issueRecoveryCodes(tx, u.ID)
	})
}

// Factors are a user's second factors.
type Factors struct {
	TOTP              bool      `json:"totp"`
	Passkeys          []Passkey `json:"passkeys"`
	RecoveryCodesLeft int       `json:"recovery_codes_left"`
	Required          bool      `json:"required" doc:"The hub requires a second factor."`
}

// Factors lists the actor's.
func (s *Service) Factors(ctx context.Context, actor access.Actor) (Factors, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Factors, error) {
		f, err := store.One[Factors](tx, `SELECT EXISTS (SELECT 1 FROM totp WHERE user_id = $1 AND seed_sealed IS NOT NULL) AS totp,
			(SELECT COUNT(*) FROM recovery_codes WHERE user_id = $1) AS recovery_codes_left, `+factorRequired+` AS required`, actor.UserID)
		if err == nil {
			f.Passkeys, err = store.All[Passkey](tx, selectPasskey+` WHERE user_id = $1 ORDER BY id`, actor.UserID)
		}
		return f, err
	})
}

// factorRequired reads the setting in SQL, so that checking a session stays one query.
const factorRequired = `EXISTS (SELECT 1 FROM settings WHERE name = 'require_second_factor' AND value = 'true')`

// followFactors follows a change to u's factors, already written: it records it, and tells them.
func (s *Service) followFactors(tx *store.Tx, actor access.Actor, u User, change event.FactorChange, notice string) error {
	err := tx.ExecAll([]string{
		`UPDATE users SET updated_at = $now, mfa_enabled = (EXISTS (SELECT 1 FROM totp WHERE user_id = $1 AND seed_sealed IS NOT NULL)
			OR EXISTS (SELECT 1 FROM passkeys WHERE user_id = $1)) WHERE id = $1`,
		`DELETE FROM recovery_codes WHERE user_id IN (SELECT id FROM users WHERE id = $1 AND NOT mfa_enabled)`,
	}, u.ID)
	if err == nil {
		err = tx.Emit(actor, event.FactorsChanged{UserID: u.ID, Change: change})
	}
	if err != nil {
		return err
	}
	return s.Notify(tx, actor, u, notice)
}

// keepAFactor refuses a removal, already written, of the last factor where the hub requires one.
func keepAFactor(tx *store.Tx, userID string) error {
	lacking, err := tx.Exists(`SELECT 1 FROM users WHERE id = $1 AND NOT mfa_enabled AND `+factorRequired, userID)
	if lacking {
		err = fault.Conflict("last_second_factor", "This hub requires a second factor. Add another one first.")
	}
	return err
}

// ResetFactors lets a hub admin remove all second factors of a user who has lost them. Their sessions end,
// since whoever found the lost device may hold one.
func (s *Service) ResetFactors(ctx context.Context, actor access.Actor, userID string) (User, error) {
	return AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (User, error) {
		u, err := LoadPerson(tx, userID)
		if err == nil {
			err = RequireRecent(tx, actor)
		}
		if err != nil || !u.MFAEnabled {
			return u, err
		}
		err = tx.ExecAll([]string{`DELETE FROM totp WHERE user_id = $1`, `DELETE FROM passkeys WHERE user_id = $1`}, u.ID)
		if err == nil {
			err = wrongFactors.Reset(tx, u.ID)
		}
		if err == nil {
			err = endSessions(tx, actor, u.ID, actor.SessionID)
		}
		if err == nil {
			err = s.followFactors(tx, actor, u, event.FactorsReset, "A hub admin removed the second factors of your account.")
		}
		if err != nil {
			return u, err
		}
		return Load(tx, u.ID)
	})
}

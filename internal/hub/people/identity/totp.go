package identity

import (
	"bytes"
	"context"
	"encoding/base64"
	"image/png"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"
)

const (
	sealTOTP    = "totp seed"
	totpSeconds = 30
)

// TOTPOffer is a new seed for an authenticator app.
type TOTPOffer struct {
	Secret string `json:"secret" doc:"Base32, for typing."`
	URI    string `json:"uri" doc:"An otpauth:// URI."`
	QR     string `json:"qr" doc:"The URI as a QR code, in a data: URL."`
}

// OfferTOTP makes a seed, which counts once ConfirmTOTP has seen a code from it.
func (s *Service) OfferTOTP(ctx context.Context, actor access.Actor) (TOTPOffer, error) {
	u, err := s.Me(ctx, actor)
	if err != nil {
		return TOTPOffer{}, err
	}
	offer, err := newTOTPOffer(u.Username + "@" + s.publicURL().Hostname())
	if err != nil {
		return TOTPOffer{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (TOTPOffer, error) {
		if _, err := RequireRecentUser(tx, actor); err != nil {
			return TOTPOffer{}, err
		}
		return offer, tx.Exec(`INSERT INTO totp (user_id, offered_sealed) VALUES ($1, $2)
			ON CONFLICT (user_id) DO UPDATE SET offered_sealed = $2`,
			u.ID, s.Key.Seal(sealTOTP, u.ID, []byte(offer.Secret)))
	})
}

func newTOTPOffer(accountName string) (TOTPOffer, error) {
	key, err := totp.Generate(totp.GenerateOpts{Issuer: "Felloe", AccountName: accountName, Period: totpSeconds})
	if err != nil {
		return TOTPOffer{}, err
	}
	image, err := key.Image(320, 320)
	if err != nil {
		return TOTPOffer{}, err
	}
	var qr bytes.Buffer
	if err := png.Encode(&qr, image); err != nil {
		return TOTPOffer{}, err
	}
	return TOTPOffer{
		Secret: key.Secret(),
		URI:    key.URL(),
		QR:     "data:image/png;base64," + base64.StdEncoding.EncodeToString(qr.Bytes()),
	}, nil
}

// ConfirmTOTP makes the offered seed the actor's second factor.
func (s *Service) ConfirmTOTP(ctx context.Context, actor access.Actor, code string) (RecoveryCodes, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (RecoveryCodes, error) {
		u, err := RequireRecentUser(tx, actor)
		if err != nil {
			return RecoveryCodes{}, err
		}
		if err := s.activateOfferedSeed(tx, u.ID, code); err != nil {
			return RecoveryCodes{}, err
		}
		const notice = "An authenticator app was set up as a second factor of your account."
		if err := s.afterFactorChange(tx, actor, u, event.TOTPAdded, notice); err != nil {
			return RecoveryCodes{}, err
		}
		return s.issueRecoveryCodes(tx, u.ID)
	})
}

func (s *Service) activateOfferedSeed(tx *store.Tx, userID, code string) error {
	offered, err := store.One[[]byte](tx, `SELECT offered_sealed FROM totp WHERE user_id = $1`, userID)
	if err != nil {
		return err
	}
	if offered == nil {
		return fault.Conflict("no_totp_offer", "There is nothing to confirm. Start the set-up again.")
	}
	step, err := s.findTOTPStep(tx, userID, offered, normalizeCode(code))
	if err != nil {
		return err
	}
	if step == 0 {
		return fault.Invalid("invalid_code", "This code is wrong. Check the clock of the device that shows it.")
	}
	return tx.Exec(`UPDATE totp SET seed_sealed = offered_sealed, offered_sealed = NULL, last_step = $2
		WHERE user_id = $1`, userID, step)
}

// RemoveTOTP takes the actor's authenticator app away.
func (s *Service) RemoveTOTP(ctx context.Context, actor access.Actor) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, err := RequireRecentUser(tx, actor)
		if err != nil {
			return err
		}
		_, err = store.Find[string](tx, "authenticator app",
			`DELETE FROM totp WHERE user_id = $1 AND seed_sealed IS NOT NULL RETURNING user_id`, u.ID)
		if err != nil {
			return err
		}
		const notice = "The authenticator app was removed from your account."
		if err := s.afterFactorChange(tx, actor, u, event.TOTPRemoved, notice); err != nil {
			return err
		}
		return checkFactorRemains(tx, u.ID)
	})
}

// findTOTPStep returns the time step whose code this is, allowing one step of drift, or 0.
func (s *Service) findTOTPStep(tx *store.Tx, userID string, sealed []byte, code string) (int64, error) {
	seed, err := s.Key.Open(sealTOTP, userID, sealed)
	if err != nil {
		return 0, err
	}
	now := tx.Now.Unix() / totpSeconds
	for step := now + 1; step >= now-1; step-- {
		want, err := hotp.GenerateCode(string(seed), uint64(step))
		if err != nil {
			return 0, err
		}
		if secret.Equal(want, code) {
			return step, nil
		}
	}
	return 0, nil
}

// spendTOTP accepts a code only if it is later than the last one accepted.
func (s *Service) spendTOTP(tx *store.Tx, userID, code string) (bool, error) {
	sealed, err := store.One[[]byte](tx, `SELECT seed_sealed FROM totp WHERE user_id = $1`, userID)
	if err != nil {
		return false, err
	}
	if sealed == nil {
		return false, nil
	}
	step, err := s.findTOTPStep(tx, userID, sealed, code)
	if err != nil {
		return false, err
	}
	n, err := tx.Affect(`UPDATE totp SET last_step = $2 WHERE user_id = $1 AND last_step < $2`, userID, step)
	return n == 1, err
}

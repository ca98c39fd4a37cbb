package identity

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"math/big"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const (
	purposeVerify = "verify"
	verifyTTL     = 24 * time.Hour
)

var (
	verifyMails      = store.Quota{Name: "confirmation", Count: resetMails.Count, Window: resetMails.Window}
	wrongVerifyCodes = store.Quota{Name: "confirmation code", Count: wrongPasswords.Count, Window: wrongPasswords.Window}

	errNoMail = fault.Conflict("mail_unavailable", "This hub has no mail server. Ask a hub admin for help.")
)

func takeMail(tx *store.Tx, mails store.Quota, email string) error {
	wait, err := mails.Take(tx, secret.Hash(email))
	if wait > 0 {
		err = fault.TooMany("too_many_mails", wait, "The limit is 3 %s mails for an address in an hour. Look in its inbox, or try again later.", mails.Name)
	}
	return err
}

// forAddress runs fn for a stranger's request to mail an address, within the limit that spares its inbox.
func (s *Service) forAddress(ctx context.Context, email string, mails store.Quota, fn func(tx *store.Tx, email string) error) error {
	if s.Mailer.Hub == nil {
		return errNoMail
	}
	email, err := field.Email(email)
	if err != nil {
		return err
	}
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := takeMail(tx, mails, email); err != nil {
			return err
		}
		return fn(tx, email)
	})
}

// mailWayIn mails a link that opens the account with this address, if there is one that may use the method.
func (s *Service) mailWayIn(ctx context.Context, email string, mails store.Quota, method string, write func(*store.Tx, User) (mail.Letter, error)) error {
	return s.forAddress(ctx, email, mails, func(tx *store.Tx, email string) error {
		settings, err := s.Settings.Load(tx)
		if err == nil && method == ByMagicLink && !settings.MagicLinks {
			err = errMagicLinksOff
		}
		if err != nil {
			return err
		}
		u, err := ByLogin(tx, email)
		if err != nil || u.Status != Active || permits(settings, u, method) != nil {
			return err
		}
		letter, err := write(tx, u)
		if err != nil {
			return err
		}
		if !u.EmailVerified && !u.MFAEnabled {
			letter.Paragraphs = append(letter.Paragraphs, "The account has never confirmed this address, so somebody else may have made it. "+
				"Using the link confirms the address, and ends the account's old password, sessions, API keys and linked providers.")
		}
		return s.Mailer.Queue(tx, outbox.Mail{To: u.Email, SubjectID: u.ID, Letter: letter})
	})
}

// proveByMail follows somebody's entry into an account by a mailed link. If the address was unproved, whoever made the
// account may be another person, who must keep no way in; unless the entrant has also passed its second factor.
func (s *Service) proveByMail(tx *store.Tx, actor access.Actor, u User) error {
	if u.EmailVerified {
		return nil
	}
	if !u.MFAEnabled {
		err := tx.ExecAll([]string{
			`UPDATE users SET password_hash = NULL, pending_email = NULL WHERE id = $1`,
			`DELETE FROM totp WHERE user_id = $1`,
			`DELETE FROM tickets WHERE user_id = $1`,
		}, u.ID)
		if err == nil {
			err = endSessions(tx, actor, u.ID, "")
		}
		if err == nil {
			err = tx.Emit(actor, event.CredentialsEnded{UserID: u.ID})
		}
		if err != nil {
			return err
		}
	}
	proved := u
	proved.EmailVerified = true
	_, err := s.Save(tx, actor, u, proved)
	return err
}

// RequestVerification mails a link and a code, either of which makes email the proved address of u.
func (s *Service) RequestVerification(tx *store.Tx, actor access.Actor, u User, email string) error {
	if err := takeMail(tx, verifyMails, email); err != nil {
		return err
	}
	return s.mailProof(tx, actor, u, email)
}

func (s *Service) mailProof(tx *store.Tx, actor access.Actor, u User, email string) error {
	n, err := rand.Int(rand.Reader, big.NewInt(1_000_000))
	if err == nil {
		err = dropTicketsFor(tx, u.ID, purposeVerify)
	}
	if err != nil {
		return err
	}
	code := fmt.Sprintf("%06d", n)
	token, err := issueTicket(tx, purposeVerify, ticket{UserID: u.ID, Email: email, CodeHash: s.codeHash(email, code)}, verifyTTL)
	if err == nil {
		err = tx.Emit(actor, event.EmailProofRequested{UserID: u.ID, Email: email})
	}
	if err != nil {
		return err
	}
	return s.Mailer.Queue(tx, outbox.Mail{To: email, SubjectID: u.ID, Letter: mail.Letter{
		Subject: "Confirm your address for Felloe",
		Paragraphs: []string{
			"Your code is " + code + ".",
			"Type it, or follow the link, to make this the address of the account " + u.Username + ". Both work for a day.",
		},
		Button: "Confirm this address",
		URL:    s.PublicURL + "/verify-email/" + token,
		Footer: "If that account is not yours, do not confirm: it would let somebody else pass for you.",
	}})
}

// codeHash is keyed, because so short a code could be found from a plain hash.
func (s *Service) codeHash(email, code string) string {
	return s.Key.Sign("address code", email+" "+plainCode(code))
}

// ResendVerification mails the latest sign-up for an address again. It answers alike whether or not there is one.
func (s *Service) ResendVerification(ctx context.Context, visitor access.Actor, email string) error {
	return s.forAddress(ctx, email, verifyMails, func(tx *store.Tx, email string) error {
		u, err := latestSignUp(tx, email)
		if err != nil || u.ID == "" {
			return err
		}
		return s.mailProof(tx, visitor, u, email)
	})
}

// RequestOwnVerification mails the actor's new address, or else their unproved one.
func (s *Service) RequestOwnVerification(ctx context.Context, actor access.Actor) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, err := Acting(tx, actor)
		switch {
		case err != nil:
			return err
		case s.Mailer.Hub == nil:
			return errNoMail
		case u.PendingEmail == "" && (u.EmailVerified || u.Email == ""):
			return fault.Conflict("nothing_to_confirm", "Your account has no address that waits to be confirmed.")
		}
		return s.RequestVerification(tx, actor, u, cmp.Or(u.PendingEmail, u.Email))
	})
}

// requestAddress starts a user's own change of address; the old one counts until the new one is proved.
// Asking for the present one withdraws a change.
func (s *Service) requestAddress(tx *store.Tx, actor access.Actor, u User, email string) error {
	if email == u.Email {
		if u.PendingEmail == "" {
			return nil
		}
		return tx.ExecAll([]string{`UPDATE users SET pending_email = NULL WHERE id = $1`, `DELETE FROM tickets WHERE user_id = $1 AND purpose = $2`}, u.ID, purposeVerify)
	}
	email, err := field.Email(email)
	if err != nil {
		return err
	}
	holder, err := ByLogin(tx, email)
	if err == nil && holder.EmailVerified {
		err = errEmailTaken(email)
	}
	if err == nil {
		err = tx.Exec(`UPDATE users SET pending_email = $2, updated_at = $now WHERE id = $1`, u.ID, email)
	}
	if err != nil {
		return err
	}
	return s.RequestVerification(tx, actor, u, email)
}

// Verification proves an address, by the token of the mailed link or else by the address and the mailed code.
type Verification struct {
	Token string `json:"token,omitempty"`
	Email string `json:"email,omitempty" maxLength:"254"`
	Code  string `json:"code,omitempty" maxLength:"100"`
}

// Verified names the account whose address was proved.
type Verified struct {
	Username string `json:"username"`
	Email    string `json:"email"`
}

// VerifyEmail makes the address count, and a pending account active. It starts no session: the reader of the
// mail need not be the one who made the account.
func (s *Service) VerifyEmail(ctx context.Context, visitor access.Actor, v Verification) (Verified, error) {
	return attempt(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (none Verified, _ error) {
		t, err := s.verification(tx, v)
		if err != nil {
			return none, err
		}
		before, err := LoadPerson(tx, t.UserID)
		if err != nil {
			return none, err
		}
		u := before
		u.Email, u.EmailVerified, visitor.UserID = t.Email, true, u.ID
		if u.Status == Pending {
			u.Status, err = Active, s.CheckSignUp(tx, u.Email)
		}
		if err == nil {
			_, err = s.Save(tx, visitor, before, u)
		}
		if err != nil {
			return none, err
		}
		return Verified{u.Username, u.Email}, dropTicketsFor(tx, u.ID, purposeVerify)
	})
}

func (s *Service) verification(tx *store.Tx, v Verification) (ticket, error) {
	if v.Token != "" {
		return findTicket(tx, purposeVerify, v.Token)
	}
	email := field.EmailKey(v.Email)
	if email == "" || v.Code == "" {
		return ticket{}, fault.Invalid("required", "Give the token of the mailed link, or the address and the mailed code.")
	}
	subject := secret.Hash(email)
	if err := awaitCodes(tx, wrongVerifyCodes, subject); err != nil {
		return ticket{}, err
	}
	t, err := store.One[ticket](tx, selectTicket+` WHERE code_hash = $1 AND expires_at > $now`, s.codeHash(email, v.Code))
	if err != nil || t.UserID != "" {
		return t, err
	}
	if _, err := wrongVerifyCodes.Take(tx, subject); err != nil {
		return t, err
	}
	// After too many guesses the code dies, so waiting buys no more. The link lives on.
	wait, err := wrongVerifyCodes.Wait(tx, subject)
	if wait > 0 {
		err = tx.Exec(`UPDATE tickets SET code_hash = NULL WHERE code_hash IS NOT NULL AND email = $1`, email)
	}
	return t, cmp.Or[error](err, counted{fault.Invalid("invalid_code", "This code is wrong, or has expired. The link in the mail may still work.")})
}

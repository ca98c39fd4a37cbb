package invite

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

var (
	wrongSecrets   = store.Quota{Name: "registration secret", Count: 10, Window: 15 * time.Minute}
	signUps        = store.Quota{Name: "sign-up", Count: 60, Window: time.Hour}
	errWrongSecret = fault.Forbidden("wrong_registration_secret", "The registration secret is wrong.")
)

// Registration asks for an account.
type Registration struct {
	Username           string `json:"username,omitempty" doc:"Made from the email if absent."`
	Password           string `json:"password"`
	Email              string `json:"email,omitempty"`
	Name               string `json:"name,omitempty"`
	InviteToken        string `json:"invite_token,omitempty" doc:"An invite of any kind, which is accepted."`
	RegistrationSecret string `json:"registration_secret,omitempty"`
	SetupToken         string `json:"setup_token,omitempty" doc:"From the link that the hub prints while it has no account."`
	identity.Client

	// Local says that the request comes straight from the hub's own machine, to a hub that nobody else can reach.
	Local bool `json:"-"`
}

// Registered answers a registration. After open sign-up the user is pending, and there are no tokens.
type Registered struct {
	identity.SignedIn
	Accepted *Accepted `json:"accepted,omitempty" doc:"Where the invite led."`
}

// entry is the way by which somebody gets an account.
type entry struct {
	first  bool
	invite live
	signUp bool
}

// gate decides in order: the first user, an invite, the registration secret, open sign-up.
func (s *Service) gate(tx *store.Tx, r Registration) (entry, error) {
	first, err := identity.Empty(tx)
	switch {
	case err != nil:
		return entry{}, err
	case first && (r.Local || secret.Equal(r.SetupToken, s.SetupToken)):
		return entry{first: true}, nil
	case first:
		return entry{}, fault.Forbidden("setup_token_required", "This hub has no account yet. Open the set-up link that it printed when it started.")
	case r.InviteToken != "":
		return invited(tx, r.InviteToken)
	case r.RegistrationSecret != "" && s.RegistrationSecret != "":
		if secret.Equal(r.RegistrationSecret, s.RegistrationSecret) {
			return entry{}, nil
		}
		return entry{}, errWrongSecret
	}
	return entry{signUp: true}, s.Identity.CheckSignUp(tx, field.EmailKey(r.Email))
}

func invited(tx *store.Tx, token string) (entry, error) {
	inv, err := open(tx, token)
	if fault.Is(err, fault.KindNotFound) {
		err = fault.Forbidden("invite_unknown", "This hub knows no such invite. Check that the whole token was copied.")
	}
	return entry{invite: inv}, err
}

// precheck spares the hashing for those who may not register, and counts guesses at the secret.
func (s *Service) precheck(ctx context.Context, visitor access.Actor, r Registration) error {
	if r.RegistrationSecret == "" {
		_, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (entry, error) { return s.gate(tx, r) })
		return err
	}
	var refusal error
	err := s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		wait, err := wrongSecrets.Wait(tx, visitor.IP)
		if err != nil || wait > 0 {
			return cmp.Or(err, fault.TooMany("too_many_attempts", wait, "The limit is 10 wrong secrets in 15 minutes. Try again later."))
		}
		if _, refusal = s.gate(tx, r); errors.Is(refusal, errWrongSecret) {
			_, err = wrongSecrets.Take(tx, visitor.IP)
		}
		return err
	})
	return cmp.Or(err, refusal)
}

// Register creates an account, uses its invite and signs it in, all in one transaction.
func (s *Service) Register(ctx context.Context, visitor access.Actor, r Registration) (Registered, error) {
	if err := s.precheck(ctx, visitor, r); err != nil {
		return Registered{}, err
	}
	hash, err := s.Identity.Passwords.Hash(ctx, r.Password)
	if err != nil {
		return Registered{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (out Registered, _ error) {
		way, err := s.gate(tx, r)
		if err != nil {
			return out, err
		}
		u := identity.User{Username: r.Username, Name: r.Name, Email: r.Email}
		if way.signUp {
			out.User, err = s.signUp(tx, visitor, u, hash)
			return out, err
		}
		u, accepted, err := s.enrol(tx, visitor, way, u, hash)
		if err != nil {
			return out, err
		}
		out.Accepted = accepted
		out.SignedIn, err = s.Identity.StartSession(tx, visitor, u.ID, r.Client, identity.Proof{Method: identity.ByRegistration})
		return out, err
	})
}

// signUp makes a pending account. On a hub without a mail server it waits for a hub admin.
func (s *Service) signUp(tx *store.Tx, visitor access.Actor, u identity.User, passwordHash string) (identity.User, error) {
	wait, err := signUps.Take(tx, visitor.IP)
	if err != nil || wait > 0 {
		return u, cmp.Or(err, fault.TooMany("too_many_sign_ups", wait, "The limit is 60 sign-ups from one network address in an hour. Try again later."))
	}
	u.Status = identity.Pending
	if u, err = s.Identity.Add(tx, visitor, u, passwordHash); err != nil || s.Mailer.Hub == nil {
		return u, err
	}
	return u, s.Identity.RequestVerification(tx, visitor, u, u.Email)
}

// RegisterByInvite creates an account without a password by an invite, for somebody whom a provider vouches for.
func (s *Service) RegisterByInvite(tx *store.Tx, visitor access.Actor, token string, u identity.User) (identity.User, *Accepted, error) {
	way, err := invited(tx, token)
	if err != nil {
		return u, nil, err
	}
	return s.enrol(tx, visitor, way, u, "")
}

func (s *Service) enrol(tx *store.Tx, visitor access.Actor, way entry, u identity.User, passwordHash string) (identity.User, *Accepted, error) {
	inv := way.invite
	u.Email = cmp.Or(field.EmailKey(u.Email), inv.Email)
	if err := inv.checkAddressee(u.Email); err != nil {
		return u, nil, err
	}
	u.IsAdmin, u.IsGuest, u.EmailVerified = way.first, inv.Target == ToNote, u.EmailVerified || inv.provesAddress()
	u, err := s.Identity.Add(tx, visitor, u, passwordHash)
	if err != nil || inv.ID == "" {
		return u, nil, err
	}
	visitor.UserID = u.ID
	accepted, err := s.use(tx, visitor, u, inv)
	if inv.Target == ToHub {
		return u, nil, err
	}
	return u, &accepted, err
}

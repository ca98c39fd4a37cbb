package sso

import (
	"cmp"
	"context"
	"log/slog"
	"net/url"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/sso/directory"
)

var errNotLDAP = fault.NotFound("LDAP provider")

func (p provider) errNoID() error {
	return fault.Forbidden("no_subject",
		"%s gives no lasting id for this person. A hub admin must name an attribute that holds exactly one.", p.Name)
}

// directoryPage returns the web app's page that asks for a directory's password. A directory has none of its own.
func directoryPage(p provider, t Trip) string {
	query := url.Values{"purpose": {t.Purpose}, "next": {t.Next}}
	if t.InviteToken != "" {
		query.Set("invite_token", t.InviteToken)
	}
	return "/directory/" + p.ID + "?" + query.Encode()
}

// DirectoryLogin is a whole Trip in one request, for a provider that checks a password.
type DirectoryLogin struct {
	Username string `json:"username" maxLength:"254"`
	Password string `json:"password" maxLength:"1024"`
	Trip
}

// LoginByDirectory checks a password against an LDAP directory, and goes on as for any provider that has vouched
// for somebody.
func (s *Service) LoginByDirectory(
	ctx context.Context, actor access.Actor, id string, l DirectoryLogin,
) (Arrival, error) {
	f, p, err := s.begin(ctx, actor, id, l.Trip)
	if err != nil {
		return Arrival{}, err
	}
	if p.Config.Kind != kindLDAP {
		return Arrival{}, errNotLDAP
	}
	if l.Username = strings.TrimSpace(l.Username); l.Username == "" || l.Password == "" {
		return Arrival{}, fault.Invalid("required", "Give a username and a password.")
	}
	// It goes on if the caller hangs up, so that every wrong password counts.
	c, accepted, err := s.askDirectory(context.WithoutCancel(ctx), actor, p, l)
	if err != nil {
		return Arrival{}, s.directoryFailed(ctx, actor, p, err)
	}
	if !accepted {
		return Arrival{}, f.wrongPassword()
	}
	if c.Subject == "" {
		return Arrival{}, s.recordRefusal(ctx, actor, p, p.errNoID())
	}
	return s.arrive(ctx, actor, p, f, c)
}

// wrongPassword is the one answer for an unknown name, a wrong password and a locked account.
func (f flow) wrongPassword() error {
	refuse := fault.Forbidden // to somebody who is signed in, "unauthenticated" would mean the end of their session
	if f.Purpose == toSignIn {
		refuse = fault.Unauthenticated
	}
	return refuse("invalid_credentials", "%s", identity.ErrWrongPassword)
}

// askDirectory returns what the directory says about somebody, if it takes their password and they are not locked out.
func (s *Service) askDirectory(
	ctx context.Context, actor access.Actor, p provider, l DirectoryLogin,
) (c claims, accepted bool, _ error) {
	conn, err := s.openDirectory(ctx, p)
	if err != nil {
		return claims{}, false, err
	}
	defer conn.Close()
	person, err := conn.Find(l.Username, p.Config.attributes())
	if err != nil && !fault.Is(err, fault.KindNotFound) {
		return claims{}, false, err
	}
	// Guesses count against the entry, which can be found under many names.
	guess := identity.Guess{Subject: secret.Hash(p.ID + cmp.Or(person.DN, field.Key(l.Username)))}
	locked, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (_ bool, err error) {
		if guess.UserID, err = linkedUser(tx, p, claims{Subject: person.ID}); err != nil {
			return false, err
		}
		return guess.Locked(tx)
	})
	if err != nil {
		return claims{}, false, err
	}
	if locked {
		person = directory.Person{} // further guesses must not lock the account in the directory too
	}
	matches, err := conn.CheckPassword(person, l.Password)
	if err != nil {
		return claims{}, false, err
	}
	accepted, err = store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (bool, error) {
		return guess.Settle(tx, actor, matches)
	})
	if err != nil || !accepted {
		return claims{}, false, err
	}
	return p.directoryClaims(conn, person), true, nil
}

func (p provider) directoryClaims(conn *directory.Conn, person directory.Person) claims {
	c := claims{
		Subject: person.ID, SubjectClaim: p.Config.SubjectClaim,
		Email: person.Email, Name: person.Name, Username: person.Username,
	}
	var err error
	if c.Groups, err = conn.Groups(person); err != nil {
		c.GroupsIncomplete = err.Error()
	}
	return c
}

// directoryFailed gives the cause to the audit log, and to the visitor only that there is one.
func (s *Service) directoryFailed(ctx context.Context, visitor access.Actor, p provider, cause error) error {
	if err := s.recordRefusal(ctx, visitor, p, cause); fault.As(err) == nil {
		return err
	}
	slog.WarnContext(ctx, "a directory could not be asked", "provider", p.Name, "cause", cause)
	return fault.Unavailable("provider_unreachable",
		"%s cannot be reached. Try again later; a hub admin finds the cause in the audit log.", p.Name)
}

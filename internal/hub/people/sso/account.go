package sso

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// When a provider's addresses count as proved.
const (
	trustVerified = "verified"
	trustAlways   = "always"
	trustNever    = "never"
)

// claims is what a provider has said about somebody, whichever protocol carried it.
type claims struct {
	Subject         string
	Email           string
	EmailVerified   bool
	Name, Username  string
	Groups          []string
	AuthenticatedAt time.Time
}

// address returns the claimed address, if it is one, and whether it counts as proved.
func (p provider) address(c claims) (email string, proved bool) {
	email, err := field.Email(c.Email)
	return email, err == nil && (p.Config.TrustEmail == trustAlways || p.Config.TrustEmail == trustVerified && c.EmailVerified)
}

func (p provider) checkDomain(c claims) error {
	domains := p.Config.AllowedDomains
	if email, proved := p.address(c); len(domains) > 0 && (!proved || !setting.InDomains(email, domains)) {
		return fault.Forbidden("domain_not_allowed", "%s lets in only people with a verified address at %s.", p.Name, strings.Join(domains, ", "))
	}
	return nil
}

// subject is who somebody is: issuer plus subject, and never their address.
func (p provider) subject(c claims) string { return secret.Hash(p.Config.Issuer + "\x00" + c.Subject) }

func linkedUser(tx *store.Tx, p provider, c claims) (string, error) {
	return store.One[string](tx, `SELECT user_id FROM provider_links WHERE provider_id = $1 AND subject = $2`, p.ID, p.subject(c))
}

// welcome finds the account of somebody new by their proved address, or makes one, and links it.
func (s *Service) welcome(tx *store.Tx, visitor access.Actor, p provider, c claims, inviteToken string, out *Arrival) (string, error) {
	email, proved := p.address(c)
	var u identity.User
	var err error
	if email != "" {
		if u, err = identity.ByLogin(tx, email); err != nil {
			return "", err
		}
	}
	switch {
	case proved && u.EmailVerified:
		err = s.Identity.Notify(tx, visitor, u, "Somebody signed in to your account through "+p.Name+", which vouched for your address. The two are now linked.")
	case !proved && u.ID != "":
		err = fault.Conflict("email_taken", "An account has the address %s, which %s has not verified. Sign in another way, and link %[2]s in your settings.", email, p.Name)
	case inviteToken == "" && !p.Config.CreateAccounts:
		err = fault.Forbidden("no_account", "No account here is linked to that one at %s. Ask for an invite, or sign in another way and link it in your settings.", p.Name)
	default:
		u, err = s.create(tx, visitor, identity.User{Email: email, EmailVerified: proved}, c, inviteToken, out)
	}
	if err != nil {
		return "", err
	}
	return u.ID, link(tx, visitor, p, c, u.ID)
}

func (s *Service) create(tx *store.Tx, visitor access.Actor, u identity.User, c claims, inviteToken string, out *Arrival) (_ identity.User, err error) {
	u.Name = field.Clip(c.Name, 200)
	local, _, _ := strings.Cut(c.Username, "@")
	if u.Username, err = identity.UsernameFor(tx, cmp.Or(strings.TrimSpace(local), u.Email, "user")); err != nil {
		return u, err
	}
	if inviteToken == "" {
		return s.Identity.Add(tx, visitor, u, "")
	}
	u, accepted, err := s.Invites.RegisterByInvite(tx, visitor, inviteToken, u)
	switch {
	case accepted == nil:
		out.Next = "/"
	case accepted.NoteID != "":
		out.Next = "/notes/" + accepted.NoteID
	default:
		out.Next = "/workspaces/" + accepted.WorkspaceID
	}
	return u, err
}

func link(tx *store.Tx, actor access.Actor, p provider, c claims, userID string) error {
	n, err := tx.Affect(`INSERT INTO provider_links (provider_id, subject, user_id, email, last_used_at, created_at)
		VALUES ($1, $2, $3, '', $now, $now) ON CONFLICT DO NOTHING`, p.ID, p.subject(c), userID)
	if err != nil || n == 0 {
		return cmp.Or(err, fault.Conflict("already_linked", "This account is linked to somebody else at %s. Its user or a hub admin can unlink that.", p.Name))
	}
	return tx.Emit(actor, event.ProviderLinked{
		UserID: userID, ProviderID: p.ID, ProviderName: p.Name, Subject: field.Clip(c.Subject, 300),
	})
}

// linkOwn links the actor's account, unless holderID has that identity already.
func (s *Service) linkOwn(tx *store.Tx, actor access.Actor, p provider, c claims, holderID string) error {
	u, err := identity.Acting(tx, actor)
	switch {
	case err != nil || holderID == u.ID:
	case holderID != "":
		err = fault.Conflict("identity_taken", "That account at %s is linked to another account here.", p.Name)
	default:
		if err = link(tx, actor, p, c, u.ID); err == nil {
			err = s.Identity.Notify(tx, actor, u, p.Name+" was linked to your account, as a way to sign in.")
		}
	}
	if err != nil {
		return err
	}
	return s.follow(tx, actor, p, c, u.ID)
}

// follow takes over what the provider says of a linked user now.
func (s *Service) follow(tx *store.Tx, actor access.Actor, p provider, c claims, userID string) error {
	u, err := identity.LoadPerson(tx, userID)
	if err != nil {
		return err
	}
	email, proved := p.address(c)
	err = tx.Exec(`UPDATE provider_links SET email = $3, last_used_at = $now WHERE provider_id = $1 AND user_id = $2`, p.ID, u.ID, email)
	if err == nil && proved && email == u.Email {
		verified := u
		verified.EmailVerified = true
		_, err = s.Identity.Save(tx, actor, u, verified)
	}
	if err != nil {
		return err
	}
	return s.setGroups(tx, actor, p, u, c.Groups)
}

// LinkedProvider is a provider through which a user can sign in.
type LinkedProvider struct {
	ProviderID string    `json:"provider_id"`
	Name       string    `json:"name"`
	Enabled    bool      `json:"enabled"`
	Email      string    `json:"email,omitempty" doc:"The address that the provider last gave."`
	LastUsedAt time.Time `json:"last_used_at"`
	CreatedAt  time.Time `json:"created_at"`
	UpdatedAt  time.Time `json:"updated_at"`
}

// holder returns the actor or, to a hub admin, anybody.
func holder(tx *store.Tx, actor access.Actor, userID string) (identity.User, error) {
	if userID != actor.UserID {
		if err := identity.RequireHubAdmin(tx, actor); err != nil {
			return identity.User{}, err
		}
	}
	return identity.LoadPerson(tx, userID)
}

// Links lists a user's providers to them or to a hub admin.
func (s *Service) Links(ctx context.Context, actor access.Actor, userID string, page store.Page) (store.List[LinkedProvider], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[LinkedProvider], error) {
		if _, err := holder(tx, actor, userID); err != nil {
			return store.List[LinkedProvider]{}, err
		}
		return store.Paged[LinkedProvider](tx, page, "p.id", `SELECT l.provider_id, p.name, p.enabled, l.email, l.last_used_at, l.created_at,
			l.last_used_at AS updated_at FROM provider_links l JOIN providers p ON p.id = l.provider_id WHERE l.user_id = $1`, userID)
	})
}

// Unlink ends a link, and with it the user's place in the provider's groups. Nobody can end their own last way in.
func (s *Service) Unlink(ctx context.Context, actor access.Actor, userID, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		u, err := holder(tx, actor, userID)
		if err == nil {
			err = identity.RequireRecent(tx, actor)
		}
		if err == nil {
			_, err = store.Find[string](tx, "link", `DELETE FROM provider_links WHERE provider_id = $1 AND user_id = $2 RETURNING user_id`, id, userID)
		}
		if err == nil && userID == actor.UserID {
			err = s.Identity.CheckSignInRemains(tx, userID)
		}
		if err != nil {
			return err
		}
		p, err := find(tx, id)
		if err == nil {
			err = s.setGroups(tx, actor, p, u, nil)
		}
		if err == nil {
			err = tx.Emit(actor, event.ProviderUnlinked{UserID: userID, ProviderID: id, ProviderName: p.Name})
		}
		if err != nil {
			return err
		}
		return s.Identity.Notify(tx, actor, u, p.Name+" was unlinked from your account.")
	})
}

package sso

import (
	"cmp"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
)

func linkedUser(tx *store.Tx, p provider, c claims) (string, error) {
	return store.One[string](tx, `SELECT user_id FROM provider_links WHERE provider_id = $1 AND subject = $2`,
		p.ID, p.subject(c))
}

// linkNewcomer links an identity that the hub has not seen to the account with its verified address, or else to a new
// account. If an invite made that account, next is the page that the invite leads to.
func (s *Service) linkNewcomer(
	tx *store.Tx, visitor access.Actor, p provider, c claims, inviteToken string,
) (userID, next string, err error) {
	email, verified := p.address(c)
	var u identity.User
	if email != "" {
		if u, err = identity.ByLogin(tx, email); err != nil {
			return "", "", err
		}
	}
	switch {
	case verified && u.EmailVerified:
		notice := "Somebody signed in to your account through " + p.Name +
			", which vouched for your address. The two are now linked."
		if err := s.Identity.Notify(tx, visitor, u, notice); err != nil {
			return "", "", err
		}
	case !verified && u.ID != "":
		return "", "", fault.Conflict("email_taken",
			"An account has the address %s, which %s has not verified. "+
				"Sign in another way, and link %[2]s in your settings.", email, p.Name)
	case inviteToken == "" && !p.Config.CreateAccounts:
		return "", "", fault.Forbidden("no_account",
			"No account here is linked to that one at %s. "+
				"Ask for an invite, or sign in another way and link it in your settings.", p.Name)
	default:
		if u, next, err = s.createAccount(tx, visitor, p, c, inviteToken); err != nil {
			return "", "", err
		}
	}
	return u.ID, next, link(tx, visitor, p, c, u.ID)
}

// createAccount makes an account from the claims. With an invite, it also returns the page that the invite leads to.
func (s *Service) createAccount(
	tx *store.Tx, visitor access.Actor, p provider, c claims, inviteToken string,
) (identity.User, string, error) {
	email, verified := p.address(c)
	local, _, _ := strings.Cut(c.Username, "@")
	username, err := identity.UsernameFor(tx, cmp.Or(strings.TrimSpace(local), email, "user"))
	if err != nil {
		return identity.User{}, "", err
	}
	u := identity.User{Username: username, Name: field.Clip(c.Name, 200), Email: email, EmailVerified: verified}
	if inviteToken == "" {
		u, err := s.Identity.Add(tx, visitor, u, "")
		return u, "", err
	}
	u, accepted, err := s.Invites.RegisterByInvite(tx, visitor, inviteToken, u)
	if err != nil {
		return identity.User{}, "", err
	}
	return u, pageAfterInvite(accepted), nil
}

func pageAfterInvite(accepted *invite.Accepted) string {
	switch {
	case accepted == nil:
		return "/"
	case accepted.NoteID != "":
		return "/notes/" + accepted.NoteID
	}
	return "/workspaces/" + accepted.WorkspaceID
}

func link(tx *store.Tx, actor access.Actor, p provider, c claims, userID string) error {
	if err := dropFormerLink(tx, p, userID); err != nil {
		return err
	}
	n, err := tx.Affect(`INSERT INTO provider_links (provider_id, subject, user_id, email, last_used_at, created_at)
		VALUES ($1, $2, $3, '', $now, $now) ON CONFLICT DO NOTHING`, p.ID, p.subject(c), userID)
	if err != nil {
		return err
	}
	if n == 0 {
		return fault.Conflict("already_linked",
			"This account is linked to somebody else at %s. Its user or a hub admin can unlink that.", p.Name)
	}
	return tx.Emit(actor, event.ProviderLinked{
		UserID: userID, ProviderID: p.ID, ProviderName: p.Name, Subject: field.Clip(c.Subject, 300),
	})
}

// linkOwn links an identity to the actor's account. linkedID is the user to whom it is linked already, if any.
func (s *Service) linkOwn(tx *store.Tx, actor access.Actor, p provider, c claims, linkedID string) error {
	u, err := identity.Acting(tx, actor)
	if err != nil {
		return err
	}
	if linkedID != "" && linkedID != u.ID {
		return fault.Conflict("identity_taken", "That account at %s is linked to another account here.", p.Name)
	}
	if linkedID == "" {
		if err := link(tx, actor, p, c, u.ID); err != nil {
			return err
		}
		notice := p.Name + " was linked to your account, as a way to sign in."
		if err := s.Identity.Notify(tx, actor, u, notice); err != nil {
			return err
		}
	}
	return s.syncUser(tx, actor, p, c, u.ID)
}

// syncUser stores what the provider now says of a linked user: their address, whether it is verified, and their groups.
func (s *Service) syncUser(tx *store.Tx, actor access.Actor, p provider, c claims, userID string) error {
	u, err := identity.Load(tx, userID)
	if err != nil {
		return err
	}
	if !u.DeletedAt.IsZero() {
		return fault.Forbidden("account_deleted", "Your account here was deleted. A hub admin can restore it.")
	}
	email, verified := p.address(c)
	err = tx.Exec(`UPDATE provider_links SET email = $3, last_used_at = $now WHERE provider_id = $1 AND user_id = $2`,
		p.ID, u.ID, email)
	if err != nil {
		return err
	}
	if verified && email == u.Email {
		after := u
		after.EmailVerified = true
		if _, err := s.Identity.Save(tx, actor, u, after); err != nil {
			return err
		}
	}
	return s.setGroups(tx, actor, p, u, c)
}

package invite

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

const (
	hubLifetime    = 72 * time.Hour
	mailedLifetime = 7 * 24 * time.Hour
	linkLifetime   = 30 * time.Minute
)

// HubInvite is for one new account.
type HubInvite struct {
	Email          string `json:"email,omitempty" doc:"Mails it to this address; otherwise the answer has a link."`
	ExpiresInHours int    `json:"expires_in_hours,omitempty" minimum:"1" maximum:"8760" doc:"72 by default."`
}

// WorkspaceInvite is mailed to one address, or else is a link.
type WorkspaceInvite struct {
	Email            string      `json:"email,omitempty"`
	Role             access.Role `json:"role,omitempty" doc:"editor by default."`
	CustomRoleID     string      `json:"custom_role_id,omitempty" doc:"In place of role."`
	ExpiresInMinutes int         `json:"expires_in_minutes,omitempty" minimum:"1" maximum:"525600" doc:"By default 30 for a link, and 7 days for a mail."`
	MaxUses          int         `json:"max_uses,omitempty" minimum:"1" doc:"For a link; by default any number."`
}

// GuestInvite is mailed, and gives a role on one note and those below it.
type GuestInvite struct {
	Email           string      `json:"email" minLength:"1"`
	Role            access.Role `json:"role,omitempty"`
	CustomRoleID    string      `json:"custom_role_id,omitempty" doc:"In place of role. A guest gets none of its powers."`
	AccessExpiresAt time.Time   `json:"access_expires_at,omitzero"`
}

// InviteToHub creates a hub invite.
func (s *Service) InviteToHub(ctx context.Context, actor access.Actor, d HubInvite) (Invite, error) {
	lifetime := cmp.Or(time.Duration(d.ExpiresInHours)*time.Hour, hubLifetime)
	return s.create(ctx, actor, Invite{Target: ToHub, Email: d.Email, MaxUses: 1}, lifetime)
}

// InviteToWorkspace creates a workspace invite.
func (s *Service) InviteToWorkspace(
	ctx context.Context, actor access.Actor, id string, d WorkspaceInvite,
) (Invite, error) {
	inv := Invite{
		Target:       ToWorkspace,
		WorkspaceID:  id,
		Email:        d.Email,
		Role:         d.Role,
		CustomRoleID: d.CustomRoleID,
		MaxUses:      d.MaxUses,
	}
	if d.CustomRoleID == "" {
		inv.Role = cmp.Or(d.Role, access.Editor)
	}
	lifetime := linkLifetime
	if d.Email != "" {
		inv.MaxUses = 1
		lifetime = mailedLifetime
	}
	return s.create(ctx, actor, inv, cmp.Or(time.Duration(d.ExpiresInMinutes)*time.Minute, lifetime))
}

// InviteToNote creates a guest invite.
func (s *Service) InviteToNote(ctx context.Context, actor access.Actor, id string, d GuestInvite) (Invite, error) {
	inv := Invite{
		Target:          ToNote,
		NoteID:          id,
		Email:           d.Email,
		Role:            d.Role,
		CustomRoleID:    d.CustomRoleID,
		MaxUses:         1,
		AccessExpiresAt: d.AccessExpiresAt,
	}
	return s.create(ctx, actor, inv, mailedLifetime)
}

func (s *Service) create(ctx context.Context, actor access.Actor, inv Invite, lifetime time.Duration) (Invite, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Invite, error) {
		dest, err := requireAccess(tx, actor, inv.target(), access.Admin)
		if err != nil {
			return inv, err
		}
		inv.ID = store.NewID()
		return s.issue(tx, actor, dest, inv, lifetime)
	})
}

// Resend mails an invite again, in the actor's name, with a new token and expiry.
func (s *Service) Resend(ctx context.Context, actor access.Actor, t Target, id string) (Invite, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Invite, error) {
		dest, err := requireAccess(tx, actor, t, access.Admin)
		if err != nil {
			return Invite{}, err
		}
		inv, err := s.find(tx, actor, t, id)
		switch {
		case err != nil:
			return inv, err
		case inv.Email == "":
			return inv, fault.Conflict("not_mailed", "This invite is a link; there is nothing to resend.")
		case inv.Status == accepted || inv.Status == revoked:
			return inv, fault.Conflict("invite_ended", "This invite was %s. Send a new one.", inv.Status)
		}
		err = tx.Exec(`INSERT INTO replaced_invite_tokens SELECT token_hash, id FROM invites WHERE id = $1`, id)
		if err != nil {
			return inv, err
		}
		// Sending it again is an admin's new decision.
		if err := tx.Exec(`DELETE FROM barred_invites WHERE invite_id = $1`, id); err != nil {
			return inv, err
		}
		if err := outbox.Cancel(tx, id); err != nil {
			return inv, err
		}
		if t.Kind == ToHub {
			return s.issue(tx, actor, dest, inv, hubLifetime)
		}
		return s.issue(tx, actor, dest, inv, mailedLifetime)
	})
}

// issue stores inv with a new token, and mails it if it has an address.
func (s *Service) issue(
	tx *store.Tx, actor access.Actor, dest targetAccess, inv Invite, lifetime time.Duration,
) (Invite, error) {
	inv.WorkspaceID = dest.workspace.ID
	inv.ExpiresAt = tx.Now.Add(lifetime)
	if err := resolveRole(tx, actor, dest, &inv); err != nil {
		return Invite{}, err
	}
	if inv.Target == ToNote {
		if err := limitGuestExpiry(tx, dest.note, &inv); err != nil {
			return Invite{}, err
		}
	}
	token := secret.NewToken()
	var sealed any // only a link's token is stored, to be shown again
	if inv.Email == "" {
		sealed = s.Key.Seal(sealPurpose, inv.WorkspaceID, []byte(token))
	} else if err := checkAddress(tx, &inv); err != nil {
		return Invite{}, err
	}
	err := tx.Exec(`INSERT INTO invites (id, target, workspace_id, note_id, email, role, token_hash, token_sealed,
			status, max_uses, expires_at, access_expires_at, created_by, powers, custom_role_id, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, 'pending', $9, $10, $11, $12, $13, $14, $now, $now)
		ON CONFLICT (id) DO UPDATE SET token_hash = $7, mailed_via = NULL, status = 'pending',
			expires_at = $10, access_expires_at = $11, created_by = $12, updated_at = $now`,
		inv.ID, inv.Target, store.Null(inv.WorkspaceID), store.Null(inv.NoteID), store.Null(inv.Email),
		store.Null(inv.Role), secret.Hash(token), sealed,
		store.Null(inv.MaxUses), inv.ExpiresAt, inv.AccessExpiresAt, store.Null(actor.UserID),
		inv.Powers, store.Null(inv.CustomRoleID))
	if err != nil {
		return Invite{}, err
	}
	if inv.Email != "" {
		if err := s.mailInvite(tx, actor, dest, inv, token); err != nil {
			return Invite{}, err
		}
	}
	sent := event.InviteSent{Invite: inv.forEvent(), Resent: !inv.CreatedAt.IsZero(), ExpiresAt: inv.ExpiresAt}
	if err := tx.Emit(actor, sent); err != nil {
		return Invite{}, err
	}
	return s.find(tx, actor, inv.target(), inv.ID)
}

// resolveRole fills in the invite's custom role, and checks that the sender can give the role at its target.
// Only admins invite to a workspace, and no role above admin can be given.
func resolveRole(tx *store.Tx, actor access.Actor, dest targetAccess, inv *Invite) error {
	switch {
	case inv.Target == ToHub:
		return nil
	case inv.Target == ToWorkspace:
		if _, err := workspace.RequireTeam(tx, actor, inv.WorkspaceID, access.Admin); err != nil {
			return err
		}
	case dest.note.Trashed():
		return note.ErrInTrash
	case inv.Role > access.Editor:
		return note.ErrGuestRole
	}
	role, err := workspace.Resolve(tx, inv.WorkspaceID, inv.Role, inv.CustomRoleID)
	if err != nil {
		return err
	}
	inv.Role, inv.Powers, inv.CustomRoleName = role.Role, role.Powers, role.CustomRoleName
	if inv.Target == ToNote {
		return note.CheckMayGrant(tx, actor, dest.note, inv.rights())
	}
	return nil
}

// limitGuestExpiry makes a guest's access end no later than the sender's own, and the invite no later than that access.
func limitGuestExpiry(tx *store.Tx, n note.Checked, inv *Invite) error {
	if err := field.Future("access_expires_at", inv.AccessExpiresAt, tx.Now); err != nil {
		return err
	}
	inv.AccessExpiresAt = access.Within(n.Facts(), inv.rights().NeededToGive(), tx.Now, inv.AccessExpiresAt)
	if !inv.AccessExpiresAt.IsZero() && inv.AccessExpiresAt.Before(inv.ExpiresAt) {
		inv.ExpiresAt = inv.AccessExpiresAt
	}
	return nil
}

// checkAddress normalizes inv's address, and refuses one that belongs to a member or has a pending invite already.
func checkAddress(tx *store.Tx, inv *Invite) (err error) {
	if inv.Email, err = field.Recipient(inv.Email); err != nil {
		return err
	}
	t := inv.target()
	if t.Kind == ToHub {
		if err := identity.CheckEmailUnused(tx, inv.Email); err != nil {
			return err
		}
	}
	if t.Kind == ToWorkspace {
		isMember, err := tx.Exists(`SELECT 1 FROM users u CROSS JOIN members m
			WHERE u.email_key = $2 AND m.user_id = u.id AND m.workspace_id = $1`, t.ID, inv.Email)
		if err != nil {
			return err
		}
		if isMember {
			return fault.Conflict("already_member", "%s is a member of this workspace already.", inv.Email)
		}
	}
	isInvited, err := tx.Exists(`SELECT 1 FROM invites i`+t.where()+`
		AND i.email = $2 AND i.id <> $3 AND i.status = 'pending' AND i.expires_at > $now`, t.ID, inv.Email, inv.ID)
	if err != nil {
		return err
	}
	if isInvited {
		return fault.Conflict("invite_pending",
			"%s has a pending invite already. Resend or revoke that one.", inv.Email)
	}
	return nil
}

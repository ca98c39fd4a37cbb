package invite

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

var dead = map[string]error{
	accepted: fault.Gone("invite_used_up", "This invite has been used up. Ask for a new one."),
	expired:  fault.Gone("invite_expired", "This invite has expired. Ask for a new one."),
	revoked:  fault.Gone("invite_revoked", "This invite has been revoked. Ask for a new one."),
}

// live is an invite that can be accepted now, with its sender's standing.
type live struct {
	Invite
	at standing
}

func open(tx *store.Tx, token string) (live, error) {
	inv, err := store.One[Invite](tx, selectInvite+` WHERE i.token_hash = $1`, secret.Hash(token))
	if err != nil {
		return live{}, err
	}
	if inv.ID == "" {
		if _, err := store.Find[string](tx, "invite", `SELECT invite_id FROM replaced_invite_tokens WHERE token_hash = $1`, secret.Hash(token)); err != nil {
			return live{}, err
		}
		return live{}, fault.Gone("invite_replaced", "This invite was sent again. Use the link in the newest mail.")
	}
	if inv.Status != pending {
		return live{}, dead[inv.Status]
	}
	at, err := inv.backing(tx)
	if fault.As(err) != nil {
		err = dead[revoked]
	}
	return live{inv, at}, err
}

func (inv Invite) provesAddress() bool { return inv.MailedVia == outbox.SourceHub }

func (inv Invite) checkAddressee(email string) error {
	if inv.Email != "" && inv.Email != email {
		return fault.Forbidden("wrong_email", "This invite is for %s. Use an account with that address, or ask for an invite to yours.", inv.Email)
	}
	return nil
}

// Preview is what the holder of a token sees before accepting.
type Preview struct {
	Target          string      `json:"target" enum:"hub,workspace,note"`
	WorkspaceID     string      `json:"workspace_id,omitempty"`
	Workspace       *Place      `json:"workspace,omitempty"`
	NoteTitle       string      `json:"note_title,omitempty"`
	Inviter         *Inviter    `json:"inviter,omitempty"`
	Role            access.Role `json:"role,omitempty"`
	Email           string      `json:"email,omitempty"`
	HasAccount      bool        `json:"has_account" doc:"An account has the invited address."`
	ExpiresAt       time.Time   `json:"expires_at"`
	AccessExpiresAt time.Time   `json:"access_expires_at,omitzero"`
	MaxUses         int         `json:"max_uses,omitempty"`
	UsedCount       int         `json:"used_count"`
}

// Place is the workspace that an invite leads into.
type Place struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Description string `json:"description"`
}

// Inviter is an invite's sender.
type Inviter struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Preview spends nothing.
func (s *Service) Preview(ctx context.Context, token string) (Preview, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Preview, error) {
		inv, err := open(tx, token)
		if err != nil {
			return Preview{}, err
		}
		p := Preview{
			Target: inv.Target, WorkspaceID: inv.WorkspaceID, NoteTitle: inv.at.note.Title, Role: inv.Role, Email: inv.Email,
			ExpiresAt: inv.ExpiresAt, AccessExpiresAt: inv.AccessExpiresAt, MaxUses: inv.MaxUses, UsedCount: inv.UsedCount,
		}
		if w := inv.at.workspace; w.ID != "" {
			p.Workspace = &Place{w.ID, w.Name, w.Description}
		}
		if inv.CreatedBy != "" {
			p.Inviter = &Inviter{inv.CreatedBy, inv.CreatedByName}
		}
		p.HasAccount, err = tx.Exists(`SELECT 1 FROM users WHERE email_key = $1`, inv.Email)
		return p, err
	})
}

// Accepted says where an invite led.
type Accepted struct {
	WorkspaceID string                 `json:"workspace_id,omitempty"`
	Workspace   *workspace.Workspace   `json:"workspace,omitempty" doc:"Absent for an invite to a note."`
	NoteID      string                 `json:"note_id,omitempty"`
	Role        access.Role            `json:"role,omitempty" doc:"The user's role there now, which may be higher than the invite's."`
	Permissions *workspace.Permissions `json:"permissions,omitempty"`
}

// Accept uses an invite for the signed-in actor.
func (s *Service) Accept(ctx context.Context, actor access.Actor, token string) (Accepted, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Accepted, error) { return s.AcceptAs(tx, actor, token) })
}

// AcceptAs is the step of Accept.
func (s *Service) AcceptAs(tx *store.Tx, actor access.Actor, token string) (Accepted, error) {
	inv, err := open(tx, token)
	if err != nil {
		return Accepted{}, err
	}
	if inv.Target == ToHub {
		return Accepted{}, fault.Conflict("already_registered", "This invite is for a new account, and you have one.")
	}
	u, err := identity.Acting(tx, actor)
	if err == nil {
		err = inv.checkAddressee(u.Email)
	}
	if err == nil && inv.provesAddress() {
		proved := u
		proved.EmailVerified = true
		_, err = s.Identity.Save(tx, actor, u, proved)
	}
	if err != nil {
		return Accepted{}, err
	}
	return s.use(tx, actor, u, inv)
}

// use gives u what the invite offers. Where they have as much already, nothing changes and no use is spent.
func (s *Service) use(tx *store.Tx, actor access.Actor, u identity.User, inv live) (Accepted, error) {
	out := Accepted{WorkspaceID: inv.WorkspaceID, NoteID: inv.NoteID}
	switch inv.Target {
	case ToWorkspace:
		if _, err := identity.RequireOrdinary(tx, actor); err != nil {
			return out, err
		}
		held, err := workspace.RoleOf(tx, inv.WorkspaceID, u.ID)
		if err == nil && held < inv.Role {
			if err = s.spend(tx, actor, u, inv); err == nil {
				err = s.Workspaces.SetRole(tx, actor, inv.WorkspaceID, u.ID, inv.Role, inv.CreatedBy)
			}
		}
		if err != nil {
			return out, err
		}
		w, err := workspace.Require(tx, actor, inv.WorkspaceID, access.Viewer)
		out.Workspace, out.Role, out.Permissions = &w, w.Role, &w.Permissions
		return out, err
	case ToNote:
		sight, err := note.LoadAccessFacts(tx, actor, []string{inv.NoteID})
		held := sight.Role(inv.NoteID)
		if out.Role = max(held, inv.Role); err != nil || held >= inv.Role {
			return out, err
		}
		if err := s.spend(tx, actor, u, inv); err != nil {
			return out, err
		}
		_, err = s.Notes.Give(tx, inv.sender(), inv.at.note, note.NewGrant{UserID: u.ID, Role: inv.Role, ExpiresAt: inv.AccessExpiresAt})
		return out, err
	}
	return out, s.spend(tx, actor, u, inv)
}

func (s *Service) spend(tx *store.Tx, actor access.Actor, u identity.User, inv live) error {
	err := tx.ExecAll([]string{
		`UPDATE invites SET used_count = used_count + 1, updated_at = $now WHERE id = $1`,
		`UPDATE invites SET status = 'accepted', token_sealed = NULL WHERE id = $1 AND used_count >= max_uses`,
		`INSERT INTO invite_uses (invite_id, user_id, used_at) VALUES ($1, $2, $now)`,
	}, inv.ID, u.ID)
	if err == nil && inv.Target != ToHub {
		err = s.welcome(tx, u, inv.Invite, inv.at)
	}
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.InviteAccepted{Invite: inv.ref()})
}

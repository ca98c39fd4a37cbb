package invite

import (
	"context"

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

// statusErrors holds the refusal for each status but pending.
var statusErrors = map[string]error{
	accepted: fault.Gone("invite_used_up", "This invite has been used up. Ask for a new one."),
	expired:  fault.Gone("invite_expired", "This invite has expired. Ask for a new one."),
	revoked:  fault.Gone("invite_revoked", "This invite has been revoked. Ask for a new one."),
}

// usableInvite is an invite that can be accepted now, with its sender's access to the target.
type usableInvite struct {
	Invite
	dest targetAccess
}

// findUsable returns the invite with this token, or says why it cannot be accepted.
func findUsable(tx *store.Tx, token string) (usableInvite, error) {
	hash := secret.Hash(token)
	inv, err := store.One[Invite](tx, selectInvite+` WHERE i.token_hash = $1`, hash)
	if err != nil {
		return usableInvite{}, err
	}
	if inv.ID == "" {
		_, err := store.Find[string](tx, "invite",
			`SELECT invite_id FROM replaced_invite_tokens WHERE token_hash = $1`, hash)
		if err != nil {
			return usableInvite{}, err
		}
		return usableInvite{}, fault.Gone("invite_replaced",
			"This invite was sent again. Use the link in the newest mail.")
	}
	if inv.Status != pending {
		return usableInvite{}, statusErrors[inv.Status]
	}
	dest, err := inv.checkSender(tx)
	if fault.As(err) != nil {
		return usableInvite{}, statusErrors[revoked]
	}
	if err != nil {
		return usableInvite{}, err
	}
	return usableInvite{Invite: inv, dest: dest}, nil
}

// provesAddress reports whether holding inv's token verifies its address. It does if only the hub's own mail server
// has seen the token.
func (inv Invite) provesAddress() bool { return inv.MailedVia == outbox.SourceHub }

func (inv Invite) checkAddressee(email string) error {
	if inv.Email != "" && inv.Email != email {
		return fault.Forbidden("wrong_email",
			"This invite is for %s. Use an account with that address, or ask for an invite to yours.", inv.Email)
	}
	return nil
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
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Accepted, error) {
		return s.acceptToken(tx, actor, token)
	})
}

// acceptToken is Accept inside the caller's transaction.
func (s *Service) acceptToken(tx *store.Tx, actor access.Actor, token string) (Accepted, error) {
	inv, err := findUsable(tx, token)
	if err != nil {
		return Accepted{}, err
	}
	if inv.Target == ToHub {
		return Accepted{}, fault.Conflict("already_registered", "This invite is for a new account, and you have one.")
	}
	u, err := identity.Acting(tx, actor)
	if err != nil {
		return Accepted{}, err
	}
	if err := inv.checkAddressee(u.Email); err != nil {
		return Accepted{}, err
	}
	if inv.provesAddress() {
		verified := u
		verified.EmailVerified = true
		if _, err := s.Identity.Save(tx, actor, u, verified); err != nil {
			return Accepted{}, err
		}
	}
	return s.use(tx, actor, u, inv)
}

// use gives u what the invite offers. If they have as much already, nothing changes and no use is counted.
func (s *Service) use(tx *store.Tx, actor access.Actor, u identity.User, inv usableInvite) (Accepted, error) {
	switch inv.Target {
	case ToWorkspace:
		return s.joinWorkspace(tx, actor, u, inv)
	case ToNote:
		return s.grantNote(tx, actor, u, inv)
	}
	return Accepted{}, s.recordUse(tx, actor, u, inv)
}

func (s *Service) joinWorkspace(tx *store.Tx, actor access.Actor, u identity.User, inv usableInvite) (Accepted, error) {
	if _, err := identity.RequireOrdinary(tx, actor); err != nil {
		return Accepted{}, err
	}
	held, err := workspace.RightsOf(tx, inv.WorkspaceID, u.ID)
	if err != nil {
		return Accepted{}, err
	}
	barred, err := isBarred(tx, inv.ID, u.ID)
	if err != nil {
		return Accepted{}, err
	}
	if barred && held.Role == access.None {
		return Accepted{}, errBarred
	}
	if !barred && inv.rights().Improves(held) {
		if err := s.recordUse(tx, actor, u, inv); err != nil {
			return Accepted{}, err
		}
		role, err := workspace.Resolve(tx, inv.WorkspaceID, inv.Role, inv.CustomRoleID)
		if err != nil {
			return Accepted{}, err
		}
		if err := s.Workspaces.Assign(tx, actor, inv.WorkspaceID, u.ID, role, inv.CreatedBy); err != nil {
			return Accepted{}, err
		}
	}
	w, err := workspace.Require(tx, actor, inv.WorkspaceID, access.Viewer)
	if err != nil {
		return Accepted{}, err
	}
	return Accepted{WorkspaceID: inv.WorkspaceID, Workspace: &w, Role: w.Role, Permissions: &w.Permissions}, nil
}

func (s *Service) grantNote(tx *store.Tx, actor access.Actor, u identity.User, inv usableInvite) (Accepted, error) {
	facts, err := note.LoadAccessFacts(tx, actor, []string{inv.NoteID})
	if err != nil {
		return Accepted{}, err
	}
	held := facts.Rights(inv.NoteID)
	result := Accepted{WorkspaceID: inv.WorkspaceID, NoteID: inv.NoteID, Role: max(held.Role, inv.Role)}
	if !inv.rights().Improves(held) {
		return result, nil
	}
	if err := s.recordUse(tx, actor, u, inv); err != nil {
		return Accepted{}, err
	}
	grant := note.NewGrant{UserID: u.ID, Role: inv.Role, CustomRoleID: inv.CustomRoleID, ExpiresAt: inv.AccessExpiresAt}
	// The grant is the sender's, and the transaction is the guest's.
	return result, tx.AsSystem(func() error {
		_, err := s.Notes.Give(tx, inv.sender(), inv.dest.note, grant)
		return err
	})
}

// recordUse counts one use of inv by u, ends the invite if that was its last, and welcomes u.
func (s *Service) recordUse(tx *store.Tx, actor access.Actor, u identity.User, inv usableInvite) error {
	err := tx.ExecAll([]string{
		`UPDATE invites SET used_count = used_count + 1, updated_at = $now WHERE id = $1`,
		`UPDATE invites SET status = 'accepted', token_sealed = NULL WHERE id = $1 AND used_count >= max_uses`,
		`INSERT INTO invite_uses (invite_id, user_id, used_at) VALUES ($1, $2, $now)`,
	}, inv.ID, u.ID)
	if err != nil {
		return err
	}
	if inv.Target != ToHub {
		if err := s.mailWelcome(tx, u, inv.Invite, inv.dest); err != nil {
			return err
		}
	}
	return tx.Emit(actor, event.InviteAccepted{Invite: inv.forEvent()})
}

package invite

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Preview is what the holder of a token sees before accepting.
type Preview struct {
	Target          string      `json:"target" enum:"hub,workspace,note"`
	WorkspaceID     string      `json:"workspace_id,omitempty"`
	Workspace       *Place      `json:"workspace,omitempty"`
	NoteTitle       string      `json:"note_title,omitempty"`
	Inviter         *Inviter    `json:"inviter,omitempty"`
	Role            access.Role `json:"role,omitempty"`
	CustomRoleName  string      `json:"custom_role_name,omitempty"`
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
	Website     string `json:"website,omitempty"`
}

// Inviter is an invite's sender.
type Inviter struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Preview describes the invite with this token, without using it.
func (s *Service) Preview(ctx context.Context, token string) (Preview, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Preview, error) {
		inv, err := findUsable(tx, token)
		if err != nil {
			return Preview{}, err
		}
		p := Preview{
			Target:          inv.Target,
			WorkspaceID:     inv.WorkspaceID,
			NoteTitle:       inv.dest.note.Title,
			Role:            inv.Role,
			CustomRoleName:  inv.CustomRoleName,
			Email:           inv.Email,
			ExpiresAt:       inv.ExpiresAt,
			AccessExpiresAt: inv.AccessExpiresAt,
			MaxUses:         inv.MaxUses,
			UsedCount:       inv.UsedCount,
		}
		if w := inv.dest.workspace; w.ID != "" {
			p.Workspace = &Place{w.ID, w.Name, w.Description, w.Website}
		}
		if inv.CreatedBy != "" {
			p.Inviter = &Inviter{inv.CreatedBy, inv.CreatedByName}
		}
		p.HasAccount, err = tx.Exists(`SELECT 1 FROM users WHERE email_key = $1`, inv.Email)
		return p, err
	})
}

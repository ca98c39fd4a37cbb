package oversight

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Opening is a way into a workspace for somebody who is not a member.
type Opening struct {
	Kind           string      `json:"kind" enum:"guest,user,group,public_link,invite_link,invite,api_key,webhook" doc:"For the first three, id is that of a grant."`
	ID             string      `json:"id"`
	Name           string      `json:"name,omitempty" doc:"A link has none, and an invite has its address."`
	UserID         string      `json:"user_id,omitempty"`
	NoteID         string      `json:"note_id,omitempty" doc:"Absent if it is for the whole workspace."`
	NoteTitle      string      `json:"note_title,omitempty"`
	Role           access.Role `json:"role,omitempty"`
	CustomRoleName string      `json:"custom_role_name,omitempty"`
	HasPassword    bool        `json:"has_password,omitempty"`
	Dormant        bool        `json:"dormant,omitempty" doc:"Its note is in the trash, its holder disabled, or it is switched off."`
	CreatedByName  string      `json:"created_by_name,omitempty"`
	CreatedAt      time.Time   `json:"created_at"`
	LastUsedAt     time.Time   `json:"last_used_at,omitzero" doc:"For a person, when they last used the hub."`
	ExpiresAt      time.Time   `json:"expires_at,omitzero"`
}

// openingQueries each select, as x, one kind of opening in workspace $1.
var openingQueries = []string{
	`SELECT 'public_link' AS kind, x.id, x.note_id, x.password_hash IS NOT NULL AS has_password,
			n.trashed_at IS NOT NULL AS dormant, x.last_used_at, x.expires_at, ` + made + `
		FROM public_links x CROSS JOIN tree n WHERE n.id = x.note_id AND n.workspace_id = $1 AND ` + unexpired,
	`SELECT CASE WHEN x.email IS NULL THEN 'invite_link' ELSE 'invite' END AS kind, x.id, x.email AS name, x.note_id,
			(SELECT MAX(used_at) FROM invite_uses WHERE invite_id = x.id) AS last_used_at,
			x.expires_at, x.role, ` + customRole + `, ` + made + `
		FROM invites x WHERE x.workspace_id = $1 AND x.status = 'pending' AND ` + unexpired,
	`SELECT 'api_key' AS kind, x.id, x.name, x.folder_id AS note_id, x.last_used_at, x.expires_at,
			(SELECT role FROM members WHERE user_id = x.user_id AND workspace_id = $1) AS role,
			` + customRole + `, ` + made + `
		FROM api_keys x WHERE x.workspace_id = $1 AND x.revoked_at IS NULL AND ` + unexpired,
	`SELECT 'webhook' AS kind, x.id, x.url AS name, NOT x.enabled AS dormant, ` + made + `,
			(SELECT MAX(updated_at) FROM webhook_deliveries WHERE webhook_id = x.id AND attempts > 0) AS last_used_at
		FROM webhooks x WHERE x.workspace_id = $1`,
}

const (
	made       = `x.created_at, (SELECT name FROM users WHERE id = x.created_by) AS created_by_name`
	customRole = `(SELECT name FROM custom_roles WHERE id = x.custom_role_id) AS custom_role_name`
	unexpired  = `(x.expires_at IS NULL OR x.expires_at > $now)`
)

// Openings lists to a workspace's admins all that is open to outsiders, oldest first. It holds no secret.
func (s *Service) Openings(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Opening], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Opening], error) {
		o, err := note.Oversee(tx, actor, id)
		if err != nil {
			return store.List[Opening]{}, err
		}
		after, err := page.After()
		if err != nil {
			return store.List[Opening]{}, err
		}
		all, err := openings(tx, o)
		if err != nil {
			return store.List[Opening]{}, err
		}
		list := store.List[Opening]{Items: slices.DeleteFunc(all, func(x Opening) bool { return x.ID <= after })}
		if size := page.Size(); len(list.Items) > size {
			list.Items, list.NextCursor = list.Items[:size], store.Cursor(list.Items[size-1].ID)
		}
		return list, nameNotes(tx, actor, list.Items)
	})
}

func openings(tx *store.Tx, o note.Overview) ([]Opening, error) {
	all, err := sharesWithOutsiders(tx, o)
	if err != nil {
		return nil, err
	}
	for _, query := range openingQueries {
		found, err := store.All[Opening](tx, query, o.Workspace.ID)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	for i, x := range all {
		// Many receivers keep a secret in the path, which must not end up in a spreadsheet.
		if address, err := url.Parse(x.Name); x.Kind == "webhook" && err == nil {
			all[i].Name = address.Host
		}
	}
	slices.SortFunc(all, func(a, b Opening) int { return cmp.Compare(a.ID, b.ID) })
	return all, nil
}

func sharesWithOutsiders(tx *store.Tx, o note.Overview) ([]Opening, error) {
	grants, err := o.GrantsToOutsiders()
	if err != nil {
		return nil, err
	}
	type account struct {
		ID, Name, Status        string
		LastLoginAt, LastSeenAt time.Time
	}
	var ids []string
	for _, g := range grants {
		ids = append(ids, g.UserID, g.GrantedBy)
	}
	accounts := map[string]account{}
	err = store.Each(tx, func(a account) error {
		accounts[a.ID] = a
		return nil
	}, `SELECT id, name, status, last_login_at,
			(SELECT MAX(last_seen_at) FROM sessions WHERE user_id = users.id) AS last_seen_at
		FROM users WHERE id IN each($1)`, ids)
	if err != nil {
		return nil, err
	}
	shares := []Opening{}
	for _, g := range grants {
		x := Opening{
			Kind: "group", ID: g.ID, Name: g.Name, UserID: g.UserID, NoteID: g.NoteID,
			Role: g.Role, CustomRoleName: g.CustomRoleName,
			CreatedByName: accounts[g.GrantedBy].Name, CreatedAt: g.CreatedAt, ExpiresAt: g.ExpiresAt,
		}
		if a := accounts[g.UserID]; a.ID != "" {
			x.Kind, x.Dormant = "user", a.Status != "active"
			x.LastUsedAt = slices.MaxFunc([]time.Time{a.LastLoginAt, a.LastSeenAt}, time.Time.Compare)
		}
		if g.IsGuest {
			x.Kind = "guest"
		}
		shares = append(shares, x)
	}
	return shares, nil
}

func nameNotes(tx *store.Tx, actor access.Actor, openings []Opening) error {
	ids := make([]string, len(openings))
	for i, x := range openings {
		ids[i] = x.NoteID
	}
	titles, err := note.Titles(tx, actor, ids)
	if err != nil {
		return err
	}
	for i, x := range openings {
		openings[i].NoteTitle = titles[x.NoteID]
	}
	return nil
}

// Package workspace holds workspaces, their members, and groups.
package workspace

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Sealed lists the columns that a rotation of the hub key must seal anew.
var Sealed = []secret.SealedColumn{
	{Table: "workspace_smtp", Name: "password_sealed", ID: "workspace_id", Owner: "workspace_id", Purpose: smtpSealPurpose},
}

// Service offers the operations on workspaces and groups.
type Service struct {
	DB       *store.DB
	Key      secret.Key
	Mailer   *outbox.Mailer
	Settings setting.Store
}

// Workspace is a tree of notes with members, as one of them sees it.
type Workspace struct {
	ID          string        `json:"id"`
	Name        string        `json:"name"`
	Description string        `json:"description"`
	Website     string        `json:"website,omitempty"`
	HomeID      string        `json:"home_id,omitempty" doc:"The note that is its home page, if the caller may read it."`
	Personal    bool          `json:"personal"`
	OwnerID     string        `json:"owner_id"`
	Role        access.Role   `json:"role" doc:"The caller's."`
	Powers      access.Powers `json:"powers" doc:"The caller's, on the notes that inherit from the workspace."`
	Permissions Permissions   `json:"permissions"`
	DeletedAt   time.Time     `json:"deleted_at,omitzero"`
	CreatedAt   time.Time     `json:"created_at"`
	UpdatedAt   time.Time     `json:"updated_at"`
}

// Permissions tell a client what to offer. The hub decides again on each request.
type Permissions struct {
	CanCreateNotes    bool `json:"can_create_notes"`
	CanExport         bool `json:"can_export"`
	CanViewInvites    bool `json:"can_view_invites"`
	CanCreateInvites  bool `json:"can_create_invites"`
	CanRevokeInvites  bool `json:"can_revoke_invites"`
	CanManageMembers  bool `json:"can_manage_members"`
	CanManageSettings bool `json:"can_manage_settings"`
	CanManageAPIKeys  bool `json:"can_manage_api_keys"`
	CanViewAudit      bool `json:"can_view_audit"`
	CanManageSMTP     bool `json:"can_manage_smtp"`
	CanTransfer       bool `json:"can_transfer"`
	CanDelete         bool `json:"can_delete"`
	CanLeave          bool `json:"can_leave"`
}

// setPermissions lowers w.Role to the limits of the actor's key, if any, and fills in what that role permits.
func (w *Workspace) setPermissions(actor access.Actor) {
	w.Powers = actor.LimitPowers(access.Rights{Role: w.Role, Powers: w.Powers}.Effective().Powers)
	w.Role = actor.LimitInWorkspace(w.Role)
	team := !w.Personal
	editor := w.Role >= access.Editor
	admin := w.Role >= access.Admin
	owner := w.Role == access.Owner
	w.Permissions = Permissions{
		CanCreateNotes:    editor,
		CanExport:         editor,
		CanViewInvites:    team,
		CanCreateInvites:  team && admin,
		CanRevokeInvites:  team && admin,
		CanManageMembers:  team && admin,
		CanManageSettings: admin,
		CanManageAPIKeys:  admin,
		CanViewAudit:      admin,
		CanManageSMTP:     owner,
		CanTransfer:       team && owner,
		CanDelete:         team && owner,
		CanLeave:          team && !owner,
	}
}

const selectWorkspace = `SELECT w.id, w.name, w.description, w.website, w.personal, w.owner_id, m.role, m.powers,
		w.deleted_at, w.created_at, w.updated_at
	FROM users u CROSS JOIN members m CROSS JOIN workspaces w
	WHERE u.id = $1 AND u.status = 'active' AND m.user_id = u.id AND w.id = m.workspace_id`

// Require returns a workspace in which actor has at least this role. To others it does not exist.
func Require(tx *store.Tx, actor access.Actor, id string, least access.Role) (Workspace, error) {
	w, err := store.One[Workspace](tx, selectWorkspace+` AND m.workspace_id = $2 AND w.deleted_at IS NULL`,
		actor.UserID, id)
	if err != nil {
		return Workspace{}, err
	}
	w.setPermissions(actor)
	if err := w.Role.Require(least, "workspace"); err != nil {
		return Workspace{}, err
	}
	return w, nil
}

// RequireTeam is like Require, but refuses a personal workspace.
func RequireTeam(tx *store.Tx, actor access.Actor, id string, least access.Role) (Workspace, error) {
	w, err := Require(tx, actor, id, least)
	if err != nil {
		return Workspace{}, err
	}
	if w.Personal {
		return Workspace{}, fault.Conflict("personal_workspace",
			"A personal workspace has one member, and stays with them. "+
				"Share its notes one by one, or use a team workspace.")
	}
	return w, nil
}

// NameOf returns a workspace's name, or "". Whether the actor may be told is the caller's to decide.
func NameOf(tx *store.Tx, id string) (string, error) {
	return store.One[string](tx, `SELECT name FROM workspaces WHERE id = $1`, id)
}

// Get returns one of the actor's workspaces.
func (s *Service) Get(ctx context.Context, actor access.Actor, id string) (Workspace, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Workspace, error) {
		w, err := Require(tx, actor, id, access.Viewer)
		if err != nil {
			return Workspace{}, err
		}
		return withHome(tx, actor, w)
	})
}

// List returns the actor's workspaces, the personal one first; or the deleted ones that they can still restore.
func (s *Service) List(
	ctx context.Context, actor access.Actor, deleted bool, page store.Page,
) (store.List[Workspace], error) {
	const order = `(CASE WHEN w.personal THEN '0' ELSE '1' END || LOWER(w.name) || ' ' || w.id)`
	where := ` AND w.deleted_at IS NULL`
	if deleted {
		where = ` AND w.deleted_at > $2 AND w.owner_id = $1`
	}
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Workspace], error) {
		list, err := store.Paged[Workspace](tx, page, order, selectWorkspace+where,
			actor.UserID, tx.Now.Add(-UndoPeriod))
		if err != nil {
			return store.List[Workspace]{}, err
		}
		for i := range list.Items {
			list.Items[i].setPermissions(actor)
		}
		return list, addHomes(tx, actor, list.Items)
	})
}

// Draft is a new workspace or group.
type Draft struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
}

// validate checks and normalizes d's fields.
func (d *Draft) validate() (err error) {
	if d.Name, err = field.Name("name", d.Name, 100); err != nil {
		return err
	}
	d.Description, err = field.Text("description", d.Description, 2000)
	return err
}

// Change alters a workspace or group.
type Change struct {
	Name        *string `json:"name,omitempty"`
	Description *string `json:"description,omitempty"`
}

func (c Change) apply(name, description string) (Draft, error) {
	d := Draft{Name: field.Or(c.Name, name), Description: field.Or(c.Description, description)}
	err := d.validate()
	return d, err
}

// NewWorkspace is a new team workspace.
type NewWorkspace struct {
	Draft
	Website string `json:"website,omitempty" doc:"An http or https address, which its invites show."`
}

// SettingsChange alters a workspace.
type SettingsChange struct {
	Change
	Website *string `json:"website,omitempty" doc:"An http or https address, which its invites show. Empty removes it."`
	HomeID  *string `json:"home_id,omitempty" doc:"One of its notes, as its home page. Empty removes it."`
}

func setWebsite(tx *store.Tx, id, typed string) (string, error) {
	website, err := field.Website(typed)
	if err != nil {
		return "", err
	}
	return website, tx.Exec(`UPDATE workspaces SET website = $2 WHERE id = $1`, id, website)
}

// MayCreate reports whether the hub's setting lets a user create team workspaces.
func MayCreate(u identity.User, settings setting.Values) bool {
	return u.Ordinary() && (u.IsAdmin || settings.WorkspaceCreation == "everyone")
}

// Create makes a team workspace that the actor owns.
func (s *Service) Create(ctx context.Context, actor access.Actor, d NewWorkspace) (Workspace, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Workspace, error) {
		u, err := identity.RequireOrdinary(tx, actor)
		if err != nil {
			return Workspace{}, err
		}
		settings, err := s.Settings.Load(tx)
		if err != nil {
			return Workspace{}, err
		}
		if !MayCreate(u, settings) {
			return Workspace{}, fault.Forbidden("forbidden", "On this hub, only hub admins create workspaces.")
		}
		if err := d.validate(); err != nil {
			return Workspace{}, err
		}
		id := store.NewID()
		if err := insert(tx, id, d.Draft, u.ID, false); err != nil {
			return Workspace{}, err
		}
		if _, err := setWebsite(tx, id, d.Website); err != nil {
			return Workspace{}, err
		}
		if err := tx.Emit(actor, event.WorkspaceCreated{WorkspaceID: id, Name: d.Name}); err != nil {
			return Workspace{}, err
		}
		return Require(tx, actor, id, access.Owner)
	})
}

// insert creates a workspace with its owner as a member, or revives a personal workspace whose user was deleted.
// In this package's SQL, role 6 is access.Owner and role 5 is access.Admin.
func insert(tx *store.Tx, id string, d Draft, ownerID string, personal bool) error {
	return tx.ExecAll([]string{
		`INSERT INTO workspaces (id, name, description, personal, owner_id, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $now, $now)
			ON CONFLICT (id) DO UPDATE SET name = $2, deleted_at = NULL, purged_at = NULL, updated_at = $now`,
		`INSERT INTO members (workspace_id, user_id, role, joined_at, updated_at)
			VALUES ($1, $5, 6, $now, $now) ON CONFLICT DO NOTHING`,
	}, id, d.Name, d.Description, personal, ownerID)
}

// Update changes a workspace's name, description, website or home page.
func (s *Service) Update(ctx context.Context, actor access.Actor, id string, c SettingsChange) (Workspace, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Workspace, error) {
		w, err := Require(tx, actor, id, access.Admin)
		if err != nil {
			return Workspace{}, err
		}
		d, err := c.apply(w.Name, w.Description)
		if err != nil {
			return Workspace{}, err
		}
		if w.Personal && d.Name != w.Name {
			return Workspace{}, fault.Conflict("personal_workspace",
				"A personal workspace is named after its user. Change your username instead.")
		}
		err = tx.Exec(`UPDATE workspaces SET name = $2, description = $3, updated_at = $now WHERE id = $1`,
			id, d.Name, d.Description)
		if err != nil {
			return Workspace{}, err
		}
		if w.Website, err = setWebsite(tx, id, field.Or(c.Website, w.Website)); err != nil {
			return Workspace{}, err
		}
		if c.HomeID != nil {
			if err := setHome(tx, actor, id, *c.HomeID); err != nil {
				return Workspace{}, err
			}
		}
		if w, err = withHome(tx, actor, w); err != nil {
			return Workspace{}, err
		}
		w.Name = d.Name
		w.Description = d.Description
		w.UpdatedAt = tx.Now
		return w, tx.Emit(actor, event.WorkspaceUpdated{WorkspaceID: id, Name: d.Name, Website: w.Website})
	})
}

// AdvanceGrantVersion makes each spoke of a workspace look at its user's grants there again.
func AdvanceGrantVersion(tx *store.Tx, id string) error {
	return tx.Exec(`UPDATE workspaces SET grant_version = grant_version + 1 WHERE id = $1`, id)
}

// AdvanceAccessVersion makes each spoke of a workspace compare all that it holds with what it may read.
func AdvanceAccessVersion(tx *store.Tx, id string) error {
	return tx.Exec(`UPDATE workspaces SET access_version = access_version + 1 WHERE id = $1`, id)
}

// Audit returns a workspace's log to its admins. The first page of an export is itself recorded.
func (s *Service) Audit(
	ctx context.Context, actor access.Actor, id string, f audit.Filter, page store.Page, export bool,
) (store.List[audit.Entry], error) {
	startsExport := export && page.Cursor == ""
	run := s.DB.Read
	if startsExport {
		run = s.DB.WriteLockingHub
	}
	return store.Returning(ctx, run, func(tx *store.Tx) (store.List[audit.Entry], error) {
		if _, err := Require(tx, actor, id, access.Admin); err != nil {
			return store.List[audit.Entry]{}, err
		}
		if startsExport {
			if err := tx.Emit(actor, event.AuditExported{WorkspaceID: id}); err != nil {
				return store.List[audit.Entry]{}, err
			}
		}
		return audit.List(tx, audit.Scope{WorkspaceID: id, Titles: actor.Has(access.NotesRead)}, f, page)
	})
}

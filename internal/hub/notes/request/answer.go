package request

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// A request's status.
const (
	open      = "open"
	granted   = "granted"
	dismissed = "dismissed"
)

// AccessRequest is a request as the note's admins see it. Its asker cannot read it back.
type AccessRequest struct {
	ID             string        `json:"id"`
	NoteID         string        `json:"note_id"`
	WorkspaceID    string        `json:"workspace_id"`
	UserID         string        `json:"user_id" doc:"Who asks."`
	Name           string        `json:"name"`
	Username       string        `json:"username"`
	IsGuest        bool          `json:"is_guest"`
	Role           access.Role   `json:"role,omitempty" doc:"The asker's role on the note now, if they have one."`
	Powers         access.Powers `json:"powers,omitempty" doc:"Their powers on the note now."`
	Message        string        `json:"message"`
	Status         string        `json:"status" enum:"open,granted,dismissed"`
	AnsweredBy     string        `json:"answered_by,omitempty"`
	AnsweredByName string        `json:"answered_by_name,omitempty"`
	CreatedAt      time.Time     `json:"created_at"`
	UpdatedAt      time.Time     `json:"updated_at"`
}

// AccessRequestGrant says what the asker gets.
type AccessRequestGrant struct {
	Role         access.Role `json:"role,omitempty" doc:"viewer by default. An asker who has as much by now, or a power that this lacks, keeps what they have."`
	CustomRoleID string      `json:"custom_role_id,omitempty" doc:"In place of role."`
}

var errNoRequest = fault.NotFound("request")

// require returns a request to an admin of its note. To anybody else it does not exist.
func require(tx *store.Tx, actor access.Actor, id string) (AccessRequest, note.Checked, error) {
	r, err := store.One[AccessRequest](tx, `SELECT r.*, u.name, u.username, u.is_guest,
			(SELECT name FROM users WHERE id = r.answered_by) AS answered_by_name
		FROM access_requests r JOIN users u ON u.id = r.user_id WHERE r.id = $1`, id)
	if err != nil {
		return AccessRequest{}, note.Checked{}, err
	}
	n, err := note.Require(tx, actor, r.NoteID, access.Admin)
	if fault.As(err) != nil {
		return AccessRequest{}, note.Checked{}, errNoRequest
	}
	if err != nil {
		return AccessRequest{}, note.Checked{}, err
	}
	rights, err := note.RightsOf(tx, r.UserID, r.NoteID)
	if err != nil {
		return AccessRequest{}, note.Checked{}, err
	}
	r.WorkspaceID, r.Role, r.Powers = n.WorkspaceID, rights.Role, rights.Powers
	return r, n, nil
}

func load(tx *store.Tx, actor access.Actor, id string) (AccessRequest, error) {
	r, _, err := require(tx, actor, id)
	return r, err
}

// Get returns a request to an admin of its note.
func (s *Service) Get(ctx context.Context, actor access.Actor, id string) (AccessRequest, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (AccessRequest, error) { return load(tx, actor, id) })
}

// Grant shares the note with the asker, and tells them.
func (s *Service) Grant(
	ctx context.Context, actor access.Actor, id string, g AccessRequestGrant,
) (AccessRequest, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (AccessRequest, error) {
		r, n, err := requireOpen(tx, actor, id)
		if err != nil {
			return AccessRequest{}, err
		}
		if err := s.raise(tx, actor, n, r, g); err != nil {
			return AccessRequest{}, err
		}
		return r.answer(tx, actor, n, granted)
	})
}

// raise gives the asker a grant, unless that would take something from them: one's own grant decides, even where
// more is inherited.
func (s *Service) raise(tx *store.Tx, actor access.Actor, n note.Checked, r AccessRequest, g AccessRequestGrant) error {
	if n.Trashed() {
		return note.ErrInTrash
	}
	if g == (AccessRequestGrant{}) {
		g.Role = access.Viewer
	}
	role, err := workspace.Resolve(tx, n.WorkspaceID, g.Role, g.CustomRoleID)
	if err != nil {
		return err
	}
	asker, err := identity.LoadPerson(tx, r.UserID)
	if err != nil {
		return err
	}
	// An account that is not active has no role, which would hide the one that it gets back.
	if asker.Status != identity.Active {
		return fault.Conflict("account_disabled", "The account of %s is disabled.", r.Name)
	}
	held := access.Rights{Role: r.Role, Powers: r.Powers}
	if held.Covers(role.Rights()) || !role.Rights().Covers(held) {
		return nil
	}
	_, err = s.Notes.Give(tx, actor, n, note.NewGrant{UserID: r.UserID, Role: g.Role, CustomRoleID: g.CustomRoleID})
	return err
}

// Dismiss closes a request. The asker is not told, since that would show that the note exists.
func (s *Service) Dismiss(ctx context.Context, actor access.Actor, id string) (AccessRequest, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (AccessRequest, error) {
		r, n, err := requireOpen(tx, actor, id)
		if err != nil {
			return AccessRequest{}, err
		}
		return r.answer(tx, actor, n, dismissed)
	})
}

func requireOpen(tx *store.Tx, actor access.Actor, id string) (AccessRequest, note.Checked, error) {
	r, n, err := require(tx, actor, id)
	if err != nil {
		return AccessRequest{}, note.Checked{}, err
	}
	if r.Status != open {
		return AccessRequest{}, note.Checked{},
			fault.Conflict("already_answered", "%s has already %s this request.", r.AnsweredByName, r.Status)
	}
	return r, n, nil
}

func (r AccessRequest) answer(tx *store.Tx, actor access.Actor, n note.Checked, status string) (AccessRequest, error) {
	err := tx.Exec(`UPDATE access_requests SET status = $2, answered_by = $3, updated_at = $now WHERE id = $1`,
		r.ID, status, actor.UserID)
	if err != nil {
		return AccessRequest{}, err
	}
	answered := event.AccessRequestAnswered{
		Note: n.Ref(), RequestID: r.ID, AskerID: r.UserID, Granted: status == granted,
	}
	if err := tx.Emit(actor, answered); err != nil {
		return AccessRequest{}, err
	}
	return load(tx, actor, r.ID)
}

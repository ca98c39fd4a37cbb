// Package oversight shows a workspace's admins who can reach what, and lets them end it.
package oversight

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Service offers the access review, and offboarding from one workspace.
type Service struct {
	DB         *store.DB
	Mailer     *outbox.Mailer
	Workspaces *workspace.Service
}

// Subject is somebody or something that has access in a workspace.
type Subject struct {
	Kind     string `json:"kind" enum:"member,guest,user,group,api_key" doc:"A user is neither a member nor a guest."`
	ID       string `json:"id"`
	Name     string `json:"name"`
	Username string `json:"username,omitempty"`
}

// Subjects lists a workspace's members and keys, and the people and groups that its notes are shared with.
func (s *Service) Subjects(
	ctx context.Context, actor access.Actor, id string, page store.Page,
) (store.List[Subject], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[Subject], error) {
		if _, err := note.Oversee(tx, actor, id); err != nil {
			return store.List[Subject]{}, err
		}
		grantees := access.CurrentGrantees(id)
		return store.Paged[Subject](tx, page, "id", `SELECT kind, id, name, username FROM (
			SELECT CASE WHEN m.role IS NOT NULL THEN 'member' WHEN u.is_guest THEN 'guest' ELSE 'user' END AS kind,
					u.id, u.name, u.username
				FROM users u LEFT JOIN members m ON m.user_id = u.id AND m.workspace_id = $1
				WHERE u.type = 'user' AND u.id IN (SELECT user_id FROM members WHERE workspace_id = $1
					UNION {2} UNION SELECT user_id FROM group_members WHERE group_id IN ({2}))
			UNION ALL SELECT 'group', id, name, '' FROM groups
				WHERE id IN ({2} UNION SELECT group_id FROM group_ties WHERE workspace_id = $1)
			UNION ALL SELECT 'api_key', id, name, '' FROM api_keys
				WHERE workspace_id = $1 AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $now)
		) subjects WHERE TRUE`, id, grantees)
	})
}

// Choice names exactly one subject.
type Choice struct {
	UserID  string `query:"user_id" doc:"A member, a guest, or any other user."`
	GroupID string `query:"group_id"`
	KeyID   string `query:"key_id" doc:"One of the workspace's API keys."`
}

// subject is a Choice, with what it takes to apply the access rule to it.
type subject struct {
	name string
	// actor holds a key's limits. For a group, it is the admin who asks, whose facts give the shape of the tree.
	actor  access.Actor
	seat   access.Rights
	grants map[string][]note.Grant // by note
	group  bool
}

func (c Choice) load(tx *store.Tx, actor access.Actor, o note.Overview) (subject, error) {
	given := slices.DeleteFunc([]string{c.UserID, c.GroupID, c.KeyID}, func(id string) bool { return id == "" })
	switch {
	case len(given) != 1:
		return subject{}, fault.Invalid("invalid_subject", "Name exactly one of user_id, group_id and key_id.")
	case c.GroupID != "":
		return loadGroup(tx, actor, o, c.GroupID)
	case c.UserID != "":
		return loadUser(tx, o, c.UserID)
	}
	accountID, err := store.Find[string](tx, "API key",
		`SELECT user_id FROM api_keys WHERE id = $1 AND workspace_id = $2 AND revoked_at IS NULL`,
		c.KeyID, o.Workspace.ID)
	if err != nil {
		return subject{}, err
	}
	return loadUser(tx, o, accountID)
}

func loadUser(tx *store.Tx, o note.Overview, userID string) (subject, error) {
	u, err := identity.Load(tx, userID)
	if err != nil {
		return subject{}, err
	}
	s := subject{name: u.Name}
	if s.actor, err = apikey.WithKeyLimits(tx, access.Actor{UserID: userID}); err != nil {
		return subject{}, err
	}
	if s.seat, err = workspace.RightsOf(tx, o.Workspace.ID, userID); err != nil {
		return subject{}, err
	}
	grants, err := o.GrantsHeldBy(userID)
	s.grants = byNote(grants)
	return s, err
}

func loadGroup(tx *store.Tx, actor access.Actor, o note.Overview, groupID string) (subject, error) {
	name, err := store.Find[string](tx, "group", `SELECT name FROM groups WHERE id = $1`, groupID)
	if err != nil {
		return subject{}, err
	}
	s := subject{name: name, actor: access.Actor{UserID: actor.UserID}, group: true}
	s.seat, err = store.One[access.Rights](tx,
		`SELECT role, powers FROM group_ties WHERE workspace_id = $1 AND group_id = $2`, o.Workspace.ID, groupID)
	if err != nil {
		return subject{}, err
	}
	grants, err := o.GrantsToGroup(groupID, s.seat.Role)
	s.grants = byNote(grants)
	return s, err
}

func byNote(grants []note.Grant) map[string][]note.Grant {
	found := map[string][]note.Grant{}
	for _, g := range grants {
		found[g.NoteID] = append(found[g.NoteID], g)
	}
	return found
}

// facts returns the input of the access rule for a note. A group is taken as somebody who is in it and in nothing else.
func (s subject) facts(loaded note.AccessFacts, noteID string) access.Facts {
	f := loaded.Of(noteID)
	if !s.group {
		return f
	}
	f.Member, f.MemberPowers = s.seat.Role, s.seat.Powers
	for i, step := range f.Path {
		f.Path[i] = access.Step{NoteID: step.NoteID, Restricted: step.Restricted}
		for _, g := range s.grants[step.NoteID] {
			f.Path[i].Grants = append(f.Path[i].Grants, access.Grant{
				GroupID: g.GroupID, WorkspaceRole: g.WorkspaceRole, Role: g.Role, Powers: g.Powers,
			})
		}
	}
	return f
}

// rights applies the rule. A key that has expired reaches nothing.
func (s subject) rights(f access.Facts, now time.Time) access.Rights {
	if s.actor.Key != nil && s.actor.Key.ID == "" {
		return access.Rights{}
	}
	return s.actor.RightsOn(f, now)
}

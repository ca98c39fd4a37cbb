package oversight

import (
	"context"
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// The kinds of Made, beside those of event.ThingKind.
const (
	kindInvite     = "invites"
	kindInviteLink = "invite_links"
)

// Made is something that a person made in a workspace. An invite dies with their right to send it; the rest lasts.
type Made struct {
	Kind      string `json:"kind" enum:"public_links,api_keys,webhooks,invites,invite_links"`
	ID        string `json:"id"`
	Name      string `json:"name,omitempty" doc:"A link has none, and an invite has its address."`
	NoteTitle string `json:"note_title,omitempty" doc:"If it is for a note that the caller may read."`

	noteID string
}

// GroupAccess is a group through which a person reads notes of a workspace, member or not, or can let others read them.
type GroupAccess struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	MemberCount int    `json:"member_count"`
	Manages     bool   `json:"manages" doc:"The person is its manager, and can add anybody to it."`
	Removable   bool   `json:"removable" doc:"The caller manages it, and can take the person out."`
}

// Stake is what a person owns, made and reaches in one workspace.
type Stake struct {
	Name       string        `json:"name"`
	Role       access.Role   `json:"role,omitempty" doc:"Absent for somebody who is not a member."`
	OwnedNotes int           `json:"owned_notes"`
	Shares     int           `json:"shares" doc:"How many notes are shared with them by name."`
	Things     []Made        `json:"things"`
	Groups     []GroupAccess `json:"groups"`
	OpenLinks  int           `json:"open_links" doc:"Other people's invite links. After a removal they refuse this account, but not another."`
	Version    string        `json:"version" doc:"Changes with the role, the things and the groups."`
}

// Stake tells an admin what somebody would leave behind in a workspace, and any member what they themselves would.
func (s *Service) Stake(ctx context.Context, actor access.Actor, id, userID string) (Stake, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Stake, error) {
		least := access.Admin
		if userID == actor.UserID {
			least = access.Viewer
		}
		if _, err := workspace.Require(tx, actor, id, least); err != nil {
			return Stake{}, err
		}
		return loadStake(tx, actor, id, userID)
	})
}

func loadStake(tx *store.Tx, actor access.Actor, id, userID string) (Stake, error) {
	u, err := identity.LoadPerson(tx, userID)
	if err != nil {
		return Stake{}, err
	}
	grantees := access.CurrentGrantees(id)
	// Somebody who asks about themselves is not told of notes that they can no longer read.
	st, err := store.One[Stake](tx, `SELECT
		(SELECT role FROM members WHERE workspace_id = $1 AND user_id = $2) AS role,
		(SELECT COUNT(*) FROM notes n WHERE n.workspace_id = $1 AND n.owner_id = $2 AND n.trashed_at IS NULL AND {4})
			AS owned_notes,
		(SELECT COUNT(*) FROM ({3}) given WHERE id = $2) AS shares,
		(SELECT COUNT(*) FROM invites WHERE workspace_id = $1 AND email IS NULL AND status = 'pending'
			AND expires_at > $now AND created_by <> $2) AS open_links`,
		id, userID, grantees, access.Readable(actor, "n"))
	if err != nil {
		return Stake{}, err
	}
	st.Name = u.Name
	st.Groups, err = store.All[GroupAccess](tx, `SELECT p.id, p.name, p.owner_id = $1 AS manages,
			p.owner_id = $3 AND p.source = 'manual' AS removable,
			(SELECT COUNT(*) FROM group_members WHERE group_id = p.id) AS member_count
		FROM groups p WHERE p.id IN ({2})
			AND (p.owner_id = $1 OR p.id IN (SELECT group_id FROM group_members WHERE user_id = $1))
		ORDER BY p.name_key`, userID, grantees, actor.UserID)
	if err != nil {
		return Stake{}, err
	}
	if st.Things, err = madeBy(tx, actor, id, userID); err != nil {
		return Stake{}, err
	}
	st.Version = secret.Hash(fmt.Sprint(userID, st.Role, st.Things, st.Groups))
	return st, nil
}

// madeBy lists the things in the order in which they are settled. What a key made counts as the person's only while
// the key is theirs, so keys come last.
func madeBy(tx *store.Tx, actor access.Actor, id, userID string) ([]Made, error) {
	invites, err := invite.SentBy(tx, userID)
	if err != nil {
		return nil, err
	}
	all := []Made{}
	for _, inv := range invites {
		m := Made{Kind: kindInvite, ID: inv.ID, Name: inv.Email, noteID: inv.NoteID}
		if inv.Email == "" {
			m.Kind = kindInviteLink
		}
		if inv.WorkspaceID == id {
			all = append(all, m)
		}
	}
	var things []event.Thing
	if err := tx.Emit(actor, event.ThingsListed{UserID: userID, WorkspaceID: id, Found: &things}); err != nil {
		return nil, err
	}
	for _, kind := range []event.ThingKind{event.PublicLinks, event.Webhooks, event.WorkspaceKeys} {
		for _, t := range things {
			if t.Kind == kind {
				all = append(all, Made{Kind: string(kind), ID: t.ID, Name: t.Name, noteID: t.NoteID})
			}
		}
	}
	noteIDs := make([]string, len(all))
	for i, m := range all {
		noteIDs[i] = m.noteID
	}
	titles, err := note.Titles(tx, actor, noteIDs)
	if err != nil {
		return nil, err
	}
	for i, m := range all {
		all[i].NoteTitle = titles[m.noteID]
	}
	return all, nil
}

package share

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
)

// Remains is what a grantee has at or below a note, besides the grant that is removed.
type Remains struct {
	Items   []Remainder `json:"items"`
	Partial bool        `json:"partial" doc:"The caller is no admin of the workspace, so there may be notes below that they cannot read. Those are left out."`
}

// Remainder is one thing that a grantee has on a note which the caller can read.
type Remainder struct {
	Kind      string      `json:"kind" enum:"grant,public_link,sent_invite,invite,group,managed_group,members,workspace,above" doc:"The last five are ways in that only others can end: the grant to a group that they are in, or manage, a grant to members, their membership, their grant on a note above."`
	ID        string      `json:"id,omitempty" doc:"Of the grant, link or invite."`
	NoteID    string      `json:"note_id"`
	NoteTitle string      `json:"note_title"`
	Role      access.Role `json:"role,omitempty"`
	GroupName string      `json:"group_name,omitempty"`
	Ends      bool        `json:"ends" doc:"The act ends it too."`
}

// unshare removes a grant and, if asked to, all else that its grantee has below and that the actor may end.
func (r *acting) unshare() (note.Impact, error) {
	g, err := r.findGrant()
	if err != nil {
		return note.Impact{}, err
	}
	held, err := r.findHeld(g)
	if err != nil {
		return note.Impact{}, err
	}
	// The notes are loaded first, since the actor may be removing their own access.
	notes, err := r.loadNotesOf(held)
	if err != nil {
		return note.Impact{}, err
	}
	impact, err := r.watch(g.UserID, func() error {
		if err := r.endAll(held, notes); err != nil {
			return err
		}
		return note.Revoke(r.tx, r.actor, r.note, g.ID)
	})
	if err != nil {
		return note.Impact{}, err
	}
	if err := markEndedInvites(r.tx, held); err != nil {
		return note.Impact{}, err
	}
	ways, err := r.otherWaysIn(g.UserID, impact.Regions)
	if err != nil {
		return note.Impact{}, err
	}
	r.effect.Remains = &Remains{
		Items:   append(append([]Remainder{}, held...), ways...),
		Partial: r.note.Facts().Member < access.Admin,
	}
	return impact, nil
}

// findHeld lists the grantee's links, invites and grants, in the order in which they can be ended.
func (r *acting) findHeld(g note.Grant) ([]Remainder, error) {
	held, err := store.All[Remainder](r.tx, `SELECT made.kind, made.id, made.note_id, made.role FROM (
			SELECT 'public_link' AS kind, id, note_id, NULL AS role FROM public_links
				WHERE created_by IN ({2}) AND (expires_at IS NULL OR expires_at > $now)
			UNION ALL SELECT CASE WHEN created_by IN ({2}) THEN 'sent_invite' ELSE 'invite' END, id, note_id, role
				FROM invites WHERE status = 'pending' AND expires_at > $now
				AND (created_by IN ({2}) OR email = (SELECT email_key FROM users WHERE id = $3))
		) made CROSS JOIN tree n WHERE made.note_id IN ({1}) AND n.id = made.note_id AND {4} ORDER BY made.id`,
		note.Subtree(g.NoteID), identity.AndTheirKeys(g.UserID), g.UserID, access.Readable(r.actor, "n"))
	if err != nil {
		return nil, err
	}
	grants, err := note.GrantsBelow(r.tx, r.actor, g)
	if err != nil {
		return nil, err
	}
	for _, below := range grants {
		held = append(held, Remainder{Kind: "grant", ID: below.ID, NoteID: below.NoteID, Role: below.Role})
	}
	return held, nil
}

// loadNotesOf returns the notes of some remainders by id, and fills in their titles.
// It takes out the roles on notes whose grants the actor may not see.
func (r *acting) loadNotesOf(items []Remainder) (map[string]note.Checked, error) {
	ids := make([]string, len(items))
	for i, item := range items {
		ids[i] = item.NoteID
	}
	loaded, err := note.Load(r.tx, r.actor, ids, 0)
	if err != nil {
		return nil, err
	}
	notes := map[string]note.Checked{}
	for _, n := range loaded {
		notes[n.ID] = n
	}
	for i := range items {
		n := notes[items[i].NoteID]
		items[i].NoteTitle = n.Title
		if !n.Powers.Has(access.Share) {
			items[i].Role, items[i].GroupName = access.None, ""
		}
	}
	return notes, nil
}

// endAll ends what the actor may end, if the act asks for that.
func (r *acting) endAll(held []Remainder, notes map[string]note.Checked) error {
	if !r.Everything {
		return nil
	}
	for i, item := range held {
		err := r.tx.Try(func() error { return r.end(item, notes[item.NoteID]) })
		if err != nil && !fault.Is(err, fault.KindForbidden) {
			return err
		}
		held[i].Ends = err == nil
	}
	return nil
}

func (r *acting) end(item Remainder, n note.Checked) error {
	switch item.Kind {
	case "grant":
		return note.Revoke(r.tx, r.actor, n, item.ID)
	case "public_link":
		return deleteLink(r.tx, r.actor, n, item.ID)
	}
	return invite.Withdraw(r.tx, r.actor, invite.Target{Kind: invite.ToNote, ID: n.ID}, item.ID)
}

// markEndedInvites marks the invites that have died with their sender's right to send them.
func markEndedInvites(tx *store.Tx, held []Remainder) error {
	for i, item := range held {
		if item.Kind != "sent_invite" || item.Ends {
			continue
		}
		ended, err := tx.Exists(`SELECT 1 FROM invites WHERE id = $1 AND status <> 'pending'`, item.ID)
		if err != nil {
			return err
		}
		held[i].Ends = ended
	}
	return nil
}

var wayBySource = map[access.Source]string{
	access.FromGroupGrant:   "group",
	access.FromMembersGrant: "members",
	access.FromWorkspace:    "workspace",
	access.FromUserGrant:    "above",
}

// otherWaysIn lists how a user still reads the regions, other than by their own grants on them. Each way comes once,
// with the topmost note on which it holds.
func (r *acting) otherWaysIn(userID string, regions []note.Region) ([]Remainder, error) {
	if userID == "" {
		return nil, nil
	}
	ids := make([]string, len(regions))
	for i, region := range regions {
		ids[i] = region.ID
	}
	readable, err := note.Load(r.tx, r.actor, ids, 0)
	if err != nil {
		return nil, err
	}
	theirs, err := note.LoadAccessFacts(r.tx, access.Actor{UserID: userID}, ids)
	if err != nil {
		return nil, err
	}
	var ways []Remainder
	seen := map[access.Decision]bool{}
	for _, n := range readable {
		// Owning a note only raises a role that has another source.
		d := access.Decide(theirs.Of(n.ID).Unowned(), r.tx.Now)
		isOwnGrant := d.Source == access.FromUserGrant && slices.Contains(ids, d.NoteID)
		if d.Role == access.None || isOwnGrant || seen[d] {
			continue
		}
		seen[d] = true
		way := Remainder{Kind: wayBySource[d.Source], NoteID: n.ID, Role: theirs.Role(n.ID)}
		way.GroupName, err = store.One[string](r.tx, `SELECT name FROM groups WHERE id = $1`, d.Grant.GroupID)
		if err != nil {
			return nil, err
		}
		ways = append(ways, way)
	}
	managed, err := r.managedGroups(userID, readable, ways)
	if err != nil {
		return nil, err
	}
	ways = append(ways, managed...)
	_, err = r.loadNotesOf(ways)
	return ways, err
}

// managedGroups lists the groups, other than those among known, to which a user could add themselves to read some notes.
func (r *acting) managedGroups(userID string, notes []note.Checked, known []Remainder) ([]Remainder, error) {
	groups, err := store.All[struct{ ID, Name string }](r.tx, `SELECT id, name FROM groups
		WHERE owner_id = $1 AND id IN (SELECT group_id FROM ({2}) given) ORDER BY name_key`,
		userID, access.Grantees(r.note.WorkspaceID))
	if err != nil {
		return nil, err
	}
	ids := make([]string, len(notes))
	for i, n := range notes {
		ids[i] = n.ID
	}
	var found []Remainder
	for _, g := range groups {
		reached, err := store.All[string](r.tx, `SELECT n.id FROM tree n WHERE n.id IN each($1) AND {2}`,
			ids, access.GrantedToGroup(g.ID, "n"))
		if err != nil {
			return nil, err
		}
		topmost := slices.IndexFunc(ids, func(id string) bool { return slices.Contains(reached, id) })
		if topmost >= 0 && !slices.ContainsFunc(known, func(way Remainder) bool { return way.GroupName == g.Name }) {
			found = append(found, Remainder{Kind: "managed_group", NoteID: ids[topmost], GroupName: g.Name})
		}
	}
	return found, nil
}

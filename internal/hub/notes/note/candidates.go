package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// candidate is a person with all that sets their access to some notes apart from other people's.
type candidate struct {
	NamedReader
	// Rights are those of their membership.
	access.Rights
	ties []tie
}

// tie is a grant to a person or to a group of theirs, or a note that they own.
type tie struct{ ID, NoteID string }

// findCandidates returns the active people among whom are all readers of some notes of one workspace.
func findCandidates(tx *store.Tx, ids []string, onlyID string) ([]candidate, error) {
	const above = `(SELECT ancestor_id FROM chain WHERE note_id IN each($1))`
	ties := map[string][]tie{}
	var tied []string
	err := store.Each(tx, func(t struct{ UserID, ID, NoteID string }) error {
		if ties[t.UserID] == nil {
			tied = append(tied, t.UserID)
		}
		ties[t.UserID] = append(ties[t.UserID], tie{t.ID, t.NoteID})
		return nil
	}, `SELECT user_id, id, note_id FROM (
			SELECT user_id, id, note_id FROM grants WHERE note_id IN `+above+` AND user_id IS NOT NULL
			UNION ALL SELECT m.user_id, g.id, g.note_id FROM grants g CROSS JOIN group_members m
				WHERE g.note_id IN `+above+` AND m.group_id = g.group_id
			UNION ALL SELECT owner_id, id, id FROM tree WHERE id IN `+above+`
		) tied WHERE $2 = '' OR user_id = $2 ORDER BY id`, ids, onlyID)
	if err != nil {
		return nil, err
	}
	const workspaceID = `(SELECT workspace_id FROM tree WHERE id = $1)`
	candidates, err := store.All[candidate](tx, `SELECT u.id AS user_id, u.username, u.name, u.is_guest,
			m.role, m.powers
		FROM users u LEFT JOIN members m ON m.user_id = u.id AND m.workspace_id = `+workspaceID+`
		WHERE u.type = 'user' AND u.status = 'active' AND u.id IN (SELECT id FROM users WHERE id IN each($3)
			UNION SELECT user_id FROM members WHERE workspace_id = `+workspaceID+` AND ($2 = '' OR user_id = $2))`,
		ids[0], onlyID, tied)
	if err != nil {
		return nil, err
	}
	for i := range candidates {
		candidates[i].ties = ties[candidates[i].UserID]
	}
	return candidates, nil
}

// asker asks the access rule about many people on the same notes. Two people have the same rights on a note if their
// membership and their ties at or above it are the same, so the rule is asked only once for each such case.
type asker struct {
	tx  *store.Tx
	ids []string
	// under maps a note to the positions in ids of the notes at or below it.
	under map[string][]int
	known map[situation]access.Rights
}

type situation struct {
	position int
	guest    bool
	member   access.Rights
	ties     string
}

func newAsker(tx *store.Tx, ids []string) (asker, error) {
	a := asker{tx: tx, ids: ids, under: map[string][]int{}, known: map[situation]access.Rights{}}
	positions := map[string]int{}
	for i, id := range ids {
		positions[id] = i
	}
	err := store.Each(tx, func(c struct{ NoteID, AncestorID string }) error {
		a.under[c.AncestorID] = append(a.under[c.AncestorID], positions[c.NoteID])
		return nil
	}, `SELECT note_id, ancestor_id FROM chain WHERE note_id IN each($1)`, ids)
	return a, err
}

// rightsOf returns a person's rights on each of the notes.
func (a asker) rightsOf(p candidate) ([]access.Rights, error) {
	situations := make([]situation, len(a.ids))
	for i := range situations {
		situations[i] = situation{position: i, guest: p.IsGuest, member: p.Rights}
	}
	for _, t := range p.ties {
		for _, i := range a.under[t.NoteID] {
			situations[i].ties += t.ID
		}
	}
	var unknown []string
	for i, s := range situations {
		if _, ok := a.known[s]; !ok {
			unknown = append(unknown, a.ids[i])
		}
	}
	facts, err := LoadAccessFacts(a.tx, access.Actor{UserID: p.UserID}, unknown)
	if err != nil {
		return nil, err
	}
	rights := make([]access.Rights, len(a.ids))
	for i, s := range situations {
		if _, ok := a.known[s]; !ok {
			a.known[s] = facts.Rights(a.ids[i])
		}
		rights[i] = a.known[s]
	}
	return rights, nil
}

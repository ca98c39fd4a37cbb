package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Region is a note together with those below it that have no restriction, grant or link of their own.
// All its notes have the same readers.
type Region struct {
	ID string
	// Notes leaves out those in the trash.
	Notes int
}

// regionsOf divides a note's subtree, parents first. It leaves out the regions below that are wholly in the trash.
func regionsOf(tx *store.Tx, id string) ([]Region, error) {
	type row struct {
		ID, ParentID    string
		Trashed, Starts bool
	}
	var regions []Region
	regionOf := map[string]int{}
	err := store.Each(tx, func(r row) error {
		regionOf[r.ID] = regionOf[r.ParentID]
		if r.ID == id || r.Starts {
			regionOf[r.ID] = len(regions)
			regions = append(regions, Region{ID: r.ID})
		}
		if !r.Trashed {
			regions[regionOf[r.ID]].Notes++
		}
		return nil
	}, `SELECT n.id, n.parent_id, n.trashed_at IS NOT NULL AS trashed,
			n.restricted OR EXISTS (SELECT 1 FROM grants WHERE note_id = n.id)
				OR EXISTS (SELECT 1 FROM public_links WHERE note_id = n.id) AS starts
		FROM chain c CROSS JOIN tree n
		WHERE c.ancestor_id = $1 AND n.id = c.note_id AND (n.trashed_at IS NULL OR c.depth = 0)
		ORDER BY c.depth, n.id`, id)
	return regions, err
}

// NamedReader is a person who can read a note.
type NamedReader struct {
	UserID   string `json:"user_id"`
	Username string `json:"username"`
	Name     string `json:"name"`
	IsGuest  bool   `json:"is_guest"`
	IsMember bool   `json:"-"`
}

// Readers returns the people who can read a note, by name. Whom the actor may be told of is the caller's to decide.
func Readers(tx *store.Tx, n Checked) ([]NamedReader, error) {
	return store.All[NamedReader](tx, `SELECT u.id AS user_id, u.username, u.name, u.is_guest,
			EXISTS (SELECT 1 FROM members WHERE user_id = u.id AND workspace_id = n.workspace_id) AS is_member
		FROM tree n CROSS JOIN users u
		WHERE n.id = $1 AND u.id IN ({2}) AND u.type = 'user' AND {3} ORDER BY u.name_key, u.id`,
		n.ID, access.CandidateReaders(n.ID), access.ReadableBy("u.id", "n"))
}

// KnownTo holds for the row u of users if actor may be shown that user as a reader of a note. A guest has no
// directory, and knows only the note's owner, its authors, and those who commented where the guest can see it.
func KnownTo(actor access.Actor, noteID string) store.Fragment {
	return store.SQL(`(EXISTS (SELECT 1 FROM users WHERE id = $1 AND NOT is_guest)
		OR u.id = (SELECT owner_id FROM tree WHERE id = $2)
		OR u.id IN (SELECT author_id FROM revisions WHERE note_id = $2)
		OR u.id IN (SELECT c.author_id FROM threads t CROSS JOIN comments c
			WHERE t.note_id = $2 AND c.thread_id = t.id AND {3} AND NOT c.internal))`,
		actor.UserID, noteID, access.ThreadVisible(actor, "t"))
}

// census says who reads some regions at one moment. Its slices run parallel to the regions.
type census struct {
	people map[string]counted
	// links holds the ids of the public links that reach each region.
	links []map[string]bool
}

type counted struct {
	NamedReader
	rights []access.Rights
}

// takeCensus asks the access rule about every person who may read the regions, or only about the user onlyID.
func takeCensus(tx *store.Tx, regions []Region, onlyID string) (census, error) {
	c := census{people: map[string]counted{}}
	ids := make([]string, len(regions))
	for i, r := range regions {
		ids[i] = r.ID
	}
	candidates, err := findCandidates(tx, ids, onlyID)
	if err != nil {
		return census{}, err
	}
	asker, err := newAsker(tx, ids)
	if err != nil {
		return census{}, err
	}
	for _, p := range candidates {
		rights, err := asker.rightsOf(p)
		if err != nil {
			return census{}, err
		}
		c.people[p.UserID] = counted{p.NamedReader, rights}
	}
	c.links, err = linksReaching(tx, ids)
	return c, err
}

func linksReaching(tx *store.Tx, ids []string) ([]map[string]bool, error) {
	links := make([]map[string]bool, len(ids))
	byNote := map[string]map[string]bool{}
	for i, id := range ids {
		links[i] = map[string]bool{}
		byNote[id] = links[i]
	}
	err := store.Each(tx, func(l struct{ NoteID, ID string }) error {
		byNote[l.NoteID][l.ID] = true
		return nil
	}, `SELECT c.note_id, l.id FROM chain c CROSS JOIN public_links l
		WHERE c.note_id IN each($1) AND c.inherits AND l.note_id = c.ancestor_id
		AND (l.expires_at IS NULL OR l.expires_at > $now)`, ids)
	return links, err
}

package note

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// UnderRestriction reports whether n is restricted, or a note above it is.
func (n Note) UnderRestriction() bool {
	return slices.ContainsFunc(n.facts.Path, func(step access.Step) bool { return step.Restricted })
}

// Audience is everybody who can read a note.
type Audience struct {
	people []person
	public bool
}

type person struct{ ID, Name string }

// Audiences remembers, for one transaction, the audiences that it has looked up. Most notes share theirs with many others.
type Audiences map[string]*Audience

const (
	inheritedFrom = ` FROM chain c CROSS JOIN grants g WHERE c.note_id = $1 AND c.inherits AND g.note_id = c.ancestor_id`
	// audienceSources lists all that decides an audience, besides the members of workspaces and groups.
	audienceSources = `SELECT 'grant ' || g.id` + inheritedFrom + `
		UNION ALL SELECT 'workspace ' || workspace_id FROM tree WHERE id = $1
		UNION ALL SELECT 'members' FROM tree WHERE id = $1 AND inherits_workspace
		UNION ALL SELECT 'public' FROM chain c CROSS JOIN public_links l
			WHERE c.note_id = $1 AND c.inherits AND l.note_id = c.ancestor_id AND (l.expires_at IS NULL OR l.expires_at > $now)
		ORDER BY 1`
)

var audiencePeople = `SELECT u.id, u.name FROM tree n CROSS JOIN users u WHERE n.id = $1 AND u.id IN (
		SELECT m.user_id FROM tree t CROSS JOIN members m WHERE t.id = $1 AND m.workspace_id = t.workspace_id
		UNION SELECT g.user_id` + inheritedFrom + `
		UNION SELECT user_id FROM group_members WHERE group_id IN (SELECT g.group_id` + inheritedFrom + `))
	AND ` + access.ReadableBy("u.id") + ` ORDER BY u.name_key, u.id`

// Of returns the audience of a note. Only its admins may be told.
func (known Audiences) Of(tx *store.Tx, id string) (*Audience, error) {
	sources, err := store.All[string](tx, audienceSources, id)
	if err != nil {
		return nil, err
	}
	key := strings.Join(sources, ",")
	if known[key] == nil {
		people, err := store.All[person](tx, audiencePeople, id)
		if err != nil {
			return nil, err
		}
		known[key] = &Audience{people, slices.Contains(sources, "public")}
	}
	return known[key], nil
}

// namesTold is how many new readers are named.
const namesTold = 10

// Beyond says who is in this audience and not in another. It returns nil for nobody.
func (a *Audience) Beyond(other *Audience) *protocol.Gained {
	if a == other {
		return nil
	}
	had := map[string]bool{}
	for _, p := range other.people {
		had[p.ID] = true
	}
	gained := protocol.Gained{Public: a.public && !other.public}
	for _, p := range a.people {
		if had[p.ID] {
			continue
		}
		gained.Count++
		if gained.Count <= namesTold {
			gained.Names = append(gained.Names, p.Name)
		}
	}
	if gained.Count == 0 && !gained.Public {
		return nil
	}
	return &gained
}

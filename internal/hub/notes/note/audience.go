package note

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Audience is everybody who can read a note.
type Audience struct {
	people []person
	public bool
}

type person struct{ ID, Name string }

// Audiences caches audiences for one transaction. Most notes have the same audience as many others.
type Audiences map[string]*Audience

// Of returns the audience of a note. Only its admins may be told.
func (known Audiences) Of(tx *store.Tx, id string) (*Audience, error) {
	// These sources are all that decides an audience, besides the members of workspaces and groups.
	sources, err := store.All[string](tx, `SELECT 'grant ' || id FROM ({2}) given
		UNION ALL SELECT 'workspace ' || workspace_id FROM tree WHERE id = $1
		UNION ALL SELECT 'members' FROM tree WHERE id = $1 AND inherits_workspace
		UNION ALL SELECT 'public' FROM ({3}) shown
		ORDER BY 1`, id, access.InheritedGrants(id), access.PublicLinksShowing(id))
	if err != nil {
		return nil, err
	}
	key := strings.Join(sources, ",")
	if known[key] != nil {
		return known[key], nil
	}
	people, err := store.All[person](tx, `SELECT u.id, u.name FROM tree n CROSS JOIN users u
		WHERE n.id = $1 AND u.id IN ({2}) AND {3} ORDER BY u.name_key, u.id`,
		id, access.CandidateReaders(id), access.ReadableBy("u.id", "n"))
	if err != nil {
		return nil, err
	}
	known[key] = &Audience{people: people, public: slices.Contains(sources, "public")}
	return known[key], nil
}

// maxNamedReaders is how many new readers are named.
const maxNamedReaders = 10

// GainedOver says who is in this audience and not in the other. It returns nil if there is nobody.
func (a *Audience) GainedOver(other *Audience) *protocol.Gained {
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
		if gained.Count <= maxNamedReaders {
			gained.Names = append(gained.Names, p.Name)
		}
	}
	if gained.Count == 0 && !gained.Public {
		return nil
	}
	return &gained
}

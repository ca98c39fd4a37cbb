package note

import (
	"context"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// WorkspaceAccess is a workspace in which a user may be able to read something.
type WorkspaceAccess struct {
	ID            string
	Name          string
	OwnerID       string
	Personal      bool
	Role          access.Role // None for somebody who only holds grants there
	AccessVersion int64
	GrantVersion  int64
}

// AccessibleWorkspaces lists the workspaces in which actor is a member or holds a grant.
func AccessibleWorkspaces(tx *store.Tx, actor access.Actor) ([]WorkspaceAccess, error) {
	return store.All[WorkspaceAccess](tx, `SELECT w.id, w.name, w.owner_id, w.personal,
			w.access_version, w.grant_version,
			(SELECT role FROM members WHERE user_id = $1 AND workspace_id = w.id) AS role
		FROM users u CROSS JOIN workspaces w WHERE u.id = $1 AND u.status = 'active'
		AND w.id IN ({3})
		AND w.deleted_at IS NULL AND ($2 = '' OR w.id = (SELECT workspace_id FROM notes WHERE id = $2))
		ORDER BY w.id`,
		actor.UserID, actor.Folder(), access.ReachedWorkspaces(actor))
}

// Role returns the actor's role on a note. It reads nothing of the note, so it is not audited as a read.
func (s *Service) Role(ctx context.Context, actor access.Actor, id string) (access.Role, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (access.Role, error) {
		facts, err := LoadAccessFacts(tx, actor, []string{id})
		if err != nil {
			return access.None, err
		}
		role := facts.Role(id)
		return role, role.Require(access.Viewer, "note")
	})
}

// maxIDs is the size of a page of ids.
const maxIDs = 10_000

// ReadableIDs returns in order the ids of the notes that actor may read, those in the trash too.
func (s *Service) ReadableIDs(ctx context.Context, actor access.Actor, page store.Page) (store.List[string], error) {
	limit := maxIDs
	if page.Limit > 0 {
		limit = min(page.Limit, maxIDs)
	}
	after, err := page.After()
	if err != nil {
		return store.List[string]{}, err
	}
	ids := []string{}
	// Sorting here is several times quicker than in SQLite. The ids come in sorted runs, which the stable sort merges.
	sortAndTrim := func() {
		slices.SortStableFunc(ids, strings.Compare)
		ids = slices.Compact(ids)
		ids = ids[:min(len(ids), limit+1)]
	}
	// Each row holds many ids, joined without a separator.
	addRow := func(joined string) error {
		ids = slices.Grow(ids, min(len(joined)/store.IDLength, maxIDs))
		for ; joined != ""; joined = joined[store.IDLength:] {
			ids = append(ids, joined[:store.IDLength])
			if len(ids) > 4*maxIDs {
				sortAndTrim()
				for i, id := range ids {
					ids[i] = strings.Clone(id) // Otherwise each id would keep its whole row in memory.
				}
			}
		}
		return nil
	}
	err = s.DB.Read(ctx, func(tx *store.Tx) error {
		return store.Each(tx, addRow, `{1}`, access.ReadableIDs(actor, after))
	})
	if err != nil {
		return store.List[string]{}, err
	}
	sortAndTrim()
	if len(ids) > limit {
		return store.List[string]{Items: ids[:limit], NextCursor: store.Cursor(ids[limit-1])}, nil
	}
	return store.List[string]{Items: ids}, nil
}

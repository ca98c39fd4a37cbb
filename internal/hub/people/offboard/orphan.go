package offboard

import (
	"context"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

func orphans(tx *store.Tx) ([]Holding, error) {
	return ownedPlaces(tx, store.SQL(`COALESCE(u.status, '') <> 'active'`))
}

// Orphans lists to a hub admin the workspaces and groups whose owner is disabled or gone.
func (s *Service) Orphans(ctx context.Context, actor access.Actor, page store.Page) (store.List[Holding], error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (none store.List[Holding], _ error) {
		items, err := orphans(tx)
		if err != nil {
			return none, err
		}
		for i, item := range items {
			if items[i].Heirs, err = heirsOf(tx, actor, item); err != nil {
				return none, err
			}
		}
		return store.Slice(items, page)
	})
}

// HandOverOrphan gives an orphaned workspace or group to one of its members.
func (s *Service) HandOverOrphan(ctx context.Context, actor access.Actor, id, heirID string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := identity.RequireHubAdmin(tx, actor); err != nil {
			return err
		}
		items, err := orphans(tx)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(items, func(item Holding) bool { return item.ID == id })
		if i < 0 {
			return fault.Conflict("not_orphaned",
				"This workspace or group has an active owner, or is gone. Only its owner can hand it over.")
		}
		heir, err := findHeir(tx, actor, items[i], heirID)
		if err != nil {
			return err
		}
		return s.settlePlace(tx, actor, items[i], heir)
	})
}

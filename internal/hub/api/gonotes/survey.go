package gonotes

import (
	"cmp"
	"context"
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/category"
)

// entity is a note or a category that a user's spokes should hold.
type entity struct {
	Type, ID string
	fields
	guid string
}

// survey returns what actor may read, categories first and then by guid. On the way it gives a guid to what is new,
// and retires those of what is gone.
func (s *Service) survey(ctx context.Context, actor access.Actor) ([]entity, error) {
	var all []entity
	var gone []key
	look := func(tx *store.Tx) (err error) {
		all, gone, err = readable(tx, actor)
		return err
	}
	err := s.DB.Read(ctx, look)
	if err == nil && (len(gone) > 0 || slices.ContainsFunc(all, func(e entity) bool { return e.guid == "" })) {
		err = s.DB.WriteShared(ctx, func(tx *store.Tx) error {
			err := tx.Lock(actor.UserID)
			if err == nil {
				err = look(tx)
			}
			for i := 0; i < len(gone) && err == nil; i++ {
				err = retire(tx, actor, gone[i])
			}
			for i := 0; i < len(all) && err == nil; i++ {
				if all[i].guid == "" {
					err = christen(tx, actor, all[i])
				}
			}
			return err
		})
		if err == nil {
			err = s.DB.Read(ctx, look)
		}
	}
	all = slices.DeleteFunc(all, func(e entity) bool { return e.guid == "" }) // newer still, and left to the next cycle
	slices.SortFunc(all, func(a, b entity) int { return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.guid, b.guid)) })
	return all, err
}

// readable also returns the live guids that stand for nothing readable.
func readable(tx *store.Tx, actor access.Actor) (all []entity, gone []key, _ error) {
	guids := map[key]string{}
	err := store.Each(tx, func(g struct{ Type, GUID, EntityID string }) error {
		guids[key{g.Type, g.EntityID}] = g.GUID
		return nil
	}, `SELECT type, guid, entity_id FROM gonotes_guids WHERE user_id = $1 AND live`, actor.UserID)
	if err != nil {
		return nil, nil, err
	}
	categories, err := category.ForSpoke(tx, actor)
	if err != nil {
		return nil, nil, err
	}
	all, err = store.All[entity](tx, `SELECT 'note' AS type, n.id, n.title, n.hash, d.description, d.tags, d.private
		FROM notes n LEFT JOIN gonotes_details d ON d.note_id = n.id
		WHERE n.id IN ({1}) AND n.kind = 'note' AND n.trashed_at IS NULL AND {2}`,
		access.CandidateNotes(actor), access.Readable(actor, "n"))
	links := map[string][]link{}
	for _, c := range categories {
		all = append(all, entity{Type: typeCategory, ID: c.ID, fields: fields{Title: c.Name, Description: c.Description, List: encodeList(c.Subcategories)}})
		for _, label := range c.Notes {
			if guid := guids[key{typeCategory, c.ID}]; guid != "" {
				links[label.NoteID] = append(links[label.NoteID], link{guid, label.Subcategories})
			}
		}
	}
	for i := range all {
		e := &all[i]
		if e.guid = guids[key{e.Type, e.ID}]; e.Type == typeNote {
			e.List = encodeLinks(links[e.ID])
		}
		delete(guids, key{e.Type, e.ID})
	}
	for k, guid := range guids {
		gone = append(gone, key{k.Type, guid})
	}
	return all, gone, err
}

// christen uses the hub's own id as the guid, unless that is spent.
func christen(tx *store.Tx, actor access.Actor, e entity) error {
	return tx.Exec(`INSERT INTO gonotes_guids (user_id, type, guid, entity_id, live) VALUES ($1, $2,
		CASE WHEN EXISTS (SELECT 1 FROM gonotes_guids WHERE user_id = $1 AND type = $2 AND guid = $3) THEN $4 ELSE $3 END, $3, TRUE)`,
		actor.UserID, e.Type, e.ID, store.NewID())
}

func retire(tx *store.Tx, actor access.Actor, guid key) error {
	return tx.Exec(`UPDATE gonotes_guids SET live = FALSE WHERE user_id = $1 AND type = $2 AND guid = $3`, actor.UserID, guid.Type, guid.Name)
}

// lookUp returns the id that a guid stands or stood for, or "".
func lookUp(tx *store.Tx, actor access.Actor, guid key) (string, error) {
	return store.One[string](tx, `SELECT entity_id FROM gonotes_guids WHERE user_id = $1 AND type = $2 AND guid = $3`, actor.UserID, guid.Type, guid.Name)
}

// adopt gives a new note or category the guid that a spoke chose. One that was retired stays so.
func adopt(tx *store.Tx, actor access.Actor, guid key, id string) error {
	return tx.Exec(`INSERT INTO gonotes_guids (user_id, type, guid, entity_id, live) VALUES ($1, $2, $3, $4, TRUE)
		ON CONFLICT (user_id, type, guid) DO UPDATE SET entity_id = $4`, actor.UserID, guid.Type, guid.Name, id)
}

package search

import (
	"slices"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// load fetches the candidates, paths and changes that are not known yet.
func (r *Resolver) load(fromIDs []string, targets []target) error {
	var names []string
	for _, t := range targets {
		for _, name := range t.keys() {
			if _, known := r.named[name]; !known {
				r.named[name] = &namesakes{paths: r.paths}
				names = append(names, name)
			}
		}
	}
	ids := slices.Clone(fromIDs)
	if len(names) > 0 {
		err := store.Each(r.tx, func(c candidate) error {
			r.named[c.Name].all = append(r.named[c.Name].all, c)
			ids = append(ids, c.ID)
			return nil
		}, `SELECT n.id, n.workspace_id, n.kind, n.title, m.name, m.rank,
				COALESCE((SELECT seen_at FROM first_seen WHERE note_id = n.id AND kind = 'note' AND text = ''), 0)
					AS created_at,
				COALESCE((SELECT seen_at FROM first_seen WHERE m.rank = $3 AND note_id = n.id AND kind = 'alias'
					AND text = m.name), 0) AS aliased_at
			FROM names m CROSS JOIN notes n
			WHERE m.name IN each($1) AND n.id = m.note_id AND n.trashed_at IS NULL AND {2} ORDER BY n.id`,
			names, r.visible, rankAlias)
		if err != nil {
			return err
		}
	}
	if err := r.loadPlaces(ids); err != nil {
		return err
	}
	for _, name := range names {
		set := r.named[name]
		set.createdAt = map[instant]bool{}
		for _, c := range set.all {
			set.createdAt[c.CreatedAt] = true
			set.changedAt = max(set.changedAt, latest(r.changes[c.ID]), latest(r.renames[c.ID]))
			for _, folder := range r.paths[c.ID] {
				set.folderRenamedAt = max(set.folderRenamedAt, latest(r.renames[folder.id]))
			}
		}
	}
	return nil
}

func latest(changes []treeChange) (at instant) {
	for _, change := range changes {
		at = max(at, change.MadeAt)
	}
	return at
}

// loadPlaces fetches where notes are and were, and then the same of their former parents.
func (r *Resolver) loadPlaces(wanted []string) error {
	var ids []string
	for _, id := range wanted {
		if _, known := r.paths[id]; !known {
			r.paths[id] = nil
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	if err := r.loadPaths(ids); err != nil {
		return err
	}
	if err := r.loadRenames(ids); err != nil {
		return err
	}
	var parents []string
	err := store.Each(r.tx, func(c treeChange) error {
		r.changes[c.NoteID] = append(r.changes[c.NoteID], c)
		if _, known := r.formerParents[c.ParentID]; c.ParentID != "" && !known {
			r.formerParents[c.ParentID] = ancestor{id: c.ParentID}
			parents = append(parents, c.ParentID)
		}
		return nil
	}, `SELECT c.note_id, c.depth, t.kind, t.made_at, t.trashed_at, t.parent_id, t.workspace_id
		FROM chain c CROSS JOIN tree_changes t
		WHERE c.note_id IN each($1) AND t.note_id = c.ancestor_id AND t.kind <> $2
		ORDER BY c.note_id, c.depth, t.made_at`, ids, renamed)
	if err != nil || len(parents) == 0 {
		return err
	}
	if err := r.nameFormerParents(parents); err != nil {
		return err
	}
	return r.loadPlaces(parents)
}

func (r *Resolver) loadPaths(ids []string) error {
	type row struct {
		NoteID, ID, Title, Name string
		Depth                   int
	}
	// There is a row for each name of each ancestor, the nearest ancestor first.
	// A gap in the depths is an ancestor that the reader cannot see, and the path ends there.
	err := store.Each(r.tx, func(a row) error {
		path := r.paths[a.NoteID]
		switch a.Depth {
		case len(path):
			last := &path[len(path)-1]
			last.names = append(last.names, a.Name)
		case len(path) + 1:
			r.paths[a.NoteID] = append(path, ancestor{id: a.ID, title: a.Title, names: []string{a.Name}})
		}
		return nil
	}, `SELECT c.note_id, c.depth, n.id, n.title, m.name FROM chain c CROSS JOIN notes n CROSS JOIN names m
		WHERE c.note_id IN each($1) AND c.depth > 0 AND n.id = c.ancestor_id AND m.note_id = n.id AND {2}
		ORDER BY c.note_id, c.depth`, ids, r.visible)
	for _, id := range ids {
		slices.Reverse(r.paths[id])
	}
	return err
}

// loadRenames fetches the renames of notes and of their visible ancestors.
func (r *Resolver) loadRenames(notes []string) error {
	var ids []string
	for _, id := range notes {
		for _, step := range append(slices.Clip(r.paths[id]), ancestor{id: id}) {
			if _, known := r.renames[step.id]; !known {
				r.renames[step.id] = nil
				ids = append(ids, step.id)
			}
		}
	}
	return store.Each(r.tx, func(c treeChange) error {
		r.renames[c.NoteID] = append(r.renames[c.NoteID], c)
		return nil
	}, `SELECT note_id, made_at, title FROM tree_changes WHERE note_id IN each($1) AND kind = $2
		ORDER BY note_id, made_at`, ids, renamed)
}

func (r *Resolver) nameFormerParents(ids []string) error {
	type row struct{ ID, Title, Name string }
	return store.Each(r.tx, func(a row) error {
		r.formerParents[a.ID] = ancestor{a.ID, a.Title, append(r.formerParents[a.ID].names, a.Name)}
		return nil
	}, `SELECT n.id, n.title, m.name FROM notes n CROSS JOIN names m
		WHERE n.id IN each($1) AND m.note_id = n.id AND {2}`, ids, r.visible)
}

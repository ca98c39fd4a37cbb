package workspace

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// canBeHome holds for a row n of notes that can be a home page.
const canBeHome = `n.kind = 'note' AND n.trashed_at IS NULL`

// addHomes names each workspace's home page, if the actor may read it and it is still there.
func addHomes(tx *store.Tx, actor access.Actor, workspaces []Workspace) error {
	if !actor.Has(access.NotesRead) {
		return nil
	}
	byID := map[string]*Workspace{}
	ids := make([]string, len(workspaces))
	for i := range workspaces {
		byID[workspaces[i].ID], ids[i] = &workspaces[i], workspaces[i].ID
	}
	return store.Each(tx, func(found Workspace) error {
		byID[found.ID].HomeID = found.HomeID
		return nil
	}, `SELECT w.id, w.home_id FROM workspaces w CROSS JOIN notes n
		WHERE w.id IN each($1) AND n.id = w.home_id AND n.workspace_id = w.id AND {2} AND `+canBeHome,
		ids, access.Readable(actor, "n"))
}

func withHome(tx *store.Tx, actor access.Actor, w Workspace) (Workspace, error) {
	one := []Workspace{w}
	err := addHomes(tx, actor, one)
	return one[0], err
}

// setHome makes a note of the workspace its home page. An empty id leaves it without one.
func setHome(tx *store.Tx, actor access.Actor, workspaceID, noteID string) error {
	if noteID != "" {
		_, err := store.Find[string](tx, "note", `SELECT n.id FROM notes n
			WHERE n.id = $1 AND n.workspace_id = $2 AND {3} AND `+canBeHome,
			noteID, workspaceID, access.Readable(actor, "n"))
		if err != nil {
			return err
		}
	}
	return tx.Exec(`UPDATE workspaces SET home_id = $2 WHERE id = $1`, workspaceID, store.Null(noteID))
}

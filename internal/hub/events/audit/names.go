package audit

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Entries hold ids, and get their names when they are read. What still exists has its present name. Anything else has
// the name that the log last recorded for it, so an event that ends something needs only a "name" among its details.
// A note's title is never recorded, and so does not outlive the note.

var idPattern = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// addNames names each entry's target and workspace, and puts, for example, owner_name beside an owner_id.
func addNames(tx *store.Tx, scope Scope, entries []Entry) error {
	ids := map[string]bool{}
	for _, e := range entries {
		ids[e.WorkspaceID] = true
		if e.TargetType != "note" || scope.Titles {
			ids[e.TargetID] = true
		}
		for _, id := range e.mentioned() {
			ids[id] = true
		}
	}
	delete(ids, "")
	if len(ids) == 0 {
		return nil
	}
	names, err := presentNames(tx, scope, slices.Collect(maps.Keys(ids)))
	if err != nil {
		return err
	}
	maps.DeleteFunc(ids, func(id string, _ bool) bool { return names[id] != "" })
	if err := addRecordedNames(tx, scope, slices.Collect(maps.Keys(ids)), names); err != nil {
		return err
	}
	for i := range entries {
		e := &entries[i]
		e.TargetName = names[e.TargetID]
		e.WorkspaceName = names[e.WorkspaceID]
		for key, id := range e.mentioned() {
			key = strings.TrimSuffix(key, "_id") + "_name"
			if e.Metadata[key] == nil && names[id] != "" {
				e.Metadata[key] = names[id]
			}
		}
	}
	return nil
}

// mentioned returns the details that are ids. A text that a user typed does not count, even if it looks like one.
func (e Entry) mentioned() map[string]string {
	found := map[string]string{}
	for key, value := range e.Metadata {
		id, _ := value.(string)
		isReference := strings.HasSuffix(key, "_id") || strings.HasSuffix(key, "_by")
		if isReference && idPattern.MatchString(id) {
			found[key] = id
		}
	}
	return found
}

// presentNames tells a workspace's admins of no other workspace, and of no note outside theirs.
func presentNames(tx *store.Tx, scope Scope, ids []string) (map[string]string, error) {
	names := map[string]string{}
	err := store.Each(tx, func(row struct{ ID, Name string }) error {
		names[row.ID] = row.Name
		return nil
	}, `SELECT id, CASE type WHEN 'user' THEN username ELSE name END AS name FROM users
			WHERE id IN each($1) AND username <> id
		UNION ALL SELECT id, name FROM groups WHERE id IN each($1)
		UNION ALL SELECT id, name FROM workspaces WHERE id IN each($1) AND ($2 = '' OR id = $2)
		UNION ALL SELECT id, name FROM providers WHERE id IN each($1)
		UNION ALL SELECT id, title FROM notes WHERE id IN each($1) AND $3 AND workspace_id = $2`,
		ids, scope.WorkspaceID, scope.Titles)
	return names, err
}

func addRecordedNames(tx *store.Tx, scope Scope, ids []string, names map[string]string) error {
	if len(ids) == 0 {
		return nil
	}
	return store.Each(tx, func(e Entry) error {
		name, _ := e.Metadata["name"].(string)
		host, _ := e.Metadata["host"].(string)
		names[e.TargetID] = cmp.Or(name, host, names[e.TargetID])
		return nil
	}, `SELECT target_id, metadata FROM audit
		WHERE target_id IN each($1) AND target_type <> 'note' AND ($2 = '' OR workspace_id = $2 OR target_type = 'group')
			AND (metadata LIKE '%"name":%' OR metadata LIKE '%"host":%')
		ORDER BY id`, ids, scope.WorkspaceID)
}

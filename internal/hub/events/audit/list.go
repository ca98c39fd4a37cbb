package audit

import (
	"time"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Entry is one act.
type Entry struct {
	ID          string         `json:"id"`
	Action      string         `json:"action"`
	ActorID     string         `json:"actor_id,omitempty" doc:"Absent for the hub's own jobs and for somebody who was not signed in."`
	ActorName   string         `json:"actor_name,omitempty"`
	WorkspaceID string         `json:"workspace_id,omitempty"`
	TargetType  string         `json:"target_type"`
	TargetID    string         `json:"target_id"`
	TargetName  string         `json:"target_name,omitempty" doc:"Its present name. A note's is told only to its workspace's admins."`
	Metadata    map[string]any `json:"metadata"`
	IP          string         `json:"ip"`
	UserAgent   string         `json:"user_agent"`
	CreatedAt   time.Time      `json:"created_at"`
}

// Filter narrows the log.
type Filter struct {
	Action     string    `query:"action" doc:"One action, or a family such as member."`
	ActorID    string    `query:"actor_id"`
	TargetType string    `query:"target_type"`
	TargetID   string    `query:"target_id"`
	Since      time.Time `query:"since"`
	Until      time.Time `query:"until"`
}

// Scope says which part of the log the caller has been found to have a right to.
type Scope struct {
	// WorkspaceID is empty for the whole hub.
	WorkspaceID string
	// Titles adds the titles of the notes that are in that workspace now.
	Titles bool
}

// List returns entries, newest first.
func List(tx *store.Tx, scope Scope, f Filter, page store.Page) (store.List[Entry], error) {
	query := `SELECT a.*,
		(SELECT CASE type WHEN 'user' THEN username ELSE name END FROM users WHERE id = a.actor_id) AS actor_name,
		CASE a.target_type
			WHEN 'user' THEN (SELECT username FROM users WHERE id = a.target_id)
			WHEN 'workspace' THEN (SELECT name FROM workspaces WHERE id = a.target_id)
			WHEN 'group' THEN (SELECT name FROM groups WHERE id = a.target_id)
			WHEN 'note' THEN (SELECT title FROM notes WHERE $2 AND id = a.target_id AND workspace_id = $1)
		END AS target_name
		FROM audit a WHERE TRUE`
	for _, part := range []struct {
		wanted    bool
		condition string
	}{
		{scope.WorkspaceID != "", `a.workspace_id = $1`},
		{f.Action != "", `(a.action = $3 OR a.action LIKE $4 ESCAPE '\')`},
		{f.ActorID != "", `a.actor_id = $5`},
		{f.TargetType != "", `a.target_type = $6`},
		{f.TargetID != "", `a.target_id = $7`},
		{!f.Since.IsZero(), `a.created_at >= $8`},
		{!f.Until.IsZero(), `a.created_at < $9`},
	} {
		if part.wanted {
			query += " AND " + part.condition
		}
	}
	return store.Paged[Entry](tx, page, "a.id DESC", query, scope.WorkspaceID, scope.Titles,
		f.Action, store.Literally(f.Action)+".%", f.ActorID, f.TargetType, f.TargetID, f.Since, f.Until)
}

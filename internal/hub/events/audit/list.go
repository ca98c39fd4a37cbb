package audit

import (
	"time"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Entry is one act.
type Entry struct {
	ID            string         `json:"id"`
	Action        string         `json:"action"`
	ActorID       string         `json:"actor_id,omitempty" doc:"Absent for the hub's own jobs and for somebody who was not signed in."`
	ActorName     string         `json:"actor_name,omitempty"`
	WorkspaceID   string         `json:"workspace_id,omitempty"`
	WorkspaceName string         `json:"workspace_name,omitempty"`
	TargetType    string         `json:"target_type"`
	TargetID      string         `json:"target_id"`
	TargetName    string         `json:"target_name,omitempty" doc:"Its present name, or its last. A note's is told only to its workspace's admins."`
	Metadata      map[string]any `json:"metadata" doc:"Beside an id such as owner_id is its name, as owner_name."`
	IP            string         `json:"ip"`
	UserAgent     string         `json:"user_agent"`
	CreatedAt     time.Time      `json:"created_at"`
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
		(SELECT CASE type WHEN 'user' THEN username ELSE name END FROM users WHERE id = a.actor_id) AS actor_name
		FROM audit a WHERE TRUE`
	for _, part := range []struct {
		wanted    bool
		condition string
	}{
		{scope.WorkspaceID != "", `a.workspace_id = $1`},
		{f.Action != "", `(a.action = $2 OR a.action LIKE $3 ESCAPE '\')`},
		{f.ActorID != "", `a.actor_id = $4`},
		{f.TargetType != "", `a.target_type = $5`},
		{f.TargetID != "", `a.target_id = $6`},
		{!f.Since.IsZero(), `a.created_at >= $7`},
		{!f.Until.IsZero(), `a.created_at < $8`},
	} {
		if part.wanted {
			query += " AND " + part.condition
		}
	}
	list, err := store.Paged[Entry](tx, page, "a.id DESC", query, scope.WorkspaceID,
		f.Action, store.Literally(f.Action)+".%", f.ActorID, f.TargetType, f.TargetID, f.Since, f.Until)
	if err != nil {
		return store.List[Entry]{}, err
	}
	return list, addNames(tx, scope, list.Items)
}

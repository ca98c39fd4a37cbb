package oversight

import (
	"strconv"
	"strings"
	"time"
)

// ReachColumns name the cells of Reach.Row.
var ReachColumns = []string{
	"subject", "note_id", "path", "title", "in_trash", "role", "powers", "source", "through", "custom_role", "expires_at",
}

// Row returns r as a line of a table.
func (r Reach) Row(subject string) []string {
	var through, customRole, expiresAt string
	if g := r.Grant; g != nil {
		through, customRole, expiresAt = g.Name, g.CustomRoleName, timeCell(g.ExpiresAt)
		if g.Name == "" {
			through = "members from " + g.WorkspaceRole.String() + " up"
		}
	}
	return []string{
		subject, r.NoteID, strings.Join(r.Path, " / "), r.Title, strconv.FormatBool(r.Trashed),
		r.Role.String(), r.Powers.String(), string(r.Source), through, customRole, expiresAt,
	}
}

// OpeningColumns name the cells of Opening.Row.
var OpeningColumns = []string{
	"kind", "id", "name", "note_id", "note_title", "role", "custom_role", "has_password", "dormant",
	"created_by", "created_at", "last_used_at", "expires_at",
}

// Row returns x as a line of a table.
func (x Opening) Row() []string {
	return []string{
		x.Kind, x.ID, x.Name, x.NoteID, x.NoteTitle, x.Role.String(), x.CustomRoleName,
		strconv.FormatBool(x.HasPassword), strconv.FormatBool(x.Dormant),
		x.CreatedByName, timeCell(x.CreatedAt), timeCell(x.LastUsedAt), timeCell(x.ExpiresAt),
	}
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

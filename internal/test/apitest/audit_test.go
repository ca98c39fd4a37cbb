package apitest

import (
	"encoding/csv"
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestAuditLog(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cat := h.User("ann").With("User-Agent", "ann's browser"), h.User("bob"), h.User("cat")
		id := ann.Workspace("Team")
		ws := "/workspaces/" + id
		ann.Admit(id, bob, "viewer")
		ann.Admit(id, cat, "viewer")
		ann.Delete(ws + "/invites/" + ann.Post(ws+"/invites", M{}).ID()).OK()
		ann.Post(ws+"/invites", M{}).Is(201)
		ann.Patch(ws+"/members/"+bob.ID, M{"role": "editor"}).OK()
		bob.Patch(ws+"/members/"+cat.ID, M{"role": "editor"}).Is(403)
		note := ann.Note("Plan", "", in(id))
		ann.Patch("/notes/"+note, M{"body": "text"}).OK()
		ann.Delete("/notes/" + note + "/grants/" + ann.Share(note, bob, "viewer")).OK()
		ann.Post("/api-keys/"+ann.Key("notes:read", in(id)).ID+"/revoke", nil).OK()
		ann.Delete(ws + "/members/" + cat.ID).OK()
		h.Anon.Post("/auth/forgot-password", M{"email": cat.Email}).OK()
		cat.Post("/me/password", M{"current_password": password, "new_password": password}).OK()
		for range 2 {
			bob.Get("/notes/" + note).OK()
			bob.Get("/notes/" + note).OK()
			h.RunJobs()
			h.Advance(time.Hour)
		}
		bob.Post(ws+"/leave", nil).OK()

		log := ann.All(ws + "/audit?limit=5")
		for action := range strings.FieldsSeq(`workspace.created
			invitation.sent invitation.accepted invitation.revoked invitation.expired
			member.added member.role_changed member.removed member.left
			api_key.created api_key.revoked note.created note.updated grant.created grant.revoked`) {
			equal(t, "the log has "+action, strings.Contains(log.Str("items.action"), action), true)
		}
		ann.Get(ws+"/audit?action=member.role_changed").Has("items.#", 1,
			"items.0.actor_id", ann.ID, "items.0.target_id", bob.ID,
			"items.0.target_type", "user", "items.0.metadata.role", "editor",
			"items.0.ip", "127.0.0.1", "items.0.user_agent", "ann's browser")
		ann.Get(ws+"/audit?action=note.read&actor_id="+bob.ID).Has("items.target_id", []string{note, note})
		ann.Get(ws+"/audit?since="+url.QueryEscape(h.Now().Add(-time.Minute).Format(time.RFC3339))).
			Has("items.action", "[member.left]")
		ann.Get(ws+"/audit?action=session").Has("items", "[]")
		h.Admin.Get("/admin/audit?target_id="+cat.ID+"&action=password").
			Has("items.action", "[password.changed password.reset_requested]")

		h.Advance(89 * day)
		h.RunJobs()
		ann.Get(ws+"/audit?action=workspace").Has("items.#", 1)
		h.Advance(day)
		h.RunJobs()
		ann.Get(ws+"/audit").Has("items", "[]")
	})
}

func TestAuditExportStaysText(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		id := h.Admin.Workspace("Team")
		for _, text := range []string{"=1+1", "+1", "-1", "@SUM(A1)", `",=1`} {
			h.Admin.With("User-Agent", text).Note(text, "", in(id))
		}
		export := "/workspaces/" + id + "/audit/export?action=note&format="
		rows, err := csv.NewReader(strings.NewReader(h.Admin.Get(export + "csv").OK().Body)).ReadAll()
		if err != nil || len(rows) != 6 {
			t.Fatal(err, rows)
		}
		for _, row := range rows {
			for _, cell := range row {
				if strings.IndexAny(cell, "=+-@") == 0 {
					t.Errorf("a formula: %q", cell)
				}
			}
		}
		var agents []string
		for line := range strings.Lines(h.Admin.Get(export + "jsonl").OK().Body) {
			var entry M
			json.Unmarshal([]byte(line), &entry)
			agents = append(agents, entry["user_agent"].(string))
		}
		equal(t, "JSON Lines", agents, `[",=1 @SUM(A1) -1 +1 =1+1]`)
		h.Admin.Get("/admin/audit?action=audit.exported").Has("items.#", 2)
	})
}

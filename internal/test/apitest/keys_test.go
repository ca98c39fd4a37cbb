package apitest

import (
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestTheLifeOfAKey(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		key := ann.Key("notes:read", M{"expires_at": h.Now().Add(time.Hour)})
		path := "/api-keys/" + key.ID
		equal(t, "the form of "+key.Token, regexp.MustCompile(`^sk_live_[0-9a-f]{64}$`).MatchString(key.Token), true)
		ann.Get("/api-keys").Has("items.0.key_prefix", key.Token[:15], "items.0.last_used_at", "").Hides(key.Token)
		ann.Post("/api-keys", M{"name": "x", "scopes": []string{"everything"}}).Is(400)

		key.Get("/notes").OK()
		key.Post("/notes", M{"title": "x"}).Is(403).Says("notes:write")
		h.Bearer(key.Token[:15] + strings.Repeat("0", 57)).Get("/notes").Is(401)
		h.RunJobs()
		equal(t, "a last use", ann.Get(path).Has("failed_attempts", 1).Str("last_used_at") != "", true)

		ann.Patch(path, M{"scopes": []string{"notes:write"}}).OK()
		key.Patch("/notes/"+ann.Note("Diary", "private words", nil), M{"title": "Renamed"}).OK().Hides("private words")
		key.Get("/notes").Is(403)

		next := h.Bearer(ann.Post(path+"/rotate", nil).Has("scopes", "[notes:write]").Str("key"))
		key.Get("/me").Is(401)
		ann.Get(path).Has("status", "revoked", "revoked_by", ann.ID)
		next.Get("/me").OK()
		h.Advance(time.Hour)
		next.Get("/me").Is(401)
	})
}

func TestAKeyGetsNoMoreThanItsLimits(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const every = "notes:read notes:write workspace:read workspace:manage"
		ann, id, invites := team(h)
		top := ann.Note("Top", "needle", in(id))
		folder := ann.Note("Folder", "needle [[Top]]", under(top))
		inside := ann.Note("Inside", "needle", under(folder))
		ann.Note("Personal", "needle", nil)

		confined := ann.Key(every, M{"folder_id": folder})
		equal(t, "in a folder",
			titles(confined, "/notes")+titles(confined, "/search?q=needle"),
			"[Folder Inside][Folder Inside]")
		confined.Get("/notes/" + folder).Hides(top)
		confined.Get("/notes/" + folder + "/links").Hides(top)
		confined.Post("/notes", M{"title": "New"}).Has("parent_id", folder)
		confined.Post("/notes/"+inside+"/move", in(id)).Is(403)
		confined.Post("/notes/"+inside+"/move", under(top)).Is(404)
		confined.Post(invites, nil).Is(403)
		wayOut := ann.Post(invites, M{"role": "viewer"}).Str("token")
		confined.Get(invites).OK().Hides(wayOut)
		confined.Get("/workspaces/" + id + "/audit").Is(403)

		capped := ann.Key(every, M{"role": "suggester"})
		capped.Patch("/notes/"+top, M{"body": "x"}).Is(403)
		higher := ann.Post(invites, nil).Str("token")
		capped.Get(invites).Says(wayOut).Hides(higher)
		ann.Key("notes:write", nil).Patch("/notes/"+top, M{"restricted": true}).Is(403).Says("workspace:manage")

		service := ann.Key("notes:read notes:write", in(id))
		equal(t, "a workspace key", titles(service, "/notes"), "[Folder Inside New Top]")
		service.Get("/me").Has("type", "service_account")
		service.Post("/notes", M{"title": "By key"}).Has("workspace_id", id)
		h.Login(service.Get("/me").Str("username"), "").Is(401)

		bob := ann.Admit(id, h.User("bob"), "editor")
		personal := bob.Key(every, nil)
		ann.Patch("/workspaces/"+id+"/members/"+bob.ID, M{"role": "viewer"}).OK()
		equal(t, "after a demotion", role(personal, top), "viewer")
		h.Admin.Key(every, nil).Get("/admin/audit").Is(403)
	})
}

func TestAKeysLimitsCanBeLifted(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, _ := team(h)
		folder, other := ann.Note("Folder", "", in(id)), ann.Note("Other", "", in(id))
		for workspaceID, unlimited := range map[string]string{"": "admin", id: "editor"} {
			key := ann.Key("notes:read notes:write", M{
				"workspace_id": workspaceID,
				"role":         "viewer",
				"folder_id":    folder,
				"expires_at":   h.Now().Add(time.Hour),
			})
			path := "/api-keys/" + key.ID
			ann.Patch(path, M{"name": "Renamed"}).Has("role", "viewer", "folder_id", folder).Says("expires_at")
			for _, wrong := range []M{
				{"role": "owner"},
				{"expires_at": "tomorrow"},
				{"expires_at": time.Time{}},
				{"expires_at": h.Now().Add(-time.Hour)},
			} {
				ann.Patch(path, wrong).Is(400)
			}
			ann.Patch(path, M{"role": "commenter", "expires_at": "2099-01-01T01:00:00+01:00"}).
				Has("role", "commenter", "expires_at", "2099-01-01T00:00:00Z")
			ann.Patch(path, M{"role": "", "folder_id": "", "expires_at": ""}).OK().
				Hides("role", "folder_id", "expires_at")
			equal(t, "without limits", role(key, other), unlimited)
		}
	})
}

package apitest

import "testing"

func TestNamesInTheLogOutliveTheirObjects(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		id, elsewhere := ann.Workspace("Studio"), ann.Workspace("Elsewhere")
		path := "/workspaces/" + id
		ann.Admit(id, bob, "admin")
		group := groupOf(ann, "Design", bob)
		folder := ann.Note(marker, "", in(id))
		ann.Post("/notes/"+folder+"/grants", M{"group_id": group, "role": "viewer"}).OK()
		ann.Post("/notes/"+ann.Note("Leaving", "", in(id))+"/move", in(elsewhere)).OK()
		key := ann.Key("notes:read", M{"name": "Backup", "workspace_id": id, "folder_id": folder})
		ann.Post("/api-keys/"+key.ID+"/rotate", nil).OK()
		custom := ann.Post(path+"/roles", M{"name": "Gardener", "base": "editor", "powers": []string{"organize"}}).ID()
		ann.Delete(path + "/roles/" + custom).OK()
		ann.Post(path+"/transfer", M{"user_id": bob.ID}).OK()
		ann.Patch("/groups/"+group, M{"name": "Designers"}).OK()
		ann.Delete("/groups/" + group).OK()

		bob.All(path + "/audit").Hides("Elsewhere").Says(`"folder_name":"` + marker)
		last := func(action string, pairs ...any) {
			t.Helper()
			bob.Get(path + "/audit?action=" + action).At("items.0").Has(pairs...)
			h.Admin.Get("/admin/audit?action="+action).Hides(marker).At("items.0").Has(pairs...).
				Has("workspace_name", "Studio")
		}
		last("workspace.transferred", "metadata.owner_name", "bob", "metadata.previous_owner_name", "ann")
		last("grant.created", "metadata.group_name", "Designers")
		last("member.added", "target_name", "bob", "metadata.invited_by_name", "ann")
		last("api_key", "action", "api_key.rotated", "target_name", "Backup")
		last("role.created", "target_name", "Gardener")
		h.Admin.Get("/admin/audit?action=group.member_added").
			Has("items.0.target_name", "Designers", "items.0.metadata.user_name", "bob")
		h.Admin.Get("/admin/audit/export").Says(`""owner_name"":""bob""`).Hides(marker)
	})
}

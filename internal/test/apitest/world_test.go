package apitest

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/felloe/felloe/internal/hub"
)

// marker is written only where the callers in shutOut cannot read, and mailed only to "confidant…".
const marker = "xyzzyplugh"

var shutOut = []string{"viewer", "commenter", "suggester", "editor", "guest", "outsider", "hub admin", "signed out"}

var planters []func(*world)

// plant adds a place for the marker to every world.
func plant(more func(*world)) { planters = append(planters, more) }

// world is a team workspace with one of each kind of caller:
//
//	note            the owner's; the guest is an editor
//	├─ file
//	├─ sibling
//	└─ secret       restricted, and full of the marker
//	   ├─ secretFile
//	   └─ beneath   shared again with the members and the guest
type world struct {
	*Hub
	callers map[string]*Client
	owner   *Client
	// spare is an ordinary user who is no caller and no member.
	spare *Client

	workspace, note, file       string
	secret, secretFile, beneath string
	// ids gives the {id} of routes by their first segment.
	ids map[string]string
}

var serial atomic.Int64

func unique(stem string) string { return fmt.Sprint(stem, serial.Add(1)) }

func newWorld(h *Hub) *world {
	w := &world{Hub: h, owner: h.User(unique("owner")), spare: h.User(unique("spare"))}
	owner := w.owner
	w.workspace = owner.Workspace("Team")
	w.callers = map[string]*Client{
		"owner":     owner,
		"guest":     h.Guest(unique("guest")),
		"outsider":  h.User(unique("outsider")),
		"hub admin": h.User(unique("hubadmin")),
		"spoke":     owner.Session("spoke"), "signed out": h.Anon,
		"workspace key": owner.Key("notes:read notes:write workspace:read workspace:manage", M{
			"workspace_id": w.workspace,
			"role":         "admin",
		}),
	}
	h.Admin.Patch("/users/"+w.callers["hub admin"].ID, M{"is_admin": true}).OK()
	for _, role := range members[:slices.Index(members, "owner")] {
		w.callers[role] = owner.Admit(w.workspace, h.User(unique(role)), role)
	}
	for _, scope := range machines[:slices.Index(machines, "workspace key")] {
		w.callers[scope] = owner.Key(scope, nil)
	}

	w.note = owner.Note("Plan", "See [[Other name]] and ![[Other name]].", in(w.workspace))
	w.file = owner.File("a.txt", "bytes", under(w.note))
	owner.Note("Sibling", "", under(w.note))
	owner.Share(w.note, w.callers["guest"], "editor")

	text := "---\naliases: [Other name]\n---\n[[Plan]] #" + marker
	w.secret = owner.Note(marker, text, M{"parent_id": w.note, "restricted": true})
	w.secretFile = owner.File(marker+".txt", marker, under(w.secret))
	w.beneath = owner.Note("Beneath", "", under(w.secret))
	owner.Post("/notes/"+w.beneath+"/grants", M{"workspace_role": "viewer", "role": "admin"}).OK()
	owner.Share(w.beneath, w.callers["guest"], "editor")
	owner.Share(w.secret, w.spare, "viewer")

	w.ids = map[string]string{
		"notes": w.note, "workspaces": w.workspace, "users": w.spare.ID,
		"groups":     owner.Post("/groups", M{"name": unique("Group")}).ID(),
		"categories": owner.Post("/categories", M{"name": "Category"}).ID(),
		"api-keys":   w.callers["workspace key"].ID,
	}
	for _, more := range planters {
		more(w)
	}
	return w
}

// child makes a note of the owner's on which everybody has the same role as on w.note.
func (w *world) child() string { return w.owner.Note("Child", "", under(w.note)) }

// roomy lifts the limit that a whole table of calls would reach.
func roomy(s *hub.Settings) { s.InviteMailsPerHour = 0 }

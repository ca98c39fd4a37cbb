package apitest

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// puller returns a function that pulls once, and names the workspaces that are listed afresh.
func puller(c *Client) func() string {
	var page protocol.Page
	return func() string {
		cursor, restarted := page.Cursor, []string{}
		page = protocol.Page{}
		c.Post("/sync/pull", protocol.PullRequest{Protocol: protocol.Version, Cursor: cursor}).Into(&page)
		for _, w := range page.Workspaces {
			if w.Restart {
				restarted = append(restarted, w.Name)
			}
		}
		slices.Sort(restarted)
		return fmt.Sprint(restarted)
	}
}

func TestAPullStartsAfreshOnlyWhenItsUsersGrantsChange(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob, cy := h.User("ann"), h.User("bob"), h.User("cy")
		one, two := ann.Workspace("One"), ann.Workspace("Two")
		kept := ann.Note("Kept", "", in(one))
		brief := ann.Note("Brief", "", in(one))
		moved := ann.Note("Moved", "", in(two))
		ann.Share(kept, bob, "viewer")
		ann.Share(moved, bob, "viewer")
		ann.Share(ann.Note("Stays", "", in(two)), bob, "viewer")
		pull := puller(bob)
		equal(t, "at first", pull(), "[One Two bob]")

		ann.Share(kept, cy, "editor")
		equal(t, "after somebody else's grant", pull(), "[]")
		ann.Post("/notes/"+brief+"/grants", M{
			"user_id":    bob.ID,
			"role":       "viewer",
			"expires_at": h.Now().Add(time.Minute),
		}).OK()
		equal(t, "after a grant", pull(), "[One]")
		h.Advance(2 * time.Minute)
		equal(t, "once it has run out", pull(), "[One]")
		h.RunJobs()
		equal(t, "once it is swept away", pull(), "[]")
		ann.Post("/notes/"+moved+"/move", in(one)).OK()
		equal(t, "after a move with its grant", pull(), "[One Two]")

		// A change behind the hub's back goes unseen, which shows that an idle pull does not read the grants.
		err := h.Core.DB.WriteLockingHub(store.WithSystem(t.Context()), func(tx *store.Tx) error {
			return tx.Exec(`UPDATE grants SET role = 2 WHERE note_id = $1`, kept)
		})
		equal(t, "with nothing to do", fmt.Sprint(pull(), err), "[]<nil>")
		ann.Share(moved, cy, "viewer")
		equal(t, "when they are next read", pull(), "[One]")
	})
}

func TestAKeyForOneFolderListsOnlyItsIDs(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		top := ann.Note("Top", "", nil)
		folder := ann.Note("Folder", "", under(top))
		inside := ann.Note("Inside", "", under(folder))
		ann.Note("Beside", "", under(top))
		ann.Share(top, bob, "viewer")
		for _, holder := range []*Client{ann, bob} {
			key := holder.Key("notes:read", M{"folder_id": folder})
			equal(t, "the ids for "+holder.Username,
				key.All("/notes/ids?limit=1").Str("items"),
				[]string{folder, inside})
		}
	})
}

func TestLongAndShortBodiesComeAlike(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		for _, size := range []int{16384, 16385} {
			body := fmt.Sprintf("%*s", size, fmt.Sprint("word", size))
			id := ann.Note("Plan", body, nil)
			equal(t, "read", ann.Get("/notes/"+id).Str("body") == body, true)
			equal(t, "listed", ann.Get("/notes?include=body").Str("items.0.body") == body, true)
			equal(t, "found",
				ann.Get(fmt.Sprint("/search?q=word", size)).Str("items.0.snippet"),
				fmt.Sprint("…word", size))
		}
	})
}

package hub

import (
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
	"github.com/felloe/felloe/internal/core/protocol"
)

// Newest is the length of the list of newest notes.
const Newest = 50

// NoteID is the id of note i. Like a spoke's, these ids grow with time and end at random.
func NoteID(i int) string {
	moment := 0x0190_0000_0000 + i
	noise := uint64(i) * 0x9e3779b97f4a7c15
	return fmt.Sprintf("%08x-%04x-7%03x-8%03x-%012x",
		moment>>16, moment&0xffff, noise&0xfff, noise>>12&0xfff, noise>>16)
}

// FolderID is the id of a folder.
func FolderID(folder int) string { return NoteID(folder - 1<<24) }

// NewNote is the change that makes note i.
func NewNote(i, size int, parentID string) protocol.Change {
	return protocol.Change{
		Op: protocol.OpCreate, Kind: protocol.KindNote,
		ID: NoteID(i), ParentID: parentID, Title: work.Title(i), Body: work.Body(i, size),
	}
}

// NewFolder is the change that makes a folder at the top of a workspace.
func NewFolder(folder int, workspaceID string) protocol.Change {
	return protocol.Change{
		Op: protocol.OpCreate, Kind: protocol.KindFolder,
		ID: FolderID(folder), WorkspaceID: workspaceID, Title: work.FolderTitle(folder),
	}
}

// Push sends changes as a spoke does, and fails unless each is applied.
func (u *User) Push(changes ...protocol.Change) error {
	for batch := range slices.Chunk(changes, 500) {
		for i := range batch {
			batch[i].OpID = rand.Text()
		}
		var pushed protocol.Pushed
		request := protocol.PushRequest{Protocol: protocol.Version, Changes: batch}
		if err := u.Post("/sync/push", request, &pushed); err != nil {
			return err
		}
		if err := pushed.CheckResults(batch); err != nil {
			return err
		}
		for _, r := range pushed.Results {
			if r.Outcome != protocol.Applied {
				return fmt.Errorf("a pushed change was %s: %s", r.Outcome, r.Message)
			}
		}
	}
	return nil
}

// Share gives a user a role on a note.
func (u *User) Share(noteID string, with *User, role string) error {
	return u.Post("/notes/"+noteID+"/grants", web.M{"user_id": with.ID, "role": role}, nil)
}

// Find fails unless a search for the word that only note i holds finds just that note. The hub brings its index
// up to date first, so this also waits for that.
func (u *User) Find(i int) error {
	var found struct{ Items []struct{ Title string } }
	if err := u.Get("/search?q="+work.Ref(i), &found); err != nil {
		return err
	}
	if len(found.Items) != 1 || found.Items[0].Title != work.Title(i) {
		return fmt.Errorf("a search for %s found %v", work.Ref(i), found.Items)
	}
	return nil
}

// Seed makes n notes of size bytes. The reader owns half. The sharer owns the rest, and lets the reader edit them
// by a grant on each folder.
func (h *Hub) Seed(n, size int) (reader, sharer *User, err error) {
	var owners [2]*User
	err = measure.Each(2, 2, func(_, i int) (err error) {
		owners[i], err = h.NewUser([]string{"reader", "sharer"}[i])
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	reader, sharer = owners[0], owners[1]
	defer reader.Close()
	defer sharer.Close()
	note := func(i int) protocol.Change { return NewNote(i, size, FolderID(work.Folder(i))) }
	for from := 0; from < n; from += 1000 {
		to := min(from+1000, n)
		err := measure.Each(2, 2, func(_, side int) error {
			var changes []protocol.Change
			for i := from + side; i < to; i += 2 * work.PerFolder {
				changes = append(changes, NewFolder(work.Folder(i), owners[side].Workspace))
			}
			for i := from + side; i < min(to, n-Newest); i += 2 {
				changes = append(changes, note(i))
			}
			return owners[side].Push(changes...)
		})
		if err != nil {
			return nil, nil, err
		}
		for i := from + 1; i < to; i += 2 * work.PerFolder {
			if err := sharer.Share(FolderID(work.Folder(i)), reader, "editor"); err != nil {
				return nil, nil, err
			}
		}
		if to%10_000 == 0 && to < n { // So that no one search has to wait for all the indexing.
			if err := reader.Find(to - 1); err != nil {
				return nil, nil, err
			}
		}
		if to%50_000 == 0 {
			measure.Progress("%d notes", to)
		}
	}
	for i := n - Newest; i < n; i++ { // One at a time, so that their order is known.
		if err := owners[i%2].Push(note(i)); err != nil {
			return nil, nil, err
		}
	}
	return reader, sharer, reader.Find(n - 1)
}

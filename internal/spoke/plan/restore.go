package plan

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// AfterRestore marks what a hub that went back in time may have lost, so that the next scan sends it again.
// The state still has the notes from before; listed holds all that the hub has now.
func AfterRestore(s *state.State, listed map[string]*protocol.Note, newID func() string) (ops []Op) {
	const why = "the hub was restored from a backup"

	// Changes that may rest on something lost are taken back. The next scan makes them again, after what was lost.
	replanned := []protocol.Op{
		protocol.OpCreate, protocol.OpEdit, protocol.OpSuggest, protocol.OpRename, protocol.OpMove,
	}
	renamed, moved := map[string]bool{}, map[string]bool{}
	for _, p := range s.Outbox() {
		if p.Detached || !slices.Contains(replanned, p.Change.Op) {
			continue
		}
		ops = append(ops, Op{Do: Unsend, Path: p.Path, Pending: p, Why: why})
		renamed[p.Change.ID] = renamed[p.Change.ID] || p.Change.Op == protocol.OpRename
		moved[p.Change.ID] = moved[p.Change.ID] || p.Change.Op == protocol.OpMove
	}
	for _, old := range s.Items() {
		it := *old
		if !it.Virtual && !it.Unsent {
			markLost(s, &it, s.Note(it.ID), listed[it.ID])
		}
		it.Lost.Title = it.Lost.Title || renamed[it.ID]
		it.Lost.Place = it.Lost.Place || moved[it.ID]
		ops = append(ops, Op{Do: Track, Path: s.Path(old), Item: &it, Why: why})
	}
	for _, was := range untrashed(s, listed) {
		change := protocol.Change{
			OpID: newID(), Op: protocol.OpDelete, ID: was.ID, Seen: map[string]string{was.ID: was.Hash},
		}
		ops = append(ops, Op{Do: Send, Path: was.Title, Change: &change, Why: why})
	}
	return append(ops, Op{Do: Recheck, Why: why})
}

// markLost compares what the hub once said of an item's note with what it says now. Either may be nil.
func markLost(s *state.State, it *state.Item, was, is *protocol.Note) {
	if was == nil {
		was = &protocol.Note{Trashed: true}
	}
	it.Lost.Version = max(it.Lost.Version, was.Version)
	// A note at the top may really be under a parent that this user cannot read.
	w, _ := s.Workspace(was.WorkspaceID)
	placeKnown := was.ParentID != "" || !was.Shared || isAdmin(w.Role)
	switch {
	case is == nil && was.OwnerID == s.UserID && !was.Trashed:
		it.Unsent = true
		it.Restricted = was.Restricted || !placeKnown
	case is == nil:
		it.Lost.Content = !it.IsDir()
	default:
		behind := is.Version < was.Version && !was.Trashed
		it.Lost.Content = !it.IsDir() && (it.Lost.Content || is.Hash != it.Base() || behind && is.Trashed)
		if behind && CanEdit(is) {
			titleLost := is.Title != was.Title && it.Title == was.Title
			elsewhere := state.ParentOrWorkspace(is) != state.ParentOrWorkspace(was)
			placeLost := placeKnown && elsewhere && it.Parent == s.ParentOf(was)
			it.Lost.Title = it.Lost.Title || titleLost
			it.Lost.Place = it.Lost.Place || placeLost
		}
	}
}

// untrashed lists the notes that the restore brought out of the trash, children first.
func untrashed(s *state.State, listed map[string]*protocol.Note) (notes []*protocol.Note) {
	for id, is := range listed {
		if was := s.Note(id); was != nil && was.Trashed && !is.Trashed && is.Version < was.Version && isAdmin(is.Role) {
			notes = append(notes, was)
		}
	}
	slices.SortFunc(notes, func(a, b *protocol.Note) int {
		return cmp.Or(s.Depth(b.ID)-s.Depth(a.ID), cmp.Compare(a.ID, b.ID))
	})
	return notes
}

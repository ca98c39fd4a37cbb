package spoke

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// noticeRestore marks what a hub that went back in time may have lost, so that the next scan sends it again.
// It runs before the news replace the notes, and is committed with them, so no crash can forget it.
func (r *run) noticeRestore(in *news) {
	if !in.restored {
		return
	}
	r.recheck[""] = true
	for _, it := range r.state.Items() {
		if !it.Virtual && !it.Unsent {
			r.doubt(it, r.state.Note(it.ID), in.notes[it.ID])
			r.state.Save(it)
		}
	}
	r.replanOutbox()
	r.deleteAgain(in)
	// With no earlier version to compare it to, all that the categories file holds counts as new.
	r.state.Listed.Hash, r.state.Listed.Categories = "", nil
}

// doubt compares what the hub once said of an item's note with what it says now. Either may be nil.
func (r *run) doubt(it *state.Item, was, is *protocol.Note) {
	if was == nil {
		was = &protocol.Note{Trashed: true}
	}
	it.Lost.Version = max(it.Lost.Version, was.Version)
	// A note at the top may really be under a parent that this user cannot read.
	placeKnown := was.ParentID != "" || !was.Shared || r.seesAll(was.WorkspaceID)
	switch {
	case is == nil && was.OwnerID == r.state.UserID && !was.Trashed:
		it.Unsent, it.Restricted = true, was.Restricted || !placeKnown
	case is == nil:
		it.Lost.Content = !it.IsDir()
	default:
		behind := is.Version < was.Version && !was.Trashed
		it.Lost.Content = !it.IsDir() && (it.Lost.Content || is.Hash != it.Base() || behind && is.Trashed)
		if behind && canEdit(is) {
			it.Lost.Title = it.Lost.Title || is.Title != was.Title && it.Title == was.Title
			it.Lost.Place = it.Lost.Place || placeKnown && state.Above(is) != state.Above(was) && it.Parent == r.parentOf(was)
		}
	}
}

func (r *run) seesAll(workspaceID string) bool {
	w, _ := r.workspace(workspaceID)
	return isAdmin(w.Role)
}

// replanOutbox takes back the changes that may rest on something lost. The next scan makes them again, after that.
func (r *run) replanOutbox() {
	for _, p := range r.state.Outbox() {
		op := p.Change.Op
		if p.Detached || !slices.Contains([]protocol.Op{protocol.OpCreate, protocol.OpEdit, protocol.OpSuggest, protocol.OpRename, protocol.OpMove}, op) {
			continue
		}
		r.state.Unqueue(p)
		for _, it := range r.state.Held(p.Change.ID) {
			it.Lost.Title = it.Lost.Title || op == protocol.OpRename
			it.Lost.Place = it.Lost.Place || op == protocol.OpMove
			r.state.Save(it)
		}
	}
}

// deleteAgain sends notes back to the trash that the restore brought out of it, children first.
func (r *run) deleteAgain(in *news) {
	var revived []*protocol.Note
	for id, is := range in.notes {
		if was := r.state.Note(id); was != nil && was.Trashed && !is.Trashed && is.Version < was.Version && isAdmin(is.Role) {
			revived = append(revived, was)
		}
	}
	slices.SortFunc(revived, func(a, b *protocol.Note) int {
		return cmp.Or(r.depth(b.ID)-r.depth(a.ID), cmp.Compare(a.ID, b.ID))
	})
	for _, was := range revived {
		r.queue(was.Title, protocol.Change{Op: protocol.OpDelete, ID: was.ID, Seen: map[string]string{was.ID: was.Hash}})
	}
}

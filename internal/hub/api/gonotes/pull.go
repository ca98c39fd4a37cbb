package gonotes

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Pulled is one page of changes.
type Pulled struct {
	Changes []Change `json:"changes"`
	HasMore bool     `json:"has_more"`
}

// Pull returns what a spoke lacks, and takes it as delivered.
func (s *Service) Pull(ctx context.Context, actor access.Actor, peerID string, limit int) (Pulled, error) {
	page := Pulled{Changes: []Change{}}
	if err := checkPeer(peerID); err != nil {
		return page, err
	}
	due, err := s.due(ctx, actor, peerID)
	if err != nil || len(due) == 0 {
		return page, err
	}
	var read []note.Checked
	err = s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(actor.UserID); err != nil {
			return err
		}
		var bytes int64
		for _, e := range due {
			if page.HasMore = len(page.Changes) == (store.Page{Limit: limit}).Size() || bytes > note.PageBytes; page.HasMore {
				break
			}
			var n note.Checked
			if e.Type == typeNote && e.ID != "" {
				notes, err := note.Load(tx, actor, []string{e.ID}, note.Bodies)
				if err != nil {
					return err
				} else if len(notes) == 0 || notes[0].Kind != protocol.KindNote {
					continue // since the survey; the next one sees to it
				}
				n, bytes, read = notes[0], bytes+notes[0].Size, append(read, notes[0])
			}
			c, err := peer{tx, actor.UserID, peerID}.send(e, n)
			if err != nil {
				return err
			}
			c.ID = int64(len(page.Changes) + 1)
			page.Changes = append(page.Changes, c)
		}
		return nil
	})
	s.Notes.RecordSynced(actor, read)
	return page, err
}

// due lists what differs from a spoke's copies. What it must delete has no ID, and comes first: a category's name may be reused.
func (s *Service) due(ctx context.Context, actor access.Actor, peerID string) ([]entity, error) {
	held := map[key]string{}
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		return store.Each(tx, func(c struct{ Type, GUID, Fingerprint string }) error {
			held[key{c.Type, c.GUID}] = c.Fingerprint
			return nil
		}, `SELECT type, guid, fingerprint FROM gonotes_copies WHERE user_id = $1 AND peer_id = $2 AND deleted_at IS NULL`, actor.UserID, peerID)
	})
	if err != nil {
		return nil, err
	}
	all, err := s.survey(ctx, actor)
	all = slices.DeleteFunc(all, func(e entity) bool {
		defer delete(held, key{e.Type, e.guid})
		return held[key{e.Type, e.guid}] == e.fingerprint()
	})
	var deletes []entity
	for k := range maps.Keys(held) {
		deletes = append(deletes, entity{Type: k.Type, guid: k.Name})
	}
	all = append(deletes, all...)
	slices.SortStableFunc(all, func(a, b entity) int { return cmp.Compare(a.Type, b.Type) })
	return all, err
}

// send makes the change that brings the spoke's copy up to date. n is the note, if e is one.
func (p peer) send(e entity, n note.Checked) (Change, error) {
	guid := key{e.Type, e.guid}
	state, held, err := p.load(guid)
	if err != nil {
		return Change{}, err
	}
	if changed := cmp.Or(n.UpdatedAt, p.tx.Now); changed.After(state.Authored) {
		state.Authored = changed
	} else {
		state.Authored = state.Authored.Add(time.Millisecond)
	}
	c := Change{GUID: store.NewID(), EntityType: e.Type, EntityGUID: e.guid, Operation: opCreate, AuthoredAt: state.Authored, User: p.userID, CreatedAt: p.tx.Now}
	switch {
	case e.ID == "":
		c.Operation = opDelete
		return c, p.forget(guid)
	case held:
		c.Operation, state.Updated = opUpdate, p.tx.Now
	}
	list := cmp.Or(e.List, "[]")
	c.Fragment = &Fragment{Bitmask: bitTitle | bitDescription | bitBody, Description: present(e.Description)}
	if f := c.Fragment; e.Type == typeCategory {
		f.Name, f.Subcategories = &e.Title, &list
	} else {
		e.Title, e.Hash = n.Title, n.Hash
		f.Bitmask, f.Title, f.Body, f.Tags, f.IsPrivate = f.Bitmask|bitTags|bitPrivate, &e.Title, n.Body, present(e.Tags), &e.Private
		if held || e.List != "" {
			f.Bitmask, f.Categories = f.Bitmask|bitCategories, &list
		}
		state.hold(*n.Body, p.tx.Now)
	}
	state.Fields = e.fields
	return c, p.save(guid, state, false)
}

// present leaves an empty field out, which clears it.
func present(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

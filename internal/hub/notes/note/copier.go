package note

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// A batch of originals is read into memory together, and a write takes no further one after copyTime.
const (
	copyNotes = 100
	copyBytes = 1 << 20
	copyTime  = 15 * time.Millisecond
)

// copier copies a tree in short writes, each of which checks the actor's rights again.
type copier struct {
	*Service
	actor access.Actor
	place Place
	title string
	// rewrite is set for a duplicate.
	rewrite Rewrite
	// filling is set if the original is a template.
	filling *filling
	// restrict asks for a restricted copy of a note that need not give one.
	restrict bool
	// existing, if set, runs first in the first write. If it finds a note, that stands for the copy.
	existing func(*store.Tx) (string, error)

	began     time.Time
	originals []*original
	byID      map[string]*original
}

// run carries out the plan, and returns the copy of the top.
func (c *copier) run(ctx context.Context) (Note, error) {
	top := c.originals[0]
	weigh := func(o *original) int {
		if o.Kind == protocol.KindNote {
			return int(o.Size)
		}
		return 0
	}
	for left := c.originals; len(left) > 0; {
		batch := store.Leading(left[:min(len(left), copyNotes)], copyBytes, weigh)
		left = left[len(batch):]
		if err := c.copyBatch(ctx, batch); err != nil {
			return Note{}, c.explain(err)
		}
		if !top.made {
			break
		}
		// Once it has begun, it is finished although the client leaves.
		ctx = context.WithoutCancel(ctx)
	}
	n, err := store.Returning(ctx, c.DB.Read, func(tx *store.Tx) (Checked, error) {
		return require(tx, c.actor, top.copyID, access.Viewer, Bodies|Paths)
	})
	return n.Note(), err
}

// explain adds to a refusal that a part of the tree has been copied.
func (c *copier) explain(err error) error {
	refusal := fault.As(err)
	if refusal == nil || !c.originals[0].made {
		return err
	}
	explained := *refusal
	explained.Message += " What has been copied so far stays."
	return &explained
}

func (c *copier) copyBatch(ctx context.Context, batch []*original) error {
	if err := c.readTexts(ctx, batch); err != nil {
		return err
	}
	for len(batch) > 0 {
		run := c.DB.WriteShared
		if c.restrict || slices.ContainsFunc(batch, func(o *original) bool { return o.Restricted }) {
			run = c.DB.WriteLockingHub
		}
		portion := store.Portion[*original]{Items: batch, Time: copyTime}
		var done int
		err := run(store.Restartable(ctx), func(tx *store.Tx) (err error) {
			c.began = cmp.Or(c.began, tx.Now)
			tx.Batch = c.began
			if err := Lock(tx, c.originals[0].ID, c.place.WorkspaceID); err != nil {
				return err
			}
			done, err = portion.Apply(func(o *original) error { return c.copyOne(tx, o) })
			return err
		})
		if err != nil {
			for _, o := range batch {
				o.made = false
			}
			return err
		}
		for _, o := range batch[:done] {
			o.body = ""
		}
		batch = batch[done:]
		ctx = context.WithoutCancel(ctx)
	}
	return nil
}

// readTexts prepares the texts of the copies outside any write, since that means parsing them.
func (c *copier) readTexts(ctx context.Context, batch []*original) error {
	ids := make([]string, len(batch))
	for i, o := range batch {
		ids[i] = o.ID
	}
	notes, err := store.Returning(ctx, c.DB.Read, func(tx *store.Tx) ([]Checked, error) {
		return Load(tx, c.actor, ids, Bodies)
	})
	if err != nil {
		return err
	}
	if len(notes) > 0 {
		c.Reads.Record(c.actor, event.NoteRead{Note: notes[0].Ref()})
	}
	return c.DB.Heavy.Run(ctx, copyBytes, func(ctx context.Context) (err error) {
		for _, n := range notes {
			o := c.byID[n.ID]
			if o.Kind = n.Kind; n.Kind != protocol.KindNote {
				continue
			}
			o.body = *n.Body
			if c.rewrite != nil {
				if o.body, err = c.rewrite(ctx, n.ID, o.body); err != nil {
					return err
				}
			}
			o.body = c.relink(o, o.body)
			if c.filling == nil {
				continue
			}
			if err := c.filling.fill(o, c.titleOf(o)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *copier) titleOf(o *original) string {
	if o.parent == nil {
		return c.title
	}
	return o.Title
}

// copyOne passes over a note that has left the tree, or the actor's sight, since the plan was made.
func (c *copier) copyOne(tx *store.Tx, o *original) error {
	o.made = false
	if o.parent == nil {
		return c.copyTop(tx, o)
	}
	found, err := Load(tx, c.actor, []string{o.ID}, withoutHash)
	if err != nil || len(found) == 0 || !o.parent.made {
		return err
	}
	n := found[0]
	if n.Trashed() || n.parentID() != o.ParentID {
		return nil
	}
	return c.insert(tx, o, n, Draft{Place: Place{ParentID: o.parent.copyID}, Restricted: n.Restricted, sortKey: o.SortKey})
}

func (c *copier) insert(tx *store.Tx, o *original, n Checked, d Draft) error {
	d.ID, d.Kind, d.Title, d.Body = o.copyID, o.Kind, c.titleOf(o), o.body
	d.original = &n
	if _, err := c.Insert(tx, c.actor, d); err != nil {
		return err
	}
	o.made = true
	if n.DefaultTemplateID == "" {
		return nil
	}
	templateID := n.DefaultTemplateID
	if copied := c.byID[templateID]; copied != nil {
		templateID = copied.copyID
	}
	return storeDefaultTemplate(tx, o.copyID, templateID)
}

var errCannotRestrict = fault.Forbidden("copy_needs_restriction",
	"The copy would have to be restricted, as the original is, and your role cannot restrict a note.")

func (c *copier) copyTop(tx *store.Tx, o *original) error {
	if c.existing != nil {
		id, err := c.existing(tx)
		if err != nil {
			return err
		}
		if id != "" {
			o.copyID = id
			return nil
		}
	}
	n, err := Require(tx, c.actor, o.ID, access.Viewer)
	if err != nil {
		return err
	}
	if err := c.insert(tx, o, n, Draft{Place: c.place}); err != nil {
		return err
	}
	made, err := Require(tx, c.actor, o.copyID, access.Viewer)
	if err != nil {
		return err
	}
	restrict, err := c.mustRestrict(tx, n, made)
	if err != nil {
		return err
	}
	restrictedBelow := slices.ContainsFunc(c.originals[1:], func(below *original) bool { return below.Restricted })
	if (restrict || restrictedBelow) && made.Role < access.Admin {
		return errCannotRestrict
	}
	if restrict {
		if err := c.Restrict(tx, c.actor, &made, true); err != nil {
			return err
		}
	}
	if c.filling != nil {
		return c.filling.awaitTitle(tx, o)
	}
	return placeAfter(tx, made, n)
}

// mustRestrict reports whether the copy of n would take a restricted text to readers who lack it.
func (c *copier) mustRestrict(tx *store.Tx, n, made Checked) (bool, error) {
	switch {
	case c.restrict || !n.UnderRestriction():
		return c.restrict, nil
	// Templates are often restricted only to keep them from being changed, and then everybody still reads them.
	case c.filling != nil:
		return hasMoreReaders(tx, made, n)
	case n.Restricted:
		return true, nil
	case made.parentID() == n.parentID():
		return false, nil
	}
	return mayChangeReaders(tx, n, c.place)
}

// hasMoreReaders reports whether a person or a public link reaches n, and not other.
func hasMoreReaders(tx *store.Tx, n, other Checked) (bool, error) {
	own, err := takeCensus(tx, []Region{{ID: n.ID}}, "")
	if err != nil {
		return false, err
	}
	others, err := takeCensus(tx, []Region{{ID: other.ID}}, "")
	if err != nil {
		return false, err
	}
	for userID, p := range own.people {
		if p.rightsIn(0).Role != access.None && others.people[userID].rightsIn(0).Role == access.None {
			return true, nil
		}
	}
	return len(own.links[0]) > 0 && len(others.links[0]) == 0, nil
}

// placeAfter puts a copy right after its original, if they share a level that has been ordered.
// In any other level its title puts it there.
func placeAfter(tx *store.Tx, made, n Checked) error {
	if made.parentID() != n.parentID() || made.WorkspaceID != n.WorkspaceID {
		return nil
	}
	level, err := wholeLevel(tx, Place{ParentID: n.parentID(), WorkspaceID: n.WorkspaceID})
	if err != nil || len(level) > maxOrdered || level[0].SortKey == 0 {
		return err
	}
	next := slices.IndexFunc(level, func(s sibling) bool { return s.ID == n.ID }) + 1
	if next == len(level) || level[next].ID == made.ID {
		return nil
	}
	return storeKeys(tx, arrange(level, made.ID, level[next].ID))
}

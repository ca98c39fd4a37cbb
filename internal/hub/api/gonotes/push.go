package gonotes

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/category"
)

// Push is a batch of a spoke's changes.
type Push struct {
	PeerID  string   `json:"peer_id"`
	Changes []Change `json:"changes"`
}

// Pushed answers a Push. The spoke sends none of these changes again, rejected or not.
type Pushed struct {
	Accepted []string    `json:"accepted"`
	Rejected []Rejection `json:"rejected"`
}

// Rejection says why a change was refused, and where its text is.
type Rejection struct {
	GUID   string `json:"guid"`
	Reason string `json:"reason"`
}

// push is one batch in the making.
type push struct {
	*Service
	peer
	actor access.Actor
	// rescued maps the guids of refused notes to the notes that keep their text.
	rescued map[string]string
}

// errNowhere marks a refused text that the hub has no place for.
var errNowhere = errors.New("nowhere to keep it")

// Push applies changes in actor's name, each on its own. If a refused text cannot be kept on the hub, the rest is
// applied and the answer is an error, since only that makes the spoke keep it.
func (s *Service) Push(ctx context.Context, actor access.Actor, batch Push) (Pushed, error) {
	out := Pushed{Accepted: []string{}, Rejected: []Rejection{}}
	if len(batch.Changes) > protocol.MaxPage {
		return out, fault.TooLarge("too_many_changes", "A push can have at most %d changes.", protocol.MaxPage)
	} else if err := checkPeer(batch.PeerID); err != nil {
		return out, err
	}
	var unkept error
	err := s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		p := push{s, peer{tx, actor.UserID, batch.PeerID}, actor, map[string]string{}}
		for _, c := range batch.Changes {
			var refusal string
			err := tx.Try(func() (err error) {
				refusal, err = p.once(c)
				return err
			})
			switch {
			case errors.Is(err, errNowhere):
				unkept = cmp.Or(unkept, fault.Forbidden("not_kept", "A change to %s was refused, and the hub has %v", field.Clip(c.EntityGUID, maxID), err))
			case err != nil && fault.As(err) == nil:
				return err
			case err != nil:
				out.Rejected = append(out.Rejected, Rejection{c.GUID, err.Error()})
			case refusal != "":
				out.Rejected = append(out.Rejected, Rejection{c.GUID, refusal})
			default:
				out.Accepted = append(out.Accepted, c.GUID)
			}
		}
		return nil
	})
	return out, cmp.Or(err, unkept)
}

// once applies a change unless it has been, and returns why it was refused, if it was.
func (p push) once(c Change) (refusal string, err error) {
	switch {
	case c.Operation == opRelayed: // an echo of what the spoke pulled
		return "", nil
	case c.GUID == "" || len(c.GUID) > maxID || c.EntityGUID == "" || len(c.EntityGUID) > maxID:
		return "", fault.Invalid("invalid_change", "A guid and an entity_guid must have 1 to %d bytes.", maxID)
	case c.Operation < opCreate || c.Operation > opDelete || c.EntityType != typeNote && c.EntityType != typeCategory:
		return "", fault.Invalid("invalid_change", "This hub knows no such operation or entity_type.")
	}
	earlier, err := store.All[string](p.tx, `SELECT refusal FROM gonotes_receipts WHERE user_id = $1 AND guid = $2`, p.userID, c.GUID)
	if err != nil || len(earlier) > 0 {
		return cmp.Or(earlier...), err
	}
	if refusal, err = p.apply(c); err != nil {
		return "", err
	}
	return refusal, p.tx.Exec(`INSERT INTO gonotes_receipts (user_id, guid, refusal, created_at) VALUES ($1, $2, $3, $now)`, p.userID, c.GUID, refusal)
}

// edit is one change, with what the hub knows of its subject.
type edit struct {
	Change
	Fragment
	guid key
	// id is the note or category on the hub, or "".
	id    string
	state copyState
}

func (e *edit) has(bit int) bool { return e.Bitmask&bit != 0 }

func (p push) apply(c Change) (refusal string, err error) {
	e := &edit{Change: c, Fragment: field.Or(c.Fragment, Fragment{}), guid: key{c.EntityType, c.EntityGUID}}
	if e.id, err = lookUp(p.tx, p.actor, e.guid); err != nil {
		return "", err
	}
	if e.state, _, err = p.load(e.guid); err != nil {
		return "", err
	}
	if c.Operation == opDelete {
		return p.delete(e)
	}
	dropped := e.state.Updated.After(c.AuthoredAt) || p.tx.Now.Sub(e.state.Updated) < time.Minute
	if c.AuthoredAt.After(e.state.Authored) && c.AuthoredAt.Year() < 9999 {
		e.state.Authored = c.AuthoredAt
	}
	if e.has(bitDescription) {
		e.state.Fields.Description = field.Or(e.Description, "")
	}
	if c.EntityType == typeNote {
		refusal, err = p.putNote(e)
	} else {
		refusal, err = p.try(func() error { return p.putCategory(e) })
	}
	if err != nil || e.id == "" { // what never arrived is left on the spoke
		return refusal, err
	}
	return refusal, p.save(e.guid, e.state, dropped || refusal != "")
}

// delete ignores an echo: a spoke pushes each delete that it pulls back as its own, and the note may be in use again by then.
func (p push) delete(e *edit) (refusal string, _ error) {
	if echo, err := p.knowsDeleted(e.guid); echo || err != nil {
		return "", err
	}
	refusal, err := p.try(func() error { return p.remove(e) })
	if err != nil {
		return "", err
	}
	// Whatever happens to the note, this guid is spent. A note that stays comes back under a new one.
	if err := retire(p.tx, p.actor, e.guid); err != nil {
		return "", err
	}
	return refusal, p.forget(e.guid)
}

// try undoes a step that is refused, and returns why.
func (p push) try(step func() error) (refusal string, _ error) {
	err := p.tx.Try(step)
	if fault.As(err) != nil {
		return err.Error(), nil
	}
	return "", err
}

func (p push) remove(e *edit) error {
	var err error
	if e.EntityType == typeNote {
		err = p.removeNote(e)
	} else {
		err = category.Drop(p.tx, p.actor, e.id)
	}
	if fault.Is(err, fault.KindNotFound) {
		return nil
	}
	return err
}

func decodeList[T any](text *string) (list []T, _ error) {
	if text != nil && *text != "" && json.Unmarshal([]byte(*text), &list) != nil {
		return nil, fault.Invalid("invalid_change", "The list of categories or subcategories is not a JSON array of the right kind.")
	}
	return list, nil
}

func (p push) findCategory(id string) (category.Draft, error) {
	return store.One[category.Draft](p.tx, `SELECT name, description, subcategories FROM categories WHERE id = $1 AND user_id = $2`, id, p.userID)
}

func (p push) putCategory(e *edit) error {
	d, err := p.findCategory(e.id)
	if err != nil {
		return err
	}
	id, held := e.id, &e.state.Fields
	if d.Name == "" { // new, or deleted meanwhile
		id, d = store.NewID(), category.Draft{Name: held.Title, Description: held.Description}
		d.Subcategories, _ = decodeList[string](&held.List)
	}
	if e.has(bitTitle) && e.Name != nil {
		d.Name, held.Title = *e.Name, *e.Name
	}
	if e.has(bitDescription) {
		d.Description = held.Description
	}
	if e.has(bitBody) {
		if d.Subcategories, err = decodeList[string](e.Subcategories); err != nil {
			return err
		}
		held.List = encodeList(d.Subcategories)
	}
	// A spoke may have made a namesake of a category on the hub, where names are unique.
	for name, n := d.Name, 2; ; n++ {
		err = category.Put(p.tx, p.actor, id, d)
		if d.Name = fmt.Sprintf("%s (%d)", name, n); !fault.Is(err, fault.KindConflict) || n > 50 {
			break
		}
	}
	if err != nil {
		return err
	}
	e.id = id
	return adopt(p.tx, p.actor, e.guid, id)
}

// label replaces the actor's categories on a note. A viewer may, since they are private.
func (p push) label(e *edit) error {
	links, err := decodeList[link](e.Categories)
	if err != nil {
		return err
	}
	e.state.Fields.List = encodeLinks(links)
	before, err := store.All[string](p.tx, `SELECT c.id FROM labels l CROSS JOIN categories c WHERE l.note_id = $1 AND c.id = l.category_id AND c.user_id = $2`, e.id, p.userID)
	for i := 0; i < len(before) && err == nil; i++ {
		err = category.Detach(p.tx, p.actor, e.id, before[i])
	}
	for i := 0; i < len(links) && err == nil; i++ {
		err = p.attach(e.id, links[i])
	}
	return err
}

// attach leaves out a category or a subcategory that is gone.
func (p push) attach(noteID string, l link) error {
	id, err := lookUp(p.tx, p.actor, key{typeCategory, l.GUID})
	if err != nil {
		return err
	}
	d, err := p.findCategory(id)
	if err != nil || d.Name == "" {
		return err
	}
	_, err = category.Attach(p.tx, p.actor, noteID, id, slices.DeleteFunc(l.Subcategories, func(name string) bool { return !slices.Contains(d.Subcategories, name) }))
	return err
}
